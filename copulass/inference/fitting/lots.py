"""The design effect of lots: how many times the variance of an estimate exceeds that from independent units.

Units from new lots follow the same marginals, so the likelihood and its estimates stand, and only their error grows.
Kish's design effect is 1 + (m - 1) share, for lots of size m and that share of the variance between them. The share
comes from the fit's normal scores, so it suits any family, censoring and covariates.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...data import ROLES, Data, Observations
from ...data.lots import Anova, anova
from ...errors import InputError
from ...families.marginal import Marginal
from ...families.spans import span_between
from ...numerics.arrays import Array, quiet
from .batch import FitBatch
from .covariance import variance_by_role

#: A few lots say little of the share, so it is taken at this upper confidence limit, which simulation chose.
SHARE_CONFIDENCE = 0.75
# So that one wild value does not make all others look alike.
_FARTHEST_SCORE = 8.0


class LotEffect(NamedTuple):
    """Of a sample, or of pairs."""

    anova: Anova

    @property
    def design_effect(self) -> float:
        return 1 + (self.anova.typical_size - 1) * self.anova.share(SHARE_CONFIDENCE)

    def effect_on_misfit(self, unknowns: int) -> float:
        """The design effect on a statistic of fit, at the share's estimate.

        Two unknowns take up the scores' mean and spread, which leaves their third Hermite polynomial and higher ones.
        Within a lot, those of order r have the correlation share ** r.
        """
        return 1 + (self.anova.typical_size - 1) * self.anova.share() ** min(unknowns + 1, 3)

    @property
    def inflation(self) -> float:
        """Of a variance. The second factor is for the small effective size, in which the spread comes out too low."""
        sizes, effect = self.anova.sizes, self.design_effect
        return float(effect * (1 + 2 * (sizes.size - self.anova.between_df) * (effect - 1) / sizes.sum()))

    def figures(self) -> dict[str, float]:
        units, effect = int(self.anova.sizes.sum()), self.design_effect
        # Lots of one unit each cannot tell the two variances apart, and need not.
        share = self.anova.share() if units > self.anova.sizes.size else np.nan
        return {"lots": self.anova.sizes.size, "share": share, "size": units, "effective_size": units / effect}


@quiet
def lot_effects(one: FitBatch, data: Data) -> dict[str, LotEffect]:
    """For each role whose sample has lots. Pairs have the same in both."""
    if not data._lots:
        return {}
    if "lots" not in one.memo:
        roles = [role for role in data._lots if data._counted(role).units]
        found: dict[str, LotEffect] = {}
        for group in [roles] if data.paired and roles else [[role] for role in roles]:
            effects = (LotEffect(own) for own in _analyses(one, data, group) if own.sizes.size > 1)
            found |= dict.fromkeys(group, max(effects, key=lambda effect: effect.inflation))
        one.memo["lots"] = found
    return dict(one.memo["lots"])


def _analyses(one: FitBatch, data: Data, roles: list[str]) -> Iterator[Anova]:
    """Of each role, and of what else may vary more between lots than either does."""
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
            slope = np.nansum(means["strength"] * means["stress"]) / np.nansum(means["stress"] ** 2)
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
    """The factor by which lots multiply the standard error of a single fit's target."""
    if not (effects := lot_effects(one, data)):
        return 1.0
    shares = variance_shares(one, effects)
    return float(np.sqrt(1 + sum(shares.get(role, 0) * (own.inflation - 1) for role, own in effects.items())))


def largest_inflation(one: FitBatch, data: Data, *parts: str) -> float:
    """Of any variance that rests on these parts of the model; by default on any."""
    effects = lot_effects(one, data).items()
    return max((own.inflation for role, own in effects if not parts or {role, "copula"} & {*parts}), default=1.0)


def check_lots(one: FitBatch, data: Data) -> None:
    if data._lots and one.has_no_failure:
        raise InputError(
            "No unit failed, so how much lots differ cannot be known. For a bound that holds however much they do, "
            "enter one unit from each lot, and leave the lots out."
        )
    for role, (found,) in lot_effects(one, data).items():
        if found.between_df < 0.5:
            raise InputError(
                f"The formulas can account for all differences between the {role}'s {found.sizes.size} lots, so how "
                "much a new lot differs cannot be known. Leave out a covariate that is constant within lots, or test "
                "more lots."
            )


def few_lots(one: FitBatch, data: Data) -> Iterator[str]:
    found = {own.anova.sizes.size: own.anova for own in lot_effects(one, data).values() if own.anova.between_df < 1.5}
    for count in found:
        yield (
            f"{count} lots{', less what the formulas account for,' * (count > 2)} say very little of how much lots "
            "differ, so the interval may be too narrow for a new lot. Test more lots."
        )
