"""A limit on the work of an optional result. It counts evaluations, since no result may depend on a clock."""

from __future__ import annotations

import contextlib
import contextvars
from collections.abc import Iterator

_remaining: contextvars.ContextVar[float | None] = contextvars.ContextVar("remaining", default=None)


class WorkLimitExceeded(Exception):
    """Raised before the work that would pass the limit."""


@contextlib.contextmanager
def work_limit(units: float) -> Iterator[None]:
    token = _remaining.set(units)
    try:
        yield
    finally:
        _remaining.reset(token)


def count_work(units: float) -> None:
    if (remaining := _remaining.get()) is not None:
        if units > remaining:
            raise WorkLimitExceeded
        _remaining.set(remaining - units)
