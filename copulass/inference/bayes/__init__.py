"""Bayes, E-Bayes and hierarchical Bayes."""

from .estimators import bayes, e_bayes
from .losses import EntropyLoss, LinexLoss, SquaredLoss
from .posterior import Posterior
from .priors import UniformRate

__all__ = ["EntropyLoss", "LinexLoss", "Posterior", "SquaredLoss", "UniformRate", "bayes", "e_bayes"]
