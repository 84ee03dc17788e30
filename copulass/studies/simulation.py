"""Simulation studies: how estimators behave on samples from a known model."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..data import MAX_VALUES, ROLES
from ..data.designs import DesignLike
from ..errors import CopulassError, FitWarning, InputError, check_count, collected_warnings, lists_keywords, warn
from ..family import Family
from ..inference.estimators.named import Estimator, EstimatorLike, Results, as_estimators, parts_of
from ..inference.intervals.interval import Confidence
from ..models.stress_strength import StressStrength
from ..models.system import ModelLike, System, known_model
from ..numerics.arrays import Array, Seed, blocks, generator, quiet
from ..tabular import Tabular
from .workers import run_tasks

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_REPLICATIONS = 10_000_000
# Strengths and stresses in one sample, which every worker holds and fits.
MAX_SAMPLE_VALUES = 10_000_000
# A task's size depends on the study alone, so that its seeds do not depend on the workers.
_TASK_REPLICATES, _TASK_VALUES = 125, 500_000
_NO_MAXIMUM = "Their likelihood had no maximum, as happens when a test has no failure, or too few."

Size = int | tuple[int, int]


@dataclass(frozen=True, repr=False, eq=False)
class Study(Tabular):
    """The results of ``simulate``.

    Attributes
    ----------
    table : DataFrame
        A row for each size, estimator and quantity ("reliability" or a parameter): true, mean,
        bias, mse, and for R the interval's length and coverage. A column that ends in ``_se`` is a
        Monte Carlo standard error. ``failed`` counts replicates that gave no estimate and are left
        out, ``failed_intervals`` those that gave no interval, and ``warned`` those kept despite a
        warning, such as a boundary fit. A parameter has a true value only if its family is the true one.
    replications : int
    level : float
    """

    replications: int
    level: float

    @lists_keywords
    def plot(self, kind: str = "all", ax: Axes | None = None) -> Axes | Figure:
        """Draw R's "mse" or "coverage" against n and return the axes, or "all" and return the figure."""
        from ..report.plots import plot_study

        return plot_study(self, kind, ax)


class _Chunk(NamedTuple):
    """One estimator's part of a task."""

    results: Results
    first_error: str
    #: The parts, such as "strength" or "0.copula", that were fitted with another family than the true one.
    misspecified: set[str]


class _Setup(NamedTuple):
    truth: StressStrength | System
    estimators: dict[str, Estimator]
    template: Any
    design: DesignLike
    level: float
    entropy: tuple[int, ...]

    def rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))

    def template_of(self, estimator: Estimator) -> Any:
        return self.template if estimator.template is None else estimator.template


@lists_keywords
@quiet
def simulate(
    model: ModelLike,
    estimators: EstimatorLike | Sequence[EstimatorLike] | Mapping[str, EstimatorLike] = "mle",
    sizes: int | Iterable[Size] = (30,),
    replications: int = 1000,
    rng: Seed = None,
    n_jobs: int = 1,
    *,
    template: StressStrength | Sequence[StressStrength] | None = None,
    design: DesignLike = None,
    level: float = 0.95,
    scheduler: str | Client | None = None,
    progress: bool = False,
) -> Study:
    """Draw samples from a true model, and measure estimators on them. Each sees the same samples.

    Parameters
    ----------
    model : StressStrength, fit or System
    estimators : dict or list
        Each is a name such as "mle", an ``Estimator``, a dict of its arguments, or a function.
    sizes : list
        A number is that many pairs or systems. A tuple is unpaired: (strengths, stresses). A side with
        a size of 0, or a fixed value, has no sample and is known.
    replications : int
    rng : seed or Generator, optional
        One seed gives one table, whatever the workers.
    n_jobs : int
        Processes to use; -1 for one a core.
    template : StressStrength, optional
        What the estimators fit. By default the model with its parameters left out, except those
        that have defaults; "umvue" and "median" leave out only a power family's exponent.
    design : dict, CensoredAtStress or SmallerOnly, optional
        How each sample is tested, as for ``Data``.
    level : float
        Of the intervals.
    scheduler : str or dask.distributed.Client, optional
        Run on this Dask cluster.
    progress : bool
        Whether to show a progress bar on standard error.
    """
    import pandas as pd
    from tqdm import tqdm

    truth, named = known_model(model, "simulate"), as_estimators(estimators)
    replications = check_count("replications", replications, 2, MAX_REPLICATIONS)
    if n_jobs != -1:
        n_jobs = check_count("n_jobs (or -1, for one a core)", n_jobs, 1, 10_000)
    for estimator in named.values():
        Confidence(level, estimator.side)
    sizes, true_reliability = _check_sizes(sizes), float(truth.reliability())
    if not all(isinstance(part, StressStrength) for part in parts_of(truth).values()):
        raise InputError("A System to simulate needs a model for every component, not a number.")
    width = sum(part.structure.size + 1 for part in parts_of(truth).values())
    for size in sizes:
        _check_memory(size, width, len(parts_of(truth)))
    setup = _Setup(truth, named, template, design, level, tuple(generator(rng).integers(2**32, size=4).tolist()))
    for size in sizes if design is not None or not all(map(np.all, sizes)) else ():
        _draw(truth, size, 1, design, setup.rng(0))  # For its error, if the design does not suit a size.
    _rehearse(setup, sizes)
    tasks = [
        (which, size, part)
        for which, size in enumerate(sizes)
        for part in blocks(replications, max(width * int(np.max(size)), _TASK_VALUES // _TASK_REPLICATES), _TASK_VALUES)
    ]
    chunks: dict[tuple[int, str], list[_Chunk]] = {}
    outputs = run_tasks(functools.partial(_run, setup), tasks, n_jobs, scheduler)
    with contextlib.closing(outputs), tqdm(total=replications * len(sizes), unit="sample", disable=not progress) as bar:
        for (which, _, part), output in zip(tasks, outputs, strict=True):
            for name, chunk in output.items():
                chunks.setdefault((which, name), []).append(chunk)
            bar.update(part.stop - part.start)
    rows = []
    reasons: dict[str, str] = {}
    for (which, name), found in chunks.items():
        results, errors, misspecified = zip(*found, strict=True)
        true_values = {"reliability": true_reliability} | _true_params(truth, set().union(*misspecified))
        rows += [{"size": sizes[which], "estimator": name} | row for row in _summarise(list(results), true_values)]
        reasons[name] = reasons.get(name) or next(filter(None, errors), "")
    table = pd.DataFrame(rows)
    lost = (
        table[table["quantity"] == "reliability"].groupby("estimator", sort=False)[["failed", "failed_intervals"]].sum()
    )
    for name, (failed, failed_intervals) in lost[lost.any(axis=1)].iterrows():
        warn(
            f"{name} gave no estimate in {failed:,} and no interval in {failed_intervals:,} more of "
            f"{replications * len(sizes):,} replicates, which are left out. {reasons.get(name, '')}".strip(),
            FitWarning,
        )
    return Study(table, replications, level)


def _check_sizes(sizes: Any) -> list[Size]:
    checked: list[Size] = []
    for size in sizes if np.iterable(sizes) and not isinstance(sizes, str) else [sizes]:
        counts = tuple(
            check_count("A sample size", n, 0 if np.ndim(size) else 1, MAX_VALUES)
            for n in (size if np.ndim(size) else [size])
        )
        if np.ndim(size) and len(counts) != 2:
            raise InputError(f"A sample size is a number, or a pair (strengths, stresses); got {size!r}.")
        checked.append((counts[0], counts[1]) if np.ndim(size) else counts[0])
    if not checked:
        raise InputError("sizes is empty. Give at least one sample size, such as [30].")
    return checked


def _check_memory(size: Size, width: int, models: int) -> None:
    values = size * width if isinstance(size, int) else sum(size) * models
    if values > MAX_SAMPLE_VALUES:
        raise InputError(
            f"A sample of size {size} holds {values:,} strengths and stresses; the limit in a study is "
            f"{MAX_SAMPLE_VALUES:,}. Use a smaller size."
        )


def _true_params(truth: StressStrength | System, misspecified: set[str]) -> dict[str, float]:
    values: dict[str, float] = {}
    for prefix, model in parts_of(truth).items():
        right = {part: family for part, family in model._families().items() if prefix + part not in misspecified}
        for part, family in right.items():
            own = dict(family.params)
            if part in ROLES and family.power_family:
                own[family.power_family.exponent] = np.exp(family._log_exponent())
            values |= {f"{prefix}{part}.{name}": float(value) for name, value in own.items()}
        if right.keys() >= set(ROLES):
            common = (name for name, value in model.strength.params.items() if value == model.stress.params.get(name))
            values |= {prefix + name: float(model.strength._values[name]) for name in common}
    return values


def _misspecified(truth: StressStrength | System, templates: dict[str, object]) -> set[str]:
    """The parts whose parameters may have the truth's names, but not their meaning."""

    def kind(family: Family) -> tuple[object, ...]:
        settings = (family.params[name] for name, spec in family._parameters.items() if spec.choices)
        return type(family), *settings

    return {
        prefix + part
        for prefix, model in parts_of(truth).items()
        if isinstance(template := templates.get(prefix), StressStrength)
        for part, family in template._families().items()
        if kind(family) != kind(getattr(model, part))
    }


def _draw(truth: Any, size: Size, count: int, design: DesignLike, rng: np.random.Generator) -> list[Any]:
    if isinstance(truth, System):
        return [
            list(one) for one in zip(*(_draw(part, size, count, design, rng) for part in truth.components), strict=True)
        ]
    return truth._datasets(rng, count, size, design)


def _rehearse(setup: _Setup, sizes: list[Size]) -> None:
    """Raise at once the error of a built-in estimator that cannot suit this study at all."""
    for size in {type(size): size for size in sorted(sizes, key=np.min)}.values():
        for name, estimator in setup.estimators.items():
            errors: list[InputError] = []
            while not callable(estimator.method) and len(errors) < 10:
                rng = setup.rng(len(errors))
                try:
                    with collected_warnings():
                        result = estimator._apply(
                            setup.truth,
                            _draw(setup.truth, size, 1, setup.design, rng)[0],
                            setup.template_of(estimator),
                            rng,
                        )
                        estimator._values(result)
                        estimator._ends(result, setup.level, rng)
                except InputError as error:
                    errors.append(error)
                    continue
                except CopulassError:
                    pass
                break
            if len(errors) == 10:
                raise InputError(f"The estimator {name!r} does not suit this study. {errors[0]}")


@quiet
def _run(setup: _Setup, which: int, size: Size, part: slice) -> dict[str, _Chunk]:
    datasets = _draw(setup.truth, size, part.stop - part.start, setup.design, setup.rng(which, part.start))
    chunks = {}
    for name, estimator in setup.estimators.items():
        rng, template = setup.rng(which, part.start, 0), setup.template_of(estimator)
        is_tiny = np.isin(size, (1, 2)).any()
        if estimator._can_batch and isinstance(setup.truth, StressStrength) and not is_tiny:
            with contextlib.suppress(CopulassError):  # Then one at a time, to find which replicates are at fault.
                results = estimator._apply_together(setup.truth, datasets, template, setup.level, rng)
                reason = _NO_MAXIMUM if np.isnan(results.values["reliability"]).any() else ""
                chunks[name] = _Chunk(results, reason, _misspecified(setup.truth, {"": template}))
        if name not in chunks:
            chunks[name] = _one_at_a_time(setup, estimator, datasets, rng)
    return chunks


def _one_at_a_time(setup: _Setup, estimator: Estimator, datasets: list[Any], rng: np.random.Generator) -> _Chunk:
    misspecified: set[str] = set()
    count, reason = len(datasets), ""
    results = Results(
        {"reliability": np.full(count, np.nan)}, np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool)
    )
    for row, data in enumerate(datasets):
        try:
            with collected_warnings() as messages:
                result = estimator._apply(setup.truth, data, setup.template_of(estimator), rng)
                templates = {prefix: getattr(part, "template", None) for prefix, part in parts_of(result).items()}
                misspecified |= _misspecified(setup.truth, templates)
                for name, value in estimator._values(result).items():
                    results.values.setdefault(name, np.full(count, np.nan))[row] = value
                results.low[row], results.high[row] = estimator._ends(result, setup.level, rng) or (np.nan, np.nan)
            results.warned[row] = bool(messages)
        except Exception as error:  # Whatever a user's function raises is one failed replicate.
            reason = reason or f"The first error was: {type(error).__name__}: {error}"
    return _Chunk(results, reason, misspecified)


def _mean_and_error(values: Array) -> tuple[float, float]:
    mean = values.mean() if values.size else np.nan
    return mean, values.std(ddof=1) / np.sqrt(values.size) if values.size > 1 else np.nan


def _summarise(chunks: list[Results], true_values: dict[str, float]) -> Iterator[dict[str, Any]]:
    def joined(name: str) -> Array:
        return np.concatenate([chunk.values.get(name, np.full(chunk.low.size, np.nan)) for chunk in chunks])

    low, high, warned = (np.concatenate(parts) for parts in zip(*(chunk[1:] for chunk in chunks), strict=True))
    good = np.isfinite(joined("reliability"))
    bounded = good & ~np.isnan(low + high)
    for name in dict.fromkeys(name for chunk in chunks for name in chunk.values):
        true, values = true_values.get(name, np.nan), joined(name)[good]
        mean, mean_error = _mean_and_error(values)
        row = {
            "quantity": name,
            "true": true,
            "mean": mean,
            "mean_se": mean_error,
            "bias": mean - true,
            "bias_se": mean_error,
        }
        used = bounded & (name == "reliability")
        measures = {
            "mse": (values - true) ** 2,
            "length": (high - low)[used],
            "coverage": ((low <= true) & (true <= high))[used],
        }
        for measure, each in measures.items():
            row[measure], row[f"{measure}_se"] = _mean_and_error(each)
        counts = {"failed": ~good, "failed_intervals": good & ~bounded & bounded.any(), "warned": good & warned}
        yield row | {count: int(mask.sum()) for count, mask in counts.items()}
