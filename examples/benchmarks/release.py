"""Time this checkout beside the last release, which git unpacks into a temporary folder.

python examples/benchmarks/release.py

Each version has a process of its own. They take turns, so that a change in the machine's load meets both.
"""

import compileall
import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

RELEASE = "a53a19c"
ROOT = Path(__file__).resolve().parents[2]
COMMAND = "`copulass fit` on the census with no families, whole process"
# The relative tolerance of the answers.
TOLERANCES = {
    COMMAND: 1e-4,
    "10,000 effective posterior draws, n = 30": 0.003,
    "`compare`, 99 candidates, n = 200": 1e-6,
    "`compare`, 11 candidates, n = 100,000": 1e-6,
    "The default interval, n = 30": 1e-3,
    "IFM, n = 200": 1e-6,
    "Joint MLE, n = 200": 1e-6,
    "IFM, n = 100,000": 1e-6,
    "Joint MLE, n = 100,000": 1e-6,
    "R for one model": 1e-10,
    "R for 10,000 models": 1e-10,
    "1,000 IFM bootstrap refits with R, n = 200": 1e-6,
}


def tasks():
    """In the order of the table. Each returns its answer."""
    import copulass as cs

    weibull = cs.Weibull
    model = cs.StressStrength(strength=weibull(3, 10), stress=weibull(2, 5), copula=cs.Frank(5))
    template = cs.StressStrength(strength=weibull(), stress=weibull(), copula=cs.Frank())
    few, small, large = (model.sample(n, rng=1) for n in (30, 200, 100_000))
    turned = [family(rotation=turn) for family in (cs.Clayton, cs.Gumbel, cs.Joe) for turn in (0, 180)]
    copulas = [cs.Independence(), cs.Gaussian(), cs.Frank(), cs.FGM(), *turned, cs.StudentT(df=4)]
    batch, staged = model.replace(strength=weibull(np.linspace(2.5, 3.5, 10_000), 10)), cs.fit(template, small, "ifm")
    census = [ROOT / "examples" / "census.csv", "--strength", "rural", "--stress", "urban"]

    def command():
        printed = subprocess.run(
            [sys.executable, "-m", "copulass", "fit", *census], capture_output=True, text=True
        ).stdout
        return float(printed.split("R = ")[1].split()[0].rstrip("."))

    return [
        command,
        lambda: cs.bayes(template, few, rng=1),
        lambda: cs.compare(small, [weibull(), cs.Gamma(), cs.Normal()], copulas).table["aic"].sum(),
        lambda: cs.compare(large, [weibull()], copulas).table["aic"].sum(),
        lambda: cs.fit(template, few).interval().low,
        *(
            lambda data=data, method=method: cs.fit(template, data, method).params["copula.theta"]
            for data in (small, large)
            for method in ("ifm", "mle")
        ),
        model.reliability,
        lambda: batch.reliability().mean(),
        lambda: staged.interval(method="bootstrap", rng=1).low,
    ]


def serve():
    """For each row's number on standard input, print the shortest time in half a second, and the answer."""
    work = tasks()
    for line in sys.stdin:
        times = []
        while sum(times) < 0.5:
            start = time.perf_counter()
            answer = work[int(line)]()
            times.append(time.perf_counter() - start)
        if hasattr(answer, "effective_sample_size"):
            times, answer = [min(times) * 10_000 / answer.effective_sample_size], answer.reliability()
        print(json.dumps([min(times), answer]), flush=True)


@contextlib.contextmanager
def server(folder):
    compileall.compile_dir(folder, quiet=1)  # As an installation does.
    variables = os.environ | {"PYTHONPATH": str(folder), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, __file__, "serve"], env=variables, cwd=folder, **pipes) as process:

        def ask(row):
            print(row, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def against_release(turns=4):
    archive = subprocess.run(["git", "archive", RELEASE, "copulass"], cwd=ROOT, capture_output=True, check=True).stdout
    print(f"\n| Work | Ours (ms) | {RELEASE} (ms) | Times faster |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as new, tempfile.TemporaryDirectory() as old:
        shutil.copytree(ROOT / "copulass", Path(new, "copulass"))
        with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
            packed.extractall(old, filter="data")
        with server(new) as ours, server(old) as released:
            for row, (name, tolerance) in enumerate(TOLERANCES.items()):
                (our_time, answer), (old_time, expected) = np.min(
                    [(ours(row), released(row)) for _ in range(turns)], axis=0
                )
                if not abs(answer / expected - 1) < tolerance:
                    raise SystemExit(f"{name}: the answers differ: {answer} and {expected}")
                print(
                    f"| {name} | {1e3 * our_time:,.4g} | {1e3 * old_time:,.4g} | {old_time / our_time:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["serve"] else against_release()
