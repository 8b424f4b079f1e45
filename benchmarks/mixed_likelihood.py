"""The likelihood of a model with random intercepts, as a trapezoid sum over a dense grid.

The outcome's effect is a·v and a hurdle's selection effect is b·v + c·w, for standard normal v and
w. The parameters θ are the outcome's coefficients, its spread and a; a hurdle adds the selection's
coefficients, b and c. A variance of 0 and a correlation of ±1 are thus ordinary points.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from mixed_outcomes import Outcome
from robustness_design import Array, Equation, climb
from scipy import special

POINTS = 61  # of v, over the range in which a group's integrand is within exp(−DEPTH) of its peak
DEPTH = 25
_W = np.linspace(-6, 6, 33)
_STEP = 1e-5


@dataclass(frozen=True)
class DenseLikelihood:
    outcome: Outcome
    y: Array
    groups: Array  # of each row: sorted, and numbered from 0
    x: Equation
    selection: Equation | None = None  # in a hurdle
    passed: Array | None = None  # the rows that cleared the hurdle
    points: int = POINTS

    @cached_property
    def _starts(self) -> Array:
        return np.flatnonzero(np.diff(self.groups, prepend=-1))

    def _by_group(self, rows: Array) -> Array:
        return np.add.reduceat(rows, self._starts)

    def _rows(self, theta: Array, v: Array, shift: float = 0, widen: float = 0) -> Array:
        """The outcome's log densities, (rows, nodes), with the index or the spread moved."""
        spread, a = theta[self.x.size : self.x.size + 2]
        index = (self.x.basis @ theta[: self.x.size] + shift)[:, None] + a * v[self.groups]
        logs = self.outcome.log_density(self.y[:, None], index, spread + widen)
        return logs if self.passed is None else logs * self.passed[:, None]

    def _grid(self, theta: Array) -> Array:
        """Each group's nodes of v, from narrowing a coarse grid around the integrand's peak."""
        low, high = np.outer([-10, 10], np.ones(len(self._starts)))
        for _ in range(6):
            v, step = np.linspace(low, high, 25, axis=1, retstep=True)
            logs = np.nan_to_num(self._by_group(self._rows(theta, v)) - v**2 / 2, nan=-np.inf)
            kept = logs >= logs.max(axis=1, keepdims=True) - DEPTH
            low = np.where(kept, v, np.inf).min(axis=1) - step
            high = np.where(kept, v, -np.inf).max(axis=1) + step
            if kept.sum(axis=1).min() >= 12:
                break
        return np.linspace(low, high, self.points, axis=1)

    def by_group(self, theta: Array) -> tuple[Array, Array]:
        """Each group's log likelihood, and its gradient, (groups, parameters)."""
        v = self._grid(theta)
        logs = self._by_group(self._rows(theta, v)) - v**2 / 2
        logs = (logs + np.log((v[:, 1:2] - v[:, :1]) / np.sqrt(2 * np.pi)))[..., None]
        if self.selection:
            sign, (b, c) = (2.0 * self.passed - 1)[:, None, None], theta[-2:]
            fixed = self.selection.basis @ theta[self.x.size + 2 : -2]
            z = sign * ((fixed[:, None] + b * v[self.groups])[..., None] + c * _W)
            tails = special.log_ndtr(z)
            logs = logs + self._by_group(tails) + special.log_softmax(-(_W**2) / 2)
        values = special.logsumexp(logs, axis=(1, 2))
        posterior = np.exp(logs - values[:, None, None])
        of_v, row_v = posterior.sum(axis=2)[self.groups] / (2 * _STEP), v[self.groups]
        in_index = of_v * (self._rows(theta, v, _STEP) - self._rows(theta, v, -_STEP))
        in_spread = of_v * (self._rows(theta, v, 0, _STEP) - self._rows(theta, v, 0, -_STEP))
        scores = [in_index.sum(axis=1)[:, None] * self.x.basis]
        scores += [in_spread.sum(axis=1), (in_index * row_v).sum(axis=1)]
        if self.selection:
            pulls = (
                posterior[self.groups] * sign * np.exp(-(z**2) / 2 - tails) / np.sqrt(2 * np.pi)
            )
            scores += [pulls.sum(axis=(1, 2))[:, None] * self.selection.basis]
            scores += [(pulls.sum(axis=2) * row_v).sum(axis=1), pulls.sum(axis=1) @ _W]
        return values, self._by_group(np.column_stack(scores))

    def value(self, theta: Array) -> float:
        return float(self.by_group(theta)[0].sum())

    def climb(self, start: Array) -> tuple[float, Array, bool]:
        """BFGS's highest log likelihood from this start, its place, and whether it is at rest."""
        scores = self.by_group(start)[1]
        information = scores.T @ scores + 4 * np.eye(len(start))
        units = np.linalg.inv(np.linalg.cholesky(information))  # about one standard error each

        def slope(move: Array) -> tuple[float, Array]:
            values, scores = self.by_group(start + move @ units)
            return values.sum(), units @ scores.sum(axis=0)

        value, move = climb(slope, 0 * start, 1, tolerance=2e-3)
        return value, start + move @ units, bool(np.abs(slope(move)[1]).max() < 0.02)
