"""Options that several commands share, and the library's values for them."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Callable, Collection, Iterable
from typing import Any

import click

from ..data import ROLES, Data
from ..errors import FitWarning, InputError, warn
from ..inference.estimators.empirical import TIES
from ..inference.estimators.named import ESTIMATORS
from ..inference.fitting.fit import Fit
from ..inference.intervals.interval import SIDES
from ..inference.selection.comparison import CRITERIA
from ..io.saved import load
from ..io.source import read_bytes
from ..io.tables.reader import read
from ..io.text import Named, parse_copula, parse_design, parse_marginal, parse_prior, parse_side, parse_structure
from ..models.stress_strength import StressStrength
from ..models.structures import Structure
from .given import Options

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
common = together(
    click.option(
        "--plugin",
        "named",
        multiple=True,
        metavar="FILE_OR_MODULE",
        help="Run this Python code, and offer its families by name.",
    ),
    as_json,
)
structure = click.option(
    "--structure", metavar="TEXT", help='Components under one stress: "2-of-5", "series(3)", "paths([[0,1],[0,2]])".'
)
shared = click.option("--shared", multiple=True, metavar="NAME", help="A parameter with one value in both marginals.")
priors = click.option(
    "--prior", multiple=True, metavar="NAME=PRIOR", help='As in "strength.shape=gamma(1, 2)" or "shape=uniformrate(5)".'
)
level = click.option("--level", type=float, default=0.95, show_default=True, help="The level of intervals.")
side = click.option("--side", type=click.Choice(SIDES), default="two-sided", help='"lower" bounds R from below.')
seed = click.option("--seed", "--rng", type=click.IntRange(min=0), help="Seed for anything random.")
progress = click.option(
    "--progress/--no-progress",
    default=lambda: sys.stderr.isatty(),
    help="Show a progress bar. [default: on a terminal]",
)
plot = click.option("--plot", metavar="FILE", help="Save a picture: .png, .pdf or .svg.")
output = click.option("--output", metavar="FILE", help="Save the table: .csv or .tex.")
design = click.option(
    "--design",
    multiple=True,
    metavar="[ROLE=]DESIGN",
    help='How units are tested: "strength=typeii(8)", "stress=progressive([0,3,5])", censored-at-stress, none.',
)

reading = together(
    click.option(
        "--strength",
        multiple=True,
        metavar="COLUMN",
        help="By name, or by number from 1. Several, or a list with commas, make systems.",
    ),
    click.option("--stress", metavar="COLUMN", help="Likewise. Leave it out if --stress-marginal is known."),
    click.option(
        "--paired/--unpaired",
        default=None,
        help="Whether a row is one unit. [default: yes, unless a column ends early and rows have no ids]",
    ),
    click.option("--strength-censored", multiple=True, metavar="COLUMN", help="Flags: 1 is right-censored."),
    click.option("--strength-observed", multiple=True, metavar="COLUMN", help="Flags: 0 is right-censored."),
    click.option("--stress-censored", metavar="COLUMN", help="Flags: 1 is right-censored."),
    click.option("--stress-observed", metavar="COLUMN", help="Flags: 0 is right-censored."),
    click.option(
        "--censored-label", multiple=True, metavar="FLAG", help="The flag of a censored value, as in 1/2 coding."
    ),
    click.option("--strength-lower", multiple=True, metavar="COLUMN", help="Intervals: lower ends. Empty is open."),
    click.option("--strength-upper", multiple=True, metavar="COLUMN", help="Intervals: upper ends."),
    click.option("--stress-lower", metavar="COLUMN"),
    click.option("--stress-upper", metavar="COLUMN"),
    click.option("--counts", "--count", metavar="COLUMN", help="How many units each row stands for."),
    click.option("--strength-counts", metavar="COLUMN", help="The same for unpaired columns."),
    click.option("--stress-counts", metavar="COLUMN"),
    click.option(
        "--strength-truncation",
        metavar="LOW[,HIGH]",
        help="Units outside are never seen. Each is a number, a column's name, #3 for column 3, or empty.",
    ),
    click.option("--stress-truncation", metavar="LOW[,HIGH]"),
    click.option("--load", metavar="COLUMN", help="Pass/fail tests, in place of --strength: the test load."),
    click.option("--tested", metavar="COLUMN", help="Pass/fail tests: how many were tested."),
    click.option("--failed", metavar="COLUMN", help="Pass/fail tests: how many failed."),
    design,
    click.option("--stress-file", metavar="FILE", help="A second file that holds the stress."),
    click.option("--group", metavar="COLUMN", help="Long form: the labels, of which --strength and --stress name two."),
    click.option("--value", metavar="COLUMN", help="Long form: the numbers."),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=LABEL",
        help="Keep only these rows. Labels of one column are alternatives.",
    ),
    click.option("--sheet", help="A workbook's sheet, by name or number."),
    click.option(
        "--header",
        type=click.IntRange(min=0),
        metavar="ROW",
        help="The header's row, or 0 for none. [default: detected]",
    ),
    click.option("--delimiter", help='One character, "tab", "space" or "aligned". [default: detected]'),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark. [default: detected]"),
    click.option("--encoding", help="Such as cp1256. [default: detected]"),
    click.option("--missing", multiple=True, help="Another spelling of a missing value, such as -999."),
)
data = together(click.argument("file"), reading)
model = together(
    click.argument("saved", required=False, metavar="[FIT.json]"),
    click.option(
        "--model", metavar="FIT.json", help="A saved fit, as the argument is. The other options replace its parts."
    ),
    click.option("--strength", metavar="FAMILY", help='With its parameters, as in "weibull(shape=3, scale=10)".'),
    click.option("--stress", metavar="FAMILY", help="Likewise. A number is a fixed value."),
    structure,
)
copula = click.option(
    "--copula", metavar="FAMILY", help='As in "frank(theta=5)" or "frank(tau=0.3)". [default: independence]'
)
template = together(
    click.option(
        "--fit-marginal", metavar="FAMILY", help='What is fitted, as in "ptl(power=2)". [default: the true families]'
    ),
    click.option("--fit-copula", metavar="FAMILY"),
)
families = together(
    click.option(
        "--marginal", metavar="FAMILY", help="Of both strength and stress. [default: chosen by the criterion]"
    ),
    click.option("--strength-marginal", metavar="FAMILY"),
    click.option("--stress-marginal", metavar="FAMILY", help="With every parameter, or a number, it needs no column."),
    click.option(
        "--copula", metavar="FAMILY", help='Or "auto". [default: chosen if a marginal is, and otherwise independence]'
    ),
    shared,
    click.option("--criterion", type=click.Choice(CRITERIA, case_sensitive=False), default="aic", show_default=True),
    click.option(
        "--method",
        type=click.Choice(ESTIMATORS, case_sensitive=False),
        help="The estimator. [default: mle, or bayes with --prior]",
    ),
    click.option("--ties", type=click.Choice(list(TIES)), default="half", help="For empirical: how a tie counts."),
    priors,
    click.option("--steps", type=int, help="For MCMC: the length of the chain."),
)


def split_list(values: Iterable[str]) -> list[str]:
    """Repeated options, each of which may be a list with commas outside any brackets."""
    items = []
    for value in values:
        depth, start = 0, 0
        for mark in re.finditer(r"[(),]", value):
            if mark[0] == "(" and value.find(")", mark.end()) > 0:  # A column's name may leave a bracket open.
                depth += 1
            elif mark[0] == ")":
                depth = max(depth - 1, 0)
            elif mark[0] == "," and not depth:
                items.append(value[start : mark.start()])
                start = mark.end()
        items.append(value[start:])
    return [item.strip() for item in items if item.strip()]


def numbers_of(flag: str, texts: Iterable[str]) -> list[float]:
    try:
        return [float(text) for text in split_list(texts)]
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between; got {','.join(texts)!r:.60}.") from None


def parse_priors(texts: Iterable[str], named: Named) -> dict[str, Any]:
    parsed = [parse_prior(text, named) for text in texts]
    if len(dict(parsed)) < len(parsed):
        raise InputError("Two --prior options name the same parameter. Give one for each.")
    return dict(parsed)


def open_source(path: str) -> io.BytesIO:
    """The file in memory, since standard input can be read only once."""
    name, content = read_bytes(path)
    stream = io.BytesIO(content)
    stream.name = name
    return stream


def load_fit(source: Any) -> Fit:
    """A saved fit, with the warnings that it gave when it was made."""
    fit = load(source)
    for message in fit.warnings:
        warn(message, FitWarning)
    return fit


def header_of(options: Options) -> int | bool | None:
    return False if options["header"] == 0 else options["header"]


def names_columns(options: Options) -> bool:
    kinds = ("strength", "stress", "strength_lower", "strength_upper", "stress_lower", "stress_upper", "load")
    return any(map(options.peek, kinds))


def _limit(text: str) -> str | float | None:
    """A limit of truncation: a number, a column, or nothing."""
    if re.fullmatch(r"#\d+", text):
        return text[1:]
    try:
        return float(text)
    except ValueError:
        return None if text.lower() in ("", "none") else text


def _limits(text: str | None) -> tuple[str | float | None, ...] | None:
    return None if text is None else tuple(_limit(part.strip()) for part in text.partition(",")[::2])


def require_known_sides(data: Data, given: Collection[str]) -> None:
    """Refuse data with no sample of a role, unless its marginal is among those given."""
    for role in set(ROLES) - set(data._roles) - set(given):
        raise InputError(
            f"Name the columns with --strength and --stress, or give the {role} as known, as in "
            f'--{role}-marginal "normal(350, 20)" or --{role}-marginal 350.'
        )


def read_data(source: io.BytesIO, options: Options, **own: Any) -> Data:
    """``own`` has arguments of ``read`` that stand in for the options, or for ``where`` add to them."""
    if not (names_columns(options) or "strength" in own):
        raise InputError("Name the columns with --strength and --stress. copulass read FILE lists them.")
    if any("=" not in pair for pair in options["where"]):
        raise InputError("--where takes COLUMN=LABEL, as in --where component=jute.")
    where: dict[str, list[str]] = {}
    for column, label in (pair.split("=", 1) for pair in options["where"]):
        where.setdefault(column, []).append(label)
    same = (
        "stress",
        "paired",
        "stress_censored",
        "stress_observed",
        "censored_label",
        "stress_lower",
        "stress_upper",
        "counts",
        "strength_counts",
        "stress_counts",
        "load",
        "tested",
        "failed",
        "group",
        "value",
        "sheet",
        "delimiter",
        "decimal",
        "encoding",
        "missing",
    )
    arguments: dict[str, Any] = {name: options[name] for name in same} | {
        "stress_source": options["stress_file"],
        "where": where | own.pop("where", {}),
        "design": parse_design(options["design"]),
        **{f"{role}_truncation": _limits(options[f"{role}_truncation"]) for role in ROLES},
        "header": header_of(options),
    }
    several = ("strength", "strength_censored", "strength_observed", "strength_lower", "strength_upper")

    def attempt(split: Callable[[Any], list[str]]) -> Data:
        source.seek(0)
        lists = {name: split(options[name]) for name in several}
        columns: dict[str, Any] = {
            name: found[0] if len(found) == 1 else found or None for name, found in lists.items()
        }
        return read(source, **(arguments | columns | own))

    try:
        return attempt(split_list)
    except InputError as error:
        if all(split_list(options[name]) == list(options[name]) for name in several):
            raise
        try:  # The comma may be part of one column's name.
            return attempt(list)
        except InputError:
            raise error from None


def structure_for(data: Data, options: Options) -> Structure | None:
    columns = len(data.names["strength"])
    if columns > 1 and not options["structure"]:
        raise InputError(
            f'With {columns} strength columns, say how they combine: --structure "2-of-{columns}", series or parallel.'
        )
    return parse_structure(options["structure"], columns) if options["structure"] else None


def build_model(options: Options, copula: str | None) -> StressStrength:
    """A model from a saved fit, from families written as text, or from both."""
    subject = model_or_fit(options, copula)
    return subject.model if isinstance(subject, Fit) else subject


def model_or_fit(options: Options, copula: str | None) -> StressStrength | Fit:
    """The saved fit itself, unless an option replaces a part of its model."""
    named, path = options["named"], options["saved"] or options["model"]
    fit = load_fit(path) if path else None
    parts = {role: parse_side(options[role], named) for role in ROLES if options[role]}
    if not fit and len(parts) < 2:
        raise InputError(
            'Give a saved fit, or --strength and --stress with their parameters, as in --stress "weibull(2, 5)".'
        )
    if copula:
        parts["copula"] = parse_copula(copula, named)
    if options["structure"]:
        parts["structure"] = parse_structure(options["structure"])
    if fit is None:
        return StressStrength(**parts)
    return fit.model.replace(**parts) if parts else fit


def fitted_parts(options: Options, sampled: Iterable[str]) -> dict[str, Any]:
    """The parts of a template that --fit-marginal and --fit-copula give."""
    named = options["named"]
    parts: dict[str, Any] = {}
    if options["fit_marginal"]:
        parts |= dict.fromkeys(sampled, parse_marginal(options["fit_marginal"], named))
    return parts | ({"copula": parse_copula(options["fit_copula"], named)} if options["fit_copula"] else {})


def design_by_size(options: Options) -> Any:
    """--design, in which a share such as typeii(60%) stands for so much of each sample's size."""
    texts = options["design"]
    if not any("%" in text for text in texts):
        return parse_design(texts)

    def at_size(size: Any) -> Any:
        def counted(text: str) -> str:
            n = size if isinstance(size, int) else size[text.strip().startswith("stress")]
            return re.sub(r"(\d+(?:\.\d*)?)\s*%", lambda share: str(max(round(float(share[1]) * n / 100), 1)), text)

        return parse_design([counted(text) for text in texts])

    at_size(1000)  # For its error, if the text cannot be read.
    return at_size
