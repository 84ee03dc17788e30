"""The uniformly minimum-variance unbiased estimator (UMVUE) of R.

For independent power families R is a sum of terms b / (c a + b) in the two exponents, with whole
weights of alternating sign. Each term has its own UMVUE, and mpmath adds them at whatever
precision the weights need.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from ..data import MAX_VALUES, ROLES, Data, check_plain_data
from ..errors import FitWarning, InputError, lists_keywords, warn
from ..inference.fitting.single import likelihood_of
from ..inference.fitting.validation import check_fit
from ..inference.likelihood.power_families import power_sums, why_not_power
from ..inference.likelihood.space import Space
from ..models.evaluation import Outcome
from ..models.stress_strength import StressStrength, check_template
from ..models.structures import Structure
from ..numerics.arrays import quiet
from ..numerics.rank import Rank
from ..numerics.rounding import format_number
from .estimate import Estimate
from .fit import Fit, likelihood_fit
from .uncertainty.without_a_model import UmvueUncertainty

MAX_COMPONENTS = 1000


@lists_keywords
@quiet
def umvue(template: StressStrength, data: Data) -> Umvue:
    """The unbiased estimate of R with the least variance, for independent power families.

    Their exponents must be the only unknowns. Any structure works. For components with a stress each,
    make a ``System`` of their UMVUEs.

    Parameters
    ----------
    template : StressStrength
    data : Data
        Complete, or censored by a ``TypeII`` or ``Progressive`` design where the sf is the power.

    Returns
    -------
    Umvue

    Raises
    ------
    InputError
        If no UMVUE is known for this model and these data, or either is too large.

    Warns
    -----
    FitWarning
        If the estimate is not inside (0, 1), as can happen in a small sample.

    References
    ----------
    Kotz, Lumelskii and Pensky (2003), *The Stress-Strength Model and Its Generalizations*.

    *Estimation of multicomponent stress-strength reliability based on the power Topp-Leone distribution* (in
    Persian).

    Rostami, Khanjari Sadegh and Khorashadizadeh (2023), *Reliability estimation of the stress-strength model in
    coherent systems based on exponential distribution*.

    Examples
    --------
    >>> import copulass as cs
    >>> family = cs.PowerToppLeone(power=0.0293)
    >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
    >>> round(cs.umvue(template, cs.datasets.shasta()).reliability(), 5)
    0.47289
    """
    template, data = check_template(template, "umvue"), check_plain_data(data, "umvue")
    template._require_stress("The UMVUE")
    space = likelihood_of(template, [data], ()).space
    if obstacle := why_not_power(space):
        raise InputError(
            f"No UMVUE is known here, because {obstacle}. It needs independent power families (such as "
            "exponentials, or Weibulls of one known shape) and samples that are complete, or censored by a TypeII or "
            "Progressive design. Use copulass.fit or copulass.bayes."
        )
    if template.structure.size > MAX_COMPONENTS:
        raise InputError(f"The UMVUE takes up to {MAX_COMPONENTS:,} components. Use copulass.fit.")
    check_fit(template, data, (), has_priors=True)
    if max(side.total(side.is_exact) for side in data._sides.values()) > MAX_VALUES:
        raise InputError(f"The UMVUE takes up to {MAX_VALUES:,} values. Use copulass.fit, which at this size agrees.")
    result = Umvue(space, data, _failure(space))
    for message in result.warnings:
        warn(message, FitWarning)
    return result


def _polynomial(structure: Structure, tail: str) -> list[int]:
    """The chance of working (for "sf") or of failing (for "cdf"), in powers of a component's chance of the same."""
    k, states = structure.size, structure._working_states()
    if tail == "cdf":
        states = [math.comb(k, j) - states[k - j] for j in range(k + 1)]
    weights: list[int] = []
    for count in states:  # Horner's rule for the sum of count * x^j * (1 - x)^(k - j).
        weights = [this - lower for this, lower in zip([*weights, count], [0, *weights], strict=True)]
    return weights


def _failure(space: Space) -> Rank:
    """Return the UMVUE of the failure probability, summed at a precision that survives the cancelling weights."""
    import mpmath

    template = space.template
    assert template.strength.power_family
    tail = template.strength.power_family.tail
    counts, log_ratio = [], 0.0
    for role, sign in zip(ROLES, (-1, 1), strict=True):
        family = getattr(template, role)
        count, log_sum = (
            power_sums(family, space.samples.by_role()[role]) if family.unknown else ([0], [-family._log_exponent()])
        )
        counts.append(int(count[0]))
        log_ratio += sign * float(log_sum[0])
    weights, wanted = _polynomial(template.structure, tail), 40
    while True:
        with mpmath.workdps(wanted + len(str(max(map(abs, weights))))):
            ratio = mpmath.exp(log_ratio)
            total = mpmath.fsum(weight * _exceeds(c * ratio, *counts) for c, weight in enumerate(weights) if weight)
            one, other = float(total), float(1 - total)
        if min(abs(one), abs(other)) > 10.0 ** (18 - wanted):
            break
        if wanted > 300:  # It is exactly 0, as an unbiased estimate from a small sample can be.
            one, other = float(round(one)), float(round(other))
            break
        wanted = 8 * wanted
    p, q = (other, one) if tail == "sf" else (one, other)
    return Rank(p=np.float64(p), q=np.float64(q))


def _exceeds(z: Any, n: int, m: int) -> Any:
    """The chance that a strength's term, as a share of its sum, exceeds z times a stress's.

    A count of 0 stands for a known exponent, whose term is a unit exponential.
    """
    import mpmath

    limits = {"maxterms": 10**7, "maxprec": 10**6}
    if n and m:
        if z <= 1:
            return mpmath.hyp2f1(1 - n, 1, m, z, **limits)
        return 1 - mpmath.hyp2f1(1 - m, 1, n, 1 / z, **limits)
    return mpmath.hyp1f1(1, m, -z, **limits) if m else 1 - mpmath.hyp1f1(1, n, -1 / z, **limits)


class Umvue(Estimate):
    """The UMVUE of R. Make one with ``umvue``.

    Its interval is the exact one, which rests on the same two sums. It is widened if need be to hold the UMVUE.

    Attributes
    ----------
    template, data
        What ``umvue`` was given.
    structure : Structure
    method : str
        "umvue".
    warnings : tuple of str

    Examples
    --------
    >>> import copulass as cs
    >>> family = cs.PowerToppLeone(power=0.0293)
    >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
    >>> estimate = cs.umvue(template, cs.datasets.shasta())
    >>> round(estimate.reliability(), 4), [round(limit, 4) for limit in estimate.interval()]
    (0.4729, [0.2359, 0.7283])
    """

    method = "umvue"
    template: StressStrength
    _space: Space
    _unbiased: Rank

    def __init__(self, space: Space, data: Data, failure: Rank) -> None:
        self.__dict__.update(
            template=space.template, data=data, structure=space.template.structure, _space=space, _unbiased=failure
        )
        if min(failure.p, failure.q) <= 0:
            self.__dict__["warnings"] = (
                f"The UMVUE is {format_number(failure.q, complement=failure.p)}, which is not inside (0, 1). "
                "That is the price of having no "
                "bias in so small a sample. Quote the interval, or use copulass.fit or copulass.bayes.",
            )

    def _outcome(self) -> Outcome:
        return Outcome(self._unbiased, 0.0, self.method)

    @property
    def _uncertainty(self) -> UmvueUncertainty:
        return UmvueUncertainty(self._space, self._unbiased)

    @functools.cached_property
    def _fit_for_checks(self) -> Fit | None:
        return likelihood_fit(self, self.template)
