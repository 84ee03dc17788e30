"""What a result takes for granted, in plain words. The assumptions of a what-if come on top of these."""

from __future__ import annotations

from collections.abc import Iterator

from ..data import ROLES
from ..inference.intervals.methods import AVERAGED
from ..models.stress_strength import StressStrength
from .asked import LifeAsked
from .estimate import Estimate, estimate_of
from .interval import Interval
from .subject import Subject


def premises_of(subject: Subject, interval: Interval | None, life: LifeAsked | None) -> list[str]:
    """Return the premises of an estimate and its interval, or of a known model, each as a sentence."""
    estimate = estimate_of(subject)
    premises = list(_of_estimate(estimate, interval) if estimate else _of_known_model(subject))
    if life:
        wear = "does not wear"
        if life.last_share is not None:
            wear = f"wears as given, and keeps {100 * life.last_share:.4g}% of its value for the last load"
        premises.append(f"Each load is a new draw of the stress, tied to the one strength, which {wear}.")
    return [*premises, *subject._uncertainty.premises]


def _of_estimate(estimate: Estimate, interval: Interval | None) -> Iterator[str]:
    """Yield what is taken for granted of the sample, then of the model, and then of how that was chosen."""
    data, template = estimate.data, estimate.template
    yield _of_sample(estimate, interval)
    yield from _of_structure(estimate)
    if template is None:
        yield "No distribution is assumed: the answer comes from counting."
        return
    for role in template._roles:
        family = getattr(template, role)
        if estimate._assumed.replaces(role):
            continue
        if family.unknown:
            yield f"The {data._label(role)} follows the {family._label()} distribution, also beyond the values seen."
        else:
            yield f"The {role} is exactly {family._label()}, as given: no error in that is allowed for."
    for name, formula in estimate._formulas.items():
        yield f"The covariates act on {name} through {formula:.200}, also between and beyond the values tested."
    yield from _of_dependence(estimate, template, estimate._shown_model or template)
    if selection := estimate._selection:
        if interval is None or interval.method == AVERAGED:
            allowance = "allows for the others too, but not for shapes that were not tried"
        else:
            allowance = "takes them as right"
        tried = len(selection.candidates)
        yield f"Those shapes suit the data best of {tried:,} that were tried. The bound {allowance}."


def _of_known_model(subject: Subject) -> Iterator[str]:
    given, asked = subject._base_model("The answer"), subject._point_model("The answer")
    yield from _of_structure(asked)
    for role in given._roles:
        if not subject._assumed.replaces(role):
            yield f"The {role} is exactly {getattr(given, role)._describe(6)}."
    yield from _of_dependence(subject, given, asked)


def _of_sample(estimate: Estimate, interval: Interval | None) -> str:
    typical = f"The units that were measured ({estimate.data._describe()}) are typical of those in service"
    if estimate.data._lots:
        return f"{typical}. Their lots are a random sample of all lots, and the part in service comes from a new one."
    if interval and interval.block > 1:  # Resampling blocks of rows has allowed for a time series.
        return f"{typical}."
    return f"{typical}, and do not influence each other."


def _of_structure(owner: Estimate | StressStrength) -> Iterator[str]:
    if owner.structure.size > 1:
        structure = f"{owner.structure!r:.80}"
        yield f"The system is {structure}. Its components are alike, and independent given their one stress."


def _of_dependence(subject: Subject, template: StressStrength, asked: StressStrength) -> Iterator[str]:
    """Yield the premise about the template's copula, unless a what-if replaces it or one side is fixed."""
    if len(asked._varying) < len(ROLES) or subject._assumed.replaces("copula"):
        return
    copula = template.copula
    if copula._is_independent():
        yield "Strength and stress are independent of each other."
    else:
        how = "as strongly as the pairs show" if copula.unknown else "as given and not as measured"
        yield f"The dependence between strength and stress follows the {copula._label()} copula, {how}."
