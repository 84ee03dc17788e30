"""Fit candidate marginals and copulas, and rank them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...copulas import FGM, Clayton, Copula, Frank, Gaussian, Gumbel, Independence, Joe, StudentT, as_copula
from ...copulas.base import CopulaLike
from ...data import ROLES, Data, check_data
from ...errors import CopulassError, FitWarning, InputError, check_choice, collected_warnings, lists_keywords, warn
from ...marginals import (
    Exponential,
    ExtremeValue,
    Gamma,
    GeneralizedExponential,
    LogNormal,
    Marginal,
    Normal,
    PowerToppLeone,
    ToppLeone,
    Weibull,
    as_marginal,
)
from ...marginals.scipy_adapter import MarginalLike
from ...models.stress_strength import StressStrength
from ...models.structures import Structure
from ...numerics.arrays import quiet
from ...tabular import Tabular
from ..fitting.fit import Fit, fit_silently
from ..fitting.fitters import fit_batch
from ..fitting.validation import PERFECT_DEPENDENCE, check_marginal_data, is_perfectly_dependent
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import samples_of
from ..likelihood.space import Space

CRITERIA = ("aic", "bic")
MAX_CANDIDATES = 20_000
# Of the default marginals, this many a side go on to be joined with each copula, if they are this near the best.
_SHORTLIST, _MARGIN = 3, 10.0
NOT_SHORTLISTED = "Not shortlisted"

Row = dict[str, Any]
Marginals: TypeAlias = MarginalLike | Iterable[MarginalLike]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """Candidate models, best first.

    Attributes
    ----------
    table : DataFrame
        A row a candidate: strength, stress, copula, parameters, log_likelihood, aic, bic, delta,
        weight, reliability, failure_probability and note. One that was set aside has its reason
        as the note.
    fits : tuple of Fit
        The fit of each ranked row.
    criterion : {"aic", "bic"}
    """

    fits: tuple[Fit, ...]
    criterion: str

    @property
    def best(self) -> Fit:
        """The fit that ranks first."""
        return self.fits[0]

    def reliability(self) -> float:
        """R averaged over the candidates by their weights."""
        return float((self.table["weight"] * self.table["reliability"]).sum())

    def failure_probability(self) -> float:
        """The failure probability averaged over the candidates by their weights."""
        return float((self.table["weight"] * self.table["failure_probability"]).sum())


@lists_keywords
@quiet
def compare(
    data: Data,
    marginals: Marginals | Mapping[str, Marginals | None] | None = None,
    copulas: CopulaLike | Iterable[CopulaLike] | None = None,
    *,
    structure: Structure | None = None,
    criterion: str = "aic",
    method: str = "mle",
    shared: Iterable[str] = (),
) -> Comparison:
    """Fit every candidate model and rank them. One that cannot be fitted is listed with the reason.

    Parameters
    ----------
    data : Data
    marginals : list of Marginal, or a dict of such lists under "strength" and "stress"
        Each strength is tried with each stress. By default the built-ins are first fitted alone,
        and the best three a side go on.
    copulas : list of Copula
        By default the built-ins, turned to the sign of the dependence; independence if unpaired.
    structure, method, shared
        As for ``StressStrength`` and ``fit``.
    criterion : {"aic", "bic"}
    """
    import pandas as pd

    data, criterion = check_data(data), check_choice("criterion", criterion, CRITERIA)
    check_choice("fitting method", method, ("mle", "ifm"))
    shared = (shared,) if isinstance(shared, str) else tuple(shared)
    given = marginals if isinstance(marginals, Mapping) else dict.fromkeys(ROLES, marginals)
    for role in given:
        check_choice("key of marginals", role, ROLES)
    aside: list[Row] = []
    sides: list[list[Any]] = [
        candidates(given[role], as_marginal, "marginals")
        if given.get(role) is not None
        else _shortlist(data, role, shared, aside)
        for role in ROLES
    ]
    joiners: list[Any] = (
        _default_copulas(data, *sides) if copulas is None else candidates(copulas, as_copula, "copulas")
    )
    if (count := len(sides[0]) * len(sides[1]) * len(joiners)) > MAX_CANDIDATES:
        raise InputError(f"That makes {count:,} candidates; the limit is {MAX_CANDIDATES:,}. Name fewer families.")

    ranked: list[tuple[Row, Fit]] = []
    for strength, stress, copula in itertools.product(*sides, joiners):
        template = StressStrength(strength=strength, stress=stress, copula=copula, structure=structure)
        row, fit = _try(template, data, method, shared)
        if fit is None:
            aside.append(row)
        else:
            ranked.append((row, fit))
    if not ranked:
        reasons = list(dict.fromkeys(row["note"] for row in aside[::-1] if not row["note"].startswith(NOT_SHORTLISTED)))
        raise InputError(f"No candidate could be fitted. {' '.join(reasons[:2])}")
    ranked.sort(key=lambda pair: pair[0][criterion])
    columns = ["strength", "stress", "copula", "parameters", "log_likelihood", "aic", "bic", "delta", "weight"]
    table = pd.DataFrame(
        [row for row, _ in ranked] + aside, columns=[*columns, "reliability", "failure_probability", "note"]
    )
    table["delta"] = table[criterion] - table[criterion].min()
    weights = np.exp(-table["delta"] / 2).fillna(0)
    table["weight"], table["parameters"] = weights / weights.sum(), table["parameters"].astype("Int64")
    if data.paired and is_perfectly_dependent(data):
        warn(PERFECT_DEPENDENCE, FitWarning)
    elif note := ranked[0][0]["note"]:
        warn(f"The best candidate needs care. {note}", FitWarning)
    return Comparison(table, tuple(fit for _, fit in ranked), criterion)


def candidates(given: Any, convert: Callable[[Any], Any], name: str) -> list[Any]:
    """One family or several, as a list without repeats."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    families = list(dict.fromkeys(map(convert, given if several else [given])))
    if not families:
        raise InputError(f"{name} is empty. Name at least one family, or leave it out for the defaults.")
    return families


def _try(template: StressStrength, data: Data, method: str, shared: tuple[str, ...]) -> tuple[Row, Fit | None]:
    row: Row = {part: family._label() for part, family in template._families().items()}
    try:
        with collected_warnings() as messages:
            fit = fit_silently(template, data, method, shared)
            if not fit._batch.usable[0]:
                return row | {"note": " ".join(fit.warnings)}, None
            result = fit.model.evaluate()
    except Exception as error:  # A plug-in's own fault must not stop the other candidates either.
        return row | {"note": str(error) if isinstance(error, CopulassError) else f"It raised {error!r}."}, None
    row |= {"parameters": len(fit.params), "log_likelihood": fit.log_likelihood, "aic": fit.aic, "bic": fit.bic}
    row |= {"reliability": result.reliability, "failure_probability": result.failure_probability}
    return row | {"note": " ".join([*fit.warnings, *messages])}, fit


def _shortlist(data: Data, role: str, shared: tuple[str, ...], aside: list[Row]) -> list[Marginal]:
    """The default marginals that are worth joining with every copula. The others go to ``aside``."""
    families: list[Marginal] = [
        Weibull(),
        LogNormal(),
        Gamma(),
        Normal(),
        GeneralizedExponential(),
        ExtremeValue(),
        Exponential(),
    ]
    if np.all(~(getattr(data, role) >= 1)):
        families += [ToppLeone(), PowerToppLeone()]
    samples, scores = samples_of([data], dependent=False), {}
    blank = dict.fromkeys((*ROLES, "copula"), "")
    for family in families:
        try:
            if not set(shared) <= set(family.unknown):
                raise InputError(f"{family._label()} has no unknown {', '.join(shared)} to share.")
            check_marginal_data(family, data, role)
            alone = fit_batch(
                Likelihood(Space(StressStrength(strength=family, stress=family), (), samples, (role,))), "mle"
            )
            if alone.status[0]:
                raise InputError("Fitted alone, its likelihood has no maximum.")
            scores[family] = 2 * len(family.unknown) - 2 * alone.log_likelihood[0]
        except CopulassError as error:
            aside.append(blank | {role: family._label(), "note": str(error)})
    order = sorted(scores, key=scores.__getitem__)
    kept = [family for family in order[:_SHORTLIST] if scores[family] < scores[order[0]] + _MARGIN]
    for family in order[len(kept) :]:
        note = (
            f"{NOT_SHORTLISTED}: fitted alone, its AIC is {scores[family] - scores[order[0]]:.1f} above "
            f"{order[0]._label()}'s."
        )
        aside.append(blank | {role: family._label(), "note": note})
    return kept


def _default_copulas(data: Data, strengths: list[Marginal], stresses: list[Marginal]) -> list[Copula]:
    if not data.paired:
        return [Independence()]
    # Frank's fit gives the sign, which censoring could hide from the sample's own tau.
    pilots = (StressStrength(strength=x, stress=y, copula=Frank()) for x, y in itertools.product(strengths, stresses))
    pilot = next(filter(None, (_try(template, data, "ifm", ())[1] for template in pilots)), None)
    turns = (90, 270) if pilot and pilot.model.copula.kendall_tau() < 0 else (0, 180)
    turned = [family(rotation=turn) for family in (Clayton, Gumbel, Joe) for turn in turns]
    return [Independence(), Gaussian(), Frank(), FGM(), *turned, StudentT(df=4)]
