"""Check the contracts on many problems, and list each one that is broken.

python -m tests.contracts                       # 1,000 problems
python -m tests.contracts --first 417 --count 1 # One of them again
"""

import argparse
import collections
import sys

import joblib
from tqdm import tqdm

from .contracts import CONTRACTS
from .runner import check_problem


def main():
    by_name = {check.__name__: check for check in CONTRACTS}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=1000, help="The number of problems.")
    parser.add_argument("--first", type=int, default=0, help="The seed of the first problem.")
    parser.add_argument("--contracts", nargs="+", choices=by_name, default=list(by_name), metavar="NAME")
    parser.add_argument("--seconds", type=float, default=10, help="Start no more contracts on a problem after these.")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--verbose", action="store_true", help="List every problem, with its time.")
    options = parser.parse_args()

    contracts = [by_name[name] for name in options.contracts]
    seeds = range(options.first, options.first + options.count)
    in_parallel = joblib.Parallel(options.jobs, return_as="generator_unordered")
    verdicts = in_parallel(joblib.delayed(check_problem)(seed, contracts, options.seconds) for seed in seeds)
    kept, broken, skipped, refusals = (collections.Counter() for _ in range(4))
    for verdict in tqdm(verdicts, total=options.count, unit="problem", disable=None):
        kept.update(verdict.kept)
        if options.verbose:
            outcome = verdict.refusal or f"{len(verdict.kept)} kept"
            print(f"Seed {verdict.seed} ({verdict.problem}), {verdict.seconds:.1f} s: {outcome}", flush=True)
        skipped.update(verdict.skipped)
        broken.update(verdict.broken.keys())
        if verdict.refusal:
            refusals[verdict.refusal[:70]] += 1
        for name, fault in verdict.broken.items():
            print(f"Seed {verdict.seed} ({verdict.problem}) breaks {name}:\n    {fault}", flush=True)

    print(f"\n{refusals.total():,} of {options.count:,} problems were refused.")
    for reason, count in refusals.most_common(10):
        print(f"{count:7,}  {reason}")
    print("\n   Kept  Broken Skipped")
    for name in dict.fromkeys([*options.contracts, *broken]):
        print(f"{kept[name]:7,} {broken[name]:7,} {skipped[name]:7,}  {name}")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
