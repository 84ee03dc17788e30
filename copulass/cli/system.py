"""``copulass system``."""

from __future__ import annotations

import io
import os
from dataclasses import asdict
from typing import Any

import click

from ..data import ROLES
from ..errors import InputError
from ..estimates.answer import warn_of_misfit
from ..estimates.estimate import estimate_of
from ..estimates.subject import Subject, as_subject
from ..estimates.system import System
from ..estimates.uncertainty.combined import SYSTEM_METHODS
from ..inference.bayes.distribution import CREDIBLE
from ..io.text import parse_copula, parse_structure
from ..models.description import describe_model
from ..models.stress_strength import StressStrength
from ..numerics.arrays import quiet
from ..report.text.tables import system_page
from . import inputs
from . import options as shared
from .command import Command, Options, Result, describe_limits
from .fit import ASSUMING, estimate_from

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
@shared.proof_load
@click.option("--interval", type=click.Choice([*SYSTEM_METHODS, *CREDIBLE], case_sensitive=False), default="auto")
@shared.level
@shared.side
@click.option("--resamples", type=int, default=1000, show_default=True, help="For a bootstrap.")
@shared.seed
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
    source = inputs.open_source(options["file"]) if options["file"] else None
    parts = {text: _under_options(_component(text, source, options), options) for text in dict.fromkeys(texts)}
    whole = System(structure, [parts[text] for text in texts])
    estimates = list(filter(None, map(estimate_of, whole._leaves())))
    interval = None
    if whole._uncertainty.has_limits:
        arguments = {"side": options["side"], "resamples": options.peek("resamples"), "rng": options["seed"]}
        interval = whole.interval(options["level"], options["interval"], **arguments)
        if interval.resamples:
            options.mark_used("resamples")
    options.refuse_unused()
    for estimate in estimates:
        warn_of_misfit(estimate, None)
    result, importance = whole.evaluate(), whole.importance().tolist()
    components = [
        _describe(text, member) | {"importance": share}
        for text, member, share in zip(texts, whole._members, importance, strict=True)
    ]
    values = asdict(result) | {"interval": interval and describe_limits(interval), "components": components}
    notes = [note for estimate in estimates for note in estimate.data.notes]
    if estimates and interval is None:
        notes.append("These estimates give no interval for the system, so the error of its R is unknown. Use a fit.")
    page = system_page(structure, result, interval, components).paragraphs(dict.fromkeys(notes), "Note")
    return page.text, values


def _under_options(component: Any, options: Options) -> Any:
    """A proof load is for every component that has a model. With no FILE, the families are for each saved fit."""
    if isinstance(component, float):
        return component
    subject = as_subject(component, "A component")
    return subject._assuming(
        inputs.assumptions(options, ASSUMING if estimate_of(subject) and not options["file"] else {})
    )


def _texts(options: Options) -> list[str]:
    return ["; ".join(_pieces(text)) for text in options["component"]]


def _pieces(text: str) -> list[str]:
    return [piece.strip() for piece in text.split(";")]


def _component(text: str, source: io.BytesIO | None, options: Options) -> Any:
    pieces, named = _pieces(text), options["named"]
    if len(pieces) == 1 and (text.lower().endswith(".json") or os.path.isfile(text)):
        return inputs.load_fit(text)
    if len(pieces) in (2, 3) and not (source and _names_columns(text, named)):
        copula = parse_copula(pieces[2], named) if pieces[2:] else None
        model = StressStrength(
            strength=inputs.side_of(pieces[0], named), stress=inputs.side_of(pieces[1], named), copula=copula
        )
        model._require_single("A component")
        return model
    if source and (len(pieces) == 2 or "=" in text):
        column, _, label = text.partition("=")
        own: dict[str, Any] = (
            {"strength": pieces[0], "stress": pieces[1] or None} if pieces[1:] else {"where": {column: [label]}}
        )
        if pieces[1:] and inputs.names_columns(options) and not any("=" in other for other in options["component"]):
            raise InputError("Each --component names its own columns here, so leave out --strength and --stress.")
        own |= _own_columns(text, options) if pieces[1:] else {}
        return estimate_from(inputs.read_data(source, options, **own), options, None)[0]
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f'Cannot read the component {text!r:.80}. Give a saved fit, a reliability, or "STRENGTH; STRESS".'
        ) from None


def _names_columns(text: str, named: Any) -> bool:
    """Whether, beside a file, a component is two of its columns. Two numbers are; a number beside a family is not."""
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
    """The columns that describe a component's values. Each option lists one for every component that has columns."""
    texts = dict.fromkeys(_texts(options))
    fitted, own = [other for other in texts if _names_columns(other, options["named"])], {}
    if inputs.names_columns(options) and any(map(options.peek, _DESCRIBING)):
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
    """Whether it is not rather a column's name with a unit in brackets."""
    try:
        return not inputs.side_of(text, named).unknown
    except InputError:
        return False


@quiet
def _describe(text: str, component: Subject) -> dict[str, Any]:
    failure, estimate = component._outcome().failure, estimate_of(component)
    model = estimate._shown_model if estimate else next(iter(component._point_models("A component")), None)
    return {
        "component": text,
        "reliability": float(failure.q),
        "failure_probability": float(failure.p),
        "method": estimate.method if estimate else "known",
        "families": ", ".join(family._describe(4) for family in model._families().values()) if model else "",
        "model": model and describe_model(model),
    }
