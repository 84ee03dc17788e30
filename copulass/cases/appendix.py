"""What only the report shows: the effect of other kinds of dependence, and how to find the answer again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from .. import __version__
from ..analyses.scenarios import Scenarios, scenarios
from ..copulas import Clayton, Frank, Gaussian, Gumbel, StudentT
from ..data import ROLES
from ..estimates.estimate import Estimate
from ..estimates.fit import Fit
from ..estimates.interval import Interval
from ..io.saved import describe_data
from ..models.stress_strength import PARTS, StressStrength
from ..numerics.arrays import quiet
from .findings import Attempt, Findings, attempt
from .ranking import Ranking, ranking_of

# The dependence that is allowed for where the data cannot show it.
_ASSUMED_TAUS = (-0.25, 0.0, 0.25, 0.5)
_TAUS_OF_THE_PLOT = [step / 10 for step in range(-8, 9)]


class Dependence(NamedTuple):
    """The fitted marginals under other copulas."""

    #: Its rows have confidence limits if the data cannot show the dependence.
    table: Scenarios
    curves: Scenarios


class Appendix(NamedTuple):
    #: The words for the strength and the stress, with their columns. There is no second if there is no stress.
    sides: list[str]
    has_posterior_of_r: bool
    #: The one model whose tails can be drawn as they are assumed: a known model, or a fit under a what-if.
    assumed_model: StressStrength | None
    #: It is None where a copula makes no difference.
    dependence: Attempt[Dependence] | None
    ranking: Ranking | None
    #: How to find the answer again, by label.
    record: dict[str, str]


@quiet
def appendix_of(findings: Findings) -> Appendix:
    """Return the appendix of a report on these findings."""
    estimate, fit = findings.estimate, findings.fit
    if estimate is None:
        return Appendix(list(ROLES), False, findings.known_model, None, None, dict(_record(findings)))
    has_copula = fit and fit._has_reliability and len(fit.model._varying) == len(ROLES)
    return Appendix(
        sides=[estimate.data._label(role) for role in ROLES if role == "strength" or estimate._has_stress],
        has_posterior_of_r=findings.is_posterior and estimate._uncertainty.has_limits,
        assumed_model=_assumed_model(fit) if fit else None,
        dependence=attempt(lambda: _dependence(findings, fit)) if fit and has_copula else None,
        ranking=ranking_of(findings.comparison, with_interval=False) if findings.comparison else None,
        record=dict(_record(findings)),
    )


def _assumed_model(fit: Fit) -> StressStrength | None:
    if fit._assumed.steps and fit._has_reliability and not fit.model._by_condition.batch_shape:
        return attempt(lambda: fit._point_model("This plot")).result
    return None


def _dependence(findings: Findings, fit: Fit) -> Dependence:
    """Return other copulas at the fitted tau. Where the dependence is in doubt, return a range of them with limits."""
    tau = round(float(fit.model.copula.kendall_tau()), 3)
    is_in_doubt = not (fit.data.paired or fit._assumed.changes("copula") or findings.life)
    if is_in_doubt and findings.interval:
        rotated = [family(rotation=turn) for family in (Clayton, Gumbel) for turn in (0, 90, 180, 270)]
        families = [Gaussian(), StudentT(df=4), Frank(), *rotated]
        taus = sorted({tau, *_ASSUMED_TAUS} - {1.0, -1.0})
        table = scenarios(fit, families, tau=taus, level=findings.interval.level)
    else:
        table = scenarios(fit, tau=sorted({tau} - {0.0, 1.0, -1.0} or {0.25, 0.5}))
    in_range = replace(table, table=table.table.dropna(subset="failure_probability"), _assumed=())
    return Dependence(in_range, scenarios(fit, tau=_TAUS_OF_THE_PLOT))


def _record(findings: Findings) -> Iterator[tuple[str, str]]:
    """Yield the files, the settings, the seed and the versions that the answer came from."""
    estimate, provenance = findings.estimate, findings.provenance
    checksums = provenance.checksums() if provenance else {}
    for path, checksum in checksums.items():
        yield f"SHA-256 of {path}", checksum
    if estimate:
        yield from _origin(estimate, set(checksums.values()), is_in_the_case=provenance is not None)
    if provenance and provenance.command:
        yield "command", provenance.command
    if estimate:
        yield from _settings(estimate, findings.interval)
    seed = str(findings.seed) if isinstance(findings.seed, int) else "not recorded"
    if provenance and estimate:
        yield "seed of anything random", seed
    elif estimate:
        if estimate._uncertainty.is_random or (findings.interval and findings.interval.resamples):
            yield "random draws", "they move the last digits, unless the same rng or --seed is given"
        if findings.fit:
            yield "seed of the checks", seed
    yield "versions", f"copulass {__version__}, numpy {np.__version__}, scipy {scipy.__version__}"


def _origin(estimate: Estimate, listed: set[str], is_in_the_case: bool) -> Iterator[tuple[str, str]]:
    """Yield the files that the data first came from, unless their checksums are ``listed`` already."""
    origin = estimate.data._origin
    for label, (name, checksum) in zip(("file", "stress file"), origin.files, strict=False):
        if checksum not in listed:
            yield from ((label, name), (f"{label}'s SHA-256", checksum))
    if not origin.files and not is_in_the_case:
        values = json.dumps(describe_data(estimate.data)).encode()
        yield from (("file", "none is recorded"), ("data's SHA-256", hashlib.sha256(values).hexdigest()))
    if origin.options:
        yield "read with", origin.options


def _settings(estimate: Estimate, interval: Interval | None) -> Iterator[tuple[str, str]]:
    if estimate.template:
        yield "template", repr(estimate.template)
    yield "estimated with", ", ".join(f"{name}={value!r}" for name, value in estimate._settings.items())
    if selection := estimate._selection:
        for part in PARTS:
            tried = ", ".join(dict.fromkeys(candidate.labels[part] for candidate in selection.candidates))
            yield f"{part} chosen from", f"{tried}; by {selection.criterion.upper()}"
    if interval:
        arguments = {"level": interval.level, "method": interval.method, "side": interval.side}
        arguments |= {"resamples": interval.resamples} if interval.resamples else {}
        arguments |= {"block": interval.block} if interval.block > 1 else {}
        yield "interval", ", ".join(f"{name}={value!r}" for name, value in arguments.items())
