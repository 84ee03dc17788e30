"""Every option acts or is refused, and no output destroys a file."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cli import main
from copulass.families.family import Family
from tests.support import ROOT, TRUTH

COLUMNS = "--strength x --stress y"
KNOWN = "--strength 'weibull(3, 10)' --stress 'weibull(2, 5)'"
RUNS = [
    f"fit tests.csv {COLUMNS} --marginal exponential",
    f"fit tests.csv {COLUMNS} --method empirical",
    f"fit tests.csv {COLUMNS} --strength-marginal exponential --stress-marginal exponential --method bayes",
    f"fit tests.csv {COLUMNS} --marginal exponential --method lindley",
    "fit fit.json",
    "run case.toml",
    "read tests.csv",
    f"read tests.csv {COLUMNS}",
    f"compare tests.csv {COLUMNS} --marginal exponential --copula frank",
    "compare fit.json --strength-marginal exponential --stress-marginal exponential --copula frank",
    f"reliability {KNOWN}",
    "reliability fit.json",
    f"scenarios {KNOWN} --copula 'frank(2)'",
    f"simulate {KNOWN} --replications 2 --seed 1",
    f"simulate {KNOWN} --replications 2 --seed 1 --estimator empirical",
    f"life {KNOWN} --loads 5",
    "life fit.json --loads 5",
    "sensitivity fit.json",
    "plan --strength 'exponential(0.01)' --stress 'weibull(2, 5)' --reliability 0.85 --replications 20",
    "scenarios fit.json --copula frank --tau 0.2",
    "system --structure parallel --component fit.json --component 0.9",
    "system tests.csv --structure parallel --component 'x; y' --component 0.9 --marginal exponential",
]
# A value for every option, which differs from the default and from what is detected.
VALUES = {
    **dict.fromkeys(["strength-censored", "strength-observed", "stress-censored", "stress-observed"], "flag"),
    **dict.fromkeys(["strength-lower", "strength-upper", "stress-lower", "stress-upper", "load", "tested"], "x"),
    **dict.fromkeys(["counts", "strength-counts", "stress-counts", "failed"], "flag"),
    **{"strength-truncation": "0.5", "stress-truncation": ",50", "censored-label": "1", "design": "'stress=typei(6)'"},
    **dict.fromkeys(["marginal", "strength-marginal", "stress-marginal", "fit-marginal"], "normal"),
    **{"strength": "'gamma(9, 1)'", "stress": "'gamma(4, 1)'", "copula": "'fgm(0.5)'", "fit-copula": "frank"},
    **{"stress-file": "other.csv", "group": "part", "value": "x", "where": "part=a", "sheet": "1", "header": "2"},
    **{"formula": "strength=part", "at": "part=a", "against": "part", "over": ""},
    **{"rows": "3-12", "stress-where": "part=a"},
    **dict.fromkeys(["lots", "strength-lots", "stress-lots"], "part"),
    **{"delimiter": "';'", "decimal": "','", "encoding": "utf-16", "missing": "7.5", "model": "other.json"},
    **{"structure": "'series(2)'", "shared": "rate", "criterion": "bic", "prior": "'strength.rate=gamma(9, 1)'"},
    **{
        "loss": "'linex(a=2)'",
        "steps": "20",
        "block": "2",
        "interval": "delta",
        "level": "0.5",
        "side": "lower",
        "resamples": "50",
    },
    **{"tau": "0.1", "failure-probability": "0.01", "plot-y": "reliability", "plot-x": "theta", "size": "9"},
    **{
        "proof-load": "6",
        "ties": "failure",
        "quantity": "strength.mean",
        "target": "0.01",
        "plot-kind": "qq",
        "loads": "7",
    },
    **{"spearman": "0.1", "pearson": "0.1", "risk": "squared", "measures": "mse", "digits": "2", "component": "0.5"},
    **{"retained": "'linear(0.1)'", "reliability": "0.8", "confidence": "0.99", "power": "0.99", "known": "stress"},
    **{
        "estimator": "ifm",
        "replications": "3",
        "save": "new.json",
        "save-case": "new.toml",
        "output": "new.csv",
        "gof": "--resamples 20",
    },
}
METHODS = {"fit": "umvue", "compare": "ifm", "reliability": "double", "system": "umvue"}
# These never change the answer, or are too slow to try in every run; each has tests of its own.
TESTED_APART = {"seed", "progress", "plugin", "json", "jobs", "scheduler", "plot", "report"}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Family, "_declared", list(Family._declared))
    data = TRUTH.sample(12, rng=1)
    rows = [
        f"{x:.2f},{y:.2f},{i % 2},{'abc'[i % 3]}\n"
        for i, (x, y) in enumerate(zip(data.strength, data.stress, strict=True))
    ]
    Path("tests.csv").write_text("x,y,flag,part\n7.5,7.5,0,a\n" + "".join(rows))
    Path("other.csv").write_text("x,y\n1,2\n3,14\n5,6\n")
    cs.Case(data={"file": "fit.json"}, scenarios=[{"name": "proved", "proof_load": 6}]).save("case.toml")
    template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    cs.fit(template, data).save("fit.json")
    systems = TRUTH.replace(structure=cs.Series(2)).sample(12, rng=1)
    cs.fit(template.replace(structure=cs.Series(2)), systems).save("other.json")


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def in_a_new_process(line, environment=(), **options):
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | dict(environment)
    command = [sys.executable, "-m", "copulass", *shlex.split(line)]
    return subprocess.run(command, capture_output=True, text=True, env=variables, **options)


def test_the_walk_covers_every_command():
    assert {line.split()[0] for line in RUNS} == set(main.commands) - {"app"}  # It runs until stopped; see tests/app.


@pytest.mark.parametrize("line", RUNS)
def test_every_option_acts_or_is_refused(line):
    command = main.commands[line.split()[0]]
    line += " --json" + " --seed 1" * (command.name == "fit")
    plain = run(line)
    assert plain.exit_code == 0, plain.stderr
    values, ignored = VALUES | {"method": METHODS.get(command.name), "unpaired": ""}, []
    for option in command.params:
        name = (option.secondary_opts if option.name == "paired" else option.opts)[0].removeprefix("--")
        if isinstance(option, click.Argument) or name in TESTED_APART:
            continue
        result = run(f"{line} --{name} {values[name]}")
        written = list(Path().glob("new.*"))
        assert result.exit_code == 0 or (result.exit_code == 2 and not written)
        if result.stdout == plain.stdout and not written:
            ignored.append(name)
        for path in written:
            path.unlink()
    assert ignored == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare fit.json --strength stress --stress strength", "saved fit"),
        ("fit fit.json --where part=a --save new.json", "--where does not apply"),
        (f"fit tests.csv {COLUMNS} --stress flag", "--stress is given twice"),
        (f"fit tests.csv {COLUMNS} --paired --unpaired", "given twice"),
        ("fit fit.json --resamples 99 --save new.json", "needs a bootstrap"),
        (f"simulate {KNOWN} --estimator 'mle(interval=None)' --level 0.9", "--level"),
    ],
)
def test_a_refusal_says_why(line, message):
    result = run(line)
    assert (result.exit_code, message in result.stderr, Path("new.json").exists()) == (2, True, False)


@pytest.mark.parametrize(
    "line",
    [
        "fit fit.json --seed 1 --no-progress --json --json --level 0.9 --level 0.9 --save other.json",
        "fit fit.json --interval bootstrap --resamples 99 --seed 1",
        "compare fit.json --strength strength --stress stress --marginal normal --copula frank",
        f"fit tests.csv {COLUMNS} --marginal exponential --method umvue --interval exact",
    ],
)
def test_harmless_options_are_accepted(line):
    assert run(line).exit_code == 0


def test_labels_of_one_column_are_alternatives():
    found = run(f"fit tests.csv {COLUMNS} --method empirical --where part=a --where part=b --json")
    assert json.loads(found.stdout)["data"]["description"] == "9 pairs"


@pytest.mark.parametrize(
    "line",
    [
        f"compare ~/tests.csv {COLUMNS} --output tests.csv",
        f"compare tests.csv {COLUMNS} --output ~/tests.csv",
        f"compare link.csv {COLUMNS} --output tests.csv",
        f"fit tests.csv {COLUMNS} --plugin plugin_copula.py --report plugin_copula.py",
        f"fit tests.csv {COLUMNS} --save other.csv",
        f"fit tests.csv {COLUMNS} --save absent.csv",
        f"fit tests.csv {COLUMNS} --report fit.json",
    ],
)
def test_an_output_never_replaces_an_input_or_another_kind_of_file(line, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.copy(ROOT / "examples" / "plugin_copula.py", tmp_path)
    os.link("tests.csv", "link.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(line).exit_code == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_file_on_standard_input_is_not_overwritten():
    before = Path("tests.csv").read_text()
    with open("tests.csv") as file:
        result = in_a_new_process(f"compare - {COLUMNS} --output tests.csv", stdin=file)
    assert (result.returncode, "overwrite" in result.stderr, Path("tests.csv").read_text()) == (2, True, before)


@pytest.mark.parametrize("backend", ["absent", "module://absent.backend"])
def test_a_picture_needs_no_backend_and_no_latex(backend):
    Path("matplotlibrc").write_text("text.usetex: True\n")
    result = in_a_new_process("fit fit.json --plot new.png", {"MPLBACKEND": backend, "PATH": ""})
    assert result.returncode == 0, result.stderr
    assert Path("new.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_family_wins_over_a_built_in_of_its_name():
    Path("own.py").write_text(
        "import copulass as cs\nfrom scipy import stats\n"
        "class Weibull(cs.Exponential): pass\n"
        "gamma = cs.from_scipy(stats.expon)\n"
        "exponential = cs.Exponential(5)\n"
    )
    result = run("reliability --plugin own.py --strength 'weibull(1)' --stress 'gamma(scale=0.25)' --json")
    assert json.loads(result.stdout)["reliability"] == pytest.approx(4 / 5)
    assert "no value for rate" in run("reliability --plugin own.py --strength exponential --stress 'weibull(1)'").stderr
