"""The page's numbers, its command and its Python are the library's. None of this needs Shiny or a browser."""

import html
import importlib.util
import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import copulass as cs
from copulass.app import steps
from copulass.app.form import Upload, reworded
from copulass.cli import main
from copulass.messages import option
from tests.support import ROOT

CENSUS = Upload("census.csv", (ROOT / "examples" / "census.csv").read_bytes())
LUGS = Upload("-lug's coupons.csv", (ROOT / "examples" / "lug_coupons.csv").read_bytes())
PAIRS = {"upload": CENSUS, "strength": ":rural", "stress": ":urban"}
NAMED = PAIRS | {"strength_marginal": "Weibull", "stress_marginal": "Gamma", "copula": "Frank"}
COUPONS = {"upload": LUGS, "strength": ":breaking load (kN)", "strength_censored": ":outcome"}
STRESS = {"stress": "family", "stress_family": "Normal", "stress_mean": "35", "stress_cv": "0.1"}
STRENGTH = {"strength": "family", "strength_family": "Normal", "strength_mean": "50", "strength_cv": "0.08"}
KNOWN = {"source": "none"} | STRESS | STRENGTH
WHAT_IF = {"dependence": "Gaussian", "tau": -0.25, "proof_load": "18", "loads": "1e3"}


def _heats():
    rng, rows = np.random.default_rng(4), ["uts\ttemp (C)\tgrade\theat"]
    for i in range(24):
        uts = 500 - i % 3 * 20 + i % 2 * 15 + (i // 4 * 5 % 6) * 4 + rng.normal(0, 8)
        rows.append(f"{uts:.1f}\t{20 + i % 3 * 50}\t{'AB'[i % 2]}\tH{i // 4}")
    upload = Upload("pasted.txt", "\n".join(rows).encode())
    return {
        "upload": upload,
        "strength": ":uts",
        "strength_marginal": "Normal",
        "stress": "fixed",
        "stress_value": "430",
    }


def _workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Tests")
    for row in [["x", "x"], *([10 + i * 7 % 11, 6 + i * 5 % 9] for i in range(12)), [-999, 7]]:
        sheet.append(row)
    book.save(stream)
    return {"upload": Upload("book.xlsx", stream.getvalue()), "sheet": "Tests", "strength": "1:x", "stress": "2:x"}


HEATS = _heats()
WHOLE = Upload("whole.csv", "\n".join(["a,b", *(f"{40 + i * 7 % 11},{35 + i * 5 % 9}" for i in range(12))]).encode())
COVARIATES = HEATS | {"covariates": (":temp (C)", ":grade")}
AT = COVARIATES | {"at": {"temp (C)": "95", "grade": "B"}}
TIMED = Upload("a", "\n".join(["x;y;t", *(f"{40 + i * 7 % 11};{35 + i * 5 % 9};{i % 3}" for i in range(12))]).encode())
UNPAIRED = NAMED | {"upload": TIMED, "strength": ":x", "stress": ":y", "paired": "no"}
CASES = {
    "chosen": PAIRS,
    "named": NAMED,
    "one family named": PAIRS | {"strength_marginal": "Weibull", "copula": "Gaussian", "proof_load": "18"},
    "only the copula chosen": NAMED | {"copula": ""},
    "what if": NAMED | WHAT_IF,
    "independence": NAMED | {"dependence": "Independence"},
    "unpaired, some rows": NAMED | {"paired": "no", "rows": "3-20", "dependence": "Clayton", "tau": 0.5},
    "run-outs": COUPONS | STRESS | {"loads": "100"},
    "a fixed stress ignores dependence": HEATS | WHAT_IF,
    "a known strength has no run-outs": NAMED | STRENGTH | {"strength_mean": "30", "strength_censored": ":province"},
    "whole numbers": NAMED | {"upload": WHOLE, "strength": ":a", "stress": ":b"},
    "at": AT | {"loads": "2"},
    "over": COVARIATES | {"over": True, "formula": "arrhenius(`temp (C)`)"},
    "lots": AT | {"lots": ":heat"},
    "a sheet": _workbook() | {"header": "1", "missing": "-999; n.d.", "copula": "Independence"},
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(values):
    """The last state, with the messages and the HTML of all."""
    form = {name: "" for step in steps.STEPS for name in step.controls} | {"source": "file", "at": {}} | values
    state, messages, shown = steps.State(), [], {}
    for index, step in enumerate(steps.STEPS):
        # A step gets only the controls whose change would run it again.
        state = step.after(state, {name: form[name] for one in steps.STEPS[: index + 1] for name in one.controls})
        messages, shown = [*messages, *state.messages], shown | state.shown
    state.messages, state.shown = [(control, kind, reworded(text)) for control, kind, text in messages], shown
    return state


def taken_away(state):
    """The JSON of the command that the page shows, and the result of its Python."""
    if state.upload:
        Path(state.upload.name).write_bytes(state.upload.content)
    shell, python = map(html.unescape, re.findall(r"<pre[^>]*>(.*?)</pre>", state.shown["code"], re.DOTALL))
    for line in shell.splitlines():
        result = CliRunner().invoke(main, [*shlex.split(line)[1:], "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
    exec(python, names := {})
    return json.loads(result.stdout), names["result"]


def check_all_agree(state):
    assert not state.is_stopped, state.messages
    (printed, result), bound = taken_away(state), state.answer.bound.failure_high
    assert printed["bound"]["failure_high"] == pytest.approx(bound, rel=1e-6)
    assert printed["failure_probability"] == pytest.approx(float(state.answer.failure.p), rel=1e-6)
    assert result.bound.failure_high == pytest.approx(bound, rel=1e-6)
    assert html.escape(result.claim) in state.shown["case"]
    written = float(re.search(r"at most ([\d.e-]+\d)", state.shown["case"])[1])
    assert bound <= written <= 1.01 * bound
    assert state.shown["case"].count("<img") == state.shown["grounds"].count("<img") == 1


@pytest.mark.filterwarnings("ignore::copulass.CopulassWarning")
@pytest.mark.parametrize("name", CASES)
def test_the_page_its_command_and_its_python_agree(name):
    check_all_agree(run(CASES[name]))


def test_each_control_reaches_the_library():
    template = cs.StressStrength(strength=cs.Weibull(), stress=cs.Gamma(), copula=cs.Frank())
    case = cs.fit(template, cs.datasets.census()).assuming(copula=cs.Gaussian.from_tau(-0.25), proof_load=18)
    expected = cs.life(case, loads=1000, side="lower").table["reliability_low"][0]
    assert run(NAMED | WHAT_IF).answer.bound.low == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "more", [{}, {"loads": "50"}, WHAT_IF | {"proof_load": "45"}, {"dependence": "Frank", "tau": 0.3}]
)
def test_a_known_model_needs_no_file(more):
    state = run(KNOWN | more)
    printed, result = taken_away(state)
    failure = (printed["table"][0] if "loads" in more else printed)["failure_probability"]
    assert result.claim in state.shown["case"]
    # The sentence has three digits.
    assert float(re.search(r"failure is ([\d.e-]+\d)", state.shown["case"])[1]) == pytest.approx(failure, rel=5e-3)
    assert (failure == pytest.approx(stats.norm.sf(15 / np.hypot(4, 3.5)))) == (not more)


def test_lots_that_differ_lower_the_bound_and_a_column_of_them_is_pointed_out():
    upload = Upload("heats.csv", (ROOT / "examples" / "heats.csv").read_bytes())
    pooled, by_lot = (run(HEATS | {"upload": upload, "strength": ":uts", "lots": lots}) for lots in ("", ":heat"))
    assert by_lot.answer.bound.low < pooled.answer.bound.low
    assert [control for control, _, text in pooled.messages if "“Lots” set to “heat”" in text] == ["lots"]


def test_a_poor_fit_and_ignored_run_outs_speak_against_the_answer():
    assert "every value was read as exact" in run(COUPONS | STRESS | {"strength_censored": ""}).shown["grounds"]
    assert "distribution fits the data poorly" in run(NAMED).shown["grounds"]


def test_the_heading_chosen_tells_whether_a_comma_is_a_decimal_mark():
    form = {"upload": WHOLE, "strength_marginal": "Normal", "stress": "absent"}
    first = [run(form | {"strength": key}).data.strength[0] for key in (":a", ":b", ":a,b")]
    assert first == [40, 35, 40.35]


def test_a_dependence_that_was_not_measured_speaks_against_the_answer():
    shown = [run(NAMED | {"paired": paired}).shown["grounds"] for paired in ("no", "yes")]
    assert ["cannot show the dependence" in text for text in shown] == [True, False]


def test_names_are_not_reworded():
    name = "fatigue life needs rate (--x)"
    upload = Upload("copulass.csv", CENSUS.content.replace(b"rural", name.encode()))
    shown = run(NAMED | {"upload": upload, "strength": f":{name}"}).shown
    assert (f"The strength ({name}) follows" in shown["grounds"], "copulass.csv was read" in shown["table"]) == (
        True,
    ) * 2


def test_a_strength_alone_gives_basis_values():
    state = run(COUPONS | {"stress": "absent", "strength_marginal": "Weibull"})
    printed, result = taken_away(state)
    on_page = [asked.interval.low for asked in state.answer.basis_values]
    assert [row["low"] for row in printed["quantities"]] == on_page
    assert html.escape(result.claim) in state.shown["claim"]
    assert "B-basis" in state.shown["claim"]


@pytest.mark.parametrize(
    ("first", "then"),
    [
        (NAMED, WHAT_IF),
        (COUPONS | {"stress": "absent"}, STRESS | WHAT_IF),
        (CASES["at"], {}),
        (CASES["at"], {"over": True}),
    ],
)
def test_a_saved_fit_opens_again(first, then):
    run(first).subject.save("fit.json")
    state = run(
        {"upload": Upload("fit.json", Path("fit.json").read_bytes()), "strength": "saved", "stress": "saved"} | then
    )
    check_all_agree(state)
    direct = run(first | then | {"loads": then.get("loads", "")})
    assert float(state.answer.failure.p) == pytest.approx(float(direct.answer.failure.p), rel=1e-4)


def test_the_table_marks_the_rows_left_out_and_keeps_text_as_text():
    rows = ["part;<i>x</i>", *(f"p{i};{400 + i * 7 % 31},5" for i in range(600)), "Mean;415,5"]
    rows[400] = "<script>;"
    form = {"upload": Upload("<b>.csv", "\n".join(rows).encode()), "strength": ":<i>x</i>", "stress": "absent"}
    shown = run(form | {"strength_marginal": "Normal"}).shown
    assert re.findall(r'class="left-out"><th scope="row">(\d+)', shown["table"]) == ["401", "602"]
    assert '2</th><td class="read">400.5</td><td>p0</td><td colspan="1">400,5</td>' in shown["table"]
    assert not re.search("<(i|b|script)>", "".join(shown.values()))


@pytest.mark.parametrize(
    ("values", "control", "words"),
    [
        ({"upload": Upload("a.pdf", b"%PDF")}, "source", "not a table"),
        ({"upload": Upload("fit.json", b'{"kind": 1}')}, "source", "damaged"),
        (PAIRS | {"strength": ":province"}, "strength", "province"),
        (PAIRS | {"rows": "first"}, "rows", "“Rows to read” set to “2-13,15,20-”"),
        (PAIRS | {"header": "900"}, "header", "Check “Row of headings”"),
        (PAIRS | {"encoding": "morse"}, "encoding", "Unknown encoding"),
        (COUPONS | STRESS | {"censored_label": "x"}, "censored_label", "Choose from"),
        (COUPONS | STRESS | {"strength_censored": ""}, "strength_censored", "“Run-outs” set to “outcome”"),
        (KNOWN | {"stress_mean": "1,500"}, "stress_mean", "no comma"),
        (KNOWN | {"stress_family": "Weibull", "stress_mean": "-3"}, "stress_mean", "must lie in"),
        (KNOWN | {"stress_cv": "-1"}, "stress_cv", "positive"),
        (KNOWN | {"stress": "fixed", "stress_value": "discrete('loads.csv', 1, 2)"}, "stress_value", "Type a number"),
        (COVARIATES | {"formula": "open('x')"}, "formula", "Unknown function"),
        (PAIRS | {"covariates": (":province",), "acts_on": "stress"}, "covariates", "too many"),
        ({"upload": Upload("a", b"x,y\n5,1\n7,2\n6,\n9,"), "strength": ":x", "stress": ":y"}, "paired", "“no”"),
        (
            UNPAIRED | {"covariates": (":t",), "acts_on": "strength stress", "over": True},
            "over",
            "Give each covariate's value.",
        ),
        (COVARIATES, "at", "Give a value of temp (C)"),
        (NAMED | {"dependence": "Clayton", "tau": -0.5}, "tau", "cannot reach"),
        (NAMED | {"proof_load": "30"}, "proof_load", "would break most parts"),
        (NAMED | {"loads": "0.5"}, "loads", "whole number"),
    ],
)
def test_a_message_is_beside_its_control_in_the_pages_words(values, control, words):
    state = run(values)
    assert [place for place, _, text in state.messages if words in text] == [control], state.messages
    texts = [text for _, _, text in state.messages] + [text for place, text in state.shown.items() if place != "code"]
    assert not re.search(r"--[a-z]|[a-z]_[a-z]+=", " ".join(texts))


@given(st.sampled_from(["sheet", "missing", "censored_label", "strength_observed", "where"]), st.text(max_size=8))
def test_no_option_of_the_reader_is_named_by_its_flag(name, value):
    for text in (option(name), option(name, value), option(name, value, "b")):
        assert "--" + name.replace("_", "-") not in reworded("Use " + text + ".")


def test_a_fault_of_ours_is_shown_and_stops_the_steps(monkeypatch):
    monkeypatch.setattr(steps, "fit_once", lambda *args, **kwargs: 1 / 0)
    state = run(NAMED)
    assert (state.is_stopped, "claim" in state.shown) == (True, False)
    assert "ZeroDivisionError" in state.messages[-1][2]


def test_without_the_extra_the_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    result = CliRunner().invoke(main, ["app"])
    assert (result.exit_code, 'pip install ".[app]"' in result.stderr) == (2, True)


def test_a_row_left_out_speaks_against_the_answer_once():
    rows = ["id,uts", *(f"S{i},{500 + i * 7 % 11}" for i in range(12)), "Average,505"]
    state = run(HEATS | {"upload": Upload("a.csv", "\n".join(rows).encode())})
    assert sum("Row 14" in objection for objection in state.answer.objections) == 1
