"""A fit beside its data. The model is as it was fitted, whatever a what-if assumes."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ...data import ROLES, Observations
from ...families.marginal import Paper
from ...families.spans import span_between
from ...inference.fitting.no_failure import model_at_bound
from ...inference.fitting.single import SingleFit, restored
from ...inference.fitting.validation import why_one_role_misleads
from ...inference.intervals.delta import pointwise_band
from ...inference.likelihood.nonparametric import kaplan_meier, turnbull
from ...inference.likelihood.samples import ONLY, samples_of
from ...marginals import Marginal
from ...models.conditions import Conditions
from ...numerics.arrays import Array
from ...numerics.newton import Status
from ...numerics.rank import Rank
from .model import SKEWED, Contours, contours, joint_contours

#: The level of the band on probability paper, and of the bound that stands in for a fit with no failure.
LEVEL = 0.95
_MOST_POINTS = 3000


class Steps(NamedTuple):
    """A model-free cdf. It rises from ``before`` to ``after`` somewhere from ``start`` to ``end``."""

    start: Array
    end: Array
    before: Array
    after: Array
    #: Whether the step is at an exact value.
    is_point: Array
    estimator: str

    def plotting_positions(self) -> tuple[Array, Array]:
        """Return the values and their cumulative probabilities, without any that would lie at infinity."""
        # Inside an interval the estimate is unknown, but at its end it is not.
        levels = np.where(self.is_point, (self.before + self.after) / 2, self.after)
        is_shown = levels < 1 - 1e-9
        return self.end[is_shown], levels[is_shown]


class Pairs(NamedTuple):
    """Each strength that has a stress. An interval is at its middle, or at its one finite end."""

    strength: Array
    stress: Array
    censored: Array
    counts: Array


class Sheet(NamedTuple):
    """A probability paper, and the value from which its horizontal axis counts."""

    paper: Paper
    origin: float


def thinned(count: int) -> Array:
    """Return the indices of as many points as are worth drawing, evenly spread."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).astype(int))


class PlottedFit:
    """One fit, with what its plots need."""

    def __init__(self, fit: SingleFit) -> None:
        self._fit, self.model = fit, fit.model
        #: The roles of the model, and those of them that have a sample.
        self.roles: tuple[str, ...] = tuple(fit.model._roles)
        self.sampled: list[str] = fit.data._roles
        #: Each row's lot, for the roles that have lots.
        self.lots = fit.data._lots
        self.has_no_failure = fit.batch.has_no_failure

    def at_the_bound(self) -> PlottedFit:
        """Return the model whose R is the bound, which stands in for the fit of a test with no failure."""
        model = model_at_bound(self._fit.batch.likelihood, LEVEL)
        return PlottedFit(restored(model, self._fit.data, "mle", (), {}, Status.CONVERGED))

    def of_level(self, role: str, rows: Array, conditions: Conditions) -> PlottedFit:
        """Return some rows of one role, beside the model at the conditions that they share."""
        data = self._fit.data._with_sides(dict.fromkeys(ROLES, self._fit.data._sides[role].take(ONLY, rows)))
        return PlottedFit(restored(self.model._at(conditions), data, "mle", (), {}, Status.CONVERGED))

    def family(self, role: str) -> Marginal:
        return getattr(self.model, role)

    def observations(self, role: str) -> Observations:
        return self._fit.data._counted(role)

    def label(self, role: str) -> str:
        """Return the role with the names of its columns."""
        return self._fit.data._label(role)

    @property
    def copula_label(self) -> str:
        return self.model.copula._label()

    @property
    def failure(self) -> Rank | None:
        return self.model._outcome().failure if self.model._has_stress else None

    @property
    def is_sample_biased(self) -> bool:
        """Whether dependent censoring or truncation makes one role's own sample misleading."""
        return bool(why_one_role_misleads(self._fit.template, self._fit.data))

    @functools.cached_property
    def is_skewed(self) -> bool:
        """Whether the values are positive, and span so much that only a logarithmic axis shows them."""
        values = np.concatenate([self.recorded_values(role) for role in ROLES])
        most = max(np.nanmax(values), *(self.family(role).ppf(0.99) for role in self.roles))
        return bool(np.nanmin(values) > 0 and most > SKEWED * np.nanmedian(values))

    def recorded_values(self, role: str) -> Array:
        """Return every exact value and every finite end of an interval."""
        side = self.observations(role)
        ends = side.values.ravel() if side.low is None else np.append(side.low, side.ends[1][side.is_censored])
        return ends[np.isfinite(ends)]

    def grid(self, roles: tuple[str, ...], tail: float, points: int) -> Array:
        """Return a grid over the data and these marginals, out to a normal score of ``tail``, dense where they are."""
        data, ranks = self._fit.data, Rank(score=np.linspace(-tail, tail, points))
        grid = np.concatenate([self.family(role)._quantile(ranks) for role in roles])
        seen = np.concatenate([self.recorded_values(role) for role in roles])
        # The grid stays near the data, unless censoring hides where they really lie.
        is_partial = data._is_censored() or data._is_truncated() or len(self.sampled) < len(ROLES)
        pad = np.inf if is_partial else 0.25 * np.ptp(seen) or np.inf
        low = max(min(grid.min(), seen.min()), seen.min() - pad)
        high = min(max(grid.max(), seen.max()), seen.max() + pad)
        return np.unique(np.concatenate([np.linspace(low, high, points), grid[(grid > low) & (grid < high)]]))

    def steps(self, role: str) -> Steps:
        """Return a role's model-free cdf: the empirical one, Kaplan and Meier's, or Turnbull's."""
        side = samples_of([self._fit.data], dependent=False).by_role()[role]
        if side.has_intervals or side.window:
            start, end, after = turnbull(side)
            estimator, least_jump = "Turnbull", 1e-7 * after  # Its iteration leaves traces of mass everywhere.
        else:
            (start,), (after,) = kaplan_meier(side)
            end, least_jump = start, 0 * after
            estimator = "Kaplan-Meier" if side.is_censored.any() else "empirical"
        before = np.append(0.0, after[:-1])
        jumps = np.flatnonzero((after > before + least_jump) & np.isfinite(end))
        jumps = jumps[thinned(jumps.size)]
        if side.window:  # The data say nothing of the mass outside every window, so that is the fit's.
            low, high = side.window.ends
            seen = span_between(self.family(role), low.min(keepdims=True), high.max(keepdims=True))
            before, after = (seen.low.p.item() + np.exp(seen.log_mass.item()) * level for level in (before, after))
        is_point, start = end <= np.nextafter(start, np.inf), np.where(np.isfinite(start), start, end)
        return Steps(start[jumps], end[jumps], before[jumps], after[jumps], is_point[jumps], estimator)

    @property
    def has_pairs(self) -> bool:
        return self._fit.data.paired and self.pairs.strength.size > 0

    @functools.cached_property
    def pairs(self) -> Pairs:
        strength, stress = map(self.observations, ROLES)
        both = ~(strength.is_missing | stress.is_missing)
        arrays = strength.values, stress.values, strength.is_censored | stress.is_censored, stress.weights
        return Pairs(*(np.broadcast_to(array, both.shape)[both] for array in arrays))

    def joint_density(self) -> Contours:
        """Return the contours of the fitted joint density, with the stress across and the strength up."""
        up, across = (self.grid((role,), 3.3, 90) for role in ROLES)
        if self.is_skewed:
            across, up = across[across > 0], up[up > 0]
        ranks = self.model.stress._rank_at(across), self.model.strength._rank_at(up)
        return joint_contours(self.model, across, up, ranks, self.is_skewed)

    def copula_density(self) -> Contours:
        """Return the contours of the copula's density, on normal scores."""
        scores = np.linspace(-3.6, 3.6, 121)
        ranks = Rank(score=scores), Rank(score=scores)
        return contours(self.model.copula, scores, scores, ranks, -np.add.outer(scores**2, scores**2) / 2)

    def scores_of_pairs(self) -> tuple[Array, Array]:
        """Return the normal scores of the ranks of the pairs' strengths and stresses."""
        strength, stress, censored, counts = self.pairs
        if censored.any() or self._fit.data._is_truncated():  # The sample's own ranks are then not the population's.
            return self.model.strength._rank_at(strength).score, self.model.stress._rank_at(stress).score
        return Rank(p=_mid_ranks(strength, counts)).score, Rank(p=_mid_ranks(stress, counts)).score

    def sheet(self, role: str) -> Sheet:
        """Return the paper on which a role's family is a straight line."""
        family = self.family(role)
        return Sheet(family._paper, float(family.support[0]) if family._paper.is_logarithmic else 0.0)

    def span_of_paper(self) -> Rank:
        """Return ranks that reach a little beyond those of the most extreme values."""
        values = max(side.total(~side.is_missing) for side in map(self.observations, self.sampled))
        return Rank(logit=np.linspace(1, -1, 120) * np.log(min(0.005, 0.2 / values)))

    def line_on_paper(self, role: str, paper: Paper, span: Rank) -> tuple[Array, tuple[Array, Array] | None]:
        """Return the fitted quantiles at these ranks, and the heights of their confidence band if there is one."""
        values = self.family(role)._quantile(span)
        return values, pointwise_band(self._fit, role, lambda moved: paper.height(moved._rank_at(values)), LEVEL)


def _mid_ranks(values: Array, counts: Array) -> Array:
    """Return the rank of each value, with ties averaged, over one more than the number of units."""
    _, group = np.unique(values, return_inverse=True)
    sizes = np.bincount(group, counts)
    return (sizes.cumsum() - (sizes - 1) / 2)[group] / (counts.sum() + 1)
