"""The result of a Bayes estimator, whichever route computed it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...data import Data
from ...errors import AccuracyWarning, FitWarning, InputError, check_choice, check_count, lists_keywords, warn
from ...marginals import Marginal
from ...models.evaluation import Outcome
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, FloatArray, Seed, generator, quiet
from ...numerics.rank import Rank
from ..estimate import Estimate
from ..intervals.credible import CREDIBLE, Quantiles, credible_interval
from ..intervals.interval import Confidence, Interval
from .losses import Loss, SquaredLoss
from .priors import UniformRate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class PosteriorDistribution:
    """A posterior as weights on values of the failure probability. Lindley's weights can be negative."""

    p: Array
    q: Array
    weights: Array
    params: dict[str, float]
    quantiles: Quantiles | None = None
    #: Whether the values are a grid whose ends should carry no weight.
    is_grid: bool = False
    draws: dict[str, Array] = field(default_factory=dict)
    effective_sample_size: float | None = None
    monte_carlo_error: float = 0.0
    warnings: tuple[str, ...] = ()

    def expect(self, function: Callable[[Rank], Array]) -> Array:
        terms = self.weights * function(Rank(p=self.p, q=self.q))
        if self.is_grid and not np.abs(terms[[0, -1]]).max() <= 1e-9 * np.abs(terms).sum():
            warn("The far tail of the posterior dominates this loss, whose expectation may not exist.", AccuracyWarning)
        return terms.sum()

    def best(self, loss: Loss) -> Rank:
        return loss._best(self.expect)


class Posterior(Estimate):
    """A posterior for R. Make one with ``bayes`` or ``e_bayes``.

    Attributes
    ----------
    method : {"exact", "mcmc", "lindley", "e-bayes"}
        The route that ran.
    params : dict
        The posterior mean of each parameter.
    draws : dict of ndarray
        From "mcmc": each parameter, "reliability" and "failure_probability". Empty otherwise.
    effective_sample_size : float or None
        From "mcmc": of R.
    monte_carlo_error : float
        The standard error of the posterior mean of R; 0 for the other routes.
    template, data, priors, shared, warnings
    """

    template: StressStrength
    priors: dict[str, Marginal | UniformRate]
    shared: tuple[str, ...]
    params: dict[str, float]
    draws: dict[str, FloatArray]
    effective_sample_size: float | None
    monte_carlo_error: float
    _distribution: PosteriorDistribution

    def __init__(
        self,
        template: StressStrength,
        data: Data,
        priors: dict[str, Marginal | UniformRate],
        shared: tuple[str, ...],
        method: str,
        belief: PosteriorDistribution,
    ) -> None:
        self.__dict__.update(template=template, data=data, priors=priors, shared=shared, method=method)
        self.__dict__.update(_distribution=belief, structure=template.structure)
        for name in ("params", "draws", "effective_sample_size", "monte_carlo_error", "warnings"):
            self.__dict__[name] = getattr(belief, name)

    def _outcome(self) -> Outcome:
        return Outcome(self._distribution.best(SquaredLoss()), 0.0, self.method)

    @quiet
    def _under(self, loss: Loss | None) -> Rank:
        if not isinstance(loss, Loss | None):
            raise InputError(f"loss must be SquaredLoss(), EntropyLoss(k) or LinexLoss(a), not {loss!r}.")
        best = self._distribution.best(loss or SquaredLoss())
        if self.method == "lindley" and not (best.p > 0 and best.q > 0):
            warn(lindley_complaint(float(best.q)), FitWarning)
        return best

    @lists_keywords
    @quiet
    def reliability(self, loss: Loss | None = None) -> float:
        """The estimate of R under a loss; by default the posterior mean."""
        return float(self._under(loss).q)

    @lists_keywords
    @quiet
    def failure_probability(self, loss: Loss | None = None) -> float:
        """The complement of ``reliability(loss)``, computed directly."""
        return float(self._under(loss).p)

    @lists_keywords
    @quiet
    def interval(self, level: float = 0.95, method: str = "hpd", *, side: str = "two-sided") -> Interval:
        """A credible interval: the shortest ("hpd"), or that with equal tails ("central")."""
        method = "hpd" if method == "auto" else check_choice("credible interval", method, CREDIBLE)
        return credible_interval(self._quantiles(), Confidence(level, side), method)

    @lists_keywords
    def sample(self, n: int, rng: Seed = None) -> FloatArray:
        """Draw ``n`` values of R from the posterior."""
        return special.ndtr(self._index_at(generator(rng).standard_normal(check_count("n", n, 0))))

    @lists_keywords
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the posterior distribution of R, and return the axes."""
        from ...report.plots import plot_posterior

        return plot_posterior(self, ax)

    @property
    def _has_interval(self) -> bool:
        return self._distribution.quantiles is not None

    def _quantiles(self) -> Quantiles:
        if self._distribution.quantiles is None:
            raise InputError(
                f"The method {self.method!r} gives estimates only, with no distribution to take an interval "
                "from. Use copulass.bayes with method='auto'."
            )
        return self._distribution.quantiles

    def _index_at(self, scores: Array) -> Array:
        return np.interp(scores, *self._quantiles())


def lindley_complaint(reliability: float) -> str:
    return (
        f"Lindley's approximation gives R = {reliability:.6g}, which is outside (0, 1): the sample is too "
        "small or the prior too strong for it. Use method='auto'."
    )


def index_quantiles(posterior: Posterior, count: int) -> Array:
    """The reliability index at evenly spaced probabilities: a sample without noise."""
    return posterior._index_at(special.ndtri((np.arange(count) + 0.5) / count))
