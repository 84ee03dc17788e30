"""An interval of the real line, and smooth maps from the whole line onto it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Array, Floats


class Domain(NamedTuple):
    """An interval. An end is a number, an array of them for a batch, or None if there is none.

    An open end lies at infinity in the free coordinate. At a closed end the map folds back, so a
    maximum on that boundary is an ordinary stationary point, which Newton's method reaches exactly.
    """

    low: Floats | None = None
    high: Floats | None = None
    low_closed: bool = False
    high_closed: bool = False
    #: Whether the whole line is mapped through sinh, which suits a parameter that has no units.
    stretched: bool = False
    #: For a half line with a closed end, the distance from that end at which the map turns from a fold to a logarithm.
    scale: float = 1.0

    @classmethod
    def between(cls, low: Floats, high: Floats) -> Domain:
        """Return the open interval between two ends that may be infinite."""
        return cls(None if np.all(np.isinf(low)) else low, None if np.all(np.isinf(high)) else high)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high

    @property
    def is_whole_line(self) -> bool:
        return self.low is None and self.high is None

    @property
    def has_closed_end(self) -> bool:
        return self.low_closed or self.high_closed

    @property
    def is_closed_half_line(self) -> bool:
        return (self.low is None) != (self.high is None) and self.has_closed_end

    @property
    def sense(self) -> int:
        """-1 where the value decreases as the free coordinate increases, and else 1."""
        return -1 if self.low is None and self.high is not None else 1

    @property
    def straightening(self) -> Domain:
        """The scale for Wald limits: this interval if it is open, and the line if its map would fold."""
        return Domain() if self.has_closed_end else self

    def __str__(self) -> str:
        low = "-inf" if self.low is None else f"{np.max(self.low):.6g}"
        high = "inf" if self.high is None else f"{np.min(self.high):.6g}"
        return f"{'[' if self.low_closed else '('}{low}, {high}{']' if self.high_closed else ')'}"

    def describe_link(self, name: str) -> str:
        """Return the free coordinate of the open interval, as a function of a value of that name."""
        low, high = np.max(self.ends[0]), np.min(self.ends[1])
        above, below = f"{name} {'+' if low < 0 else '-'} {abs(low):g}" if low else name, f"{high:g} - {name}"
        if self.low is None or self.high is None:
            return name if self.is_whole_line else f"log({below if self.low is None else above})"
        return f"logit({name})" if (low, high) == (0, 1) else f"log(({above}) / ({below}))"

    def opened(self) -> Domain:
        return self._replace(low_closed=False, high_closed=False)

    def closed(self, margin: float) -> Domain:
        """Return the interval with each open end closed, a margin further in."""
        low, high = (
            end if end is None or is_closed else end + inward * margin
            for end, is_closed, inward in ((self.low, self.low_closed, 1), (self.high, self.high_closed, -1))
        )
        return self._replace(low=low, high=high, low_closed=low is not None, high_closed=high is not None)

    def within(self, low: Floats, high: Floats) -> Domain:
        """Return the part of this interval that lies in the open interval (low, high)."""
        result = self
        if np.all(np.isfinite(low)) and (self.low is None or np.any(low > self.low)):
            result = result._replace(low=low, low_closed=False)
        if np.all(np.isfinite(high)) and (self.high is None or np.any(high < self.high)):
            result = result._replace(high=high, high_closed=False)
        return result

    def contains(self, value: Floats) -> Array:
        inside = np.isfinite(value)
        if self.low is not None:
            inside = inside & (value >= self.low if self.low_closed else value > self.low)
        if self.high is not None:
            inside = inside & (value <= self.high if self.high_closed else value < self.high)
        return inside

    def decode(self, free: Floats) -> Array:
        """Return the value at a free coordinate."""
        low, high, low_closed, high_closed, stretched, scale = self
        if low is None and high is None:
            return np.sinh(free) if stretched else np.asarray(free)[()]
        if low is None or high is None:
            gap = scale * 2 * np.sinh(free / 2) ** 2 if low_closed or high_closed else np.exp(free)
            return high - gap if low is None else low + gap
        if low_closed != high_closed:
            gap = (high - low) * np.tanh(free / 2) ** 2
            return low + gap if low_closed else high - gap
        share = np.sin(free / 2) ** 2 if low_closed else special.expit(free)
        return low * (1 - share) + high * share

    def encode(self, value: Floats) -> Array:
        """Return the free coordinate of a value."""
        low, high, low_closed, high_closed, stretched, scale = self
        if low is None and high is None:
            return np.arcsinh(value) if stretched else np.asarray(value)[()]
        if low is None or high is None:
            gap = self.ends[1] - value if low is None else value - low
            return 2 * np.arcsinh(np.sqrt(gap / (2 * scale))) if low_closed or high_closed else np.log(gap)
        if low_closed != high_closed:
            return 2 * np.arctanh(np.sqrt((value - low if low_closed else high - value) / (high - low)))
        if low_closed:
            return 2 * np.arctan2(np.sqrt(value - low), np.sqrt(high - value))
        return np.log(value - low) - np.log(high - value)

    def log_derivative(self, free: Array) -> Array:
        """Return log |d value / d free| for an open interval."""
        if self.is_whole_line:
            return np.log(np.cosh(free * self.stretched))
        if self.low is None or self.high is None:
            return free
        return np.log(self.high - self.low) + special.log_expit(free) + special.log_expit(-free)

    def closed_end_near(self, value: Array, tolerance: float = 1e-7) -> Array:
        """Return the closed end that ``value`` sits on, or NaN.

        The tolerance is relative to the width, or to the scale.
        """
        margin = tolerance * (self.scale if self.low is None or self.high is None else self.high - self.low)
        found = np.full(np.shape(value), np.nan)
        for end, closed in zip(self.ends, (self.low_closed, self.high_closed), strict=True):
            if closed:
                found = np.where(np.abs(value - end) <= margin, end, found)
        return found

    def spread(self, position: Floats) -> Array:
        """Return values that run over the interval as ``position`` runs over the line, without folding back."""
        return Domain(self.low, self.high, stretched=True).decode(position)
