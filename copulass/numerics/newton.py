"""Maximise a batch of functions together, by Newton's method."""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .differences import Surface, read_curvature

# In units of a coordinate: the longest step, the longest last step, and the shortest step that counts as progress.
_LONGEST_STEP, _LAST_STEP, _TRAVEL = 1.5, 1e-3, 0.02
# A search that passes a limit with less than this left to gain, for each term, has levelled off.
_LEVEL_GAIN = 1e-3
_KINKED_ITERATIONS, _RESTARTS, _NO_GAIN = 15, 8, 1e-6
# In lengths of an axis: the step of a gradient, and a move that leaves little for Newton's method to do.
_GRADIENT_STEP, _NEAR, _APPROACHES = 1e-3, 2.0, 5

# Takes one point for each member, and the members' indices.
Test = Callable[[Array, Array], Array]


class Status(enum.IntEnum):
    """How a search ended, from best to worst."""

    CONVERGED = 0
    RIDGE = 1  # The function levels off, or is flat in some direction: there is no single maximum.
    UNBOUNDED = 2  # It was still rising at the limit of a coordinate.
    NOT_CONVERGED = 3


class Optimum(NamedTuple):
    point: Array
    value: Array
    status: Array
    basis: Array
    #: At a clear maximum, the principal axes, each as long as it takes the function to fall by a half. Else NaN.
    axes: Array


def maximize(
    surface: Surface,
    start: Array,
    basis: Array | None = None,
    iterations: int = 200,
    diverged: Test | None = None,
    simplex: bool = True,
) -> Optimum:
    """Climb from each row of ``start``. A member on which Newton's method fails gets a ``simplex`` search.

    ``diverged`` marks the points from which the function is known to rise without bound.
    """
    iterations = min(iterations, _KINKED_ITERATIONS) if surface.is_kinked else iterations
    newton = functools.partial(_newton, surface, iterations=iterations, diverged=diverged)
    members, start = np.arange(len(start)), np.minimum(np.maximum(start, surface.low + 3), surface.high - 3)
    found = newton(start, surface.first_basis(start) if basis is None else basis, members)
    if surface.is_kinked:
        return _settle_on_kinks(surface, found)
    for member in np.flatnonzero(simplex & (found.status == Status.NOT_CONVERGED) & np.isfinite(found.value)):
        one = members[member : member + 1]
        point = _simplex(surface, found.point[member], found.basis[member], one)[None]
        for whole, part in zip(found, newton(point, surface.first_basis(point), one), strict=True):
            whole[member] = part[0]
    return found


def approach(surface: Surface, start: Array, axes: Array) -> Array:
    """Return a better start, given a guess at the maximum's ``axes``. It needs gradients alone, and no Hessian."""
    members, offsets = np.arange(len(start)), _GRADIENT_STEP * np.eye(start.shape[1] + 1, start.shape[1], -1)
    best, best_value, point = start, -np.inf, start
    for _ in range(_APPROACHES if np.isfinite(axes).all() else 0):
        values = surface.objective(point + (offsets @ axes).swapaxes(0, 1), members)
        if not (np.isfinite(values).all() and np.all(values[0] > best_value)):
            return best
        gradients = (values[1:] - values[0]).T / _GRADIENT_STEP
        best, best_value, point = point, values[0], point + (gradients[:, None] @ axes)[:, 0]
        if np.linalg.norm(gradients, axis=1).max() < _NEAR:
            break
    return point


def _settle_on_kinks(surface: Surface, found: Optimum) -> Optimum:
    """Finish by simplex searches. One that starts afresh and gains nothing has converged."""
    is_inside = ((found.point > surface.low) & (found.point < surface.high)).all(axis=1)
    for member in np.flatnonzero(is_inside & (found.status != Status.UNBOUNDED) & np.isfinite(found.value)):
        one, point = np.array([member]), found.point[member]
        found.status[member] = Status.NOT_CONVERGED
        for _ in range(_RESTARTS):
            before = surface.objective(point[None, None], one)[0, 0]
            point = _simplex(surface, point, surface.first_basis(point[None])[0], one)
            found.point[member], found.value[member] = point, surface.objective(point[None, None], one)[0, 0]
            if found.value[member] - before < _NO_GAIN:
                found.status[member] = Status.CONVERGED
                break
    return found._replace(basis=surface.first_basis(found.point), axes=found.axes * np.nan)


def _simplex(surface: Surface, start: Array, basis: Array, member: Array) -> Array:
    from scipy.optimize import minimize

    axes = basis * (0.1 / surface.spacing)

    def loss(position: Array) -> float:
        value = surface.objective((start + position @ axes)[None, None], member)[0, 0]
        return -value if np.isfinite(value) else np.inf

    corners = np.vstack([np.zeros(len(start)), np.eye(len(start))])
    options = {"initial_simplex": corners, "maxfev": 100 * len(start), "xatol": 1e-4, "fatol": 1e-8}
    return start + minimize(loss, corners[0], method="Nelder-Mead", options=options).x @ axes


def _newton(
    surface: Surface, start: Array, basis: Array, members: Array, iterations: int, diverged: Test | None
) -> Optimum:
    """Climb from each row of ``start`` by Newton's method, and return where each search ended and why.

    A step that goes downhill is cut to a quarter. A member leaves the batch once it has arrived, has passed the limit
    of a coordinate, has diverged, or has travelled for three steps without gain, as it does along a ridge.
    """
    count = len(start)
    result = Optimum(
        start.copy(), np.full(count, -np.inf), np.full(count, Status.NOT_CONVERGED), basis.copy(), basis * np.nan
    )
    tolerance = surface.spacing**2
    active, point = np.arange(count), start
    best, best_value, idle = start, result.value.copy(), np.zeros(count)
    for iteration in range(iterations):
        local = surface.expand(point, basis, members[active], central=False)
        slack = 100 * surface.noise * (surface.terms + np.abs(local.value))
        accepted = (local.value >= best_value - slack) & np.isfinite(local.value)
        curvature = read_curvature(surface, local, basis)

        # Along an axis that curves upward, go uphill by a real distance: a saddle has no gradient to follow.
        distance = curvature.gradient / np.maximum(np.abs(curvature.eigenvalue), curvature.resolution)
        upward = curvature.eigenvalue < -10 * curvature.resolution
        if upward.any():
            escape = np.copysign(np.maximum(np.abs(distance), 0.03 / surface.spacing), distance)
            distance = np.where(upward, escape, distance)
        gain = (distance * curvature.gradient).sum(axis=1)
        step = (distance[:, None] @ curvature.axes)[:, 0]
        length = (np.abs(step) / surface.unit).max(axis=1)
        trusted = accepted & (curvature.change < 300)
        proposal = point + step * (trusted * np.minimum(1, _LONGEST_STEP / length))[:, None]

        idle = np.where(trusted, (idle + 1) * ((gain < 10 * tolerance) & (length > _TRAVEL)), idle)
        arrived = trusted & (gain < 100 * tolerance) & (length < _LAST_STEP) & (curvature.change < 30)
        outside = accepted & ((point < surface.low) | (point > surface.high)).any(axis=1)
        unbounded = accepted & (diverged is not None and diverged(point, members[active]))
        done = arrived | outside | unbounded | (idle >= 3)
        if accepted.all():
            best, best_value, basis = point, local.value, curvature.basis
        else:
            keep = accepted[:, None]
            done |= ~accepted & ((np.abs(point - best) <= 1e-3 * np.abs(basis).max(axis=1)).all(axis=1))
            proposal = np.where(keep, proposal, best + (point - best) / 4)
            best, best_value = np.where(keep, point, best), np.where(accepted, local.value, best_value)
            basis = np.where(keep[:, :, None], curvature.basis, basis)
        point = proposal
        if iteration == iterations - 1:
            done[:] = True
        if not done.any():
            continue

        flat = np.any(curvature.eigenvalue < 10 * curvature.resolution, axis=1)
        status = np.where(idle >= 3, Status.RIDGE, Status.NOT_CONVERGED)
        status[arrived] = flat[arrived] * Status.RIDGE
        status[outside] = np.where(gain[outside] < _LEVEL_GAIN, Status.RIDGE, Status.UNBOUNDED)
        status[unbounded] = Status.UNBOUNDED
        peaked = status == Status.CONVERGED
        ended = active[done]
        result.point[ended] = np.where(peaked[:, None], point, best)[done]
        result.value[ended] = (best_value + peaked * gain * (surface.terms / 2))[done]
        result.status[ended], result.basis[ended] = status[done], basis[done]
        is_clear = peaked & curvature.is_clear
        result.axes[active[is_clear]] = curvature.unit_axes(surface.terms)[is_clear]
        if done.all():
            break
        active, point, best, best_value, basis, idle = (
            array[~done] for array in (active, point, best, best_value, basis, idle)
        )
    return result
