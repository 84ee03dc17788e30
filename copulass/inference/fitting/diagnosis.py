"""What a user must be told about a fit, in words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...copulas import Copula
from ...data import ROLES, Data
from ...errors import InputError
from ...families.marginal import Marginal
from ...messages import Message, as_message, estimation_method
from ...models.stress_strength import StressStrength
from ...numerics.newton import Status
from ...numerics.rank import Rank
from ..likelihood.space import Space
from .batch import FitBatch
from .collapse import Collapse
from .covariance import on_ridge
from .no_failure import NO_FAILURE
from .validation import PERFECT_DEPENDENCE, why_not_in_stages

_PAPER_RANKS = Rank(score=np.linspace(-2.5, 2.5, 11))
# Each with the form of a rank in which its cdf is a straight line.
_LIMITING_FAMILIES = {
    "a normal distribution (Normal)": "score",
    "the Gumbel distribution of maxima (ExtremeValue)": "log_log_p",
    "the Gumbel distribution of minima (as a Weibull with no location nearly is)": "log_log_q",
    "a logistic distribution": "logit",
}
# An end of the support is far away at so many ranges of the values, and a line is straight at this 1 - correlation.
_FAR_END, _STRAIGHT = 10.0, 1e-4


def boundary_values(space: Space, model: StressStrength) -> dict[str, float]:
    """The closed end of its range that each parameter sits on, for those that do."""
    found = {}
    for domain, (name, value) in zip(space.domains(model, 0), space.values(model).items(), strict=True):
        if domain.has_closed_end and not np.isnan(end := domain.closed_end_near(value)):
            found[name] = float(end)
    return found


def fit_warnings(fits: FitBatch, model: StressStrength, data: Data) -> tuple[str, ...]:
    """Return all that a user must be told about a single fit: no maximum, an irregular one, or a boundary."""
    space, messages = fits.space, []
    if fits.has_no_failure:
        return (as_message(NO_FAILURE, "warning", "no_failure"),)
    if obstacle := why_not_in_stages(space.template, data, fits.method):  # An earlier release saved such fits.
        messages.append(obstacle)
    main = f"copula.{model.copula._tau_parameter}"
    if space.columns["copula"] and not space.predictors and data._is_perfectly_dependent:
        messages.append(PERFECT_DEPENDENCE)
    if fits.status[0] != Status.CONVERGED:
        explanation, at_their_limits = _why_not_converged(fits)
        messages.append(Message(explanation, code="not_converged"))
        if main in at_their_limits:  # An open end of its range, where it could not stop.
            messages[-1] += _tau_range_advice(space.template.copula, data)
    for role in (role for role in ROLES if space.columns[role]):
        if reason := getattr(model, role)._why_irregular():
            messages.append(f"The fitted {role} {reason}.")
    for name, end in boundary_values(space, model).items():
        message = f"The fit is on a boundary: {name} = {end:.6g} is the end of its range, and has no standard error."
        if simpler := _simpler_copula(space.template.copula, model.copula, name):
            turned = f" with rotation {model.copula.rotation}" if model.copula.rotation else ""
            message += f" The fit is a {simpler} copula{turned}: use that family, which has one parameter fewer."
        elif name == main:
            message += _tau_range_advice(space.template.copula, data)
        messages.append(Message(message, code="on_boundary"))
    return tuple(as_message(message, "warning", "fit_warning") for message in messages)


def _why_not_converged(fits: FitBatch) -> tuple[str, Sequence[str]]:
    """Return why a fit did not converge, and the names of the parameters that this says ran to their limits."""
    space, point, status = fits.space, fits.points[0], fits.status[0]
    # Some families narrow so slowly that a parameter overflows first.
    surface, collapse = fits.likelihood.surface, Collapse(space, relative_width=0.05)
    for role in (role for role in collapse.slivers if collapse.of(role, fits.points, fits.rows)[0]):
        return (
            f"The likelihood is unbounded: the {role} has only one distinct observed value and nothing beyond "
            "it, so its distribution collapses onto that value. The fit did not converge and cannot be trusted. "
            "Give its shape or spread a value, or add data."
        ), []
    for role in (role for role in ROLES if status == Status.NOT_CONVERGED and _ends_on_a_value(fits, role)):
        return (
            f"The likelihood is greatest where an end of the {role}'s support meets the most extreme value, as a "
            "uniform's is. There it is not differentiable, so the fit did not converge and has no standard "
            "errors or interval. Give the ends of the support a value, or use a family whose density falls to 0."
        ), []
    if status == Status.RIDGE:
        return _describe_ridge(fits)
    if status == Status.NOT_CONVERGED:
        return (
            "The fit did not converge, so neither the parameters nor R can be trusted. Look for outliers "
            "and for a family that does not suit the data, or give some parameters a value."
        ), []
    beyond = [
        name for name, out in zip(space.names, (point < surface.low) | (point > surface.high), strict=True) if out
    ]
    if set(beyond) & space.thresholds.keys():
        remedy = (
            "give values that are tied as intervals"
            if fits.method == "spacings"
            else "use " + estimation_method("spacings")
        )
        return Message(
            f"The likelihood is unbounded, or has no maximum, as {', '.join(beyond)} runs to its limit. That "
            "happens to a free location with a shape of 1 or less, when it meets the smallest value. The fit "
            f"did not converge and cannot be trusted. Give the location a value, or ",
            remedy,
            ".",
            code="unbounded_location",
        ), beyond
    return (
        f"The fit did not converge: the likelihood has no maximum, and was still rising at the limit of "
        f"{', '.join(beyond)}. Give that parameter a value, or use another family."
    ), beyond


def _describe_ridge(fits: FitBatch) -> tuple[str, Sequence[str]]:
    """Return what a ridge in the likelihood means, and the names of the parameters that this says run along it."""
    space, model = fits.space, fits.space.model(fits.points[0], 0)
    for slot in (slot for slot in space.slots if slot.name in space.thresholds):
        role = slot.parts[0]
        if limit := _limiting_family(getattr(model, role), slot.parameter):
            return (
                f"The likelihood has no maximum: as {slot.name} moves away from the data without limit, the {role} "
                f"tends to {limit}, which suits them as well. R is the value that the ridge tends to, but the "
                f"{role}'s estimates mean little. Use that simpler family, or give {slot.name} a value."
            ), [slot.name]
    ridge = on_ridge(fits)
    if space.thresholds.keys() & ridge:
        return (
            f"The likelihood has no maximum: it levels off as {', '.join(ridge)} runs to its limit, which "
            "is the nearest observed value or infinity. R is the value that it tends to. Give it a value."
        ), ridge
    for role in (role for role in Collapse(space).parts if _has_a_lone_part(fits, role)):
        return (
            f"A part of the {role}'s mixture holds only one value or two, too few to show its spread: the likelihood "
            "rises without bound as that part narrows. Its spread is held near the other's, so the estimate of R is "
            "rough. Quote the interval, which allows for any spread, or give that part's shape or spread a value."
        ), []
    return (
        f"The likelihood has no maximum: it levels off along a ridge in {', '.join(ridge)}. R is the "
        "value that the ridge tends to, but those estimates mean little and have no standard errors. "
        "Give one of them a value, or use the simpler family that the limit stands for."
    ), ridge


def _limiting_family(marginal: Marginal, end: str) -> str | None:
    """The family on whose probability paper a marginal is straight, once an end of its support is far away."""
    x = marginal._quantile(_PAPER_RANKS)
    if np.abs(getattr(marginal, end) - x).min() < _FAR_END * np.ptp(x):
        return None
    misfits = {
        name: 1 - abs(np.corrcoef(x, getattr(_PAPER_RANKS, form))[0, 1]) for name, form in _LIMITING_FAMILIES.items()
    }
    name = min(misfits, key=misfits.__getitem__)
    return name if misfits[name] < _STRAIGHT else None


def _has_a_lone_part(fits: FitBatch, role: str) -> bool:
    share, side = getattr(fits.model, role)._least_share(), fits.space.samples.by_role()[role]
    return bool(0.5 < share[0] * side.effective_size < 3) if np.ndim(share) else False


def _ends_on_a_value(fits: FitBatch, role: str) -> bool:
    """Whether the unknowns have moved an end of the support onto the sample."""
    if not fits.space.columns[role]:
        return False
    x, widest = fits.space.samples.by_role()[role].pooled(), getattr(fits.space.template, role)._widest_support()
    ends = zip(getattr(fits.model, role).support, (x.min(), x.max()), widest[:2], strict=True)
    return any(np.all((np.abs(end - value) < 1e-3 * np.ptp(x)) & (end != fixed)) for end, value, fixed in ends)


def _simpler_copula(template: Copula, fitted: Copula, name: str) -> str | None:
    """The family whose own fit this one is, with the parameter of that name on its boundary."""
    if len(template.unknown) < 2 or fitted._is_independent() or not name.startswith("copula."):
        return None
    return fitted._special_case(name.removeprefix("copula."))


def _tau_range_advice(copula: Copula, data: Data) -> str:
    """Return advice on the range of Kendall's tau that a copula reaches.

    It takes the template, since the range at the estimates of its other parameters is not the family's.
    """
    try:
        low, high = copula.tau_range()
    except InputError:
        return ""
    tau = data.kendall_tau()
    advice = f" {type(copula).__name__} reaches Kendall's tau from {low:.3g} to {high:.3g}"
    if not np.isnan(tau):
        advice += f", and the data have {tau:.3g}"
    if "rotation" in copula._parameters and (tau < low or tau > high) and tau * copula._sign < 0:
        turned = "90 or 270" if copula._sign > 0 else "0 or 180"
        return (
            f"{advice}. Try {type(copula).__name__} with rotation {turned}, or Frank or Gaussian, which reach any tau."
        )
    return f"{advice}. Try Frank or Gaussian, which reach any tau."
