"""Starting values: from a family's own formulas where it has them, and from a search where it has not."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import FitError
from ..marginals import Marginal
from ..numerics.arrays import Array
from ..numerics.differences import Objective
from ..numerics.newton import Status, maximize
from .likelihood import Likelihood
from .samples import Samples, Side
from .space import Space

_MOST_CANDIDATES = 8000
_SEARCHES = 6
_FIRST = np.zeros(1, dtype=np.intp)


def marginal_start(space: Space) -> Array:
    """A start for each replicate's marginal coordinates. Replicates are alike, so one guess serves all."""
    pooled = {role: side.pooled() for role, side in space.samples.sides().items() if space.columns[role]}
    fixed: dict[str, Array] = {}
    for slot in space.slots:
        if slot.name in space.thresholds:
            low, high = space.thresholds[slot.name]
            declared = getattr(space.template, slot.parts[0])._domain(slot.parameter)
            domain, spread = declared.within(low.max(), high.min()), pooled[slot.parts[0]].std()
            one_sided = domain.low is None or domain.high is None
            fixed[slot.name] = domain.decode(np.log(0.3 * spread) if one_sided else 2.0 * np.sign(1 - 2 * np.isinf(high[0])))

    def guesses() -> dict[str, Marginal]:
        found = {}
        for role, x in pooled.items():
            own = {space.slots[i].parameter: fixed[space.names[i]] for i in space.columns[role] if space.names[i] in fixed}
            found[role] = _guess(space, role, getattr(space.template, role)._with(**own), x)
        return found

    families = guesses()
    if space.shared:
        fixed |= {name: sum(getattr(family, name) for family in families.values()) / 2 for name in space.shared}
        families = guesses()
    rows = np.arange(space.samples.replicates)
    points = np.empty((rows.size, space.marginal.stop))
    for column, slot in enumerate(space.slots[space.marginal]):
        family = families[slot.parts[0]]
        points[:, column] = space.domain(slot, family, rows).encode(getattr(family, slot.parameter))
    return points


def _guess(space: Space, role: str, family: Marginal, x: Array) -> Marginal:
    if not family.unknown:
        return family
    suggested = family._start(x)
    guess = family._with(
        **{
            name: suggested[name]
            for name in family.unknown
            if name in suggested and family._domain(name).opened().contains(suggested[name])
        }
    )
    if guess.power_family and guess.unknown == (guess.power_family.parameter,):
        terms = guess._log_baseline_term(x)
        top = terms.max()
        profiled = guess._with_log_exponent(-top - np.log(np.exp(terms - top).mean()))
        if profiled._domain(guess.unknown[0]).contains(getattr(profiled, guess.unknown[0])):
            return profiled
    return _search(space, role, family, x) if guess.unknown else guess


def _search(space: Space, role: str, family: Marginal, x: Array) -> Marginal:
    """Try values of every likely size for each parameter, and climb from the best few."""
    x = np.quantile(x, np.linspace(0, 1, min(x.size, 200)), method="nearest")
    side = Side(x[None, None])
    alone = Space(space.template._with(**{role: family}), (), Samples(side, side, False), (role,))
    likelihood = Likelihood(alone)
    sizes = np.array([np.median(np.abs(x)), x.std(), 2 * np.abs(x).max()])
    logs = np.log(x) if x.min() > 0 else np.ones(1)
    likely = np.concatenate([[0.1, 0.5, 1.01, 3, 10, 50, logs.mean(), logs.std()], sizes, 1 / sizes[:2]])
    likely = np.concatenate([likely, [0, -0.3, np.median(x), x.min() - x.std()]])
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
    values = np.nan_to_num(likelihood.marginal(candidates[:, None], _FIRST)[:, 0], nan=-np.inf, neginf=-np.inf, posinf=-np.inf)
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


def copula_start(likelihood: Likelihood, marginal_points: Array, objective: Objective) -> Array:
    """The best point of a coarse grid, judged on the first replicates."""
    space = likelihood.space
    slots, template = space.slots[space.copula], space.template.copula
    suggested: dict[str, Any] = {}
    if template._writes("_start"):
        u, v = np.broadcast_arrays(
            *(
                space.family(role, marginal_points[0], 0)._rank_at(side.values[0]).p
                for role, side in space.samples.sides().items()
            )
        )
        flip_u, flip_v = template._flips
        suggested = template._start(np.abs(flip_u - u.ravel()), np.abs(flip_v - v.ravel()))
    axes, size = [], 12 if len(slots) - len(suggested) <= 1 else 6 if len(slots) <= 3 else 4
    for slot in slots:
        domain = space.domain(slot, template, 0)
        if slot.parameter in suggested and domain.opened().contains(suggested[slot.parameter]):
            axes.append(np.atleast_1d(domain.encode(suggested[slot.parameter])))
        elif domain.low_closed and domain.high_closed:
            axes.append(np.linspace(0.3, np.pi - 0.3, size))
        else:
            axes.append(np.linspace(0.25 if domain.low_closed or domain.high_closed else -3.85, 3.85, size))
    grid = axes[0][:, None] if len(axes) == 1 else np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    rows = np.arange(min(len(marginal_points), max(1, 3000 // space.samples.units)))
    values = objective(np.repeat(grid[:, None], rows.size, axis=1), rows).sum(axis=1)
    values[~np.isfinite(values)] = -np.inf
    top = int(values.argmax())
    start = grid[top]
    if len(grid) == size and 0 < top < size - 1 and np.isfinite(values[top - 1 : top + 2]).all():
        before, here, after = values[top - 1 : top + 2]
        if before + after < 2 * here:  # The peak of the parabola through its neighbours.
            start = start + (grid[top + 1] - start) * (after - before) / (2 * (2 * here - before - after))
    return np.tile(start, (len(marginal_points), 1))
