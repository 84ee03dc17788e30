"""Everything that speaks against an estimate's model, for the first lines of a summary."""

from __future__ import annotations

from ...errors import FitWarning, warn
from ..estimate import Estimate
from ..intervals.interval import Interval
from .agreement import refutations
from .rows import exact_ties, serial_dependence


def sound_alarms(estimate: Estimate, interval: Interval | None) -> list[str]:
    """Warn of each, and return them. An interval that resampled blocks has allowed for a time series."""
    alarms = list(refutations(estimate))
    if hasattr(estimate, "template"):
        alarms += exact_ties(estimate.data)
    if interval is None or interval.block == 1:
        alarms += serial_dependence(estimate.data)
    for alarm in alarms:
        warn(alarm, FitWarning)
    return alarms
