"""The route from a case to its findings: fit once, and then ask the question under each set of what-ifs."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from ..errors import CopulassError, FitWarning, collected_warnings, input_error, message_of, warn
from ..estimates.comparison import Comparison
from ..estimates.estimate import estimate_of
from ..estimates.objections import as_objections
from ..estimates.subject import Subject
from ..estimates.uncertainty.protocol import PROBABILITY
from ..inference.intervals.bootstrap import RESAMPLED
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..io.text import parse_loss, parse_wear
from ..messages import Message
from ..numerics.progress import counted
from .asking import Question, ask, with_full_checks
from .assuming import WhatIf, what_if_of
from .checking import scenario_place
from .claim import UNRELIABLE
from .findings import Findings, Provenance, Scenario
from .fitting import AFTER_FITTING, Fitted, fit_once
from .keys import KEYS, flag
from .request import Request, about

_NO_DATA = "The case has no data, so nothing is estimated and there are no limits."


def run(request: Request) -> Findings:
    """Return the findings of a case. Each key either has an effect on them, or is refused."""
    question, what_if = question_of(request), what_if_of(request)
    scenarios = {}
    for scenario in request.case.scenarios:
        with _in_scenario(name := str(scenario["name"])):
            scenarios[name] = what_if_of(request, scenario)

    fitted = fit_once(request)
    reason = "" if estimate_of(fitted.subject) else _NO_DATA
    request.refuse_unused(reason, pending=AFTER_FITTING)
    subject = what_if.applied_to(fitted.subject)
    _refuse_what_the_method_lacks(request, subject)

    findings = main_findings(request, subject, _answerable_part(question, subject) if scenarios else question)
    findings = replace(findings, comparison=_ranking_under(fitted, what_if))
    rows = [
        _scenario(request, name, scenarios[name], fitted.subject, question, findings)
        for name in counted("scenarios", list(scenarios), "scenarios")
    ]
    if findings.estimate and request["gof"]:
        findings = with_full_checks(findings, request["resamples"])
    request.refuse_unused(reason)

    findings = replace(findings, scenarios=tuple(rows))
    _repeat_warnings(findings)
    return findings.worded(request.wording)


def question_of(request: Request) -> Question:
    """Return what [ask] asks. Whether its limits have an effect is known only once there is an answer."""
    with about("level"):
        confidence = Confidence(request.peek("level"), request.peek("side"))
    method = request.peek("interval")
    block = request["block"] if method == RESAMPLED else None
    with about("retained"):
        retained = parse_wear(request["retained"]) if request["retained"] else None
    with about("loss"):
        loss = parse_loss(request["loss"]) if request["loss"] else None
    options = IntervalOptions(method, request.peek("resamples"), request["seed"], block)
    quantities = tuple(request.items("quantity"))
    return Question(confidence, options, request["loads"], retained, loss, quantities, request["target"])


def main_findings(request: Request, subject: Subject, question: Question) -> Findings:
    """Return the findings on a case's question, with what a reviewer needs in order to find them again."""
    findings = ask(subject, question, seed=request["seed"])
    _mark_limits_used(request, findings)
    provenance = Provenance(request.case_text, request.checksums, request.command)
    return replace(findings, title=request.case.title, provenance=provenance)


def _answerable_part(question: Question, subject: Subject) -> Question:
    """Return as much of the question as the main answer can take, if only the scenarios give a stress or conditions."""
    estimate = estimate_of(subject)
    if estimate is None or estimate._has_reliability:
        return question
    quantities = () if estimate._needs_conditions else question.quantities
    return question._replace(loads=None, retained=None, factor_for=None, quantities=quantities)


def _refuse_what_the_method_lacks(request: Request, subject: Subject) -> None:
    estimate = estimate_of(subject)
    if estimate is None:
        if request.peek("loss"):
            raise input_error("option_does_not_apply", flag("loss"), f" does not apply here. {_NO_DATA} Leave it out.")
        return
    if request.peek("gof") and estimate._fit_for_checks is not estimate:
        raise lacking_error(flag("gof"), estimate.method, "mle or ifm")
    if request.peek("loss") and estimate._uncertainty.level_measures != PROBABILITY:
        raise lacking_error(flag("loss"), estimate.method, "bayes")


def lacking_error(name: str, method: str, others: str) -> CopulassError:
    text = f" does not apply to the method {method!r}. Leave it out, or use {others}."
    return input_error("option_does_not_apply", name, text)


def _mark_limits_used(request: Request, findings: Findings) -> None:
    """Note which of the keys about limits have had an effect on these findings."""
    estimate, interval = findings.estimate, findings.interval
    if estimate is None:
        return
    if estimate._has_reliability:
        request.mark_used("interval")
        if interval or estimate._uncertainty.has_models:  # A fit that has no interval has said why.
            request.mark_used("level", "side")
    if request.peek("target") is not None:
        request.mark_used("level")
    for asked in findings.quantities[: len(request.items("quantity"))]:
        request.mark_used("interval")
        if not asked.share:  # A basis value has its own level and side.
            request.mark_used("level", "side")
    if any(one.resamples for one in (interval, *(asked.interval for asked in findings.quantities)) if one):
        request.mark_used("resamples")


def _ranking_under(fitted: Fitted, what_if: WhatIf) -> Comparison | None:
    """Return the ranking of the candidates, with the R of each under the same what-ifs as the answer."""
    if fitted.comparison is None:
        return None
    with collected_warnings():  # The answer itself has warned of these conditions.
        steps = [*what_if.conditions_for(fitted.subject), *what_if.steps]
    return fitted.comparison._assuming([(step.name, step.value) for step in steps])


def _scenario(
    request: Request, name: str, what_if: WhatIf, fitted: Subject, question: Question, main: Findings
) -> Scenario:
    """Return one scenario's findings, with only the premises and the objections that the main answer lacks."""
    with _in_scenario(name), collected_warnings() as warned:
        findings = ask(what_if.applied_to(fitted), question._replace(needs_both_limits=False))
    _mark_limits_used(request, findings)
    objections = [*findings.objections, *as_objections(warned, "warning")]
    if not findings.is_reliable:
        objections.append(Message(f"No {UNRELIABLE}", code="unreliable", severity="alarm"))
    own = tuple(one for one in dict.fromkeys(objections) if one not in main.objections)
    premises = tuple(premise for premise in findings.premises if premise not in main.premises)
    return Scenario(name, replace(findings, objections=own, premises=premises))


@contextlib.contextmanager
def _in_scenario(name: str) -> Iterator[None]:
    """Open an error that is raised inside with the scenario's name, and with its key if one is at fault."""
    try:
        yield
    except CopulassError as error:
        message = message_of(error)
        key = KEYS.get(message.field or "")
        place = f"{scenario_place(name)}, {key.name}" if key and key.table == "assume" else scenario_place(name)
        error.args = (Message(f"{place}: ", message, field="scenario"),)
        raise


def _repeat_warnings(findings: Findings) -> None:
    """Give as warnings the objections that were collected on the way, so that a script can catch them too."""
    for objection in findings.objections:
        if objection.severity == "warning":
            warn(objection, FitWarning)
    for name, own in findings.scenarios:
        for objection in own.objections:
            if objection.severity != "note":
                warn(f"In the scenario {name!r}: " + objection, FitWarning)
