"""Formulas and their columns. Coefficients of a normal mean are those of least squares."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulass as cs
from copulass.inference.likelihood.formulas import parse_formula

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
        (cs.Weibull(3), {"strength.shape": "a"}, "unknown for a formula"),
        (cs.Weibull(), {"copula": "a"}, "no such unknown"),
    ]:
        with pytest.raises(cs.InputError, match=message):
            cs.fit(cs.StressStrength(strength=family), data, formulas=formulas)
