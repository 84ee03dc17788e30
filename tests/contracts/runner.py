"""Check every contract on the problem of one seed."""

import math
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
    #: The names of the contracts that applied and held.
    kept: list
    #: What went wrong, by the name of each contract that did not hold.
    broken: dict
    #: The names of the contracts that there was no time for.
    skipped: list
    #: The library's reason, if it gave the problem no answer.
    refusal: str | None = None
    seconds: float = 0.0


def check_problem(seed, contracts=None, most_seconds=math.inf):
    """Return the verdict on a problem. A refusal breaks no contract, but a crash or a warning from numpy does.

    Once the problem has taken so much processor time, its remaining contracts are skipped.
    """
    start, problem = time.process_time(), draw_problem(seed)
    verdict = Verdict(seed, str(problem), kept=[], broken={}, skipped=[])
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            problem.result  # noqa: B018 - It is computed here, once for all the contracts.
        except cs.CopulassError as error:
            return verdict._replace(refusal=str(error))
        except Exception:
            return verdict._replace(broken={"has_an_answer": traceback.format_exc(-4)})
        for check in contracts or CONTRACTS:
            if time.process_time() - start > most_seconds:
                verdict.skipped.append(check.__name__)
            else:
                _record(check, problem, verdict)
    return verdict._replace(seconds=time.process_time() - start)


def _record(check, problem, verdict):
    try:
        check(problem)
        verdict.kept.append(check.__name__)
    except DoesNotApply:
        pass
    except (AssertionError, cs.CopulassError) as error:
        verdict.broken[check.__name__] = f"{type(error).__name__}: {error}"
    except Exception:
        verdict.broken[check.__name__] = traceback.format_exc(-4)
