"""An answer as the values of a JSON object. docs/command-line.md lists the keys, which stay in later releases."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..cases.findings import Findings
from ..estimates.asked import QuantityAsked
from ..estimates.interval import Interval
from ..estimates.quantity import QuantityInterval


def json_values(findings: Findings) -> dict[str, Any]:
    """Return the main answer. A key that only some questions have is left out for the others."""
    figures = findings.figures
    checks = findings.checks.result if findings.checks and findings.were_checks_asked_for else None
    optional = {
        "selection": figures.choice,
        "goodness_of_fit": checks and records(checks.table),
        "quantities": _quantities(findings.quantities) or None,
    }
    return {
        **_probabilities(findings),
        "interval": describe_limits(findings.interval),
        "bound": describe_limits(findings.bound_beside_interval),
        **({"loads": findings.life.loads} if findings.life else {}),
        "method": figures.method,
        **figures.of_estimator,
        "model": figures.model,
        **describe_assumptions(findings.what_if),
        "moments": figures.moments,
        "data": _data(findings),
        "claim": findings.worded_claim,
        "assumptions": findings.premises,
        "objections": findings.against(),
        **{name: value for name, value in optional.items() if value is not None},
    }


def json_scenarios(findings: Findings) -> list[dict[str, Any]]:
    """Return an object for each scenario. Its assumptions and objections are those that the main answer lacks."""
    return [
        {
            "name": name,
            **_probabilities(own),
            "bound": describe_limits(own.bound),
            **({"loads": own.life.loads} if own.life else {}),
            **describe_assumptions(own.what_if),
            **({"quantities": _quantities(asked)} if (asked := own.quantities or own.basis_values) else {}),
            "claim": own.worded_claim,
            "assumptions": [*own.what_if_sentences, *own.premises],
            "objections": own.against(),
        }
        for name, own in findings.scenarios
    ]


def _probabilities(findings: Findings) -> dict[str, float | None]:
    if findings.failure is None:
        return {"reliability": None, "failure_probability": None}
    return {"reliability": findings.reliability, "failure_probability": findings.failure_probability}


def _data(findings: Findings) -> dict[str, Any] | None:
    if findings.estimate is None:
        return None
    data = findings.estimate.data
    notes = [findings.wording(note) for note in data.notes]
    return {"description": findings.figures.data, "paired": data.paired, **data.names, "notes": notes}


def _quantities(quantities: Sequence[QuantityAsked]) -> list[dict[str, Any]]:
    return [{"quantity": one.name, "value": one.value} | (describe_limits(one.interval) or {}) for one in quantities]


def describe_limits(interval: Interval | QuantityInterval | None) -> dict[str, Any] | None:
    if interval is None:
        return None
    return {name: value for name, value in vars(interval).items() if not name.startswith("_")}


def describe_assumptions(what_if: Sequence[tuple[str, str]]) -> dict[str, Any]:
    return {"assumed": [{"name": name, "value": text} for name, text in what_if]} if what_if else {}


def records(table: Any) -> list[dict[str, Any]]:
    """Return the rows of a DataFrame, with None for each value that is missing."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
