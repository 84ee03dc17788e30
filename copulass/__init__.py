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
from .data import Between, CensoredAtStress, Data, Design, Hybrid, Inspections, Progressive, SmallerOnly, TypeI, TypeII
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
    Fixed,
    Frechet,
    Gamma,
    GeneralizedExponential,
    LogLogistic,
    LogNormal,
    Marginal,
    Moments,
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
    "Between",
    "Bounds",
    "CensoredAtStress",
    "Clayton",
    "Comparison",
    "Conformance",
    "Copula",
    "CopulassError",
    "CopulassWarning",
    "Data",
    "DataWarning",
    "Decomposition",
    "Design",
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
    "Fixed",
    "Frank",
    "Frechet",
    "Gamma",
    "Gaussian",
    "GeneralizedExponential",
    "GoodnessOfFit",
    "Gumbel",
    "Hybrid",
    "Independence",
    "InputError",
    "Inspections",
    "Interval",
    "Joe",
    "LikelihoodRatioTest",
    "LinexLoss",
    "LogLogistic",
    "LogNormal",
    "Loss",
    "Marginal",
    "Moments",
    "Normal",
    "Parallel",
    "Parameter",
    "PathSets",
    "Posterior",
    "PowerFamily",
    "PowerToppLeone",
    "Progressive",
    "Rank",
    "Rotation",
    "SOutOfK",
    "Scenarios",
    "Series",
    "SmallerOnly",
    "SquaredLoss",
    "StressStrength",
    "Structure",
    "StudentT",
    "Study",
    "Summary",
    "System",
    "TailDependence",
    "ToppLeone",
    "TypeI",
    "TypeII",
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
