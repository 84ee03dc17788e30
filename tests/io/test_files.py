"""An output replaces only an empty file or an earlier output of its kind."""

import io
import os
import shlex
import shutil
import stat
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import copulass as cs
from copulass.cli import main
from copulass.estimates.tabular import Tabular
from copulass.report.plots.canvas import save_picture
from tests.support import FIXTURES, pair

MODEL = pair(cs.Exponential(1), cs.Exponential(9))
DATA = MODEL.sample(12, rng=1)
FIT = cs.fit(pair(cs.Exponential(), cs.Exponential()), DATA)
LIFE = cs.life(MODEL, [1])
KNOWN = "--strength 'exponential(1)' --stress 'exponential(9)'"
WRITERS = {
    "json": FIT.save,
    "html": cs.empirical(DATA).report,
    "csv": LIFE.to_csv,
    "tex": LIFE.to_latex,
    **dict.fromkeys(("png", "pdf", "svg"), lambda path: save_picture(Figure((1, 1)).subplots(), path)),
}


def picture(form):
    buffer = io.BytesIO()
    Figure((1, 1)).savefig(buffer, format=form, dpi=130, metadata={"Title": "copulass"})
    return buffer.getvalue()


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("form", WRITERS)
def test_an_output_replaces_an_empty_file_and_itself_unless_it_is_write_protected(form):
    path = Path(f"out.{form}")
    path.touch(0o600)
    for _ in range(2):
        WRITERS[form](path)
    assert (path.stat().st_size > 0, stat.S_IMODE(path.stat().st_mode), os.listdir()) == (True, 0o600, [path.name])
    path.chmod(0o444)
    with pytest.raises(cs.InputError, match="write-protected"):
        WRITERS[form](path)


@pytest.mark.parametrize(
    ("form", "content"),
    [
        ("json", b"strength,stress\n410,300\n"),
        ("json", b'{"name": "mine", "inner": {"kind": "copulass fit"}}'),
        ("html", b'<!DOCTYPE html>\n<html lang="en">\n<body>Made with copulass 1.</body>\n</html>\n'),
        ("csv", b"strength,stress\n410,300\n"),
        ("csv", b"loads,reliability,failure_probability,my remark\n1,0.9,0.1,checked\n"),
        ("csv", b"\n"),
        ("tex", b"\\documentclass{article}\n\\begin{document}\n" + LIFE.to_latex().encode() + b"\\end{document}\n"),
        ("tex", LIFE.to_latex().encode() + b"As the table shows,\n"),
        ("tex", LIFE.to_latex().encode() * 2),
        ("tex", b"\\begin{tabular}{rr}\n\\hline\na & b \\\\\n\\hline\n1 & 2 \\\\\n\\hline\n\\end{tabular}\n"),
        *((form, picture(form)) for form in ("png", "pdf", "svg")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_users_file_is_never_replaced(form, content):
    path = Path(f"mine.{form}")
    path.write_bytes(content)
    with pytest.raises(cs.InputError, match="overwrite"):
        WRITERS[form](path)
    assert (path.read_bytes(), os.listdir()) == (content, [path.name])


def test_an_output_does_not_replace_one_of_another_kind():
    FIT.save("fit.json")
    with pytest.raises(cs.InputError, match="not recognised as a CSV table"):
        LIFE.to_csv("fit.json")


def test_every_results_table_is_recognised():
    grid = {"θ₁": MODEL, "b": MODEL}
    results = [
        LIFE,
        cs.life(FIT, [1]),
        cs.scenarios(FIT, [cs.Frank()], spearman=[0.2], failure_probability=0.01, level=0.9),
        cs.scenarios(MODEL, [cs.GFGM(0.1, m1=[1, 2], m2=1, p1=1, p2=1)]),
        cs.compare(DATA, [cs.Exponential()], [cs.Independence()]),
        cs.sensitivity(MODEL),
        cs.plan(MODEL, 0.8),
        cs.simulate(MODEL, "umvue", 5, 3, rng=1),
        cs.simulate(grid, "umvue", 5, 3, rng=1, loss={"a, b": cs.EntropyLoss(1)}),
    ]
    assert {type(result) for result in results} == set(Tabular.__subclasses__())
    for result in [*results, LIFE]:
        assert (result.to_csv("t.csv"), result.to_latex("t.tex")) == (
            Path("t.csv").read_text(encoding="utf-8"),
            Path("t.tex").read_text(encoding="utf-8"),
        )


@pytest.mark.parametrize(
    "earlier",
    [*sorted((FIXTURES / "outputs").iterdir()), FIXTURES / "census_format_1.json"],
    ids=lambda path: path.name,
)
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_releases_output_is_replaced(earlier, line_end):
    path, content = Path(earlier.name), earlier.read_bytes().replace(b"\n", line_end)
    path.write_bytes(content)
    WRITERS[path.suffix[1:]](path)
    assert path.read_bytes() != content


def test_a_releases_png_is_known_by_its_size_and_resolution():
    Figure((6.8, 4.4)).savefig("earlier.png", dpi=130)
    WRITERS["png"]("earlier.png")
    assert b"copulass" in Path("earlier.png").read_bytes()
    for size, dpi in [((6.8, 4.4), 100), ((8.84, 5.72), 100), ((8, 6), 130)]:
        Figure(size).savefig("mine.png", dpi=dpi)
        with pytest.raises(cs.InputError, match="overwrite"):
            WRITERS["png"]("mine.png")


def test_a_link_is_followed_and_kept():
    Path("link.csv").symlink_to("real.csv")
    for _ in range(2):
        LIFE.to_csv("link.csv")
    assert (Path("link.csv").is_symlink(), Path("real.csv").read_text()) == (True, LIFE.to_csv())
    Path("real.csv").write_text("strength\n410\n")
    for path in ("link.csv", "absent/../real.csv"):
        with pytest.raises(cs.InputError, match="overwrite"):
            LIFE.to_csv(path)


@pytest.mark.parametrize("path", ["absent/t.csv", "absent/", ".", "", "loop.csv", "a\0b", "x" * 300, 3])
def test_a_path_that_cannot_be_a_file_is_refused(path):
    Path("loop.csv").symlink_to("loop.csv")
    with pytest.raises(cs.InputError):
        LIFE.to_csv(path)
    assert os.listdir() == ["loop.csv"]


def test_a_command_runs_twice():
    assert [run(f"life {KNOWN} --output t.tex --plot t.pdf").exit_code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("option", ["--output data.csv", "--plot mine.png", "--output locked.csv"])
def test_a_command_refuses_before_it_works(option, monkeypatch):
    shutil.copy(FIXTURES / "tables" / "clean.csv", "data.csv")
    Path("mine.png").write_bytes(picture("png"))
    Path("locked.csv").touch(0o444)
    monkeypatch.setattr(
        sys.modules["copulass.cli.simulate"], "run_study", lambda *_, **__: pytest.fail("The study began.")
    )
    result = run(f"simulate {KNOWN} {option}")
    assert (result.exit_code, "Cannot write" in result.stderr) == (2, True)
