"""Marginal distributions: a base class, and one small file a family."""

from .base import Marginal, PowerFamily
from .exponential import Exponential
from .extreme_value import ExtremeValue
from .gamma import Gamma
from .generalized_exponential import GeneralizedExponential
from .normal import LogNormal, Normal
from .scipy_adapter import as_marginal, from_scipy
from .topp_leone import PowerToppLeone, ToppLeone
from .weibull import Weibull

__all__ = [
    "Exponential",
    "ExtremeValue",
    "Gamma",
    "GeneralizedExponential",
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
