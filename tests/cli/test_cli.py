import json
import shlex
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cli import main
from tests.support import ROOT, TEMPLATE, TRUTH, relative

CENSUS = "census.csv --strength rural --stress urban"
SHASTA = (
    "shasta.csv --strength " + ",".join(f"september_{i}" for i in range(1, 6)) + " --stress december --structure 2-of-5"
)
FAR = "--strength 'weibull(12, 1000)' --stress 'Weibull(shape=4, scale=200)'"


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(line, **options):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)


def answer(line, **options):
    result = run(line + " --json", **options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_the_main_job():
    line = f"fit {CENSUS} --marginal ge --copula frank --method ifm"
    result, found = run(line), answer(line)
    assert ("R = 0.8242" in result.stdout, result.stderr) == (True, "")
    assert (found["format"], found["warnings"], found["model"]["copula"]["family"]) == (1, [], "Frank")
    values = [
        found["reliability"],
        found["failure_probability"],
        found["log_likelihood"],
        found["params"]["copula.theta"],
    ]
    assert values == pytest.approx([0.824208, 0.175792, -144.18928, 7.71812], abs=1e-5)
    assert found["interval"]["low"] < 0.8242 < found["interval"]["high"]


def test_help_imports_nothing_heavy():
    code = "import sys, copulass.cli; copulass.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    words = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout.split()
    assert "scenarios" in words
    assert not {"matplotlib", "statsmodels", "scipy.stats", "pandas"} & set(words)


def test_warnings_go_to_standard_error_and_into_the_json():
    result = run(f"fit {CENSUS} --marginal ge --copula fgm --json")
    assert "boundary" in result.stderr
    found = json.loads(result.stdout)
    assert "boundary" in found["warnings"][0]
    assert found["stderr"]["copula.theta"] is None
    assert "assumes independence" in run(f"fit {CENSUS} --marginal ge").stderr


def test_with_no_families_it_chooses_and_says_what():
    best = answer(f"compare {CENSUS} --output table.csv")["table"][0]
    assert f"{best['strength']} strength, {best['stress']} stress" in " ".join(run(f"fit {CENSUS}").stdout.split())


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--marginal 'ptl(power=0.0293)'", 0.45121),
        ("--marginal 'ptl(power=0.0293)' --method umvue", 0.47289),
        ("--marginal tl --method median", 0.433551),
        (
            "--marginal tl --prior 'strength.shape=weibull(1, 1.5)' --prior 'stress.shape=weibull(1, "
            "1.5)' --report r.html --plot p.svg",
            0.601831,
        ),
        (
            "--marginal tl --method lindley --prior 'strength.shape=weibull(1, "
            "1.5)' --prior 'stress.shape=weibull(1, 1.5)'",
            0.658513,
        ),
        ("--method empirical", 0.5),
    ],
)
def test_every_estimator_on_a_system(options, expected):
    assert answer(f"fit {SHASTA} {options}")["reliability"] == pytest.approx(expected, abs=1e-5)
    assert f"R = {expected:.4f}" in run(f"fit {SHASTA} {options}").stdout


@pytest.mark.parametrize(
    ("method", "expected", "tolerance"), [("e-bayes", 0.48817, 1e-5), ("bayes", 0.51239, 1e-5), ("mcmc", 0.51239, 4e-3)]
)
def test_hyperpriors_from_standard_input(method, expected, tolerance):
    priors = (
        "--prior 'strength.rate=uniformrate(3)' --prior 'stress.rate=UniformRate(upper=5)' --prior "
        "'shape=uniformrate(5)'"
    )
    line = (
        f"fit - --strength 1 --stress 2 --unpaired --marginal weibull --shared shape {priors} --method {method} "
        "--loss 'linex(a=2)' --seed 1"
    )
    found = answer(line, input=(cs.datasets.jute().to_frame() / 1000).to_csv(index=False, header=False))
    assert found["reliability"] == pytest.approx(expected, abs=tolerance)


def test_censoring_flags_in_either_coding():
    sample = TRUTH.sample(40, rng=1)
    data = cs.Data(strength=sample.strength, stress=sample.stress, strength_censored=sample.strength > 11)
    data.to_frame().assign(seen=1 * ~data.strength_censored).to_csv("tests.csv")
    for flag in ("--strength-censored strength_censored", "--strength-observed seen"):
        found = answer(
            f"fit tests.csv --strength strength --stress stress {flag} --marginal weibull --copula frank --side lower"
        )
        assert found["log_likelihood"] == pytest.approx(cs.fit(TEMPLATE, data).log_likelihood)
        assert found["interval"]["high"] == 1


def test_a_saved_fit_is_a_model_for_every_command(tmp_path):
    first = run(f"fit {CENSUS} --marginal ge --copula frank --method ifm --save fit.json --plot fit.png").stdout
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert run("fit fit.json").stdout == first
    assert "Kolmogorov" in run("fit fit.json --gof --resamples 30 --seed 1").stdout
    assert answer("reliability fit.json")["reliability"] == pytest.approx(0.824208, abs=1e-6)
    assert answer("scenarios --model fit.json --copula 'frank(7.71812)'")["table"][0]["reliability"] == pytest.approx(
        0.824208, abs=1e-6
    )
    assert answer("simulate fit.json --replications 5 --seed 1")["table"][0]["true"] == pytest.approx(
        0.824208, abs=1e-6
    )
    assert answer("compare fit.json --marginal ge --copula frank")["reliability"] == pytest.approx(0.847378, abs=1e-6)


def test_reliability_and_scenarios(tmp_path):
    assert answer(f"reliability {FAR} --copula 'clayton(tau=0.5)'")["failure_probability"] == relative(
        2.501260133413e-20, 1e-9
    )
    assert "2.501260133e-20" in run(f"reliability {FAR} --copula 'clayton(2)'").stdout
    rows = answer(
        f"scenarios {FAR} --copula gumbel,fgm --tau 0.5 --target 1.30242965852e-10 --plot s.pdf --output s.tex"
    )["table"]
    assert (rows[0]["safety_factor"], rows[1]["reliability"]) == (pytest.approx(1), None)
    assert "tabular" in (tmp_path / "s.tex").read_text()


def test_simulate_is_the_library_call():
    line = (
        "simulate --strength 'weibull(3, 10)' --stress 'weibull(2, 5)' --copula 'frank(5)' --replications 10 --seed 1"
    )
    found = answer(f"{line} --estimator 'ifm(interval=None),empirical' --size 20,10x15 --shared shape --plot study.png")
    study = cs.simulate(TRUTH, [cs.Estimator("ifm", shared=["shape"]), "empirical"], [20, (10, 15)], 10, rng=1)
    assert [row["mean"] for row in found["table"]] == list(study.table["mean"])


def test_plug_ins_by_file_and_by_module_in_a_new_process():
    def command(line):
        code = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from copulass.cli import main; main()"
        return subprocess.run([sys.executable, "-c", code, *shlex.split(line)], capture_output=True, text=True)

    plug_ins = "--plugin plugin_marginal.py --plugin plugin_copula"
    fitted = command(
        f"fit {CENSUS} {plug_ins} --marginal 'modifiedweibull(c=0.01)' --copula alimikhailhaq --interval delta "
        "--save fit.json --json"
    )
    assert (
        json.loads(command(f"reliability fit.json {plug_ins} --json").stdout)["reliability"]
        == json.loads(fitted.stdout)["reliability"]
    )
    refused = command("reliability fit.json")
    assert (refused.returncode, "--plugin" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit nowhere.csv --strength a --stress b", "Cannot read nowhere.csv"),
        ("fit census.csv", "--strength and --stress"),
        ("fit census.csv --strength rurl --stress urban", "province, urban, rural"),
        (f"fit {CENSUS} --marginal wiebull", "Did you mean 'weibull'"),
        (f"fit {CENSUS} --marginal tl", "row 2"),
        (f"fit {CENSUS} --marginal ge --copula frank --unpaired", "Unpaired"),
        (f"fit {CENSUS} --marginl ge", "--marginal"),
        (f"fit {CENSUS} --method moments", "ifm"),
        (f"fit {CENSUS} --level 95", "0.95"),
        (f"fit {CENSUS} --marginal ge --method mle --prior 'shape=gamma(1, 1)'", "no use for priors"),
        (f"fit {CENSUS} --save fit.json --plot picture.bmp", "png"),
        (f"fit {CENSUS} --report census.csv", "overwrite"),
        (f"fit {CENSUS} --save missing/fit.json", "folder"),
        (f"fit {CENSUS} --plugin nowhere.py", "no plug-in file"),
        (f"fit {SHASTA.replace('2-of-5', '6-of-5')}", "s = 6"),
        (f"fit {SHASTA.replace(' --structure 2-of-5', '')}", "--structure"),
        ("reliability --strength weibull --stress 'weibull(1, 2)'", "no value for shape"),
        ("reliability census.csv", "not a saved fit"),
        (f"scenarios {FAR} --tau strong", "--tau"),
        (f"simulate {FAR} --size many", "--size"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(line, message, tmp_path):
    before = set(tmp_path.iterdir())
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("Error:")) == (2, "", 1)
    assert message in result.stderr
    assert set(tmp_path.iterdir()) == before


def test_a_fault_in_a_plug_ins_formula_is_located(tmp_path):
    source = (tmp_path / "plugin_copula.py").read_text().replace("return u * v *", "return min(u, v) *")
    (tmp_path / "faulty.py").write_text(source.replace("GumbelBarnett", "Faulty"))
    result = run(f"reliability {FAR} --plugin faulty.py --copula 'faulty(0.5)'")
    assert result.exit_code == 2
    assert "Faulty failed at faulty.py, line" in result.stderr
