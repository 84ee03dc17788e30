"""A mixture of two populations."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..families.composite import _Mixing, marginal_part
from ..families.marginal import Marginal, Split
from ..numerics.arrays import Array, Floats
from ..numerics.rank import Rank, from_smaller_tail

# The shares of the lowest values that a fit tries as one population.
_CUTS = (0.5, 0.03, 0.1, 0.25, 0.75, 0.9, 0.97)
_FEWEST_IN_A_PART = 3


class Mixture(_Mixing, Marginal):
    """Values from one of two populations, such as sound parts and a few with a defect.

    A fit tries several starts, and refuses a part that collapses onto one value. Where both parts
    are one template, the first is the one with the lower median.

    Parameters
    ----------
    first, second : Marginal
        Their unknowns are estimated under names such as ``"strength.first.shape"``.
    weight : float or array_like
        The share of the first, in [0, 1].

    Raises
    ------
    InputError
        If a part is missing or is a fixed value, or the weight is outside [0, 1].

    Examples
    --------
    >>> import copulass as cs
    >>> castings = cs.Mixture(cs.Normal(300, 20), cs.Normal(500, 20), weight=0.02)
    >>> round(castings.cdf(400), 4), round(castings.moments().mean)
    (0.02, 496)
    """

    first = marginal_part()
    second = marginal_part()

    def _check_formulas(self) -> None:
        if self.first._is_discrete or self.second._is_discrete:
            raise InputError(
                "A Mixture's parts must be continuous. Put all the levels in one Discrete, or use narrow Normals."
            )

    @property
    def support(self) -> tuple[Floats, Floats]:
        """The ends of the least interval that holds the support of both parts."""
        (low, high), (other_low, other_high) = self.first.support, self.second.support
        return np.minimum(low, other_low), np.maximum(high, other_high)

    def _logpdf(self, x: Array) -> Array:
        return self._log_mean_of(self.first._log_density_at(x), self.second._log_density_at(x))

    def _rank(self, x: Array) -> Rank:
        one, other = self.first._rank_at(x), self.second._rank_at(x)
        return from_smaller_tail(self._log_mean_of(one.log_p, other.log_p), self._log_mean_of(one.log_q, other.log_q))

    def _has_both_tails(self) -> bool:
        return self.first._has_both_tails() and self.second._has_both_tails()

    def _rank_error(self) -> float:
        return max(self.first._rank_error(), self.second._rank_error())

    def _mean_and_sd(self) -> tuple[Array, Array]:
        shares = self.weight, 1 - self.weight
        (mean, sd), (other_mean, other_sd) = (
            [np.where(share > 0, moment, 0.0) for moment in part._mean_and_sd()]
            for share, part in zip(shares, (self.first, self.second), strict=True)
        )
        within, between = self._mean_of(sd**2, other_sd**2), shares[0] * shares[1] * (mean - other_mean) ** 2
        return self._mean_of(mean, other_mean), np.sqrt(np.where(np.isinf(within), within, within + between))

    def _position(self, part: Marginal) -> Array:
        return part._quantile(Rank(p=np.float64(0.5)))

    def _populations(self) -> dict[str, Marginal]:
        return self._parts | super()._populations()

    def _least_share(self) -> Floats:
        return np.minimum(self.weight * self.first._least_share(), (1 - self.weight) * self.second._least_share())

    def _splits(self, x: Array) -> list[Split]:
        """Return starts that set the low values against the high ones, and the middle ones against all."""
        x, n = np.sort(x), x.size
        counts = dict.fromkeys(int(np.clip(cut * n, _FEWEST_IN_A_PART, n - _FEWEST_IN_A_PART)) for cut in _CUTS)
        halves = [(x[:count], x[count:], count / n) for count in counts if 0 < count < n]
        halves.append((x[n // 4 : n - n // 4], x, 0.5))
        if self.first != self.second or self.weight is not None:
            halves += [(other, one, 1 - share) for one, other, share in halves]
        return [Split({"first": one, "second": other}, {"weight": share}) for one, other, share in halves]
