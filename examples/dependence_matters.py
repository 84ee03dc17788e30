"""Draw the README's picture: the same marginals, and failure probabilities 13 orders of magnitude apart.

python examples/dependence_matters.py [FILE.png]
"""

import sys

import numpy as np

import copulass as cs

model = cs.StressStrength(strength=cs.Weibull(shape=12, scale=1000), stress=cs.Weibull(shape=4, scale=200))
copulas = [cs.StudentT(df=4), cs.Frank(), cs.Gumbel(), cs.Gaussian(), cs.Clayton()]
axes = cs.scenarios(model, copulas, tau=np.linspace(0, 0.5, 11)).plot()
axes.figure.savefig(sys.argv[1] if sys.argv[1:] else "dependence.png", dpi=100)
