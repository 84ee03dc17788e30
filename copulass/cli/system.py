"""``copulass system``."""

from __future__ import annotations

import os
from dataclasses import asdict
from typing import Any

import click

from ..cases.fitting import estimate_from
from ..cases.reading import load_fit, marginal_of, names_columns, read_data
from ..cases.subjects import describe_component, known_component, parts_of_system
from ..data import ROLES
from ..errors import InputError
from ..estimates.estimate import estimate_of
from ..estimates.objections import warn_of_misfit
from ..estimates.subject import as_subject
from ..estimates.system import System
from ..estimates.uncertainty.combined import SYSTEM_METHODS
from ..inference.bayes.distribution import CREDIBLE
from ..io.text import parse_copula, parse_structure
from ..report.json import describe_limits
from ..report.text.tables import system_page
from . import inputs
from . import options as shared
from .command import Command, Options, Result
from .requests import request_from, what_if_from

#: The option that names each part of a saved fit, since --strength and --stress name columns.
_ASSUMING = {"strength": "strength_marginal", "stress": "stress_marginal", "copula": "copula"}
#: These options are for the whole system, and are no part of the case that a component is fitted by.
_OF_THE_SYSTEM = dict.fromkeys(("structure", "interval", "level", "side", "resamples", "proof_load"))
_DESCRIBING = [f"{role}_{kind}" for role in ROLES for kind in ("censored", "observed", "counts")]


@click.command(cls=Command, short_help="Evaluate or fit a system whose components each have their own stress.")
@click.option(
    "--component",
    multiple=True,
    required=True,
    metavar="TEXT",
    help='Once for each, in order: a saved fit, a reliability, or "STRENGTH; STRESS; COPULA" as families. With FILE, '
    '"STRENGTH; STRESS" as columns, or COLUMN=LABEL for some of its rows.',
)
@click.option(
    "--structure", required=True, metavar="TEXT", help='series, parallel, "2-of-3" or "paths([[0,1],[0,2]])".'
)
@click.argument("file", required=False)
@shared.reading
@shared.families
@shared.keys("proof_load")
@click.option("--interval", type=click.Choice([*SYSTEM_METHODS, *CREDIBLE], case_sensitive=False), default="auto")
@shared.keys("level", "side", "resamples", "seed")
@shared.progress
@shared.common
def system(options: Options) -> Result:
    """Give R for a system of independent components, each known, saved, or fitted to its own part of FILE.

    \b
    copulass system --structure series --component shaft.json --component "normal(500, 30); 420"
    copulass system tests.csv --structure 2-of-3 --marginal weibull \\
        --component "x1; y1" --component "x2; y2" --component "x3; y3"
    """
    texts = _texts(options)
    structure = parse_structure(options["structure"], len(texts), allows_one=True)
    System(structure, [1.0] * len(texts))  # For its error, before any fitting.
    components = {text: _under_options(_component(text, options), options) for text in dict.fromkeys(texts)}
    whole = System(structure, [components[text] for text in texts])
    estimates, has_limits, members = parts_of_system(whole)
    interval = None
    if has_limits:
        arguments = {"side": options["side"], "resamples": options.peek("resamples"), "rng": options["seed"]}
        interval = whole.interval(options["level"], options["interval"], **arguments)
        if interval.resamples:
            options.mark_used("resamples")
    options.refuse_unused()
    for estimate in estimates:
        warn_of_misfit(estimate, None)
    result, importance = whole.evaluate(), whole.importance().tolist()
    rows = [
        {"component": text, **describe_component(member), "importance": share}
        for text, member, share in zip(texts, members, importance, strict=True)
    ]
    values = asdict(result) | {"interval": describe_limits(interval), "components": rows}
    notes = [note for estimate in estimates for note in estimate.data.notes]
    if estimates and interval is None:
        notes.append("These estimates give no interval for the system, so the error of its R is unknown. Use a fit.")
    page = system_page(structure, result, interval, rows).paragraphs(dict.fromkeys(notes), "Note")
    return page.text, values


def _under_options(component: Any, options: Options) -> Any:
    """Return a component under any proof load. With no FILE, the families are assumed for each saved fit too."""
    if isinstance(component, float):
        return component
    parts = _ASSUMING if estimate_of(component) and not options["file"] else {}
    return what_if_from(options, parts).applied_to(as_subject(component, "A component"))


def _texts(options: Options) -> list[str]:
    return ["; ".join(_pieces(text)) for text in options["component"]]


def _pieces(text: str) -> list[str]:
    return [piece.strip() for piece in text.split(";")]


def _component(text: str, options: Options) -> Any:
    """Return what one --component stands for: a saved fit, a known model, a fit to part of FILE, or a reliability."""
    pieces, named, has_file = _pieces(text), options["named"], bool(options["file"])
    if len(pieces) == 1 and (text.lower().endswith(".json") or os.path.isfile(text)):
        return load_fit(text)
    if len(pieces) in (2, 3) and not (has_file and _names_columns(text, named)):
        strength, stress = (marginal_of(piece, named, str) for piece in pieces[:2])
        copula = parse_copula(pieces[2], named) if pieces[2:] else None
        return known_component(strength=strength, stress=stress, copula=copula)
    if has_file and (len(pieces) == 2 or "=" in text):
        request = request_from(options, _OF_THE_SYSTEM | _own_values(text, options))
        return estimate_from(request, read_data(request), None).subject
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f'Cannot read the component {text!r:.80}. Give a saved fit, a reliability, or "STRENGTH; STRESS".'
        ) from None


def _own_values(text: str, options: Options) -> dict[str, Any]:
    """Return the values that pick one component out of FILE: its two columns, or else its rows."""
    pieces = _pieces(text)
    if len(pieces) == 1:
        column, _, label = text.partition("=")
        return {"where": {column: [label]}}
    if names_columns(options.peek) and not any("=" in other for other in options["component"]):
        raise InputError("Each --component names its own columns here, so leave out --strength and --stress.")
    return {"strength": pieces[0] or None, "stress": pieces[1] or None, **_own_columns(text, options)}


def _names_columns(text: str, named: Any) -> bool:
    """Return whether a component is two columns of FILE. Two numbers are, and a number beside a family is not."""
    pieces = _pieces(text)
    if len(pieces) != 2:
        return False
    known = [piece for piece in pieces if _is_family(piece, named)]
    if len(known) == 1:
        raise InputError(
            f"The component {text!r:.80} has a column beside a number or a family. Give both columns by name or both "
            "by number. For a known side, save a fit with copulass fit --save, and give that file as the component."
        )
    return not any(piece.endswith(")") for piece in known)


def _own_columns(text: str, options: Options) -> dict[str, str]:
    """Return a component's columns of flags and counts. Each option lists one for every component that has columns."""
    texts = dict.fromkeys(_texts(options))
    fitted, own = [other for other in texts if _names_columns(other, options["named"])], {}
    if names_columns(options.peek) and any(map(options.peek, _DESCRIBING)):
        raise InputError(
            "Flags or counts cannot serve both components that are rows and ones that are columns. "
            "Save the fits of one kind with copulass fit --save, and give those files as components."
        )
    for name in _DESCRIBING if len(fitted) > 1 else ():
        given = options[name] or ()
        if columns := inputs.split_list([given] if isinstance(given, str) else given):
            if len(columns) != len(fitted):
                raise InputError(
                    f"--{name.replace('_', '-')} needs a column for each of the {len(fitted)} components that are "
                    "columns, in order and comma-separated."
                )
            own[name] = columns[fitted.index(text)]
    return own


def _is_family(text: str, named: Any) -> bool:
    """Return whether text is a known family or a number, and not a column's name with a unit in brackets."""
    try:
        return not marginal_of(text, named, str).unknown
    except InputError:
        return False
