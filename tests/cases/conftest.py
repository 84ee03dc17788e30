import shutil

import pytest

from tests.support import ROOT


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("benchmarks"))
    (tmp_path / "coupons.csv").write_text("mpa\n412\n451\n433\n468\n441\n427\n396\n459\n")
    (tmp_path / "loads.csv").write_text("kN,count\n250,900\n300,90\n380,10\n")
    monkeypatch.chdir(tmp_path)
