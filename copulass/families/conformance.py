"""Checks that a family's formulas make a distribution and agree with each other."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, collected_warnings, lists_keywords
from ..numerics.arrays import Array, Floats, quiet
from ..numerics.domain import Domain
from ..numerics.quadrature import gauss_legendre
from ..numerics.rank import Rank
from . import concordance
from .copula import Copula, CopulaLike, as_copula
from .family import Family
from .marginal import Marginal
from .roles import measured_role
from .scipy_adapter import MarginalLike, as_marginal

_TOLERANCE = 1e-5


@dataclass(frozen=True, repr=False)
class Conformance:
    """The outcome of ``check_marginal`` or ``check_copula``. It is true if there are no ``problems``.

    Attributes
    ----------
    family : str
        The name of what was checked.
    problems : tuple of str
        Each fault, with the parameter values at which it was found.

    Examples
    --------
    >>> import copulass as cs
    >>> result = cs.check_marginal(cs.Exponential)
    >>> bool(result), result.family, result.problems
    (True, 'Exponential', ())
    """

    family: str
    problems: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        if self:
            return f"{self.family} passes every check."
        return "\n".join(
            [f"{self.family} fails {len(self.problems)} check(s):", *(f"- {problem}" for problem in self.problems)]
        )


Check = Callable[[Any], Iterator[str]]


@lists_keywords
def check_marginal(family: MarginalLike) -> Conformance:
    """Check a marginal: a class or template at several parameter values, and a member at its own.

    Parameters
    ----------
    family : Marginal, its class or a scipy distribution

    Returns
    -------
    Conformance
        A formula that is wrong, or that raises an error, is one of its ``problems``.

    Raises
    ------
    InputError
        If it is not a family at all.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.check_marginal(cs.Weibull)
    Weibull passes every check.
    """
    checks: list[Check] = [_broadcasts, _is_a_cdf, _density_matches_cdf, _tails_agree, _is_a_power_family, _roles_hold]
    return _run(family, as_marginal, checks, _is_still_a_marginal)


@lists_keywords
def check_copula(family: CopulaLike) -> Conformance:
    """Check a copula: a class or template at several parameter values, and a member at its own.

    Parameters
    ----------
    family : Copula or its class

    Returns
    -------
    Conformance
        A formula that is wrong, or that raises an error, is one of its ``problems``.

    Raises
    ------
    InputError
        If it is not a family at all.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.check_copula(cs.FGM(0.5))
    FGM(theta=0.5) passes every check.
    """
    checks: list[Check] = [_broadcasts, _has_uniform_margins, _formulas_agree, _tau_agrees, _declarations_hold]
    return _run(family, as_copula, checks, _is_still_a_copula)


@quiet
def _run(given: Any, convert: Callable[[Any], Family], checks: list[Check], at_extremes: Check) -> Conformance:
    """Return the result of running each check on typical members, and then ``at_extremes`` if they all pass."""
    try:
        template = convert(given)
    except InputError as error:
        if not (isinstance(given, type) and issubclass(given, Family)):
            raise
        return Conformance(given.__name__, (str(error),))
    problems: list[str] = []
    first = template._map(lambda value: value.flat[0])
    for check in [*checks, at_extremes]:
        if check is at_extremes and problems:
            break
        for member in _extremes(first) if check is at_extremes else first._typical():
            try:
                with collected_warnings():
                    found = list(check(member))
            except InputError as error:
                found = [str(error).rstrip(".")]
            except Exception as error:  # The family's own code is under test, and may raise anything.
                found = [
                    f"a formula raises {type(error).__name__}: {error}. "
                    "Formulas get numpy arrays that must broadcast, so use numpy's functions and no `if`"
                ]
            problems += [f"At {member._describe(4)}, {problem}." for problem in found]
            if found:
                break
        if problems and check is _broadcasts:
            break  # The other checks pass arrays too, and would only repeat this.
    return Conformance(template._label(), tuple(problems))


def _extremes(template: Any) -> Iterator[Any]:
    """Yield the members with one unknown at or near an end of its range, and the one that is independence."""
    typical = template._typical()[0]
    for name in template.unknown:
        domain = typical._domain(name)
        is_bounded = domain.low is not None and domain.high is not None
        closed = [
            end for end, is_closed in ((domain.low, domain.low_closed), (domain.high, domain.high_closed)) if is_closed
        ]
        for value in (*closed, *domain.spread(np.array([-1, 1]) * (7.0 if is_bounded else 3.0))):
            yield template._with(**{name: np.float64(value)})._typical()[0]
    independent = getattr(template, "independent_at", None) or {}
    if independent.keys() & set(template.unknown):
        yield typical._with(**{name: np.float64(value) for name, value in independent.items()})


def _gap(one: Floats, other: Floats) -> float:
    """Return the largest difference, where NaN counts as infinite."""
    return float(np.max(np.nan_to_num(np.abs(one - other), nan=np.inf, posinf=np.inf)))


def _broadcasts(member: Any) -> Iterator[str]:
    """Yield a problem if the formulas give other values for arrays than they do one at a time."""
    points = np.array([0.3, 0.45, 0.8])
    arguments = [points, points[::-1]] if isinstance(member, Copula) else [member.ppf(points)]
    if np.isnan(arguments[0]).any():
        return  # The cdf is at fault, which a later check explains.
    # Differing values, since equal ones would hide a formula that reads only the first.
    nudged = {name: value * (1 - 1e-2) for name, value in member.params.items() if not member._parameters[name].choices}
    other = member._with(**{name: value for name, value in nudged.items() if member._domain(name).contains(value)})
    batch = member._with(**{name: np.array([[getattr(member, name)], [getattr(other, name)]]) for name in nudged})
    methods = (
        ["pdf", "cdf", "cdf_given_stress"][member._is_singular() :] if isinstance(member, Copula) else ["pdf", "cdf"]
    )
    for method in methods:
        singly = np.array(
            [[getattr(one, method)(*point) for point in zip(*arguments, strict=True)] for one in (member, other)]
        )
        together = getattr(batch, method)(*arguments)
        if np.shape(together) != (singly.shape if nudged else points.shape) or not np.allclose(
            together, singly, rtol=1e-6, atol=1e-9, equal_nan=True
        ):
            yield (
                f"the formulas do not broadcast: {method} gives other values for arrays of parameters and points "
                "than one at a time"
            )
            return


def _line(member: Marginal) -> tuple[Array, Array, Array]:
    """Return the edges of panels that cover the support, whatever the cdf says, with Gauss nodes and weights."""
    domain = Domain.between(*member.support)
    bulk = member._solve_quantile(Rank(logit=np.linspace(-25, 25, 201)))
    edges = np.concatenate([domain.spread(np.linspace(-300, 300, 2401)), bulk])
    edges = np.unique(edges[domain.contains(edges)])
    nodes, weights = gauss_legendre(20)
    return edges, edges[:-1, None] + np.diff(edges)[:, None] * nodes, np.diff(edges)[:, None] * weights


def _is_a_cdf(member: Marginal) -> Iterator[str]:
    edges = _line(member)[0]
    values = np.asarray(member._cdf(edges) if member._has("_cdf") else member.cdf(edges))
    values = values[np.isfinite(values)]  # Overflow far beyond the bulk is harmless.
    if values.size < 10:
        yield "the cdf is NaN on its support"
    elif np.diff(values).min() < -1e-9:
        yield "the cdf decreases somewhere; it may be the survival function"
    elif values.min() < -1e-9 or values.max() > 1 + 1e-9 or values[0] > 1e-3 or values[-1] < 1 - 1e-3:
        yield (
            f"the cdf runs from {values[0]:.4g} to {values[-1]:.4g} over the support, not from 0 to 1; "
            "check the formula and `support`"
        )


def _is_still_a_marginal(member: Marginal) -> Iterator[str]:
    """Yield the problems of a member with an extreme parameter.

    There floats may not reach the tails, so only what they do reach is checked.
    """
    x = Domain.between(*member.support).spread(np.linspace(-12, 12, 481))
    x = np.sort(x[(x > member.support[0]) & (x < member.support[1])])
    cdf = member._cdf(x) if member._has("_cdf") else 1 - member._sf(x) if member._has("_sf") else member._rank_at(x).p
    cdf = cdf[np.isfinite(cdf)]
    if cdf.size < 10:
        yield "the cdf is NaN; the parameter's range may be too wide"
    elif np.diff(cdf).min() < -1e-9 or cdf.min() < -1e-9 or cdf.max() > 1 + 1e-9:
        yield "the cdf decreases, or leaves [0, 1]; the parameter's range may be too wide"
    elif member._has("_pdf") and np.any(member._pdf(x) < -1e-12):
        yield "the density is negative somewhere; the parameter's range may be too wide"


def _density_matches_cdf(member: Marginal) -> Iterator[str]:
    edges, x, weights = _line(member)
    if member._has("_pdf") and np.any(member._pdf(x) < 0):
        yield "the density is negative somewhere"
        return
    masses, cdf = np.nan_to_num(member.pdf(x) * weights, posinf=0).sum(axis=1), np.asarray(member.cdf(edges))
    known = np.flatnonzero(np.isfinite(cdf))
    # What lies nearer to an end than floats can reach is taken from the cdf, if it is little.
    total = masses.sum() + sum(min(rest, 1e-3) for rest in (cdf[known[0]], 1 - cdf[known[-1]]))
    if not abs(total - 1) < _TOLERANCE:
        yield f"the density integrates to {total:.6g}, not to 1"
    if not (gap := _gap(np.append(0, np.cumsum(masses))[known], cdf[known] - cdf[known[0]])) < _TOLERANCE:
        yield f"the cdf disagrees with the integral of the density by up to {gap:.2g}"


def _tails_agree(member: Marginal) -> Iterator[str]:
    """Yield a problem for each of the sf, the quantiles and the densities that disagrees with the others."""
    levels = np.array([0.001, 0.1, 0.4, 0.6, 0.9, 0.999])
    x = member._solve_quantile(Rank(p=levels))
    if _gap(member.cdf(x) + member.sf(x), 1) > _TOLERANCE:
        yield "the cdf and the sf do not add up to 1"
    if _gap(member._rank_at(x).p, levels) > _TOLERANCE:
        return  # The cdf itself is at fault.
    comparisons = {
        "the ppf is not the inverse of the cdf": member.cdf(member.ppf(levels)) - levels,
        "the isf is not the inverse of the sf": member.sf(member.isf(levels)) - levels,
        "pdf and logpdf disagree": np.log(member._pdf(x) if member._has("_pdf") else member.pdf(x))
        - member._log_density_at(x),
        "a public method is overridden, but copulass computes with the formulas whose names start with an underscore": (
            np.append(member.cdf(x) - member._rank_at(x).p, np.log(member.pdf(x)) - member._log_density_at(x))
        ),
    }
    yield from (problem for problem, difference in comparisons.items() if _gap(difference, 0) > _TOLERANCE)


def _is_a_power_family(member: Marginal) -> Iterator[str]:
    if member.power_family:
        x, side = (
            member._quantile(Rank(p=np.array([0.1, 0.5, 0.9]))),
            "log_p" if member.power_family.tail == "cdf" else "log_q",
        )
        tripled = member._with_log_exponent(member._log_exponent() + np.log(3))
        if _gap(getattr(tripled._rank_at(x), side), 3 * getattr(member._rank_at(x), side)) > _TOLERANCE:
            yield (
                f"it declares a power family, but its {member.power_family.tail} is not a power with the exponent "
                f"{member.power_family.exponent}"
            )


def _roles_hold(member: Marginal) -> Iterator[str]:
    """Yield a problem for each parameter that does not act in the role that its class declares.

    An inherited parameter is not checked, since a subclass may give it another role.
    """
    for name, spec in member._parameters.items():
        is_declared = name in vars(type(member)) and spec.role not in (None, "shape")
        if is_declared and (role := measured_role(member, name)) != spec.role:
            yield f"{name} is declared a {spec.role}, but acts on the quantiles as a {role}. Correct its role"


_GRID = np.array([0.08, 0.3, 0.55, 0.75, 0.93])


def _panel_nodes(edges: Array, panels: int = 12) -> tuple[Array, Array]:
    """Return Gauss nodes and weights for each interval between edges, of shape (intervals, nodes)."""
    nodes, weights = gauss_legendre(10)
    nodes, weights = (((np.arange(panels)[:, None] + nodes) / panels).ravel(), np.tile(weights / panels, panels))
    return edges[:-1, None] + np.diff(edges)[:, None] * nodes, np.diff(edges)[:, None] * weights


def _has_uniform_margins(member: Copula) -> Iterator[str]:
    """Yield a problem for each of the generator, the cdf and the density that is not a copula's."""
    grid, top, bottom = (Rank(p=_GRID), Rank(p=np.full(_GRID.size, 1 - 1e-10)), Rank(p=np.full(_GRID.size, 1e-10)))
    if member._has("_generator"):
        values = member._generator(np.linspace(0.01, 1, 100))
        if not (
            abs(values[-1]) < 1e-9 and np.all(np.diff(values) < 0) and np.all(np.diff(values, 2) > -1e-9 * values[:-2])
        ):
            yield "the generator must be convex, and fall to 0 at t = 1"
    if not np.isnan(edges := [member._joint(grid, top), member._joint(top, grid)]).all():
        gap = max(
            _gap(np.nan_to_num(np.array(edges) - _GRID), 0),
            _gap(np.nan_to_num([member._joint(grid, bottom), member._joint(bottom, grid)]), 0),
        )
        if gap > _TOLERANCE:
            yield (
                "the margins are not uniform: C(u, 1) must be u and C(u, 0) must be 0, and likewise in v, "
                f"but they are off by {gap:.2g}"
            )
    if member._has_density() and not member._is_singular():
        if member._has("_pdf") and np.any(member._pdf(_GRID[:, None], np.linspace(0.001, 0.999, 200)) < 0):
            yield "the density is negative somewhere; the parameter's range may be too wide"
            return
        scores, weights = (part.ravel() for part in _panel_nodes(np.array([-7.5, 7.5]), 150))
        line, weights, at = (
            Rank(score=scores),
            weights * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi),
            Rank(p=_GRID[:, None]),
        )
        margins = np.array(
            [np.nan_to_num(np.exp(member._log_density(*pair))) @ weights for pair in ((at, line), (line, at))]
        )
        if _gap(margins, 1) > _TOLERANCE:
            worst = margins.flat[np.abs(margins - 1).argmax()]
            yield f"the margins are not uniform: across one rank the density integrates to {worst:.6g}, not to 1"


def _has_no_negative_mass(member: Copula) -> Iterator[str]:
    member._require_numbers()
    fine = np.linspace(0.002, 0.998, 9 if member._has_slow_conditional() else 60)
    if np.nanmin(np.diff(np.diff(member._quadrant(Rank(p=fine[:, None]), Rank(p=fine)), axis=0))) < -1e-8:
        yield (
            "the cdf gives a negative probability to some rectangle, so its density is negative there; "
            "the parameter's range may be too wide"
        )


def _is_still_a_copula(member: Copula) -> Iterator[str]:
    member._require_numbers()
    fine = np.linspace(0.002, 0.998, 60)
    if member._has("_pdf") and np.any(member._pdf(fine[:, None], fine) < -1e-9):
        yield "the density is negative somewhere; the parameter's range may be too wide"
    elif not member._has_slow_conditional():
        yield from _has_no_negative_mass(member)
        if _gap(member._quadrant(Rank(p=_GRID), Rank(q=np.float64(1e-10))), _GRID) > _TOLERANCE:
            yield "the margins are not uniform: C(u, 1) must be u; the parameter's range may be too wide"


def _formulas_agree(member: Copula) -> Iterator[str]:
    """Yield the disagreements among a copula's cdf, its density, its conditional cdfs and their inverses."""
    u, v, is_singular = _GRID[:, None], _GRID, member._is_singular()
    for problem in _has_no_negative_mass(member):
        yield problem
        return
    # Only many panels can follow the step in a singular copula's conditional cdf.
    cdf, (nodes, weights) = member.cdf(u, v), _panel_nodes(_GRID, 3000 if is_singular else 4)
    if not is_singular:
        masses = np.einsum("ia,iajb,jb->ij", weights, member.pdf(nodes[:, :, None, None], nodes), weights)
        if (gap := _gap(np.diff(np.diff(cdf, axis=0)), masses)) > _TOLERANCE:
            yield f"the cdf disagrees with the integral of the density by up to {gap:.2g}"
    for side, given, steps in (
        ("stress", member.cdf_given_stress(u[:, :, None], nodes), np.diff(cdf, axis=1)),
        ("strength", member.cdf_given_strength(nodes, u[:, :, None]), np.diff(cdf, axis=0).T),
    ):
        if (gap := _gap((given * weights).sum(axis=-1), steps)) > _TOLERANCE:
            yield f"the conditional cdf given the {side} disagrees with the cdf by up to {gap:.2g}"
    # Just below its inverse a conditional cdf is under the level, and just above it over, even at a step.
    sides = np.array([-1e-7, 1e-7])[:, None, None]
    returned = (
        member.cdf_given_stress(np.clip(member.ppf_given_stress(u, v) + sides, 0, 1), v),
        member.cdf_given_strength(v, np.clip(member.ppf_given_strength(u, v) + sides, 0, 1)),
    )
    if _gap(np.minimum(np.sign(sides) * (np.array(returned) - u), 0), 0) > _TOLERANCE:
        yield "a conditional cdf and its inverse are not inverses of each other"


def _tau_agrees(member: Copula) -> Iterator[str]:
    for name, formula, generic in (
        ("Kendall's tau", "_kendall_tau", concordance.kendall_tau),
        ("Spearman's rho", "_spearman_rho", concordance.spearman_rho),
    ):
        if (
            member._overrides(formula)
            and _gap(stated := getattr(member, formula)(), found := generic(member)) > _TOLERANCE
        ):
            yield f"its formula for {name} gives {stated:.6g}, but the copula itself has {found:.6g}"


def _declarations_hold(member: Copula) -> Iterator[str]:
    """Yield a problem for each property that a copula declares but its cdf does not have."""
    plain, u, v = member._with(rotation=0), _GRID[:, None], _GRID
    excess = plain.cdf(u, v) - u * v
    if member.exchangeable and _gap(excess, excess.T) > _TOLERANCE:
        yield "it declares that it is exchangeable, but C(u, v) differs from C(v, u)"
    if member.independent_at is not None:
        # Just off the value, since a plain formula is often 0/0 there.
        near = plain._with(**{name: np.float64(value + 1e-7) for name, value in member.independent_at.items()})
        if _gap(near.cdf(u, v), u * v) > _TOLERANCE:
            yield f"it declares independence at {dict(member.independent_at)}, but C(u, v) is not uv there"
    if name := member.linear_in:
        theta = getattr(member, name)
        if _gap(2 * (plain._with(**{name: theta / 2}).cdf(u, v) - u * v), excess) > _TOLERANCE / 100:
            yield f"it declares that it is linear in {name}, but C - uv is not proportional to it"
        elif (kernel := member._kernel_powers()) and max(
            abs(weight) for side in kernel for weight in side.values()
        ) < 1e3:
            a, b = (
                sum(weight * t ** float(power) for power, weight in side.items())
                for side, t in zip(kernel, (u, v), strict=True)
            )
            if _gap(theta * a * b, excess) > _TOLERANCE / 100:
                yield "its _kernel_powers do not give its cdf"
