"""The page of each result that is a table."""

from __future__ import annotations

import functools
from typing import Any

from ..analyses.life import Life
from ..analyses.planning import Plan
from ..analyses.scenarios import Scenarios
from ..analyses.sensitivity import Sensitivity
from ..analyses.sweeps import MEASURES
from ..estimates.comparison import Comparison
from ..estimates.estimate import default_interval
from ..numerics.rounding import UP, format_limits, format_number, format_percent, format_probability
from ..simulation.study import Study
from .page import Page, format_cell
from .tables import both_probabilities, comparison_page


@functools.singledispatch
def study_page(result: object) -> Page:
    raise TypeError(f"There is no page for a {type(result).__name__}.")


@study_page.register
def _comparison_page(result: Comparison) -> Page:
    return comparison_page(result, default_interval(result.best))


def limits_heading(level: float, side: str) -> str:
    """For limits on the failure probability, given the side on which R is bounded."""
    return f"{format_percent(level)} " + {"lower": "upper bound", "upper": "lower bound"}.get(side, "interval")


def _limits_cell(row: Any, side: str) -> str:
    low, high = format_limits(row.failure_low, row.failure_high, row.reliability_low, row.reliability_high)
    return {"lower": high, "upper": low}.get(side, "-" if low == "-" else f"{low} to {high}")


def describe_worst(result: Scenarios) -> str:
    if (row := result.worst) is None or not result.level or result.side == "upper":
        return ""
    return (
        f"The worst bound is under {row['copula']} at a {MEASURES[result.measure]} of {row[result.measure]:.3g}: the "
        f"failure probability may be as high as {format_probability(row.failure_high, row.reliability_low, UP)}."
    )


@study_page.register
def _scenarios_page(result: Scenarios) -> Page:
    table, rows = result.table, [row for _, row in result.table.iterrows()]
    columns = {name: table[name].tolist() for name in dict.fromkeys(["copula", result.measure, "tau", "theta"])}
    columns["R"], columns["failure probability"] = zip(*map(both_probabilities, rows), strict=True)
    if result.level:
        columns[limits_heading(result.level, result.side)] = [_limits_cell(row, result.side) for row in rows]
    else:
        columns["index"] = table["index"].tolist()
    labels = {"ratio": "ratio", "safety_factor": "safety factor", "safety_factor_high": "at most", "note": ""}
    columns |= {label: table[name].tolist() for name, label in labels.items() if name in table}
    if "at most" in columns:
        columns["at most"] = [format_number(factor, UP, digits=4) for factor in columns["at most"]]
    page, left = Page("Dependence scenarios"), [True, *[False] * (len(columns) - 2), True]
    page.table(list(columns), list(zip(*columns.values(), strict=True)), left)
    r, failure = both_probabilities(result.independent)
    lines = [
        describe_worst(result),
        f"With these marginals kept, not refitted, and no dependence, R = {r} and the failure probability is "
        f"{failure}. The ratio is to that.",
    ]
    if limits := result.bounds:
        low, high = format_limits(limits.failure_low, limits.failure_high, limits.low, limits.high)
        lines.append(f"Under any dependence at all, the failure probability lies between {low} and {high}.")
    if result.target:
        lines.append(
            "The safety factor is the multiple of strength that gives a failure probability of "
            f"{format_number(result.target)}."
        )
    return page.paragraphs([" ".join(filter(None, lines))])


@study_page.register
def _life_page(result: Life) -> Page:
    header = ["loads", "R", "failure probability"]
    rows = [[row.loads, *both_probabilities(row)] for row in result.table.itertuples()]
    if result.level:
        header.append(f"{limits_heading(result.level, result.side)} ({result.method})")
        rows = [
            [*cells, _limits_cell(row, result.side)] for cells, row in zip(rows, result.table.itertuples(), strict=True)
        ]
    return Page("Service life: one strength under many loads").table(header, rows, left=0)


@study_page.register
def _sensitivity_page(result: Sensitivity) -> Page:
    rows = [[row.parameter, f"{row.value:.6g}", row.derivative, row.elasticity] for row in result.table.itertuples()]
    page = Page(f"Sensitivity of the failure probability, {format_number(result.failure_probability, digits=4)}")
    page.table(["parameter", "value", "derivative", "elasticity"], rows)
    lines = [
        "An elasticity is the percent by which the failure probability grows when the parameter grows by 1%. "
        f"Failure is most likely with strength and stress at {result.failure_point:.6g}."
    ]
    if result.worth and (role := result.more_data):
        plural = {"strength": "strengths", "stress": "stresses"}[role]
        strength, stress = (f"{50 * share:.2g}%" for share in result.worth.values())
        lines.append(
            f"More {plural} would narrow the interval most: one more strength takes about {strength} off its width, "
            f"and one more stress {stress}."
        )
    return page.paragraphs(lines)


@study_page.register
def _plan_page(result: Plan) -> Page:
    target, power = format_number(result.reliability, digits=12), format_number(result.power)
    page = Page(f"Test plan: to show R > {target} with {format_percent(result.confidence)} confidence")
    route = "by the exact law" if result.method == "exact" else f"by simulation, give or take {result.size_error:.2g}"
    page.table(
        [],
        [
            [f"{result.size:,} units", f"for a chance of {power} if the model is right, {route}"],
            [f"{result.zero_failure_size:,} units", "with no model, if all of them survive"],
        ],
        left=[False, True],
    )
    shown = ["size", "power"] if result.method == "exact" else list(result.table)
    header = ["size", "chance", "Monte Carlo error", "no bound"][: len(shown)]
    table = result.table.assign(power=[format_number(chance, digits=4) for chance in result.table["power"]])
    return page.table(header, list(table[shown].itertuples(index=False)), left=0)


@study_page.register
def _simulation_page(result: Study) -> Page:
    measures = [name for name in result.measures if name != "mean"]
    keys = [name for name in ("model", "size", "estimator", "quantity") if name in result.table]
    counts = [name for name in ("failed", "failed_intervals", "warned") if name == "failed" or result.table[name].any()]

    def figure(row: Any, name: str) -> str:
        if name == "coverage" or (row["quantity"] == "reliability" and name in ("true", "mean", "length")):
            return format_number(row[name], digits=4, complement=result._complement(row.name, name))
        return format_cell(row[name])

    def with_error(row: Any, name: str) -> str:
        value = figure(row, name)
        return value if value == "-" else f"{value} ({row[name + '_se']:.2g})"

    rows = [
        [
            *map(str, row[keys]),
            figure(row, "true"),
            figure(row, "mean"),
            *(with_error(row, name) for name in measures),
            *row[counts],
        ]
        for _, row in result.table.iterrows()
    ]
    page = Page(f"Simulation study: {result.replications:,} replications, {format_percent(result.level)} intervals")
    page.table([*keys, "true", "mean", *measures, *counts], rows, left=len(keys))
    return page.paragraphs(["Monte Carlo standard errors are in brackets."])
