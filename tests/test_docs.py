"""The code in the README, the manual and the examples runs, and prints what they say it does."""

import doctest
import re
import runpy
import shlex
import shutil
import sys

import pytest
from click.testing import CliRunner

from copulass.cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, capsys):
    """A ``text`` block is output of the block before it, with ... for what is left out."""
    text, names, printed = page.read_text(encoding="utf-8"), {"__name__": "manual"}, ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(block, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            for arguments in re.findall(r"(?:^|bin/)copulass (.*)", block.replace("\\\n", ""), re.MULTILINE):
                result = CliRunner().invoke(main, shlex.split(arguments, comments=True), catch_exceptions=False)
                assert result.exit_code == 0, result.stderr
                printed = result.stdout
        elif language == "text":
            assert doctest.OutputChecker().check_output(block, printed, doctest.ELLIPSIS), printed
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize(
    ("script", "arguments", "expected"),
    [
        ("plugin_marginal.py", [], "passes every check"),
        ("plugin_copula.py", [], "passes every check"),
        ("systems.py", [], "Radar: R = 0.6219"),
        ("simulation_studies.py", ["5"], "0.57922   0.00000   0.57922"),
        ("progressive_study.py", ["2"], r"\multicolumn{4}{c}{Spacings}"),
        ("dependence_matters.py", ["picture.png"], ""),
        ("benchmarks/false_alarms.py", ["1"], "unpaired: "),
        ("benchmarks/size_of_tests.py", ["2"], "Anderson-Darling"),
        ("benchmarks/reading.py", ["200"], "xlsx with labels | 20 |"),
        ("benchmarks/coverage.py", ["--trials", "1", "--jobs", "1"], "resampled in blocks of 20 | 1 |"),
    ],
)
def test_an_example(script, arguments, expected, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "argv", [script, *arguments])
    runpy.run_path(f"examples/{script}", run_name="__main__")
    assert expected in capsys.readouterr().out
    assert expected or (tmp_path / arguments[0]).stat().st_size


def test_the_speed_benchmark_agrees_with_the_peers_that_need_no_extra():
    bench = runpy.run_path("examples/benchmarks/speed.py")
    data, truth = bench["MODEL"].sample(100, rng=1), bench["TRUTH"]
    assert [bench["quad_by_hand"](*truth), bench["quad_over_scipy"]()] == pytest.approx([bench["our_batch"](truth)] * 2)
    assert bench["our_params"](bench["TEMPLATE"], data, "mle") == pytest.approx(
        bench["statsmodels_mle"](data), rel=1e-3
    )


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r".*\.venv/bin/pytest.*", PAGES[0].read_text(encoding="utf-8"))
    assert command in (ROOT / ".ci" / "run").read_text()
