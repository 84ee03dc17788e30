"""Format 3: what-ifs, fits with no stress, and posteriors. The fixtures are never rewritten."""

import json

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import FIXTURES, pair, relative

COUPONS = cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459])
TEMPLATE = pair(cs.Weibull(), cs.Normal(350, 20))


def test_the_older_format_is_written_wherever_it_suffices(tmp_path):
    def format_of(estimate):
        estimate.save(tmp_path / "fit.json")
        return json.loads((tmp_path / "fit.json").read_text())["format"]

    fit, alone = cs.fit(TEMPLATE, COUPONS), cs.fit(cs.StressStrength(strength=cs.Weibull()), COUPONS)
    assert [format_of(one) for one in (fit, fit.assuming(proof_load=380), alone)] == [2, 3, 3]


@pytest.mark.filterwarnings("ignore:.*chain:copulass.FitWarning")
@pytest.mark.parametrize("settings", [{"method": "importance"}, {"method": "mcmc", "steps": 60}])
def test_a_posterior_gives_the_same_numbers_back(settings, tmp_path):
    priors = {"strength.shape": stats.lognorm(0.5, scale=20)}
    posterior = cs.bayes(TEMPLATE, COUPONS, priors, rng=1, **settings)

    def numbers(one):
        quantile = one.quantity(lambda model: model.strength.ppf(0.01))
        answers = one.reliability(cs.LinexLoss(2)), one.interval(), quantile.interval(), one.sample(3, rng=1).tolist()
        diagnostics = one.monte_carlo_error, one.effective_sample_size, one.pareto_k, one.warnings
        return one.params, answers, diagnostics, cs.life(one, [10]).to_csv()

    for saved in (posterior, posterior.assuming(copula=cs.Frank(-2), proof_load=380)):
        saved.save(tmp_path / "posterior.json")
        loaded = cs.load(tmp_path / "posterior.json")
        assert numbers(loaded) == numbers(saved)
        np.testing.assert_equal(loaded.draws, saved.draws)


def test_the_fixture_of_a_what_if():
    case = cs.load(FIXTURES / "what_if_format_3.json")
    assert case.failure_probability() == relative(0.00145503, 1e-5)
    assert case.template == cs.StressStrength(strength=cs.Weibull())


def test_the_fixture_of_a_posterior():
    draws = json.loads((FIXTURES / "posterior_format_3.json").read_text())["draws"]
    shape, scale = (np.array(values)[draws["picks"], None] for values in draws["values"].values())
    failures = stats.weibull_min(shape, scale=scale).cdf([250, 300, 380]) @ [0.9, 0.09, 0.01]
    assert cs.load(FIXTURES / "posterior_format_3.json").failure_probability() == relative(failures.mean(), 1e-9)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("what_if", lambda saved: saved["assumed"].pop()),
        ("what_if", lambda saved: saved["assumed"][0].update(name="factor")),
        ("what_if", lambda saved: saved.pop("assumed")),
        ("posterior", lambda saved: saved["draws"]["picks"].append(10**6)),
        ("posterior", lambda saved: saved["draws"]["values"]["strength.shape"].reverse()),
        ("posterior", lambda saved: saved["data"]["strength"][0]["values"].append(400)),
    ],
)
def test_damage_is_found(name, damage, tmp_path):
    saved = json.loads((FIXTURES / f"{name}_format_3.json").read_text())
    damage(saved)
    (tmp_path / "damaged.json").write_text(json.dumps(saved))
    with pytest.raises(cs.InputError, match="damaged"):
        cs.load(tmp_path / "damaged.json")
