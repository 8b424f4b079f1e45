"""Gauss–Hermite product rules, and where each group's nodes are put."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from limina.core.arrays import Floats, Ints
from limina.multilevel import batched
from limina.multilevel.batched import apply, product

SETTLED = 1e-6  # root mean square drift of the rules, in posterior standard deviations
PASSES = 60  # that the rules may take to settle at one θ
# A rule that has missed the posterior puts all weight on one node. It may shrink only this much
# in variance per pass, so that it finds the posterior before it collapses.
LEAST_SHRINK = 0.05
_CORNER_MASS = 1e-6


@dataclass(frozen=True, eq=False)
class QuadratureRule:
    nodes: Floats  # a, as (dimensions, nodes)
    log_weights: Floats  # ln w + a′a/2, for a standard normal weight function

    @cached_property
    def middle(self) -> int:
        """The node nearest the origin."""
        return int((self.nodes**2).sum(axis=0).argmin())

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The two factors, among (1, a), of each monomial of degree at most 2."""
        left, right = np.triu_indices(len(self.nodes) + 1)
        return left, right

    @cached_property
    def pair_places(self) -> Ints:
        """Which monomial is the product of each two factors."""
        places = np.empty((len(self.nodes) + 1,) * 2, np.intp)
        places[self.pairs] = places.T[self.pairs] = np.arange(len(self.pairs[0]))
        return places

    @cached_property
    def monomials(self) -> Floats:
        """1, then each a_j, then each a_j a_k, as (monomials, nodes)."""
        factors = np.vstack([np.ones(self.nodes.shape[1]), self.nodes])
        return factors[self.pairs[0]] * factors[self.pairs[1]]


@lru_cache(maxsize=32)
def gauss_hermite(points: int, dimensions: int) -> QuadratureRule:
    nodes, weights = special.roots_hermitenorm(points)
    with np.errstate(divide="ignore"):
        logs = np.log(weights / weights.sum()) + nodes**2 / 2
    grid = np.indices([points] * dimensions).reshape(dimensions, -1)
    return QuadratureRule(nodes[grid], logs[grid].sum(axis=0))


@lru_cache(maxsize=32)
def without_corners(points: int, dimensions: int) -> QuadratureRule:
    """The product rule, less the nodes outside a ball that holds nearly all of a normal's mass.

    The ball reaches at least as far as the rule does along an axis. What is left is rescaled to
    have mass 1 and variance 1, since in a large group the Hessian is a small difference of two
    terms that are proportional to that variance.
    """
    rule = gauss_hermite(points, dimensions)
    reach = max(special.chdtri(dimensions, _CORNER_MASS), (rule.nodes**2).max())
    kept = (rule.nodes**2).sum(axis=0) <= reach
    if kept.all():
        return rule
    nodes = rule.nodes[:, kept]
    logs = special.log_softmax(rule.log_weights[kept] - (nodes**2).sum(axis=0) / 2)
    nodes /= np.sqrt(np.exp(logs) @ nodes[0] ** 2)
    return QuadratureRule(nodes, logs + (nodes**2).sum(axis=0) / 2)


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

    def affine(self, above: Floats) -> tuple[Floats, Floats]:
        """m and R in v = m + Ra, given the effects above. Their last axes are (paths, groups)."""
        root = self.root[:, :, None]
        middle = self.intercept[:, None] - apply(self.gain[:, :, None], above)
        middle += apply(root, self.shift)
        return middle, product(root, self.scale)

    def nodes(self, above: Floats) -> tuple[Floats, Floats]:
        """v as (effects, paths, nodes, groups), and ln[w |R| φ(v)/φ(a)] for each."""
        middle, root = self.affine(above)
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
        moments = (self.rule.monomials @ posterior).swapaxes(0, 1)[self.rule.pair_places]
        return self.match(moments[0, 1:], moments[1:, 1:])

    def match(self, mean: Floats, squares: Floats) -> Floats | float:
        """As `adapt`, given the posterior means of a and of aa′."""
        if not self.adapting:
            return 0.0
        covariance, eye = squares - mean[:, None] * mean, batched.identity(self.size, 2)
        stretch = batched.cholesky(covariance, LEAST_SHRINK) - eye
        move = np.concatenate([mean, stretch.reshape(-1, *self.shape)])
        share = self.damping.of(move)
        self.shift = self.shift + apply(self.scale, mean * share)
        self.scale = product(self.scale, eye + stretch * share)
        return (move**2).sum(axis=0)
