"""Gauss–Hermite product rules, and where each group's nodes are put."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.multilevel import batched
from limina.multilevel.batched import apply, product

SETTLED = 1e-6  # root mean square drift of the rules, in posterior standard deviations
PASSES = 60  # that the rules may take to settle at one θ
# A rule that has missed the posterior puts all weight on one node. It may shrink only this much
# in variance per pass, so that it finds the posterior before it collapses.
LEAST_SHRINK = 0.05


@dataclass(frozen=True, eq=False)
class QuadratureRule:
    nodes: Floats  # a, as (dimensions, nodes)
    log_weights: Floats  # ln w + a′a/2, for a standard normal weight function


@lru_cache(maxsize=32)
def gauss_hermite(points: int, dimensions: int) -> QuadratureRule:
    nodes, weights = special.roots_hermitenorm(points)
    with np.errstate(divide="ignore"):
        logs = np.log(weights / weights.sum()) + nodes**2 / 2
    grid = np.indices([points] * dimensions).reshape(dimensions, -1)
    return QuadratureRule(nodes[grid], logs[grid].sum(axis=0))


class Damping:
    """A sharp-edged posterior makes the adaptation swing. The secant rule damps that."""

    def __init__(self) -> None:
        self.share: Floats | float = 1.0
        self.last: Floats | None = None

    def of(self, move: Floats) -> Floats | float:
        """The share to take of each rule's move, whose coordinates are on the first axis."""
        if self.last is not None:
            along = (move * self.last).sum(axis=0) / ((self.last**2).sum(axis=0) + 1e-300)
            self.share = np.clip(self.share / np.maximum(1 - along, 0.5), 0.05, 1.0)
        self.last = move
        return self.share


class Placement:
    """Nodes v = mode + C(shift + scale × a), for each group and each path above it.

    The mode and C are those of the normal approximation, given the effects above. Mean–variance
    adaptation moves `shift` and `scale` until the nodes have the posterior's mean and covariance.
    Being relative to the mode, they change little from one θ to the next.
    """

    def __init__(self, rule: QuadratureRule, above: int, paths: int, groups: int) -> None:
        self.rule, self.size, self.adapting = rule, len(rule.nodes), False
        self.shape = (paths, groups)
        eye = np.repeat(batched.identity(self.size), groups, axis=2)
        self.centre(np.zeros((self.size, groups)), np.zeros((self.size, above, groups)), eye)
        self.reset()

    def centre(self, intercept: Floats, gain: Floats, root: Floats) -> None:
        """Set the mode to `intercept` − `gain` × (the effects above), and C to `root`."""
        self.intercept, self.gain, self.root = intercept, gain, root

    def reset(self) -> None:
        self.shift = np.zeros((self.size, 1, 1))
        self.scale = batched.identity(self.size, 2)
        self.restart()

    def restart(self) -> None:
        """Forget the history of the iteration, as θ has changed."""
        self.damping = Damping()

    def nodes(self, above: Floats) -> tuple[Floats, Floats]:
        """v as (effects, paths, nodes, groups), and ln[w |C| φ(v)/φ(a)] for each."""
        root = self.root[:, :, None]
        middle = self.intercept[:, None] - apply(self.gain[:, :, None], above)
        middle += apply(root, self.shift)
        root = product(root, self.scale)
        v = self.rule.nodes.T @ root.swapaxes(1, 2) + middle[:, :, None]
        terms = np.einsum("jpkg,jpkg->pkg", v, v)
        terms *= -0.5
        terms += batched.log_determinant(root)[:, None]
        terms += self.rule.log_weights[:, None]
        return v, terms

    def adapt(self, posterior: Floats) -> Floats | float:
        """Move the rule to the posterior's moments. Returns the squared distance to them."""
        if not self.adapting:
            return 0.0
        a, eye = self.rule.nodes, batched.identity(self.size, 2)
        mean = (a @ posterior).swapaxes(0, 1)
        squares = ((a[:, None] * a).reshape(-1, a.shape[1]) @ posterior).swapaxes(0, 1)
        covariance = squares.reshape(self.size, *mean.shape) - mean[:, None] * mean
        stretch = batched.cholesky(covariance, LEAST_SHRINK) - eye
        move = np.concatenate([mean, stretch.reshape(-1, *self.shape)])
        share = self.damping.of(move)
        self.shift = self.shift + apply(self.scale, mean * share)
        self.scale = product(self.scale, eye + stretch * share)
        return (move**2).sum(axis=0)
