"""Whether a density has a kink that its unknowns move, as Laplace's and the triangular have."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from ..family import is_built_in
from ..numerics.arrays import quiet
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .base import Marginal

_POSITIONS = np.linspace(-0.5, 0.5, 400)[:, None]
_LEVELS = Rank(p=np.linspace(0.05, 0.95, 13))


def has_kink(template: Marginal) -> bool:
    if template._parts:
        return any(map(has_kink, template._parts.values()))
    is_foreign = template._adapted or not is_built_in(type(template))
    return is_foreign and bool(template.unknown) and _shows_kink(template)


@functools.lru_cache(maxsize=256)
@quiet
def _shows_kink(template: Marginal) -> bool:
    """Along some unknown, the log density's second difference is far larger at one place than close by."""
    member = template._typical()[0]
    x = member._quantile(_LEVELS)
    for name in template.unknown:
        domain = member._domain(name).opened()
        moved = member._with(**{name: domain.decode(domain.encode(getattr(member, name)) + _POSITIONS)})
        bends = np.abs(np.diff(moved._log_density_at(x) + np.zeros_like(_POSITIONS), 2, axis=0))
        if np.any(np.isfinite(bends[3:-3]) & (bends[3:-3] > 10 * (bends[:-6] + bends[6:]) + 1e-5)):
            return True
    return False
