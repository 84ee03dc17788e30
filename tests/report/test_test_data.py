"""Pictures of data that are not plain pairs."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import copulass as cs
from tests.support import TEMPLATE, TRUTH, pair


def drawn(fit, kind):
    return fit.plot(kind, Figure().subplots())


def test_a_known_side_shows_no_sample():
    fit = cs.fit(pair(cs.Weibull(), 350), cs.Data(strength=[412, 451, 433, 468]))
    assert [line.get_label() for line in drawn(fit, "qq").lines][:-1] == ["strength"]
    for kind in ("densities", "cdf"):
        (line,) = (line for line in drawn(fit, kind).lines if line.get_label() == "stress (known)")
        assert set(line.get_xdata()) == {350}


def test_inspections_are_drawn_at_their_cumulative_shares():
    data = cs.Data(strength=cs.Between([None, 2, 4, 6], [2, 4, 6, None]), counts=[1e9, 2e9, 4e9, 3e9])
    fit = cs.fit(pair(cs.Weibull(), cs.Normal(1, 0.2)), data)
    ax = drawn(fit, "cdf")
    assert "Turnbull" in ax.get_title("left")
    assert ax.lines[0].get_xydata()[1::2] == pytest.approx(np.array([[2, 0.1], [4, 0.3], [6, 0.7]]))
    assert drawn(fit, "qq").lines[0].get_xdata() == pytest.approx(fit.model.strength.ppf([0.1, 0.3, 0.7]))


def test_a_truncated_sample_is_drawn_on_the_population_s_scale():
    fit = cs.fit(pair(cs.Exponential(1), 1), cs.Data(strength=[2.5, 3, 4, 5], strength_truncation=(2, None)))
    levels = drawn(fit, "cdf").lines[0].get_ydata()[1::2]
    assert levels == pytest.approx(1 - np.exp(-2) * np.array([0.75, 0.5, 0.25, 0]))


def test_counts_are_drawn_as_the_expanded_rows():
    sample, counts = TRUTH.sample(12, rng=1), np.arange(12) % 3 + 1
    short = cs.fit(TEMPLATE, cs.Data(strength=sample.strength, stress=sample.stress, counts=counts))
    long = cs.fit(TEMPLATE, cs.Data(strength=sample.strength.repeat(counts), stress=sample.stress.repeat(counts)))
    points, legends = drawn(short, "copula").collections[-1].get_offsets(), []
    assert points.repeat(counts, axis=0).data == pytest.approx(drawn(long, "copula").lines[-1].get_xydata())
    for fit in (short, long):
        legends.append([text.get_text() for text in drawn(fit, "joint").get_legend().get_texts()])
    assert sorted(legends[0]) == sorted(legends[1])


def test_a_test_with_no_failure_is_drawn_at_its_bound():
    with pytest.warns(cs.FitWarning):
        fit = cs.fit(pair(cs.Exponential(), 1), cs.Data.from_trials(load=10, tested=3, failed=0))
    ax = drawn(fit, "cdf")
    x, y = ax.lines[-1].get_data()
    assert "bound" in ax.get_title("left")
    assert y == pytest.approx(1 - 0.05 ** (x / 30))


def test_censoring_at_a_multiple_of_the_stress_puts_a_caveat_on_the_steps():
    sample = TRUTH.sample(60, rng=1)
    limit = 2 * sample.stress
    data = cs.Data(
        strength=np.minimum(sample.strength, limit), stress=sample.stress, strength_censored=sample.strength > limit
    )
    assert "dependence biases" in cs.fit(TEMPLATE, data).plot("probability").figure.axes[0].get_title("left")
