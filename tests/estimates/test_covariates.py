"""Fits with formulas, against least squares, separate fits of groups, and likelihoods written out with scipy."""

import json
import pickle
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import copulass as cs
from copulass.cli import main
from tests.support import ROOT

N = 40
RNG = np.random.default_rng(5)
X, GROUP = RNG.uniform(0, 10, N), np.array(["A", "B"] * (N // 2))
SHOCKS = RNG.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], N).T
STRENGTH, STRESS = 20 - 0.5 * X + SHOCKS[0], 11 + 0.2 * X + 1.3 * SHOCKS[1]
PAIRS = cs.Data(strength=STRENGTH, stress=STRESS, covariates={"x": X, "g": GROUP})
NORMALS = cs.StressStrength(strength=cs.Normal(), stress=cs.Normal(), copula=cs.Gaussian())
BOTH = {"strength": "x", "stress": "x"}


@pytest.fixture(scope="module")
def fit():
    return cs.fit(NORMALS, PAIRS, formulas=BOTH)


def least_squares(y, x):
    """The line's value at x, and the root mean square of the residuals."""
    line = np.polynomial.Polynomial.fit(X, y, 1)
    return line(x), np.sqrt(np.mean((y - line(X)) ** 2))


def failure_at(x):
    """Of normal pairs, from the regression of their difference."""
    margin, sd = least_squares(STRENGTH - STRESS, x)
    return stats.norm.sf(margin / sd)


@pytest.mark.parametrize("method", ["mle", "ifm"])
def test_r_at_a_point_and_over_conditions(method):
    fit = cs.fit(NORMALS, PAIRS, method, formulas=BOTH)
    assert fit.at(x=8).failure_probability() == pytest.approx(failure_at(8), rel=1e-5)
    assert fit.over().failure_probability() == pytest.approx(failure_at(X).mean(), rel=1e-5)
    weighted = fit.over(pd.DataFrame({"x": [2, 9, 2, 5], "other": None}), [1, 2, 1, 0])
    assert weighted.failure_probability() == pytest.approx((failure_at(2) + failure_at(9)) / 2, rel=1e-5)


@pytest.mark.parametrize("x", [5, 9.5])
def test_the_bound_is_near_the_exact_one_of_the_noncentral_t(fit, x):
    margin, sd = least_squares(STRENGTH - STRESS, x)
    leverage = np.sqrt(1 / N + (x - X.mean()) ** 2 / (N * X.var()))
    t = margin / (sd * np.sqrt(N / (N - 2)) * leverage)
    index = leverage * optimize.brentq(lambda shift: stats.nct.cdf(t, N - 2, shift) - 0.95, 0, t)
    bound = stats.norm.ppf(fit.at(x=x).interval(side="lower").low)
    assert margin / sd - bound == pytest.approx(margin / sd - index, rel=0.06)


def test_a_coefficients_profile_interval_is_that_of_the_likelihood_ratio():
    fit = cs.fit(
        cs.StressStrength(strength=cs.Normal()),
        cs.Data(strength=STRENGTH, covariates={"x": X}),
        formulas={"strength": "x"},
    )
    slope, sd = np.polyfit(X, STRENGTH, 1)[0], least_squares(STRENGTH, 0)[1]
    half = sd / X.std() * np.sqrt(np.expm1(stats.chi2.ppf(0.95, 1) / N))
    assert list(fit.quantity("strength.mean[x]").interval(method="profile")) == pytest.approx(
        [slope - half, slope + half], rel=1e-4
    )
    test = fit.formula_test("strength")
    assert (test.statistic, test.df) == (pytest.approx(N * np.log(STRENGTH.var() / sd**2)), 1)
    assert fit.at(x=3).quantity("strength.mean").value == pytest.approx(least_squares(STRENGTH, 3)[0])


def observed(kind, rows):
    strength, stress = STRENGTH[rows], STRESS[rows]
    return {
        "complete": {"strength": strength, "stress": stress},
        "censored": {"strength": np.minimum(strength, 19), "strength_censored": strength > 19, "stress": stress},
        "intervals": {"strength": cs.Between(np.floor(strength), np.ceil(strength)), "stress": stress},
        "counts": {"strength": strength, "stress": stress, "counts": (np.arange(N) % 3)[rows]},
        "truncated": {"strength": strength, "stress": stress, "strength_truncation": (12, None)},
        "missing": {"strength": np.where(X[rows] > 9, np.nan, strength), "stress": stress},
        "systems": {"strength": np.column_stack([strength, strength + np.sin(X[rows])]), "stress": stress},
    }[kind]


class Plain(cs.Marginal):
    """A log-logistic distribution that declares no roles."""

    steepness = cs.Parameter(above=0)
    middle = cs.Parameter(above=0)
    support = (0, np.inf)

    def _pdf(self, x):
        return self.steepness / x * self._cdf(x) * (1 - self._cdf(x))

    def _cdf(self, x):
        return 1 / (1 + (x / self.middle) ** -self.steepness)


@settings(max_examples=25)
@given(
    kind=st.sampled_from(["complete", "censored", "intervals", "counts", "truncated", "missing", "systems"]),
    strength=st.sampled_from([cs.Weibull(), cs.Gamma(), cs.LogNormal(), cs.ExtremeValue(), Plain()]),
    copula=st.sampled_from([cs.Frank(), cs.Gaussian(), cs.Independence()]),
    method=st.sampled_from(["mle", "ifm"]),
)
def test_a_factor_in_every_unknown_is_a_separate_fit_of_each_group(kind, strength, copula, method):
    method = "mle" if kind == "truncated" else method
    template = cs.StressStrength(
        strength=strength, stress=cs.Normal(), copula=copula, structure=cs.Series(1 + (kind == "systems"))
    )
    apart = {level: cs.fit(template, cs.Data(**observed(kind, level == GROUP)), method) for level in "AB"}
    data = cs.Data(**observed(kind, slice(None)), covariates={"g": GROUP})
    together = cs.fit(template, data, method, formulas=dict.fromkeys(apart["A"].params, "g"))
    assert together.log_likelihood == pytest.approx(sum(one.log_likelihood for one in apart.values()), abs=1e-4)
    for level, alone in apart.items():
        expected = alone.interval(method="delta").failure_high
        assert together.at(g=level).interval(method="delta").failure_high == pytest.approx(expected, rel=2e-3)


def test_the_copulas_link_and_a_shared_parameter_against_a_likelihood_written_out():
    def loss(b):
        shape, theta = np.exp(b[0] + b[1] * X), np.exp(b[5] + b[6] * (GROUP == "B"))
        one, other = (
            stats.weibull_min(shape, scale=np.exp(b[2] + b[3] * X)),
            stats.weibull_min(shape, scale=np.exp(b[4])),
        )
        u, v = one.cdf(STRENGTH), other.cdf(STRESS)
        copula = np.log1p(theta) - (1 + theta) * np.log(u * v) - (2 + 1 / theta) * np.log(u**-theta + v**-theta - 1)
        return -(one.logpdf(STRENGTH) + other.logpdf(STRESS) + copula).sum()

    template = cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull(), copula=cs.Clayton())
    fit = cs.fit(template, PAIRS, shared=["shape"], formulas={"shape": "x", "strength": "x", "copula": "g"})
    found = np.array([np.log(value) if name == "stress.scale" else value for name, value in fit.params.items()])
    assert fit.log_likelihood == pytest.approx(-loss(found))
    assert -optimize.minimize(loss, found + 0.003, method="Nelder-Mead").fun < fit.log_likelihood + 1e-6


def test_unpaired_samples_have_covariates_of_their_own():
    data = cs.Data(strength=STRENGTH, stress=STRESS[:25], strength_covariates={"x": X}, stress_covariates={"z": X[:25]})
    fit = cs.fit(NORMALS.replace(copula=None), data, formulas={"strength": "x", "stress": "z"})
    model = fit.at(x=4, z=6).model
    assert model.strength.mean == pytest.approx(least_squares(STRENGTH, 4)[0])
    assert model.stress.mean == pytest.approx(np.polyval(np.polyfit(X[:25], STRESS[:25], 1), 6))
    with pytest.raises(cs.InputError, match="no rows in common"):
        fit.over()


def test_a_large_sample_is_climbed_to_from_a_part():
    rng = np.random.default_rng(1)
    x = rng.normal(size=20_000)
    y = 3 * x + rng.normal(size=x.size)
    fit = cs.fit(
        cs.StressStrength(strength=cs.Normal()), cs.Data(strength=y, covariates={"x": x}), formulas={"strength": "x"}
    )
    assert fit.params["strength.mean[x]"] == pytest.approx(np.polyfit(x, y, 1)[0], rel=1e-8)


@pytest.mark.parametrize("method", ["bootstrap", "studentized", "resampled"])
def test_a_bootstrap_keeps_each_row_with_its_covariates(fit, method):
    rng, indices = np.random.default_rng(0), []
    for _ in range(2000):
        rows, (margin, sd) = rng.integers(N, size=N), least_squares(STRENGTH - STRESS, X)
        x, y = (X[rows], (STRENGTH - STRESS)[rows]) if method == "resampled" else (X, rng.normal(margin, sd))
        line = np.polyfit(x, y, 1)
        indices.append(np.polyval(line, 9) / np.std(y - np.polyval(line, x)))
    draws = fit.at(x=9).interval(method=method, resamples=400, rng=1).index_draws
    assert stats.ks_2samp(draws, indices).pvalue > 0.01


def test_questions_over_conditions_are_those_of_the_whole_population(fit):
    hot, cold, both = fit.at(x=9), fit.at(x=2), fit.over({"x": [9, 2]}, [1, 3])
    for question in (
        lambda case: cs.life(case, 50).table.at[0, "failure_probability"],
        lambda case: cs.scenarios(case, cs.Frank(), 0.2).table.at[0, "failure_probability"],
        lambda case: case.assuming(proof_load=14, stress=lambda own: cs.MaximumOf(own, 3)).failure_probability(),
        lambda case: case.quantity(lambda model: model.strength.cdf(16)).value,
        lambda case: case.model.replace(stress=15).failure_probability(),
    ):
        assert question(both) == pytest.approx((question(hot) + 3 * question(cold)) / 4)
    basis, factor = both.quantity(lambda model: model.strength.ppf(0.1)), cs.safety_factor(both, 1e-4)
    assert hot.model.strength.cdf(basis.value) + 3 * cold.model.strength.cdf(basis.value) == pytest.approx(0.4)
    stronger = both.assuming(strength=lambda own: cs.Normal(factor * own.mean, factor * own.sd))
    assert stronger.failure_probability() == pytest.approx(1e-4)
    assert list(fit.over({"x": [9, 9]}).interval()) == pytest.approx(list(hot.interval()))
    assert basis.interval().low < basis.value
    for question in (cs.sensitivity, lambda case: cs.plan(case, 0.5), lambda case: cs.scenarios(case, pearson=0.1)):
        with pytest.raises(cs.InputError, match="average over conditions"):
            question(both)


def test_conditions_and_assumptions_commute(fit):
    one, other = fit.at(x=9).assuming(proof_load=14), fit.assuming(proof_load=14).at(x=1).at(x=9)
    assert one.model == other.model == fit.at(x=9).model.replace(strength=cs.Truncated(fit.at(x=9).model.strength, 14))


def test_components_at_two_conditions_keep_their_own(fit):
    system = cs.System(cs.Series(2), [fit.at(x=9), fit.at(x=7)])
    expected = (1 - failure_at(9)) * (1 - failure_at(7))
    assert system.quantity(lambda known: known.reliability()).value == pytest.approx(expected)
    assert system.interval().low < expected < system.interval().high


@pytest.mark.parametrize(
    "question",
    [
        lambda fit: fit.reliability(),
        lambda fit: fit.interval(),
        lambda fit: fit.model,
        lambda fit: fit.quantity(lambda model: model.strength.ppf(0.1)),
        lambda fit: fit.quantity("strength.mean"),
        lambda fit: fit.assuming(copula=cs.Frank(2)).reliability(),
        lambda fit: cs.System(cs.Series(2), [fit, 0.9]).reliability(),
        lambda fit: cs.System(cs.Series(2), [fit, 0.9]).quantity(lambda system: 1.0),
        lambda fit: cs.safety_factor(fit, 0.01),
        lambda fit: cs.plan(fit, 0.5),
        cs.life,
        cs.scenarios,
        cs.sensitivity,
        cs.bounds,
    ],
)
def test_no_question_is_answered_without_conditions(fit, question):
    with pytest.raises(cs.InputError, match=r"fit\.at.*fit\.over"):
        question(fit)


def test_nothing_ignores_the_covariates_in_silence():
    for estimator in (cs.bayes, cs.umvue, lambda _, data: cs.empirical(data)):
        with pytest.raises(cs.InputError, match="cannot allow for covariates"):
            estimator(NORMALS, PAIRS)
    with pytest.raises(cs.InputError, match="'spacings' cannot allow for covariates"):
        cs.fit(NORMALS, PAIRS, "spacings", formulas=BOTH)
    with pytest.raises(cs.InputError, match="has covariates"):
        cs.fit(NORMALS, PAIRS, formulas=BOTH).at(x=5).interval(method="pivotal")
    assert "No formula uses the covariates" in cs.fit(NORMALS, PAIRS).summary()


def test_conditions_are_checked():
    fit = cs.fit(NORMALS, PAIRS, formulas={"strength": "log(x) + g"})
    for values, message in [
        ({"x": 1}, "need a value of 'g'"),
        ({"x": 1, "g": "C"}, "'g' is 'C', a level that the data do not have"),
        ({"x": -1, "g": "A"}, r"'x' is -1.0, but log\(\)"),
        ({"x": np.nan, "g": "A"}, "'x' is nan"),
        ({"x": "hot", "g": "A"}, "which is text"),
        ({"x": [1, 2], "g": "A"}, "one value of 'x'"),
        ({"y": 1}, "covariate 'y'"),
    ]:
        with pytest.raises(cs.InputError, match=message):
            fit.at(values)
    with pytest.raises(cs.InputError, match="weight"):
        fit.over({"x": [1, 2], "g": "A"}, [1, -1])
    with pytest.warns(cs.DataWarning, match=f"x = 15 lies outside the data.* by {15 - X.max():.4g}"):
        assert "outside the data" in fit.at(x=15, g="A").summary()


def test_a_combination_far_from_the_data_warns():
    data = cs.Data(strength=STRENGTH, covariates={"x": X, "z": X + 0.1 * SHOCKS[1]})
    fit = cs.fit(cs.StressStrength(strength=cs.Normal()), data, formulas={"strength": "x + z"})
    with pytest.warns(cs.DataWarning, match="their combination"):
        fit.at(x=2, z=8)


def test_checks_are_of_the_residuals():
    """Two groups far apart, in order, are neither a misfit nor a time series once the formula has them."""
    rows = np.argsort(GROUP, kind="stable")
    apart = cs.Data(strength=(SHOCKS[0] + 30 * (GROUP == "B"))[rows], covariates={"g": GROUP[rows]})
    fit = cs.fit(cs.StressStrength(strength=cs.Normal(), stress=-3), apart, formulas={"strength": "g"})
    residuals = pd.Series(SHOCKS[0]).groupby(GROUP).transform(lambda own: own - own.mean())
    table = fit.goodness_of_fit(100, rng=1).table
    assert table["statistic"][0] == pytest.approx(stats.kstest(residuals / residuals.std(ddof=0), "norm").statistic)
    assert table["p_value"].min() > 0.05
    assert "Warning" not in fit.at(g="A").summary()


def test_families_are_chosen_under_the_formulas(tmp_path):
    ranking = cs.compare(PAIRS, [cs.Normal(), cs.Weibull()], [cs.Gaussian(), cs.Independence()], formulas=BOTH)
    assert ranking.table["aic"].tolist() == pytest.approx(
        [cs.fit(one.template, PAIRS, formulas=BOTH).aic for one in ranking.fits]
    )
    interval = ranking.best.at(x=1).interval()
    assert interval.method == "model-averaged"
    assert interval.failure_high > ranking.best.at(x=1).interval(method="calibrated-profile").failure_high
    ranking.best.save(tmp_path / "fit.json")
    assert cs.load(tmp_path / "fit.json").at(x=1).interval().failure_high == pytest.approx(interval.failure_high)


def test_a_fit_keeps_its_formulas_levels_and_conditions(tmp_path):
    fit = cs.fit(NORMALS, PAIRS, formulas={"strength": "x + g", "copula": "g"})
    for case in (fit.at(x=3, g="B").assuming(proof_load=15), fit.over()):
        case.save(tmp_path / "fit.json")
        for again in (cs.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(case))):
            assert (again.data, again.params, again.reliability()) == (PAIRS, fit.params, case.reliability())
    document = json.loads((tmp_path / "fit.json").read_text())
    (tmp_path / "fit.json").write_text(json.dumps(document | {"formulas": {"strength.mean": "__import__('os')"}}))
    with pytest.raises(cs.InputError, match="damaged"):
        cs.load(tmp_path / "fit.json")


def test_a_released_file_opens():
    assert cs.load(ROOT / "tests/fixtures/covariates_format_3.json").failure_probability() == pytest.approx(
        failure_at(8), rel=1e-5
    )


@pytest.mark.parametrize("kind", ["quantile", "failure", "residuals", "probability", "copula", "all"])
def test_every_plot_is_drawn(kind):
    data = cs.Data(strength=STRENGTH, stress=STRESS, covariates={"$x^$": X, "g": np.char.add("$_$", GROUP)})
    fit = cs.fit(NORMALS, data, formulas={"strength": "`$x^$` + g"})
    figure = fit.plot(kind, against="g" if kind == "quantile" else None).figure
    figure.canvas.draw()
    assert figure.axes[0].lines or figure.axes[0].collections


def test_probability_paper_has_each_level_beside_its_own_line():
    strengths, _ = cs.fit(NORMALS, PAIRS, formulas={"strength": "g"}).plot("probability").axes
    for level, (line, points) in zip("AB", np.reshape(strengths.lines, (2, 2)), strict=True):
        assert (points.get_label(), list(points.get_xdata())) == (f"g = {level}", sorted(STRENGTH[level == GROUP]))
        assert np.diff(line.get_xdata()).min() > 0
    assert strengths.lines[0].get_xdata()[0] != strengths.lines[2].get_xdata()[0]


def test_the_curve_is_the_fitted_quantile(fit):
    x, y = fit.plot("quantile", quantile=0.2).lines[-1].get_data()
    mean, sd = least_squares(STRENGTH, x)
    assert y == pytest.approx(mean + sd * stats.norm.ppf(0.2))


def test_the_shell_reads_the_formulas_columns(tmp_path, monkeypatch):
    def run(line, code=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result.stderr if code else json.loads(result.stdout)

    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"s": STRENGTH, "l": STRESS, "x (mm)": X, "g": GROUP}).to_csv("tests.csv", sep=";", decimal=",")
    fitting = "tests.csv --strength s --stress l --marginal normal --copula gaussian --json"
    fitting += " --formula 'strength=`x (mm)`' --formula 'stress=`x (mm)`'"
    assert run(f"fit {fitting} --save fit.json --report fit.html")["reliability"] is None
    assert "strength.mean[`x (mm)`]" in Path("fit.html").read_text(encoding="utf-8")
    for line in (f"fit {fitting}", f"compare {fitting}", "fit fit.json --json", "reliability fit.json --json"):
        assert run(f"{line} --at 'x (mm)=8'")["failure_probability"] == pytest.approx(failure_at(8), rel=1e-5)
        assert run(f"{line} --over")["failure_probability"] == pytest.approx(failure_at(X).mean(), rel=1e-5)
    assert run("life fit.json --loads 1 --at 'x (mm)=8' --json")["table"][0]["failure_probability"] == pytest.approx(
        failure_at(8), rel=1e-5
    )
    assert "--at or --over" in run("life fit.json", 2)
    assert "cannot allow for covariates" in run(f"fit {fitting} --method bayes", 2)


@pytest.mark.parametrize(("name", "quoted"), [("T=1", "`T=1`"), ("a`b", "`a``b`")])
def test_the_shell_takes_a_covariate_of_any_name(tmp_path, name, quoted):
    pd.DataFrame({"s": STRENGTH, "l": STRESS, name: X}).to_csv(path := tmp_path / "tests.csv")
    options = f"--strength s --stress l --marginal normal --copula gaussian --json --at {name}=8"
    options += f" --formula strength={quoted} --formula stress={quoted}"
    result = CliRunner().invoke(main, ["fit", str(path), *options.split()], catch_exceptions=False)
    assert json.loads(result.stdout)["failure_probability"] == pytest.approx(failure_at(8), rel=1e-5)


def test_the_reader_gives_each_kind_of_table_its_covariates(tmp_path):
    def read(text, **options):
        (tmp_path / "table.csv").write_text(text)
        return cs.read(tmp_path / "table.csv", **options)

    long = read(
        "side,v,t\nS,5,1\nL,3,1\nS,6,2.5\nL,2,2.5\n",
        group="side",
        value="v",
        strength="S",
        stress="L",
        covariates="t",
        paired=True,
    )
    assert long == cs.Data(strength=[5, 6], stress=[3, 2], covariates={"t": [1, 2.5]})
    short = read("s,l,g\n6,3,EU\n5,,NA\n7,,EU\n", strength="s", stress="l", strength_covariates="g", paired=False)
    assert short == cs.Data(strength=[6, 5, 7], stress=[3], strength_covariates={"g": ["EU", "NA", "EU"]})
    trials = read("load,n,f,t\n5,4,1,20\n7,4,3,80\n", load="load", tested="n", failed="f", covariates="t").to_frame()
    assert trials.groupby("t")["strength_count"].sum().to_dict() == {20: 4, 80: 4}
    assert trials.set_index("t").loc[80].filter(regex="lower|upper").max().tolist() == [7, 7]
    with pytest.warns(cs.DataWarning, match="'t' has '3O' among numbers"):
        read("s,t\n5,10\n6,20\n7,3O\n8,40\n", strength="s", covariates="t")


def test_an_average_over_conditions_has_no_one_tau():
    fit = cs.fit(NORMALS, PAIRS, formulas=BOTH | {"copula": "x"})
    mixed = fit.over({"x": [2, 8]})
    with pytest.raises(cs.InputError, match="copula that has a formula needs one model"):
        mixed.quantity(lambda model: model.copula.kendall_tau())
    each = [fit.at(x=x).reliability() for x in (2, 8)]
    assert mixed.quantity(lambda model: model.reliability()).value == pytest.approx(np.mean(each))


def test_compare_gives_a_saved_formula_to_every_family(fit, tmp_path):
    fit.at(x=5).save(path := tmp_path / "fit.json")
    arguments = ["compare", str(path), "--marginal", "normal,weibull", "--copula", "gaussian", "--json"]
    table = json.loads(CliRunner().invoke(main, arguments).stdout)["table"]
    direct = cs.compare(PAIRS, [cs.Normal(), cs.Weibull()], [cs.Gaussian()], formulas=BOTH).table
    assert [row["aic"] for row in table] == pytest.approx(direct["aic"].tolist())


def test_the_reader_takes_none_for_a_level_and_warns_of_a_code(tmp_path):
    rows = zip(["None"] * 3 + ["Peened"] * 3 + ["Coated"] * 3, [20, 60] * 4 + [-999], STRENGTH, strict=False)
    (path := tmp_path / "tests.csv").write_text("finish,temp,uts\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    assert cs.read(path, strength="uts", covariates="finish").to_frame()["finish"][0] == "None"
    with pytest.warns(cs.DataWarning, match="'temp' has -999, read as measured"):
        cs.read(path, strength="uts", covariates=["finish", "temp"])


def test_a_report_on_a_life_says_which_figures_are_for_one_load(fit, tmp_path):
    fit.at(x=5).report(path := tmp_path / "life.html", loads=100)
    appendix = path.read_text(encoding="utf-8").partition("<h2>Appendix")[2]
    assert "Over 100 loads:" in appendix
    assert "Plots, for one load" in appendix
