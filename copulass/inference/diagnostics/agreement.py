"""Whether the sample refutes a fitted model: by the share that failed, or by the shape of a marginal.

Every summary runs these checks, so they are quick, and strict enough to be rare false alarms.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from ...data import ROLES, Observations
from ...errors import CopulassError, collected_warnings
from ...marginals import Marginal
from ...messages import Message, option
from ...models.stress_strength import INDEPENDENCE
from ...models.structures import SINGLE
from ...numerics.arrays import Array, quiet
from ...numerics.rounding import format_percent
from .. import thresholds
from ..fitting.batch import FitBatch
from ..fitting.fitters import fit_batch
from ..fitting.resampling import draw_from
from ..fitting.single import SingleFit
from ..fitting.validation import why_one_role_misleads
from ..intervals.limits import Confidence
from ..likelihood.nonparametric import kaplan_meier
from ..likelihood.samples import Samples
from .goodness import checkpoints, inconsistency
from .model_free import model_free

# The distance's distribution hardly changes past this many values, so no more are drawn.
_ENOUGH_VALUES, _MOST_DRAWN = 300, 20_000
_REMEDY = "Look at the plots for outliers or a second population, and try other families with compare."
_REMEDY_AFTER_A_CHOICE = (
    "This is already the best of the candidates. Look at the plots for outliers or a second population, which "
    "needs a Mixture among them."
)


@quiet
def refutations(fit: SingleFit, was_chosen: bool = False) -> tuple[str, ...]:
    """Return what the sample holds against a fit's model, with advice that suits a given or a chosen one.

    A chosen fit's interval must allow for a misfit, so its intervals and truncated samples get a slower check too.
    """
    if not fit.batch.usable[0]:
        return ()
    memo = fit.batch.memo
    if (key := f"refutations, chosen {was_chosen}") not in memo:
        with collected_warnings():
            memo[key] = (*_by_share(fit), *_by_marginals(fit), *(_by_self_consistency(fit) if was_chosen else ()))
    remedy = _REMEDY_AFTER_A_CHOICE if was_chosen else _REMEDY
    return tuple(f"{finding} {remedy}" for finding in memo[key])


def _by_share(fit: SingleFit) -> list[str]:
    """Return an alarm if the model's R lies outside the model-free interval on the share of units that survived."""
    data, model = fit.data, fit.model
    if not model._has_reliability:
        return []
    if not data.paired:
        model = model._with(copula=INDEPENDENCE, structure=SINGLE)
    elif len(data.names["strength"]) == 1:
        model = model._with(structure=SINGLE)
    if (share := model_free(data, model, fit.inflation())) is None:
        return []
    expected = model._outcome().failure
    low, high = share.limits(Confidence(thresholds.ALARM_LEVEL, "two-sided").scores)
    if not (-expected.score < low or -expected.score > high):
        return []
    nearest, bound = (share.best, "at least ") if -expected.score > high else (share.worst, "at most ")
    is_certain = np.isclose(share.worst.failure.q, share.best.failure.q)
    kind = "units" if data.paired else "pairings of a strength with a stress"
    seen, predicted = format_percent(nearest.failure.p, 4), format_percent(expected.p, 4, expected.q)
    return [
        f"The sample refutes the model: {'' if is_certain else bound}{seen} of the {kind} failed, where the model "
        f"expects {predicted}. {share.describe()}"
    ]


def _has_kaplan_meier(fit: SingleFit, role: str) -> bool:
    side = fit.batch.likelihood.samples.by_role()[role]
    return not (side.has_intervals or side.window or why_one_role_misleads(fit.template, fit.data, [role]))


def _needs_self_consistency(fit: SingleFit, role: str) -> bool:
    side = fit.batch.likelihood.samples.by_role()[role]
    return bool(side.has_intervals or side.window) and not why_one_role_misleads(fit.template, fit.data, [role])


def unchecked(fit: SingleFit, was_chosen: bool = False) -> list[str]:
    """Return a note of the marginals that these checks must leave out."""
    sides = fit.batch.likelihood.samples.by_role()
    roles = [role for role, side in sides.items() if side.values.size and not _has_kaplan_meier(fit, role)]
    roles = [role for role in roles if not (was_chosen and _needs_self_consistency(fit, role))]
    if not roles:
        return []
    return [
        Message(
            f"The quick check that the sample agrees with the model is left out for the {' and the '.join(roles)}, "
            "since it cannot allow for intervals, truncation or dependent censoring. Try ",
            option("gof", True, text="goodness_of_fit (--gof)"),
            ".",
            code="check_left_out",
        )
    ]


def _by_marginals(fit: SingleFit) -> list[str]:
    distances = {}
    for role, side in zip(ROLES, map(fit.batch.adjusted, ROLES), strict=True):
        if not _has_kaplan_meier(fit, role) or side.total(side.is_exact) < 5:
            continue
        (distance,), (reached,) = _distance(getattr(fit.model, role), side, _rounding(side) / 4)
        if role in fit.lots:
            distance /= fit.lots[role].effect_on_misfit(len(getattr(fit.template, role).unknown))
        if distance > thresholds.ALARM_LEAST_DISTANCE * reached:
            distances[role] = distance

    def distances_of(refits: FitBatch, role: str) -> Array:
        return _distance(getattr(refits.model, role), refits.adjusted(role))[0]

    return [_describe_misfit(fit, role) for role in _beyond_chance(fit, distances, distances_of)]


def _by_self_consistency(fit: SingleFit) -> list[str]:
    """Return an alarm for each sample of intervals or truncated values that lies too far from its marginal."""
    grids = {role: checkpoints(fit.batch.adjusted(role)) for role in ROLES if _needs_self_consistency(fit, role)}

    def distances_of(fits: FitBatch, role: str) -> Array:
        return inconsistency(fits, role, grids[role])

    distances = {}
    for role in (role for role, grid in grids.items() if grid.size):
        distance = float(distances_of(fit.batch, role)[0])
        if role in fit.lots:
            distance /= fit.lots[role].effect_on_misfit(len(getattr(fit.template, role).unknown))
        if distance > thresholds.ALARM_LEAST_INCONSISTENCY:
            distances[role] = distance
    return [
        f"The sample refutes {getattr(fit.template, role)._label()} for the {fit.data._label(role)}: its values lie "
        "further from that distribution than chance allows."
        for role in _beyond_chance(fit, distances, distances_of)
    ]


def _rounding(side: Observations) -> float:
    """The step to which the values were rounded, if ties show that they were."""
    distinct = np.unique(side.values[side.is_exact])
    return float(np.diff(distinct).min()) if 1 < distinct.size < side.total(side.is_exact) else 0.0


def _distance(family: Marginal, side: Observations, slack: float = 0.0) -> tuple[Array, Array]:
    """The Anderson-Darling distance from the Kaplan-Meier cdf, and how far that cdf gets.

    It is taken between normal scores, at the middle of each step. A value may move by ``slack`` toward
    its place, so that rounding does not count as misfit.
    """
    values, middle, mass = _steps(side)
    seen = special.ndtri(middle)
    family = family._map(lambda value: value[:, None])
    least, most = (np.clip(family._rank_at(values + move).score, -40, 40) for move in (-slack, slack))
    fitted = np.clip(seen, least, most)
    weights = np.exp(-(seen**2)) / (2 * np.pi * middle * (1 - middle))
    total = np.where(mass > 0, mass * weights * (seen - fitted) ** 2, 0.0).sum(axis=1)
    return side.total(~side.is_missing) * total, mass.sum(axis=1)


def _steps(side: Observations) -> tuple[Array, Array, Array]:
    """The values in order, the middle of the cdf's step at each, which ties share, and each one's mass."""
    values, after = kaplan_meier(side)
    before = np.pad(after[:, :-1], ((0, 0), (1, 0)))
    differs = values[:, 1:] != values[:, :-1]
    is_first, is_last = (np.pad(differs, ((0, 0), ends), constant_values=True) for ends in ((1, 0), (0, 1)))
    foot = np.maximum.accumulate(np.where(is_first, before, 0), axis=1)
    top = np.minimum.accumulate(np.where(is_last, after, 1)[:, ::-1], axis=1)[:, ::-1]
    return values, (foot + top) / 2, after - before


def _beyond_chance(
    fit: SingleFit, distances: dict[str, float], distances_of: Callable[[FitBatch, str], Array]
) -> list[str]:
    """Return the roles whose distance a parametric bootstrap does not match. Its seed is fixed, for one verdict."""
    likelihood, rng = fit.batch.likelihood, np.random.default_rng(0)
    if not distances or (like := _thinned(likelihood.samples)) is None:
        return []
    exceeding, drawn = dict.fromkeys(distances, 0), 0
    for count in thresholds.ALARM_ROUNDS:
        try:
            refits = fit_batch(likelihood.on(draw_from(fit.batch, like, count, rng)), fit.batch.method)
        except CopulassError:
            return []
        drawn += refits.usable.sum()
        for role in exceeding:
            null = distances_of(refits, role)
            exceeding[role] += (null[refits.usable] >= distances[role]).sum()
        exceeding = {role: found for role, found in exceeding.items() if found <= thresholds.ALARM_MOST_EXCEEDING}
        if not exceeding:
            break
    return list(exceeding) if drawn > sum(thresholds.ALARM_ROUNDS) / 2 else []


def _thinned(samples: Samples) -> Samples | None:
    """Enough of the units to stand for all; None if that is still too many to draw."""
    sides = samples.by_role()
    steps = {role: 1 + side.effective_size // _ENOUGH_VALUES for role, side in sides.items()}
    if samples.paired:
        steps = dict.fromkeys(ROLES, min(steps.values()))
    if sum(side.weights[0].sum() / steps[role] for role, side in sides.items()) > _MOST_DRAWN:
        return None
    strength, stress = (side.expanded(steps[role]) for role, side in sides.items())
    return samples.expanded(max(steps.values()))._replace(strength=strength, stress=stress)


def _describe_misfit(fit: SingleFit, role: str) -> str:
    family, side = getattr(fit.model, role), fit.batch.adjusted(role)
    (values,), (middle,), (mass,) = _steps(side)
    fitted = family._rank_at(values)
    worst = np.where(mass > 0, np.abs(middle - fitted.p), 0).argmax()
    share = model_free(fit.data, fit.model, fit.inflation())
    figure = f" {share.describe()}" if share else ""
    where = "adjusted to the mean of the covariates, " if fit.batch.space.has_formula(role) else ""
    return (
        f"The sample refutes {getattr(fit.template, role)._label()} for the {fit.data._label(role)}: {where}about "
        f"{format_percent(middle[worst], 2)} of it lies below {values[worst]:.4g}, where the model puts "
        f"{format_percent(fitted.p[worst], 2, fitted.q[worst])}.{figure}"
    )
