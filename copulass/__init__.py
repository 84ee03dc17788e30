"""Stress-strength reliability, R = P(stress < strength), when the two are dependent."""

__version__ = "0.1.0"

from . import datasets
from .analyses.bounds import Bounds, bounds
from .analyses.life import Life, life
from .analyses.planning import Plan, plan
from .analyses.scenarios import Scenarios, safety_factor, scenarios
from .analyses.sensitivity import Sensitivity, sensitivity
from .cases.answer import Answer
from .cases.case import Case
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
from .data import Between, CensoredAtStress, Data, Design, Hybrid, Inspections, Progressive, SmallerOnly, TypeI, TypeII
from .errors import AccuracyWarning, CopulassError, CopulassWarning, DataWarning, FitError, FitWarning, InputError
from .estimates.comparison import Comparison, compare
from .estimates.empirical import Empirical, empirical
from .estimates.estimate import Estimate
from .estimates.fit import Fit, fit
from .estimates.hypothesis_tests import GoodnessOfFit, LikelihoodRatioTest
from .estimates.interval import Interval
from .estimates.posterior import Posterior, bayes, e_bayes
from .estimates.quantity import Quantity, QuantityInterval
from .estimates.system import System
from .estimates.umvue import Umvue, umvue
from .families.conformance import Conformance, check_copula, check_marginal
from .families.copula import TailDependence
from .families.family import Parameter
from .inference.bayes.losses import EntropyLoss, LinexLoss, Loss, SquaredLoss
from .inference.bayes.priors import UniformRate
from .io.saved import load
from .io.tables import read
from .marginals import (
    BurrXII,
    Discrete,
    Exponential,
    ExtremeValue,
    Fixed,
    Frechet,
    Gamma,
    GeneralizedExponential,
    GeneralizedExtremeValue,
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
from .models.evaluation import Evaluation
from .models.stress_strength import Decomposition, StressStrength
from .models.structures import Parallel, PathSets, Series, SOutOfK, Structure
from .numerics.rank import Rank
from .report.page import Summary
from .simulation.estimators import Estimator
from .simulation.simulate import simulate
from .simulation.study import Study

__all__ = [
    "BB1",
    "FGM",
    "GFGM",
    "AccuracyWarning",
    "AliMikhailHaq",
    "Answer",
    "Between",
    "Bounds",
    "BurrXII",
    "Case",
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
    "Discrete",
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
    "GeneralizedExtremeValue",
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
