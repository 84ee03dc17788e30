"""What a reviewer finds in the report, on a phone and on paper, and what a notebook shows."""

import hashlib
import html
import json
import os
import re
import shutil
import subprocess

import matplotlib.pyplot as plt
import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import copulass as cs
from copulass.cli import main
from tests.support import CENSUS, ROOT, TRUTH, pair

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
SOURCE = ROOT / "examples" / "census.csv"


def words(path):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", path.read_text(encoding="utf-8"), flags=re.DOTALL))


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    cs.fit(CENSUS, cs.read(SOURCE, strength="rural", stress="urban")).save(folder / "fit.json")
    fit = cs.load(folder / "fit.json")
    fit.report(folder / "report.html")
    return fit, folder / "report.html"


def test_it_opens_with_the_bound_in_plain_words_and_ends_with_how_to_make_it(census):
    fit, path = census
    opening, _, rest = words(path).partition("Stress-strength reliability by")
    assert f"With 95% confidence, R is at least {fit.interval(side='lower').low:.4f}" in opening
    assert ("What it assumes" in opening, "What speaks against it" in opening, "profile" in opening) == (
        True,
        True,
        False,
    )
    for expected in ("census.csv", hashlib.sha256(SOURCE.read_bytes()).hexdigest(), "strength='rural'", cs.__version__):
        assert expected in rest
    assert ("refitted with no copula" in rest, "kept, not refitted" in rest) == (True, True)


def test_the_summary_leads_with_the_bound_and_says_why_the_interval_is_lower(census):
    fit = census[0]
    _, lead, _, why = (" ".join(part.split()) for part in fit.summary().split("\n\n")[:4])
    assert lead.startswith(
        f"With 95% confidence, R is at least {np.floor(1e4 * fit.interval(side='lower').low) / 1e4:.4f}"
    )
    assert "2.5% in each tail" in why


def test_the_rest_is_folded_and_has_each_thing_once(tmp_path):
    arguments = [
        "fit",
        str(SOURCE),
        "--strength",
        "rural",
        "--stress",
        "urban",
        "--marginal",
        "gamma",
        "--copula",
        "auto",
    ]
    CliRunner().invoke(main, [*arguments, "--proof-load", "15", "--report", str(tmp_path / "r.html")])
    first, _, appendix = (tmp_path / "r.html").read_text(encoding="utf-8").partition('<section class="appendix">')
    assert (first.count("<img"), first.count("<table"), appendix.count("<details>")) == (1, 0, 6)
    text = words(tmp_path / "r.html")
    assert [text.count(part) for part in ("was read as", "removes the weaker", "is at least")] == [1, 1, 1]


def test_it_reports_the_life_or_the_basis_value_that_was_asked_for(tmp_path):
    x = np.array([412, 451, 433, 468, 441, 427, 396, 459])
    fit, path = cs.fit(pair(cs.Normal, cs.Normal(300, 20)), cs.Data(strength=x)), tmp_path / "report.html"
    life = cs.life(fit, 1000, lambda i: 1 - 1e-4 * i, side="lower").table.iloc[0]
    fit.report(path, loads=1000, retained=lambda i: 1 - 1e-4 * i, quantity="b-basis")
    basis, bound = re.search(
        r"exceed (\S+) \(the B-basis.*over 1,000 loads with wear is at least (\S+),", words(path)
    ).groups()
    assert float(basis) == pytest.approx(
        x.mean() - x.std(ddof=1) * stats.nct.ppf(0.95, 7, 1.281552 * 8**0.5) / 8**0.5, abs=0.1
    )
    assert 0 <= life["reliability_low"] - float(bound) < 1e-4
    fit.save(tmp_path / "fit.json")
    arguments = ["fit", str(tmp_path / "fit.json"), "--loads", "1000", "--retained", "linear(1e-4)", "--json"]
    assert json.loads(CliRunner().invoke(main, arguments).stdout)["bound"]["low"] == pytest.approx(
        life["reliability_low"]
    )
    with pytest.raises(cs.InputError, match="for one load"):
        fit.report(path, fit.interval(), loads=10)


@pytest.mark.parametrize(("counts", "is_poor"), [([61, 186, 386, 367], False), ([300, 50, 350, 300], True)])
def test_the_checks_of_many_units_take_a_random_part_and_say_so(tmp_path, counts, is_poor):
    """The first counts are those of about Weibull(12, 500)."""
    data = cs.Data(strength=cs.Between([0, 400, 450, 500], [400, 450, 500, None]), counts=np.multiply(counts, 10**6))
    cs.fit(pair(cs.Weibull, 300.0), data).report(tmp_path / "report.html")
    text = words(tmp_path / "report.html")
    assert ("of the 1,000,000,000 values at random" in text, "fits the data poorly" in text) == (True, is_poor)


def test_what_the_reader_warned_of_speaks_against_the_result_even_after_saving(tmp_path):
    (tmp_path / "tests.csv").write_text("mpa,failed\n410,1\n450,1\n430,0\n470,1\n500,0\n480,0\n")
    with pytest.warns(cs.DataWarning, match='wrong way round, use strength_observed="failed"'):
        data = cs.read(tmp_path / "tests.csv", strength="mpa", strength_censored="failed")
    cs.fit(cs.StressStrength(strength=cs.Normal()), data).save(tmp_path / "fit.json")
    fit = cs.load(tmp_path / "fit.json")
    fit.report(tmp_path / "report.html")
    first, _, appendix = words(tmp_path / "report.html").partition("Appendix")
    assert ["wrong way round" in text for text in (first.partition("speaks against")[2], appendix)] == [True, False]
    assert "B-basis" in fit.summary().split("\n\n")[1]


def test_an_unpaired_fit_leads_with_its_range_and_owns_up_to_a_misfit(tmp_path):
    strength = np.append(np.linspace(45, 55, 15), np.linspace(145, 155, 35))
    fit = cs.fit(
        pair(cs.Normal, cs.Normal), cs.Data(strength=strength, stress=stats.norm(60, 9).rvs(30, 1), paired=False)
    )
    with pytest.warns(cs.FitWarning, match="refutes"):
        fit.report(tmp_path / "report.html")
    opening = words(tmp_path / "report.html").partition("Stress-strength reliability by")[0]
    low, high = map(float, re.search(r"could be from (\S+) to (\S+)\. ", opening).groups())
    assert low < fit.interval().failure_low < fit.interval().failure_high < high
    assert "The strength's distribution fits the data poorly" in opening


@pytest.mark.skipif(BROWSER is None, reason="There is no Chromium.")
def test_it_fits_a_phone_and_prints(census, tmp_path):
    # The report runs no script, so it is measured from a page that holds it in a frame of a phone's width.
    measure = """onload = () => {
        const page = frames[0].document, right = one => one.getBoundingClientRect().right;
        const cells = Math.max(...[...page.querySelectorAll('td, img')].map(right));
        const shrinks = Math.max(...[...page.images].map(one => one.naturalWidth / one.width));
        document.body.textContent = `measured ${cells} ${shrinks}`;
    }"""
    frame = f'<iframe width="390" height="800" srcdoc="{html.escape(census[1].read_text(encoding="utf-8"))}"></iframe>'
    (tmp_path / "phone.html").write_text(f"{frame}<script>{measure}</script>", encoding="utf-8")
    command = [BROWSER, "--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    command += [
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
    ]
    shown = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "phone.html").as_uri()], capture_output=True, text=True, timeout=60
    )
    rightmost, shrink = map(float, re.search(r"measured ([\d.]+) ([\d.]+)", shown.stdout).groups())
    assert 300 < rightmost <= 390
    assert shrink < 2.4  # At 170 dots an inch, that leaves 10-point labels 10 pixels high.
    subprocess.run(
        [*command, f"--print-to-pdf={tmp_path / 'r.pdf'}", census[1].as_uri()], capture_output=True, timeout=60
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())) <= 7


def test_small_results_are_rounded_but_never_to_one(census):
    far = pair(cs.Normal(4.5, 1), 0.0).evaluate()
    for result in (census[0].interval(), far, cs.bounds(TRUTH)):
        assert not re.search(r"\d{11}", repr(result) + result._repr_html_())
    assert f"reliability={stats.norm.cdf(4.5):.9f}," in repr(far)


def test_a_figure_that_a_notebook_has_shown_is_not_shown_again(census, monkeypatch):
    monkeypatch.setattr(plt, "get_backend", lambda: "inline")
    figure = census[0].plot()
    assert plt.get_fignums() == [figure.number]
    assert (figure._repr_mimebundle_(include=None), plt.get_fignums()) == (None, [])


@pytest.mark.parametrize(
    ("family", "scale", "height"),
    [
        (cs.Weibull, np.log, lambda p: np.log(-np.log1p(-p))),
        (cs.LogNormal, np.log, stats.norm.ppf),
        (cs.Normal, np.asarray, stats.norm.ppf),
        (cs.ExtremeValue, np.asarray, lambda p: -np.log(-np.log(p))),
    ],
)
def test_a_family_is_straight_on_its_own_paper(family, scale, height):
    x = np.sort(TRUTH.strength.sample(20, rng=1))
    data = cs.Data(strength=np.minimum(x, x[15]), strength_censored=x > x[15])
    ax = cs.fit(pair(family, 3.0), data).plot("probability")
    line, points, run_outs = ax.lines
    assert np.corrcoef(scale(line.get_xdata()), line.get_ydata())[0, 1] == pytest.approx(1, abs=1e-12)
    assert points.get_ydata() == pytest.approx(height((np.arange(16) + 0.5) / 20))
    assert (list(run_outs.get_xdata()), run_outs.get_label()) == ([x[15]], "run-outs (4)")
    assert ax.get_xscale() == ("log" if scale is np.log else "linear")


def test_the_band_of_a_normal_has_the_textbook_width():
    x = TRUTH.strength.sample(20, rng=1)
    ax = cs.fit(pair(cs.Normal, 3.0), cs.Data(strength=x)).plot("probability")
    values, heights = ax.collections[0].get_paths()[0].vertices.T
    z = (values - x.mean()) / x.std()
    assert np.abs(heights - z) == pytest.approx(1.959964 * np.sqrt((1 + z**2 / 2) / 20), rel=1e-4)


def test_a_known_model_is_drawn():
    densities, tails, _ = TRUTH.plot().axes
    x, density = densities.lines[1].get_data()
    assert density == pytest.approx(stats.weibull_min.pdf(x, 2, scale=5))
    assert tails.lines[1].get_ydata() == pytest.approx(stats.weibull_min.sf(x, 2, scale=5))
    assert len(TRUTH.replace(stress=4).plot().axes) == 2
