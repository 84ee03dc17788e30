import runpy
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import copulass as cs
from copulass.io.plugins import load_plugin
from tests.support import ROOT, TEMPLATE, TRUTH, pair

EXAMPLE = runpy.run_path(str(ROOT / "examples" / "simulation_studies.py"))


@pytest.mark.parametrize("title", EXAMPLE["STUDIES"])
def test_the_published_studies(title):
    for name, column, ours, error, expected in EXAMPLE["run"](title, 400):
        rounding = 0.5 * 10.0 ** -max(3, len(str(expected).partition(".")[2]))
        assert ours == pytest.approx(expected, abs=3.5 * error + rounding), (name, column)


def test_the_columns_match_theory_for_a_normal_mean():
    truth = pair(cs.Normal(1, 2), cs.Normal(0, 1))
    table = cs.simulate(truth, "mle", [(16, 4)], 4000, rng=1, template=truth.replace(strength=cs.Normal(sd=2))).table
    row = table.set_index("quantity").loc["strength.mean"]
    assert row["true"] == 1
    assert abs(row["bias"]) < 3 * row["bias_se"]
    assert row[["mse", "bias_se", "mse_se"]].tolist() == pytest.approx(
        [0.25, 0.5 / np.sqrt(4000), 0.25 * np.sqrt(2 / 4000)], rel=0.07
    )


def test_the_batch_gives_what_a_users_function_gives_one_at_a_time():
    table = cs.simulate(
        TRUTH, {"batch": "ifm", "mine": lambda data: cs.fit(TEMPLATE, data, "ifm")}, [25], 20, rng=1
    ).table
    batch, mine = (rows.select_dtypes("number").to_numpy() for _, rows in table.groupby("estimator"))
    np.testing.assert_allclose(batch, mine, rtol=1e-4, atol=1e-6)


def test_failed_replicates_are_counted_and_reported():
    failures = []

    def fussy(data):
        failures.append(data.stress[0] > 5)
        if failures[-1]:
            raise ArithmeticError("too large")
        return 0.5

    with pytest.warns(cs.FitWarning, match="fussy gave no estimate.*too large"):
        row = cs.simulate(TRUTH, [fussy], [5], 50, rng=1).table.iloc[0]
    assert (row["failed"], row["mean"]) == (sum(failures), 0.5)


def test_samples_outside_the_fitted_support_fail_alone():
    truth = pair(cs.Normal(5, 2), cs.Weibull(2, 3))
    with pytest.warns(cs.FitWarning, match="no estimate"):
        row = cs.simulate(truth, "mle", [30], 200, rng=1, template=TEMPLATE.replace(copula=None)).table.iloc[0]
    assert row["failed"] == pytest.approx(200 * (1 - 0.99379**30), abs=16)


def test_an_estimator_that_cannot_suit_is_refused_at_once():
    with pytest.raises(cs.InputError, match="No UMVUE"):
        cs.simulate(TRUTH, "umvue", [10], 10**6)


def test_memory_does_not_grow_with_the_replications():
    def peak(replications):
        tracemalloc.start()
        cs.simulate(TRUTH, cs.Estimator("ifm", interval=None), [300], replications, rng=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    few = min(peak(250), peak(250))
    assert peak(2000) < few + 1750 * 1000  # The samples alone would take 4,800 bytes each.


@pytest.fixture(scope="module")
def plug_in_study():
    """With classes that no worker could import."""
    for name in ("marginal", "copula"):
        load_plugin(str(ROOT / "examples" / f"plugin_{name}.py"))
    marginal, copula = (
        next(c for c in kind.__subclasses__()[::-1] if c.__module__ == "<plug-in>") for kind in (cs.Marginal, cs.Copula)
    )
    truth = pair(marginal(0.2, 2, 1), cs.Weibull(2, 1), copula(0.5))
    estimators = {
        "ifm": cs.Estimator("ifm", template=truth.replace(strength=marginal(b=2, c=1), copula=copula())),
        "own": lambda d: d.stress.mean(),
    }
    return lambda **options: cs.simulate(truth, estimators, [20, 30], 130, rng=1, **options).table


def test_one_seed_gives_one_table_for_any_workers(plug_in_study, capsys):
    alone = plug_in_study()
    assert capsys.readouterr().err == ""
    pd.testing.assert_frame_equal(plug_in_study(n_jobs=2, progress=True), alone, check_exact=True)
    assert "260/260" in capsys.readouterr().err


def test_a_dask_cluster_gives_the_same_table(plug_in_study):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None, "scheduler_port": 0}
    # Even without a dashboard the scheduler serves health checks, which must stay on the loopback too.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        table = plug_in_study(scheduler=cluster.scheduler_address)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    pd.testing.assert_frame_equal(table, plug_in_study(), check_exact=True)


def test_exports_keep_text_as_text(tmp_path):
    study = cs.simulate(TRUTH, {"=cmd|50%_&": "empirical"}, [10, (5, 8)], 5, rng=1)
    study.to_csv(tmp_path / "table.csv")
    back = pd.read_csv(tmp_path / "table.csv")
    assert set(back["estimator"]) == {"'=cmd|50%_&"}
    assert list(back["bias"]) == pytest.approx(list(study.table["bias"]))
    assert r"{=cmd\textbar{}50\%\_\&}" in study.to_latex()


@pytest.mark.parametrize("as_function", [False, True])
def test_a_parameter_of_another_family_has_no_true_value(as_function):
    truth = pair(cs.Weibull(3, 10), cs.Weibull(2, 5), cs.Clayton(2))
    template = pair(cs.Gamma(), cs.Weibull(), cs.Frank())
    estimator = (lambda data: cs.fit(template, data)) if as_function else cs.Estimator("mle", template=template)
    table = cs.simulate(truth, {"one": estimator}, [40], 3, rng=1).table.set_index("quantity")
    assert table.loc[["strength.shape", "copula.theta"], ["true", "bias", "mse"]].isna().all(axis=None)
    assert list(table.loc[["stress.shape", "stress.scale"], "true"]) == [2, 5]


def test_a_sample_too_large_for_memory_is_refused_before_it_is_drawn():
    with pytest.raises(cs.InputError, match="1,001,000,000 strengths and stresses"):
        cs.simulate(TRUTH.replace(structure=cs.Series(1000)), sizes=[10**6])
