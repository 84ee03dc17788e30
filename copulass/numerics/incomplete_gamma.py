"""The regularised incomplete gamma function and its inverse, with both tails, at any shape."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from .arrays import Array
from .rank import Rank

# scipy stops its series at 2,000 terms, which is too few in the tails from a shape of about 1e5.
_LARGE_SHAPE = 1e4
# Taylor series in eta of the first three terms of Temme's expansion, whose closed forms cancel near 0.
_NEAR_MEAN = (
    (-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515, -571 / 261273600),
    (-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860),
    (25 / 6048, -139 / 51840, 1 / 1296),
)


def gamma_rank(shape: Array, y: Array) -> Rank:
    """Return the cdf at ``y`` of a gamma distribution with rate 1."""
    a, y = np.broadcast_arrays(shape, y)
    large = a >= _LARGE_SHAPE
    if not large.any():
        return _moderate_rank(a, y)
    return _large_rank(a, y).where(large, _moderate_rank(np.where(large, 1.0, a), y))


def gamma_quantile(shape: Array, rank: Rank) -> Array:
    """Return the inverse of ``gamma_rank``."""
    a, p, q = np.broadcast_arrays(shape, rank.p, rank.q)
    large = (a >= _LARGE_SHAPE) & (p > 0) & (q > 0)
    lower, upper = ~large & (p < 0.5), ~large & ~(p < 0.5)
    y = np.empty(a.shape)
    y[lower] = special.gammaincinv(a[lower], p[lower])
    y[upper] = special.gammainccinv(a[upper], q[upper])
    if large.any():
        y[large] = _large_quantile(a[large], np.broadcast_to(rank.score, a.shape)[large])
    return y


def _moderate_rank(a: Array, y: Array) -> Rank:
    """Return the cdf for a moderate shape, from scipy's functions, with the logarithm of a tail that underflows."""
    p = np.asarray(special.gammainc(a, y))
    q, upper = np.asarray(1 - p), p > 0.9
    q[upper] = special.gammaincc(a[upper], y[upper])
    plain, inside = Rank(p=p, q=q), (y > 0) & (y < np.inf)
    no_p, no_q = inside & (p < 1e-300), inside & (q < 1e-300)
    if not np.any(no_p | no_q):
        return plain
    # Where a tail underflows, its logarithm still follows from its ratio to the density.
    leading = a * np.log(y) - y - special.gammaln(a)
    log_p = leading - np.log(a) + np.log(special.hyp1f1(1, a + 1, np.where(no_p, y, 0)))
    fraction = 0.0
    for term in range(20, 0, -1):
        fraction = term * (a - term) / (y - a + 2 * term + 1 + fraction)
    log_q = leading - np.log(y - a + 1 + fraction)
    return Rank(log_p=np.where(no_p, log_p, plain.log_p), log_q=np.where(no_q, log_q, plain.log_q))


def _large_rank(a: Array, y: Array) -> Rank:
    """Return the cdf for a large shape, by Temme's uniform expansion (DLMF 8.12).

    Its fourth term is below the rounding error here.
    """
    mu = (y - a) / a
    half_square = np.maximum(mu - np.where(mu > -0.5, np.log1p(mu), np.log(y / a)), 0)
    side = np.where(mu < 0, -1.0, 1.0)
    eta = side * np.sqrt(2 * half_square)
    closed = (
        1 / mu - 1 / eta,
        1 / eta**3 - polyval(1 / mu, (0, 1 / 12, 1, 1)),
        polyval(1 / mu, (0, 1 / 288, 1 / 12, 25 / 12, 5, 3)) - 3 / eta**5,
    )
    terms = [
        np.where(np.abs(eta) < 0.05, polyval(eta, near), far) for near, far in zip(_NEAR_MEAN, closed, strict=True)
    ]
    correction = (terms[0] + (terms[1] + terms[2] / a) / a) / np.sqrt(2 * np.pi * a)
    factor = special.erfcx(np.sqrt(a * half_square)) / 2 + side * correction
    # The factor cancels to nothing only where the exponent dwarfs it.
    log_tail = np.where(y == np.inf, -np.inf, np.log(np.maximum(factor, 1e-300)) - a * half_square)
    return Rank(log_p=log_tail).where(mu < 0, Rank(log_q=log_tail))


def _large_quantile(a: Array, score: Array) -> Array:
    """Return the quantile for a large shape, by steps on the cube root of y.

    That is almost normal (Wilson and Hilferty), so each step gains over two digits.
    """
    y = a * (1 - 1 / (9 * a) + score / (3 * np.sqrt(a))) ** 3
    for _ in range(6):
        y = y + (score - _large_rank(a, y).score) * np.sqrt(a) * np.cbrt(y / a) ** 2
    return y
