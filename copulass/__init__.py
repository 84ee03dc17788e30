"""Stress-strength reliability, R = P(stress < strength), when the two are dependent."""

__version__ = "0.1.0"

from . import datasets
from .conformance import Conformance, check_copula, check_marginal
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
from .copulas.base import TailDependence
from .data import Data
from .errors import AccuracyWarning, CopulassError, CopulassWarning, DataWarning, FitError, FitWarning, InputError
from .family import Parameter
from .inference.bayes import EntropyLoss, LinexLoss, Posterior, SquaredLoss, UniformRate, bayes, e_bayes
from .inference.bayes.losses import Loss
from .inference.estimate import Estimate
from .inference.estimators.empirical import Empirical, empirical
from .inference.estimators.named import Estimator
from .inference.estimators.umvue import Umvue, umvue
from .inference.fitting.fit import Fit, fit
from .inference.hypotheses.goodness import GoodnessOfFit
from .inference.hypotheses.likelihood_ratio import LikelihoodRatioTest
from .inference.intervals.interval import Interval
from .inference.selection.comparison import Comparison, compare
from .io.saved import load
from .io.tables.reader import read
from .marginals import (
    Exponential,
    ExtremeValue,
    Frechet,
    Gamma,
    GeneralizedExponential,
    LogLogistic,
    LogNormal,
    Marginal,
    Normal,
    PowerFamily,
    PowerToppLeone,
    ToppLeone,
    Weibull,
    from_scipy,
)
from .models.bounds import Bounds, bounds
from .models.evaluation import Evaluation
from .models.stress_strength import Decomposition, StressStrength
from .models.structures import Parallel, PathSets, Series, SOutOfK, Structure
from .models.system import System
from .numerics.rank import Rank
from .report.page import Summary
from .studies.dependence import Scenarios, safety_factor, scenarios
from .studies.simulation import Study, simulate

__all__ = [
    "FGM",
    "GFGM",
    "AccuracyWarning",
    "Bounds",
    "Clayton",
    "Comparison",
    "Conformance",
    "Copula",
    "CopulassError",
    "CopulassWarning",
    "Data",
    "DataWarning",
    "Decomposition",
    "Empirical",
    "EntropyLoss",
    "Estimate",
    "Estimator",
    "Evaluation",
    "Exponential",
    "ExtremeValue",
    "Fit",
    "FitError",
    "FitWarning",
    "Frank",
    "Frechet",
    "Gamma",
    "Gaussian",
    "GeneralizedExponential",
    "GoodnessOfFit",
    "Gumbel",
    "Independence",
    "InputError",
    "Interval",
    "Joe",
    "LikelihoodRatioTest",
    "LinexLoss",
    "LogLogistic",
    "LogNormal",
    "Loss",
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
    "Scenarios",
    "Series",
    "SquaredLoss",
    "StressStrength",
    "Structure",
    "StudentT",
    "Study",
    "Summary",
    "System",
    "TailDependence",
    "ToppLeone",
    "Umvue",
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
