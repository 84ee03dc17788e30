"""The Student t copula.

A t quantile overflows for a small df, so it is held as the angle a in x = sqrt(df) sinh(a).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.logspace import LOG_HALF
from ..numerics.quadrature import gauss_legendre
from ..numerics.rank import Rank
from .gaussian import _Elliptical

# Past this angle the tail is its leading power, to the last digit.
_FAR = 18.0


def _log_cosh(angle: Array) -> Array:
    size = np.abs(angle)
    return np.where(size < _FAR, 0.5 * np.log1p(np.sinh(size) ** 2), size + LOG_HALF)


def _log_tail_constant(df: Array) -> Array:
    return -np.log(df) - special.betaln(df / 2, 0.5)


def _ratio_at_four(tail: Array) -> Array:
    """Return |x| / sqrt(df) for the default candidate's df, whose cdf is a cubic. It takes a tenth of the time."""
    root = 2 * np.sqrt(tail * (1 - tail))
    sine = np.sin(np.arctan2(1 - 2 * tail, root) / 3)
    return 2 * sine * np.sqrt(np.sqrt(1 - sine * sine) / root)


def _angle(rank: Rank, df: Array) -> Array:
    tail = np.minimum(rank.p, rank.q)
    angle = np.arcsinh(_ratio_at_four(tail) if np.asarray(df == 4).all() else -special.stdtrit(df, tail) / np.sqrt(df))
    if not ((angle < _FAR) & (angle >= 0) & (tail > 1e-100)).all():
        log_tail = np.minimum(rank.log_p, rank.log_q)
        log_cosh = (_log_tail_constant(df) - log_tail) / df
        leading = log_cosh + np.log1p(np.sqrt(-np.expm1(-2 * log_cosh)))
        angle = np.where((leading > _FAR) | (tail < 1e-300) | ~np.isfinite(angle), leading, angle)
    return np.copysign(angle, rank.p - rank.q)


def _rank(angle: Array, df: Array) -> Rank:
    tail = special.stdtr(df, -np.sqrt(df) * np.sinh(np.abs(angle)))
    log_tail = np.log(tail)
    far = (np.abs(angle) > _FAR) | (tail < 1e-300)
    if np.any(far):
        leading = _log_tail_constant(df) - df * _log_cosh(angle) - np.log(np.tanh(np.abs(angle)))
        log_tail = np.where(far, leading, log_tail)
    small = Rank(log_p=log_tail)
    return small.where(angle < 0, small.flip())


def _scaled_sinh(angle: Array, log_scale: Array) -> Array:
    """Return sinh(angle) / exp(log_scale)."""
    return np.tanh(angle) * np.exp(_log_cosh(angle) - log_scale)


class StudentT(_Elliptical):
    """Student t copula: like the Gaussian, with dependence in both tails.

    Parameters
    ----------
    rho : float or array_like
        In (-1, 1).
    df : float or array_like
        The degrees of freedom; positive, and not necessarily whole.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Demarta and McNeil (2005), *The t copula and related copulas*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.StudentT(rho=0.5, df=1).tail_dependence().upper, 4)
    0.5
    """

    df = Parameter(above=0)
    _aliases = ("t", "student")
    _namesake = "scipy.stats.t"

    def _joint(self, u: Rank, v: Rank) -> Array:
        return self._by_owen(u, v, np.sinh(_angle(u, self.df)), np.sinh(_angle(v, self.df)), self._wedge)

    def _wedge(self, x: Array, slope: Array) -> Array:
        """Return the t analogue of Owen's function. A steeper wedge than the rule can resolve gives NaN."""
        end, total = np.arcsinh(slope), 0.0
        for node, weight in zip(*gauss_legendre(48), strict=True):
            stretch = np.cosh(node * end)
            total = total + weight * np.exp(-self.df / 2 * np.log1p((x * stretch) ** 2)) / stretch
        return np.where(np.abs(end) < 6, total * end / (2 * np.pi), np.nan)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        """Return the log density. Where the t quantiles could overflow, it is worked out in logarithms."""
        df = self.df
        # log(df / 2) - 2 log(Gamma((df + 1) / 2) / Gamma(df / 2)), which cancels for a large df.
        series = 1 / (2 * df) - 1 / (12 * df**3) + 1 / (10 * df**5) - 17 / (56 * df**7)
        constant = np.where(df > 40, series, np.log(df / 2) - 2 * np.log(special.poch(df / 2, 0.5)))
        constant = constant - np.log(self._residual_sd)
        if np.ndim(df):
            a, b = _angle(u, df), _angle(v, df)
        else:
            a, b = (rank._apply(lambda one: _angle(one, df)) for rank in (u, v))
        if max(np.abs(a).max(initial=0), np.abs(b).max(initial=0)) < _FAR:  # Nothing can overflow.
            x, y = np.sinh(a), np.sinh(b)
            form = y * y + ((x - self.rho * y) / self._residual_sd) ** 2
            return constant + (df + 1) / 2 * (np.log1p(x * x) + np.log1p(y * y)) - (df / 2 + 1) * np.log1p(form)
        log_a, log_b = _log_cosh(a), _log_cosh(b)
        scale = np.maximum(log_a, log_b)
        residual = (_scaled_sinh(a, scale) - self.rho * _scaled_sinh(b, scale)) / self._residual_sd
        log_form = 2 * scale + np.log1p(np.expm1(2 * (log_b - scale)) + residual**2)
        log_form = np.where(
            log_form - 2 * scale < -1, 2 * scale + np.logaddexp(2 * (log_b - scale), np.log(residual**2)), log_form
        )
        return constant + (df + 1) * (log_a + log_b) - (df / 2 + 1) * log_form

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        a, b = _angle(u, self.df), _angle(v, self.df)
        residual = (_scaled_sinh(a, _log_cosh(b)) - self.rho * np.tanh(b)) / self._residual_sd
        return _rank(np.arcsinh(residual), self.df + 1)

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        b = _angle(v, self.df)
        ratio = self.rho * np.tanh(b) + self._residual_sd * np.sinh(_angle(w, self.df + 1))
        log_size = np.log(np.abs(ratio)) + _log_cosh(b)
        angle = np.where(log_size > _FAR, log_size - LOG_HALF, np.arcsinh(np.exp(log_size)))
        return _rank(np.copysign(angle, ratio), self.df)

    def _tail_dependence(self) -> tuple[Array, Array]:
        both = 2 * special.stdtr(self.df + 1, -np.sqrt((self.df + 1) * (1 - self.rho) / (1 + self.rho)))
        return both, both

    def _start(self, u: Array, v: Array) -> dict[str, Any]:
        return {"df": 8.0}
