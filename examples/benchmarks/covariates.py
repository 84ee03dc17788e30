"""Time a censored Weibull on 8 covariates beside lifelines' WeibullAFTFitter, in one run and on one thread.

lifelines caps the version of pandas, so it runs in an environment of its own:

    python3 -m venv peer && peer/bin/pip install lifelines
    python examples/benchmarks/covariates.py peer/bin/python
"""

import os
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd

NAMES = [f"x{index}" for index in range(8)]


def frame(rows):
    rng = np.random.default_rng(rows)
    x = rng.standard_normal((rows, len(NAMES)))
    life = np.exp(5 + x @ np.linspace(-0.3, 0.3, len(NAMES))) * rng.weibull(2, rows)
    stop = np.quantile(life, 0.7)
    return pd.DataFrame(x, columns=NAMES).assign(time=np.minimum(life, stop), failed=life <= stop)


def ours(table):
    import copulass as cs

    data = cs.Data(strength=table["time"], strength_censored=~table["failed"], covariates=table[NAMES])
    fit = cs.fit(cs.StressStrength(strength=cs.Weibull()), data, formulas={"strength": "+".join(NAMES)})
    return fit.log_likelihood, fit.stderr["strength.scale[x0]"]


def peer(table):
    from lifelines import WeibullAFTFitter

    fit = WeibullAFTFitter().fit(table, "time", "failed")
    return fit.log_likelihood_, fit.standard_errors_["lambda_", "x0"]


def timed(fitter, rows):
    """The shortest time in milliseconds, and the answer."""
    table, times = frame(rows), []
    for _ in range(6):
        start = time.process_time()
        answer = fitter(table)
        times.append(time.process_time() - start)
    return 1000 * min(times), *answer


def in_process(python, fitter, rows):
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output([python, __file__, fitter, str(rows)], env=one_thread, text=True)
    return [float(word) for word in printed.split()]


def peak_megabytes(rows):
    table = frame(rows)
    tracemalloc.start()
    ours(table)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(peer_python):
    ours(frame(200))  # So that imports do not count as memory.
    print("| Rows | Ours (ms) | lifelines (ms) | Times faster | Our peak memory (MB) |\n" + "| --- " * 5 + "|")
    for rows in (200, 100_000, 400_000):
        (own, *answer), (other, *expected) = (
            in_process(sys.executable, "ours", rows),
            in_process(peer_python, "peer", rows),
        )
        assert np.allclose(answer, expected, rtol=[1e-7, 1e-3]), (answer, expected)
        print(f"| {rows:,} | {own:.1f} | {other:.0f} | {other / own:.1f} | {peak_megabytes(rows):.0f} |")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(*timed({"ours": ours, "peer": peer}[sys.argv[1]], int(sys.argv[2])))
    else:
        main(sys.argv[1])
