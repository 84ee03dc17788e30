"""Likelihood-ratio tests of independence and of a shared parameter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...errors import FitWarning, InputError, warn
from ...models.stress_strength import INDEPENDENCE, StressStrength
from ...numerics.arrays import quiet
from ...numerics.rank import Rank
from ...shown import Shown
from ..fitting.fit import Fit, fit_silently
from ..likelihood.space import check_shared


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest(Shown):
    """A likelihood-ratio test. Get one from ``Fit.independence_test`` or ``Fit.shared_test``.

    Attributes
    ----------
    hypothesis : str
        The null hypothesis, in words.
    statistic : float
        Twice the gain in log-likelihood over it.
    df : int
        The degrees of freedom.
    p_value : float
        From the statistic's distribution in large samples.

    Examples
    --------
    >>> import copulass as cs
    >>> ge = cs.GeneralizedExponential()
    >>> fit = cs.fit(cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank()), cs.datasets.census())
    >>> test = fit.shared_test("rate")
    >>> test.hypothesis, round(test.statistic, 2), test.df
    ('one rate for strength and stress', 5.58, 1)
    """

    hypothesis: str
    statistic: float
    df: int
    p_value: float


@quiet
def independence_test(fit: Fit) -> LikelihoodRatioTest:
    copula = fit.template.copula
    if not copula.unknown:
        raise InputError(f"{copula!r} has no estimated parameter to test. Fit a copula such as Frank() first.")
    null = _independent_values(fit)
    statistic = _statistic(fit, (fit.template, fit.shared), (fit.template._with(copula=INDEPENDENCE), fit.shared))
    df = len(copula.unknown)
    p_value = special.chdtrc(df, statistic)
    domains = {name: fit.model.copula._domain(name) for name in null}
    if any(value in (domains[name].low, domains[name].high) for name, value in null.items()):
        # Independence is an end of the range, where half of all estimates stop.
        p_value = (p_value + (special.chdtrc(df - 1, statistic) if df > 1 else statistic < 1e-9)) / 2
    return LikelihoodRatioTest("independence", statistic, df, float(p_value))


def _independent_values(fit: Fit) -> dict[str, float]:
    """The parameter values that give independence: declared, or else found where tau is 0."""
    copula = fit.model.copula
    if copula.independent_at is not None:
        return dict(copula.independent_at)
    name = copula._main
    domain, u, v = copula._domain(name), np.array([0.1, 0.5, 0.2]), np.array([0.1, 0.6, 0.9])
    low, high = copula.tau_range()
    if low <= 0 <= high:
        value = float(copula._parameter_at_tau(np.float64(0)))
        if np.allclose(copula._with(**{name: np.float64(value)})._quadrant(Rank(p=u), Rank(p=v)), u * v, atol=1e-4):
            ends = [end for end in (domain.low, domain.high) if end is not None and abs(value - end) < 1e-3]
            return {name: ends[0] if ends else value}
    raise InputError(
        f"No member of {fit.template.copula!r} is independence, so the likelihood-ratio test does not "
        "apply. Test with Gaussian or Frank, or rank both models with copulass.compare."
    )


def shared_test(fit: Fit, name: str) -> LikelihoodRatioTest:
    check_shared(fit.template, [name])
    apart = tuple(other for other in fit.shared if other != name)
    statistic = _statistic(fit, (fit.template, apart), (fit.template, (*apart, name)))
    return LikelihoodRatioTest(f"one {name} for strength and stress", statistic, 1, float(special.chdtrc(1, statistic)))


def _statistic(fit: Fit, *models: tuple[StressStrength, tuple[str, ...]]) -> float:
    """Both models are fitted by joint maximum likelihood, whatever the fit's own method."""
    full, null = (fit_silently(template, fit.data, "mle", shared) for template, shared in models)
    for refit in (full, null):
        refit._require_estimates("A likelihood-ratio test")
        refit._require_usable("A likelihood-ratio test")
        if not refit.converged:
            warn(f"The p-value is only a rough guide. {' '.join(refit.warnings)}", FitWarning)
    return max(2 * (full.log_likelihood - null.log_likelihood), 0.0)
