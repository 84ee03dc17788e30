"""Formulas and their columns. Coefficients of a normal mean are those of least squares."""

import contextlib
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulass as cs
from copulass.inference.likelihood.formulas import parse_formula
from tests.support import FIXTURES

NORMAL = cs.StressStrength(strength=cs.Normal())
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"a": RNG.uniform(1, 5, 36), "temp (C)": RNG.uniform(20, 200, 36), "g": list("ABC") * 12})
FRAME = FRAME.assign(h=np.repeat([10, 2], 18), y=RNG.normal(50, 3, 36) + 2 * FRAME["a"])
A, T, Y = (FRAME[name].to_numpy() for name in ("a", "temp (C)", "y"))
IS_A, IS_B, IS_C, IS_10 = (*(FRAME["g"].to_numpy() == level for level in "ABC"), FRAME["h"].to_numpy() == 10)


def fitted(formula, frame=FRAME, template=NORMAL, **given):
    return cs.fit(template, cs.Data(strength=frame["y"], covariates=frame, **given), formulas={"strength": formula})


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("a + g", {"a": A, "g=B": IS_B, "g=C": IS_C}),
        ("~ 1 + log(a) + sqrt(a)", {"log(a)": np.log(A), "sqrt(a)": A**0.5}),
        ("inverse(a) + square(log(a))", {"inverse(a)": 1 / A, "square(log(a))": np.log(A) ** 2}),
        ("arrhenius(`temp (C)`)", {"arrhenius(`temp (C)`)": 11604.518 / (T + 273.15)}),
        ("a * g", {"a": A, "g=B": IS_B, "g=C": IS_C, "a:g=B": A * IS_B, "a:g=C": A * IS_C}),
        ("a:g", {"a:g=A": A * IS_A, "a:g=B": A * IS_B, "a:g=C": A * IS_C}),
        ("factor(h) + a + a", {"factor(h)=10": IS_10, "a": A}),
        ("(a + h):`temp (C)`", {"a:`temp (C)`": A * T, "h:`temp (C)`": FRAME["h"] * T}),
    ],
)
def test_coefficients_and_their_errors_are_those_of_least_squares(formula, columns):
    fit, design = fitted(formula), np.column_stack([np.ones(36), *columns.values()])
    coefficients, (squares,), *_ = np.linalg.lstsq(design, Y)
    names = [f"strength.mean[{label}]" for label in ("intercept", *columns)]
    assert list(fit.params) == [*names, "strength.sd"]
    assert list(fit.params.values()) == pytest.approx([*coefficients, np.sqrt(squares / 36)], rel=1e-6)
    errors = np.sqrt(np.linalg.inv(design.T @ design).diagonal() * squares / 36)
    assert [fit.stderr[name] for name in names] == pytest.approx(errors, rel=1e-5)


def test_two_factors_alone_give_each_cell_its_mean():
    means = FRAME.groupby(["g", "h"])["y"].mean()
    for formula in ("g:factor(h)", "g * factor(h)"):
        found = [fitted(formula).at(g=g, h=h).model.strength.mean for g, h in means.index]
        assert found == pytest.approx(means.tolist())


@given(offset=st.sampled_from([0, 1e9, -1e6]), unit=st.sampled_from([1, 1e3, 1e9]))
def test_a_covariates_origin_and_unit_do_not_matter(offset, unit):
    template = cs.StressStrength(strength=cs.Weibull(), stress=45)
    one, other = fitted("a", template=template), fitted("a", FRAME.assign(a=offset + unit * A), template)
    assert other.params["strength.scale[a]"] * unit == pytest.approx(one.params["strength.scale[a]"], rel=1e-5)
    expected = one.at(a=2).interval().failure_high
    assert other.at(a=offset + unit * 2).interval().failure_high == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "changes", "message"),
    [
        ("a + b", {"b": 32 + 1.8 * A}, "b is collinear with a"),
        ("a + b", {"b": 0.1}, "b is constant"),
        ("g + b", {"b": 1.0 * IS_C}, "b is collinear with g=C"),
        ("a + b", {"b": "one"}, "'b' has one level"),
        ("b", {"b": np.where(np.arange(36) == 6, np.nan, A)}, "'b' is nan in row 7"),
        ("b", {"b": np.where(np.arange(36) == 6, np.inf, A)}, "'b' is inf in row 7"),
        ("b", {"b": [None, *"xy" * 17, "x"]}, "'b' is '' in row 1: it is missing"),
        ("log(b)", {"b": np.where(np.arange(36) == 2, -1, A)}, r"'b' is -1.0 in row 3, but log\(\)"),
        ("arrhenius(b)", {"b": -300 - A}, "above -273.15"),
        ("log(g)", {}, "'g' is 'A' in row 1, which is text"),
        ("tmp", {}, "covariate of the strength 'tmp'"),
        ("factor(a)", {}, "too many for 36 rows"),
        ("factor(a):factor(`temp (C)`)", {}, "the limit is 100"),
        ("*".join(f"x{index}" for index in range(30)), {}, "100 coefficients"),
    ],
)
def test_a_bad_column_is_named(formula, changes, message):
    with pytest.raises(cs.InputError, match=message):
        fitted(formula, FRAME.assign(**changes))


def test_a_level_with_no_failure_is_named():
    with pytest.raises(cs.InputError, match="Where g = B, the strength has no failure"):
        fitted("a + g", strength_censored=IS_B)


def test_a_row_with_no_value_needs_no_covariates():
    gaps = pd.concat([FRAME, pd.DataFrame({"y": [np.nan]})])
    assert fitted("a + g", gaps).params == pytest.approx(fitted("a + g").params)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('exit')",
        "a - 1",
        "0 + a",
        "a ** 2",
        "exp(a)",
        "a +",
        "(a",
        "",
        "`a",
        "(" * 999 + "a",
        3,
    ],
)
def test_anything_else_is_refused_and_never_run(text):
    with pytest.raises(cs.InputError, match="formula"):
        fitted(text)


@given(st.text("ab`():+*1 ~log", max_size=20))
def test_a_formula_is_parsed_to_terms_that_parse_alike_or_is_refused(text):
    try:
        terms = parse_formula(text)
    except cs.InputError:
        return
    assert parse_formula(" + ".join(["1", *(":".join(map(str, term)) for term in terms)])) == terms


@pytest.mark.parametrize(
    ("family", "name"),
    [
        (cs.Weibull(loc=None), "scale"),
        (cs.LogNormal(), "mu"),
        (cs.Gamma(), "rate"),
        (cs.ExtremeValue(), "loc"),
        (cs.MaximumOf(cs.Normal(), 3), "family.mean"),
    ],
)
def test_a_role_alone_means_what_scales_or_shifts_the_family(family, name):
    assert f"strength.{name}[a]" in fitted("a", template=cs.StressStrength(strength=family)).params


def test_a_key_must_name_one_unknown():
    data = cs.Data(strength=Y, covariates=FRAME)
    for family, formulas, message in [
        (cs.Mixture(cs.Normal(), cs.Normal()), {"strength": "a"}, "Name one of 'strength.first.mean'"),
        (cs.Weibull(), {"strength": "a", "strength.scale": "g"}, "two formulas"),
        (cs.Weibull(3), {"strength.shape": "a"}, "Unknown key of formulas"),
        (cs.Weibull(), {"copula": "a"}, "no such unknown"),
    ]:
        with pytest.raises(cs.InputError, match=message):
            cs.fit(cs.StressStrength(strength=family), data, formulas=formulas)


@pytest.mark.parametrize("family", [cs.Weibull(), cs.LogNormal(), cs.Exponential()])
@pytest.mark.parametrize("failing", [[150], [180], [220], [180, 220]])
def test_failures_at_one_extreme_level_alone_give_no_slope(family, failing):
    """Turning the line about that level lengthens every run-out's life, so the likelihood rises for ever."""
    temp = np.repeat([150, 180, 220], 8)
    ran_out = ~np.isin(temp, failing)
    hours = np.where(ran_out, 5000, np.tile(np.linspace(900, 4000, 8), 3))
    data = cs.Data(strength=hours, strength_censored=ran_out, covariates={"temp": temp})
    template, formulas = cs.StressStrength(strength=family), {"strength": "arrhenius(temp)"}
    if 180 in failing:
        assert cs.fit(template, data, formulas=formulas).converged
    else:
        with pytest.raises(cs.InputError, match=r"The effect of temp on strength\.\w+ has no finite estimate"):
            cs.fit(template, data, formulas=formulas)


def test_a_level_with_one_value_has_no_spread_of_its_own():
    data = cs.Data(strength=Y, covariates={"g": ["A"] * 20 + ["B"] * 15 + ["C"]})
    with pytest.raises(cs.InputError, match="Where g = C, the strength has one distinct value"):
        cs.fit(NORMAL, data, formulas={"strength": "g", "strength.sd": "g"})


def test_pass_fail_tests_take_covariates_and_lots():
    tests = {"load": [10, 12, 14, 9, 11, 13, 12], "tested": [9, 9, 9, 9, 0, 9, 9], "failed": [1, 4, 9, 2, 0, 8, 5]}
    temp, lots = [20, 20, 20, 60, 60, 60, 40], list("aabbccc")
    rows = [0, 0, 1, 1, 2, 3, 3, 5, 5, 6, 6]
    frame = cs.Data.from_trials(**tests, covariates={"temp": temp}, lots=lots).to_frame()
    assert frame["temp"].tolist() == [temp[row] for row in rows]
    assert frame["lot"].tolist() == [lots[row] for row in rows]
    with pytest.raises(cs.InputError, match="there are 7 rows"):
        cs.Data.from_trials(**tests, lots=lots[1:])


@pytest.mark.parametrize("null", [pd.NA, pd.NaT, None])
def test_a_null_in_a_list_is_missing_and_no_level(null):
    with pytest.raises(cs.InputError, match=r"'a' is nan in row 1: it is missing"):
        cs.fit(NORMAL, cs.Data(strength=Y, covariates={"a": [null, *A[1:]]}), formulas={"strength": "a"})
    with pytest.raises(cs.InputError, match="row 1 has no lot"):
        cs.Data(strength=Y, lots=[null, *FRAME["g"][1:]])


def test_labels_and_numbers_of_other_types():
    with pytest.raises(cs.InputError, match="row 2 has no lot"):
        cs.Data(strength=Y, lots=np.ma.array(FRAME["g"].to_numpy(str), mask=np.arange(36) == 1))
    assert "3 lots" in repr(cs.Data(strength=Y, lots=10**17 + np.arange(36) % 3))
    assert cs.Data(strength=Y, covariates={"a": list(map(Decimal, A))}).to_frame()["a"].tolist() == A.tolist()


def test_a_mistyped_number_is_warned_of_once(tmp_path):
    with pytest.warns(cs.DataWarning, match="'h' has '1O' among numbers"):
        fit = fitted("h", FRAME.assign(h=["1O", "1O", *map(str, FRAME["h"][2:])]))
    fit.save(tmp_path / "fit.json")
    assert cs.load(tmp_path / "fit.json").data == fit.data


def test_bayes_says_that_it_takes_no_formulas():
    with pytest.raises(cs.InputError, match=r"bayes: Unknown keyword 'formulas'.*Only fit and compare"):
        cs.bayes(NORMAL, cs.Data(strength=Y), formulas={"strength": "a"})


def test_pass_fail_results_that_a_line_separates_are_refused():
    rng = np.random.default_rng(1)
    a, b = rng.uniform(size=(2, 3000))

    def fit(failed):
        data = cs.Data.from_trials(load=50, tested=1, failed=failed.astype(int), covariates={"a": a, "b": b})
        return cs.fit(cs.StressStrength(strength=cs.Normal(sd=5)), data, formulas={"strength": "a + b"})

    with pytest.raises(cs.InputError, match="The effect of a, b on"):
        fit(a > b)
    assert fit(a + rng.normal(0, 0.05, 3000) > b).converged


class TestEmptyCell:
    @staticmethod
    def without(g, h):
        return FRAME[(FRAME["g"] != g) | (FRAME["h"] != h)]

    @pytest.mark.parametrize("formula", ["g * factor(h)", "g:factor(h)", "g + g:factor(h)", "g * h"])
    @pytest.mark.parametrize("empty", [("A", 2), ("B", 2), ("A", 10), ("C", 10)])
    def test_each_cell_that_exists_has_its_mean_and_the_other_is_refused(self, formula, empty):
        frame = self.without(*empty)
        fit, means = fitted(formula, frame), frame.groupby(["g", "h"])["y"].mean()
        assert [fit.at(g=g, h=h).model.strength.mean for g, h in means.index] == pytest.approx(means.tolist())
        assert len(fit.params) == 5 + 1
        with pytest.raises(cs.InputError, match=f"no rows with g = {empty[0]}, h = {empty[1]}"):
            fit.at(g=empty[0], h=empty[1])
        with pytest.raises(cs.InputError, match="no rows with"):
            fit.over(FRAME)

    def test_each_cell_can_have_its_own_slope(self, tmp_path):
        frame = self.without("A", 10)
        fitted("a * g * factor(h)", frame).save(tmp_path / "fit.json")
        fit = cs.load(tmp_path / "fit.json")
        for (g, h), cell in frame.groupby(["g", "h"]):
            expected = np.polyval(np.polyfit(cell["a"], cell["y"], 1), cell["a"].iloc[0])
            assert fit.at(a=cell["a"].iloc[0], g=g, h=h).model.strength.mean == pytest.approx(expected)
        assert "lack some combinations of levels" in fit.summary()

    def test_factors_that_always_go_together_are_still_refused(self):
        with pytest.raises(cs.InputError, match="collinear"):
            fitted("g * b", FRAME.assign(b=FRAME["g"].str.lower()))


def test_a_product_of_many_binary_columns_is_one_coefficient():
    """Its 2**40 cells are never listed, and one of them may lack failures."""
    columns = RNG.random((40, 60)) < np.where(np.arange(60) < 20, 1, 0.5)
    frame = pd.DataFrame({f"x{index}": 1.0 * column for index, column in enumerate(columns)})
    formula, y = ":".join(frame), RNG.normal(50, 3, 60)
    slope = list(fitted(formula, frame.assign(y=y)).params.values())[1]
    assert slope == pytest.approx(y[:20].mean() - y[20:].mean(), rel=1e-5)
    assert fitted(formula, frame.assign(y=y), strength_censored=np.arange(60) == 59).converged
    with pytest.raises(cs.InputError, match="no failure"):
        fitted(formula, frame.assign(y=y), strength_censored=np.arange(60) < 20)


class TestTemperatures:
    def test_kelvins_give_the_activation_energy_of_least_squares(self):
        frame = pd.read_csv(FIXTURES / "tables" / "kelvin.csv").rename(columns={"hours": "y"})
        fit = fitted("arrhenius_kelvin(temp)", frame, cs.StressStrength(strength=cs.LogNormal()))
        energy = np.polyfit(11604.518 / frame["Temp (K)"], np.log(frame["y"]), 1)[0]
        assert fit.params["strength.mu[arrhenius_kelvin(temp)]"] == pytest.approx(energy, rel=1e-6)

    @pytest.mark.parametrize(
        ("function", "heading", "values", "advice"),
        [
            ("arrhenius", "Temp (K)", [77, 150, 200], r"heading.*kelvins.*use arrhenius_kelvin\(`Temp \(K\)`\)"),
            ("arrhenius", "tempK", [77, 150, 200], "heading.*kelvins"),
            ("arrhenius", "T [\u00b0F]", [100, 150, 200], "heading.*Fahrenheit.*convert"),
            ("arrhenius", "oven_deg_f", [100, 150, 200], "heading.*Fahrenheit"),
            ("arrhenius", "temp", [350, 400, 450], "values.*kelvins"),
            ("arrhenius", "temp", [233, 298, 358], "values.*kelvins"),
            ("arrhenius", "temp", [185, 257, 302], "values.*Fahrenheit"),
            ("arrhenius_kelvin", "temp", [85, 125, 250], r"values.*Celsius.*use arrhenius\(temp\)"),
            ("arrhenius_kelvin", "Temp (\u00b0C)", [550, 600, 650], "heading.*Celsius"),
            ("arrhenius", "Temp (\u00b0C)", [550, 600, 650], None),
            ("arrhenius", "soak", [150, 220, 300], None),
            ("arrhenius_kelvin", "temp", [250, 300, 350], None),
            ("arrhenius_kelvin", "kelvins", [4, 77, 300], None),
        ],
    )
    def test_a_unit_that_seems_wrong_gets_a_warning(self, function, heading, values, advice):
        with pytest.warns(cs.FitWarning, match=advice) if advice else contextlib.nullcontext():
            fit = fitted(f"{function}(`{heading}`)", pd.DataFrame({heading: values * 12, "y": Y}))
        assert len(fit.warnings) == bool(advice)
