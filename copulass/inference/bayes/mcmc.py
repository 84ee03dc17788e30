"""The posterior of any model, sampled with emcee over the batched likelihood."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...messages import Message, estimation_method
from ...numerics.arrays import Array
from ...numerics.progress import counting
from .. import thresholds
from ..likelihood.samples import ONLY
from .distribution import PosteriorDistribution
from .draws import Mode, evaluated, from_draws
from .priors import LogPosterior

_PILOT_STEPS, _FIRST_STEPS, _MOST_AUTOMATIC_STEPS = 120, 600, 10_000
_PROPOSAL_DF = 4
_BURN_IN = 0.1
_MOST_DRAWS = 20_000


def _first_walkers(target: LogPosterior, start: Mode, count: int, rng: np.random.Generator) -> Array:
    """Draws from the normal approximation at the mode, pulled in wherever the posterior is far lower."""
    mode, root, peak = start
    offsets = rng.standard_normal((count, mode.size)) @ root
    for _ in range(40):
        poor = ~(target((mode + offsets)[:, None], ONLY)[:, 0] > peak - 3 * mode.size)
        if not poor.any():
            break
        offsets[poor] /= 2
    return mode + offsets


def _autocorrelation_time(chain: Array) -> Array:
    from emcee.autocorr import integrated_time

    # A walker that never moved has no autocorrelation to measure; the whole length then stands in.
    return np.maximum(np.nan_to_num(integrated_time(chain, tol=0), nan=len(chain)), 1.0)


def _independent_move(pilot: Array) -> Callable[[Array, np.random.RandomState], tuple[Array, Array]]:
    """Proposals from a heavy-tailed fit to the pilot run. They cross the posterior in one step."""
    centre, (variances, axes) = pilot.mean(axis=0), np.linalg.eigh(np.atleast_2d(np.corrcoef(pilot.T)))
    root = (axes * np.sqrt(np.maximum(variances, 1e-12))).T * pilot.std(axis=0)
    inverse = np.linalg.inv(root)

    def log_density(points: Array) -> Array:
        squares = (((points - centre) @ inverse) ** 2).sum(axis=1)
        return -(_PROPOSAL_DF + centre.size) / 2 * np.log1p(squares / _PROPOSAL_DF)

    def propose(points: Array, stream: np.random.RandomState) -> tuple[Array, Array]:
        widths = np.sqrt(_PROPOSAL_DF / stream.chisquare(_PROPOSAL_DF, (len(points), 1)))
        proposals = centre + (widths * stream.standard_normal(points.shape)) @ root
        return proposals, log_density(points) - log_density(proposals)

    return propose


def _run_chain(target: LogPosterior, mode: Mode, steps: int | None, rng: np.random.Generator) -> tuple[Array, float]:
    """The chain after its burn-in, of shape (steps, walkers, dimension), and its autocorrelation time."""
    import emcee

    dimension = len(target.space.slots)
    walkers, goal = max(64, 6 * dimension), steps or _FIRST_STEPS
    # emcee would otherwise copy numpy's global state.
    stream = np.random.RandomState(rng.integers(2**32, size=8, dtype=np.uint32)).get_state()
    start = emcee.State(_first_walkers(target, mode, walkers, rng), random_state=stream)

    def log_posterior(points: Array) -> Array:
        return target(points[:, None], ONLY)[:, 0]

    def new_sampler(*moves: tuple[Any, float]) -> Any:
        sampler = emcee.EnsembleSampler(walkers, dimension, log_posterior, moves=list(moves), vectorize=True)
        # emcee's wrapper of the function prints the walkers and a traceback on any exception, even on Ctrl-C.
        sampler.log_prob_fn = log_posterior
        return sampler

    with counting("MCMC", _PILOT_STEPS + goal, "steps") as progress:

        def advance(sampler: Any, state: Any, count: int) -> Any:
            for _ in sampler.sample(state, iterations=count, skip_initial_state_check=True):
                progress.done += 1
            return sampler.get_last_sample()

        local = emcee.moves.DEMove(sigma=0.3)
        pilot = new_sampler((local, 1.0))
        state = advance(pilot, start, _PILOT_STEPS)
        far = emcee.moves.MHMove(_independent_move(pilot.get_chain(discard=_PILOT_STEPS // 2, flat=True)))
        sampler = new_sampler((far, 0.75), (local, 0.25))
        while True:
            state = advance(sampler, state, goal - sampler.iteration)
            chain = sampler.get_chain(discard=int(_BURN_IN * goal))
            time = float(_autocorrelation_time(chain).max())
            if steps or len(chain) >= thresholds.AUTOCORRELATION_TIMES * time or goal == _MOST_AUTOMATIC_STEPS:
                return chain, time
            goal = min(int(1.2 * thresholds.AUTOCORRELATION_TIMES * time / (1 - _BURN_IN)), _MOST_AUTOMATIC_STEPS)
            progress.total = _PILOT_STEPS + goal


def sampled_posterior(
    target: LogPosterior, modes: list[Mode], steps: int | None, rng: np.random.Generator
) -> PosteriorDistribution:
    """Return the posterior from a thinned chain, with a warning if it is too short or there are several modes."""
    chain, time = _run_chain(target, modes[0], steps, rng)
    _, walkers, dimension = chain.shape
    kept = chain[:: max(1, int(time / 3), -(-len(chain) * walkers // _MOST_DRAWS))]
    complaints: list[str] = []
    if len(modes) > 1:
        complaints.append(
            Message(
                f"The posterior has {len(modes)} separate modes, and the chain may weigh them wrongly or miss one. "
                "Compare ",
                estimation_method("importance"),
                ", or give unimodal priors that agree with the data.",
                code="several_modes",
            )
        )
    if len(chain) < (needed := thresholds.AUTOCORRELATION_TIMES) * time:
        complaints.append(
            f"The chain is too short: it spans {len(chain) / time:.0f} autocorrelation times, and {needed} are "
            f"needed. Pass steps={int(1.5 * needed * time)} or more, or give tighter priors."
        )

    draws = evaluated(target, target.space.model(kept.reshape(-1, dimension), 0))
    values = draws.smaller
    size = float(values.size / _autocorrelation_time(values.reshape(-1, walkers, 1))[0])
    found = from_draws(target, draws, np.arange(values.size), size, float(values.std() / np.sqrt(size)), complaints)
    return replace(found, walkers=walkers)
