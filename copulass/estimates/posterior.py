"""The result of a Bayes estimator, whichever route computed it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..data import Data
from ..errors import FitWarning, InputError, check_choice, check_count, lists_keywords, warn
from ..inference.bayes.distribution import (
    CREDIBLE,
    PosteriorDistribution,
    Quantiles,
    credible_index_limits,
    lindley_complaint,
)
from ..inference.bayes.losses import Loss, SquaredLoss
from ..inference.bayes.priors import UniformRate
from ..inference.intervals.limits import Confidence
from ..marginals import Marginal
from ..models.evaluation import Outcome
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, FloatArray, Seed, generator, quiet
from ..numerics.rank import Rank
from .estimate import Estimate
from .interval import Interval, interval_of
from .quantity import PosteriorQuantity, Quantity, parameter_reader

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..inference.likelihood.space import Space


class Posterior(Estimate):
    """A posterior for R. Make one with ``bayes`` or ``e_bayes``.

    Attributes
    ----------
    method : {"exact", "importance", "mcmc", "lindley", "e-bayes"}
        The route that ran.
    params : dict
        The posterior mean of each parameter.
    draws : dict of ndarray
        From "importance" and "mcmc": an equally weighted sample of each parameter, "reliability" and
        "failure_probability". Empty otherwise.
    effective_sample_size : float or None
        From those two routes: how many independent draws they are worth.
    monte_carlo_error : float
        The standard error of the posterior mean of R; 0 for the other routes.
    pareto_k : float or None
        From "importance": the shape of the weights' tail, which should be below 0.7.
    template, data, priors, shared
        What ``bayes`` was given.
    structure : Structure
    warnings : tuple of str

    Examples
    --------
    >>> import copulass as cs
    >>> family = cs.PowerToppLeone(power=0.0293)
    >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
    >>> priors = dict.fromkeys(["strength.shape", "stress.shape"], cs.Gamma(1e-4, 1e-4))
    >>> posterior = cs.bayes(template, cs.datasets.shasta(), priors)
    >>> posterior.method, round(posterior.reliability(), 4), round(posterior.failure_probability(), 4)
    ('exact', 0.4885, 0.5115)
    >>> [round(limit, 3) for limit in posterior.interval(0.95)]
    [0.247, 0.736]
    """

    template: StressStrength
    priors: dict[str, Marginal | UniformRate]
    shared: tuple[str, ...]
    params: dict[str, float]
    draws: dict[str, FloatArray]
    effective_sample_size: float | None
    monte_carlo_error: float
    pareto_k: float | None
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
        for name in ("params", "draws", "effective_sample_size", "monte_carlo_error", "pareto_k", "warnings"):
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
        """The estimate of R under a loss; by default the posterior mean.

        Parameters
        ----------
        loss : Loss, default SquaredLoss()

        Returns
        -------
        float

        Raises
        ------
        InputError
            If ``loss`` is not a ``Loss``.

        Warns
        -----
        FitWarning
            If Lindley's approximation is outside (0, 1).
        AccuracyWarning
            If the far tail of the posterior dominates the loss.
        """
        return float(self._under(loss).q)

    @lists_keywords
    @quiet
    def failure_probability(self, loss: Loss | None = None) -> float:
        """The complement of ``reliability(loss)``, computed directly.

        Parameters
        ----------
        loss : Loss, default SquaredLoss()
            A loss on R, not on the failure probability.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If ``loss`` is not a ``Loss``.
        """
        return float(self._under(loss).p)

    @lists_keywords
    @quiet
    def interval(self, level: float = 0.95, method: str = "hpd", *, side: str = "two-sided") -> Interval:
        """A credible interval for R and for the failure probability.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.
        method : {"hpd", "central"}
            The shortest interval, or that with equal tails.
        side : {"two-sided", "lower", "upper"}
            "lower" bounds R from below, and so the failure probability from above.

        Returns
        -------
        Interval

        Raises
        ------
        InputError
            If an option is out of range, or the route gives estimates only, as Lindley's and E-Bayes do.
        """
        method = "hpd" if method == "auto" else check_choice("credible interval", method, CREDIBLE)
        confidence = Confidence(level, side)
        return interval_of(confidence, credible_index_limits(self._quantiles(), confidence, method))

    @lists_keywords
    def quantity(self, what: str | Callable[[StressStrength], object]) -> Quantity:
        """A parameter, or any function of the model, with its posterior mean and credible intervals.

        Parameters
        ----------
        what : str or callable
            A name in ``params``, or a function from a model to a number.

        Returns
        -------
        Quantity

        Raises
        ------
        InputError
            If the route gives estimates only, as Lindley's and E-Bayes do.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> mean_strength = cs.bayes(template, cs.datasets.jute()).quantity(lambda model: 1 / model.strength.rate)
        >>> round(mean_strength.value), mean_strength.interval().method
        (378, 'hpd')
        """
        return PosteriorQuantity(*self._models(), self.params, what)

    @quiet
    def _models(self) -> tuple[Space, StressStrength]:
        self._quantiles()  # For its error.
        space, models = self._distribution.space, self._distribution.models
        if "_drawn" not in self.__dict__:
            self.__dict__["_drawn"] = models() if callable(models) else models
        assert space
        return space, self.__dict__["_drawn"]

    @lists_keywords
    def sample(self, n: int, rng: Seed = None) -> FloatArray:
        """Draw ``n`` values of R from the posterior.

        Parameters
        ----------
        n : int
        rng : seed or Generator, optional

        Returns
        -------
        ndarray

        Raises
        ------
        InputError
            If the route gives estimates only, as Lindley's and E-Bayes do.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> cs.bayes(template, cs.datasets.jute()).sample(100, rng=1).shape
        (100,)
        """
        return special.ndtr(self._index_at(generator(rng).standard_normal(check_count("n", n, 0))))

    @lists_keywords
    def plot(self, ax: Axes | str | None = None, kind: str = "reliability") -> Axes | Figure:
        """Draw the posterior.

        Parameters
        ----------
        ax : Axes, optional
            For "reliability". The kind may stand in its place, as in ``plot("trace")``.
        kind : {"reliability", "trace", "pairs"}
            The distribution of R; each parameter's draws in order; or each pair of parameters.

        Returns
        -------
        Axes or Figure
            The axes for "reliability", and otherwise the figure.

        Raises
        ------
        InputError
            If the route gives estimates only, or ``ax`` is given for a plot of several panels.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> cs.bayes(template, cs.datasets.jute()).plot().get_xlabel()
        'R'
        """
        from ..report.posterior_plots import plot_posterior

        return plot_posterior(self, *((ax, None) if isinstance(ax, str) else (kind, ax)))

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


def index_quantiles(posterior: Posterior, count: int) -> Array:
    """The reliability index at evenly spaced probabilities: a sample without noise."""
    return posterior._index_at(special.ndtri((np.arange(count) + 0.5) / count))


def default_priors(posterior: Posterior) -> dict[str, str]:
    return posterior._distribution.defaults


def parameter_draws(posterior: Posterior) -> dict[str, Array]:
    """Of shape (steps, chains). Independent draws are one chain."""
    space, models = posterior._models()
    chains = posterior._distribution.walkers or 1
    # The exact route's draws come in the order of a lattice.
    order = np.random.default_rng(0).permutation(models.batch_shape[0]) if posterior.method == "exact" else slice(None)
    return {name: parameter_reader(space, name)[0](models)[order].reshape(-1, chains) for name in posterior.params}
