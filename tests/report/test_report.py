import re
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import copulass as cs
from tests.support import CENSUS, CLAYTON_TRUTH, PLUG_INS, TEMPLATE, TRUTH, pair

NAMES = {"strength_name": "<b>$\\bad{$</b><script>", "stress_name": "_تنش $x^$ \x1b[31m"}


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def hostile():
    sample = TRUTH.sample(30, rng=1)
    return cs.fit(TEMPLATE, cs.Data(strength=sample.strength, stress=sample.stress, **NAMES))


def test_the_summary_sets_r_beside_the_share_and_independence():
    text = cs.fit(CENSUS, cs.datasets.census(), "ifm").summary()
    assert re.search(r"R = 0\.8242 +95% interval 0\.\d+ to 0\.\d+", text)
    assert re.search(rf"empirical share +{28 / 31:.4f}", text)
    x, y = stats.exponweib(2206.54, 1, scale=1 / 0.327077), stats.exponweib(16709.4, 1, scale=1 / 0.442846)
    assert re.search(rf"under independence +{np.mean(x.sf(y.ppf(np.arange(0.5, 1e5) / 1e5))):.4f}", text)
    assert "extrapolation" not in text


def test_the_summary_notes_dependence_that_the_model_ignores():
    with pytest.warns(cs.FitWarning, match="refutes the model"):
        assert "assumes independence" in cs.fit(CENSUS.replace(copula=None), cs.datasets.census()).summary()


def test_the_report_is_self_contained_and_keeps_names_as_text(hostile, tmp_path):
    hostile.report(tmp_path / "report.html")
    page = Parsed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not {tag for tag, _ in page.tags} & {"b", "script", "link", "a"}
    assert [attributes["src"][:22] for tag, attributes in page.tags if tag == "img"] == ["data:image/png;base64,"] * 5
    for expected in (
        NAMES["strength_name"],
        "تنش",
        "Checks of fit",
        "Dependence scenarios",
        f"R = {hostile.reliability():.4f}",
    ):
        assert expected in page.text
    assert "\x1b" not in hostile.summary()


@pytest.mark.parametrize("kind", ["densities", "cdf", "qq", "joint", "copula"])
def test_each_plot_is_labelled_and_draws_on_given_axes(hostile, kind, tmp_path):
    ax = Figure().subplots()
    assert hostile.plot(kind, ax=ax) is ax
    ax.figure.savefig(tmp_path / "plot.png")  # A name read as a formula would fail here.
    labels = [ax.get_xlabel(), ax.get_ylabel(), *(text.get_text() for text in ax.get_legend().get_texts())]
    assert all(labels)
    assert kind == "copula" or any(NAMES["strength_name"] in label for label in labels)


def test_the_curves_are_the_models():
    fit = cs.fit(PLUG_INS, CLAYTON_TRUTH.sample(30, rng=1))
    x, density = fit.plot("densities").lines[0].get_data()
    assert density == pytest.approx(
        stats.weibull_min.pdf(x, fit.params["strength.shape"], scale=fit.params["strength.scale"])
    )
    ax = cs.scenarios(pair(cs.Weibull(12, 1000), cs.Weibull(4, 200)), cs.Clayton(), [0.5]).plot()
    assert ax.get_yscale() == "log"
    assert [ax.lines[0].get_ydata()[0], ax.lines[1].get_ydata()[0]] == pytest.approx(
        [2.50126e-20, 2.4576e-08], rel=1e-5, abs=0
    )


def test_unpaired_censored_and_system_data_are_drawn():
    assert len(cs.fit(TEMPLATE.replace(copula=None), cs.datasets.jute()).plot().axes) == 3
    sample = TRUTH.replace(structure=cs.Series(2)).sample(30, rng=1)
    data = cs.Data(
        strength=sample.strength, strength_censored=sample.strength > 11, stress=[np.nan, *sample.stress[1:]]
    )
    assert len(cs.fit(TEMPLATE, data).plot().axes) == 5


@pytest.mark.filterwarnings("ignore:The sample refutes")  # These data are far from exponential.
def test_every_result_plots_and_renders_in_a_notebook(hostile):
    exponentials = pair(cs.Exponential(), cs.Exponential())
    posterior, study = (
        cs.bayes(exponentials, hostile.data),
        cs.simulate(TRUTH, {"<b>$\\x$": "ifm"}, [10, 20], 10, rng=1),
    )
    for drawn in (
        posterior.plot(),
        hostile.interval(method="bootstrap", resamples=50, rng=1).plot(),
        *study.plot().axes,
    ):
        drawn.figure.canvas.draw()
        assert drawn.get_xlabel() in ("R", "sample size")
    results = [hostile, hostile.summary(), posterior, study, cs.scenarios(hostile), hostile.goodness_of_fit(20, rng=1)]
    results += [
        cs.compare(hostile.data, [cs.Weibull()], [cs.Frank()]),
        cs.empirical(hostile.data),
        cs.umvue(exponentials, hostile.data),
    ]
    for result in results:
        tags = {tag for tag, _ in Parsed(result._repr_html_()).tags}
        assert "table" in tags
        assert not tags & {"b", "script"}
