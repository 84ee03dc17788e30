"""What one unit adds to the log-likelihood: its marginals' terms, and a term for their dependence."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...copulas import Copula
from ...marginals import Marginal
from ...numerics.arrays import Array
from ...numerics.quadrature import integrate_ranks
from ...numerics.rank import Rank
from .samples import Observations


def marginal_terms(family: Marginal, side: Observations) -> Array:
    terms = family._log_density_at(side.values)
    if side.censored is not None:
        terms = np.where(side.censored, family._data_rank(side.values).log_q, terms)
    return terms if side.missing is None else np.where(side.missing, 0.0, terms)


def dependence_terms(copula: Copula, u: Rank, v: Rank, strength: Observations, stress: Observations) -> Array:
    """For each unit, the log of its likelihood over what that would be under independence."""
    total = _given_stress(copula, u, v, strength.censored, strength.missing)
    total = total[..., 0, :] if total.shape[-2] == 1 else total.sum(axis=-2)
    if stress.censored is None and stress.missing is None:
        return total
    censored, missing = stress.mask("censored")[:, 0], stress.mask("missing")[:, 0]
    count = (~strength.mask("missing")).sum(axis=1)
    hidden = (censored & (count > 0)) | (missing & (count > 1))
    total = np.where(missing, 0.0, total)
    if hidden.any():
        rows, units = np.nonzero(hidden)
        shape = np.broadcast_shapes(total[..., None, :].shape, strength.values.shape)

        def pick(array: Array) -> Array:
            """Of shape (..., hidden units, columns)."""
            return np.moveaxis(np.broadcast_to(array, shape), -2, -1)[..., rows, units, :]

        floor = Rank(p=np.float64(0)).where(stress.mask("missing"), v).map(pick)
        flags = pick(strength.mask("censored")), pick(strength.mask("missing"))
        total[..., rows, units] = _over_hidden_stress(copula._map(pick), u.map(pick), floor, *flags)
    return total


def _given_stress(copula: Copula, u: Rank, v: Rank, censored: Array, missing: Array) -> Array:
    terms = copula._log_density_at(u, v)
    if censored is not None and censored.any():
        terms = np.where(censored, copula._given_stress(u, v).log_q - u.log_q, terms)
    return terms if missing is None else np.where(missing, 0.0, terms)


def _over_hidden_stress(copula: Copula, u: Rank, floor: Rank, censored: Array, missing: Array) -> Array:
    """The log of the mean, over stress ranks above ``floor``, of the strengths' terms given the stress."""
    if censored.shape[-1] == 1:
        result = copula._given_strength(floor, u).log_q - floor.log_q
        if censored.any():
            u, floor = (rank.map(lambda form: form[censored]) for rank in (u, floor))
            both = copula._map(lambda value: value[censored])._quadrant(u, floor, upper=True)
            result[censored] = np.log(both) - u.log_q - floor.log_q
        return result[..., 0]

    width = censored.shape[-1]
    copula, u, floor = _rearranged(lambda array: array.reshape(-1, width, 1), copula, u, floor)
    shape, censored, missing = (censored.shape[:-1], censored.reshape(-1, width, 1), missing.reshape(-1, width, 1))

    def log_product(members: Array, share: Rank) -> Array:
        some, own, above = _rearranged(lambda array: array[members], copula, u, floor.flip())
        v = above.map(lambda form: form[:, :1]).times(share.map(lambda form: form[..., None, :])).flip()
        return _given_stress(some, own, v, censored[members], missing[members]).sum(axis=1)

    # Scaled by about its peak, since a product over many strengths leaves the range of floats.
    everyone = np.arange(len(censored))
    peak = np.nan_to_num(log_product(everyone, Rank(score=np.linspace(-6, 6, 25))), nan=-np.inf).max(axis=-1)

    def integrand(members: Array, share: Rank) -> tuple[list[Array], float]:
        return [np.nan_to_num(np.exp(log_product(members, share) - peak[members, None]))], 0.0

    tolerance = 1e-6 if copula._is_numerical() else 1e-10
    return (
        peak + np.log(integrate_ranks(integrand, everyone.size, ceiling=0.0, tolerance=tolerance).value[0])
    ).reshape(shape)


def _rearranged(change: Callable[[Array], Array], copula: Copula, u: Rank, v: Rank) -> tuple[Copula, Rank, Rank]:
    return copula._map(change), u.map(change), v.map(change)
