"""Starting values: from a family's own formulas where it has them, and from a search where it has not."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np

from ...copulas import Copula
from ...data import ROLES, Observations
from ...data.observations import cut
from ...errors import FitError
from ...families.moments import likely_values
from ...families.spans import Span
from ...marginals import Marginal
from ...numerics.arrays import Array, blocks
from ...numerics.domain import Domain
from ...numerics.newton import Status, maximize
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import ONLY, Samples
from ..likelihood.space import Slot, Space

_MOST_CANDIDATES = 8000
_SEARCHES, _MOST_STARTS = 6, 32
# Points along each axis of a copula's grid, by the number of axes.
_AXIS_SIZES = {1: 12, 2: 8, 3: 6}
_TAU_TABLE_SIZE = 60
_JUDGED_VALUES = 3000
_GAP = 0.3


def marginal_guesses(space: Space, gap: float = _GAP) -> dict[str, list[Marginal]]:
    """Rough values for each marginal that has unknowns, likeliest first. Replicates are alike, so they serve all.

    A free end of the support is put so many standard deviations outside the data.
    """
    space = space.pooled
    pooled = {role: _typical_values(space, role) for role in ROLES if space.columns[role]}
    fixed = {
        slot.name: _threshold_start(space, slot, pooled[slot.parts[0]].std(), gap)
        for slot in space.slots
        if slot.name in space.thresholds
    }

    def guesses() -> dict[str, list[Marginal]]:
        found = {}
        for role, x in pooled.items():
            own = {
                space.slots[i].parameter: fixed[space.names[i]] for i in space.columns[role] if space.names[i] in fixed
            }
            found[role] = _guesses(space, role, getattr(space.template, role)._with(**own), x)
        return found

    families = guesses()
    if space.shared:
        fixed |= {
            name: np.mean([getattr(some[0], name) for some in families.values()], axis=0) for name in space.shared
        }
        families = guesses()
    return families


def marginal_guess(space: Space, gap: float = _GAP) -> dict[str, Marginal]:
    return {role: guesses[0] for role, guesses in marginal_guesses(space, gap).items()}


def marginal_start(space: Space, families: dict[str, Marginal] | None = None) -> Array:
    """A start for each replicate's marginal coordinates, from these guesses or else the likeliest."""
    families, rows = families or marginal_guess(space), np.arange(space.samples.replicates)
    points = np.zeros((rows.size, space.marginal.stop))
    for slot in (slot for slot in space.unknowns if slot.parts != ("copula",)):
        family = families[slot.parts[0]]
        points[:, space.spans[slot.name].start] = space.domain(slot, family, rows).encode(
            getattr(family, slot.parameter)
        )
    return points


def _typical_values(space: Space, role: str) -> Array:
    side = space.samples.by_role()[role]
    x = side.pooled()
    if side.low is None:
        return x
    low, high = getattr(space.template, role)._widest_support()[:2]
    inside = (x > low) & (x < high)  # The end of an interval need not be.
    return x[inside] if inside.any() else x


def _threshold_start(space: Space, slot: Slot, sd: float, gap: float) -> Array:
    low, high = space.thresholds[slot.name]
    declared = getattr(space.template, slot.parts[0])._domain(slot.parameter)
    domain = declared.within(low.max(), high.min())
    if domain.low is None or domain.high is None:
        return domain.decode(np.log(gap * (sd or 1.0)))
    data_lie_below = np.isinf(high[0])
    return domain.decode((np.log(gap / _GAP) - 2) * (1 if data_lie_below else -1))


def marginal_shortcut(space: Space) -> Array | None:
    """The marginals' maximum for each replicate, if their families can find it by themselves."""
    if space.shared or space.thresholds or any(map(space.has_formula, ROLES)):
        return None
    points = np.empty((space.samples.replicates, space.marginal.stop))
    for role, side in space.samples.by_role().items():
        if not space.columns[role]:
            continue
        if not side.is_complete:
            return None
        for rows in blocks(len(points), side.values[0].size):
            fitted = _by_shortcut(getattr(space.template, role), side.values[rows].reshape(-1, side.values[0].size))
            if fitted is None:
                return None
            for column in space.columns[role]:
                name = space.slots[column].parameter
                points[rows, column] = fitted._domain(name).encode(getattr(fitted, name))
    return points


def _by_shortcut(family: Marginal, x: Array) -> Marginal | None:
    found = family._estimate(x)
    if found is None or not all(family._domain(name).contains(found[name]).all() for name in family.unknown):
        return None
    return family._with(**{name: found[name] for name in family.unknown})


def _guesses(space: Space, role: str, family: Any, x: Array) -> list[Marginal]:
    """One guess, or for a family with parts one for each way to split the sample among them."""
    if not family.unknown:
        return [family]
    if not family._parts:
        return [_guess(space, role, family, x)]
    found = []
    for split in family._splits(x):
        own = {name: value for name, value in split.values.items() if name in family.unknown}
        try:
            options = [
                _guesses(space, role, part, _inside(part, split.samples[name])) for name, part in family._parts.items()
            ]
        except FitError:
            continue
        found += [family._of(*parts, **(family._own_values | own)) for parts in itertools.product(*options)]
    if not found:
        return [_search(space, role, family, x)]
    return found[:: -(-len(found) // _MOST_STARTS)]


def _inside(part: Marginal, x: Array) -> Array:
    """The values that a part can have given, if there are enough to start from."""
    low, high = part._widest_support()[:2]
    x = x[(x > low) & (x < high)]
    if part.unknown and not (x.size and np.ptp(x)):
        raise FitError("Too few values to start from.")
    return x


def _guess(space: Space, role: str, family: Marginal, x: Array) -> Marginal:
    suggested = family._start(x)
    guess = family._with(
        **{
            name: suggested[name]
            for name in family.unknown
            if name in suggested and family._domain(name).opened().contains(suggested[name])
        }
    )
    if guess.unknown and (rest := _by_shortcut(guess, x[None])):
        return rest._map(lambda value: value[0])
    return _search(space, role, family, x) if guess.unknown else guess


def _search(space: Space, role: str, family: Marginal, x: Array) -> Marginal:
    """Try values of every likely size for each parameter, and climb from the best few."""
    x = np.quantile(x, np.linspace(0, 1, min(x.size, 200)), method="nearest")
    side = Observations(x[None, None])
    alone = Space(space.template._with(**{role: family}), (), Samples(side, side, False), (role,))
    alone = alone.for_priors({})  # With every end open, a change of units only shifts the coordinates.
    likelihood = Likelihood(alone)
    likely = likely_values(x)
    axes = []
    for slot in alone.slots:
        domain = alone.domain(slot, family, 0)
        inside = np.append(likely[domain.opened().contains(likely)], domain.spread(np.array([-1.0, 1.0])))
        axes.append(np.unique(domain.encode(inside)))
    if np.prod([float(axis.size) for axis in axes]) <= _MOST_CANDIDATES:
        candidates = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    else:
        chooser = np.random.default_rng(0)  # A fixed design, so a fit is the same every time.
        candidates = np.stack([chooser.choice(axis, _MOST_CANDIDATES) for axis in axes], axis=-1)
    values = np.nan_to_num(
        likelihood.marginal(candidates[:, None], ONLY)[:, 0], nan=-np.inf, neginf=-np.inf, posinf=-np.inf
    )
    best = np.argsort(-values)[: min(_SEARCHES, int(np.isfinite(values).sum()))]
    if not best.size:
        raise FitError(
            f"No values were found at which {family!r} gives all the {role} data a positive density. "
            "Check its support against the data, or give the family a _start method."
        )
    surface = likelihood.surface.part(lambda points, members: likelihood.marginal(points, 0 * members), slice(None))
    found = maximize(surface, candidates[best])
    winner = np.argmax(found.value + 1e-3 * (found.status == Status.CONVERGED))
    result: Marginal = alone.family(role, found.point[winner], 0)
    return result


def copula_start(likelihood: Likelihood, ranks: dict[str, Span]) -> Array:
    """A start for each replicate's copula coordinates, given the marginals' ranks."""
    if (space := likelihood.space).has_formula("copula"):
        pooled = Likelihood(space.pooled)
        copula = space.pooled.family(
            "copula", np.pad(copula_start(pooled, ranks), ((0, 0), (space.pooled.marginal.stop, 0))), 0
        )
        start = np.zeros((space.samples.replicates, len(space.slots)))
        for slot in (slot for slot in space.unknowns if slot.parts == ("copula",)):
            start[:, space.spans[slot.name].start] = space.domain(slot, copula, 0).encode(
                getattr(copula, slot.parameter)
            )
        return start[:, space.copula]
    space, samples, template = likelihood.space, likelihood.samples, likelihood.space.template.copula
    u, v = (_middle(ranks[role], side) for role, side in samples.by_role().items())
    u, v = u.reshape(len(u), -1), v.repeat(u.shape[1], axis=1).reshape(len(u), -1)
    suggested = _suggested(template, u[0], v[0])
    guess, slots = template._with(**suggested), space.slots[space.copula]
    is_complete = all(side.is_complete for side in samples.by_role().values())
    by_tau = is_complete and guess.unknown == (guess._tau_parameter,) and guess._overrides("_kendall_tau")
    size = _TAU_TABLE_SIZE if by_tau else _AXIS_SIZES.get(len(guess.unknown), 4)
    axes = []
    for slot in slots:
        domain = space.domain(slot, guess, 0)
        if slot.parameter in suggested:
            axes.append(np.atleast_1d(domain.encode(suggested[slot.parameter])))
        else:
            axes.append(_axis(domain, size))
    if not by_tau:
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        return np.tile(_best_on_grid(likelihood, ranks, grid), (samples.replicates, 1))
    start = np.tile([axis[0] for axis in axes], (samples.replicates, 1))
    taus, positions = _tau_table(guess, space.domain(slots[0], guess, 0), size)  # type: ignore[arg-type]
    start[:, 0] = np.interp(_rough_tau(u, v), taus, positions)
    return start


def _middle(span: Span, side: Observations) -> Array:
    return span.low.p if side.low is None else np.where(side.is_exact, span.low.p, (span.low.p + span.top.p) / 2)


def _suggested(template: Copula, u: Array, v: Array) -> dict[str, Array]:
    """The family's own starting values, where they lie inside their ranges."""
    if not template._overrides("_start"):
        return {}
    flip_u, flip_v = template._flips
    values = template._start(np.abs(flip_u - u), np.abs(flip_v - v))
    return {
        name: values[name]
        for name in template.unknown
        if template._domain(name).opened().contains(values.get(name, np.nan))
    }


def _best_on_grid(likelihood: Likelihood, ranks: dict[str, Span], grid: Array) -> Array:
    """The best of a copula's coordinates, judged on a few thousand values."""
    samples = likelihood.samples
    size = samples.strength.values[0].size
    rows = np.arange(min(samples.replicates, max(1, _JUDGED_VALUES // size)))
    units = slice(None, None, 1 + size // _JUDGED_VALUES)
    few = {role: rank.map(lambda form: cut(form, rows, units)) for role, rank in ranks.items()}
    objective = likelihood.on(samples.take(rows, units)).dependence_given(few)
    values = objective(np.repeat(grid[:, None], rows.size, axis=1), rows).sum(axis=1)
    return grid[np.where(np.isfinite(values), values, -np.inf).argmax()]


def _axis(domain: Domain, size: int) -> Array:
    """Free coordinates across a range. They keep off a closed end, where the gradient is 0."""
    if domain.low_closed and domain.high_closed:
        return 0.3 + (np.pi - 0.6) / (size - 1) * np.arange(size)
    first = 0.25 if domain.has_closed_end else -5.0
    return first + (5 - first) / (size - 1) * np.arange(size)


@functools.lru_cache(maxsize=256)
def _tau_table(template: Copula, domain: Domain, size: int) -> tuple[Array, Array]:
    positions = _axis(domain, size)
    taus = np.asarray(template._with(**{template.unknown[0]: domain.decode(positions)}).kendall_tau())
    return taus[taus.argsort()], positions[taus.argsort()]


def _rough_tau(u: Array, v: Array) -> Array:
    """Kendall's tau from the ranks' correlation, by the relation that holds under the Gaussian copula."""
    u, v = (side - side.sum(axis=-1, keepdims=True) / side.shape[-1] for side in (u, v))
    rho = np.vecdot(u, v) / np.sqrt(np.vecdot(u, u) * np.vecdot(v, v) + 1e-300)
    return 2 / np.pi * np.arcsin(np.minimum(np.maximum(2 * np.sin(np.pi / 6 * rho), -1), 1))
