"""Solve x = f(x) for many small systems at once. Arrays are (unknowns, systems)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats

Equation: TypeAlias = Callable[[int, Floats], Floats]  # one row of f, at x
_STEP = 1e-6  # of the numerical derivatives, relative to 1 + |x|
_SINGULAR = 1e-8  # an eigenvalue of the Jacobian below this is the derivatives' rounding
_HALVINGS = 20


@dataclass(frozen=True)
class SolverSettings:
    technique: str = "dampedgaussseidel"
    damping: float = 0.2  # the share of its old value that an unknown keeps in a sweep
    fallback: bool = True  # to Newton's method, for the systems that fail
    vtolerance: float = 1e-9  # for the change in x
    ztolerance: float = 1e-9  # for f(x) − x
    iterations: int = 500

    def settled(self, x: Floats, step: Floats, gap: Floats) -> Bools:
        scale = 1 + np.abs(x)
        small = (np.abs(step) <= self.vtolerance * scale) & (
            np.abs(gap) <= self.ztolerance * scale
        )
        return np.asarray((small & np.isfinite(x)).all(axis=0))


def fixed_point(equation: Equation, start: Floats, method: SolverSettings) -> tuple[Floats, int]:
    """The solutions, missing for the systems that did not converge; and the iterations taken."""
    if not method.technique.endswith("gaussseidel"):
        return _newton(equation, start, method)
    x, count = _gauss_seidel(equation, start, method)
    failed = np.isnan(x).any(axis=0)
    if method.fallback and failed.any():
        again, more = _newton(equation, np.where(failed, start, np.nan), method)
        return np.where(failed, again, x), count + more
    return x, count


def _gauss_seidel(equation: Equation, start: Floats, method: SolverSettings) -> tuple[Floats, int]:
    x, gap, count = start.copy(), np.empty_like(start), 0
    while True:
        count += 1
        for at in range(len(x)):
            gap[at] = equation(at, x) - x[at]
            x[at] += (1 - method.damping) * gap[at]
        done = method.settled(x, (1 - method.damping) * gap, gap)
        if count == method.iterations or (done | ~np.isfinite(x).all(axis=0)).all():
            return np.where(done, x, np.nan), count


def _newton(equation: Equation, start: Floats, method: SolverSettings) -> tuple[Floats, int]:
    """With `broydenpowell`, the Jacobian is updated for as long as whole steps make progress."""

    def gaps(x: Floats) -> Floats:
        return np.array([equation(at, x) for at in range(len(x))]) - x

    x, gap, count = start, gaps(start), 0
    jacobian, done = _jacobian(gaps, x, gap), np.zeros(start.shape[1], bool)
    while True:
        count += 1
        step = np.where(done, 0.0, _newton_step(jacobian, gap))
        done |= method.settled(x, step, gap)
        if count == method.iterations or (done | np.isnan(step).any(axis=0)).all():
            return np.where(done, x + step, np.nan), count
        taken, moved = _shortened(gaps, x, step, gap, done)
        x = x + taken
        if method.technique == "broydenpowell" and np.array_equal(taken, step, equal_nan=True):
            jacobian = jacobian + _broyden_update(jacobian, taken, moved - gap)
        else:
            jacobian = _jacobian(gaps, x, moved)
        gap = moved


def _jacobian(gaps: Callable[[Floats], Floats], x: Floats, gap: Floats) -> Floats:
    """The Jacobian of each system, as (systems, equations, unknowns)."""
    steps = _STEP * (1 + np.abs(x))
    units = np.eye(len(x))[:, :, None]
    slopes = [
        (gaps(x + unit * step) - gap) / step for unit, step in zip(units, steps, strict=True)
    ]
    return np.array(slopes).T


def _newton_step(jacobian: Floats, gap: Floats) -> Floats:
    """Each system's Newton step, which is missing where its Jacobian is singular."""
    usable = np.asarray(np.isfinite(jacobian).all(axis=(1, 2)))
    usable[usable] = np.abs(np.linalg.eigvals(jacobian[usable])).min(axis=1) > _SINGULAR
    step = np.full(gap.shape, np.nan)
    step[:, usable] = -np.linalg.solve(jacobian[usable], gap.T[usable, :, None])[:, :, 0].T
    return step


def _shortened(
    gaps: Callable[[Floats], Floats], x: Floats, step: Floats, gap: Floats, done: Bools
) -> tuple[Floats, Floats]:
    """The step, halved until the gaps are no larger than before; and the gaps after it."""
    scale, left = 1 + np.abs(x), ~done & ~np.isnan(step).any(axis=0)
    before = np.linalg.norm(gap / scale, axis=0)
    for _ in range(_HALVINGS):
        moved = gaps(x + step)
        worse = left & ~(np.linalg.norm(moved / scale, axis=0) <= before)
        if not worse.any():
            return step, moved
        step = np.where(worse, step / 2, step)
    return step, gaps(x + step)


def _broyden_update(jacobian: Floats, step: Floats, change: Floats) -> Floats:
    """Broyden's (1965) update: the least change to J after which J `step` = `change`."""
    missed = change - np.einsum("sij,js->is", jacobian, step)
    length = (step**2).sum(axis=0)
    return np.asarray(np.einsum("is,js->sij", missed, step / np.where(length > 0, length, 1)))
