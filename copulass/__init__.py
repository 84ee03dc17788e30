"""Stress-strength reliability, R = P(stress < strength), when the two are dependent."""

__version__ = "0.1.0"

from . import datasets
from .conformance import check_copula, check_marginal
from .copulas import (
    FGM,
    GFGM,
    Clayton,
    Copula,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    Rotation,
    StudentT,
    from_statsmodels,
)
from .data import Data
from .errors import AccuracyWarning, CopulassError, CopulassWarning, DataWarning, FitError, FitWarning, InputError
from .family import Parameter
from .inference.bayes import EntropyLoss, LinexLoss, Posterior, SquaredLoss, UniformRate, bayes, e_bayes
from .inference.estimators.empirical import empirical
from .inference.estimators.named import Estimator
from .inference.estimators.umvue import umvue
from .inference.fitting.fit import Fit, fit
from .inference.intervals.interval import Interval
from .inference.selection.comparison import compare
from .io.saved import load
from .io.tables.reader import read
from .marginals import (
    Exponential,
    ExtremeValue,
    Gamma,
    GeneralizedExponential,
    LogNormal,
    Marginal,
    Normal,
    PowerFamily,
    PowerToppLeone,
    ToppLeone,
    Weibull,
    from_scipy,
)
from .models.bounds import bounds
from .models.stress_strength import StressStrength
from .models.structures import Parallel, PathSets, Series, SOutOfK
from .models.system import System
from .numerics.rank import Rank
from .studies.dependence import safety_factor, scenarios
from .studies.simulation import simulate

__all__ = [
    "FGM",
    "GFGM",
    "AccuracyWarning",
    "Clayton",
    "Copula",
    "CopulassError",
    "CopulassWarning",
    "Data",
    "DataWarning",
    "EntropyLoss",
    "Estimator",
    "Exponential",
    "ExtremeValue",
    "Fit",
    "FitError",
    "FitWarning",
    "Frank",
    "Gamma",
    "Gaussian",
    "GeneralizedExponential",
    "Gumbel",
    "Independence",
    "InputError",
    "Interval",
    "Joe",
    "LinexLoss",
    "LogNormal",
    "Marginal",
    "Normal",
    "Parallel",
    "Parameter",
    "PathSets",
    "Posterior",
    "PowerFamily",
    "PowerToppLeone",
    "Rank",
    "Rotation",
    "SOutOfK",
    "Series",
    "SquaredLoss",
    "StressStrength",
    "StudentT",
    "System",
    "ToppLeone",
    "UniformRate",
    "Weibull",
    "bayes",
    "bounds",
    "check_copula",
    "check_marginal",
    "compare",
    "datasets",
    "e_bayes",
    "empirical",
    "fit",
    "from_scipy",
    "from_statsmodels",
    "load",
    "read",
    "safety_factor",
    "scenarios",
    "simulate",
    "umvue",
]
