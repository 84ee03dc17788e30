"""Fit candidate marginals and copulas, and rank them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from ..copulas import Copula, Frank, as_copula
from ..data import ROLES, Data, check_data
from ..errors import FitWarning, InputError, check_choice, input_error, lists_keywords, warn
from ..families.copula import CopulaLike
from ..families.family import family_list
from ..families.scipy_adapter import MarginalLike
from ..inference.fitting.fitters import MarginalFitCache
from ..inference.fitting.single import SingleFit, fit_data
from ..inference.fitting.validation import NO_SPREAD, PERFECT_DEPENDENCE, check_method
from ..inference.likelihood.predictors import check_formulas, with_spelled_factors
from ..inference.selection.averaging import akaike_weights
from ..inference.selection.candidates import NOT_SHORTLISTED, Shortlist, default_copulas, shortlist
from ..inference.selection.search import Combination, Search, Trial
from ..inference.selection.selection import selection_among
from ..marginals import Marginal, as_side
from ..marginals.fixed import NO_STRESS
from ..messages import code_of, joined, python_call
from ..models.stress_strength import INDEPENDENCE, PARTS, StressStrength
from ..models.structures import Structure
from ..numerics.arrays import Seed, quiet
from ..numerics.progress import shows_progress
from .fit import Fit
from .interval import Interval
from .tabular import Tabular

if TYPE_CHECKING:
    from pandas import DataFrame

CRITERIA = ("aic", "bic")
MAX_CANDIDATES = 20_000
_FIGURES = ["parameters", "log_likelihood", "aic", "bic", "delta", "weight", "reliability", "failure_probability"]

Marginals: TypeAlias = MarginalLike | float | Iterable[MarginalLike | float]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """Candidate models, best first. Make one with ``compare``.

    Attributes
    ----------
    table : DataFrame
        A row a candidate: strength, stress, copula, parameters, log_likelihood, aic, bic, delta,
        weight, reliability, failure_probability and note. One that was set aside has its reason
        as the note.
    fits : tuple of Fit
        The fit of each ranked row.
    criterion : {"aic", "bic"}

    Examples
    --------
    >>> import copulass as cs
    >>> ranking = cs.compare(cs.datasets.jute(), [cs.Weibull(), cs.LogNormal()])
    >>> len(ranking.fits), round(float(ranking.table["weight"].sum()), 6)
    (4, 1.0)
    >>> round(ranking.reliability() + ranking.failure_probability(), 6)
    1.0
    >>> ranking.interval(0.95, side="lower").method
    'model-averaged'
    """

    fits: tuple[Fit, ...]
    criterion: str
    # The note of each row of the table as a record, which pandas would reduce to its text.
    _notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def best(self) -> Fit:
        """The fit that ranks first. It remembers the others, so that its interval allows for the choice."""
        return self.fits[0]

    @shows_progress
    def reliability(self) -> float:
        """R averaged over the candidates by their weights.

        Returns
        -------
        float
        """
        return self._averaged("reliability")

    @shows_progress
    def failure_probability(self) -> float:
        """The failure probability averaged over the candidates by their weights.

        Returns
        -------
        float
        """
        return self._averaged("failure_probability")

    @lists_keywords
    def interval(self, level: float = 0.95, *, side: str = "two-sided", rng: Seed = None) -> Interval:
        """The model-averaged interval, which allows for the families having been chosen from the data.

        It is the default interval of ``best``, and holds both that fit's R and the averaged R.

        Parameters
        ----------
        level, side, rng
            As for ``Estimate.interval``.

        Returns
        -------
        Interval

        Raises
        ------
        InputError
            If the level or the side is out of range.
        FitError
            If no interval can be computed for the best fit.

        References
        ----------
        Turek and Fletcher (2012), *Model-averaged Wald confidence intervals*.
        """
        return self.best.interval(level, side=side, rng=rng)

    def _averaged(self, column: str) -> float:
        self.best._require_reliability("R")
        return float((self.table["weight"] * self.table[column]).sum())

    def _assuming(self, given: list[tuple[str, object]]) -> Comparison:
        """Return the same ranking, with each candidate's R under these assumptions."""
        fits, table = tuple(fit._assuming(given) for fit in self.fits), self.table.copy()
        for position, fit in enumerate(fits if fits[0]._assumed and fits[0]._has_reliability else ()):
            table.loc[position, ["reliability", "failure_probability"]] = fit.reliability(), fit.failure_probability()
        return Comparison(table, fits, self.criterion, self._notes)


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
    formulas: Mapping[str, str] | None = None,
) -> Comparison:
    """Fit every candidate model and rank them. One that cannot be fitted is listed with the reason.

    Parameters
    ----------
    data : Data
    marginals : list of Marginal, or a dict of such lists under "strength" and "stress"
        Each strength is tried with each stress. By default they are the built-ins listed in docs/choosing.md,
        each of which is tried with a copula; then only the combinations that could come near the best are fitted.
        If the data have no stress and none is named, the strengths alone are ranked, and have no R.
    copulas : list of Copula
        By default those listed there, turned to the sign of the dependence; independence if unpaired.
    structure : Structure, optional
        As for ``StressStrength``.
    criterion : {"aic", "bic"}
    method : {"mle", "ifm"}
        As for ``fit``.
    shared : list of str
        Parameters that have one value in both marginals.
    formulas : dict, optional
        As for ``fit``, in every candidate. R then comes from ``best.at`` or ``best.over``.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If no candidate can be fitted, there are more than 20,000, or no unit failed.

    Warns
    -----
    FitWarning
        If the best candidate needs care, or the pairs are perfectly dependent.

    References
    ----------
    Burnham and Anderson (2002), *Model Selection and Multimodel Inference*, second edition.

    Examples
    --------
    >>> import copulass as cs
    >>> marginals, copulas = [cs.GeneralizedExponential()], [cs.Independence(), cs.Frank()]
    >>> best = cs.compare(cs.datasets.census(), marginals, copulas).best
    >>> best.template.copula, round(best.reliability(), 4)
    (Frank(), 0.8474)
    """
    data, criterion = check_data(data), check_choice("criterion", criterion, CRITERIA)
    check_choice("fitting method", method, ("mle", "ifm"))
    names = (shared,) if isinstance(shared, str) else tuple(shared)
    given = _marginals_by_role(marginals, data)
    formulas = check_formulas(formulas)
    data = with_spelled_factors(data, formulas)
    cache: MarginalFitCache = {}
    shortlists = {role: shortlist(data, role, names, cache, formulas) for role in ROLES if given.get(role) is None}
    options: list[list[Any]] = [
        shortlists[role].families if role in shortlists else family_list(given[role], as_side, "marginals")
        for role in ROLES
    ]
    search = Search(lambda template: fit_data(template, data, method, names, cache, formulas), criterion, structure)
    if copulas is None:
        options.append(_default_copulas(data, search, *options))
    else:
        options.append(family_list(copulas, as_copula, "copulas"))
    _check_candidates(options, data, method)
    if shortlists:
        search.try_likeliest(options)
    else:
        search.try_all(options)

    trials = dict(sorted(search.trials.items(), key=lambda item: item[1].criterion))
    fits = [trial.fit for trial in trials.values() if trial.fit]
    rows = [_row(*item) for item in trials.items()] + _rows_not_shortlisted(shortlists)
    table = _table(rows, fits, criterion)
    _check_ranking(fits, [row["note"] for row in rows])
    notes = [note for found in shortlists.values() for note in found.notes]
    best = Fit._of(fits[0], selection_among(fits, table, criterion, notes))
    return Comparison(table, (best, *map(Fit._of, fits[1:])), criterion, tuple(row["note"] for row in rows))


def _marginals_by_role(marginals: Any, data: Data) -> Mapping[str, Any]:
    """Return the candidates that were named for each role. A role that is left out or None gets the defaults."""
    is_by_role = isinstance(marginals, Mapping)
    given = marginals if is_by_role else dict.fromkeys(ROLES, marginals)
    for role in given:
        check_choice("key of marginals", role, ROLES)
    if "stress" not in data._roles and not (is_by_role and given.get("stress") is not None):
        return {**given, "stress": NO_STRESS}
    return given


def _check_candidates(options: list[list[Any]], data: Data, method: str) -> None:
    """Refuse too many combinations of these strengths, stresses and copulas, or a copula that the method cannot fit."""
    strengths, stresses, copulas = options
    # Setting the dependent candidates aside would leave independence to win unopposed.
    for strength, stress, copula in itertools.product(strengths[:1], stresses[:1], copulas):
        check_method(StressStrength(strength=strength, stress=stress, copula=copula), data, method)
    if (count := math.prod(map(len, options))) > MAX_CANDIDATES:
        raise InputError(f"That makes {count:,} candidates; the limit is {MAX_CANDIDATES:,}. Name fewer families.")


def _rows_not_shortlisted(shortlists: Mapping[str, Shortlist]) -> list[dict[str, Any]]:
    return [
        dict.fromkeys(PARTS, "") | {role: family._label(), "note": note}
        for role, found in shortlists.items()
        for family, note in found.set_aside.items()
    ]


def _check_ranking(fits: list[SingleFit], notes: list[str]) -> None:
    """Refuse a ranking that means nothing, and warn if its winner needs care."""
    if any(fit.batch.has_no_failure for fit in fits):
        raise input_error(
            "no_failure",
            "No unit failed, so the data cannot rank families: each fits perfectly. Fit each one that you think "
            "possible, with ",
            python_call("fit"),
            ", and quote the lowest of their bounds.",
        )
    if reason := next((note for note in notes if code_of(note) == NO_SPREAD), None):
        # A family whose spread is fixed would win unopposed, and its bound would rest on nothing but that spread.
        raise input_error(NO_SPREAD, "The data cannot rank families. ", reason)
    if fits[0].data._is_perfectly_dependent and not fits[0].formulas:
        warn(PERFECT_DEPENDENCE, FitWarning)
    elif notes[0]:
        warn("The best candidate needs care. " + notes[0], FitWarning)


def _default_copulas(data: Data, search: Search, strengths: list[Marginal], stresses: list[Marginal]) -> list[Copula]:
    if not data.paired:
        return [INDEPENDENCE]
    # Frank's fit gives the sign, which censoring could hide from the sample's own tau.
    pilots = (search.trial((*marginals, Frank())).fit for marginals in itertools.product(strengths, stresses))
    pilot = next(filter(None, pilots), None)
    strength, stress = data._sides.values()
    pairs = stress.total(strength.is_bounded.any(axis=1, keepdims=True) & stress.is_bounded)
    return default_copulas(pilot is not None and float(pilot.model.copula.kendall_tau()) < 0, pairs)


def _row(combination: Combination, trial: Trial) -> dict[str, Any]:
    row = {part: family._label() for part, family in zip(PARTS, combination, strict=True)} | {"note": trial.note}
    if trial.fit:
        row["log_likelihood"] = float(trial.fit.batch.log_likelihood[0])
        row |= {name: trial.fit.criterion(name) for name in CRITERIA}
        row |= {name: getattr(trial.result, name) for name in ("reliability", "failure_probability") if trial.result}
        row["parameters"] = len(trial.fit.params)
    return row


def _table(rows: list[dict[str, Any]], fits: list[SingleFit], criterion: str) -> DataFrame:
    """Return the ranking with its weights. The rows of the fits come first, and then those that were set aside."""
    import pandas as pd

    if not fits:
        reasons = list(dict.fromkeys(row["note"] for row in rows if code_of(row["note"]) != NOT_SHORTLISTED))
        raise input_error("no_candidate", "No candidate could be fitted. ", joined(" ", reasons[:2]))
    table = pd.DataFrame(rows, columns=[*PARTS, *_FIGURES, "note"]).astype({"parameters": "Int64"})
    table["delta"] = table[criterion] - table[criterion].min()
    weights = akaike_weights([fit.model for fit in fits], table["delta"].to_numpy()[: len(fits)])
    table["weight"] = pd.Series(weights).reindex(table.index, fill_value=0.0)
    return table
