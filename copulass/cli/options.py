"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from ..estimates.comparison import CRITERIA
from ..estimates.empirical import TIES
from ..inference.intervals.limits import SIDES
from ..simulation.estimators import ESTIMATORS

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
proof_load = click.option(
    "--proof-load", type=float, help="Assume that every part has passed this load, which removes the weaker ones."
)
formulas = click.option(
    "--formula",
    multiple=True,
    metavar="UNKNOWN=FORMULA",
    help='As in "strength=arrhenius(temp) + grade". Its columns are read.',
)
conditions = together(
    click.option("--at", multiple=True, metavar="COLUMN=VALUE", help="For a fit with formulas: a covariate's value."),
    click.option("--over", is_flag=True, help="Or average R over the data's own rows, with any --at held."),
)
shared = click.option("--shared", multiple=True, metavar="NAME", help="A parameter with one value in both marginals.")
priors = click.option(
    "--prior", multiple=True, metavar="NAME=PRIOR", help='As in "strength.shape=gamma(1, 2)" or "shape=uniformrate(5)".'
)
retained = click.option(
    "--retained",
    "--wear",
    metavar="LAW",
    help='The share of strength left for load i: "linear(0.004)" is 1 - 0.004 i. Or "exponential(RATE)", '
    'or "power(RATE, EXPONENT)".',
)
level = click.option("--level", type=float, default=0.95, show_default=True, help="The level of intervals.")
side = click.option("--side", type=click.Choice(SIDES), default="two-sided", help='"lower" bounds R from below.')
seed = click.option("--seed", "--rng", type=click.IntRange(min=0), help="Seed for anything random.")
progress = click.option(
    "--progress/--no-progress",
    default=None,
    help="Show progress from the start, or never. [default: after two seconds, on a terminal]",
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
        help="By name, or by number from 1. Several, or a comma-separated list, make systems.",
    ),
    click.option("--stress", metavar="COLUMN", help="Likewise. Leave it out if it is known, or for a strength alone."),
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
        "--lots",
        multiple=True,
        metavar="COLUMN",
        help="Each row's lot, batch or heat. Intervals are then for a new lot. With several, as in batch,panel, "
        "a lot is a combination of labels.",
    ),
    click.option("--strength-lots", multiple=True, metavar="COLUMN", help="The same for one of two unpaired samples."),
    click.option("--stress-lots", multiple=True, metavar="COLUMN"),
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
    click.option("--stress-where", multiple=True, metavar="COLUMN=LABEL", help="The same for --stress-file alone."),
    click.option("--rows", metavar="RANGES", help="Read exactly these rows, as in 25-62, 25- or 2-13,15."),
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
        "--model", metavar="FIT.json", help="A saved fit, as the argument is. The other options are assumed beside it."
    ),
    click.option("--strength", metavar="FAMILY", help='With its parameters, as in "weibull(shape=3, scale=10)".'),
    click.option(
        "--stress",
        metavar="FAMILY",
        help='Likewise. A number is a fixed value, and "maximumof(fitted, 100)" builds on a saved fit.',
    ),
    structure,
    proof_load,
    conditions,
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
