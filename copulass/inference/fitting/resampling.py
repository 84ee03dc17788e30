"""The parametric bootstrap: samples like the observed one, drawn from a fit and fitted again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...errors import FitError, FitWarning, InputError, warn
from ...numerics.arrays import blocks
from ..likelihood.samples import Samples
from .batch import FitBatch
from .drawing import draw_like
from .fitters import fit_batch

MAX_RESAMPLES = 1_000_000
MAX_DRAWS = 2_000_000_000
#: The most values that counts are expanded to.
MAX_EXPANDED = 10_000_000
# Values held at a time, so that memory does not grow with the number of resamples.
_CHUNK = 1_000_000
# An irregular fit can take a search of its own, so fewer are fitted at a time.
_IRREGULAR_FITS = 50


def refits(original: FitBatch, resamples: int, rng: np.random.Generator) -> Iterator[FitBatch]:
    """Estimates from samples drawn from a single fit, a chunk at a time."""
    like = original.likelihood.samples
    check_bootstrap_size(like, resamples)
    model = original.space.model(original.points[0], 0)
    for count in chunk_sizes(original, resamples):
        samples = draw_like(model, like, count, rng)
        yield fit_batch(original.likelihood.on(samples), original.method).aimed_at(original.target)


def chunk_sizes(original: FitBatch, resamples: int) -> Iterator[int]:
    """On a terminal, a bootstrap that takes long shows its progress."""
    from tqdm import tqdm

    size = original.likelihood.samples.size
    most = min(_CHUNK, _IRREGULAR_FITS * size) if original.likelihood.irregularity else _CHUNK
    with tqdm(total=resamples, desc="Bootstrap", unit="sample", delay=2, disable=None, leave=False) as bar:
        for part in blocks(resamples, size, most):
            yield part.stop - part.start
            bar.update(part.stop - part.start)


def check_bootstrap_size(like: Samples, resamples: int) -> None:
    size = like.size
    if size > max(MAX_EXPANDED, like.strength.values.size + like.stress.values.size):
        raise InputError(
            f"A bootstrap draws every unit, and these counts stand for {size:,} values; the limit is "
            f"{MAX_EXPANDED:,}. Use the default interval, which works on the rows alone."
        )
    if size * resamples > MAX_DRAWS:
        raise InputError(
            f"{resamples:,} resamples of {size:,} values pass the limit of {MAX_DRAWS:,} draws. "
            "Use fewer, or the profile interval, which at this size is as good."
        )


def report_failures(failed: int, total: int) -> None:
    if failed > total / 2:
        raise FitError(
            f"{failed:,} of {total:,} bootstrap samples could not be fitted, too many to go on. "
            "Use the profile interval, or a model with fewer unknown parameters."
        )
    if failed:
        warn(f"{failed:,} of {total:,} bootstrap samples could not be fitted and were left out.", FitWarning)
