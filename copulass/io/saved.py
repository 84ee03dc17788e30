"""Saved fits, as versioned JSON. docs/files.md describes the format. Loading runs no code."""

from __future__ import annotations

import json
import math
import re
from typing import IO, Any

from ..errors import InputError, check_choice, lists_keywords
from ..estimates.fit import Fit, restore_fit, status_of, with_warning
from ..inference.fitting.fitters import FITTERS
from ..inference.likelihood.space import check_shared
from ..models.description import MissingFamily, describe_model, restore_model
from ..numerics.arrays import quiet
from ..numerics.newton import Status
from ..numerics.rounding import format_number
from .files import SAVED_FIT, Path, write_output
from .saved_data import describe_data, from_format_1, restore_data
from .saved_selection import describe_selection, restore_selection
from .source import MAX_BYTES, read_bytes

FORMAT = 2
_KIND = "copulass fit"
_LARGEST_CORRECTION = 1e-5
# The word in the file for each Status, in order.
_STATUS_WORDS = ("converged", "level", "runaway", "lost")


@quiet
def save(fit: Fit, path: Path) -> None:
    document = {
        "kind": _KIND,
        "format": FORMAT,
        "method": fit.method,
        "template": describe_model(fit.template),
        "shared": fit.shared,
        "params": fit.params,
        "status": _STATUS_WORDS[status_of(fit)],
        **_fingerprint(fit),
        "selection": describe_selection(fit),
        "data": describe_data(fit.data),
    }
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


def _fingerprint(fit: Fit) -> dict[str, float | None]:
    """Figures that depend on all the rest, so that a changed value or formula shows."""
    figures = {"log_likelihood": fit.log_likelihood, "failure_probability": float(fit.model._outcome().failure.p)}
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}


def is_saved_fit(content: bytes) -> bool:
    """Whether a file starts as a JSON object does, and not merely with a brace, as a header may."""
    return re.match(rb'(\xef\xbb\xbf)?\s*\{\s*("[^"\n]*"\s*:|\}?\s*$)', content[:1000]) is not None


@lists_keywords
@quiet
def load(path: Path | IO[bytes] | IO[str]) -> Fit:
    """Read a fit that ``Fit.save`` wrote. Import or define any plug-in family that it uses first.

    Parameters
    ----------
    path : path or open file

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, has a newer format, or names a family that is not defined.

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
        raise InputError(f"{damaged}. Write one with fit.save or --save; the output of --json is only a report.")
    try:
        fit = _restore(document)
        changed = [
            key
            for key, value in _fingerprint(fit).items()
            if value != document[key]
            and not math.isclose(
                value or 0, document[key], rel_tol=1e-7, abs_tol=1e-7 if key == "log_likelihood" else 1e-14
            )
        ]
    except MissingFamily:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{damaged}: {cause}. Restore it from a copy, or fit again.") from None
    if changed == ["failure_probability"] and (note := _correction(fit, version, document[changed[0]])):
        return with_warning(fit, note)
    if changed:
        raise InputError(
            f"{name} is damaged, or a plug-in's formulas have changed: its parameters and data no longer "
            f"give its {changed[0]}. Restore the file or the plug-in, or fit again."
        )
    return fit


def _correction(fit: Fit, version: int, stored: float) -> str | None:
    """A warning, if the change is one that a later release made on purpose."""
    model = fit.model
    failure = float(model._outcome().failure.p)
    is_far_tail = version == 1 and abs(failure - stored) <= _LARGEST_CORRECTION
    # The copula used to tie several strengths together under a fixed stress.
    was_tied = "stress" not in model._varying and model.structure.size > 1 and not model.copula._is_independent()
    if not (is_far_tail or was_tied):
        return None
    then, now = (format_number(value, digits=7) for value in (stored, failure))
    return f"This fit was saved with a failure probability of {then}. Its estimates now give {now}."


def _restore(document: dict[str, Any]) -> Fit:
    template, params = restore_model(document["template"]), document["params"]
    template._require_single("A saved fit")
    stored = document["data"]
    data = restore_data(from_format_1(stored) if document["format"] == 1 else stored)
    method, shared = (check_choice("method", document["method"], FITTERS), check_shared(template, document["shared"]))
    status = Status(_STATUS_WORDS.index(check_choice("status", document["status"], _STATUS_WORDS)))
    fit = restore_fit(template, data, method, shared, params, status)
    for family in fit.model._families().values():
        family.replace()  # Checks each range.
    return restore_selection(fit, document.get("selection"))
