"""Marginal distributions: a base class, and one small file a family."""

from .base import Marginal, PowerFamily
from .exponential import Exponential
from .extreme_value import ExtremeValue
from .frechet import Frechet
from .gamma import Gamma
from .generalized_exponential import GeneralizedExponential
from .log_logistic import LogLogistic
from .normal import LogNormal, Normal
from .scipy_adapter import as_marginal, from_scipy
from .topp_leone import PowerToppLeone, ToppLeone
from .weibull import Weibull

__all__ = [
    "Exponential",
    "ExtremeValue",
    "Frechet",
    "Gamma",
    "GeneralizedExponential",
    "LogLogistic",
    "LogNormal",
    "Marginal",
    "Normal",
    "PowerFamily",
    "PowerToppLeone",
    "ToppLeone",
    "Weibull",
    "as_marginal",
    "from_scipy",
]
