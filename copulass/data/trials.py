"""Pass/fail tests at known loads, as intervals with counts."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .between import Between
from .inputs import as_array, as_counts, row_number, warn_if_reordered


def trial_arguments(load: Any, tested: Any, failed: Any, rows: Array = None) -> tuple[dict[str, Any], Array]:
    """The arguments of ``Data`` for the strength, and the row of the table that each of its rows came from."""
    given = {"load": load, "tested": tested, "failed": failed}
    arrays = [np.atleast_1d(as_array(name, values)) for name, values in given.items()]
    lengths = {len(array) for array, values in zip(arrays, given.values(), strict=True) if np.ndim(values)}
    if len(lengths) > 1 or any(array.ndim > 1 for array in arrays):
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"load, tested and failed have the shapes {shapes}. Give one of each a row.")
    warn_if_reordered(given)
    load, tested, failed = np.broadcast_arrays(*arrays)
    tested, failed = as_counts("tested", tested, load.size, rows), as_counts("failed", failed, load.size, rows)
    for index in np.flatnonzero(~np.isfinite(load))[:1]:
        raise InputError(f"load has {load[index]:g} in row {row_number(index, rows)}. Give every test its load.")
    for index in np.flatnonzero(failed > tested)[:1]:
        raise InputError(
            f"In row {row_number(index, rows)}, {failed[index]:.0f} failed of {tested[index]:.0f} tested. "
            "Check that the two are not swapped."
        )
    endless = np.full(load.size, np.inf)
    low, high, counts = (
        np.column_stack(both).ravel() for both in ((-endless, load), (load, endless), (failed, tested - failed))
    )
    kept, numbers = counts > 0, np.repeat(np.arange(1, load.size + 1) if rows is None else rows, 2)
    return {"strength": Between(low[kept], high[kept]), "strength_counts": counts[kept]}, numbers[kept]
