import numpy as np
import pytest
from scipy import stats

import copulass as cs
from copulass.families.roles import UNIT_SHIFT, role_of, unit_step


class Undeclared(cs.Marginal):
    """A Weibull distribution by a rate, the log of a second scale, and a location."""

    k = cs.Parameter(above=0)
    inverse = cs.Parameter(above=0)
    log_size = cs.Parameter()
    origin = cs.Parameter()

    @property
    def support(self):
        return self.origin, np.inf

    def _pdf(self, x):
        return stats.weibull_min.pdf(x, self.k, self.origin, np.exp(self.log_size) / self.inverse)

    def _cdf(self, x):
        return stats.weibull_min.cdf(x, self.k, self.origin, np.exp(self.log_size) / self.inverse)


def test_the_quantiles_show_a_role_that_is_not_declared():
    roles = {name: role_of(Undeclared(), name) for name in Undeclared().unknown}
    assert roles == {"k": "shape", "inverse": "rate", "log_size": "scale", "origin": "location"}


def test_a_part_keeps_its_roles():
    mixture = cs.Mixture(Undeclared(), cs.Normal())
    assert [role_of(mixture, name) for name in ("first.inverse", "second.mean")] == ["rate", "location"]


def test_a_wrong_role_is_a_problem():
    class Mistaken(cs.LogNormal):
        mu = cs.Parameter(role="location")

    assert any("mu is declared a location" in problem for problem in cs.check_marginal(Mistaken).problems)
    with pytest.raises(cs.InputError, match="role of a Parameter"):
        cs.Parameter(role="spread")


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_a_unit_step_shifts_the_ranks_alike_in_any_units(unit):
    members = [
        cs.Weibull(40, 500 * unit, 100 * unit),
        cs.Normal(1e4 * unit, unit),
        cs.LogNormal(np.log(unit), 0.02),
        cs.Gamma(300, 1 / unit),
        Undeclared(3, 1 / unit, 0.5, 7 * unit),
    ]
    for member in members:
        x = member.ppf([0.12, 0.5, 0.88])
        for name, value in member.params.items():
            moved = member.replace(**{name: value + unit_step(member, name)})
            shift = np.abs(np.log(moved.cdf(x) / moved.sf(x)) - np.log(member.cdf(x) / member.sf(x))).max()
            assert UNIT_SHIFT / 3 < shift < 5 * UNIT_SHIFT, (member, name)
