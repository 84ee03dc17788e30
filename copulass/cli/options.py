"""The commands' options. Those that are keys of a case follow from ``cases/keys.py``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from ..cases import kinds
from ..cases.keys import KEYS, Key
from ..report.plots.covariates import COVARIATE_PLOTS
from ..report.plots.distributions import POSTERIOR_PLOTS
from ..report.plots.fit import FIT_PLOTS

Decorator = Callable[[Any], Any]

_TYPES: dict[kinds.Kind, Any] = {
    kinds.NUMBER: float,
    kinds.NUMBER_OR_NONE: float,
    kinds.WHOLE: int,
    kinds.NOT_NEGATIVE: click.IntRange(min=0),
    kinds.HEADER: click.IntRange(min=0),
}
#: A case may list candidates for these. On the command line only ``compare`` does.
CANDIDATES = ("marginal", "strength_marginal", "stress_marginal", "copula")


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _option(key: Key) -> Decorator:
    """Return the option for one key of a case."""
    assert key.flags
    if key.kind is kinds.FLAG:
        unset: dict[str, Any] = {"default": None} if "/" in key.flags[0] else {"is_flag": True}
        return click.option(*key.flags, key.option, help=key.help, **unset)
    has_default = key.default is not None and key.option != "seed"  # The other commands have no default seed.
    return click.option(
        *key.flags,
        key.option,
        type=click.Choice(key.choices, case_sensitive=False) if key.choices else _TYPES.get(key.kind),
        multiple=key.kind.is_plural and key.option not in CANDIDATES,
        metavar=key.metavar,
        help=key.help,
        **({"default": key.default, "show_default": True} if has_default else {}),
    )


def keys(*names: str) -> Decorator:
    """Return the options for these keys of a case."""
    return together(*(_option(KEYS[name]) for name in names))


def _keys_of(*tables: str, but: tuple[str, ...] = ()) -> Decorator:
    """Return the options for every key of these tables that has a flag."""
    chosen = [key for table in tables for key in KEYS.values() if key.table == table]
    return together(*(_option(key) for key in chosen if key.flags and key.option not in but))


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
progress = click.option(
    "--progress/--no-progress",
    default=None,
    help="Show progress from the start, or never. [default: after two seconds, on a terminal]",
)
plot = click.option("--plot", metavar="FILE", help="Save a picture: .png, .pdf or .svg.")
output = click.option("--output", metavar="FILE", help="Save the table: .csv or .tex.")
answer_outputs = together(
    click.option("--save", metavar="FILE.json", help="Save the fit, for the other commands to use as a model."),
    plot,
    click.option(
        "--plot-kind",
        type=click.Choice([*FIT_PLOTS, *COVARIATE_PLOTS, *POSTERIOR_PLOTS]),
        help="Which picture --plot saves.",
    ),
    click.option(
        "--against", metavar="COLUMN", help="The covariate that --plot is drawn against. [default: the first]"
    ),
    click.option("--report", metavar="FILE.html", help="Write one page with the answer, checks, plots and scenarios."),
)

reading = together(
    keys("strength", "stress"), _keys_of("strength", "stress", "data", but=("strength", "stress", *CANDIDATES))
)
data = together(click.argument("file"), reading)
#: What chooses and fits the model, for one component as for a whole case.
families = together(
    keys("marginal", "strength_marginal", "stress_marginal"),
    _keys_of("model", but=("marginal", "structure", "formulas", "loss")),
)
#: Every key of a case that has a flag.
whole_case = together(data, families, keys("structure", "formulas", "loss"), _keys_of("assume", "ask"))

model = together(
    click.argument("saved", required=False, metavar="[FIT.json]"),
    click.option(
        "--model", metavar="FIT.json", help="A saved fit, as the argument is. The other options are assumed beside it."
    ),
    click.option("--strength", metavar="FAMILY", help='With its parameters, as in "weibull(shape=3, scale=10)".'),
    click.option(
        "--stress",
        metavar="FAMILY",
        help='Likewise. A number is a fixed value, and "maximumof(fitted, 100)" builds on a saved fit.',
    ),
    keys("structure", "proof_load", "at", "over"),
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
