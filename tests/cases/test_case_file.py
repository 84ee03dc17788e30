"""A case file is stored data that people edit: it opens as they save it, and each mistake is named in its words."""

import dataclasses
import os
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulass as cs
from copulass.cases.keys import KEYS
from tests.cases.support import CASE, command, exact_bound, values, written
from tests.support import FIXTURES, ROOT, relative

CENSUS = '[data]\nfile = "census.csv"\n[strength]\ncolumn = "rural"\n[stress]\ncolumn = "urban"\n'
KNOWN = '[strength]\nfamily = "normal(500, 30)"\n[stress]\nvalue = 400\n'
SCENARIO = '[[scenario]]\nname = "a"\n'


def test_a_case_in_format_1_gives_its_answer():
    answer = cs.Case.load(FIXTURES / "case_format_1.toml").run()
    assert answer.bound.failure_high == relative(exact_bound(350, 0.9), 0.01)
    assert answer.table["failure_high"].tolist() == relative([exact_bound(380, 0.9)], 0.01)
    assert "exceed 373.6 (the B-basis value)" in answer.claim


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_it_opens_as_an_editor_saves_it(encoding, line_end):
    text = f'title = "Größe 5 °C"\n{CASE}'
    Path("saved.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert cs.Case.load("saved.toml") == cs.Case.load(written(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("format = 2\n[new]\n", ["format 2", "Upgrade"]),
        ('format = "1"', ["format = 1"]),
        (CASE.replace("column", "colum"), ["[strength]", "'colum'", "Did you mean column?"]),
        (CASE.replace("[stress]", "[stres]"), ["[stres]", "Did you mean [stress]?"]),
        (CASE + "[[scenarios]]\n", ["Did you mean [[scenario]]?"]),
        (CASE + '[scenario]\nname = "a"', ["double brackets"]),
        (CASE + "[model]\nlevel = 0.9", ["[model]", "Did you mean [ask] level?"]),
        (CASE + '[data]\nstrength-censored = "a"', ["Did you mean [strength] censored?"]),
        ("loads = 5\n" + CASE, ["Did you mean [ask] loads?"]),
        (CASE + 'title = "x"', ["top of the file"]),
        ('plugin = "own.py"\n' + CASE, ["only data", "--plugin"]),
        (CASE + '[ask]\nreport = "a.html"', ["only data", "--report"]),
        (CASE + '[ask]\nloads = "many"', ["[ask] loads takes one number", "loads = 20000"]),
        (CASE + "[ask]\nloads = true", ["[ask] loads takes one number"]),
        (CASE + "[ask]\nloads = 2024-01-01", ["[ask] loads takes one number"]),
        (CASE + "[ask]\nloads = 0.5", ["[ask] loads", "whole number"]),
        (CASE + "[ask]\nlevel = 95", ["[ask] level", "between 0 and 1"]),
        (CASE + '[ask]\nside = "lowr"', ["[ask] side", 'side = "lower"']),
        (CASE + '[ask]\nretained = "linear(1e-6)"', ["[ask] loads"]),
        (CASE + "[ask]\nresamples = 50", ["[ask] resamples does not apply", '[ask] interval = "bootstrap"']),
        (CASE + '[ask]\nquantity = "c-basis"', ["[ask] quantity", "'b-basis'"]),
        (CASE + "[ask]\ntarget = 0.01\nloads = 5", ["[ask] target", "[ask] loads"]),
        (CASE + '[model]\ncriterion = "bic"', ["[model] criterion does not apply"]),
        (CASE + '[model]\nloss = "squared"', ["[model] loss", "no use"]),
        (CASE + '[model]\ncopula = "frnak"', ["[model] copula", "Did you mean 'frank'?"]),
        (CASE + '[data]\nfile = "census.csv"', ["[data] file does not apply"]),
        (CASE + "[assume]\nat = { temp = 5 }", ["[assume] at", "[model] formulas"]),
        ("[strength]\nvalue = 5\n[stress]\nvalue = 3\n[assume]\nproof_load = 4", ["[assume] proof_load", "units"]),
        (CASE + 'family = "normal(1, 2)"', ["[stress] family and [stress] value"]),
        (CASE + 'censored = "a"', ["no stress column"]),
        (CASE + "sheet = 2", ["[stress] sheet does not apply"]),
        (CASE.replace("normal", "nromal"), ["[strength] family", "Did you mean 'normal'?"]),
        (CASE.replace("coupons.csv", "absent.csv"), ["[strength] file", "absent.csv", "Check the path"]),
        (CASE.replace('"mpa"', '"ksi"'), ["[strength] column", "'ksi'", "mpa"]),
        (CASE.replace('file = "coupons.csv"', ""), ["[strength]", 'file = "tests.csv"']),
        (CASE.replace('column = "mpa"', ""), ["[strength] column"]),
        (CASE.replace("family", 'lots = "heat"\nfamily'), ["[strength] lots", "'heat'"]),
        (CASE.replace("family", 'design = "type9"\nfamily'), ["[strength] design"]),
        (CASE.replace("family", "sheet = 1\nfamily"), ["no sheets", "[strength] sheet"]),
        (CENSUS + "header = 1", ["[stress] header", "Move it to [data]"]),
        (CENSUS + '[model]\nformulas = { strength = "age" }', ["[model] formulas", "'age'"]),
        (KNOWN.replace("normal(500, 30)", "normal"), ["[strength] family", "no data"]),
        (KNOWN + "[ask]\nlevel = 0.9", ["[ask] level does not apply", "no data"]),
        (KNOWN + "[ask]\ngof = true", ["[ask] gof does not apply", "no data"]),
        ("", ["[strength]"]),
        (CASE + SCENARIO * 2, ["[[scenario]] number 2", '"a"', "its own name"]),
        (CASE + "[[scenario]]\nproof_load = 3", ["[[scenario]] number 1 needs a name"]),
        (CASE + SCENARIO + "proofload = 3", ['[[scenario]] "a"', "Did you mean proof_load?"]),
        (CASE + SCENARIO + 'stress = "nromal(1, 2)"', ['[[scenario]] "a", stress', "'normal'"]),
        (CASE + SCENARIO + 'stress = "normal"', ['[[scenario]] "a", stress', "each parameter"]),
        (CASE + "".join(f'[[scenario]]\nname = "{i}"\n' for i in range(101)), ["limit is 100"]),
        (CASE.replace('"normal"', "normal"), ["line 4, in [strength]", "family = normal", "quotes"]),
        (CASE.replace('"normal"', "“normal”"), ["line 4", "plain quotes"]),
        (CASE.replace("= 350", "=\xa0350"), ["line 7", "no-break space"]),
        (CENSUS + '[model]\nmarginal = "normal"\nshared = "rate"', ["[model] shared", "mean, sd"]),
        (CASE + '[model]\npriors = { strength.rate = "gamma(1, 2)" }', ["[model] priors", "strength.sd"]),
        (CASE + "[stress]", ["line 8", "given once"]),
        ("a = " + "[" * 5000, ["nested"]),
        ("#" * 5_000_001, ["5 MB"]),
        (CASE.replace("coupons.csv", r"data\coupons.csv"), ["line 2", "forward slashes"]),
        (CASE.replace("coupons.csv", r"C:\Users\a.csv"), ["line 2", "forward slashes"]),
        (CASE.replace("coupons.csv", r"data\new.csv"), ["[strength] file", "forward slashes"]),
        (CASE.replace('"coupons.csv"', r"'data\new.csv'"), ["[strength] file", "forward slashes"]),
        (
            CASE.replace("value = 350", r"""family = "discrete('data\new.csv', 1, 2)" """),
            ["[stress] family", "slashes"],
        ),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_mistake_is_named_in_the_words_of_the_file(text, expected):
    with pytest.raises(cs.InputError) as caught:
        cs.Case.load(written(text)).run()
    message, result = str(caught.value), command("run case.toml")
    assert [part for part in ["case.toml", *expected] if part not in message] == [], message
    assert "only data" in message or not re.search(r"--[a-z]|[a-z]_[a-z]+=|(strength|stress)_", message), message
    assert (result.exit_code, result.stdout, result.stderr) == (2, "", f"Error: {message}\n")


def test_a_path_from_windows_works_everywhere():
    os.renames("coupons.csv", "data/new.csv")
    written(CASE.replace('"coupons.csv"', r"'data\new.csv'"))
    assert values("run case.toml")["bound"]["failure_high"] == relative(exact_bound(350), 0.02)


def test_paths_follow_a_case_into_another_folder(monkeypatch, tmp_path):
    spectrum = "discrete(file='loads.csv', levels='kN', weights='count')"
    case = cs.Case(
        strength={"file": tmp_path / "coupons.csv", "column": "mpa", "family": cs.Normal()},
        stress={"family": spectrum},
        scenarios=[{"name": "Ten at a time", "stress": f"maximumof({spectrum}, 10)"}],
    )
    expected = case.run()
    os.makedirs("deep/er")
    os.symlink("deep/er", "link")
    case.save("link/case.toml")
    text = Path("deep/er/case.toml").read_text()
    assert (text.count("../../loads.csv"), str(tmp_path) in text) == (2, False)
    monkeypatch.chdir("deep")
    assert case.run().claim == cs.Case.load("er/case.toml").run().claim == expected.claim
    assert cs.Case.load("er/case.toml") == case


def test_only_a_case_that_nobody_has_edited_is_overwritten():
    case, other = cs.Case.load(written(CASE, "by_hand.toml")), cs.Case(stress={"value": 1})
    case.save("by_hand.toml")  # It says the same, so it is left as it is.
    other.save("ours.toml")
    case.save("ours.toml")
    edited = Path("ours.toml").read_text() + SCENARIO
    written(edited, "ours.toml")
    for name in ("by_hand.toml", "ours.toml", "coupons.csv"):
        with pytest.raises(cs.InputError, match="overwrite"):
            other.save(name)
    assert (Path("by_hand.toml").read_text(), Path("ours.toml").read_text()) == (CASE, edited)


@given(st.text(min_size=1).filter(str.strip), st.floats(allow_nan=False))
def test_it_writes_itself_as_toml_and_as_python(text, number):
    case = cs.Case(
        title=text,
        data={"text": text.replace("\r", ""), "where": {text: [text, number]}} if text.strip("\r") else {},
        strength={"column": [text, 2], "truncation": (None, number), "family": cs.Weibull(shape=1 / 3)},
        model={"priors": {"strength.scale": cs.Gamma(1, 2)}, "structure": cs.SOutOfK(1, 2)},
        scenarios=[{"name": text[:200], "at": {text: number}}] if text[:200].strip() else [],
    )
    assert cs.Case.load(written(case.to_toml())) == eval(case.to_python(), {"cs": cs}) == case
    assert hash(pickle.loads(pickle.dumps(case))) == hash(case)


def test_it_is_frozen_and_can_be_copied_with_changes():
    given = {"value": 350}
    case = cs.Case(stress=given)
    given["value"] = 1
    with pytest.raises(AttributeError):
        case.title = "changed"
    with pytest.raises(TypeError):
        case.stress["value"] = 2
    assert dataclasses.replace(case, title="a") == cs.Case(title="a", stress={"value": 350}) != case


def test_the_manual_lists_every_key():
    manual = (ROOT / "docs" / "cases.md").read_text(encoding="utf-8")
    assert [str(key) for key in KEYS.values() if f"`{key.name}`" not in manual] == []
