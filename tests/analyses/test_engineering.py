"""Life, sensitivity and test plans."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import copulass as cs
from copulass.numerics.point_sets import condensed
from tests.support import TEMPLATE, TRUTH, Lopsided, PlainWeibull, pair, relative

FAR = pair(cs.Weibull(12, 1000), cs.Weibull(4, 200))
WORN = pair(cs.LogNormal(6.2, 0.08), cs.ExtremeValue(250, 12), cs.Frank(2))
NORMALS = pair(cs.Normal(500, 30), cs.Normal(250, 25))
EXPONENTIALS = pair(cs.Exponential(1), cs.Exponential(19))


def failures(*arguments, **options):
    return cs.life(*arguments, **options).table["failure_probability"].tolist()


class TestLife:
    def test_the_reference_values(self):
        assert failures(FAR, [1, 1000, 1e6]) == relative([2.45759939602e-8, 1.87903323329e-6, 1.25127486783e-5], 1e-9)
        tied = FAR.replace(copula=cs.Frank(3))
        assert failures(tied, [1, 1000, 1e6]) == relative([4.89892424704e-9, 8.59206831924e-7, 8.34509572384e-6], 1e-9)
        assert failures(WORN, 50, lambda i: 1 - 0.004 * i) == relative([2.34918880134e-4], 1e-9)

    @pytest.mark.parametrize("copula", [cs.Khoudraji(cs.Gumbel(3), 0.4, 1), cs.Clayton(2, 90), Lopsided(0.4)], ids=repr)
    def test_one_load_is_the_model(self, copula):
        model = TRUTH.replace(copula=copula)
        assert failures(model, 1) == relative([model.failure_probability()], 1e-8)

    @pytest.mark.parametrize("structure", [None, cs.SOutOfK(2, 3), cs.PathSets([[0, 1], [2]])], ids=repr)
    def test_independent_loads_are_their_largest(self, structure):
        model = FAR.replace(structure=structure)
        assert failures(model, 1e9) == relative(
            [model.replace(stress=cs.MaximumOf(FAR.stress, 1e9)).failure_probability()], 1e-9
        )

    def test_a_plain_plug_in_keeps_its_digits_under_many_loads(self):
        assert failures(pair(FAR.strength, PlainWeibull(4, 200)), 1e6) == relative([1.25127486783e-5], 1e-7)

    def test_a_long_wear_is_condensed_without_loss(self):
        shares = 1 - 0.3 * np.sqrt(np.arange(20_000) / 20_000)

        def failing(z):
            return -np.expm1(stats.gumbel_r.logcdf(shares * np.exp(6.4 + 0.05 * z), 250, 12).sum()) * stats.norm.pdf(z)

        model = pair(cs.LogNormal(6.4, 0.05), WORN.stress)
        assert failures(model, 20_000, lambda i: shares[i]) == relative(
            [integrate.quad(failing, -12, 8, epsabs=0, epsrel=1e-11, limit=200)[0]], 1e-9
        )

    @pytest.mark.parametrize("wide_share", [0, 0.5])
    def test_a_bounded_load_that_can_only_harm_at_the_end_of_life(self, wide_share):
        shares = 1 - 0.00015 * np.arange(2000)
        load = cs.Mixture(cs.Normal(200, 20), cs.Truncated(cs.Normal(250, 30), high=300), wide_share)
        bounded = stats.truncnorm.sf(426 * shares, -np.inf, 5 / 3, 250, 30)
        failing = wide_share * stats.norm.sf(426 * shares, 200, 20) + (1 - wide_share) * bounded
        assert failures(pair(426, load), 2000, lambda i: shares[i]) == relative([1 - np.prod(1 - failing)], 1e-9)

    @given(st.integers(0, 10**6), st.integers(1, 9))
    def test_a_condensed_sum_is_exact_for_polynomials(self, seed, bins):
        values, weights = np.sort(np.random.default_rng(seed).random(200) ** 3), np.arange(1.0, 201)
        nodes, masses = condensed(values, weights, bins)
        assert masses @ nodes**7 == pytest.approx(weights @ values**7, rel=1e-9)
        assert nodes.size <= 8 * bins

    def test_fixed_sides_and_systems(self):
        wear = {"retained": lambda i: 1 - 0.001 * i}
        assert failures(NORMALS.replace(stress=400), 101, **wear) == relative(
            [stats.norm.cdf(400 / 0.9, 500, 30)], 1e-9
        )
        survival = stats.norm.cdf(330 * (1 - 0.001 * np.arange(100)), 250, 25).prod()
        assert failures(NORMALS.replace(strength=330, copula=cs.Frank(5)), 100, **wear) == relative(
            [1 - survival], 1e-9
        )
        assert failures(cs.System(cs.Parallel(2), [FAR, FAR]), 1000) == relative([1.87903323329e-6**2], 1e-9)

    def test_a_fit_has_limits(self):
        fit = cs.fit(TEMPLATE, TRUTH.sample(30, rng=1))
        first, later = cs.life(fit, [1, 20], level=0.9).table.itertuples()
        assert (first.failure_low, first.failure_high) == pytest.approx(list(fit.interval(0.9).failure), rel=1e-4)
        assert first.failure_high < later.failure_low < later.failure_probability < later.failure_high

    @pytest.mark.parametrize(
        ("ask", "message"),
        [
            (lambda: cs.life(FAR, [0.5]), "whole number"),
            (lambda: cs.life(FAR, 1e9, lambda i: 1), "10,000,000 loads"),
            (lambda: cs.life(FAR, 300, lambda i: 1 - 0.004 * i), r"retained\(251\)"),
            (lambda: cs.life(FAR, 3, lambda i: 1 if i < 2 else 0.5), "gets an array"),
            (lambda: cs.life(FAR, 3, level=0.9), "need an estimate"),
            (lambda: cs.life(TRUTH.replace(structure=cs.Series(2)), 3), "only under independence"),
        ],
    )
    def test_bad_input_is_named(self, ask, message):
        with pytest.raises(cs.InputError, match=message):
            ask()


class TestSensitivity:
    @staticmethod
    def derivatives(strength, stress):
        return cs.sensitivity(pair(strength, stress)).table.set_index("parameter")["derivative"]

    @pytest.mark.parametrize(("stress", "sd"), [(0, 1e-12), (0, 1e12), (100, 1e-3)])
    def test_a_fixed_value_in_any_units(self, stress, sd):
        found = self.derivatives(cs.Normal(stress + 5 * sd, sd), stress)["stress.value"]
        assert found == relative(stats.norm.pdf(5) / sd, 1e-6)

    @pytest.mark.parametrize("weight", [0, 1e-9, 1])
    def test_a_rare_weak_part(self, weight):
        found = self.derivatives(cs.Mixture(cs.Normal(260, 5), cs.Normal(500, 20), weight), cs.Normal(250, 10))
        assert found["strength.weight"] == relative(stats.norm.sf(10 / np.hypot(5, 10)), 1e-6)

    def test_a_location_beside_a_pole_of_the_density(self):
        found = self.derivatives(cs.Weibull(0.1, 1), 0.5)["strength.loc"]
        assert found == relative(-stats.weibull_min.pdf(0.5, 0.1), 1e-6)

    def test_a_proof_load_just_below_the_stress(self):
        found, own = self.derivatives(cs.Truncated(cs.Normal(500, 50), low=299), 300), stats.norm(500, 50)
        assert found["strength.low"] == relative(-own.pdf(299) * own.sf(300) / own.sf(299) ** 2, 1e-6)

    def test_the_failure_point_of_a_perfectly_dependent_pair_is_where_they_cross(self):
        model = pair(cs.Normal(500, 30), cs.Normal(400, 60), cs.MarshallOlkin(1, 1))
        assert cs.sensitivity(model).failure_point == pytest.approx(600, abs=1e-3)

    @pytest.mark.parametrize("unit", [1, 1e-12, 1e9])
    def test_two_normals_have_the_analytic_derivatives(self, unit):
        result = cs.sensitivity(
            pair(cs.Normal(500 * unit, 30 * unit), cs.Normal(250 * unit, 25 * unit), cs.Gaussian(0))
        )
        sd = np.hypot(30, 25)
        slope = stats.norm.pdf(250 / sd) / sd
        expected = slope * np.array(
            [-1 / unit, 250 * 30 / sd**2 / unit, 1 / unit, 250 * 25 / sd**2 / unit, -250 * 750 / sd**2]
        )
        assert result.table["derivative"].tolist() == relative(expected, 1e-6)
        assert result.table["derivative"][0] * unit == relative(-1.28765e-11, 1e-5)
        assert result.table["elasticity"][0] == relative(-slope * 500 / stats.norm.sf(250 / sd), 1e-6)
        assert result.failure_point / unit == pytest.approx(352.459, abs=1e-3)

    @pytest.mark.parametrize("theta", [-1, 0.3, 1])
    def test_the_copulas_derivative_holds_at_the_ends_of_its_range(self, theta):
        table = cs.sensitivity(pair(cs.Exponential(1), cs.Exponential(3), cs.FGM(theta))).table.set_index("parameter")
        r = 1 / 3
        assert table["derivative"]["copula.theta"] == relative(-r * (1 - r) / ((1 + r) * (2 + r) * (1 + 2 * r)), 1e-6)

    def test_a_part_that_nearly_always_fails_has_the_opposite_derivatives(self):
        swapped = cs.sensitivity(pair(NORMALS.stress, NORMALS.strength)).table
        assert swapped["derivative"][2] == relative(1.28765e-11, 1e-5)

    @pytest.mark.parametrize(("sizes", "role"), [((10, 200), "strength"), ((200, 10), "stress")])
    def test_a_fit_says_which_data_are_worth_most(self, sizes, role):
        x, y = NORMALS.strength.sample(sizes[0], rng=1), NORMALS.stress.sample(sizes[1], rng=2)
        result = cs.sensitivity(
            cs.fit(pair(cs.Normal(sd=30), cs.Normal(sd=25)), cs.Data(strength=x, stress=y, paired=False))
        )
        variances = np.array([30**2, 25**2]) / sizes
        assert list(result.worth.values()) == pytest.approx(variances / sizes / variances.sum(), rel=1e-4)
        assert result.more_data == role


class TestPlan:
    def test_the_exact_law_has_the_reference_values(self):
        result = cs.plan(EXPONENTIALS, reliability=0.9, confidence=0.9, power=0.8)
        powers = result.table.set_index("size")["power"]
        assert (result.size, result.method, result.zero_failure_size) == (17, "exact", 22)
        assert [powers[16], powers[17]] == pytest.approx([0.791, 0.809], abs=5e-4)

    def test_a_known_stress_and_a_design_change_the_law(self):
        def needed(power):
            return next(n for n in range(2, 99) if power(n) >= 0.8)

        known = cs.plan(EXPONENTIALS, 0.9, template=EXPONENTIALS.replace(strength=cs.Exponential))
        assert known.size == needed(lambda n: stats.gamma.sf(9 / 19 * stats.gamma.ppf(0.9, n), n))
        halved = cs.plan(EXPONENTIALS, 0.9, design=lambda n: {"strength": cs.TypeII(n // 2)})
        assert halved.size == needed(
            lambda n: stats.f.cdf(19 / 9 * stats.f.ppf(0.1, 2 * n, n // 2 * 2), 2 * n, n // 2 * 2)
        )

    def test_simulation_agrees_with_the_noncentral_t(self, capsys):
        model = pair(cs.Normal(2.6, 1), 0.0)
        result = cs.plan(model, 0.97, rng=1, replications=800, progress=True)

        def power(n):
            return stats.nct.sf(stats.nct.ppf(0.9, n - 1, stats.norm.ppf(0.97) * n**0.5), n - 1, 2.6 * n**0.5)

        assert abs(result.size - next(n for n in range(3, 99) if power(n) >= 0.8)) <= 3 * result.size_error
        assert (np.abs(result.table["power"] - power(result.table["size"])) < 3 * result.table["power_se"]).all()
        assert (result.method, "800/800" in capsys.readouterr().err) == ("simulation", True)

    @pytest.mark.parametrize(
        ("ask", "message"),
        [
            (lambda: cs.plan(TRUTH, 0.99), "own R is 0.96"),
            (lambda: cs.plan(TRUTH, 0.9612), "would take about"),
            (lambda: cs.plan(EXPONENTIALS, 0.9, design={"strength": cs.TypeII(3)}), "failures grows"),
            (lambda: cs.plan(EXPONENTIALS, 0.9, design={"strength": cs.Progressive([1, 2])}), "function of the size"),
            (lambda: cs.plan(EXPONENTIALS, 90), "between 0 and 1"),
        ],
    )
    def test_what_cannot_be_shown_is_refused_at_once(self, ask, message):
        with pytest.raises(cs.InputError, match=message):
            ask()


def test_each_study_draws_its_own_table():
    life, moved, plan = cs.life(FAR), cs.sensitivity(NORMALS), cs.plan(EXPONENTIALS, 0.9)
    assert list(life.plot().lines[0].get_ydata()) == life.table["failure_probability"].tolist()
    assert sorted(bar.get_width() for bar in moved.plot().patches) == sorted(moved.table["elasticity"])
    assert list(plan.plot().lines[0].get_ydata()) == plan.table["power"].tolist()
    assert ["1,000,000" in life.summary(), "352.459" in moved.summary(), "17 units" in plan.summary()] == [True] * 3


@pytest.mark.parametrize("retained", [lambda i: 100 - 0.004 * i, lambda i: 0.004 * i], ids=["percent", "lost"])
def test_a_first_share_far_from_1_is_warned_of(retained):
    with pytest.warns(cs.DataWarning, match="first load should meet about 1"):
        cs.life(NORMALS, [10], retained)


def test_the_advice_for_a_life_too_long_for_wear_holds_under_dependence():
    model = WORN.replace(copula=cs.Gaussian.from_tau(-0.25))
    with pytest.raises(cs.InputError, match=r"new strength and of the most worn one\. Only under independence"):
        cs.life(model, [10**8], lambda i: 1 - 1e-9 * i)
    most_worn = model.replace(strength=cs.LogNormal(6.2 + np.log(0.9), 0.08))
    assert failures(model, 1001) < failures(model, 1001, lambda i: 1 - 1e-4 * i) < failures(most_worn, 1001)
    apart = model.replace(copula=None)
    assert failures(apart.replace(stress=cs.MaximumOf(WORN.stress, 100)), 10) == relative(failures(apart, 1000), 1e-8)
