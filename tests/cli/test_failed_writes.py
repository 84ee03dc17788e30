"""A result outlives a file that cannot be written, and the message says what was written."""

import errno
import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from copulass.cli import main
from tests.support import ROOT

KNOWN = "--strength exponential(1) --stress exponential(9)"
STUDY = f"simulate {KNOWN} --replications 3 --seed 1"


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lock(monkeypatch, name):
    """Make a file impossible to replace, as Windows does while another program has it open."""
    replace = os.replace

    def replace_unless_locked(source, target):
        if Path(target).name == name:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_locked)


@pytest.mark.parametrize("name", ["study.csv", "study.tex"])
def test_a_study_is_printed_although_its_table_cannot_be_written(name, monkeypatch):
    lock(monkeypatch, name)
    result = run(f"{STUDY} --output {name} --plot study.png --json")
    assert json.loads(result.stdout)["table"] == json.loads(run(f"{STUDY} --json").stdout)["table"]
    assert (result.exit_code, os.listdir()) == (2, [])
    assert f"Cannot write {name}: Access is denied" in result.stderr
    assert "Not written: study.png" in result.stderr


def test_a_file_is_replaced_where_its_mode_cannot_be_copied(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    Path("study.csv").touch()
    monkeypatch.setattr(shutil, "copymode", refuse)
    assert run(f"{STUDY} --output study.csv").exit_code == 0
    assert Path("study.csv").read_text().startswith("size,estimator")


def test_the_message_names_a_file_that_was_written_before_the_failure(monkeypatch):
    shutil.copy(ROOT / "examples" / "census.csv", "census.csv")
    lock(monkeypatch, "fit.html")
    result = run("fit census.csv --strength rural --stress urban --method empirical --save fit.json --report fit.html")
    assert (result.exit_code, sorted(os.listdir())) == (2, ["census.csv", "fit.json"])
    assert "Already written: fit.json" in result.stderr
    assert "Nothing was changed" not in result.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="There is no device that is always full.")
def test_standard_output_on_a_full_disk_gets_one_message():
    command = [sys.executable, "-m", "copulass", "reliability", *KNOWN.split()]
    with open("/dev/full", "w") as full:
        result = subprocess.run(
            command, stdout=full, stderr=subprocess.PIPE, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
        )
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert "standard output: No space left" in result.stderr


def test_wildcards_are_not_expanded_on_windows(monkeypatch):
    settings = {}
    monkeypatch.setattr(click.Group, "main", lambda _, **given: settings.update(given))
    monkeypatch.setattr("gc.freeze", lambda: None)
    runpy.run_module("copulass", run_name="__main__")
    assert settings["windows_expand_args"] is False
