"""Marginal distributions: a base class, and one small file a family."""

from ..families.marginal import Marginal, PowerFamily
from ..families.moments import Moments
from ..families.scipy_adapter import as_marginal, from_scipy
from .burr import BurrXII
from .discrete import Discrete
from .exponential import Exponential
from .extreme_value import ExtremeValue
from .extremes import MaximumOf, MinimumOf
from .fixed import Fixed, as_side
from .frechet import Frechet
from .gamma import Gamma
from .generalized_exponential import GeneralizedExponential
from .generalized_extreme_value import GeneralizedExtremeValue
from .kumaraswamy import Kumaraswamy
from .log_logistic import LogLogistic
from .mixture import Mixture
from .normal import LogNormal, Normal
from .topp_leone import PowerToppLeone, ToppLeone
from .truncated import Truncated
from .weibull import Weibull

__all__ = [
    "BurrXII",
    "Discrete",
    "Exponential",
    "ExtremeValue",
    "Fixed",
    "Frechet",
    "Gamma",
    "GeneralizedExponential",
    "GeneralizedExtremeValue",
    "Kumaraswamy",
    "LogLogistic",
    "LogNormal",
    "Marginal",
    "MaximumOf",
    "MinimumOf",
    "Mixture",
    "Moments",
    "Normal",
    "PowerFamily",
    "PowerToppLeone",
    "ToppLeone",
    "Truncated",
    "Weibull",
    "as_marginal",
    "as_side",
    "from_scipy",
]
