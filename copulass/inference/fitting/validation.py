"""Whether data can support a model: each refusal names the cause and the remedy."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ...data import ROLES, Data, Observations
from ...data.observations import PERFECT_PAIRS
from ...errors import DataWarning, InputError, input_error, warn
from ...marginals import Marginal
from ...messages import Message, estimation_method, option, python_call
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ..likelihood.spacings import has_spacings

_FEWEST_COINCIDENCES, _NEARLY_LINEAR = 5, 0.97
#: The code of a refusal because the data cannot show how wide a distribution is.
NO_SPREAD = "no_spread"
PERFECT_DEPENDENCE = (
    "The ranks of stress and strength show perfect dependence, which no copula density can fit. Treat "
    "the failure probability with suspicion, and check that the two columns are separate measurements."
)


def check_fit(template: StressStrength, data: Data, shared: tuple[str, ...], has_priors: bool = False) -> None:
    """Refuse a template that these data cannot settle, whichever method is to fit it."""
    width, size = data._sides["strength"].values.shape[1], template.structure.size
    if data.paired and min(width, size) > 1 and width != size:
        raise InputError(
            f"The data have {width} strengths a system, but {template.structure!r:.60} has {size} components. "
            "Give one strength column for each component, or a single column of component tests."
        )
    if width == 2 and size == 1 and _looks_like_intervals(data):
        warn(
            "The strength has two columns, which are taken as two exact values a row. If they are the ends of "
            "intervals, pass Between(low, high); if they are components, give the model a structure.",
            DataWarning,
        )
    if "stress" in data._roles and not template._has_stress:
        raise InputError(
            "The data have a stress, but the template has none. Give it a family, or leave out the column."
        )
    unknown = [part for part, family in template._families().items() for _ in family.unknown]
    for role in ROLES:
        gives_bound = role == "strength" and unknown == ["strength"]
        check_marginal_data(getattr(template, role), data, role, shared, has_priors, gives_bound)
    if (data.paired and len(data._roles) == 2) or width > 1 or template.copula.unknown:
        template.copula._require_density("So it has no likelihood, and cannot be part of a fit to dependent values")
    if template.copula.unknown:
        _check_pairs(template, data, has_priors)


def _looks_like_intervals(data: Data) -> bool:
    first, second = data.strength.T
    return not (data._is_censored() or (first > second).any()) and int((first < second).sum()) > 1


def why_one_role_misleads(template: StressStrength, data: Data, roles: Sequence[str] = ROLES) -> str | None:
    """Why an estimate from one of these roles alone, such as Kaplan-Meier, is biased; None if it is not."""
    if template.copula._is_independent():
        return None
    if any(data._sides[role].low is not None for role in roles):
        if data._scheme.pair:
            return f"under {data._scheme.pair!r} each is censored at a value that depends on it"
        if is_censored_by_partner(data):
            return "values are censored at the other side's value"
    if data._is_truncated() and (data.paired or data._sides["strength"].values.shape[1] > 1):
        return "truncation selects whole units, which distorts every marginal"
    return None


def why_not_in_stages(template: StressStrength, data: Data, method: str) -> str | None:
    """Why fitting each marginal by itself, as all but the joint MLE do, would be biased; None if it is not."""
    if method == "mle" or not (template.strength.unknown or template.stress.unknown):
        return None
    if (cause := why_one_role_misleads(template, data)) is None:
        return None
    return Message(
        f"The method {method!r} fits each marginal by itself, which is biased here: strength and stress are "
        f"dependent, and {cause}. Use the joint MLE (",
        estimation_method("mle"),
        ").",
        code="biased_in_stages",
    )


def is_censored_by_partner(data: Data) -> bool:
    """Whether many values are censored at a limit that their partner sets, though by no named design."""
    if not (data.paired and data._is_censored()) or data._scheme.pair:
        return False
    for own, other in itertools.permutations(map(data._counted, ROLES)):
        beside_exact = own.is_censored & ~own.is_bounded & other.is_exact
        limits, partners = (np.broadcast_to(side.values, beside_exact.shape)[beside_exact] for side in (own, other))
        equal = limits[limits == partners]
        if np.unique(equal).size >= _FEWEST_COINCIDENCES and 4 * equal.size > limits.size:
            return True
        # The limit may be the partner rounded, or a multiple of it.
        if np.unique(limits).size >= PERFECT_PAIRS and np.corrcoef(limits, partners)[0, 1] > _NEARLY_LINEAR:
            return True
    return False


def check_method(template: StressStrength, data: Data, method: str) -> None:
    """Refuse a fitting method that would be biased on these data, or that needs what they hide."""
    if obstacle := why_not_in_stages(template, data, method):
        raise InputError(obstacle)
    for role, side in data._sides.items():
        if method == "median" and getattr(template, role).unknown and (side.has_intervals or side.window):
            raise input_error(
                "median_hidden",
                f"The median method needs the sample median, which intervals or truncation of the {role} hide. "
                "Use the joint MLE (",
                estimation_method("mle"),
                ").",
            )
        if method == "spacings" and getattr(template, role).unknown and not has_spacings(side):
            raise input_error(
                "no_spacings",
                f"Spacings need exact values of the {role}, with the same truncation for every unit if there is "
                "any. Use the joint MLE (",
                estimation_method("mle"),
                ").",
            )


def check_marginal_data(
    family: Marginal,
    data: Data,
    role: str,
    shared: tuple[str, ...] = (),
    has_priors: bool = False,
    gives_bound: bool = False,
) -> None:
    """Refuse a role's sample if it cannot settle the family's unknowns, or lies outside its support.

    With ``gives_bound``, run-outs alone will do, since they bound the model's one unknown.
    """
    side, label = data._counted(role), data._label(role)
    if not side.values.size and not family.unknown and data._units:
        return
    if not side.units:
        state = "has only missing values" if side.values.size else "has no rows"
        raise InputError(
            f"The {label} {state}, so there is nothing to fit. Check the data and the column, or leave it out and "
            f"give every parameter of the {role}'s marginal."
        )
    if family._fixed_value() is not None:
        raise InputError(f"The {role} is {family!r}, so it can have no sample. Leave it out of the data.")
    if family._is_discrete:
        raise InputError(f"The {role} is a known spectrum, so it can have no sample. Leave it out of the data.")
    _check_support(family, data, role)
    if not family.unknown or has_priors:
        return
    own = len(set(family.unknown) - set(shared))
    if side.has_intervals:  # An interval that starts where the support does is open in all but name.
        low = side.ends[0]
        side = side._replace(low=np.where(side.is_censored & (low <= family._widest_support().low), -np.inf, low))
    if side.low is not None and not side.is_bounded.any():
        if gives_bound and not side.is_left_censored.any():
            return
        _check_both_directions(side, label)
        _check_trials(side, label, own)
    _check_spread(side, label, own)


def _check_support(family: Marginal, data: Data, role: str) -> None:
    (floor, ceiling), (low, high) = family._widest_support()[:2], data._counted(role).clipped().ends
    if high.min() <= floor or low.max() >= ceiling:
        data._refuse(
            role,
            (high <= floor) | (low >= ceiling),
            f"{type(family).__name__} lives on ({floor:g}, {ceiling:g}). Correct the value, or use "
            f"{'Weibull, LogNormal or Gamma' if high.min() > 0 else 'Normal or ExtremeValue'}, which would fit",
        )


def _check_both_directions(side: Observations, label: str) -> None:
    """Refuse a sample with no exact value or bounded interval, unless it is censored both above and below."""
    if not side.is_left_censored.any():
        raise input_error(
            "all_censored",
            f"Every value of the {label} is censored, so its distribution cannot be estimated. Check that the "
            "flags are not the wrong way round. A test with no failure gives a bound if the strength has one "
            "unknown, as Weibull(shape=2) has, and the stress is known; otherwise use ",
            python_call("bayes"),
            " with priors.",
        )
    if not side.is_right_censored.any():
        raise input_error(
            "all_censored",
            f"Every value of the {label} is known only to be below a limit, so its distribution cannot be "
            "estimated. Test at lower loads too, or use ",
            python_call("bayes"),
            " with priors.",
        )


def _check_trials(side: Observations, label: str, own: int) -> None:
    """Units that were each tried once show a spread only if more of them fail at the higher loads."""
    failed, passed = side.is_left_censored, side.is_right_censored
    tried = np.where(failed, side.ends[1], side.ends[0])
    loads = np.unique(tried[failed | passed])
    if loads.size == 1 or own < 2:
        return
    if loads.size < own:
        raise InputError(
            f"The {label} was tried at {loads.size} loads, too few for {own} unknown parameters. Give one a value."
        )
    failing, passing = (
        np.average(loads.searchsorted(tried[mask]), weights=side.weights[mask]) for mask in (failed, passed)
    )
    if failing <= passing:
        raise input_error(
            NO_SPREAD,
            f"The share of the {label} that failed does not rise with the load, so nothing shows its spread. Check "
            "that failures and passes are not the wrong way round, or give the marginal's shape a value.",
        )


def _check_spread(side: Observations, label: str, own: int) -> None:
    """Refuse a sample that shows no spread, or has fewer values than the ``own`` unknowns that it must settle."""
    present = ~side.is_missing
    size, values = side.total(present), side.values if side.low is None else side.values[present]
    if size == 1:
        raise InputError(f"The {label} has only one value (one row), which is too few to fit. Add more data.")
    if side.has_intervals:
        if own > 1 and side.ends[0].max() <= side.ends[1].min():
            raise input_error(
                NO_SPREAD,
                f"Every interval of the {label} reaches {side.ends[1].min():g}, so nothing shows its spread. Test at "
                "more loads or times, or give the marginal's shape a value.",
            )
    elif values.min() == values.max() and (own > 1 or not side.is_censored.any()):
        raise input_error(
            NO_SPREAD,
            f"The {label} is constant: every value is {values.min():g}. A distribution cannot be fitted to it. "
            "Check the column, or give that marginal's parameters.",
        )
    if size < own:
        raise InputError(f"The {label} has {size} values, too few for {own} unknown parameters.")


def _check_pairs(template: StressStrength, data: Data, has_priors: bool) -> None:
    """Refuse data that cannot estimate a copula: unpaired, too few, or perfectly dependent."""
    if not data.paired:
        raise input_error(
            "copula_needs_pairs",
            f"Unpaired samples cannot estimate a copula: {template.copula!r} has the unknown "
            f"{', '.join(template.copula.unknown)}. Give it a value as an assumption, or use Independence. If the "
            "rows do belong together, mark the data as paired (",
            option("paired", True, text="paired=True, or --paired"),
            ").",
        )
    strength, stress = data._sides.values()
    pairs = stress.total(~(strength.is_missing | stress.is_missing))
    if pairs < 3 and not has_priors:
        raise InputError(
            f"There are {pairs} complete pairs, too few to estimate a copula. Add pairs, or "
            "give the copula's parameters as an assumption."
        )
    if data._is_perfectly_dependent and _is_exact_relation(*data._pairs()[:2]):
        raise InputError(
            "Stress and strength are perfectly dependent: one is an exact function of the other, so no "
            "copula density fits. Check that the two columns are separate measurements."
        )


def _is_exact_relation(strength: Array, stress: Array) -> bool:
    """Whether the pairs lie on a line, as they are or in logarithms."""
    return any(np.abs(np.corrcoef(scale(strength), scale(stress))[0, 1]) > 1 - 1e-12 for scale in (np.asarray, np.log))
