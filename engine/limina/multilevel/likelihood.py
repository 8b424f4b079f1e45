"""The log likelihood with the random effects integrated out. θ is (β, λ, ancillary)."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from limina.core.arrays import Floats
from limina.core.coded import Regressors
from limina.core.threads import map_blocks
from limina.families.likelihood import Evaluation, Likelihood
from limina.multilevel.differences import differences, second_differences
from limina.multilevel.equations import Method
from limina.multilevel.integrator import Integral
from limina.multilevel.laplace import Laplace
from limina.multilevel.sample import MultilevelSample

STEP = 1e-4  # of numerical derivatives; θ is in natural units
WIDE = 5e-4  # of second differences, which rounding harms more


class MultilevelLikelihood(Likelihood):
    """Derivatives that a method lacks, or all if `numerical`, are central differences."""

    def __init__(
        self, sample: MultilevelSample, method: Method, points: int, numerical: bool = False
    ) -> None:
        self.sample, self.integrators = sample, sample.integrators(method, points)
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
        value, gradient, hessian = self._totals(theta, integrals)
        drift = max(integral.drift for integral in integrals)
        analytic = integrals[0].hessian is not None and self.analytic
        if self.differenced:
            with np.errstate(all="ignore"):
                scores, sums = self._differences(theta)
                gradient = scores @ self.weights
                analytic = analytic and self._agrees(hessian, value, sums)
        if analytic:
            return Evaluation(value, gradient, lambda: hessian, drift)
        return Evaluation(value, gradient, cache(lambda: self._hessian(theta)), drift)

    def scores(self, theta: Floats) -> Regressors:
        integrals = self._integrate(theta, 0.0, not self.differenced)
        if self.differenced:
            return self._differences(theta)[0]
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

    def finer(self, theta: Floats, points: int, accuracy: float) -> Evaluation:
        """The evaluation by a finer mean–variance rule, which starts from this one's modes."""
        sample, at = self.sample, self.sample.parameters(theta)
        if isinstance(self.integrators[0], Laplace):
            # Laplace's blocks were cut without regard to nodes.
            return type(self)(sample, "mvaghermite", points).evaluate(theta, accuracy)
        integrals = map_blocks(
            lambda coarse: coarse.finer(points).integrate(at, accuracy, True), self.integrators
        )
        value, gradient, hessian = self._totals(theta, integrals)
        return Evaluation(value, gradient, lambda: hessian)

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

    @np.errstate(all="ignore")
    def _totals(self, theta: Floats, integrals: list[Integral]) -> tuple[float, Floats, Floats]:
        """The weighted value, gradient and Hessian, from the blocks' integrals."""
        size, dense = len(theta), self.sample.dense
        value, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        if self.sample.within:
            value, gradient, hessian = self.sample.within.totals(
                self.sample.parameters(theta), size
            )
        for integrator, integral in zip(self.integrators, integrals, strict=True):
            weights = integrator.block.top_weights
            value += float(integral.values @ weights)
            if integral.scores is not None:
                gradient[dense] += integral.scores @ weights
            if integral.hessian is not None:
                hessian[dense[:, None], dense] += integral.hessian
            if integral.coded:
                gradient += weights @ integral.coded.scores
                integral.coded.add_to(hessian, dense)
        return float(value), gradient, hessian

    def _differences(self, theta: Floats) -> tuple[Regressors, Floats]:
        """The scores, and the sum of the values a step to either side of each dense parameter."""
        with self._held():
            scores, sums = differences(self.values, theta, STEP / 10)
        return scores, sums @ self.weights

    def _agrees(self, hessian: Floats, value: float, sums: Floats) -> bool:
        """Whether the Hessian at fixed nodes has the curvature that moving nodes show.

        Where the rule is poor it does not, and Newton's method would creep or go round.
        """
        bends, rounding = (sums - 2 * value) / (STEP / 10) ** 2, 2e-5 * (abs(value) + self.mass)
        fixed = hessian.diagonal()[self.sample.dense]
        return bool((np.abs(fixed - bends) < 0.05 * np.abs(bends) + rounding).all())

    def _hessian(self, theta: Floats) -> Floats:
        self._integrate(theta, 0.0, False)
        with self._held():
            if self.differenced:
                return second_differences(lambda at: self.values(at) @ self.weights, theta, WIDE)
            hessian = differences(lambda near: self.evaluate(near).gradient, theta, STEP)[0]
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
