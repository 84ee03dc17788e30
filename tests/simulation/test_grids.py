"""A whole study in one call, and its table for a journal."""

import shutil
import subprocess

import numpy as np
import pytest
from scipy import special, stats

import copulass as cs
from tests.support import pair

GRID = pair(cs.Exponential([1, 2]), cs.Exponential(3))


@pytest.fixture(scope="module")
def study():
    estimators = {"MLE & co_1": "mle", "share": cs.Estimator("empirical", interval=None)}
    return cs.simulate(GRID, estimators, [10, 20], 400, rng=1, loss={"entropy": cs.EntropyLoss(1)})


def test_a_grid_has_each_models_truth_and_starts_as_a_lone_study_does(study):
    table = study.table.query("quantity == 'reliability'")
    assert dict(zip(table["model"], table["true"], strict=True)) == pytest.approx(
        {"strength.rate=1": 0.75, "strength.rate=2": 0.6}
    )
    named = cs.simulate({"first": GRID.replace(strength=cs.Exponential(1))}, "mle", [10], 400, rng=1).table
    assert (named["model"][0], named["mse"][0]) == ("first", table["mse"].iloc[0])


def test_a_parameter_has_its_risk_coverage_and_length(study):
    row = study.table.query("quantity == 'stress.rate' and size == 10").iloc[0]
    reach = stats.norm.ppf(0.975) / np.sqrt(10)
    expected = {
        "risk_entropy": 10 / 9 - np.log(10) + special.digamma(10) - 1,
        "coverage": np.diff(stats.gamma.cdf(10 * np.exp([-reach, reach]), 10))[0],
        "length": 3 * 10 / 9 * 2 * np.sinh(reach),
    }
    assert all(abs(row[name] - value) < 3 * row[f"{name}_se"] for name, value in expected.items())


def test_one_at_a_time_gives_the_batchs_limits_and_each_loss_has_its_formula():
    truth, template = GRID.replace(strength=cs.Exponential(1)), pair(cs.Exponential, cs.Exponential)
    estimators = {"batch": "mle", "single": lambda data: cs.fit(template, data), "constant": lambda data: 0.5}
    table = cs.simulate(truth, estimators, [10], 10, rng=1, loss=[cs.SquaredLoss(), cs.LinexLoss(2)]).table
    assert table["length"][:3].tolist() == pytest.approx(table["length"][3:6].tolist())
    assert table.iloc[6][["risk_SquaredLoss()", "risk_LinexLoss(a=2.0)"]].tolist() == pytest.approx(
        [1 / 16, np.exp(-0.5) - 0.5]
    )


def test_a_design_may_depend_on_the_size():
    seen = []
    cs.simulate(
        GRID,
        lambda data: seen.append((~data.strength_censored).sum()) or 0.5,
        [10, 20],
        2,
        rng=1,
        design=lambda n: {"strength": cs.TypeII(n // 2)},
    )
    assert seen == [5, 5, 10, 10] * 2


def test_plots_run_along_the_size_or_the_true_r(study):
    assert [ax.get_title("left").split(",")[0] for ax in study.plot().axes] == [
        "MSE",
        "Length of the interval",
        "Coverage",
    ]
    assert list(study.plot("mse", x="reliability").lines[0].get_xdata()) == pytest.approx([0.6, 0.75])


def test_the_latex_has_a_row_a_setting_and_a_group_an_estimator(study):
    lines = study.to_latex(measures=["bias", "coverage"], digits={"bias": 4, "coverage": 2}).splitlines()
    assert lines[1:4] == [
        r"\toprule",
        r" &  &  & \multicolumn{2}{c}{MLE \& co\_1} & \multicolumn{1}{c}{share} \\",
        r"\cmidrule(lr){4-5} \cmidrule(lr){6-6}",
    ]
    first = study.table.iloc[0]
    assert lines[6].startswith(
        f"strength.rate=1 & $0.7500$ & 10 & ${first['bias']:.4f}$ & ${first['coverage']:.2f}$ & "
    )
    assert sum(line.endswith(r"\\") for line in lines) == 2 + 4
    assert "{MLE & co_1}" in study.to_latex(latex_labels=True)
    with pytest.raises(cs.InputError, match="Did you mean 'coverage'"):
        study.to_latex(measures=["coverge"])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="There is no LaTeX.")
def test_the_latex_compiles(study, tmp_path):
    table = study.to_latex(quantities=["reliability", "stress.rate"])
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{table}\end{{document}}"
    )
    assert subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize("estimator", [cs.Estimator("mle", interval="exact"), "umvue"], ids=["batch", "singly"])
def test_coverage_keeps_its_meaning_where_r_rounds_to_one(estimator):
    truth = pair(cs.Exponential(1e-20), cs.Exponential(1))
    row = cs.simulate(truth, {"one": estimator}, 10, 200, rng=1, level=0.5).table.iloc[0]
    assert row["coverage"] == pytest.approx(0.5, abs=0.1)
    assert 1e-42 < row["mse"] < 1e-40


def test_a_mixtures_parts_are_judged_in_the_order_that_a_fit_gives_them():
    truth = pair(cs.Mixture(cs.Normal(10, 1), cs.Normal(5, 0.5), weight=0.7), 4.0)
    table = cs.simulate(truth, "mle", 100, 4, rng=1).table.set_index("quantity")
    assert table["true"][["strength.first.mean", "strength.weight"]].tolist() == pytest.approx([5, 0.3])
    assert table["bias"].abs().max() < 0.3


def test_latex_takes_greek_labels_a_repeated_size_and_a_truth_near_one():
    grid = {"θ≥2": pair(cs.Exponential(1), cs.Exponential(3)), "far": pair(cs.Exponential(1e-9), cs.Exponential(1))}
    text = cs.simulate(grid, "mle", [10, 10], 5, rng=1).to_latex()
    assert (text.isascii(), text.count("& 10 &")) == (True, 4)
    assert r"far & $1 - 1.000 \times 10^{-9}$" in text


def test_a_truth_that_cannot_fail_is_covered_and_a_tiny_r_has_a_finite_risk():
    assert cs.simulate(pair(cs.Weibull(2, 1, loc=5), 4), "mle", 20, 5, rng=1).table["coverage"][0] == 1
    weak = pair(cs.Normal(5, 1), cs.Normal(16, 1))
    assert np.isfinite(cs.simulate(weak, "mle", 10, 50, rng=1, loss=cs.EntropyLoss(1)).table["risk"][0])
