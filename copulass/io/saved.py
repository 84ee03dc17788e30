"""Saved estimates, as versioned JSON. docs/command-line.md describes the format. Loading runs no code."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..data import ROLES, Between, Data, Observations
from ..data.covariates import Covariates, as_covariates, holds_text
from ..data.data import Origin
from ..data.designs import DESIGNS
from ..errors import InputError, check_choice, collected_warnings, input_error, lists_keywords
from ..estimates.comparison import CRITERIA
from ..estimates.empirical import empirical
from ..estimates.estimate import Estimate
from ..estimates.fit import STATUS_WORDS, Fit, restore_fit
from ..estimates.posterior import restore_posterior
from ..estimates.umvue import umvue
from ..inference.fitting.fitters import FITTERS
from ..inference.likelihood.space import check_shared
from ..inference.selection.selection import Candidate, Selection
from ..messages import as_message, passage
from ..models.assumptions import CONDITIONS, PROOF_LOAD, Assumption
from ..models.conditions import Conditions
from ..models.description import MissingFamily, describe_model, describe_part, restore_model, restore_part
from ..models.stress_strength import PARTS
from ..numerics.arrays import Array, quiet
from ..numerics.newton import Status
from ..numerics.rounding import format_number
from .files import SAVED_FIT, Path, write_output
from .source import MAX_BYTES, read_bytes

FORMAT = 3
_KIND = "copulass fit"
_LARGEST_CORRECTION = 1e-5
# Either of these keys calls for the other, so a file that loses one does not pass for an earlier release's.
_CHECKSUM_KEYS = frozenset({"checksum_method", "checksum"})
_BAYES_ROUTES = ("exact", "importance", "mcmc", "lindley", "e-bayes")


@quiet
def save(estimate: Estimate, path: Path) -> None:
    document = _describe_estimate(estimate) | {"checksum_method": "sha256"}
    document["checksum"] = _checksum(document)
    text = (
        "{\n"
        + ",\n".join(f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
        + "\n}\n"
    )
    if len(text) > MAX_BYTES:
        raise InputError(
            f"With its data this fit takes more than the {MAX_BYTES // 10**6} MB that can be loaded. "
            "Keep fit.params instead."
        )
    write_output(path, text, SAVED_FIT)


def _describe_estimate(estimate: Estimate) -> dict[str, Any]:
    """Return the content of an estimate's file as plain values, without its checksum."""
    assumed = [_describe_assumption(step) for step in estimate._assumed.steps]
    if conditions := estimate._assumed.conditions:
        assumed.insert(0, {"name": CONDITIONS, "value": _describe_conditions(conditions)})
    # The older format wherever it suffices, so that earlier releases open the file too.
    is_extended = assumed or estimate.data._covariates or estimate.data._lots
    is_plain_fit = estimate.method in FITTERS and estimate._has_stress and not is_extended
    return {
        "kind": _KIND,
        "format": 2 if is_plain_fit else FORMAT,
        "method": estimate.method,
        "template": estimate.template and describe_model(estimate.template),
        "shared": estimate.shared,
        "params": _finite(estimate.params),
        **({} if is_plain_fit else {"assumed": assumed}),
        **_finite(estimate._fingerprint()),
        **estimate._saved_state(),
        "selection": estimate._selection and _describe_selection(estimate._selection),
        "data": describe_data(estimate.data),
    }


def _checksum(document: dict[str, Any]) -> str:
    """Return a hash of everything but the checksum itself. Spacing and the order of keys do not affect it.

    The names of the candidates' families are left out too, so that a plug-in that lost can be given its new name.
    """
    content = {key: value for key, value in document.items() if key != "checksum"}
    content["selection"] = _without_names(content["selection"])
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _without_names(described: object) -> object:
    if isinstance(described, dict):
        return {key: _without_names(value) for key, value in described.items() if key not in ("family", "labels")}
    return [*map(_without_names, described)] if isinstance(described, list | tuple) else described


def _check_unedited(document: dict[str, Any]) -> None:
    """Refuse a file that does not match its checksum. The files of earlier releases have none."""
    if not _CHECKSUM_KEYS.isdisjoint(document) and document["checksum"] != _checksum(document):
        raise InputError("it has been changed since it was saved, and no longer matches its checksum")


def _unknown_keys(stored: object, expected: object, place: str = "") -> Iterator[str]:
    """Yield each key of a file, at any depth, that would not be written again for the estimate that it gave.

    Such a key has been ignored, as a misspelt "lots" would be.
    """
    if isinstance(stored, dict) and isinstance(expected, dict):
        for key, value in stored.items():
            if key in expected:
                yield from _unknown_keys(value, expected[key], f"{place}{key}.")
            else:
                yield f"{place}{key}"
    elif isinstance(stored, list) and isinstance(expected, list | tuple) and stored and isinstance(stored[0], dict):
        for item, counterpart in zip(stored, expected, strict=False):
            yield from _unknown_keys(item, counterpart, place)


def _changed_figures(document: dict[str, Any], estimate: Estimate) -> list[str]:
    """Return the names of the stored figures that the restored estimate does not give. Unknown keys are an error."""
    expected = _describe_estimate(estimate)
    optional = dict.fromkeys(_CHECKSUM_KEYS)
    if document["format"] > 2:
        optional["assumed"] = None
    if unknown := next(_unknown_keys(document, optional | expected), None):
        raise InputError(f"it has the unknown key {unknown!r:.100}")
    tolerances = {"log_likelihood": 1e-7, "failure_probability": 1e-14}
    return [
        key
        for key, tolerance in tolerances.items()
        if expected[key] != document[key]
        and not math.isclose(expected[key] or 0, document[key], rel_tol=1e-7, abs_tol=tolerance)
    ]


def _finite(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: None if isinstance(one, float) and not math.isfinite(one) else one for name, one in figures.items()}


def _describe_assumption(step: Assumption) -> dict[str, Any]:
    if step.is_function:
        raise InputError(
            f"The assumed {step.name} is a function of the fitted one, which a file cannot hold. Save the estimate "
            "without that assumption, and make it again after loading."
        )
    return {"name": step.name, "value": step.value if step.name == PROOF_LOAD else describe_part(step.value)}


def _describe_conditions(conditions: Conditions) -> dict[str, Any]:
    weights = None if conditions.weights is None else conditions.weights.tolist()
    return {"columns": _describe_covariates(conditions.columns), "weights": weights}


def _describe_covariates(columns: Covariates) -> dict[str, list[Any]]:
    return {name: column.tolist() if holds_text(column) else _plain(column) for name, column in columns.items()}


def _restore_assumption(described: dict[str, Any]) -> tuple[str, object]:
    name, value = (
        check_choice("assumption", described["name"], (*PARTS, "structure", PROOF_LOAD, CONDITIONS)),
        described["value"],
    )
    if name == CONDITIONS:
        weights = value["weights"] and np.array(value["weights"], dtype=float)
        if weights is not None and not (np.all(weights > 0) and math.isclose(weights.sum(), 1)):
            raise InputError("the weights of its conditions do not add up to 1")
        return name, Conditions(
            as_covariates("its conditions", value["columns"], 1 if weights is None else weights.size),
            weights,
        )
    return name, float(value) if name == PROOF_LOAD else restore_part(name, value)


def is_saved_fit(content: bytes) -> bool:
    """Return whether a file starts as a JSON object does, and not merely with a brace, as a header may."""
    return re.match(rb'(\xef\xbb\xbf)?\s*\{\s*("[^"\n]*"\s*:|\}?\s*$)', content[:1000]) is not None


@lists_keywords
@quiet
def load(path: Path | IO[bytes] | IO[str]) -> Estimate:
    """Read an estimate that ``save`` wrote. Import or define any plug-in family that it uses first.

    Parameters
    ----------
    path : path or open file

    Returns
    -------
    Estimate
        Of the kind that was saved: a ``Fit`` for a fit.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged or edited, has a newer format, or names a family that is not defined.

    Examples
    --------
    >>> import tempfile
    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    >>> fit = cs.fit(template, cs.datasets.jute())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/fit.json")
    ...     loaded = cs.load(f"{folder}/fit.json")
    >>> loaded.params == fit.params
    True
    """
    name, content = read_bytes(path)
    damaged = f"{name} is damaged, or is not a saved fit"
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{damaged}: it is not valid JSON ({error}). Restore it from a copy, or fit again.") from None
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"{name} has format {version}, which is newer than the format {FORMAT} that this release reads. "
            "Upgrade copulass."
        )
    if type(version) is not int or version < 1 or document.get("kind") != _KIND:
        raise input_error(
            "not_a_saved_fit",
            f"{damaged}. ",
            passage("how_to_save", "Write one with fit.save or --save; the output of --json is only a report."),
        )
    try:
        with collected_warnings():  # The estimate holds those that matter.
            fit = _restore(document)
            _check_unedited(document)  # Only now, so that a fault that can be named is.
            changed = _changed_figures(document, fit)
    except MissingFamily:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{damaged}: {cause}. Restore it from a copy, or fit again.") from None
    if changed == ["failure_probability"] and version < 3 and (note := _correction(fit, version, document[changed[0]])):
        return fit._with(warnings=(*fit.warnings, note))
    if changed:
        raise InputError(
            f"{name} is damaged, or a plug-in's formulas have changed: its parameters and data no longer "
            f"give its {changed[0]}. Restore the file or the plug-in, or fit again."
        )
    return fit


def _correction(fit: Estimate, version: int, stored: float) -> str | None:
    """Return a warning, if the change is one that a later release made on purpose."""
    model = fit._base_model("A saved fit")
    failure = float(model._outcome().failure.p)
    is_far_tail = version == 1 and abs(failure - stored) <= _LARGEST_CORRECTION
    # The copula used to tie several strengths together under a fixed stress.
    was_tied = "stress" not in model._varying and model.structure.size > 1 and not model.copula._is_independent()
    if not (is_far_tail or was_tied):
        return None
    then, now = (format_number(value, digits=7) for value in (stored, failure))
    return f"This fit was saved with a failure probability of {then}. Its estimates now give {now}."


def _restore(document: dict[str, Any]) -> Estimate:
    """Return the estimate that a saved document describes, with any assumptions that were saved with it."""
    stored = document["data"]
    data = _restore_data(_from_format_1(stored) if document["format"] == 1 else stored)
    method = check_choice("method", document["method"], (*FITTERS, *_BAYES_ROUTES, "umvue", "empirical"))
    if method == "empirical":
        return empirical(data, restore_part("structure", document["structure"]), ties=document["ties"])
    template = restore_model(document["template"])
    template._require_single("A saved fit")
    shared = check_shared(template, document["shared"])
    if method == "umvue":
        estimate: Estimate = umvue(template, data)
    elif method in _BAYES_ROUTES:
        estimate = restore_posterior(template, data, method, shared, document)
    else:
        status = Status(STATUS_WORDS.index(check_choice("status", document["status"], STATUS_WORDS)))
        fit = restore_fit(template, data, method, shared, document["params"], status, document.get("formulas"))
        for family in fit._base_model("A saved fit")._families().values():
            family.replace()  # Checks each range.
        estimate = fit._with(_selection=_restore_selection(fit, document.get("selection")))
    return estimate._assuming(map(_restore_assumption, document["assumed"] if document["format"] > 2 else ()))


def describe_data(data: Data) -> dict[str, Any]:
    designs = {
        key: {"kind": type(design).__name__, "arguments": dataclasses.asdict(design)}
        for key, design in data._scheme._asdict().items()
        if design
    }
    described: dict[str, Any] = {"paired": data.paired, "notes": data.notes, "design": designs}
    described |= {"doubts": data._doubts} if data._doubts else {}
    for role, side in data._sides.items():
        described[role] = [_describe_column(side, index, name) for index, name in enumerate(data.names[role])]
        described[f"{role}_counts"] = None if side.counts is None else data.counts(role).tolist()
    for role, columns in list(data._covariates.items())[: 1 if data.paired else 2]:
        described["covariates" if data.paired else f"{role}_covariates"] = _describe_covariates(columns)
    described |= {"lots" if data.paired else f"{role}_lots": lots.tolist() for role, lots in data._lots.items()}
    return described | ({"origin": data._origin._asdict()} if data._origin.files else {})


def _describe_column(side: Observations, index: int, name: str) -> dict[str, Any]:
    low, high = (end[0, index] for end in side.ends)
    rows = np.flatnonzero(np.isfinite(high) & (low < high))
    return {
        "name": name,
        "values": _plain(low),
        "censored": np.flatnonzero(side.is_right_censored[0, index]).tolist(),
        "intervals": {"rows": rows.tolist(), "high": _plain(high[rows])},
        "truncation": side.window and [_plain(end[0, index]) for end in side.window.ends],
    }


def _plain(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _from_format_1(described: dict[str, Any]) -> dict[str, Any]:
    """Return the data of a format 1 file as later formats describe them.

    Format 1 held exact, right-censored and missing values only, and its design is whatever is evident.
    """
    added: dict[str, Any] = {"intervals": {"rows": [], "high": []}, "truncation": None}
    columns = {role: [column | added for column in described[role]] for role in ROLES}
    return described | columns | {"design": None, "strength_counts": None, "stress_counts": None}


def _restore_data(described: dict[str, Any]) -> Data:
    """Return the data that a saved document describes, with their notes and their origin."""
    arguments: dict[str, Any] = {"paired": described["paired"], "design": _restore_design(described["design"])}
    for role in ROLES:
        columns = described[role]
        low, high = np.array([_restore_ends(column) for column in columns]).transpose(1, 2, 0)
        arguments[f"{role}_name"] = [column["name"] for column in columns]
        arguments[role] = Between(low, high)
        arguments["counts" if described["paired"] else f"{role}_counts"] = described[f"{role}_counts"]
        if columns[0]["truncation"] is not None:
            limits = np.array([column["truncation"] for column in columns], dtype=float).transpose(1, 2, 0)
            arguments[f"{role}_truncation"] = tuple(np.broadcast_to(end, low.shape) for end in limits)
    if described["paired"] and described["strength_counts"] != described["stress_counts"]:
        raise InputError("the two sides of its pairs have different counts")
    for prefix in ("", *(f"{role}_" for role in ROLES)):
        arguments[f"{prefix}covariates"] = described.get(f"{prefix}covariates")
        arguments[f"{prefix}lots"] = described.get(f"{prefix}lots")
    data = Data(**arguments)
    # A saved fit keeps only the text of a note.
    doubts = tuple(as_message(str(text), "warning", "data_warning") for text in described.get("doubts", ()))
    notes = (as_message(str(text), "warning" if text in doubts else "note", "data_note") for text in described["notes"])
    data.__dict__["notes"] = (*notes, *data.notes)
    data.__dict__["_doubts"] = doubts
    if origin := described.get("origin"):
        files = tuple((str(name), str(checksum)) for name, checksum in origin["files"])
        data.__dict__["_origin"] = Origin(files, str(origin["options"]))
    if not data._lots and re.search(r"(^|, )(strength_|stress_)?lots=", data._origin.options):
        raise InputError("its data were read with lots, but it holds none")
    return data


def _restore_ends(column: dict[str, Any]) -> tuple[Array, Array]:
    low = np.array(column["values"], dtype=float)
    high = low.copy()
    high[column["censored"]] = np.inf
    high[column["intervals"]["rows"]] = column["intervals"]["high"]
    return low, high


def _restore_design(described: dict[str, Any] | None) -> Any:
    if described is None:
        return None
    designs = {
        key: DESIGNS[check_choice("design", design["kind"], DESIGNS)](**design["arguments"])
        for key, design in described.items()
    }
    return designs.get("pair", designs)


def _describe_selection(selection: Selection) -> dict[str, Any]:
    candidates = [_finite(candidate._asdict()) for candidate in selection.candidates]
    for candidate in (candidate for candidate in candidates if not candidate["formulas"]):  # As format 2 has them.
        del candidate["formulas"], candidate["params"]
    return {"criterion": selection.criterion, "notes": selection.notes, "candidates": candidates}


def _restore_selection(fit: Fit, described: dict[str, Any] | None) -> Selection | None:
    if described is None:
        return None
    candidates = tuple(_candidate(entry, fit._has_reliability) for entry in described["candidates"])
    if not math.isclose(sum(candidate.weight for candidate in candidates), 1, rel_tol=1e-9):
        raise InputError("its candidates' weights do not add up to 1")
    if fit._has_reliability and not math.isclose(
        candidates[0].reliability, fit.model._outcome().failure.q, rel_tol=1e-6
    ):
        raise InputError("its first candidate is not the fit")
    criterion = check_choice("criterion", described["criterion"], CRITERIA)
    return Selection(criterion, candidates, tuple(map(str, described["notes"])))


def _candidate(entry: dict[str, Any], has_stress: bool) -> Candidate:
    candidate = Candidate(**entry)._replace(labels={part: str(entry["labels"][part]) for part in PARTS})
    figures = [candidate.delta, candidate.weight, candidate.stderr or 0]
    chances = [candidate.reliability, candidate.failure_probability] if has_stress else [1, 0]
    if not (math.isclose(sum(chances), 1, rel_tol=1e-9) and all(0 <= one < math.inf for one in figures + chances)):
        raise InputError("a candidate's figures are out of range")
    return candidate if has_stress else candidate._replace(reliability=math.nan, failure_probability=math.nan)
