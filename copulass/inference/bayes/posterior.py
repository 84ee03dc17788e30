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
from ...numerics.rounding import format_number
from ..estimate import Estimate
from ..intervals.credible import CREDIBLE, Quantiles, credible_interval
from ..intervals.interval import Confidence, Interval
from ..intervals.quantity import parameter_reader
from .losses import Loss, SquaredLoss
from .priors import UniformRate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..intervals.quantity import Quantity
    from ..likelihood.space import Space


# This share of the draws may give no more than that share of an expectation.
_TAIL, _MOST_FROM_TAIL = 1e-3, 0.1
_FAR_TAIL = "The far tail of the posterior dominates this loss, whose expectation may not exist."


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
    pareto_k: float | None = None
    #: How many chains take turns in the draws; 0 if the draws are independent.
    walkers: int = 0
    warnings: tuple[str, ...] = ()
    #: In words, the prior of each unknown that was given none.
    defaults: dict[str, str] = field(default_factory=dict)
    #: The unknowns, and what gives an equally weighted batch of models, if the route has a whole distribution.
    space: Space | None = None
    models: Callable[[], StressStrength] | StressStrength | None = None

    def best(self, loss: Loss) -> Rank:
        def expect(function: Callable[[Rank], Array]) -> Array:
            terms = self.weights * function(Rank(p=self.p, q=self.q))
            # The mean of draws has its own Monte Carlo error, and its own warning.
            if (self.is_grid or not isinstance(loss, SquaredLoss)) and self._is_led_by_the_tail(np.abs(terms)):
                warn(_FAR_TAIL, AccuracyWarning)
            return terms.sum()

        return loss._best(expect)

    def _is_led_by_the_tail(self, sizes: Array) -> bool:
        if self.is_grid or not self.draws:
            return self.is_grid and not sizes[[0, -1]].max() <= 1e-9 * sizes.sum()
        order = np.argsort(-np.nan_to_num(sizes / self.weights))
        return not sizes[order[self.weights[order].cumsum() <= _TAIL]].sum() <= _MOST_FROM_TAIL * sizes.sum()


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
        return credible_interval(self._quantiles(), Confidence(level, side), method)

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
        from .quantity import PosteriorQuantity

        return PosteriorQuantity(self, what)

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
        from ...report.posterior_plots import plot_posterior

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


def lindley_complaint(reliability: float) -> str:
    shown = format_number(reliability, complement=1 - reliability)
    return (
        f"Lindley's approximation gives R = {shown}, which is outside (0, 1): the sample is too "
        "small or the prior too strong for it. Use method='auto'."
    )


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
