"""Likelihood-ratio tests of independence, of a shared parameter and of a formula."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ...data import ROLES
from ...errors import FitWarning, InputError, warn
from ...models.stress_strength import INDEPENDENCE
from ...numerics.arrays import quiet
from ...numerics.newton import Status
from ...numerics.rank import Rank
from ..fitting.lots import inflation_of_slopes
from ..fitting.single import SingleFit, fit_data
from ..likelihood.predictors import unknown_for
from ..likelihood.space import check_shared

# The statistic, its degrees of freedom and the p-value.
_Result = tuple[float, int, float]


@quiet
def independence_test(fit: SingleFit) -> _Result:
    """Return the statistic, the degrees of freedom and the p-value of the test of independence."""
    copula = fit.template.copula
    if not copula.unknown:
        raise InputError(f"{copula!r} has no estimated parameter to test. Fit a copula such as Frank() first.")
    null = _independent_values(fit)
    if fit.batch.space.has_formula("copula"):
        raise InputError(
            "Under a formula for the copula, independence is no ordinary hypothesis. Test that formula with "
            "formula_test, and independence in a fit without it."
        )
    statistic = _statistic(_refit(fit), _refit(fit, template=fit.template._with(copula=INDEPENDENCE)))
    df = len(copula.unknown)
    p_value = special.chdtrc(df, statistic)
    domains = {name: fit.model.copula._domain(name) for name in null}
    if any(value in (domains[name].low, domains[name].high) for name, value in null.items()):
        # Independence is an end of the range, where half of all estimates stop.
        p_value = (p_value + (special.chdtrc(df - 1, statistic) if df > 1 else statistic < 1e-9)) / 2
    return statistic, df, float(p_value)


def _independent_values(fit: SingleFit) -> dict[str, float]:
    """The parameter values that give independence: declared, or else found where tau is 0."""
    copula = fit.model.copula
    if copula.independent_at is not None:
        return dict(copula.independent_at)
    name = copula._tau_parameter
    domain, u, v = copula._domain(name), np.array([0.1, 0.5, 0.2]), np.array([0.1, 0.6, 0.9])
    low, high = copula.tau_range()
    if low <= 0 <= high:
        value = float(copula._parameter_at_tau(np.zeros(())))
        if np.allclose(copula._with(**{name: np.float64(value)})._quadrant(Rank(p=u), Rank(p=v)), u * v, atol=1e-4):
            ends = [float(end) for end in domain.ends if np.abs(value - end) < 1e-3]
            return {name: ends[0] if ends else value}
    raise InputError(
        f"No member of {fit.template.copula!r} is independence, so the likelihood-ratio test does not "
        "apply. Test with Gaussian or Frank, or rank both models with copulass.compare."
    )


@quiet
def shared_test(fit: SingleFit, name: str) -> _Result:
    check_shared(fit.template, [name])
    apart = tuple(other for other in fit.batch.space.shared if other != name)
    if any(key.removeprefix(f"{role}.") == name for key in fit.formulas for role in ROLES):
        raise InputError(
            f"{name} has a formula, so it has no one value to share. Test it in a fit without that formula."
        )
    statistic = _statistic(_refit(fit, shared=apart), _refit(fit, shared=(*apart, name)))
    return statistic, 1, float(special.chdtrc(1, statistic))


@quiet
def formula_test(fit: SingleFit, key: str) -> _Result:
    space = fit.batch.space
    if (name := unknown_for(key, fit.template, space.shared)) not in fit.formulas:
        raise InputError(
            f"{name} has no formula to test. This fit has one for {', '.join(fit.formulas) or 'no unknown'}."
        )
    statistic = _statistic(_refit(fit), _refit(fit, formulas=fit.formulas | {name: "1"}), slopes_of=name)
    df = space.predictors[name].size
    return statistic, df, float(special.chdtrc(df, statistic))


def _refit(fit: SingleFit, **changed: Any) -> SingleFit:
    """Fit the same data by joint maximum likelihood, whatever the fit's own method, with some settings changed."""
    own: dict[str, Any] = {"template": fit.template, "shared": fit.batch.space.shared, "formulas": fit.formulas}
    return fit_data(data=fit.data, method="mle", **own | changed)


def _statistic(full: SingleFit, null: SingleFit, slopes_of: str | None = None) -> float:
    """Return twice the gain in log-likelihood. With lots it is divided by their design effect, as Rao and Scott do."""
    for refit in (full, null):
        refit.require_estimates("A likelihood-ratio test")
        refit.require_usable("A likelihood-ratio test")
        if refit.status != Status.CONVERGED:
            warn(f"The p-value is only a rough guide. {' '.join(refit.warnings)}", FitWarning)
    inflation = inflation_of_slopes(full.batch, full.data, slopes_of) if slopes_of else full.inflation()
    return max(2 * float(full.batch.log_likelihood[0] - null.batch.log_likelihood[0]), 0.0) / inflation
