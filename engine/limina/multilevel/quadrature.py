"""Gauss–Hermite quadrature over one block: plain, mode–curvature or mean–variance adaptive.

The adaptive rules are those of Liu and Pierce (1994), and of Naylor and Smith (1982) as
Rabe-Hesketh, Skrondal and Pickles (2005) nest it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Bools, Floats, Ints
from limina.families.likelihood import consecutive
from limina.multilevel.batched import Segments, apply
from limina.multilevel.blocks import Block, Parameters, Rows
from limina.multilevel.coded_derivatives import CodedDerivatives
from limina.multilevel.equations import Method
from limina.multilevel.gaussian.closed_tier import ClosedTier
from limina.multilevel.gaussian.tobit_rows import TobitRows, is_tobit
from limina.multilevel.gaussian.tobit_tier import TobitTier
from limina.multilevel.groups import GroupTerm
from limina.multilevel.integrator import Integral, Integrator, Moments
from limina.multilevel.leaves import Layout, Leaf
from limina.multilevel.modes import EXACT, find_mode
from limina.multilevel.precision import NestedPrecision
from limina.multilevel.rules import PASSES, SETTLED, Placement, gauss_hermite, without_corners
from limina.multilevel.tiers import Tier

CELLS = 100_000  # rows × nodes to work on at once
# If all rows are normal and exact, the posterior is normal and the scores are quadratic, so three
# adaptive points give the value, gradient and Hessian exactly.
_EXACT_POINTS = 3


def points_by_group(
    terms: Sequence[GroupTerm], inexact_rows: Bools, method: Method, points: int
) -> list[Ints]:
    """The points per dimension that each group of each term needs, given which rows need nodes."""
    needed = []
    for term in terms:
        inexact = np.bincount(term.groups[inexact_rows], minlength=term.count) > 0
        exact = points if method == "ghermite" else min(_EXACT_POINTS, points)
        needed.append(np.where(inexact, points, exact))
    return needed


class Quadrature(Integrator):
    def __init__(
        self,
        block: Block,
        basis: Floats,
        method: Method,
        points: int,
        sizes: Sequence[int],
        corners: bool = True,
    ) -> None:
        """`sizes` has the number of coefficients in each of the model's equations.

        Without `corners`, a tobit's innermost rule leaves out the nodes that have least weight.
        """
        super().__init__(block, basis)
        self.method, self.sizes, self.corners = method, sizes, corners
        rows, columns = np.nonzero(basis.any(axis=0))
        counts = [sizes[0], len(rows), *sizes[1:]]
        first, entries, *later = (
            np.arange(place.start, place.stop) for place in consecutive(counts)
        )
        self.layout = Layout([first, *later], entries, rows, columns, sum(counts))
        # From the derivatives in Λ's entries, which the leaves give, to those in λ.
        to_lambda = basis[:, rows, columns].T
        self.chain = block_diag(np.eye(sizes[0]), to_lambda, np.eye(sum(sizes[1:])))
        lengths = [len(part) * len(part.directions) for part in block.parts]
        self.inexact = np.repeat([not part.exact for part in block.parts], lengths)
        self.points = points_by_group(block.terms, self.inexact, method, points)
        self.tobit = len(sizes) == 2 and not block.coded and all(map(is_tobit, block.parts))
        self.tiers = self._tiers(0, np.arange(len(block.top_weights)), 1)

    def finer(self, points: int) -> Integrator:
        fine = Quadrature(self.block, self.basis, "mvaghermite", points, self.sizes, corners=False)
        fine.mode = self.mode
        # Only the top level can start from this rule's nodes, as the paths below it differ.
        for tier, coarse in zip(fine.tiers, self.tiers, strict=True):
            tier.placement.shift = coarse.placement.shift
            tier.placement.scale = coarse.placement.scale
        return fine

    def integrate(self, parameters: Parameters, accuracy: float, derivatives: bool) -> Integral:
        values, drift = self._settle(parameters, max(accuracy, SETTLED), PASSES)
        scores = hessian = coded = None
        if derivatives:
            in_entries, weights = np.zeros((len(self.chain),) * 2), self.block.top_weights[None]
            above = np.zeros((0, *weights.shape))
            if self.block.coded:
                coded = CodedDerivatives(parameters, self.basis, len(values), self.chain)
            scores = np.sum(
                [
                    tier.down(parameters, above, weights, in_entries, coded)[0]
                    for tier in self.tiers
                ],
                0,
            )
            scores = self.chain.T @ scores.T
            hessian = self.chain.T @ in_entries @ self.chain
            if coded:
                coded.scores = sum((tier.coded_scores for tier in self.tiers), coded.scores)
        for tier in self.tiers:
            tier.release()
        return Integral(values, scores, hessian, drift if drift > SETTLED else 0.0, coded)

    def means(
        self, parameters: Parameters, tolerance: float, iterations: int
    ) -> tuple[Moments, bool]:
        values, drift = self._settle(parameters, tolerance, iterations)
        moments = [
            (np.zeros((term.size, term.count)), np.zeros((term.size, term.size, term.count)))
            for term in self.block.terms
        ]
        for top in self.tiers:
            for tier, mean, covariance in top.moments(np.ones((1, len(values)))):
                moments[tier.level][0][..., tier.members] = mean
                moments[tier.level][1][..., tier.members] = covariance
            top.release()
        return moments, drift <= tolerance

    def _settle(
        self, parameters: Parameters, tolerance: float, passes: int
    ) -> tuple[Floats, float]:
        """Place the nodes for this θ. Returns the log likelihoods, and how far the rules moved."""
        if self.method != "ghermite" and not self.frozen:
            self._centre(parameters, _mode_tolerance(self.method, tolerance))
        tiers = [tier for top in self.tiers for tier in top.walk()]
        for tier in tiers:
            tier.placement.restart()
            tier.placement.adapting = (
                self.method == "mvaghermite" and not self.frozen and tier.inexact
            )
        above = np.zeros((0, 1, len(self.block.top_weights)))
        exact = {tier: tier.up(parameters, above) for tier in self.tiers if not tier.inexact}
        for _ in range(max(passes, 1)):
            results = (exact.get(tier) or tier.up(parameters, above) for tier in self.tiers)
            values, drifts = zip(*results, strict=True)
            drift = math.sqrt(sum(map(np.sum, drifts)) / sum(len(tier.members) for tier in tiers))
            if not drift > tolerance:
                break
        for tier in tiers:
            if not np.isfinite(tier.placement.scale + tier.placement.shift).all():
                tier.placement.reset()
        return np.sum(values, axis=0)[0], drift

    def _centre(self, parameters: Parameters, tolerance: float) -> None:
        self.mode = mode = find_mode(self.block, parameters, self.mode, tolerance)
        precision, intercepts = mode.precision, []
        assert isinstance(precision, NestedPrecision)
        above = np.zeros((0, len(self.block.top_weights)))
        for term, own, gain in zip(self.block.terms, mode.effects, precision.gains, strict=True):
            above = above.take(term.parent, axis=1)
            intercepts.append(own + apply(gain, above))
            above = np.concatenate([above, own])
        for tier in (tier for top in self.tiers for tier in top.walk()):
            pieces = intercepts, precision.gains, precision.roots
            tier.placement.centre(*(one[tier.level].take(tier.members, axis=-1) for one in pieces))

    def _tiers(self, level: int, parents: Ints, paths: int) -> list[Tier]:
        """The tiers for the groups of this level within these parents."""
        terms, term = self.block.terms, self.block.terms[level]
        places = _places(parents, term.parent.max() + 1)[term.parent]
        inexact = np.bincount(term.groups[self.inexact], minlength=term.count) > 0
        rows = np.maximum(np.bincount(term.groups, minlength=term.count), 1)
        last = level + 1 == len(terms)
        tiers, tobit = list[Tier](), last and self.tobit
        make_rule = without_corners if tobit and not self.corners else gauss_hermite
        most = 10 * CELLS if tobit else CELLS  # A tobit's tier cuts its work further by itself.
        for kind in (True, False):
            alike = np.flatnonzero((places >= 0) & (inexact == kind))
            if not len(alike):
                continue
            points = int(self.points[level][alike[0]])
            rule = make_rule(points, term.size)
            nodes = paths * len(rule.log_weights)
            # Lower levels of a large top-level group are taken a cache's worth at a time.
            chunks = (np.cumsum(rows[alike]) - 1) * nodes // most * (level > 0)
            for members in np.split(alike, np.flatnonzero(np.diff(chunks)) + 1):
                above = Segments(places[members], len(parents))
                placement = Placement(rule, term.span.start, paths, len(members))
                tier = Tier(level, members, kind, above, term.weights[members], placement, [])
                if tobit:
                    tier = self._for_tobit(tier, points)
                elif last:
                    tier.children = self._leaves(members, points)
                else:
                    tier.children = self._tiers(level + 1, members, nodes)
                tiers.append(tier)
        return tiers

    def _for_tobit(self, tier: Tier, points: int) -> Tier:
        """A faster equivalent of an innermost tier."""
        rows = TobitRows(self._parts(tier.members), len(tier.members), self.layout)
        exact = not tier.inexact and self.method != "ghermite" and points >= _EXACT_POINTS
        return ClosedTier(tier, rows) if exact else TobitTier(tier, rows)

    def _parts(self, members: Ints) -> list[tuple[Rows, Ints]]:
        """Each part's rows in these innermost groups, and their groups' places among them."""
        term, parts = self.block.terms[-1], []
        places = _places(members, term.count)[term.groups]
        for part, place in zip(self.block.parts, self.block.places, strict=True):
            rows = np.flatnonzero(places[place] >= 0)
            parts.append((part.take(rows), places[place][rows]))
        return parts

    def _leaves(self, members: Ints, points: int) -> list[Leaf]:
        effects, leaves = self.block.terms[-1].size, []
        for rows, groups in self._parts(members):
            segments = Segments(groups, len(members), rows.weights)
            leaves.append(Leaf(rows, segments, self.layout, effects, points))
        return [leaf for leaf in leaves if len(leaf.rows)] or leaves[:1]


def _places(chosen: Ints, count: int) -> Ints:
    """For each of `count` groups, its place among those chosen, or −1."""
    places = np.full(count, -1)
    places[chosen] = np.arange(len(chosen))
    return places


def _mode_tolerance(method: Method, drift: float) -> float:
    """Mean–variance nodes only start from the mode, whose last step need not be very short."""
    return min(30 * drift, 0.3) if method == "mvaghermite" else EXACT
