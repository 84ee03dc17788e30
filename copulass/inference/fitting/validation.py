"""Whether data can support a model: each refusal names the cause and the remedy."""

from __future__ import annotations

import numpy as np

from ...data import ROLES, Data
from ...errors import InputError
from ...marginals import Marginal
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array

# Ranks that agree in this many pairs are no accident.
_PERFECT_PAIRS = 8
PERFECT_DEPENDENCE = (
    "The ranks of stress and strength show perfect dependence, which no copula density can fit. Treat "
    "the failure probability with suspicion, and check that the two columns are separate measurements."
)


def check_fit(template: StressStrength, data: Data, shared: tuple[str, ...], has_priors: bool = False) -> None:
    width, size = data._table("strength")[0].shape[1], template.structure.size
    if data.paired and min(width, size) > 1 and width != size:
        raise InputError(
            f"The data have {width} strengths a system, but {template.structure!r:.60} has {size} components. "
            "Give one strength column for each component, or a single column of component tests."
        )
    for role in ROLES:
        check_marginal_data(getattr(template, role), data, role, shared, has_priors)
    if template.copula.unknown:
        _check_pairs(template, data, has_priors)


def check_marginal_data(
    family: Marginal, data: Data, role: str, shared: tuple[str, ...] = (), has_priors: bool = False
) -> None:
    values, censored = data._table(role)
    present = values[~np.isnan(values)] if np.isnan(values.sum()) else values.ravel()
    label = data._label(role)
    if not present.size:
        state = "has only missing values" if values.size else "has no rows"
        raise InputError(f"The {label} {state}, so there is nothing to fit. Check the data and the column.")
    least, most = present.min(), present.max()
    low, high = family._reach()[:2]
    if least <= low or most >= high:
        outside = ((values <= low) & ~censored) | (values >= high)
        data._refuse(
            role,
            outside,
            f"{type(family).__name__} lives on ({low:g}, {high:g}). Correct the value, or use "
            f"{'Weibull, LogNormal or Gamma' if least > 0 else 'Normal or ExtremeValue'}, which would fit",
        )
    if censored.sum() == present.size:
        raise InputError(
            f"Every value of the {label} is censored, so its distribution cannot be estimated. At least "
            "one must be observed; check that the flags are not the wrong way round."
        )
    if not family.unknown or has_priors:
        return
    if present.size == 1:
        raise InputError(f"The {label} has only one value (one row), which is too few to fit. Add more data.")
    if least == most:
        raise InputError(
            f"The {label} is constant: every value is {least:g}. A distribution cannot be fitted to it. "
            "Check the column, or give that marginal's parameters."
        )
    own = [name for name in family.unknown if name not in shared]
    if present.size < len(own):
        raise InputError(f"The {label} has {present.size} values, too few for {len(own)} unknown parameters.")


def _check_pairs(template: StressStrength, data: Data, has_priors: bool) -> None:
    if not data.paired:
        raise InputError(
            f"Unpaired samples cannot estimate a copula: {template.copula!r} has the unknown "
            f"{', '.join(template.copula.unknown)}. Give it a value as an assumption, or use Independence. "
            "If the rows do belong together, mark the data as paired (paired=True, or --paired)."
        )
    strength, stress = (data._table(role)[0] for role in ROLES)
    pairs = np.count_nonzero(~np.isnan(strength + stress))
    if pairs < 3 and not has_priors:
        raise InputError(
            f"There are {pairs} complete pairs, too few to estimate a copula. Add pairs, or "
            "give the copula's parameters as an assumption."
        )
    if is_perfectly_dependent(data) and _is_exact_relation(*data._pairs()):
        raise InputError(
            "Stress and strength are perfectly dependent: one is an exact function of the other, so no "
            "copula density fits. Check that the two columns are separate measurements."
        )


def is_perfectly_dependent(data: Data) -> bool:
    """Whether the pairs' ranks agree exactly, or are exactly reversed."""
    for rows in (slice(32), slice(None)):  # The first few almost always settle it.
        strength, stress = data._pairs(rows)
        order = strength.argsort()
        rises, steps = (np.sign(values[1:] - values[:-1]) for values in (strength[order], stress[order]))
        if not ((rises == steps).all() or (rises == -steps).all()):
            return False
    return bool(strength.size >= _PERFECT_PAIRS and rises.any())


def _is_exact_relation(strength: Array, stress: Array) -> bool:
    """Whether the pairs lie on a line, as they are or in logarithms."""
    return any(np.abs(np.corrcoef(scale(strength), scale(stress))[0, 1]) > 1 - 1e-12 for scale in (np.asarray, np.log))
