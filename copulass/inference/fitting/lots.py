"""The design effect of lots: how many times the variance of an estimate exceeds that from independent units.

Units from new lots follow the same marginals, so the likelihood and its estimates stand, and only their error grows.
Kish's design effect is 1 + (m - 1) share, for lots of size m and that share of the variance between them. The share
comes from the fit's normal scores, so it suits any family, censoring and covariates.

With covariates the rows do not count equally. An estimate at one level of a factor rests on that level's lots, which
may be few and large, so m is found for each estimate from the weight that it gives to each row.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...data import ROLES, Data, Observations
from ...data.lots import Anova, anova, weighted_lot_size
from ...errors import InputError
from ...families.marginal import Marginal
from ...families.spans import span_between
from ...numerics.arrays import Array, quiet
from .. import thresholds
from .batch import FitBatch
from .covariance import covariance_of, variance_by_role

# An unknown with less of a target's variance than this does not limit the number of lots that the target rests on.
_NOTICEABLE_SHARE = 0.1
# So that one wild value does not make all others look alike.
_FARTHEST_SCORE = 8.0


class LotEffect(NamedTuple):
    """The effect of lots on the estimates from one sample, or from pairs."""

    anova: Anova
    #: The size of a unit's own lot, averaged over the units that the estimate rests on.
    lot_size: float

    @property
    def design_effect(self) -> float:
        return 1 + (self.lot_size - 1) * self.anova.share(thresholds.SHARE_CONFIDENCE)

    def effect_on_misfit(self, unknowns: int) -> float:
        """The design effect on a statistic of fit, at the share's estimate.

        Two unknowns take up the scores' mean and spread, which leaves their third Hermite polynomial and higher ones.
        Within a lot, those of order r have the correlation share ** r.
        """
        return 1 + (self.lot_size - 1) * self.anova.share() ** min(unknowns + 1, 3)

    @property
    def inflation(self) -> float:
        """The factor on a variance: the design effect, with two allowances for having few lots."""
        sizes, effect, between_df = self.anova.sizes, self.design_effect, self.anova.between_df
        # In a small effective sample the spread comes out too low.
        for_bias = 1 + 2 * (sizes.size - between_df) * (effect - 1) / sizes.sum()
        # Where lots dominate, the spread is known only from their few means, as in Student's t.
        for_dominance = 1 + thresholds.LOT_DOMINANCE * (1 - 1 / self.lot_size) * self.anova.share() ** 4 / max(
            between_df, 1
        )
        return float(effect * for_bias * for_dominance)

    def with_lot_size(self, size: float) -> LotEffect:
        """Return the effect on an estimate that rests on lots of this size.

        It is never less than the whole sample's, since every estimate shares the error of the one spread.
        """
        return self._replace(lot_size=float(np.fmax(size, self.lot_size)))

    def figures(self) -> dict[str, float]:
        units, effect = int(self.anova.sizes.sum()), self.design_effect
        # Lots of one unit each cannot tell the two variances apart, and need not.
        share = self.anova.share() if units > self.anova.sizes.size else np.nan
        return {"lots": self.anova.sizes.size, "share": share, "size": units, "effective_size": units / effect}


@quiet
def lot_effects(one: FitBatch, data: Data) -> dict[str, LotEffect]:
    """Return the effect on the whole sample of each role that has lots. Pairs have the same in both."""
    if not data._lots:
        return {}
    if "lots" not in one.memo:
        roles = [role for role in data._lots if data._counted(role).units]
        found: dict[str, LotEffect] = {}
        for group in [roles] if data.paired and roles else [[role] for role in roles]:
            effects = (LotEffect(own, own.typical_size) for own in _analyses(one, data, group) if own.sizes.size > 1)
            found |= dict.fromkeys(group, max(effects, key=lambda effect: effect.inflation))
        one.memo["lots"] = found
    return dict(one.memo["lots"])


def _analyses(one: FitBatch, data: Data, roles: list[str]) -> Iterator[Anova]:
    """Yield an analysis of variance of each role's scores, and of what may vary more between lots than either.

    Those are the difference within a pair, and a system's strengths once their stress is allowed for.
    """
    lots, counts = data._lots[roles[0]], data._sides[roles[0]].weights[0, 0]
    scores = {role: normal_scores(one, data, role) for role in roles}
    means = {role: np.nansum(own, axis=0) / np.isfinite(own).sum(axis=0) for role, own in scores.items()}

    def analysis(values: Array, *of: str) -> Anova:
        designs = [own.designs[role] for own in one.space.predictors.values() for role in of if role in own.designs]
        rows = np.tile(np.arange(lots.size), values.size // lots.size)
        return anova(values.ravel(), lots[rows], counts[rows], np.hstack(designs)[rows] if designs else None)

    yield from (analysis(means[role], role) for role in roles)
    if len(roles) == 2:
        yield analysis(means["strength"] - means["stress"], *roles)
    if len(strengths := scores.get("strength", ())) > 1:  # The model takes them as independent, given their stress.
        if len(roles) == 2:
            weighted = counts * means["stress"]
            slope = np.nansum(weighted * means["strength"]) / np.nansum(weighted * means["stress"])
            strengths = strengths - np.nan_to_num(slope * means["stress"])
        yield analysis(np.asarray(strengths), *roles)


def normal_scores(one: FitBatch, data: Data, role: str) -> Array:
    """Under a single fit, by column and row, with NaN for a missing value.

    An interval has its mean score. That of its window is taken off, so each has a mean of 0 whatever the limits.
    """
    side = data._counted(role).numbered()
    family = one.space.unit_family(role, one.points, one.rows, side)
    scores = _mean_scores(family, side.clipped()) - (_mean_scores(family, side.window) if side.window else 0)
    return np.where(side.is_missing, np.nan, scores)[0]


def _mean_scores(family: Marginal, side: Observations) -> Array:
    span = span_between(family, *side.ends)
    low, high = span.low.score, span.top.score
    mean = (np.exp(-(low**2) / 2 - span.log_mass) - np.exp(-(high**2) / 2 - span.log_mass)) / np.sqrt(2 * np.pi)
    return np.where(side.is_exact, low, np.fmin(np.fmax(mean, low), high)).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)


def variance_shares(one: FitBatch, effects: Mapping[str, LotEffect]) -> dict[str, float]:
    """The share of the target's variance that each role's sample would carry if there were no lots."""
    roles = [role for role in ROLES if one.space.columns[role]]
    worst = {max(effects, key=lambda role: effects[role].inflation): 1.0}
    if len(roles) < 2:
        return dict.fromkeys(roles, 1.0) or worst
    variances = np.concatenate(variance_by_role(one, roles))
    return dict(zip(roles, variances / variances.sum(), strict=True)) if variances.sum() > 0 else worst


@quiet
def widening(one: FitBatch, data: Data) -> float:
    """Return the factor by which lots multiply the standard error of a single fit's target."""
    if not (effects := lot_effects(one, data)):
        return 1.0
    if one.space.predictors:
        effects = _effects_on(covariance_of(one).gradient(one.index_at)[0], one, data)
    shares = variance_shares(one, effects)
    return float(np.sqrt(1 + sum(shares.get(role, 0) * (own.inflation - 1) for role, own in effects.items())))


@quiet
def inflation_of_estimates(one: FitBatch, data: Data) -> Array:
    """Return the factor by which lots multiply the variance of each of a single fit's estimates."""
    slots = one.space.slots
    if not (data._lots and one.space.predictors):
        return np.array([largest_inflation(one, data, *slot.parts) for slot in slots])
    gradients = covariance_of(one).jacobian()[0].T
    effects = (_effects_on(gradient, one, data) for gradient in gradients)
    return np.array([_largest(own, slot.parts) for own, slot in zip(effects, slots, strict=True)])


@quiet
def inflation_of_slopes(one: FitBatch, data: Data, name: str) -> float:
    """Return the mean factor on the variances of one formula's slopes, which a test of them is divided by."""
    space = one.space
    parts, effects = space.slots[space.spans[name].start].parts, lot_effects(one, data)
    for role, design in space.predictors[name].designs.items():
        if role in effects:
            size = np.mean([_lot_size(column, data, role, effects[role]) for column in design.T])
            effects[role] = effects[role].with_lot_size(float(size))
    return _largest(effects, parts)


def _effects_on(gradient: Array, one: FitBatch, data: Data) -> dict[str, LotEffect]:
    """Return each role's effect on a function that has this gradient along the covariance's basis."""
    found = {}
    for role, effect in lot_effects(one, data).items():
        sources = list(_sources_of_error(gradient, one, data, role))
        sizes = [np.fmax(effect.lot_size, _lot_size(own.weights, data, own.role, effect)) for own in sources]
        shares = [own.share for own in sources]
        found[role] = effect.with_lot_size(float(np.average(sizes, weights=shares))) if any(shares) else effect
    return found


@quiet
def effective_lots(one: FitBatch, data: Data, role: str) -> float:
    """Return how many of a role's lots the target rests on, which at one level of a factor is about that level's."""
    fewest = np.inf
    for source in _sources_of_error(covariance_of(one).gradient(one.index_at)[0], one, data, role):
        if source.share > _NOTICEABLE_SHARE and np.ptp(source.weights):
            lots = np.unique(data._lots[source.role], return_inverse=True)[1]
            variances = np.bincount(lots, source.weights * _counts(data, source.role)) ** 2
            fewest = np.fmin(fewest, variances.sum() ** 2 / (variances @ variances))  # Satterthwaite's count.
    return float(fewest)


class _Source(NamedTuple):
    """The part of a function's sampling error that comes from one unknown."""

    #: Its share of the function's variance.
    share: float
    #: The role whose rows it is estimated from, and the weight that it gives to each.
    role: str
    weights: Array


def _sources_of_error(gradient: Array, one: FitBatch, data: Data, role: str) -> Iterator[_Source]:
    """Yield the part of each unknown that a role's lots bear on, for a function with this gradient.

    A row's weight is how far its own value of the unknown moves when the estimates take their likeliest step along
    the gradient. Nothing is yielded if the function has no standard error.
    """
    space, covariance = one.space, covariance_of(one)
    step = covariance.tangent(gradient[None])[0]
    if not np.isfinite(step).all():
        return
    variances = np.linalg.solve(covariance.basis[0], gradient) * step
    for slot in (slot for slot in space.unknowns if data.paired or role in slot.parts):
        span, own_role, weights = space.spans[slot.name], role, np.ones(len(data._lots[role]))
        if predictor := space.predictors.get(slot.name):
            own_role = role if role in predictor.designs else next(iter(predictor.designs))
            weights = step[span.start] + predictor.designs[own_role] @ step[span][1:]
        yield _Source(max(variances[span].sum(), 0) / variances.sum(), own_role, weights)


def _counts(data: Data, role: str) -> Array:
    """Return the units that each row stands for, which are none if it has no value."""
    return data._counted(role).has_value[0, 0] * data.counts(role)


def _lot_size(weights: Array, data: Data, role: str, effect: LotEffect) -> float:
    """Return the lot size for these weights on the rows, in the units of the effect's own analysis of variance."""
    lots, counts = data._lots[role], _counts(data, role)
    unweighted = weighted_lot_size(np.ones(len(counts)), lots, counts)
    # That analysis may count each strength of a system as a unit.
    return weighted_lot_size(weights, lots, counts) * effect.lot_size / unweighted


def largest_inflation(one: FitBatch, data: Data, *parts: str) -> float:
    """Return the largest factor on a variance that rests on these parts of the model; by default on any."""
    return _largest(lot_effects(one, data), parts)


def _largest(effects: Mapping[str, LotEffect], parts: tuple[str, ...]) -> float:
    """The copula rests on the samples of both roles."""
    relevant = (own for role, own in effects.items() if not parts or role in parts or "copula" in parts)
    return max((own.inflation for own in relevant), default=1.0)


def check_lots(one: FitBatch, data: Data) -> None:
    if data._lots and one.has_no_failure:
        raise InputError(
            "No unit failed, so how much lots differ cannot be known. For a bound that holds however much they do, "
            "enter one unit from each lot, and leave the lots out."
        )
    for role, (found, _) in lot_effects(one, data).items():
        if found.between_df < 0.5:
            raise InputError(
                f"The formulas can account for all differences between the {role}'s {found.sizes.size} lots, so how "
                "much a new lot differs cannot be known. Leave out a covariate that is constant within lots, or test "
                "more lots."
            )


def few_lots(one: FitBatch, data: Data) -> Iterator[str]:
    found = {own.anova.sizes.size: own.anova for own in lot_effects(one, data).values() if own.anova.between_df < 1.5}
    for count in found:
        lots = f"{count} lots, less what the formulas account for," if count > 2 else f"{count} lots"
        yield (
            f"{lots} say very little of how much lots "
            "differ, so the interval may be too narrow for a new lot. Test more lots."
        )
