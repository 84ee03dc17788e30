"""Time copulass.read beside pandas, in one run and in processor time, and check that the numbers agree.

pip install ".[benchmark]"
python examples/benchmarks/reading.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import copulass as cs


def race(name, path, peer):
    """The shortest of five runs each, taken in turn."""
    readers = {"ours": lambda: cs.read(path, strength="strength", stress="stress"), "peer": lambda: peer(path)}
    times, answers = {side: [] for side in readers}, {}
    for _ in range(5):
        for side, reader in readers.items():
            start = time.process_time()
            answers[side] = reader()
            times[side].append(time.process_time() - start)
    for role in ("strength", "stress"):
        np.testing.assert_allclose(getattr(answers["ours"], role), getattr(answers["peer"], role), rtol=1e-14)
    ours, theirs = (max(min(times[side]), 1e-9) for side in readers)
    print(f"| {name} | {len(answers['peer']):,} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |")


def main(rows):
    rng = np.random.default_rng(1)
    exact = pd.DataFrame({"strength": rng.normal(30, 5, rows), "stress": rng.normal(20, 2, rows)})
    labelled = exact.round(2)
    labelled.insert(0, "specimen", [f"Beam {index}" for index in range(rows)])
    gaps = labelled.assign(stress=labelled["stress"].mask(np.arange(rows) % 50 == 7))
    texts = {
        "CSV, 17 digits": (exact, {}),
        "CSV, 5 decimals": (exact.round(5), {}),
        "CSV, 2 decimals": (exact.round(2), {}),
        "TSV with labels": (labelled, {"sep": "\t"}),
        "Semicolons, decimal commas, gaps": (gaps, {"sep": ";", "decimal": ","}),
    }
    print("| File | Rows | Ours (s) | pandas (s) | Ratio |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        text, book = Path(folder, "table.txt"), Path(folder, "table.xlsx")
        for name, (frame, dialect) in texts.items():
            frame.to_csv(text, index=False, **dialect)
            race(name, text, lambda path, dialect=dialect: pd.read_csv(path, **dialect))
        labelled.head(rows // 10).to_excel(book, index=False)
        race("xlsx with labels", book, lambda path: pd.read_excel(path, engine="calamine"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
