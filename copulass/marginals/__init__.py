"""Marginal distributions: a base class, and one small file a family."""

from .base import Marginal, PowerFamily
from .exponential import Exponential
from .extreme_value import ExtremeValue
from .fixed import Fixed, as_side
from .frechet import Frechet
from .gamma import Gamma
from .generalized_exponential import GeneralizedExponential
from .log_logistic import LogLogistic
from .moments import Moments
from .normal import LogNormal, Normal
from .scipy_adapter import as_marginal, from_scipy
from .topp_leone import PowerToppLeone, ToppLeone
from .weibull import Weibull

__all__ = [
    "Exponential",
    "ExtremeValue",
    "Fixed",
    "Frechet",
    "Gamma",
    "GeneralizedExponential",
    "LogLogistic",
    "LogNormal",
    "Marginal",
    "Moments",
    "Normal",
    "PowerFamily",
    "PowerToppLeone",
    "ToppLeone",
    "Weibull",
    "as_marginal",
    "as_side",
    "from_scipy",
]
