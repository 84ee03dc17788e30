"""Marks of run-outs: beside intervals, reversed, left blank, and as every summary states them."""

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import copulass as cs
from copulass.cli import main
from tests.io.tables.support import outcome, read_fixture
from tests.support import FIXTURES, pair

ENDS = {"strength_lower": "from", "strength_upper": "to"}


def read_strength(text, strength=None, **options):
    return outcome(text, strength, None, **options)


class TestBesideIntervals:
    def test_survivors_give_the_fit_that_scipy_gives(self):
        data, warnings = read_fixture("inspections_with_status.csv", **ENDS, counts="units", strength_censored="state")
        intervals = np.repeat([[200, 400], [400, 700], [700, 1000]], [2, 3, 4], axis=0)
        estimates = stats.weibull_min.fit(
            stats.CensoredData(interval=intervals, right=[1000] * 51), 2, scale=2000, floc=0
        )
        found = cs.fit(pair(cs.Weibull(), 300), data).failure_probability()
        assert (found, warnings) == (pytest.approx(stats.weibull_min.cdf(300, *estimates), rel=1e-3), [])
        assert "'Suspended' was read as a run-out, and 'Failed' as a failure: 51 run-outs of 60." in data.notes[0]

    @pytest.mark.parametrize(
        ("heading", "failed", "survived"),
        [
            ("state", "Failed", "Suspended"),
            ("event", "Interval", "Right"),
            ("status", 1, 0),
            ("censored", 0, 1),
            ("Befund", "Riss", "heil"),
            ("note", "", "run-out"),
        ],
    )
    def test_an_unused_column_of_states_is_named_unless_the_ends_say_the_same(self, heading, failed, survived):
        text = f"from,to,{heading}\n200,400,{failed}\n400,700,{failed}\n1000,{{}},{survived}\n"
        (warning,) = read_strength(text.format(1000), **ENDS)[1]
        assert f"{heading!r} was not used" in warning
        assert f'strength_censored="{heading}"' in warning
        assert read_strength(text.format(""), **ENDS)[1] == []

    def test_exact_failures_among_intervals_get_no_warning(self):
        text = "from,to,kind,id\n200,400,Interval,a\n400,700,Interval,b\n800,800,Exact,c\n"
        assert read_strength(text, **ENDS)[1] == []

    def test_the_words_for_each_kind_of_censoring(self):
        text = "from,to,kind\n100,100,Left\n200,400,Interval\n450,450,Failed\n500,500,Right\n600,,Right\n"
        ends = read_strength(text, **ENDS, strength_censored="kind")[0].intervals("strength")
        assert ends.low.tolist() == [-np.inf, 200, 450, 500, 600]
        assert ends.high.tolist() == [100, 400, 450, np.inf, np.inf]

    @pytest.mark.parametrize(("row", "message"), [("700,900,S", "two ends differ"), ("700,,F", "no upper end")])
    def test_a_flag_that_contradicts_its_ends_is_refused(self, row, message):
        error, _ = read_strength(f"from,to,state\n200,400,F\n{row}\n900,900,S\n", **ENDS, strength_censored="state")
        assert ("row 3" in str(error), message in str(error)) == (True, True)

    @pytest.mark.parametrize("code", ["-1", "-999"])
    def test_a_code_for_an_open_end_is_refused_with_the_option_that_reads_it(self, code):
        text = f"from,to\n200,400\n400,700\n700,{code}\n"
        assert f'missing="{code}"' in str(read_strength(text, **ENDS)[0])
        assert read_strength(text, **ENDS, missing=code)[0].strength_censored.tolist() == [False, False, True]


class TestReversed:
    def test_the_values_outweigh_the_heading(self):
        (warning,) = read_fixture("reversed_flags.csv", strength="days", strength_censored="Censor")[1]
        assert ("seem reversed" in warning, 'strength_observed="Censor"' in warning) == (True, True)
        data, warnings = read_fixture("reversed_flags.csv", strength="days", strength_observed="Censor")
        assert (set(data.strength[data.strength_censored]), warnings) == ({500, 750}, [])

    @pytest.mark.parametrize(
        ("failed", "survived", "wrong", "right"),
        [
            (0, 1, {"strength_observed": "flag"}, {"strength_censored": "flag"}),
            ("yes", "no", {"strength_censored": "flag"}, {"strength_observed": "flag"}),
            (
                1,
                2,
                {"strength_censored": "flag", "censored_label": 1},
                {"strength_censored": "flag", "censored_label": 2},
            ),
        ],
    )
    @pytest.mark.parametrize("stops", [[900], [610, 610], [400, 400, 800, 800, 800]])
    def test_any_code_that_seems_reversed_gets_a_warning(self, failed, survived, wrong, right, stops):
        rows = [f"{life},{failed}" for life in (120, 250, 330, 480, 610)] + [f"{life},{survived}" for life in stops]
        text = "\n".join(["life,flag", *rows])
        assert ["seem reversed" in warning for warning in read_strength(text, "life", **wrong)[1]] == [True]
        assert read_strength(text, "life", **right)[1] == []

    def test_random_censoring_seldom_seems_reversed(self):
        rng, alarms = np.random.default_rng(1), 0
        for _ in range(100):
            lives, stops = np.rint(100 * rng.weibull(2, (2, 20)))
            rows = (f"{min(life, stop)},{int(stop < life)}" for life, stop in zip(lives, stops, strict=True))
            alarms += len(read_strength("\n".join(["life,flag", *rows]), "life", strength_censored="flag")[1])
        assert alarms <= 2


class TestBlank:
    def test_a_blank_beside_a_word_for_a_run_out_is_a_failure(self):
        data, warnings = read_fixture("blank_flags.csv", strength="uts", strength_censored="note")
        assert (np.flatnonzero(data.strength_censored).tolist(), len(data), warnings) == ([2, 5], 8, [])

    @pytest.mark.parametrize("mark", ["x", "1", "*"])
    def test_any_other_single_mark_needs_its_label(self, mark):
        text = f"uts,note\n412,\n435,{mark}\n398,\n"
        assert f'censored_label="{mark}"' in str(read_strength(text, "uts", strength_censored="note")[0])
        data, _ = read_strength(text, "uts", strength_censored="note", censored_label=mark)
        assert data.strength_censored.tolist() == [False, True, False]

    @pytest.mark.parametrize(
        "others", [("F", "S"), ("run-out", "NA"), ("failed", "failed"), ("not censored", ""), ("", "")]
    )
    def test_otherwise_it_is_a_forgotten_flag(self, others):
        error, _ = read_strength("uts,note\n412,\n435,{}\n398,{}\n".format(*others), "uts", strength_censored="note")
        assert "Give every value its flag" in str(error)


def test_every_summary_says_which_mark_is_a_run_out(tmp_path):
    path = FIXTURES / "tables" / "blank_flags.csv"
    fit = cs.fit(cs.StressStrength(strength=cs.Normal()), cs.read(path, strength="uts", strength_censored="note"))
    fit.save(tmp_path / "fit.json")
    fit.report(tmp_path / "fit.html")
    shown = CliRunner().invoke(main, ["read", str(path), "--strength", "uts", "--strength-censored", "note"]).stdout
    for text in (
        fit.summary(),
        cs.load(tmp_path / "fit.json").summary(),
        (tmp_path / "fit.html").read_text("utf-8"),
        shown,
    ):
        assert "was read as a run-out, and a blank as a failure: 2 run-outs of 8." in " ".join(text.split())


def test_run_outs_that_are_written_in_their_cells_are_counted_too():
    data, _ = read_strength("life,n\n410,1\n450,2\n500+,4\n", "life", counts="n")
    assert "'500+' was read as a run-out: 4 run-outs of 7." in data.notes[0]


def test_a_short_column_beside_ids_gets_the_warning_that_bare_columns_get():
    data, (warning,) = read_fixture("short_column.csv", strength="strength", stress="load")
    assert repr(data) == "<Data: 8 pairs, 12 with the stress only>"
    assert warning.endswith("Say which is right: paired=False (--unpaired) or paired=True (--paired).")
    assert read_fixture("short_column.csv", strength="strength", stress="load", paired=True)[1] == []
