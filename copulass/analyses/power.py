"""The chance that a test's default lower bound on R reaches a target."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from ..inference.fitting.fitters import fit_batch
from ..inference.fitting.targets import Target
from ..inference.intervals.calibration import root_means
from ..inference.intervals.choice import choose_method
from ..inference.intervals.exact import no_failure_limits
from ..inference.intervals.methods import CALIBRATED
from ..inference.intervals.of_a_fit import batch_limits
from ..inference.intervals.profile import calibrated_limits
from ..inference.likelihood.likelihood import Likelihood
from ..inference.likelihood.power_families import failure_at_ratio
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array
from ..numerics.newton import Status
from ..numerics.roots import solve_increasing

# The signed root's mean differs little between the samples of one size, so it is found for a few and used for all.
_CALIBRATED_SAMPLES = 8


class ExactPower(NamedTuple):
    """Of independent power families with one known baseline, where the bound is a shifted F variable."""

    #: How far the log ratio of the exponents is from that which gives the target.
    margin: float
    #: The role whose larger exponent means a larger R, and the other.
    roles: tuple[str, str]

    @classmethod
    def of(cls, truth: StressStrength, index: float) -> ExactPower:
        assert truth.strength.power_family
        sign = 1 if truth.strength.power_family.tail == "sf" else -1
        ratio = truth.stress._log_exponent() - truth.strength._log_exponent()

        def gap(margin: Array, _: Array) -> Array:
            return index + failure_at_ratio(truth, ratio - sign * margin).score

        margin = float(solve_increasing(gap, 1, 0.0, 700.0)[0])
        return cls(margin, ("stress", "strength") if sign > 0 else ("strength", "stress"))

    def power(self, failures: Mapping[str, int], confidence: float) -> float:
        """Return the chance that the bound reaches the target, given so many failures of each estimated role."""
        a, b = (failures.get(role) for role in self.roles)
        if a and b:
            logit = special.logit(special.betaincinv(a, b, 1 - confidence))
            return float(special.betainc(a, b, special.expit(logit + self.margin)))
        if a:
            return float(special.gammainc(a, np.exp(self.margin) * special.gammaincinv(a, 1 - confidence)))
        return float(special.gammaincc(b, np.exp(-self.margin) * special.gammainccinv(b, 1 - confidence)))


def lower_bounds(
    likelihood: Likelihood, fitter: str, confidence: float, rng: np.random.Generator, target: Target
) -> Array:
    """The bound on the reliability index from each sample; NaN where there is none."""
    fits, scores = fit_batch(likelihood, fitter).aimed_at(target), -special.ndtri([confidence])
    bounds, is_done = np.full(len(fits.rows), np.nan), ~fits.usable
    for row in np.flatnonzero(fits.status != Status.CONVERGED):
        if (one := fits.take(np.array([row]))).has_no_failure:
            bounds[row], is_done[row] = no_failure_limits(one, scores)[0, 0], True
    if is_done.all():
        return bounds
    good = fits.take(np.flatnonzero(~is_done))
    if (method := choose_method(good, "auto")) == CALIBRATED:
        mean = root_means(good.take(good.rows[:_CALIBRATED_SAMPLES]), rng).mean()
        bounds[~is_done] = calibrated_limits(good, scores, rng, mean)[:, 0]
    else:
        bounds[~is_done] = batch_limits(good, method, scores, rng)[:, 0]
    return bounds
