"""What a reviewer reads first: the bound, what it assumes, and what speaks against it, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from ..analyses.scenarios import Scenarios
from ..data import ROLES
from ..errors import CopulassError, collected_warnings
from ..estimates.estimate import Estimate, default_interval
from ..estimates.fit import Fit, as_fit, selection_of
from ..estimates.hypothesis_tests import GoodnessOfFit
from ..estimates.interval import Interval
from ..estimates.objections import sound_alarms
from ..estimates.posterior import Posterior
from ..inference.bayes.losses import Loss
from ..numerics.rounding import UP, format_limits, format_percent, format_probability
from .page import Page
from .summary import ignored_dependence, is_extrapolated, may_be_swapped

_SUSPICIOUS = 0.05


def verdict_page(
    estimate: Estimate,
    interval: Interval | None,
    checks: GoodnessOfFit | None,
    assumed: Scenarios | None,
    loss: Loss | None,
) -> Page:
    """``assumed`` has the scenarios of a fit whose data cannot show the dependence."""
    page = Page("The answer")
    with collected_warnings():  # Those that matter are listed below.
        lead = [_bound(estimate, interval, loss, is_qualified=bool(assumed))]
        if assumed and isinstance(estimate, Fit):
            lead.insert(0, _range_over(assumed))
        elif assumed:
            lead.append(f"What follows comes from the data alone, with no prior beliefs. {_range_over(assumed)}")
        against = list(dict.fromkeys(_objections(estimate, interval, checks)))
    page.lead(lead[0]).paragraphs(lead[1:])
    page.heading("What it assumes").items(_assumptions(estimate, interval))
    if not checks and hasattr(estimate, "template"):
        against.append("The assumed shapes could not be tested against these data in full.")
    otherwise = "Nothing that the checks below could find." if checks else "Nothing was found, and no shape is assumed."
    return page.heading("What speaks against it").items(against or [otherwise])


def _range_over(assumed: Scenarios) -> str:
    table, worst = assumed.table.dropna(subset="failure_high"), assumed.worst
    assert worst is not None
    least = table.loc[table["failure_low"].idxmin()]
    low, high = format_limits(least.failure_low, worst.failure_high, worst.reliability_low, least.reliability_high)
    return (
        f"The failure probability could be from {low} to {high}. Strength and stress were not measured on "
        "the same units, so the data cannot show how they go together. This range allows both for the sample's error, "
        f"with {format_percent(assumed.level or 0)} confidence, and for any of several kinds of dependence with a rank "
        f"correlation (Kendall's tau) from {table['tau'].min():g} to {table['tau'].max():g}."
    )


def _bound(estimate: Estimate, interval: Interval | None, loss: Loss | None, is_qualified: bool) -> str:
    under = {"loss": loss} if loss else {}
    r, failure = estimate.reliability(**under), estimate.failure_probability(**under)
    point = f"The best estimate is R = {format_probability(r, failure)}."
    if interval is None:
        return f"{point} There is no bound on it, so its error is unknown."
    bound = _lower_bound(estimate, interval)
    sure = f"{format_percent(bound.level)} {'probability' if isinstance(estimate, Posterior) else 'confidence'}"
    opening = f"If the dependence is as assumed below, then with {sure}" if is_qualified else f"With {sure}"
    low, high = format_limits(bound.low, bound.high, bound.failure_low, bound.failure_high)
    most = format_probability(bound.failure_high, bound.low, UP)
    if bound.side == "upper":
        return f"{opening}, R is at most {high}. {point}"
    reach = f"at least {low}" if bound.side == "lower" else f"between {low} and {high}"
    return f"{opening}, R is {reach}, so the chance of a failure is at most {most}. {point if failure else ''}".strip()


def _lower_bound(estimate: Estimate, interval: Interval) -> Interval:
    """The one-sided bound that goes with a default two-sided interval; or else the interval itself."""
    if interval.side != "two-sided" or interval.resamples:
        return interval
    try:
        bound = estimate.interval(interval.level, side="lower")  # type: ignore[attr-defined]
    except CopulassError:
        return interval
    return bound if bound.method == interval.method or isinstance(estimate, Posterior) else interval


def _assumptions(estimate: Estimate, interval: Interval | None) -> Iterator[str]:
    data, template, selection = estimate.data, getattr(estimate, "template", None), selection_of(estimate)
    apart = "" if interval and interval.block > 1 else ", and do not influence each other"
    yield f"The units that were measured ({data._describe()}) are typical of those in service{apart}."
    if (structure := estimate.structure).size > 1:
        yield f"The system is {structure!r:.80}. Its components are alike, and independent given their one stress."
    if template is None:
        yield "No distribution is assumed: the answer comes from counting."
        return
    for role in ROLES:
        family = getattr(template, role)
        if family.unknown:
            yield f"The {data._label(role)} follows the {family._label()} distribution, also beyond the values seen."
        else:
            yield f"The {role} is exactly {family._label()}, as given: no error in that is allowed for."
    if len(template._varying) == 2:
        copula = template.copula
        if copula._is_independent():
            yield "Strength and stress are independent of each other."
        else:
            how = "as strongly as the pairs show" if copula.unknown else "as given and not as measured"
            yield f"Strength and stress go together in the way of the {copula._label()} copula, {how}."
    if selection:
        is_allowed = interval is not None and interval.method == "model-averaged"
        yield (
            f"Those shapes suit the data best of {len(selection.candidates):,} that were tried. The bound "
            + (
                "allows for the others too, but not for shapes that were not tried."
                if is_allowed
                else "takes them as right."
            )
        )
    if isinstance(estimate, Posterior):
        yield "The prior beliefs in the table below are fair."


def _objections(estimate: Estimate, interval: Interval | None, checks: GoodnessOfFit | None) -> Iterator[str]:
    yield from sound_alarms(estimate, interval)
    yield from estimate.warnings
    if (
        isinstance(estimate, Fit)
        and estimate.template.copula._is_independent()
        and (caution := ignored_dependence(estimate))
    ):
        yield caution
    least = checks.table.groupby("part", sort=False)["p_value"].min().items() if checks else ()
    for part, p_value in ((part, p_value) for part, p_value in least if p_value < _SUSPICIOUS):
        what = "The way that strength and stress go together" if part == "copula" else f"The {part}'s distribution"
        often = format_percent(p_value, 2)
        yield f"{what} fits the data poorly: chance alone gives so large a misfit about {often} of the time."
    if is_extrapolated(estimate, estimate.failure_probability()):
        yield (
            "A sample of this size cannot show so rare a failure. The answer comes from carrying the assumed shapes "
            "far beyond the data, and no check here can test that."
        )
    if isinstance(estimate, Posterior) and estimate.priors and _is_led_by_priors(estimate):
        yield "With the prior beliefs, the estimate lies outside the 95% interval that the data alone give."
    if may_be_swapped(estimate):
        yield "The stress usually exceeds the strength. If that is a surprise, the two may have been swapped."


def _is_led_by_priors(posterior: Posterior) -> bool:
    fit = as_fit(posterior)
    alone = fit and default_interval(fit)
    return bool(alone and not alone.failure_low <= posterior.failure_probability() <= alone.failure_high)
