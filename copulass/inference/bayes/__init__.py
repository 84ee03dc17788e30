"""Bayes, E-Bayes and hierarchical Bayes."""

from .losses import EntropyLoss, LinexLoss, SquaredLoss
from .methods import bayes, e_bayes
from .posterior import Posterior
from .priors import UniformRate

__all__ = ["EntropyLoss", "LinexLoss", "Posterior", "SquaredLoss", "UniformRate", "bayes", "e_bayes"]
