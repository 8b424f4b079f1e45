"""Draw the coefficients with nested effects integrated out, and then those effects.

Given the latent outcomes, the model is normal. Each level's effects are eliminated from the normal
equations, innermost first and all groups at once, until only the coefficients are left. Crossed
terms form separate nests, each drawn with the coefficients given the others' effects: the
collapsed sampler of Papaspiliopoulos, Roberts and Zanella (2020), at a cost linear in the rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from limina.bayes.coefficients import Coefficients
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.core.arrays import Floats, Ints
from limina.multilevel.batched import apply, group_totals, inverse_root, product, transposed
from limina.multilevel.groups import is_constant, per_group


class Nest:
    """Terms from the innermost out, whose groups each lie within a group of the next."""

    def __init__(self, problem: PosteriorProblem, members: Sequence[int]) -> None:
        self.members, self.x = members, problem.x
        self.terms = terms = [problem.terms[at] for at in members]
        self.products = problem.x @ problem.x.T
        self.parents = [_parents(inner, outer) for inner, outer in pairwise(terms)]
        if terms:
            self.z = np.vstack([term.z for term in terms])
            self.plain = all(term.is_intercept for term in terms)
            # For each innermost group, Z′[Z, X, y]. The last is filled in for each draw.
            columns = [*self.z, *problem.x, problem.x[:1].sum(axis=0) * 0]
            self.sums = np.stack([self._totals(column) for column in columns], axis=1)

    def draw(
        self,
        random: np.random.Generator,
        y: Floats,
        variance: float,
        covariances: Sequence[Floats],
        coefficients: Coefficients,
    ) -> tuple[Floats, list[Floats]]:
        """Draw θ given the latent `y`, and then each term's effects as (effects, groups)."""
        size = len(self.x)
        information, pull, levels = self.products.copy(), self.x @ y, []
        if self.terms:
            self.sums[:, -1] = self._totals(y)
            sums = self.sums
        for level, (term, covariance) in enumerate(zip(self.terms, covariances, strict=True)):
            width = len(term.z)
            root = inverse_root(
                sums[:width, :width] + variance * np.linalg.inv(covariance)[..., None]
            )
            whitened = product(transposed(root), sums[:width, width:])
            levels.append((root, whitened))
            for rows in whitened[:, -size - 1 :]:
                taken = rows[:-1] @ rows.T
                information -= taken[:, :-1]
                pull -= taken[:, -1]
            if len(sums) > width:
                sums = sums[width:, width:] - product(
                    transposed(whitened[:, : len(sums) - width]), whitened
                )
                if (parents := self.parents[level]) is not None:
                    sums = group_totals(sums, parents, self.terms[level + 1].count)
        theta = coefficients.draw(random, information / variance, pull / variance)
        return theta, self._effects(random, levels, theta, variance**0.5)

    def _effects(
        self,
        random: np.random.Generator,
        levels: list[tuple[Floats, Floats]],
        theta: Floats,
        sigma: float,
    ) -> list[Floats]:
        """Draw the effects from the outermost level in, each given θ and the levels above it."""
        effects: list[Floats] = []
        contrast, above = np.append(-theta, 1), np.zeros((0, 0))
        for level, (root, whitened) in reversed(list(enumerate(levels))):
            centre = contrast @ whitened[:, len(above) :]
            if effects:
                parents = self.parents[level]
                above = above if parents is None else above.take(parents, axis=1)
                centre -= apply(whitened[:, : len(above)], above)
            effects.insert(0, apply(root, centre + sigma * random.standard_normal(centre.shape)))
            above = np.vstack([effects[0], above]) if len(above) else effects[0]
        return effects

    def _totals(self, values: Floats) -> Floats:
        """Z′ values within the innermost groups."""
        groups, count = self.terms[0].groups, self.terms[0].count
        if self.plain:
            return np.broadcast_to(np.bincount(groups, values, count), (len(self.z), count))
        return group_totals(self.z * values, groups, count)


class InterceptNest:
    """A nest of one random intercept, the commonest kind, for which the draw has a closed form.

    A group of n rows has the weight w = 1/(n + σ²/τ²), where τ² is the intercepts' variance. With
    s and t for its sums of x and y, θ has the information (X′X − Σ w ss′)/σ² and the pull
    (X′y − Σ w st)/σ². Given θ, the group's intercept is normal, with mean w(t − s′θ) and
    variance wσ².
    """

    def __init__(self, problem: PosteriorProblem, member: int, sizes: Floats) -> None:
        self.members, self.x, self.term = [member], problem.x, problem.terms[member]
        self.products, self.sizes = problem.x @ problem.x.T, sizes
        self.sums = group_totals(problem.x * self.term.z, self.term.groups, self.term.count)
        # Groups of one size share their weight, so a root of their Σ ss′ can stand for them all.
        distinct = np.unique(sizes)
        roots = [np.linalg.qr(self.sums[:, sizes == size].T, mode="r") for size in distinct]
        self.roots = np.vstack(roots)
        self.root_sizes = np.repeat(distinct, [len(root) for root in roots])

    def draw(
        self,
        random: np.random.Generator,
        y: Floats,
        variance: float,
        covariances: Sequence[Floats],
        coefficients: Coefficients,
    ) -> tuple[Floats, list[Floats]]:
        """Draw θ given the latent `y`, and then the intercepts as (1, groups)."""
        term, ratio = self.term, variance / covariances[0][0, 0]
        weights = 1 / (self.sizes + ratio)
        totals = np.bincount(term.groups, term.z[0] * y, term.count)
        information = self.products - self.roots.T / (self.root_sizes + ratio) @ self.roots
        pull = self.x @ y - self.sums @ (weights * totals)
        theta = coefficients.draw(random, information / variance, pull / variance)
        noise = np.sqrt(variance * weights) * random.standard_normal(term.count)
        return theta, [(weights * (totals - theta @ self.sums) + noise)[None]]


def nests(problem: PosteriorProblem) -> list[Nest | InterceptNest]:
    """The terms, gathered into as few nests as a greedy search finds. There is at least one."""
    terms, found = problem.terms, list[list[int]]()
    for at in sorted(range(len(terms)), key=lambda at: -terms[at].count):
        hosts = [nest for nest in found if is_constant(terms[at].groups, terms[nest[-1]].groups)]
        if hosts:
            hosts[0].append(at)
        else:
            found.append([at])
    return [_nest(problem, members) for members in found or [[]]]


def _nest(problem: PosteriorProblem, members: list[int]) -> Nest | InterceptNest:
    if len(members) == 1 and len((term := problem.terms[members[0]]).z) == 1:
        # Once rows are condensed, an intercept's z is no longer 1, but Σ z² is still a count.
        squares = np.bincount(term.groups, term.z[0] ** 2, term.count)
        if np.allclose(squares, np.rint(squares), rtol=1e-13, atol=0):
            return InterceptNest(problem, members[0], np.rint(squares))
    return Nest(problem, members)


def _parents(inner: EffectTerm, outer: EffectTerm) -> Ints | None:
    """The outer group that holds each inner group, or None if the groups are the same."""
    parents = per_group(outer.groups, inner.groups)
    return None if np.array_equal(parents, np.arange(inner.count)) else parents
