"""What may be asked besides R for one load: a life of many loads, and other quantities."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError, input_error
from ..inference.fitting.targets import Probability
from ..messages import keyword_and_flag
from ..models.evaluation import Outcome
from ..numerics.arrays import quiet
from .loads import after_loads, check_loads, retained_shares
from .quantity import QuantityInterval
from .subject import Subject


class LifeAsked(NamedTuple):
    """A life of many loads on one strength, and the chance of surviving it."""

    loads: int
    #: The share of the strength that is left for the last load; None if it does not wear.
    last_share: float | None
    outcome: Outcome
    #: What an interval on that chance is aimed at.
    target: Probability

    @property
    def wears(self) -> bool:
        return self.last_share is not None

    def __str__(self) -> str:
        loads = "1 load" if self.loads == 1 else f"{self.loads:,} loads"
        return f"{loads} with wear" if self.wears else loads


class QuantityAsked(NamedTuple):
    """A quantity other than R, with its estimate and its limits. A known model gives no limits."""

    name: str
    value: float
    interval: QuantityInterval | None
    #: For a basis value, the share of strengths that exceed it.
    share: float | None = None


@quiet
def life_asked(subject: Subject, loads: float | None, retained: Callable[..., Any] | None) -> LifeAsked | None:
    """Return the life of so many loads, under a law of wear if there is one. Without loads there is none."""
    if loads is None:
        if retained is not None:
            raise input_error(
                "wear_needs_loads", "Wear needs a number of loads. Give ", keyword_and_flag("loads"), " too."
            )
        return None
    count, *others = check_loads(loads, retained is not None)
    if others:
        raise InputError("A claim is about one number of loads. For a table of several, use life.")
    shares = None if retained is None else retained_shares(retained, count)
    return LifeAsked(count, None if shares is None else float(shares[-1]), *after_loads(subject, count, shares))
