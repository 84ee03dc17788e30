"""Copulas: a base class, and one small file a family."""

from ..families.copula import Copula, Rotation, as_copula
from ..families.statsmodels_adapter import from_statsmodels
from .ali_mikhail_haq import AliMikhailHaq
from .bb1 import BB1
from .clayton import Clayton
from .fgm import FGM
from .frank import Frank
from .galambos import Galambos
from .gaussian import Gaussian
from .gfgm import GFGM
from .gumbel import Gumbel
from .independence import Independence
from .joe import Joe
from .khoudraji import Khoudraji
from .marshall_olkin import MarshallOlkin
from .mixture import CopulaMixture
from .plackett import Plackett
from .student_t import StudentT

__all__ = [
    "BB1",
    "FGM",
    "GFGM",
    "AliMikhailHaq",
    "Clayton",
    "Copula",
    "CopulaMixture",
    "Frank",
    "Galambos",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Joe",
    "Khoudraji",
    "MarshallOlkin",
    "Plackett",
    "Rotation",
    "StudentT",
    "as_copula",
    "from_statsmodels",
]
