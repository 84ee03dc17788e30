"""Check every contract on the problem of one seed."""

import time
import traceback
import warnings
from typing import NamedTuple

import copulass as cs

from .contracts import CONTRACTS, DoesNotApply
from .registry import draw_problem


class Verdict(NamedTuple):
    seed: int
    problem: str
    #: The library's reason, if it gave the problem no answer.
    refusal: str | None
    #: The names of the contracts that applied and held.
    kept: list
    #: What went wrong, by the name of each contract that did not hold.
    broken: dict
    seconds: float = 0.0


def check_problem(seed, contracts=None):
    """Return the verdict on a problem. A refusal breaks no contract, but a crash or a warning from numpy does."""
    start = time.process_time()
    return _verdict(seed, contracts)._replace(seconds=time.process_time() - start)


def _verdict(seed, contracts):
    problem, kept, broken = draw_problem(seed), [], {}
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            problem.result  # noqa: B018 - It is computed here, once for all the contracts.
        except cs.CopulassError as error:
            return Verdict(seed, str(problem), str(error), kept, broken)
        except Exception:
            return Verdict(seed, str(problem), None, kept, {"has_an_answer": traceback.format_exc(-4)})
        for check in contracts or CONTRACTS:
            try:
                check(problem)
                kept.append(check.__name__)
            except DoesNotApply:
                pass
            except (AssertionError, cs.CopulassError) as error:
                broken[check.__name__] = f"{type(error).__name__}: {error}"
            except Exception:
                broken[check.__name__] = traceback.format_exc(-4)
    return Verdict(seed, str(problem), None, kept, broken)
