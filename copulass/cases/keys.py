"""Every key of a case, declared once. Validation, TOML, error wording and the command line's options follow from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..data import ROLES
from ..estimates.by_name import ESTIMATORS
from ..estimates.comparison import CRITERIA
from ..estimates.empirical import TIES
from ..inference.bayes.distribution import CREDIBLE
from ..inference.intervals.limits import SIDES
from ..inference.intervals.methods import INTERVAL_METHODS
from ..messages import Message, option
from . import kinds
from .kinds import Kind

TABLES = ("data", *ROLES, "model", "assume", "ask")


@dataclass(frozen=True)
class Key:
    """One key of one table."""

    table: str
    name: str
    kind: Kind
    #: A value, as TOML, that an error shows.
    example: str
    help: str = ""
    #: The name that the route and the library's messages know it by, which is unique. By default ``name``.
    option: str = ""
    #: The command line's flags. By default there is one, made from ``option``.
    flags: tuple[str, ...] | None = None
    #: What stands for the value in the command line's help.
    metavar: str | None = None
    default: Any = None
    choices: tuple[str, ...] = ()
    #: What it needs in order to have an effect, as the rest of a sentence that starts with "It".
    needs: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "option", self.option or self.name)
        if self.flags is None:
            object.__setattr__(self, "flags", ("--" + self.option.replace("_", "-"),))

    def __str__(self) -> str:
        return f"[{self.table}] {self.name}"


def _chosen(table: str, name: str, choices: Any, help: str, **details: Any) -> Key:
    return Key(table, name, kinds.choice(*choices), f'"{next(iter(choices))}"', help, choices=tuple(choices), **details)


def _column(table: str, name: str, help: str, kind: Kind = kinds.COLUMN, **details: Any) -> Key:
    return Key(table, name, kind, '"outcome"', help, metavar="COLUMN", **details)


# fmt: off
#: Where a table is, and how it is laid out. A side that gives one of these overrides that of [data].
SOURCE_KEYS = (
    Key("data", "file", kinds.PATH, '"tests.csv"', flags=()),
    Key("data", "text", kinds.TEXT, '"load\\n410\\n450"', flags=()),
    Key("data", "where", kinds.FILTERS, '{ part = "A" }',
        "Keep only these rows. Labels of one column are alternatives.", metavar="COLUMN=LABEL"),
    Key("data", "rows", kinds.TEXT, '"2-13,15"', "Read exactly these rows, as in 25-62, 25- or 2-13,15.",
        metavar="RANGES"),
    Key("data", "sheet", kinds.COLUMN, '"Tests"', "A workbook's sheet, by name or number."),
    Key("data", "header", kinds.HEADER, "3", "The header's row, or 0 for none. [default: detected]", metavar="ROW"),
    Key("data", "delimiter", kinds.TEXT, '";"', 'One character, "tab", "space" or "aligned". [default: detected]'),
    _chosen("data", "decimal", (".", ","), "The decimal mark. [default: detected]"),
    Key("data", "encoding", kinds.NAME, '"cp1252"', "Such as cp1256. [default: detected]"),
    Key("data", "missing", kinds.LABELS, '[-999, "n.d."]', "Another spelling of a missing value, such as -999."),
    Key("data", "censored_label", kinds.LABELS, '"run-out"', "The flag of a censored value, as in 1/2 coding.",
        metavar="FLAG"),
)

_DATA_KEYS = (
    Key("data", "paired", kinds.FLAG, "true",
        "Whether a row is one unit. [default: yes, unless a column ends early and rows have no ids]",
        flags=("--paired/--unpaired",)),
    _column("data", "counts", "How many units each row stands for.", flags=("--counts", "--count")),
    _column("data", "lots", "Each row's lot, batch or heat. Intervals are then for a new lot. With several, as in "
            "batch,panel, a lot is a combination of labels.", kinds.COLUMNS),
    Key("data", "design", kinds.CALLS, '"censored-at-stress"',
        'How units are tested: "strength=typeii(8)", "stress=progressive([0,3,5])", censored-at-stress, none.',
        metavar="[ROLE=]DESIGN"),
    _column("data", "group", "Long form: the labels, of which --strength and --stress name two."),
    _column("data", "value", "Long form: the numbers."),
)

_PASS_FAIL_KEYS = (
    _column("strength", "load", "Pass/fail tests, in place of --strength: the test load."),
    _column("strength", "tested", "Pass/fail tests: how many were tested."),
    _column("strength", "failed", "Pass/fail tests: how many failed."),
)

_SIDE_HELP = {
    "strength": "By name, or by number from 1. Several, or a comma-separated list, make systems.",
    "stress": "Likewise. Leave it out if it is known, or for a strength alone.",
    "stress_file": "A second file that holds the stress.",
    "stress_where": "As --where, for --stress-file alone.",
}


def _side_keys(role: str) -> list[Key]:
    """Return the keys of [strength] or [stress]. Only the strength can have a column for each of several components."""
    columns = kinds.COLUMNS if role == "strength" else kinds.COLUMN
    own = [
        _column(role, "censored", "Flags: 1 is right-censored.", columns),
        _column(role, "observed", "Flags: 0 is right-censored.", columns),
        _column(role, "lower", "Intervals: lower ends. Empty is open.", columns),
        _column(role, "upper", "Intervals: upper ends.", columns),
        _column(role, "counts", "As --counts, for one of two unpaired samples."),
        _column(role, "lots", "As --lots, for one of two unpaired samples.", kinds.COLUMNS),
        Key(role, "truncation", kinds.WINDOW, "[300, inf]", "Units outside are never seen. Each is a number, a "
            "column's name, #3 for column 3, or empty.", metavar="LOW[,HIGH]"),
    ]
    keys = [replace(_column(role, "column", _SIDE_HELP[role], columns, option=role), example='"breaking load"')]
    keys += [replace(key, option=f"{role}_{key.name}", flags=None) for key in own]
    for key in SOURCE_KEYS:
        name = f"{role}_{key.name}"
        help, flags = (_SIDE_HELP[name], None) if name in _SIDE_HELP else ("", ())
        keys.append(replace(key, table=role, option=name, help=help, flags=flags, metavar=key.metavar or "FILE"))
    return [
        *keys,
        Key(role, "design", kinds.CALL, '"typei(65)"', option=f"{role}_design", flags=()),
        Key(role, "family", kinds.MARGINALS, '"weibull"', "With every parameter, or a number, it needs no column.",
            option=f"{role}_marginal", metavar="FAMILY"),
        Key(role, "value", kinds.NUMBER, "350", option=f"{role}_value", flags=()),
    ]


_MODEL_KEYS = (
    Key("model", "marginal", kinds.MARGINALS, '"weibull"',
        "Of both strength and stress. [default: chosen by the criterion]", metavar="FAMILY",
        needs="needs a model to fit, and a side that has no marginal of its own"),
    Key("model", "copula", kinds.CALLS, '"frank"',
        'Or "auto". [default: chosen if a marginal is, and otherwise independence]', metavar="FAMILY"),
    Key("model", "structure", kinds.CALL, '"2-of-5"',
        'Components under one stress: "2-of-5", "series(3)", "paths([[0,1],[0,2]])".', metavar="TEXT"),
    Key("model", "shared", kinds.TEXTS, '"shape"', "A parameter with one value in both marginals.", metavar="NAME"),
    Key("model", "formulas", kinds.FORMULAS, '{ strength = "temp + grade" }',
        'As in "strength=arrhenius(temp) + grade". Its columns are read.', flags=("--formula",),
        metavar="UNKNOWN=FORMULA"),
    _chosen("model", "criterion", CRITERIA, "What ranks the candidates.", default="aic",
            needs="ranks candidates, so it needs a family that is left to be chosen"),
    _chosen("model", "method", ESTIMATORS, "The estimator. [default: mle, or bayes with --prior]"),
    _chosen("model", "ties", TIES, "For empirical: how a tie counts.", default="half",
            needs="needs " + option("method", "empirical", text="--method empirical")),
    Key("model", "priors", kinds.PRIORS, '{ "strength.shape" = "gamma(1, 2)" }',
        'As in "strength.shape=gamma(1, 2)" or "shape=uniformrate(5)".', flags=("--prior",), metavar="NAME=PRIOR",
        needs="needs a Bayes estimator"),
    Key("model", "loss", kinds.CALL, '"linex(a=2)"', 'For Bayes: "squared", "entropy(k=1)" or "linex(a=2)".',
        needs="needs a Bayes estimator"),
    Key("model", "steps", kinds.WHOLE, "2000", "For MCMC: the length of the chain.",
        needs="needs a chain (" + option("method", "mcmc", text="--method mcmc") + ")"),
)

_ASSUME_KEYS = (
    Key("assume", "strength", kinds.MARGINAL, '"minimumof(fitted, 3)"', option="assumed_strength", flags=()),
    Key("assume", "stress", kinds.MARGINAL, '"normal(350, 20)"', option="assumed_stress", flags=()),
    Key("assume", "copula", kinds.CALL, '"gaussian(tau=-0.25)"', option="assumed_copula", flags=()),
    Key("assume", "structure", kinds.CALL, '"parallel(2)"', option="assumed_structure", flags=()),
    Key("assume", "proof_load", kinds.NUMBER_OR_NONE, "35",
        "Assume that every part has passed this load, which removes the weaker ones."),
    Key("assume", "at", kinds.CONDITIONS, "{ temp = 130 }", "For a fit with formulas: a covariate's value.",
        metavar="COLUMN=VALUE", needs="needs a saved fit that has formulas"),
    Key("assume", "over", kinds.FLAG, "true", "Or average R over the data's own rows, with any --at held.",
        needs="needs a saved fit that has formulas"),
)

_NEEDS_INTERVAL = "needs an estimator that gives an interval"
_ASK_KEYS = (
    _chosen("ask", "interval", (*INTERVAL_METHODS, *CREDIBLE), "The interval's method.", default="auto",
            needs=_NEEDS_INTERVAL),
    Key("ask", "level", kinds.NUMBER, "0.95", "The level of intervals.", default=0.95, needs=_NEEDS_INTERVAL),
    _chosen("ask", "side", SIDES, '"lower" bounds R from below.', default="two-sided", needs=_NEEDS_INTERVAL),
    Key("ask", "resamples", kinds.WHOLE, "2000", "For a bootstrap.", default=1000,
        needs="needs a bootstrap (" + option("interval", "bootstrap", text="--interval bootstrap") + ") or "
        + option("gof", True, text="--gof")),
    Key("ask", "block", kinds.WHOLE, "10",
        "For --interval resampled: consecutive rows to draw together, in a time series.",
        needs="needs " + option("interval", "resampled", text="--interval resampled")),
    Key("ask", "quantity", kinds.TEXTS, '["b-basis", "stress.mean"]',
        'Also give an interval for a parameter, "strength.ppf(0.01)", stress.mean, tau, a-basis or b-basis.',
        metavar="TEXT"),
    Key("ask", "target", kinds.NUMBER, "1e-6",
        "Also give the safety factor for this failure probability, with its bound."),
    Key("ask", "loads", kinds.NUMBER, "20000", "Give R over a life of so many loads, in place of one."),
    Key("ask", "retained", kinds.CALL, '"linear(2e-6)"',
        'The share of strength left for load i: "linear(0.004)" is 1 - 0.004 i. Or "exponential(RATE)", '
        'or "power(RATE, EXPONENT)".', flags=("--retained", "--wear"), metavar="LAW"),
    Key("ask", "gof", kinds.FLAG, "true", "Also test the fit of each marginal and of the copula."),
    Key("ask", "seed", kinds.NOT_NEGATIVE, "1", "Seed for anything random.", flags=("--seed", "--rng"), default=0),
)
# fmt: on

#: Every key by its option's name, in the order in which a case is written.
KEYS: dict[str, Key] = {
    key.option: key
    for key in (
        *SOURCE_KEYS,
        *_DATA_KEYS,
        *_side_keys("strength"),
        *_PASS_FAIL_KEYS,
        *_side_keys("stress"),
        *_MODEL_KEYS,
        *_ASSUME_KEYS,
        *_ASK_KEYS,
    )
}
#: The keys of each table by their names there.
KEYS_BY_TABLE = {table: {key.name: key for key in KEYS.values() if key.table == table} for table in TABLES}
#: Other places where a key may be written, because the name of its flag suggests them: by table and name, its option.
ALIASES = {
    **{(role, "marginal"): f"{role}_marginal" for role in ROLES},
    **{("data", key.name): key.option for key in _PASS_FAIL_KEYS},
    ("ask", "loss"): "loss",
}


def flag(name: str, value: object = None) -> Message:
    """Return the words for an option, with any value that is advised. They are a flag until a ``Wording`` has them."""
    key = KEYS[name]
    if not key.flags and key.table in ROLES and KEYS.get(key.name, key).flags:
        return option(name, value, text=str(flag(key.name)))  # The command line has one flag for both sides.
    text = key.flags[0].partition("/")[0] if key.flags else str(key)
    return option(name, value, text=text if value is None else f"{text} {value}")
