"""The recursion of nested Gauss–Hermite quadrature over the standardized random effects v.

The derivatives treat the nodes as fixed, although adaptation moves them when θ changes.

A tier is some groups of one level that share a rule; its children are tiers of the next level,
or rows. A *path* is a choice of node at each level so far. Arrays are (..., paths, groups).

`up` sums log likelihoods towards the top. `down` brings the posterior weight of each path back,
and returns scores. The gradient is the posterior mean of the node scores, and the Hessian is the
posterior mean of the node Hessians plus the posterior covariance of the node scores (Louis, 1982).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.threads import inner
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Parameters
from limina.multilevel.coded_derivatives import CodedDerivatives, summing
from limina.multilevel.leaves import Leaf
from limina.multilevel.rules import Placement


@dataclass(eq=False)
class Tier:
    level: int
    members: Ints  # its groups' numbers in the block
    inexact: bool  # their posterior is not exactly normal
    parents: Segments
    weights: Floats
    placement: Placement
    children: list[Tier] | list[Leaf]

    def up(self, parameters: Parameters, above: Floats) -> tuple[Floats, Floats | float]:
        """Integrate out this level's effects, given those `above`, (effects, paths, parents).

        Return the log likelihood and the squared drift, each (paths, parents). The drift is the
        distance of the adaptive rules from the posterior's mean and covariance. The nodes `v`
        and their `posterior` probabilities, (paths, nodes, groups), are kept for `down`.
        """
        above = self.parents.spread(above)
        effects, terms = self.placement.nodes(above)
        size, paths, nodes, groups = effects.shape
        self.v = np.empty((len(above) + size, paths * nodes, groups))
        stacked = self.v.reshape(-1, paths, nodes, groups)
        stacked[: len(above)], stacked[len(above) :] = above[:, :, None], effects
        drift: Floats | float = 0.0
        for child in self.children:
            value, moved = child.up(parameters, self.v)
            terms += value.reshape(terms.shape)
            drift = drift + moved
        peak = terms.max(axis=1)
        terms -= peak[:, None]
        self.posterior = np.exp(terms, out=terms)
        total = terms.sum(axis=1)
        self.posterior /= total[:, None]
        if np.ndim(drift):
            drift = (self.posterior * np.reshape(drift, terms.shape)).sum(axis=1)
        drift = drift + self.placement.adapt(self.posterior)
        value = self.parents.totals((peak + np.log(total)) * self.weights)
        return value, self.parents.totals(np.asarray(drift)) if np.ndim(drift) else 0.0

    def down(
        self,
        parameters: Parameters,
        above: Floats,
        posterior: Floats,
        hessian: Floats,
        coded: CodedDerivatives | None = None,
    ) -> Floats:
        """Return the scores, (paths, parents, parameters), and add to `hessian` in place.

        `posterior` is the posterior weight of each path above this level, (paths, parents).
        Large factors add to `coded` instead, and leave their scores in `coded_scores`.
        """
        joint = (self.parents.spread(posterior) * self.weights)[:, None] * self.posterior
        path_weights = joint.reshape(self.v.shape[1:])
        scores = self.children[0].down(parameters, self.v, path_weights, hessian, coded)
        for child in self.children[1:]:
            scores += child.down(parameters, self.v, path_weights, hessian, coded)
        scores = scores.reshape(*joint.shape, -1)
        mean = np.einsum("pkg,pkgm->pgm", self.posterior, scores)
        scores -= mean[:, None]
        scores *= np.sqrt(joint)[..., None]
        deviations = scores.reshape(-1, len(hessian))
        hessian += inner(deviations.T, deviations.T)
        if coded:
            first, *others = (child.coded_scores for child in self.children)
            means = coded.over_nodes(sum(others, first), self.posterior, joint, deviations)
            cells = np.arange(len(joint))[:, None] * self.parents.count + self.parents.groups
            weights = np.tile(self.weights, len(joint))
            to_parents = summing(weights, cells.ravel(), posterior.size)
            self.coded_scores: sparse.csr_array = to_parents @ means
        return self.parents.vector_totals(mean * self.weights[:, None] if self.level else mean)

    def moments(self, posterior: Floats) -> Iterator[tuple[Tier, Floats, Floats]]:
        """Each tier from here down, with the posterior means and covariances of its effects."""
        joint = self.parents.spread(posterior)[:, None] * self.posterior
        joint, effects = joint.reshape(self.v.shape[1:]), self.v[-self.placement.size :]
        mean = (effects * joint).sum(axis=1)
        deviations = effects - mean[:, None]
        yield self, mean, np.einsum("jpg,kpg->jkg", deviations * joint, deviations)
        for child in self.children:
            if isinstance(child, Tier):
                yield from child.moments(joint)

    def walk(self) -> Iterator[Tier]:
        yield self
        for child in self.children:
            if isinstance(child, Tier):
                yield from child.walk()

    def release(self) -> None:
        """Let go of what `up` kept for `down`."""
        self.v = self.posterior = self.coded_scores = np.empty(0)
        for child in self.children:
            child.release()
