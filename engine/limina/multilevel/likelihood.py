"""The log likelihood with the random effects integrated out. θ is (β, λ, ancillary)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np

from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.models.family import Piece
from limina.models.likelihood import Evaluation, Index, Likelihood
from limina.models.normal import Point
from limina.models.threads import map_blocks
from limina.multilevel.blocks import Block, Parameters, Rows, cut_blocks
from limina.multilevel.equations import Method
from limina.multilevel.groups import Hierarchy
from limina.multilevel.integrator import Integral, Integrator
from limina.multilevel.laplace import Laplace
from limina.multilevel.quadrature import Quadrature, points_by_group
from limina.multilevel.within import Within, split_uncensored

# Rows × nodes in a block. Smaller ones suit the cache, but then threads wait on each other.
BLOCK_CELLS = 250_000
MAX_NODES = 1_000_000  # per row
MAX_CELLS = 150_000_000  # rows × nodes in one top-level group, which are all in memory at once
MAX_CROSSED = 10_000  # effects left in one top-level group once the largest factor is eliminated
_STEP = 1e-4  # of numerical derivatives; θ is in natural units


class Sample:
    """A model's rows, sorted and reduced, ready for any method of integration."""

    def __init__(
        self,
        pieces: Sequence[Piece],
        indices: Sequence[Index],
        weights: Floats,
        hierarchy: Hierarchy,
    ) -> None:
        fixed, *self.ancillary = indices
        self.hierarchy, self.basis, self.coefficients = hierarchy, hierarchy.basis, len(fixed.x)
        self.size = self.coefficients + len(self.basis) + len(self.ancillary)
        self.parts: list[Rows] = []
        self.within: Within | None = None
        base = np.broadcast_to(fixed.base, len(weights))
        for piece in pieces:
            order = np.argsort(hierarchy.terms[-1].groups[piece.rows], kind="stable")
            rows = piece.rows[order]
            x, z = fixed.x.take(rows, axis=1), hierarchy.z.take(rows, axis=1)
            part = Rows(
                piece.density.take(order), x, z, base[rows], weights[rows] * piece.sign, rows
            )
            if hierarchy.nested and isinstance(piece.density, Point):
                part, self.within = split_uncensored(part, hierarchy)
            self.parts.append(part)

    @property
    def exact(self) -> bool:
        """Whether no row is censored, so that the effects' posterior is normal."""
        return all(isinstance(part.density, Point) for part in self.parts)

    def parameters(self, theta: Floats) -> Parameters:
        beta, root, rest = np.split(theta, [self.coefficients, self.size - len(self.ancillary)])
        ancillary = [index.at(rest[at : at + 1]) for at, index in enumerate(self.ancillary)]
        return Parameters(beta, np.tensordot(root, self.basis, 1), np.array(ancillary))

    def integrators(self, method: Method, points: int) -> list[Integrator]:
        """One for each block; r(198) if the method would need too many nodes."""
        if method == "laplace" or (method, points) == ("mcaghermite", 1):
            return [Laplace(block, self.basis) for block in self._laplace_blocks()]
        return map_blocks(
            lambda block: Quadrature(block, self.basis, method, points, self.size),
            cut_blocks(self.parts, self.hierarchy, self.cells(method, points), BLOCK_CELLS),
        )

    def cells(self, method: Method, points: int) -> Floats:
        """Rows × nodes in each top-level group; r(198) if that is out of reach."""
        terms, top = self.hierarchy.terms, self.hierarchy.top
        censored = np.zeros(len(top), bool)
        for part in self.parts:
            censored[part.source] |= not isinstance(part.density, Point)
        source, nodes = np.concatenate([part.source for part in self.parts]), np.ones(1)
        for term, own in zip(terms, points_by_group(terms, censored, method, points), strict=True):
            nodes = nodes * (own.astype(np.float64) ** term.size)[term.groups[source]]
        cells = np.bincount(top[source], nodes, len(self.hierarchy.top_weights))
        if nodes.max(initial=0) > MAX_NODES or cells.max() > MAX_CELLS:
            count = f"{nodes.max():,.0f}" if nodes.max() < 1e15 else f"{nodes.max():.1e}"
            raise LiminaError(
                198,
                f"{points} points for {len(self.hierarchy.z)} random effects need {count} nodes "
                "per row, which is too many here; use fewer points, or intmethod(laplace)",
            )
        return np.maximum(cells, 1)

    def cost(self, method: Method, points: int) -> float:
        """Rows × nodes in all; infinite if that is out of reach."""
        try:
            return float(self.cells(method, points).sum())
        except LiminaError:
            return np.inf

    def _laplace_blocks(self) -> list[Block]:
        hierarchy, count = self.hierarchy, len(self.hierarchy.top_weights)
        costs = np.bincount(hierarchy.top, minlength=count).astype(np.float64)
        if not hierarchy.nested:
            effects = [
                np.bincount(term.top, minlength=count) * term.size for term in hierarchy.terms
            ]
            rest = np.sum(effects, axis=0) - max(effects, key=np.sum)
            if rest.max() > MAX_CROSSED:
                message = f"beside the largest factor there are {rest.max():,} crossed effects"
                raise LiminaError(908, f"{message}, and Limina can take at most {MAX_CROSSED:,}")
            costs += 200 * rest  # so that a block's dense matrix stays small
        return cut_blocks(self.parts, hierarchy, costs, BLOCK_CELLS / 5)


class MultilevelLikelihood(Likelihood):
    """Derivatives that a method lacks, or all if `numerical`, are central differences."""

    def __init__(
        self,
        sample: Sample,
        method: Method,
        points: int,
        numerical: bool = False,
        integrators: list[Integrator] | None = None,
    ) -> None:
        self.sample, self.integrators = sample, integrators or sample.integrators(method, points)
        self.weights = sample.hierarchy.top_weights
        self.mass = float(self.weights[sample.hierarchy.top].sum())
        self.adaptive = method == "mvaghermite" and not sample.exact
        # Mode–curvature nodes move with θ, which the gradient at fixed nodes leaves out.
        moving = method == "mcaghermite" and points > 1
        self.differenced = numerical or moving
        self.analytic = not numerical and (method != "mcaghermite" or points > 2)

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        derivatives = self.analytic or not self.differenced
        integrals = self._integrate(theta, accuracy, derivatives)
        size, drift = len(theta), max(integral.drift for integral in integrals)
        value, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        with np.errstate(all="ignore"):
            if self.sample.within:
                at = self.sample.parameters(theta)
                value, gradient, hessian = self.sample.within.totals(at, size)
            for integrator, integral in zip(self.integrators, integrals, strict=True):
                weights = integrator.block.top_weights
                value += float(integral.values @ weights)
                gradient += 0 if integral.scores is None else integral.scores @ weights
                hessian += 0 if integral.hessian is None else integral.hessian
            if self.differenced:
                gradient = self._differenced_scores(theta) @ self.weights
        if integrals[0].hessian is not None and self.analytic:
            return Evaluation(float(value), gradient, lambda: hessian, drift)
        return Evaluation(float(value), gradient, cache(lambda: self._hessian(theta)), drift)

    def scores(self, theta: Floats) -> Floats:
        integrals = self._integrate(theta, 0.0, not self.differenced)
        if self.differenced:
            return self._differenced_scores(theta)
        scores = np.concatenate([np.asarray(integral.scores) for integral in integrals], axis=1)
        if self.sample.within:
            scores += self.sample.within.by_group(self.sample.parameters(theta), len(theta))[1]
        return scores

    def values(self, theta: Floats, accuracy: float = 0.0) -> Floats:
        """Each top-level group's log likelihood."""
        values = np.concatenate([one.values for one in self._integrate(theta, accuracy, False)])
        if self.sample.within:
            values += self.sample.within.by_group(self.sample.parameters(theta), len(theta))[0]
        return values

    def refined(self, points: int) -> MultilevelLikelihood:
        """The same by a finer mean–variance rule, which starts from these blocks and modes."""
        sample = self.sample

        def finer(coarse: Integrator) -> Integrator:
            fine = Quadrature(coarse.block, sample.basis, "mvaghermite", points, sample.size)
            fine.mode = coarse.mode
            return fine

        # Laplace's blocks were cut without regard to nodes.
        cut = all(isinstance(one, Quadrature) for one in self.integrators)
        integrators = map_blocks(finer, self.integrators) if cut else None
        return MultilevelLikelihood(sample, "mvaghermite", points, integrators=integrators)

    def freeze(self) -> bool:
        if not self.adaptive:
            return False
        self._adapt(False)
        return True

    def _adapt(self, adaptive: bool) -> None:
        self.adaptive = adaptive
        for integrator in self.integrators:
            integrator.frozen = not adaptive

    def _integrate(self, theta: Floats, accuracy: float, derivatives: bool) -> list[Integral]:
        at = self.sample.parameters(theta)
        return map_blocks(lambda one: one.integrate(at, accuracy, derivatives), self.integrators)

    def _differenced_scores(self, theta: Floats) -> Floats:
        with self._held():
            return _differences(self.values, theta, _STEP / 10)

    def _hessian(self, theta: Floats) -> Floats:
        self._integrate(theta, 0.0, False)
        with self._held():
            hessian = _differences(lambda near: self.evaluate(near).gradient, theta, _STEP)
        return (hessian + hessian.T) / 2

    @contextmanager
    def _held(self) -> Iterator[None]:
        """Keep mean–variance nodes still, as the analytic derivatives do."""
        thaw = self.freeze()
        try:
            yield
        finally:
            if thaw:
                self._adapt(True)


def _differences(function: Callable[[Floats], Floats], theta: Floats, step: float) -> Floats:
    moves = np.eye(len(theta)) * step
    return np.array([function(theta + move) - function(theta - move) for move in moves]) / (
        2 * step
    )
