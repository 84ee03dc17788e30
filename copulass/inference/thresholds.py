"""The statistical judgements of the library, each with its reason.

A value here decides which method runs, what is warned of or how wide an interval is. Tolerances of the numerical
algorithms and limits of size stay beside the code that they serve.
"""

# The choice of an interval method.

#: Past this many values on each side, the quicker methods are within about 3% of the pivotal bound's width.
SMALL_SAMPLE = 2000
#: Past this many units the profile only repeats the delta interval, at ten times the cost.
LARGE_SAMPLE = 20_000
#: That holds only if the sample that most of the error comes from has this many units too.
LARGE_EFFECTIVE_SIZE = 2000

# Lots.

#: A few lots say little of the share between them, so it is taken at this upper confidence limit. Simulation chose it.
SHARE_CONFIDENCE = 0.75
#: The strength of the allowance for lots that dominate. Simulation chose it, for a B-basis value from 3 to 20 lots.
LOT_DOMINANCE = 3.0

# Conditions.

#: Limits on an average over more conditions use a calibrated sample of this many, which moves them by about 1%.
MOST_CONDITIONS = 300

# The choice of families.

#: With fewer complete pairs, BB1 seldom wins even where it is the truth, and only a strong asymmetry shows.
PAIRS_FOR_RICHER_COPULAS = 150
#: No copula makes up for a marginal whose own AIC is this far behind the best one's, and so much more for each unit.
HOPELESS_AIC = 40.0
HOPELESS_AIC_PER_UNIT = 0.05
#: A combination is fitted if it is predicted to be this near the best criterion. Further off it weighs under 1%.
SEARCH_MARGIN = 10.0
#: No more than so many are, since the rest repeat their tails.
MOST_COMBINATIONS = 75
#: Above this Kendall's tau two marginals suit the data only together, so every pair of them is tried.
STRONG_TAU = 0.65
#: Two fitted models share one weight if their normal scores differ by less than this, out to 1 in 30,000.
TWIN_GAP = 0.1
#: The other candidates' errors are stretched and shifted as the best one's are, but by no more than these. Anything
#: greater is the best candidate's own trouble, such as a boundary or a ridge.
MOST_STRETCH = 1.5
MOST_SHIFT = 0.5
#: Akaike's weights, exp(-delta / 2), are too sure of the winner for an interval, which takes exp(-delta / 3).
WEIGHT_FLATTENING = 1 / 2 - 1 / 3

# Alarms, which every summary checks for and which must therefore seldom be false.

#: The sample refutes a model whose R lies outside the model-free interval of this level.
ALARM_LEVEL = 0.995
#: A marginal is refuted if at most one of 399 samples from the fit lies as far from its own refit. They are drawn in
#: rounds, and a true model nearly always passes in the first.
ALARM_ROUNDS = (30, 70, 299)
ALARM_MOST_EXCEEDING = 1
#: No complete sample is refuted at an Anderson-Darling distance below this, so a nearer one needs no bootstrap.
ALARM_LEAST_DISTANCE = 0.5
#: The same for the self-consistency statistic, which for exact values is about Cramer and von Mises's.
ALARM_LEAST_INCONSISTENCY = 0.05
#: A lag-1 autocorrelation counts if it is this many standard errors above 0, since up to three series are tried.
AUTOCORRELATION_SCORE = 2.9
#: It must also be this large. A smaller one widens an interval by less than a sixth.
LEAST_AUTOCORRELATION = 0.15
#: A series that moves one way in this share of its steps has been sorted, and is no time series.
SORTED_SHARE = 0.85
#: Exact ties of strength and stress matter from this many, if they are this share of the pairs or outnumber failures.
FEWEST_TIES = 3
SHARE_OF_TIES = 0.1

# Warnings.

#: A sample that should show fewer failures than this cannot confirm the failure probability.
FEWEST_EXPECTED_FAILURES = 0.1
#: A check of fit with a smaller p-value than this speaks against that part of the model.
MISFIT_P_VALUE = 0.05
#: Pairs contradict independence if Kendall's tau is this many standard errors from 0, which is the 1% level.
DEPENDENCE_SCORE = 2.58
#: That normal approximation needs at least so many pairs.
FEWEST_PAIRS_FOR_TAU = 5
#: Fewer lots or blocks than this have too few distinct resamples for a percentile.
FEWEST_BLOCKS = 4
#: A resampled interval from fewer rows or lots than this is too narrow, since they do not show the tails.
FEW_ROWS = 20
#: Conditions are an extrapolation if their squared Mahalanobis distance is this many times that of any row.
FAR_FROM_THE_DATA = 2.0

# Posteriors.

#: A default prior is this many times as wide as the likelihood of one unit, so it weighs as 1% of a unit.
DEFAULT_PRIOR_WIDTH = 10.0
#: The scale of the Cauchy default on a half line or the line. A copula's parameter is then about uniform in tau.
CAUCHY_SCALE = 5.0
#: Past this shape of the weights' tail, importance sampling converges too slowly to trust (Vehtari and others).
LARGEST_PARETO_K = 0.7
#: With fewer effective draws, the error of a posterior mean is over 5% of the posterior's spread.
FEWEST_EFFECTIVE_DRAWS = 400
#: A chain must span this many autocorrelation times for that time itself to be known, as emcee's authors advise.
AUTOCORRELATION_TIMES = 50
