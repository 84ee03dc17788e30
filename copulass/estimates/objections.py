"""Everything that speaks against an estimate's model, for the first lines of a summary."""

from __future__ import annotations

from ..errors import FitWarning, warn
from ..inference.diagnostics.agreement import refutations
from ..inference.diagnostics.rows import exact_ties, serial_dependence
from .estimate import Estimate
from .fit import as_fit
from .interval import Interval


def sound_alarms(estimate: Estimate, interval: Interval | None) -> list[str]:
    """Warn of each, and return them. An interval that resampled blocks has allowed for a time series."""
    fit = as_fit(estimate)  # Another estimator's model is judged by its likelihood fit.
    alarms = list(refutations(fit._fitted)) if fit else []
    if hasattr(estimate, "template"):
        alarms += exact_ties(estimate.data)
    if interval is None or interval.block == 1:
        alarms += serial_dependence(estimate.data)
    for alarm in alarms:
        warn(alarm, FitWarning)
    return alarms
