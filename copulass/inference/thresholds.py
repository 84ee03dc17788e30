"""The statistical judgements of the library, each with its reason.

A value here decides which method runs, what is warned of or how wide an interval is. Tolerances of the numerical
algorithms and limits of size stay beside the code that they serve.
"""

# The choice of an interval method.

#: Past this many values on each side, the calibrated profile gives nearly the pivotal limits, and sooner.
SMALL_SAMPLE = 300
#: A kinked density has no quick profile. Past this many values the delta limits are close to the pivotal ones.
SMALL_KINKED_SAMPLE = 2000
#: Past this many units the profile only repeats the delta interval, at ten times the cost.
LARGE_SAMPLE = 20_000
#: That holds only if the sample that most of the error comes from has this many units too.
LARGE_EFFECTIVE_SIZE = 2000
