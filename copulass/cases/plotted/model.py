"""The curves of a marginal, a copula and a known model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...copulas import Copula
from ...data import ROLES
from ...marginals import Marginal
from ...models.gradient import failure_point
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rank import Rank

#: The shares of the probability that the contours of a joint density hold.
_SHARES = (0.95, 0.8, 0.5)
_BULK = Rank(score=np.linspace(-3.3, 3.3, 200))
#: Positive values need a logarithmic axis if the greatest is this many times their median.
SKEWED = 30


class Levels(NamedTuple):
    """The values of a side that has no density."""

    values: Array
    #: The probability of each; None for one fixed value.
    shares: Array | None


class Contours(NamedTuple):
    across: Array
    up: Array
    log_density: Array
    levels: Array


def levels_of(family: Marginal) -> Levels | None:
    """Return a fixed value or the levels of a discrete family; None for a family that has a density."""
    if family._is_discrete:
        levels = family._levels()
        return Levels(levels, np.diff(family.cdf(levels), prepend=0.0))
    value = family._fixed_value()
    return None if value is None else Levels(np.asarray(value), None)


def joint_contours(
    model: StressStrength, across: Array, up: Array, ranks: tuple[Rank, Rank], of_logs: bool
) -> Contours:
    """Return the contours of the joint density, or of that of the logarithms. ``ranks`` are those of the two grids."""
    weights = [
        family._log_density_at(at) + (np.log(at) if of_logs else 0)
        for family, at in ((model.strength, up), (model.stress, across))
    ]
    return contours(model.copula, across, up, ranks, np.add.outer(*weights))


def contours(copula: Copula, across: Array, up: Array, ranks: tuple[Rank, Rank], log_weight: Array) -> Contours:
    """Return the contours of the copula's density times a weight, each holding one of the shares of the probability."""
    v, u = ranks
    log_copula = copula._log_density_at(u.map(lambda form: form[:, None]), v)
    log_density = np.nan_to_num(log_copula + log_weight, nan=-1e3, neginf=-1e3, posinf=-1e3)
    mass = np.nan_to_num(np.exp(log_copula) * np.outer(np.gradient(u.p), np.gradient(v.p)), posinf=0).ravel()
    order = np.argsort(-log_density.ravel())
    levels = np.unique(np.interp(_SHARES, np.cumsum(mass[order]), log_density.ravel()[order]))
    return Contours(across, up, log_density, levels)


class PlottedModel:
    """One known model, with what its plots need."""

    def __init__(self, model: StressStrength) -> None:
        model._require_known()
        model._require_single("plot")
        self.model = model
        #: The marginals that are not fixed values, by role.
        self.varying: dict[str, Marginal] = {role: getattr(model, role) for role in model._varying}

    @property
    def failure(self) -> Rank:
        return self.model._outcome().failure

    @property
    def failure_point(self) -> float:
        """The value at which a failure is most likely; NaN unless both sides vary."""
        return float(failure_point(self.model)) if len(self.varying) == len(ROLES) else np.nan

    def bulk(self, role: str) -> Array:
        """Return a role's quantiles at normal scores from -3.3 to 3.3."""
        return getattr(self.model, role)._quantile(_BULK)

    def grid(self) -> tuple[Array, bool]:
        """Return values that span both marginals, and whether they need a logarithmic axis."""
        bulk = np.concatenate([self.bulk(role) for role in ROLES])
        is_skewed = bool(bulk.min() > 0 and bulk.max() > SKEWED * np.median(bulk))
        return np.unique(np.append(bulk, np.linspace(bulk.min(), bulk.max(), 400))), is_skewed

    def tails(self, x: Array) -> dict[str, Array]:
        """Return the chance that the strength is below each value, and that the stress is above it."""
        return {role: family._rank_at(x).flip(role == "stress").p for role, family in self.varying.items()}

    def draws(self, count: int) -> tuple[Array, Array]:
        """Return strengths and their stresses, the same ones every time."""
        strength, stress = self.model._draw(np.random.default_rng(0), 1, count, 1)
        return strength.ravel(), stress.ravel()

    def joint_density(self, of_logs: bool) -> Contours | None:
        """Return the contours over the bulk of both marginals, or None if there is no joint density."""
        model = self.model
        if levels_of(model.strength) or levels_of(model.stress) or model.copula._is_singular():
            return None
        return joint_contours(model, self.bulk("stress"), self.bulk("strength"), (_BULK, _BULK), of_logs)
