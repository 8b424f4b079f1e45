"""The multilevel log likelihood of a model in which large factors are kept as codes."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats
from limina.core.coded import Coded, Regressors
from limina.core.threads import map_blocks
from limina.families.likelihood import Evaluation
from limina.multilevel.blocks import Parameters
from limina.multilevel.coded_differences import CodedDifferences
from limina.multilevel.equations import Method
from limina.multilevel.integrator import Integral
from limina.multilevel.laplace import Laplace
from limina.multilevel.likelihood import STEP, WIDE, MultilevelLikelihood
from limina.multilevel.sample import MultilevelSample

_MANY_STEPS = 20  # of a Hessian by differences, beyond which the search makes do without it


def multilevel_likelihood(
    sample: MultilevelSample, method: Method, points: int, numerical: bool = False
) -> MultilevelLikelihood:
    kind = CodedMultilevelLikelihood if sample.coded else MultilevelLikelihood
    return kind(sample, method, points, numerical)


class CodedMultilevelLikelihood(MultilevelLikelihood):
    """Its scores are codes too, and its differences move many coefficients at a time.

    The part that `sufficient_rows` leaves out of the integral always has analytic derivatives.
    """

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        here = super().evaluate(theta, accuracy)
        if not self._needs_guide:
            return here
        return replace(here, guide=cache(lambda: self._hessian(theta, roughly=True)))

    def coded_curvature(self, theta: Floats) -> Floats:
        """For Laplace's method, the sum of `Laplace.coded_curvature` over the blocks."""
        total, at = np.zeros((len(theta),) * 2), self.sample.parameters(theta)
        with np.errstate(all="ignore"):
            for integrator in self.integrators:
                assert isinstance(integrator, Laplace)
                total += integrator.coded_curvature(at)
        return total

    def scores(self, theta: Floats) -> Coded:
        at = self.sample.parameters(theta)
        self._integrate(theta, 0.0, False)
        with self._held():
            return self._with_within(self._integral_scores(at), at)

    @cached_property
    def _steps(self) -> CodedDifferences:
        return CodedDifferences(self.sample)

    @cached_property
    def _needs_guide(self) -> bool:
        """Whether the Hessian takes many differences, and `coded_curvature` can stand in."""
        if not isinstance(self.integrators[0], Laplace) or self.sample.exact:
            return False
        unweighted = all((term.weights == 1).all() for term in self.sample.hierarchy.terms)
        return unweighted and self._steps.count > _MANY_STEPS

    def _differences(self, theta: Floats) -> tuple[Regressors, Floats]:
        at, within = self.sample.parameters(theta), self.sample.within
        with self._held():
            scores, sums = self._steps.scores(self._integral_values, at, STEP / 10)
        if within:
            value, _, hessian = within.totals(at, len(theta))
            sums += 2 * value + hessian.diagonal()[self.sample.dense] * (STEP / 10) ** 2
        return self._with_within(scores, at), sums

    def _hessian(self, theta: Floats, roughly: bool = False) -> Floats:
        at, within = self.sample.parameters(theta), self.sample.within
        self._integrate(theta, 0.0, False)
        linear = self.sample.exact and not self.sample.hierarchy.nested
        known = self.coded_curvature(theta) if linear or roughly else None
        if known is not None and not np.isfinite(known).all():  # The posterior is not concave.
            known = None
        with self._held():
            step = WIDE if self.differenced else STEP
            hessian = self._steps.hessian(self._integral_scores, at, step, known)
        return hessian + within.totals(at, len(theta))[2] if within else hessian

    def _integral_values(self, at: Parameters) -> Floats:
        return np.concatenate([integral.values for integral in self._integrals(at, False)])

    def _integral_scores(self, at: Parameters) -> Coded:
        if self.differenced:
            return self._steps.scores(self._integral_values, at, STEP / 10)[0]
        integrals = self._integrals(at, True)
        entries = sparse.vstack([one.coded.scores for one in integrals if one.coded], "csr")
        dense = np.concatenate([np.asarray(one.scores) for one in integrals], axis=1)
        return Coded(entries, dense, self.sample.dense)

    def _integrals(self, at: Parameters, derivatives: bool) -> list[Integral]:
        return map_blocks(lambda one: one.integrate(at, 0.0, derivatives), self.integrators)

    def _with_within(self, scores: Coded, at: Parameters) -> Coded:
        if not self.sample.within:
            return scores
        added = self.sample.within.by_group(at, len(at.theta))[1]
        assert isinstance(added, Coded)
        # Those rows depend on β and ln σ, which lie on either side of the effects' parameters.
        roots = np.zeros((len(self.sample.basis), added.shape[1]))
        dense = np.vstack([added.dense[:-1], roots, added.dense[-1:]])
        return scores + Coded(added.entries, dense, scores.places)
