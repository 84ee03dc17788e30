"""Intervals in words, and the page of each result that is a table."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...analyses.life import Life
from ...analyses.planning import Plan
from ...analyses.scenarios import MEASURES, Scenarios
from ...analyses.sensitivity import Sensitivity
from ...cases.claim import UNRELIABLE
from ...cases.ranking import Ranking, ranking_of
from ...data import ROLES
from ...estimates.comparison import Comparison
from ...estimates.hypothesis_tests import GoodnessOfFit
from ...estimates.interval import Interval
from ...models.evaluation import Evaluation
from ...models.stress_strength import PARTS
from ...models.structures import Structure
from ...numerics.rounding import UP, format_limits, format_number, format_percent, format_probability
from ...simulation.study import Study
from ..page import Page, format_cell

if TYPE_CHECKING:
    from pandas import DataFrame

_CANDIDATES_SHOWN, _CONDITIONS_SHOWN = 12, 30


def describe_interval(interval: Interval) -> str:
    low, high = format_limits(interval.low, interval.high, interval.failure_low, interval.failure_high)
    limits = {"lower": f"lower bound {low}", "upper": f"upper bound {high}"}.get(
        interval.side, f"interval {low} to {high}"
    )
    return f"{format_percent(interval.level)} {limits} ({interval.method})"


def answer_rows(r: float, failure: float, interval: Interval | None) -> list[list[str]]:
    rows = [["R = " + format_probability(r, failure)], ["failure probability = " + format_probability(failure, r)]]
    if interval is None:
        return rows
    return [[*rows[0], describe_interval(interval)], [*rows[1], describe_interval(interval.failure)]]


def add_assumptions(page: Page, assumed: Sequence[tuple[str, str]]) -> Page:
    return (
        page.paragraphs(["What is assumed, with nothing fitted again:"]).table([], assumed, left=2) if assumed else page
    )


def goodness_page(checks: GoodnessOfFit) -> Page:
    rows = [
        [row.part, row.test, row.statistic, format_number(row.p_value, digits=2, decimals=3)]
        for row in checks.table.itertuples()
    ]
    page = Page("Checks of fit").table(["part", "test", "statistic", "p-value"], rows, left=2)
    method = (
        f"A small p-value speaks against that part. They come from {checks.resamples - checks.failed:,} refitted "
        "bootstrap samples."
    )
    return page.paragraphs([method]).paragraphs(checks.notes, "Note")


def both_probabilities(row: Any) -> list[str]:
    return [
        format_probability(row.reliability, row.failure_probability),
        format_probability(row.failure_probability, row.reliability),
    ]


def comparison_page(ranking: Ranking, with_notes: bool = True) -> Page:
    """Return the page of the best candidates, what they say together, and why any were set aside."""
    result = ranking.comparison
    ranked, aside = result.table[: len(result.fits)], result.table[len(result.fits) :]
    shown = ranked[:_CANDIDATES_SHOWN]
    page = Page(f"{len(ranked):,} candidate models, ranked by {result.criterion.upper()}")
    add_assumptions(page, ranking.what_if if with_notes else ())
    _add_candidates(page, ranking, ranked)
    sentences = [_describe_average(ranking)]
    if ranking.interval:
        sentences.append(f"Allowing for the choice, R has the {describe_interval(ranking.interval)}.")
    if len(ranked) > len(shown):
        weight = format_number(ranked["weight"][len(shown) :].sum(), digits=2)
        sentences.append(f"The {len(ranked) - len(shown):,} not shown have a weight of {weight} together.")
    page.paragraphs([" ".join(sentences), *(f"* {note}" for note in dict.fromkeys(shown["note"]) if note)])
    is_skipped = aside.index.isin(ranking.not_shortlisted)
    page.paragraphs(_reasons_set_aside(aside[~is_skipped]), "Set aside")
    page.paragraphs(ranking.notes if with_notes else (), "Note")
    if len(skipped := aside[is_skipped]):
        sides = [f"for {role}, {', '.join(filter(None, skipped[role]))}" for role in ROLES if any(skipped[role])]
        page.paragraphs([f"Fitted alone, these ranked too low to be joined with a copula: {'; '.join(sides)}."])
    return page


def _add_candidates(page: Page, ranking: Ranking, ranked: DataFrame) -> None:
    """Add the table of the best candidates. One that has a note is marked with a star after its families."""
    criterion = ranking.comparison.criterion
    parts = PARTS if ranking.has_stress else PARTS[:1]
    rows = []
    for row in ranked[:_CANDIDATES_SHOWN].itertuples():
        cells = [getattr(row, part) for part in parts]
        if row.note:
            cells[-1] += " *"
        others = ranked["weight"].drop(row.Index).sum()
        cells += [f"{getattr(row, criterion):.2f}", format_number(row.weight, digits=2, decimals=3, complement=others)]
        rows.append(cells + both_probabilities(row) if ranking.averaged else cells)
    header = [*parts, criterion.upper(), "weight", *(["R", "failure probability"] if ranking.averaged else [])]
    page.table(header, rows, left=len(parts))


def _describe_average(ranking: Ranking) -> str:
    if ranking.averaged:
        r, failure = ranking.averaged
        return (
            f"Averaged over all by weight, R = {format_probability(r, failure)} and the failure probability is "
            f"{format_probability(failure, r)}."
        )
    if ranking.has_stress:
        return "R depends on the covariates: ask the best fit for it, with at (--at) or over (--over)."
    return "There is no stress, and so no R."


def _reasons_set_aside(candidates: DataFrame) -> Iterator[str]:
    for note, group in candidates.groupby("note", sort=False):
        labels = {part: list(filter(None, dict.fromkeys(group[part]))) for part in PARTS}
        names = [f"{part} {' or '.join(found)}" for part, found in labels.items() if 0 < len(found) < 3]
        yield f"{', '.join(names) or f'{len(group)} candidates'}. {note}"


@functools.singledispatch
def study_page(result: object) -> Page:
    raise TypeError(f"There is no page for a {type(result).__name__}.")


@study_page.register
def _comparison_page(result: Comparison) -> Page:
    return comparison_page(ranking_of(result))


def limits_heading(level: float, side: str) -> str:
    """Return the heading of limits on the failure probability, given the side on which R is bounded."""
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
    """Return the table of the copulas, and then the worst of them, independence and the bounds under any copula."""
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
    page, left = (
        add_assumptions(Page("Dependence scenarios"), result._assumed),
        [True, *[False] * (len(columns) - 2), True],
    )
    page.table(list(columns), list(zip(*columns.values(), strict=True)), left)
    r, failure = both_probabilities(result.independent)
    lines = [
        describe_worst(result),
        f"With these marginals kept, not refitted, and no dependence, R = {r} and the failure probability is "
        f"{failure}. The ratio is to that.",
    ]
    if limits := result.bounds:
        low, high = format_limits(limits.failure_low, limits.failure_high, limits.low, limits.high)
        if result._is_estimated:
            lines.append(
                f"If the estimated marginals were exact, any dependence at all would give a failure probability "
                f"between {low} and {high}. Those are not confidence limits: they leave out the sample's error."
            )
        else:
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
    page = add_assumptions(Page("Service life: one strength under many loads"), result._assumed)
    page.table(header, rows, left=0)
    return page if result._is_reliable else page.paragraphs([f"No {UNRELIABLE}"])


@study_page.register
def _sensitivity_page(result: Sensitivity) -> Page:
    """Return the table of the parameters, and then which further data would help most."""
    rows = [[row.parameter, f"{row.value:.6g}", row.derivative, row.elasticity] for row in result.table.itertuples()]
    page = Page(f"Sensitivity of the failure probability, {format_number(result.failure_probability, digits=4)}")
    add_assumptions(page, result._assumed).table(["parameter", "value", "derivative", "elasticity"], rows)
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
    if result.worth_of_lots:
        more, larger = (f"{1 - (1 - share) ** 0.5:.0%}" for share in result.worth_of_lots.values())
        lines.append(
            f"Twice as many lots would take about {more} off its width, and twice as many units in each lot {larger}."
        )
    return page.paragraphs(lines)


@study_page.register
def _plan_page(result: Plan) -> Page:
    """Return the size of the test with and without a model, and then the chance of success at each size."""
    target, power = format_number(result.reliability, digits=12), format_number(result.power)
    page = Page(f"Test plan: to show R > {target} with {format_percent(result.confidence)} confidence")
    route = (
        "by the exact distribution"
        if result.method == "exact"
        else f"by simulation, with a standard error of {result.size_error:.2g}"
    )
    add_assumptions(page, result._assumed).table(
        [],
        [
            [f"{result.size:,} units", f"for a chance of {power} if the model is right, {route}"],
            [f"{result.zero_failure_size:,} units", "with no model, if all of them survive"],
        ],
        left=[False, True],
    )
    if result.conditions is not None:
        _add_test_conditions(page, result.conditions)
    if result._drops_censoring:
        page.paragraphs(
            [
                "Every planned unit is tested to failure, though the fit's data were censored. If the test will be "
                "stopped, it may need more units: say how with design (--design)."
            ]
        )
    shown = ["size", "power"] if result.method == "exact" else list(result.table)
    header = ["size", "chance", "Monte Carlo error", "no bound"][: len(shown)]
    table = result.table.assign(power=[format_number(chance, digits=4) for chance in result.table["power"]])
    return page.table(header, list(table[shown].itertuples(index=False)), left=0)


def _add_test_conditions(page: Page, conditions: DataFrame) -> None:
    text = (
        "The units are tested at the conditions of the fit's data, in the same proportions, and the formulas are "
        "fitted again to show R at the conditions assumed above. The count with no model is for units that are tested "
        "at the assumed conditions themselves."
    )
    if len(conditions) > _CONDITIONS_SHOWN:
        page.paragraphs([f"{text} The plan's attribute conditions lists the {len(conditions):,} sets of values."])
    else:
        page.paragraphs([text]).table(list(conditions), list(conditions.itertuples(index=False)), left=0)


@study_page.register
def _simulation_page(result: Study) -> Page:
    """Return the table of a study, with each measure's Monte Carlo error in brackets."""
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


def system_page(
    structure: Structure, result: Evaluation, interval: Interval | None, components: list[dict[str, Any]]
) -> Page:
    """Return the R of a system, and a row for each of its components."""
    page = Page(f"Reliability of {structure!r:.80}, with a stress for each component")
    page.table([], answer_rows(float(result.reliability), float(result.failure_probability), interval), left=2)
    rows = [
        [
            number,
            one["component"][:40],
            format_probability(one["reliability"], one["failure_probability"]),
            format_number(one["importance"], digits=4),
            one["method"],
            one["families"],
        ]
        for number, one in enumerate(components)
    ]
    page.table(["", "component", "R", "importance", "from", ""], rows, left=[False, True, False, False, True, True])
    return page.paragraphs(["A component's importance is how fast the system's R grows with its own."])
