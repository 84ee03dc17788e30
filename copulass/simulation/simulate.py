"""Simulation studies: how estimators behave on samples from a known model."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..data import MAX_VALUES, ROLES
from ..data.designs import DesignLike
from ..errors import CopulassError, FitWarning, InputError, check_count, collected_warnings, lists_keywords, warn
from ..estimates.estimate import estimate_of
from ..estimates.subject import Subject, as_subject
from ..estimates.system import ModelLike, System, estimates_of, parts_of
from ..inference.bayes.losses import Loss
from ..inference.intervals.limits import Confidence
from ..inference.likelihood.space import default_template
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Seed, blocks, generator, quiet
from ..numerics.progress import counting
from .estimators import FAILURE, Estimator, EstimatorLike, Results, as_estimators
from .study import Study, summarise
from .workers import run_tasks

if TYPE_CHECKING:
    from distributed import Client

MAX_REPLICATIONS, MAX_MODELS = 10_000_000, 1000
# Strengths and stresses in one sample, which every worker holds and fits.
MAX_SAMPLE_VALUES = 10_000_000
# A task's size depends on the study alone, so that its seeds do not depend on the workers.
_TASK_REPLICATES, _TASK_VALUES = 125, 500_000
_NO_MAXIMUM = (
    "Their likelihood had no maximum, as happens when a test has no failure, or too few, or with a free location, "
    "for which 'spacings' is the remedy."
)

Size = int | tuple[int, int]


class _Chunk(NamedTuple):
    """One estimator's part of a task."""

    results: Results
    first_error: str
    #: The true values of the parameters that meant the same in every fit. None if there was no fit.
    true_params: dict[str, float] | None


class _Setting(NamedTuple):
    """One true model at one size."""

    label: str | None
    truth: StressStrength | System
    size: Size
    design: DesignLike
    estimators: dict[str, Estimator]
    template: Any
    level: float
    entropy: tuple[int, ...]

    @property
    def width(self) -> int:
        """The strengths and stresses of one unit."""
        return sum(part.structure.size + 1 for part in parts_of(self.truth).values())

    def parts(self, replications: int) -> Iterator[slice]:
        values = max(self.width * int(np.max(self.size)), _TASK_VALUES // _TASK_REPLICATES)
        return blocks(replications, values, _TASK_VALUES)

    def draw(self, count: int, rng: np.random.Generator) -> list[Any]:
        return _draw(self.truth, self.size, count, self.design, rng)

    def rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))

    def template_of(self, estimator: Estimator) -> Any:
        return self.template if estimator.template is None else estimator.template


@lists_keywords
@quiet
def simulate(
    model: ModelLike | Sequence[ModelLike] | Mapping[str, ModelLike],
    estimators: EstimatorLike | Sequence[EstimatorLike] | Mapping[str, EstimatorLike] = "mle",
    sizes: int | Iterable[Size] = (30,),
    replications: int = 1000,
    rng: Seed = None,
    n_jobs: int = 1,
    *,
    template: StressStrength | Sequence[StressStrength] | None = None,
    design: DesignLike | Callable[[Size], DesignLike] = None,
    loss: Loss | Sequence[Loss] | Mapping[str, Loss] | None = None,
    level: float = 0.95,
    scheduler: str | Client | None = None,
    progress: bool | None = None,
) -> Study:
    """Draw samples from a true model, and measure estimators on them. Each sees the same samples.

    Parameters
    ----------
    model : StressStrength, fit or System
        Or a grid of them: a batch, a list, or a dict by name. The table then has a column ``model``.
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
    design : dict, CensoredAtStress, SmallerOnly or callable, optional
        How each sample is tested, as for ``Data``; or a function from the size to that.
    loss : Loss, or a list or dict of them, optional
        Adds the mean of that loss as the column ``risk``, or of each as ``risk_`` and its name.
    level : float
        Of the intervals.
    scheduler : str or dask.distributed.Client, optional
        Run on this Dask cluster.
    progress : bool, optional
        True shows progress on standard error from the start, and False never. By default it is shown after two
        seconds, on a terminal or in a notebook.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If an estimator or the design cannot suit the study, which is found before it starts.
    FitError
        If the fit is of a test with no failure.

    Warns
    -----
    FitWarning
        If an estimator gave no estimate or no interval in some replicates, which are left out.

    References
    ----------
    Morris, White and Crowther (2019), *Using simulation studies to evaluate statistical methods*.

    Examples
    --------
    >>> import copulass as cs
    >>> grid = cs.StressStrength(strength=cs.Exponential([1, 2]), stress=cs.Exponential(3))
    >>> table = cs.simulate(grid, ["mle", "umvue"], sizes=[10], replications=20, rng=1).table
    >>> table["model"].unique().tolist()
    ['strength.rate=1', 'strength.rate=2']
    """
    truths, named, losses, sizes = _grid_of(model), as_estimators(estimators), _risks(loss), _check_sizes(sizes)
    replications = check_count("replications", replications, 2, MAX_REPLICATIONS)
    if n_jobs != -1:
        n_jobs = check_count("n_jobs (or -1, for one a core)", n_jobs, 1, 10_000)
    for estimator in named.values():
        Confidence(level, estimator.side)
    entropy = tuple(generator(rng).integers(2**32, size=4).tolist())
    settings = [
        _Setting(label, truth, size, design(size) if callable(design) else design, named, template, level, entropy)
        for label, truth in truths.items()
        for size in sizes
    ]
    answers = {label: truth.evaluate() for label, truth in truths.items()}
    for setting in settings:
        _check_setting(setting)
    # One trial for each model and each kind of sample is enough. The largest size is the one least likely to fail.
    by_size = sorted(settings, key=lambda one: np.min(one.size))
    for setting in {(one.label, type(one.size)): one for one in by_size}.values():
        _dry_run(setting)
    chunks = _run_all(settings, replications, n_jobs, scheduler)
    table, complements, reasons = _tabulate(settings, chunks, answers, losses)
    _report_losses(table, replications * len(settings), reasons)
    return Study(table, replications, level, complements)


def _run_all(
    settings: list[_Setting], replications: int, n_jobs: int, scheduler: str | Client | None
) -> dict[tuple[int, str], list[_Chunk]]:
    """Return the results of every replicate in chunks, by the index of their setting and their estimator's name."""
    tasks = [(which, part) for which, setting in enumerate(settings) for part in setting.parts(replications)]
    chunks: dict[tuple[int, str], list[_Chunk]] = {}
    outputs = run_tasks(functools.partial(_run, settings), tasks, n_jobs, scheduler)
    with contextlib.closing(outputs), counting("study", replications * len(settings), "samples") as count:
        for (which, part), output in zip(tasks, outputs, strict=True):
            for name, chunk in output.items():
                chunks.setdefault((which, name), []).append(chunk)
            count.done += part.stop - part.start
    return chunks


def _tabulate(
    settings: list[_Setting],
    chunks: dict[tuple[int, str], list[_Chunk]],
    answers: Mapping[str | None, object],
    losses: dict[str, Loss],
) -> tuple[Any, Any, dict[str, str]]:
    """Return the study's table, the complements of its figures that are near 1, and why each estimator first failed."""
    import pandas as pd

    rows = []
    reasons: dict[str, str] = {}
    for (which, name), found in chunks.items():
        (results, errors, true_params), setting = zip(*found, strict=True), settings[which]
        true = {key: float(getattr(answers[setting.label], key)) for key in ("reliability", FAILURE)}
        true |= functools.reduce(_in_common, true_params) or {}
        lead = {"model": setting.label} if setting.label is not None else {}
        rows += [
            lead | {"size": setting.size, "estimator": name} | row for row in summarise(list(results), true, losses)
        ]
        reasons[name] = reasons.get(name) or next(filter(None, errors), "")
    complements = pd.DataFrame([row.pop("complements", {}) for row in rows])
    return pd.DataFrame(rows), complements, reasons


def _report_losses(table: Any, total: int, reasons: dict[str, str]) -> None:
    by_estimator = table[table["quantity"] == "reliability"].groupby("estimator", sort=False)
    lost = by_estimator[["failed", "failed_intervals"]].sum()
    for name, (failed, failed_intervals) in lost[lost.any(axis=1)].iterrows():
        warn(
            f"{name} gave no estimate in {failed:,} and no interval in {failed_intervals:,} more of "
            f"{total:,} replicates, which are left out. {reasons.get(name, '')}".strip(),
            FitWarning,
        )


def _risks(loss: Any) -> dict[str, Loss]:
    """Return the losses by the names of their columns."""
    if isinstance(loss, Mapping):
        named = {f"risk_{name}": one for name, one in loss.items()}
    elif isinstance(loss, list | tuple):
        named = {f"risk_{one!r}": one for one in loss}
    else:
        named = {} if loss is None else {"risk": loss}
    for one in named.values():
        if not isinstance(one, Loss):
            raise InputError(
                f"loss must be SquaredLoss(), EntropyLoss(k), LinexLoss(a) or several of them, not {one!r:.60}."
            )
    return named


def _check_setting(setting: _Setting) -> None:
    size, parts = setting.size, parts_of(setting.truth).values()
    if not all(isinstance(part, StressStrength) for part in parts):
        raise InputError("A System to simulate needs a model for every component, not a number.")
    values = size * setting.width if isinstance(size, int) else sum(size) * len(parts)
    if values > MAX_SAMPLE_VALUES:
        raise InputError(
            f"A sample of size {size} holds {values:,} strengths and stresses; the limit in a study is "
            f"{MAX_SAMPLE_VALUES:,}. Use a smaller size."
        )
    if setting.design is not None or not np.all(size):
        setting.draw(1, setting.rng(0))  # For its error, if the design does not suit the size.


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


def _draw(truth: Any, size: Size, count: int, design: DesignLike, rng: np.random.Generator) -> list[Any]:
    if isinstance(truth, System):
        return [
            list(one) for one in zip(*(_draw(part, size, count, design, rng) for part in truth.components), strict=True)
        ]
    return truth._datasets(rng, count, size, design)


def _dry_run(setting: _Setting) -> None:
    """Raise at once the error of a built-in estimator that cannot suit this study at all."""
    for name, estimator in setting.estimators.items():
        errors: list[InputError] = []
        while not callable(estimator.method) and len(errors) < 10:
            rng = setting.rng(len(errors))
            try:
                with collected_warnings():
                    result = estimator._apply(
                        setting.truth, setting.draw(1, rng)[0], setting.template_of(estimator), rng
                    )
                    estimator._values(result)
                    estimator._limits(result, setting.level, rng)
            except InputError as error:
                errors.append(error)
                continue
            except CopulassError:
                pass
            break
        if len(errors) == 10:
            raise InputError(f"The estimator {name!r} does not suit this study. {errors[0]}")


@quiet
def _run(settings: list[_Setting], which: int, part: slice) -> dict[str, _Chunk]:
    """Draw one part of a setting's replicates, and return each estimator's results on them. This is a worker's task."""
    setting = settings[which]
    datasets = setting.draw(part.stop - part.start, setting.rng(which, part.start))
    chunks = {}
    for name, estimator in setting.estimators.items():
        rng, template = setting.rng(which, part.start, 0), setting.template_of(estimator)
        is_tiny = np.isin(setting.size, (1, 2)).any()
        if estimator._can_batch and isinstance(setting.truth, StressStrength) and not is_tiny:
            with contextlib.suppress(CopulassError):  # Then one at a time, to find which replicates are at fault.
                first = datasets[0]
                template = template or default_template(setting.truth, estimator.method, first.paired, first._roles)
                results = estimator._apply_together(datasets, template, setting.level, rng)
                reason = _NO_MAXIMUM if np.isnan(results.values["reliability"]).any() else ""
                chunks[name] = _Chunk(results, reason, _true_params_of(setting.truth, {"": template}))
        if name not in chunks:
            chunks[name] = _one_at_a_time(setting, estimator, datasets, rng)
    return chunks


def _one_at_a_time(setting: _Setting, estimator: Estimator, datasets: list[Any], rng: np.random.Generator) -> _Chunk:
    """Return the results of an estimator that cannot take the replicates as one batch."""
    count, reason, true_params = len(datasets), "", None
    results = Results({"reliability": np.full(count, np.nan)}, {}, np.zeros(count, bool))
    for row, data in enumerate(datasets):
        try:
            with collected_warnings() as messages:
                result = estimator._apply(setting.truth, data, setting.template_of(estimator), rng)
                templates = {prefix: part.template for prefix, part in estimates_of(result).items()}
                true_params = _in_common(true_params, _true_params_of(setting.truth, templates))
                for name, value in estimator._values(result).items():
                    results.values.setdefault(name, np.full(count, np.nan))[row] = value
                for name, ends in estimator._limits(result, setting.level, rng).items():
                    results.limits.setdefault(name, np.full((2, count), np.nan))[:, row] = ends
            results.warned[row] = bool(messages)
        except Exception as error:  # Whatever a user's function raises is one failed replicate.
            reason = reason or f"The first error was: {type(error).__name__}: {error}"
    return _Chunk(results, reason, true_params)


def _grid_of(model: Any) -> dict[str | None, StressStrength | System]:
    """Return the true models by their labels. A single one has none."""
    grid: dict[Any, Any] = {None: model}
    if isinstance(model, Mapping):
        grid = {str(name): one for name, one in model.items()}
    elif isinstance(model, list | tuple):
        grid = {str(number): one for number, one in enumerate(model, start=1)}
    elif isinstance(model, StressStrength) and model.batch_shape and math.prod(model.batch_shape) <= MAX_MODELS:
        flat = model._flat()
        varied = {
            f"{part}.{name}": value
            for part, one in flat._families().items()
            for name, value in one.params.items()
            if np.ndim(value)
        }
        labels = [
            ", ".join(f"{name}={value[index]:.12g}" for name, value in varied.items())
            for index in range(flat.batch_shape[0])
        ]
        grid = {label: flat._map(itemgetter(index)) for index, label in enumerate(labels)}
    elif isinstance(model, StressStrength) and model.batch_shape:
        grid = {}
    if not 1 <= len(grid) <= MAX_MODELS:
        raise InputError(f"A study takes from 1 to {MAX_MODELS:,} true models. Use a grid within that.")
    return {label: _truth_of(one) for label, one in grid.items()}


def _truth_of(given: Any) -> StressStrength | System:
    task = "Each cell of a study"
    if isinstance(given, System):
        return given._map(lambda leaf: leaf._as_component(task))
    warn_of_lots(subject := as_subject(given, task))
    return subject._point_model(task)


def warn_of_lots(subject: Subject) -> None:
    if (estimate := estimate_of(subject)) and estimate.data._lots:
        warn("A study cannot allow for lots: it draws independent units, each as if from a lot of its own.", FitWarning)


def _true_params_of(truth: StressStrength | System, templates: dict[str, Any]) -> dict[str, float]:
    """Return the true parameters, as fits of these templates name them.

    A part that is fitted by another family is left out: its parameters may have the same names, but not the meaning.
    """
    values: dict[str, float] = {}
    for prefix, model in parts_of(truth).items():
        fitted = template if isinstance(template := templates.get(prefix), StressStrength) else None
        right = {
            part: family._in_order(getattr(fitted, part)) if fitted else family
            for part, family in model._families().items()
            if not fitted or family._kind == getattr(fitted, part)._kind
        }
        for part, family in right.items():
            own = dict(family.params)
            if part in ROLES and family.power_family:
                own[family.power_family.exponent] = np.exp(family._log_exponent())
            values |= {f"{prefix}{part}.{name}": float(value) for name, value in own.items()}
        if right.keys() >= set(ROLES):
            common = (name for name, value in model.strength.params.items() if value == model.stress.params.get(name))
            values |= {prefix + name: float(model.strength._values[name]) for name in common}
    return values


def _in_common(one: dict[str, float] | None, other: dict[str, float] | None) -> Any:
    """Return the entries on which both agree. None agrees with anything."""
    if one is None or other is None:
        return other if one is None else one
    return dict(one.items() & other.items())
