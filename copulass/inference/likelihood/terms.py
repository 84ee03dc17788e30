"""What one unit adds to the log-likelihood: its marginals' terms, and a term for their dependence.

A marginal's term is the log of a density or of an interval's mass. The dependence term is the log of the
copula density's mean over the unit's cell of ranks: a point, a segment, a rectangle or a box. The window has
the same terms, which are taken away.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...copulas import Copula
from ...data import Observations
from ...data.observations import EVERYTHING
from ...families.spans import CANCELLED, WHOLE, Span, as_column, log_difference, log_mean, picker, span_between
from ...marginals import Marginal
from ...numerics.arrays import Array
from ...numerics.quadrature import TOLERANCE
from ...numerics.rank import Rank

# A derived conditional cdf is rougher than a cdf that has lost six digits, and is integrated to as few.
_DERIVED = 1e-6


def counted(terms: Array, counts: Array | None) -> Array:
    """Terms times their counts. A row of no units adds nothing, whatever its term."""
    return terms if counts is None else np.where(counts > 0, terms * counts, 0.0)


def marginal_terms(family: Marginal, side: Observations) -> Array:
    """Return the log-likelihood of one unit of each row under a marginal, given that it lies in its window."""
    if side.low is None:
        terms = family._log_density_at(side.values)
    else:
        seen, terms = side.clipped(), np.zeros(family._broadcast_shape(side.values))
        _fill(terms, seen.is_exact, lambda pick: family._map(pick)._log_density_at(pick(seen.values)))
        _fill(terms, seen.is_censored, lambda pick: span_between(family._map(pick), *map(pick, seen.ends)).log_mass)
    return terms if side.window is None else terms - marginal_terms(family, side.window)


def dependence_terms(copula: Copula, u: Span, v: Span, strength: Observations, stress: Observations) -> Array:
    """Return, for one unit of each row, the log of its likelihood over what that would be under independence."""
    total = _over_cells(copula, u, v, strength.clipped(), stress.clipped())
    if not (strength.window or stress.window):
        return total
    windows = strength.window or EVERYTHING, stress.window or EVERYTHING
    return total - _over_cells(copula, u.window or WHOLE, v.window or WHOLE, *windows)


def _fill(terms: Array, chosen: Array, formula: Callable[[Callable[[Array], Array]], Array]) -> None:
    """Work out a formula for the chosen cells alone. It is given the function that picks them from an array."""
    if chosen.any():
        chosen = np.broadcast_to(chosen, terms.shape[-3:])
        terms.reshape(*terms.shape[:-3], -1)[..., np.flatnonzero(chosen)] = formula(picker(chosen))


def _over_cells(copula: Copula, u: Span, v: Span, strength: Observations, stress: Observations) -> Array:
    """Return the log of the copula density's mean over each unit's cell: a point, a segment, a rectangle or a box."""
    if strength.low is None and stress.low is None:
        terms = copula._log_density_at(u.low, v.low)
        return terms[..., 0, :] if terms.shape[-2] == 1 else terms.sum(axis=-2)
    exact, censored = strength.is_exact, strength.is_censored
    strengths = (exact | censored).sum(axis=1, keepdims=True)
    terms = np.zeros(copula._broadcast_shape(u.low.p, v.low.p, strength.values, stress.values))
    _fill_given_stress(terms, copula, u, v.low, exact & stress.is_exact, censored & stress.is_exact)
    lone = stress.is_censored & (strengths == 1)
    _fill(terms, lone & exact, lambda pick: _over_segment(copula._map(pick), v.map(pick), u.low.map(pick), True))
    _fill(terms, lone & censored, lambda pick: _over_rectangle(copula._map(pick), u.map(pick), v.map(pick)))
    total = terms.sum(axis=-2)
    hidden = np.broadcast_to((~stress.is_exact & (strengths > 1))[:, 0], total.shape)
    if hidden.any():

        def pick(array: Array) -> Array:
            """Return the rows of the units whose stress is hidden, of shape (hidden units, columns)."""
            return np.moveaxis(np.broadcast_to(array, terms.shape), -2, -1)[hidden]

        some, own = copula._map(lambda value: pick(value)[:, :1]), v.map(lambda form: pick(form)[:, :1])
        total[hidden] = _over_hidden_stress(some, u.map(pick), own, pick(exact), pick(censored))
    return total


def _fill_given_stress(terms: Array, copula: Copula, u: Span, v: Rank, exact: Array, censored: Array) -> None:
    _fill(terms, exact, lambda pick: copula._map(pick)._log_density_at(u.low.map(pick), v.map(pick)))
    _fill(terms, censored, lambda pick: _over_segment(copula._map(pick), u.map(pick), v.map(pick), False))


def _tolerance(copula: Copula) -> float:
    return _DERIVED if copula._is_numerical() else TOLERANCE


def _over_segment(copula: Copula, own: Span, given: Rank, is_stress: bool) -> Array:
    """The log of the density's mean over a span of the strength's rank, or the stress's, given the other."""
    conditional = copula._given_strength if is_stress else copula._given_stress

    def at(end: Rank) -> Rank:
        is_open = (end.log_p == -np.inf) | (end.log_q == -np.inf)  # A formula may have only a limit there.
        return end.where(is_open, conditional(end, given)) if is_open.any() else conditional(end, given)

    if own.high is None:
        return at(own.low).log_q - own.log_mass
    log_mass, is_narrow = log_difference(at(own.low), at(own.high))
    result = log_mass - own.log_mass
    if is_narrow.any():
        pick = picker(is_narrow)
        some, span, other = copula._map(pick), own.map(pick), given.map(pick)

        def log_density(members: Array, share: Rank) -> Array:
            column = as_column(members)
            ranks = span.map(column).at(share), other.map(column)
            return some._map(column)._log_density_at(*(ranks[::-1] if is_stress else ranks))

        result[is_narrow] = log_mean(log_density, span.log_width < 0, _tolerance(copula))
    return result


def _over_rectangle(copula: Copula, u: Span, v: Span) -> Array:
    """Return the log of the copula density's mean over a rectangle of ranks.

    It comes from the cdf at the corners. Where those cancel, it is the mean of segments along the narrower side.
    """
    across, up = (span.flip(flips) for span, flips in zip((u, v), copula._flips, strict=True))
    largest = _corner(copula, across.top, up.top)
    mass = largest - _corner(copula, across.low, up.top)
    mass = mass - (_corner(copula, across.top, up.low) - _corner(copula, across.low, up.low))
    result = np.log(mass) - u.log_mass - v.log_mass + np.zeros(copula.batch_shape)
    is_lost = ~(mass > largest * (_DERIVED if copula._is_numerical() else CANCELLED)) | np.isnan(result)
    is_lost &= np.isfinite(u.log_mass + v.log_mass)
    if not is_lost.any():
        return result
    strength_is_narrower = u.log_width < v.log_width
    for outer, inner, inner_is_stress in ((v, u, False), (u, v, True)):
        chosen = is_lost & (strength_is_narrower == inner_is_stress)
        if chosen.any():
            pick = picker(chosen)
            result[chosen] = _over_segments(copula._map(pick), outer.map(pick), inner.map(pick), inner_is_stress)
    return result


def _corner(copula: Copula, u: Rank, v: Rank) -> Array:
    """The unrotated cdf, which on an edge of the square is the smaller rank."""
    on_edge, smaller = (u.p == 0) | (u.q == 0) | (v.p == 0) | (v.q == 0), np.minimum(u.p, v.p)
    return smaller if on_edge.all() else np.where(on_edge, smaller, copula._joint(u, v))


def _over_segments(copula: Copula, outer: Span, inner: Span, inner_is_stress: bool) -> Array:
    def log_segment(members: Array, share: Rank) -> Array:
        column = as_column(members)
        return _over_segment(copula._map(column), inner.map(column), outer.map(column).at(share), inner_is_stress)

    return log_mean(log_segment, outer.log_width < 0, _tolerance(copula))


def _over_hidden_stress(copula: Copula, u: Span, v: Span, exact: Array, censored: Array) -> Array:
    """The log of the mean, over the span of the stress, of the terms of a system's strengths given the stress."""

    def log_product(members: Array, share: Rank) -> Array:
        column = as_column(members)
        stress = v.map(column).at(share.map(lambda form: form[..., None, :]))
        terms = np.zeros((members.size, exact.shape[1], share.p.shape[-1]))
        _fill_given_stress(terms, copula._map(column), u.map(column), stress, column(exact), column(censored))
        return terms.sum(axis=1)

    return log_mean(log_product, v.log_width[:, 0] < 0, _tolerance(copula))
