"""What the other commands ask their questions of: a saved fit or a known model, under a case's what-ifs."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..data import ROLES
from ..errors import InputError
from ..estimates.estimate import Estimate, estimate_of
from ..estimates.subject import KnownModel, Subject
from ..estimates.system import System
from ..models.assumptions import PROOF_LOAD, Assumption
from ..models.description import describe_model
from ..models.stress_strength import StressStrength
from ..numerics.arrays import quiet
from ..simulation.simulate import warn_of_lots
from .assuming import WhatIf


def subject_of(saved: Estimate | None, what_if: WhatIf, as_known: bool = False) -> Subject:
    """Return a saved fit under the what-ifs. Without one, the parts that they give are a known model.

    ``as_known`` takes a saved fit's model as the truth, whose parts may then be replaced by grids.
    """
    if saved and not as_known:
        return what_if.applied_to(saved)
    replacing = [
        step for step in what_if.steps if step.name != PROOF_LOAD and not Assumption(step.name, step.value).is_function
    ]
    parts = {step.name: step.value for step in replacing}
    if saved:
        warn_of_lots(saved)
        model = model_of(what_if._replace(steps=[]).applied_to(saved)).replace(**parts)
    elif parts.keys() >= set(ROLES):
        model = StressStrength(**parts)
    else:
        raise InputError(
            'Give a saved fit, or --strength and --stress with their parameters, as in --stress "weibull(2, 5)".'
        )
    others = [step for step in what_if.steps if step.name not in parts]
    return WhatIf(others, {}, False).applied_to(KnownModel(model))


def model_of(subject: Subject) -> StressStrength:
    """Return the model under its what-ifs. Unlike ``point_model_of``, it may be a grid or lack its copula."""
    model = subject._assumed(subject._base_model("This command"))
    model._require_conditions("This command")
    return model


def point_model_of(subject: Subject, task: str) -> StressStrength:
    return subject._point_model(task)


def what_if_in_words(subject: Subject) -> tuple[tuple[str, str], ...]:
    return subject._described()


def varying_roles(model: StressStrength) -> list[str]:
    """Return the roles that are not fixed values, and so can be sampled."""
    return list(model._varying)


def known_component(**parts: Any) -> StressStrength:
    model = StressStrength(**parts)
    model._require_single("A component")
    return model


class SystemParts(NamedTuple):
    """What is known of a system's components, besides the R of the whole."""

    estimates: list[Estimate]
    has_limits: bool
    members: list[Subject]


def parts_of_system(system: System) -> SystemParts:
    estimates = [estimate for leaf in system._leaves() if (estimate := estimate_of(leaf))]
    return SystemParts(estimates, system._uncertainty.has_limits, list(system._members))


@quiet
def describe_component(component: Subject) -> dict[str, Any]:
    """Return a component's R, where that came from, and its model, as plain values."""
    failure, estimate = component._outcome().failure, estimate_of(component)
    model = estimate._shown_model if estimate else next(iter(component._point_models("A component")), None)
    return {
        "reliability": float(failure.q),
        "failure_probability": float(failure.p),
        "method": estimate.method if estimate else "known",
        "families": ", ".join(family._describe(4) for family in model._families().values()) if model else "",
        "model": model and describe_model(model),
    }
