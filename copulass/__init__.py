from .marginals import *
from .copulas import *
from .models.stress_strength import StressStrength
from .models.structures import *
from .models.system import System
from .models.bounds import bounds
from .family import Parameter
from .data import Data
from .errors import *
__version__ = "0.1.0"
from .inference.fitting import fit
from .inference.model_free import empirical
from .inference.unbiased import umvue
from .inference.bayes import *
from . import datasets
from .studies.comparison import compare
from .studies.dependence import scenarios, safety_factor
from .studies.simulation import simulate
from .studies.estimator import Estimator
