"""The log likelihood of a multilevel tobit, written plainly, under each method of integration.

A row's mean is η + Σ z′v over the levels, with v standard normal; `loads` holds each level's z′.
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import product

import numpy as np
from robustness_design import Array
from scipy import special

_LOG_ROOT_2PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class Point:
    eta: Array
    loads: list[Array]  # (rows, effects)
    lnsigma: float


@dataclass(frozen=True)
class Nodes:
    """v = mean + root a, for each group of a level and each combination of nodes above it."""

    mean: Array  # (groups, paths, effects)
    root: Array  # (groups, paths, effects, effects)


@cache
def _rule(points: int, effects: int) -> tuple[Array, Array]:
    """The nodes a, and ln[w / exp(−a′a/2)]."""
    nodes, weights = special.roots_hermitenorm(points)
    grid = np.array(list(product(range(points), repeat=effects)))
    return nodes[grid], (np.log(weights / weights.sum()) + nodes**2 / 2)[grid].sum(axis=1)


@dataclass
class Tobit:
    """Rows are sorted by group. Crossed levels all lie within one top-level group."""

    y: Array
    side: Array  # −1 where left-censored, 1 where right-censored, else 0
    weights: Array
    groups: list[Array]  # of each row, at each level, numbered from 0
    crossed: bool
    last_mode: Array | float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        self.top = 0 * self.groups[0] if self.crossed else self.groups[0]
        self.starts = [np.flatnonzero(np.diff(one, prepend=-1)) for one in self.groups]
        first = np.flatnonzero(np.diff(self.top, prepend=-1))
        self.slot = np.arange(len(self.y)) - first[self.top]
        # Which of its top-level group's groups each row is in, as indicators.
        within = [one - (0 if self.crossed else one[first][self.top]) for one in self.groups]
        self.members = [np.eye(one.max() + 1)[one] for one in within]

    def rows(self, mean: Array, lnsigma: float) -> Array:
        """Each row's weighted log likelihood, at means that are (rows, nodes)."""
        residual, censored = (self.y[:, None] - mean) / np.exp(lnsigma), self.side != 0
        value = -0.5 * residual**2 - (lnsigma + _LOG_ROOT_2PI)
        value[censored] = special.log_ndtr(-self.side[censored, None] * residual[censored])
        return value * self.weights[:, None]

    def mode(self, at: Point) -> tuple[Array, Array, float]:
        """Each top-level group's joint mode and precision, and Laplace's log likelihood."""
        pairs = zip(self.members, at.loads, strict=True)
        z = np.hstack([(m[:, :, None] * load[:, None]).reshape(len(m), -1) for m, load in pairs])
        padded = np.zeros((self.top[-1] + 1, self.slot.max() + 1, z.shape[1]))
        padded[self.top, self.slot] = z
        v, sigma = self.last_mode + np.zeros_like(padded[:, 0]), np.exp(at.lnsigma)
        slope, bend = np.zeros((2, *padded.shape[:2], 1))
        for _ in range(50):
            mean = at.eta + (z * v[self.top]).sum(axis=1)
            residual = (self.y - mean) / sigma
            edge = -self.side * residual
            hazard = np.sqrt(2 / np.pi) / special.erfcx(-edge / np.sqrt(2))
            first = np.where(self.side, self.side * hazard, residual)
            second = np.where(self.side, np.clip(hazard * (hazard + edge), 0, 1), 1)
            slope[self.top, self.slot, 0] = self.weights * first / sigma
            bend[self.top, self.slot, 0] = self.weights * second / sigma**2
            precision = np.eye(z.shape[1]) + padded.mT @ (bend * padded)
            step = np.linalg.solve(precision, padded.mT @ slope - v[:, :, None])[:, :, 0]
            if not np.abs(step).max() > 1e-11:
                self.last_mode = np.nan_to_num(v)
                break
            v = v + step
        peak = self.rows(mean[:, None], at.lnsigma).sum() - (v**2).sum() / 2
        return v, precision, peak - np.linalg.slogdet(precision)[1].sum() / 2

    def fixed_nodes(self, at: Point) -> list[Nodes]:
        sizes = [load.shape[1] for load in at.loads]
        return [
            Nodes(np.zeros((len(starts), 1, size)), np.eye(size)[None, None])
            for starts, size in zip(self.starts, sizes, strict=True)
        ]

    def mode_nodes(self, at: Point, points: int) -> list[Nodes]:
        """From the normal approximation at the mode. A second level has one effect."""
        (v, precision, _), size = self.mode(at), at.loads[0].shape[1]
        root = np.linalg.cholesky(np.linalg.inv(precision)[:, :size, :size])
        nodes = [Nodes(v[:, None, :size], root[:, None])]
        if len(self.groups) == 2:
            top = self.top[self.starts[1]]
            own = size + self.members[1][self.starts[1]].argmax(axis=1)
            moves, diagonal = root[top] @ _rule(points, size)[0].T, precision[top, own, own]
            pull = (precision[top, own, :size, None] * moves).sum(axis=1) / diagonal[:, None]
            mean = v[top, own, None] - pull
            nodes.append(Nodes(mean[:, :, None], diagonal[:, None, None, None] ** -0.5))
        return nodes

    def moment_nodes(self, at: Point, points: int, tolerance: float = 1e-8) -> list[Nodes]:
        """Nodes that have the posterior mean and covariance which they themselves compute."""
        nodes, last = self.mode_nodes(at, points), np.inf
        for _ in range(200):
            moved: list[Nodes] = []
            value = self.quadrature(at, nodes, points, moved)
            if not abs(value - last) > tolerance:
                break
            nodes, last = moved[::-1], value
        return nodes

    def quadrature(
        self, at: Point, nodes: list[Nodes], points: int, moved: list[Nodes] | None = None
    ) -> float:
        """The log likelihood. `moved` is given nodes half way to the moments, innermost first."""

        def integrals(level: int, mean: Array) -> Array:
            own, (a, log_weights) = nodes[level], _rule(points, at.loads[level].shape[1])
            v = own.mean[:, :, None] + a @ own.root.mT
            shift = np.einsum("rj,rpkj->rpk", at.loads[level], v[self.groups[level]])
            mean, starts = (mean[:, :, None] + shift).reshape(len(mean), -1), self.starts[level]
            if level + 1 == len(nodes):
                below = np.add.reduceat(self.rows(mean, at.lnsigma), starts)
            else:
                below = np.add.reduceat(integrals(level + 1, mean), self.groups[level + 1][starts])
            terms = below.reshape(len(starts), -1, len(a)) + log_weights - (v**2).sum(axis=3) / 2
            terms += np.log(np.einsum("gpjj->gpj", own.root)).sum(axis=2, keepdims=True)
            peak = terms.max(axis=2, keepdims=True)
            masses = np.exp(terms - peak)
            if moved is not None:
                moved.append(_halfway(own, v, masses / masses.sum(axis=2, keepdims=True)))
            return peak[:, :, 0] + np.log(masses.sum(axis=2))

        return float(integrals(0, at.eta[:, None]).sum())


def _halfway(nodes: Nodes, v: Array, posterior: Array) -> Nodes:
    mean = (posterior[..., None] * v).sum(axis=2)
    centred = v - mean[:, :, None]
    covariance = (posterior[..., None] * centred).mT @ centred
    blend = (covariance + nodes.root @ nodes.root.mT) / 2
    return Nodes((mean + nodes.mean) / 2, np.linalg.cholesky(blend))
