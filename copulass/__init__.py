"""Stress-strength reliability, R = P(stress < strength), when the two are dependent."""

__version__ = "0.1.0"

from . import datasets
from .conformance import Conformance, check_copula, check_marginal
from .copulas import (
    BB1,
    FGM,
    GFGM,
    AliMikhailHaq,
    Clayton,
    Copula,
    CopulaMixture,
    Frank,
    Galambos,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    Khoudraji,
    MarshallOlkin,
    Plackett,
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
from .inference.intervals.quantity import Quantity, QuantityInterval
from .inference.selection.comparison import Comparison, compare
from .io.saved import load
from .io.tables.reader import read
from .marginals import (
    BurrXII,
    Exponential,
    ExtremeValue,
    Fixed,
    Frechet,
    Gamma,
    GeneralizedExponential,
    Kumaraswamy,
    LogLogistic,
    LogNormal,
    Marginal,
    MaximumOf,
    MinimumOf,
    Mixture,
    Moments,
    Normal,
    PowerFamily,
    PowerToppLeone,
    ToppLeone,
    Truncated,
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
from .studies.life import Life, life
from .studies.planning import Plan, plan
from .studies.sensitivity import Sensitivity, sensitivity
from .studies.simulation import simulate
from .studies.study import Study

__all__ = [
    "BB1",
    "FGM",
    "GFGM",
    "AccuracyWarning",
    "AliMikhailHaq",
    "Between",
    "Bounds",
    "BurrXII",
    "CensoredAtStress",
    "Clayton",
    "Comparison",
    "Conformance",
    "Copula",
    "CopulaMixture",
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
    "Galambos",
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
    "Khoudraji",
    "Kumaraswamy",
    "Life",
    "LikelihoodRatioTest",
    "LinexLoss",
    "LogLogistic",
    "LogNormal",
    "Loss",
    "Marginal",
    "MarshallOlkin",
    "MaximumOf",
    "MinimumOf",
    "Mixture",
    "Moments",
    "Normal",
    "Parallel",
    "Parameter",
    "PathSets",
    "Plackett",
    "Plan",
    "Posterior",
    "PowerFamily",
    "PowerToppLeone",
    "Progressive",
    "Quantity",
    "QuantityInterval",
    "Rank",
    "Rotation",
    "SOutOfK",
    "Scenarios",
    "Sensitivity",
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
    "Truncated",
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
    "life",
    "load",
    "plan",
    "read",
    "safety_factor",
    "scenarios",
    "sensitivity",
    "simulate",
    "umvue",
]
