"""Options and a saved case give one answer, which the text, the report and the JSON all state alike."""

import hashlib
import html
import os
import random
import re
from pathlib import Path

import pytest

from copulass.cases.keys import KEYS
from copulass.cli import main
from copulass.report import html as report
from tests.cases.support import case_in, command, values, written

CENSUS = "census.csv --strength rural --stress urban"
SPECTRUM = "\"discrete(file='loads.csv', levels='kN', weights='count')\""
DATA = [
    f"{CENSUS} --marginal normal",
    f"{CENSUS} --marginal normal --copula frank --method ifm --rows 2-20",
    f"{CENSUS} --marginal exponential --unpaired --prior 'strength.rate=gamma(2, 10)'",
    "heats.csv --strength uts --lots heat --marginal normal --stress-marginal 430",
    f"coupons.csv --strength mpa --marginal weibull --stress-marginal {SPECTRUM} --strength-truncation 300",
    "insulation.csv --strength hours --strength-censored outcome --marginal lognormal --stress-marginal 3000 "
    "--formula 'strength=arrhenius(temp)' --where varnish=A --at temp=140",
]
QUESTIONS = ["", "--loads 20", "--side lower --level 0.9", "--quantity b-basis", "--proof-load 15", "--side upper"]
SPECIAL = [
    f"{CENSUS} --method empirical --ties failure",
    f"{CENSUS} --marginal exponential --method lindley --loss 'linex(a=2)'",
    f"{CENSUS} --marginal normal --interval bootstrap --resamples 40 --gof",  # These are random, and have no seed.
    f"{CENSUS} --marginal exponential --method importance --target 0.1",
    "coupons.csv --strength mpa --marginal normal",
]


def generated():
    """Each kind of data with two questions, so that every question is asked twice."""
    questions = random.Random(1).sample(QUESTIONS * 2, 2 * len(DATA))
    return [f"{data} {question}" for data, question in zip(DATA * 2, questions, strict=True)] + SPECIAL


@pytest.fixture
def _without_pictures(monkeypatch):
    for name in ("_first_picture", "_other_pictures", "_dependence", "_single"):
        monkeypatch.setattr(report, name, lambda *_: "")


def flat(text):
    return "".join(text.split())


def listed_under(heading, page):
    items = re.search(rf"<h3>{heading}</h3>\n<ul>(.*?)</ul>", page, re.DOTALL)[1]
    return [html.unescape(item) for item in re.findall("<li>(.*?)</li>", items)]


@pytest.mark.usefixtures("_without_pictures")
@pytest.mark.parametrize("options", generated())
def test_every_output_states_the_same_and_a_reviewer_can_find_it_again(options):
    os.mkdir("cases")
    from_options = values(f"fit {options} --save-case cases/case.toml")
    found = values("run cases/case.toml --report report.html")
    text, page = (
        flat(command("run cases/case.toml --report report.html").stdout),
        Path("report.html").read_text("utf-8"),
    )

    assert list(found) == [*list(from_options)[:-1], "scenarios", "warnings"]
    for key in from_options.keys() - {"data", "objections", "warnings"}:
        assert found[key] == from_options[key], key

    stated = [found["claim"], *found["assumptions"], *found["objections"]]
    stated += [one["value"] for one in found.get("assumed", [])]
    first_page = flat(html.unescape(page.partition('class="appendix"')[0]))
    assert [one for one in stated if flat(one) not in text or flat(one) not in first_page] == []
    assert listed_under("What it assumes", page) == found["assumptions"]
    assert listed_under("What speaks against it", page) == found["objections"] or not found["objections"]

    assert values(f"run {written(case_in('report.html'), 'cases/again.toml')}")["claim"] == found["claim"]
    for name in re.findall(r"\w+\.csv", options):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in page


@pytest.mark.usefixtures("_without_pictures")
def test_data_from_standard_input_are_written_into_the_case():
    table = "Größe;note\r\n412,5;a\r\n451;b\r\n433;\\\r\n468;c\r\n".encode("cp1252")
    options = "--strength Größe --marginal normal --stress-marginal 350 --save-case case.toml --report report.html"
    expected = values(f"fit - {options}", input=table)["claim"]
    assert values("run case.toml")["claim"] == expected
    assert values(f"run {written(case_in('report.html'), 'again.toml')}")["claim"] == expected


def test_a_saved_fit_with_what_ifs_can_be_a_case():
    values("fit coupons.csv --strength mpa --marginal normal --save fit.json")
    options = "--stress-marginal 350 --strength-marginal 'minimumof(fitted, 3)' --structure 'parallel(2)'"
    assert values(f"fit fit.json {options} --save-case case.toml")["bound"] == values("run case.toml")["bound"]


def test_every_option_of_fit_is_a_key_or_says_where_to_write():
    outputs = {"save", "save_case", "plot", "plot_kind", "against", "report", "as_json", "progress", "named"}
    assert {option.name for option in main.commands["fit"].params} - KEYS.keys() == outputs
    assert {name for name, key in KEYS.items() if key.flags} <= {option.name for option in main.commands["fit"].params}
