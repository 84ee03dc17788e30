"""Plug-ins that are built-in families written in other parameters."""

import numpy as np
from scipy import special

import copulass as cs


class NormalByVariance(cs.Marginal):
    centre = cs.Parameter()
    variance = cs.Parameter(above=0)

    def _logpdf(self, x):
        return -((x - self.centre) ** 2 / self.variance + np.log(2 * np.pi * self.variance)) / 2

    def _cdf(self, x):
        return special.ndtr((x - self.centre) / np.sqrt(self.variance))

    def _sf(self, x):
        return special.ndtr((self.centre - x) / np.sqrt(self.variance))

    def _ppf(self, p):
        return self.centre + np.sqrt(self.variance) * special.ndtri(p)

    def _isf(self, q):
        return self.centre - np.sqrt(self.variance) * special.ndtri(q)


class _ByCumulativeHazard(cs.Marginal):
    """A Weibull distribution, whose subclasses say what its shape and the log of its scale are."""

    support = (0, np.inf)

    def _hazard(self, x):
        return np.exp(self._shape() * (np.log(x) - self._log_scale()))

    def _logpdf(self, x):
        return np.log(self._shape() / x) + self._shape() * (np.log(x) - self._log_scale()) - self._hazard(x)

    def _cdf(self, x):
        return -np.expm1(-self._hazard(x))

    def _sf(self, x):
        return np.exp(-self._hazard(x))

    def _ppf(self, p):
        return np.exp(self._log_scale() + np.log(-np.log1p(-p)) / self._shape())

    def _isf(self, q):
        return np.exp(self._log_scale() + np.log(-np.log(q)) / self._shape())


class WeibullOfLogs(_ByCumulativeHazard):
    """The mode and the spread of the logarithm, as survival regression writes a Weibull."""

    mode = cs.Parameter()
    spread = cs.Parameter(above=0)

    def _shape(self):
        return 1 / self.spread

    def _log_scale(self):
        return self.mode


class WeibullBySurvival(_ByCumulativeHazard):
    """A Weibull of shape 8, by its chance of surviving a load of 500. The scale is far from linear in that."""

    survival = cs.Parameter(above=0, below=1)

    def _shape(self):
        return 8.0

    def _log_scale(self):
        return np.log(500) - np.log(-np.log(self.survival)) / 8


class LopsidedLaplace(cs.Marginal):
    """A density with a kink at its mode. A share of 1 / e lies below that, so no sample has a tie for the MLE."""

    loc = cs.Parameter()
    scale = cs.Parameter(above=0)
    _BELOW = np.exp(-1)

    def _logpdf(self, x):
        z = (x - self.loc) / self.scale
        return np.minimum(z / self._BELOW, -z / (1 - self._BELOW)) - np.log(self.scale)

    def _cdf(self, x):
        return np.where(x < self.loc, self._BELOW * self.scale * np.exp(self._logpdf(x)), 1 - self._upper_tail(x))

    def _sf(self, x):
        return np.where(x < self.loc, 1 - self._BELOW * self.scale * np.exp(self._logpdf(x)), self._upper_tail(x))

    def _upper_tail(self, x):
        return (1 - self._BELOW) * self.scale * np.exp(self._logpdf(x))

    def _ppf(self, p):
        return self._at(p, 1 - p)

    def _isf(self, q):
        return self._at(1 - q, q)

    def _at(self, p, q):
        below, above = self._BELOW, 1 - self._BELOW
        return self.loc + self.scale * np.where(p < below, below * np.log(p / below), -above * np.log(q / above))
