"""Lots: the design effect against its definition, and every place where sampling error is used."""

import io
import itertools
import json
import warnings

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import copulass as cs
from copulass.cli import main
from copulass.data.lots import anova
from copulass.inference.fitting.lots import normal_scores
from copulass.inference.selection import selection
from tests.support import FIXTURES, ROOT, pair

COUPONS = pair(cs.Normal(), cs.Fixed(400))
BOTH = pair(cs.Normal(), cs.Normal())
SIZES = np.array([6, 4, 9, 1, 7])
LOTS = np.repeat(np.arange(5), SIZES)


def draw(seed, lots=LOTS, share=0.6):
    rng = np.random.default_rng(seed)
    between, within = rng.normal(size=lots.max() + 1)[lots], rng.normal(size=lots.size)
    return 500 + 30 * (np.sqrt(share) * between + np.sqrt(1 - share) * within)


X = draw(4)
FIT, POOLED = (cs.fit(COUPONS, cs.Data(strength=X, lots=lots)) for lots in (LOTS, None))


def by_definition(values):
    """The share's estimate and upper limit, the design effect and the factor on a variance."""
    n, k = SIZES.sum(), SIZES.size
    ratio, m = stats.f_oneway(*(values[lot == LOTS] for lot in range(k))).statistic, SIZES @ SIZES / n
    share, upper = (max(0, (f - 1) / (f - 1 + (n - m) / (k - 1))) for f in (ratio, ratio / stats.f.ppf(0.25, 4, n - k)))
    effect = 1 + (m - 1) * upper
    return share, upper, effect, effect * (1 + 2 * (effect - 1) / n) * (1 + 3 * (1 - 1 / m) * share**4 / (k - 1))


SHARE, UPPER, EFFECT, INFLATION = by_definition(X)


def b_basis(fit, **options):
    return fit.quantity(lambda model: model.strength.ppf(0.1)).interval(side="lower", **options).low


def test_the_bound_is_the_tolerance_limit_at_a_wider_score():
    level, n = stats.norm.cdf(stats.norm.ppf(0.85) * np.sqrt(INFLATION)), X.size
    factor = stats.nct.ppf(level, n - 1, stats.norm.ppf(0.9) * np.sqrt(n)) / np.sqrt(n)
    assert EFFECT > 3
    assert b_basis(FIT, level=0.85) == pytest.approx(X.mean() - factor * X.std(ddof=1), abs=0.05)


def test_the_bound_covers_a_new_lot_and_one_without_lots_does_not():
    truth, found = stats.norm.ppf(0.1, 500, 30), []
    for seed in range(100, 250):
        fits = (cs.fit(COUPONS, cs.Data(strength=draw(seed, share=0.7), lots=lots)) for lots in (LOTS, None))
        found.append([b_basis(fit) <= truth for fit in fits])
    allowed, ignored = np.mean(found, axis=0)
    assert allowed > 0.91
    assert ignored < 0.8


def test_standard_errors_tests_and_the_summary_allow_for_them():
    error = X.std() * np.sqrt(INFLATION / X.size)
    assert FIT.params == POOLED.params
    assert FIT.stderr["strength.mean"] == pytest.approx(error, rel=1e-4)
    expected = (
        f"5, with {SHARE:.0%} of the variance; the intervals allow for an effective size of {27 / EFFECT:.1f} of 27"
    )
    assert expected in str(FIT.summary())
    stress = X[::-1] / 2
    tests = (cs.fit(BOTH, cs.Data(strength=X, stress=stress[:20], strength_lots=lots)) for lots in (LOTS, None))
    allowed, ignored = (fit.shared_test("sd").statistic for fit in tests)
    assert ignored / allowed == pytest.approx(INFLATION)


def test_lots_of_one_unit_are_independent_units():
    fit = cs.fit(COUPONS, cs.Data(strength=X, lots=np.arange(X.size)))
    assert tuple(fit.interval()) == tuple(POOLED.interval())


@settings(max_examples=20, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=27, max_size=27), st.permutations(range(27)))
def test_counts_are_repeated_rows_in_any_order(counts, order):
    counts = np.maximum(counts, np.arange(27) % 5 == 0)
    rows = np.repeat(order, counts[order])
    counted, repeated = anova(X, LOTS, counts), anova(X[rows], LOTS[rows], np.ones(rows.size))
    assert counted[1:] == pytest.approx(repeated[1:])


def test_an_interval_has_its_mean_score_less_that_of_its_window():
    low, high = np.array([-1, 0.5, -np.inf, 0.3]), np.array([0.2, np.inf, -1, 0.3])
    data = cs.Data(strength=cs.Between(low, high), lots=[1, 1, 2, 2], strength_truncation=(-2, None))
    with pytest.warns(cs.FitWarning, match="2 lots say very little"):
        fit = cs.fit(pair(cs.Normal(sd=1), cs.Fixed(-3)), data)
    mean = fit.params["strength.mean"]
    expected = [*stats.truncnorm.mean(np.maximum(low[:3], -2) - mean, high[:3] - mean), 0.3 - mean]
    with np.errstate(all="ignore"):
        scores = normal_scores(fit._batch, data, "strength")[0]
    assert scores == pytest.approx(expected - stats.truncnorm.mean(-2 - mean, np.inf))


def test_only_the_side_with_lots_has_its_variance_multiplied():
    stress = np.random.default_rng(0).normal(300, 60, 12)
    fit = cs.fit(BOTH, cs.Data(strength=X, stress=stress, strength_lots=LOTS))
    means = fit.quantity(lambda model: model.strength.mean - model.stress.mean).interval(method="delta")
    error = np.sqrt(INFLATION * X.var() / 27 + stress.var() / 12)
    assert (means.high - means.low) / 2 == pytest.approx(1.959964 * error, rel=2e-2)
    assert fit.stderr["stress.mean"] == pytest.approx(stress.std() / np.sqrt(12), rel=1e-4)


def test_pairs_show_a_lot_effect_in_their_difference_alone():
    stress = np.random.default_rng(0).normal(300, 300, 27)
    fit = cs.fit(pair(cs.Normal(), cs.Normal(), cs.Gaussian()), cs.Data(strength=stress + X, stress=stress, lots=LOTS))
    share = by_definition(stats.zscore(stress + X) - stats.zscore(stress))[0]
    assert share > 0.4
    assert fit._figures()["lots"]["strength"]["share"] == pytest.approx(share, rel=1e-4)


def test_the_strengths_of_a_system_share_its_lot():
    lots = np.repeat(np.arange(6), 4)
    values, template = draw(1, lots.repeat(3)), COUPONS.replace(structure=cs.Series(3))
    systems = cs.fit(template, cs.Data(strength=values.reshape(-1, 3), lots=lots))
    singles = cs.fit(COUPONS, cs.Data(strength=values, lots=lots.repeat(3)))
    assert systems.stderr == pytest.approx(singles.stderr, rel=1e-4)


def test_a_covariate_that_is_constant_within_lots_costs_a_degree_of_freedom_between_them():
    lots, cure = np.repeat(np.arange(5), 6), np.array([1.0, 3, 2, 5, 4])
    values, within = draw(2, lots), np.tile(np.arange(6.0), 5)
    data = cs.Data(strength=values, lots=lots, covariates={"cure": cure[lots], "t": within, "lot": lots.astype(str)})
    found = cs.fit(COUPONS, data, formulas={"strength": "cure + t"})._fitted.lots["strength"].anova
    means = values.reshape(5, 6).mean(axis=1)
    between, error = np.polyfit(cure, means, 1, full=True)[1], np.polyfit(within, values - means[lots], 1, full=True)[1]
    assert found[1:] == pytest.approx((3, 24, 6 * between[0] / 3 / (error[0] / 24), 6), rel=1e-5)
    with pytest.raises(cs.InputError, match="account for all differences"):
        cs.fit(COUPONS, data, formulas={"strength": "lot"})


def test_a_chosen_fit_a_what_if_a_life_and_a_system_are_all_wider():
    def bounds(lots):
        best = cs.compare(cs.Data(strength=X, lots=lots), {"strength": [cs.Normal(), cs.Weibull()], "stress": 400}).best
        case = best.assuming(stress=cs.Normal(350, 20))
        found = (one.interval().failure_high for one in (best, case, cs.System(cs.Series(2), [best, 1.0])))
        return np.array([*found, cs.life(case, 10).table["failure_high"][0]])

    assert (bounds(LOTS) > 2 * bounds(None)).all()


def test_many_units_in_a_few_lots_are_a_small_sample():
    lots = np.arange(40_000) // 10_000
    values = np.random.default_rng(0).exponential(np.array([50, 100, 200, 400])[lots])
    interval = cs.fit(pair(cs.Exponential(), cs.Fixed(1)), cs.Data(strength=values, lots=lots)).interval()
    assert interval.method == "calibrated-profile"
    assert 2 < interval.failure_high / interval.failure_low < 20


def test_resampling_draws_whole_lots():
    fit = cs.fit(pair(cs.Normal(sd=30), cs.Fixed(400)), cs.Data(strength=X, lots=LOTS))
    with pytest.warns(cs.FitWarning, match="5 lots is too small"):
        draws = fit.interval(method="resampled", resamples=200, rng=1).index_draws
    totals, picks = np.bincount(LOTS, X), np.array(list(itertools.combinations_with_replacement(range(5), 5)))
    possible = (totals[picks].sum(axis=1) / SIZES[picks].sum(axis=1) - 400) / 30
    assert np.abs(draws[:, None] - possible).min(axis=1).max() < 1e-6
    assert np.unique(draws.round(5)).size > 50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.interval(method="bootstrap"), "cannot allow for lots"),
        (lambda: FIT.interval(method="studentized"), "cannot allow for lots"),
        (lambda: cs.System(cs.Series(2), [FIT, 0.9]).interval(method="bootstrap"), "cannot allow for lots"),
        (lambda: cs.bayes(COUPONS, FIT.data), "cannot allow for lots"),
        (lambda: cs.umvue(COUPONS, FIT.data), "cannot allow for lots"),
        (lambda: cs.empirical(FIT.data), "cannot allow for lots"),
        (lambda: FIT.interval(method="resampled", block=2), "block does not apply"),
        (lambda: cs.Data(strength=X, lots=["A"] * 27), "one lot 'A', so how much lots differ cannot be known"),
        (lambda: cs.Data(strength=[1, 2, 3], lots=["A", None, "B"]), "row 2 has no lot"),
        (lambda: cs.Data(strength=[1, 2, 3], lots=[1, 2, np.nan]), "row 3 has no lot"),
        (lambda: cs.Data(strength=X, lots=[1, 2]), "one label a row"),
        (lambda: cs.Data(strength=X, stress=X, strength_lots=LOTS, paired=True), "use lots"),
        (lambda: cs.read(io.StringIO("lot,x\nA,1\nB,2\nNA,3\nB,4\n"), strength="x", lots="lot"), "row 4 has no lot"),
        (lambda: POOLED.plot("lots"), "these data have none"),
        (
            lambda: cs.fit(
                pair(cs.Exponential(), cs.Fixed(1)), cs.Data(strength=X, strength_censored=X > 0, lots=LOTS)
            ),
            "No unit failed",
        ),
    ],
)
def test_what_cannot_allow_for_them_says_so(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


def test_a_plan_says_that_it_does_not():
    fit = cs.fit(pair(cs.Exponential(), cs.Fixed(1)), FIT.data)
    with pytest.warns(cs.FitWarning, match="cannot allow for lots"):
        cs.plan(fit, 0.99)


def test_sensitivity_compares_more_lots_with_larger_ones():
    result, m = cs.sensitivity(FIT), SIZES @ SIZES / 27
    larger = 1 - (1 + (2 * m - 1) * UPPER) / (2 * EFFECT)
    assert result.worth_of_lots == pytest.approx({"more_lots": 0.5, "larger_lots": larger})
    assert "Twice as many lots would take about 29%" in " ".join(str(result).split())
    assert cs.sensitivity(POOLED).worth_of_lots is None


def test_a_lot_effect_is_neither_a_time_series_nor_misfit_but_a_wrong_family_still_is():
    lots = np.repeat(np.arange(4), 40)
    values = draw(7, lots, 0) + np.array([-90, 70, 90, -60])[lots]
    pooled, fit, skewed = (
        cs.fit(COUPONS, cs.Data(strength=x, lots=labels))
        for x, labels in [(values, None), (values, lots), (400 + np.exp(draw(0, lots, 0.2) / 30 - 14), lots)]
    )
    with pytest.warns(cs.FitWarning) as caught:
        pooled.summary()
    assert [any(word in str(one.message) for one in caught) for word in ("time series", "refutes Normal")] == [True] * 2
    assert "Warning" not in str(fit.summary())
    assert (
        pooled.goodness_of_fit(99, 1).table["p_value"].max() < 0.05 < fit.goodness_of_fit(99, 1).table["p_value"].min()
    )
    assert skewed.goodness_of_fit(99, 1).table["p_value"].max() < 0.05


def test_the_plot_shows_each_value_at_its_lot(tmp_path):
    ax = FIT.plot("lots")
    assert ax.lines[0].get_xydata() == pytest.approx(np.column_stack([LOTS, X]))
    assert [label.get_text() for label in ax.get_xticklabels()] == list("01234")
    FIT.report(tmp_path / "report.html")
    assert "The values by lot" in (tmp_path / "report.html").read_text()


def table(heading, values):
    return io.StringIO(f"{heading},x\n" + "".join(f"1.1{'0' * lot},{x}\n" for lot, x in zip(LOTS, values, strict=True)))


@pytest.mark.parametrize("heading", ["lot", "Batch No.", "heat_id", "PanelID"])
def test_the_reader_notices_an_unused_column_of_lots(heading):
    with pytest.warns(cs.DataWarning, match=f'the strength differs by it.*lots="{heading}"'):
        cs.read(table(heading, X), strength="x")
    assert tuple(cs.fit(COUPONS, cs.read(table(heading, X), strength="x", lots=heading)).interval()) == pytest.approx(
        tuple(FIT.interval())
    )


@pytest.mark.parametrize(("heading", "share"), [("plot", 0.6), ("lot", 0)])
def test_the_reader_is_silent_on_another_name_or_no_difference(heading, share):
    assert len(cs.read(table(heading, draw(4, share=share)), strength="x").notes) == 1


def test_the_reader_gives_lots_to_pairs_to_long_form_and_to_trials():
    text = "lot,x,y,n,k\nA,5,1,4,1\nA,6,2,4,2\nB,7,4,4,0\n"
    pairs = cs.read(io.StringIO(text), strength="x", stress="y", lots="lot")
    assert (
        pairs
        == cs.Data(strength=[5, 6, 7], stress=[1, 2, 4], lots=list("AAB"))
        != cs.Data(strength=[5, 6, 7], stress=[1, 2, 4])
    )
    trials = cs.read(io.StringIO(text), load="x", tested="n", failed="k", lots="lot").to_frame()
    assert trials.groupby("lot")["strength_count"].sum().to_dict() == {"A": 8, "B": 4}
    text = "role,v,lot\ns,5,A\nt,1,\ns,6,B\nt,2,\nt,3,\n"
    long = cs.read(io.StringIO(text), group="role", value="v", strength="s", stress="t", strength_lots="lot")
    assert long == cs.Data(strength=[5, 6], stress=[1, 2, 3], strength_lots=["A", "B"])


def test_the_shell_saves_them_in_format_3_and_the_fixture_opens(tmp_path):
    saved, model = str(tmp_path / "fit.json"), ["--strength-marginal", "normal", "--stress-marginal", "normal(350, 20)"]
    line = ["fit", str(ROOT / "examples" / "heats.csv"), "--strength", "uts", "--lots", "heat", *model]
    printed = json.loads(CliRunner().invoke(main, [*line, "--save", saved, "--json"]).stdout)
    assert printed["lots"]["strength"]["lots"] == 5
    assert json.loads((tmp_path / "fit.json").read_text())["format"] == 3
    for fit in map(cs.load, (saved, FIXTURES / "lots_format_3.json")):
        assert fit.data.to_frame()["lot"].value_counts(sort=False).tolist() == [6, 5, 7, 6, 6]
        assert fit.interval().low == pytest.approx(printed["interval"]["low"], abs=1e-9)


def test_the_other_candidates_errors_grow_too(monkeypatch):
    values, errors, average = 500 + 30 * stats.norm.ppf((stats.rankdata(X) - 0.5) / 27), [], selection.averaged_limits
    monkeypatch.setattr(
        selection, "averaged_limits", lambda one, *rest: errors.append(one.stderrs) or average(one, *rest)
    )
    for lots in (LOTS, None):
        cs.compare(
            cs.Data(strength=values, lots=lots), {"strength": [cs.Normal(), cs.Weibull()], "stress": 300}
        ).interval()
    assert errors[0] / errors[-1] == pytest.approx([np.sqrt(by_definition(values)[3])] * 2)


def test_a_redundant_system_is_told_of_components_from_one_lot():
    def is_told(fit, structure):
        case = fit.assuming(structure=structure)
        with warnings.catch_warnings(record=True, action="always") as given:
            interval = case.interval(method="delta")
        is_in_summary = "weak together" in " ".join(case.summary(interval).split())
        assert len(given) == is_in_summary
        return is_in_summary

    assert is_told(FIT, cs.Parallel(3))
    assert not is_told(FIT, cs.Series(3))
    assert not is_told(POOLED, cs.Parallel(3))


def test_a_study_says_that_it_draws_no_lots(tmp_path):
    with pytest.warns(cs.FitWarning, match="study cannot allow for lots"):
        cs.simulate(FIT, sizes=[10], replications=4, rng=1)
    FIT.save(path := tmp_path / "fit.json")
    result = CliRunner().invoke(main, ["simulate", str(path), "--size", "10", "--replications", "4"])
    assert "study cannot allow for lots" in result.output


def test_lots_of_one_sample_alone_are_asked_for_by_name(tmp_path):
    rows = [f"s,L{lot},{x}\n" for lot, x in zip(LOTS, X, strict=True)]
    (path := tmp_path / "long.csv").write_text(
        "".join(["kind,LotCode,x\n", *rows, "load,,300\nload,,310\nload,,305\n"])
    )
    (other := tmp_path / "loads.csv").write_text("load\n300\n310\n")
    long_form = {"strength": "s", "stress": "load", "group": "kind", "value": "x"}
    for attempt in (
        lambda: cs.read(path, **long_form, lots="LotCode"),
        lambda: cs.read(path, strength="x", stress="load", stress_source=other, lots="LotCode"),
        lambda: cs.Data(strength=X, stress=[300, 310], lots=LOTS),
    ):
        with pytest.raises(cs.InputError, match="strength_lots"):
            attempt()
    assert "5 lots of the strength" in repr(cs.read(path, **long_form, strength_lots="LotCode"))
    path.write_text("".join(["kind,LotCode,x\n", *rows]))
    with pytest.warns(cs.DataWarning, match="'LotCode' was not used"):
        cs.read(path, strength="x")
