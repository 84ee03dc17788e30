"""All that was found on one question, as plain data. The text, the report and the JSON only render this."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from ..errors import CopulassError, collected_warnings, message_of
from ..estimates.asked import LifeAsked, QuantityAsked
from ..estimates.comparison import Comparison
from ..estimates.estimate import Estimate, estimate_of
from ..estimates.fit import Fit
from ..estimates.hypothesis_tests import GoodnessOfFit
from ..estimates.interval import Interval
from ..estimates.subject import Subject
from ..estimates.uncertainty.protocol import PROBABILITY
from ..inference.bayes.losses import Loss
from ..messages import Message, Severity, Wording
from ..models.assumptions import CONDITIONS
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Seed
from ..numerics.rank import Rank
from .description import Description, Figures, describe, figures_of

T = TypeVar("T")


@dataclass(frozen=True)
class Attempt(Generic[T]):
    """The result of work that an answer can do without, or else why there is none."""

    result: T | None
    error: str = ""
    warnings: tuple[str, ...] = ()


def attempt(work: Callable[[], T]) -> Attempt[T]:
    with collected_warnings() as messages:
        try:
            result, error = work(), ""
        except CopulassError as refusal:
            result, error = None, message_of(refusal)
    return Attempt(result, error, tuple(dict.fromkeys(messages)))


class Provenance(NamedTuple):
    """What a reviewer needs in order to run a case again."""

    #: These two return the case as TOML, and the SHA-256 of each file by its path there. Only a report calls them.
    case_text: Callable[[], str]
    checksums: Callable[[], dict[str, str]]
    #: The command that made the case, if one did.
    command: str = ""


class Scenario(NamedTuple):
    name: str
    #: Its premises and objections are only those that the main answer lacks.
    findings: Findings


@dataclass(frozen=True, eq=False)
class Findings:
    """The content of an ``Answer``. It is not public, so it can hold whatever a renderer needs.

    ``description`` and ``figures`` are found when they are first read, so that no output waits for another's work.
    """

    #: The estimate or the known model, under its what-ifs.
    subject: Subject
    #: It is None while there is no R, for lack of a stress or of the covariates' values.
    failure: Rank | None
    interval: Interval | None
    #: The life that R is for; None for one load.
    life: LifeAsked | None
    loss: Loss | None
    #: The other quantities that were asked about.
    quantities: tuple[QuantityAsked, ...]
    #: These stand in for the quantities, if none was asked of a strength that has no stress.
    basis_values: tuple[QuantityAsked, ...]
    #: Each what-if by its name, in words.
    what_if: tuple[tuple[str, str], ...]
    premises: tuple[str, ...]
    objections: tuple[Message, ...]
    claim: str = ""
    #: It is None until the checks of fit have been tried.
    checks: Attempt[GoodnessOfFit] | None = None
    were_checks_asked_for: bool = False
    #: The ranking of the candidates under the same what-ifs, if families were chosen just now.
    comparison: Comparison | None = None
    scenarios: tuple[Scenario, ...] = ()
    title: str = ""
    seed: Seed = 0
    #: It is None for an estimate that came from no case.
    provenance: Provenance | None = None
    #: How the front end names options. Renderers pass every message through it.
    wording: Wording = field(default_factory=Wording)

    @property
    def estimate(self) -> Estimate | None:
        """The estimate, or None for a known model."""
        return estimate_of(self.subject)

    @property
    def fit(self) -> Fit | None:
        """The fit that plots and checks judge the model by. That of another estimator is the MLE of its template."""
        return self.estimate._fit_for_checks if self.estimate else None

    @property
    def is_fit(self) -> bool:
        """Whether the estimate is that fit itself."""
        return self.fit is self.subject

    @property
    def known_model(self) -> StressStrength:
        """The model under its what-ifs, for a case that has no data."""
        return self.subject._point_model("The answer")

    @property
    def has_formulas(self) -> bool:
        return bool(self.estimate and self.estimate._formulas)

    @property
    def is_posterior(self) -> bool:
        return self.subject._uncertainty.level_measures == PROBABILITY

    @property
    def reliability(self) -> float:
        return math.nan if self.failure is None else float(self.failure.q)

    @property
    def failure_probability(self) -> float:
        return math.nan if self.failure is None else float(self.failure.p)

    @property
    def bound_beside_interval(self) -> Interval | None:
        """The lower bound on R that goes with a two-sided interval. A one-sided interval has none beside it."""
        return self.interval._bound if self.interval else None

    @property
    def bound(self) -> Interval | None:
        """The limits that the claim quotes."""
        return self.bound_beside_interval or self.interval

    @property
    def is_reliable(self) -> bool:
        """Whether every bound allows for any misfit of the candidates that the families were chosen from."""
        intervals = [self.interval, *(asked.interval for asked in (*self.quantities, *self.basis_values))]
        return all(interval._is_reliable for interval in intervals if interval)

    @property
    def worded_claim(self) -> str:
        return str(self.wording(self.claim))

    @property
    def what_if_sentences(self) -> list[str]:
        return [f"The {name} {'are' if name == CONDITIONS else 'is'} {text}." for name, text in self.what_if]

    def against(self, *severities: Severity) -> list[str]:
        """Return the objections of these severities, or of all, in the front end's words."""
        return [str(self.wording(one)) for one in self.objections if not severities or one.severity in severities]

    def worded(self, wording: Wording) -> Findings:
        """Return the same findings for a front end that names options in this way."""
        scenarios = tuple(Scenario(name, own.worded(wording)) for name, own in self.scenarios)
        return replace(self, wording=wording, scenarios=scenarios)

    @functools.cached_property
    def figures(self) -> Figures:
        return figures_of(self)

    @functools.cached_property
    def description(self) -> Description:
        return describe(self)
