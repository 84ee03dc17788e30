"""Copulas: a base class, and one small file a family."""

from .base import Copula, Rotation, as_copula
from .clayton import Clayton
from .fgm import FGM
from .frank import Frank
from .gaussian import Gaussian
from .gfgm import GFGM
from .gumbel import Gumbel
from .independence import Independence
from .joe import Joe
from .statsmodels_adapter import from_statsmodels
from .student_t import StudentT

__all__ = [
    "FGM",
    "GFGM",
    "Clayton",
    "Copula",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Joe",
    "Rotation",
    "StudentT",
    "as_copula",
    "from_statsmodels",
]
