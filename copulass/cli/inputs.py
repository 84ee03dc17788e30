"""The library's values for the options that several commands share: lists, data, models and designs."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..data import ROLES, Data
from ..data.covariates import holds_text
from ..errors import FitWarning, InputError, unknown_name, warn
from ..estimates.conditions import data_rows, headings_meant
from ..estimates.estimate import Estimate
from ..estimates.subject import KnownModel, Subject
from ..inference.likelihood.formulas import columns_of, parse_formula
from ..io.saved import load
from ..io.source import read_bytes
from ..io.tables import read
from ..io.text import (
    Named,
    parse_call,
    parse_copula,
    parse_design,
    parse_marginal,
    parse_prior,
    parse_side,
    parse_structure,
)
from ..marginals.discrete import Discrete
from ..models.assumptions import CONDITIONS, PROOF_LOAD, Assumption
from ..models.stress_strength import StressStrength
from ..models.structures import Structure
from ..simulation.simulate import warn_of_lots
from .command import Options

_SPECTRUM_FILE = re.compile(r"""(?i)\bdiscrete\s*\((?=\s*(file\s*=|["']))("[^"]*"|'[^']*'|[^()"'])*\)""")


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
        raise InputError(f"{flag} takes comma-separated numbers; got {','.join(texts)!r:.60}.") from None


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


def load_fit(source: Any) -> Estimate:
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


def require_known_strength(data: Data, options: Options) -> None:
    if "strength" not in data._roles and not options.peek("strength_marginal"):
        raise InputError(
            "Name the columns with --strength and --stress, or give the strength as known, as in "
            '--strength-marginal "normal(350, 20)" or --strength-marginal 350.'
        )


def _filters(flag: str, pairs: Iterable[str]) -> dict[str, list[str]]:
    """The labels to keep, by column."""
    labels: dict[str, list[str]] = {}
    for column, equals, label in (pair.partition("=") for pair in pairs):
        if not equals:
            raise InputError(f"{flag} takes COLUMN=LABEL, as in {flag} component=jute.")
        labels.setdefault(column, []).append(label)
    return labels


def _assignments(flag: str, texts: Iterable[str], example: str, names: Collection[str] = ()) -> dict[str, str]:
    """One of ``names`` may itself hold an equals sign."""
    found: dict[str, str] = {}
    for text in texts:
        name = max((name for name in names if text.startswith(f"{name}=")), key=len, default=text.partition("=")[0])
        value = text[len(name) + 1 :]
        if name == text or name.strip() in found:
            raise InputError(f"{flag} takes a name and its value, once for each name, as in {flag} {example}.")
        found[name.strip()] = value.strip()
    return found


def formulas_of(options: Options) -> dict[str, str]:
    options.mark_used("formula")
    return _assignments("--formula", options.peek("formula") or (), '"strength=temp + grade"')


def _covariate_columns(options: Options) -> dict[str, list[str]]:
    """The arguments of ``read`` for the columns that the formulas name."""
    columns: dict[str, list[str]] = {}
    for key, text in _assignments("--formula", options.peek("formula") or (), '"strength=temp + grade"').items():
        part = key.partition(".")[0]
        columns.setdefault(f"{part}_covariates" if part in ROLES else "covariates", []).extend(
            columns_of(parse_formula(text))
        )
    return {name: found for name, found in columns.items() if found}


def conditions_for(estimate: Estimate, options: Options) -> list[tuple[str, object]]:
    """What --at and --over assume."""
    if not (options["at"] or options["over"]):
        return []
    if not (estimate._formulas and (fit := estimate._fit_for_checks)):
        raise InputError('--at and --over need a fit with covariates. Fit with, say, --formula "strength=temp".')
    columns = {name: column for table in fit.data._covariates.values() for name, column in table.items()}
    values: dict[str, Any] = {}
    for name, text in _assignments("--at", options["at"], "temp=130", columns).items():
        for heading in headings_meant(fit._fitted, name) or [name]:
            if heading in values:
                raise InputError(f"--at gives {heading!r} twice. Give it once.")
            try:
                values[heading] = text if heading not in columns or holds_text(columns[heading]) else float(text)
            except ValueError:
                raise InputError(f"--at {name} takes one number, not {text!r:.60}.") from None
    if options["over"]:
        rows, counts = data_rows(fit._fitted)
        for name in values.keys() - rows.keys():
            raise InputError(unknown_name("covariate", name, rows))
        kept = {name: column[counts > 0] for name, column in rows.items()}
        held = {name: [value] * np.count_nonzero(counts) for name, value in values.items()}
        return [(CONDITIONS, fit.over(kept | held, counts[counts > 0])._assumed.conditions)]
    return [(CONDITIONS, fit.at(values)._assumed.conditions)]


def read_data(source: io.BytesIO, options: Options, **own: Any) -> Data:
    """``own`` has arguments of ``read`` that stand in for the options, or for ``where`` add to them."""
    if not (names_columns(options) or "strength" in own):
        raise InputError("Name the columns with --strength and --stress. copulass read FILE lists them.")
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
        "rows",
        "sheet",
        "delimiter",
        "decimal",
        "encoding",
        "missing",
    )
    arguments: dict[str, Any] = {name: options[name] for name in same} | {
        "stress_source": options["stress_file"],
        "where": _filters("--where", options["where"]) | own.pop("where", {}),
        "stress_where": _filters("--stress-where", options["stress_where"]),
        "design": parse_design(options["design"]),
        **{f"{role}_truncation": _limits(options[f"{role}_truncation"]) for role in ROLES},
        "header": header_of(options),
        **_covariate_columns(options),
    }
    several: tuple[str, ...] = (
        "strength",
        "strength_censored",
        "strength_observed",
        "strength_lower",
        "strength_upper",
    )
    several += ("lots", "strength_lots", "stress_lots")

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


def side_of(text: str, named: Named) -> Any:
    """A marginal or a number. Only here may a spectrum name a file, so that other text can reach none."""
    return parse_side(_SPECTRUM_FILE.sub(lambda found: _spectrum_text(found[0]), text), named)


def _spectrum_text(text: str) -> str:
    _, args, keywords = parse_call(text, nested=True)
    names = ("file", "levels", "weights")
    given = dict(zip(names, args, strict=False)) | keywords
    if given.keys() != set(names) or len(args) + len(keywords) != len(names):
        raise InputError(
            f"Cannot read {text!r:.80}. Write it as in \"discrete(file='loads.csv', levels='kN', weights='n')\"."
        )
    columns = read(str(given["file"]), strength=given["levels"], stress=given["weights"], paired=True)
    if columns._is_censored() or np.isnan([columns.strength, columns.stress]).any():
        raise InputError(f"Each row of {given['file']} needs a level and its weight, as plain numbers.")
    spectrum = Discrete(columns.strength, columns.stress)
    return f"discrete({spectrum.levels.tolist()}, {spectrum.weights.tolist()})"


def assumptions(options: Options, flags: Mapping[str, str]) -> list[tuple[str, object]]:
    """What the options assume, given the one that names each part. In a family, "fitted" stands for that part."""

    def part(name: str, text: str) -> object:
        parse, named = parse_copula if name == "copula" else side_of, options["named"]
        if name == "structure":
            return parse_structure(text)
        if re.search(r"(?i)(^|[(,=])\s*fitted\s*($|[(,)])", text):
            return lambda fitted: parse(text, {**named, "fitted": fitted})
        return parse(text, named)

    parts = [(name, part(name, options[flag])) for name, flag in flags.items() if options[flag]]
    return [*parts, (PROOF_LOAD, options["proof_load"])]


def subject_of(options: Options, *, takes_copula: bool = True, as_known: bool = False) -> Subject:
    """A saved estimate under what the options assume, or the known model that they give.

    ``as_known`` takes the estimate's model as the truth, whose parts may then be grids.
    """
    path = options["saved"] or options["model"]
    saved = load_fit(path) if path else None
    given = assumptions(options, {name: name for name in (*ROLES, *["copula"] * takes_copula, "structure")})
    saved = saved and saved._assuming(conditions_for(saved, options))
    if saved and not as_known:
        return saved._assuming(given)
    parts: dict[str, Any] = {name: value for name, value in given[:-1] if not Assumption(name, value).is_function}
    if not (saved or parts.keys() >= set(ROLES)):
        raise InputError(
            'Give a saved fit, or --strength and --stress with their parameters, as in --stress "weibull(2, 5)".'
        )
    if saved:
        warn_of_lots(saved)
    model = model_of(saved).replace(**parts) if saved else StressStrength(**parts)
    return KnownModel(model)._assuming(step for step in given if step[0] not in parts)


def model_of(subject: Subject) -> StressStrength:
    model = subject._assumed(subject._base_model("This command"))
    model._require_conditions("This command")
    return model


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
