"""Newton's method with step halving, on the surface that the constraints allow."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.threads import inner
from limina.estimation.optimize.constraints import Surface
from limina.estimation.optimize.convergence import Convergence
from limina.estimation.optimize.directions import Curvature, secant_update
from limina.estimation.optimize.extrapolation import StepExtrapolation
from limina.estimation.optimize.settings import Progress, Settings
from limina.families.likelihood import Evaluation, Likelihood

_MAX_DRIFT = 0.15  # how far adaptive nodes may lag behind θ while it is far from the maximum
_FREEZE_AFTER = 40  # iterations, after which adaptive quadrature nodes no longer move


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where the search ended. It is a maximum only if `converged` is true."""

    theta: Floats
    evaluation: Evaluation
    curvature: Curvature
    history: list[float]  # the log likelihood at each iteration
    converged: bool


@dataclass(eq=False)
class Maximizer:
    """One search for the maximum of a likelihood, with the state kept between iterations."""

    likelihood: Likelihood
    surface: Surface
    settings: Settings
    progress: Progress
    labels: Sequence[str]
    watch: Callable[[Floats], None]  # raises an error at a θ that is running away
    radius: float = 2.0  # the longest step to try; it grows while steps of that length succeed
    secant: Floats | None = None  # the information that BFGS or DFP has built up
    extrapolation: StepExtrapolation = field(default_factory=StepExtrapolation)

    def run(self, theta: Floats) -> Maximum:
        """Maximize from the starting values θ, and return the point where the search ends.

        Each iteration takes the step I⁻¹g within the constraints, and halves it until the
        likelihood rises. I is minus the Hessian for the technique `nr`, the outer product of the
        scores for `bhhh` (Berndt, Hall, Hall and Hausman 1974), and a secant approximation for
        `bfgs` and `dfp`.
        """
        settings, likelihood = self.settings, self.likelihood
        parameterization = self.surface.parameterization
        weight = float(likelihood.weights.mean())
        convergence = Convergence(settings, weight, likelihood.mass)
        theta = self.surface.start(theta)
        here = likelihood.evaluate(theta, _MAX_DRIFT if settings.iterations else 0.0)
        if not _is_finite(here):
            raise LiminaError(491, "the log likelihood cannot be computed at the starting values")
        history, remark, technique = [], "", settings.technique(0)
        for iteration in count():
            information, curvature = self._curvature(theta, here, technique)
            decrement = curvature.decrement(here.gradient)
            history.append(here.value)
            concavity = "" if curvature.concave else "not concave"
            self._report(iteration, theta, here, concavity, remark)
            self.progress.detail("showtolerance", f"g inv(H) g' = {decrement:.3e}")
            self.watch(theta)
            converged = curvature.concave and not here.drift and convergence.reached(decrement)
            if (converged and technique == "nr") or iteration >= settings.iterations:
                break
            step = curvature.step(here.gradient, self.radius, settings.difficult)
            # Adaptive quadrature is costly, so its last step is taken without evaluating there.
            regular = curvature.concave and not (here.drift or curvature.flat.any())
            may_skip = regular and technique == "nr" and likelihood.adaptive
            if may_skip and convergence.within_a_step(decrement, step):
                last = self.surface.moved(theta, step)
                return Maximum(theta if last is None else last, here, curvature, history, True)
            distance = math.sqrt(decrement / weight)
            accuracy = 0.0 if convergence.near(decrement) else 1e-3 * distance * max(distance, 1)
            found = None
            if technique == "nr" and not likelihood.adaptive:
                found = self._extrapolate(theta, here, step, curvature, decrement / weight)
            accuracy = min(accuracy, _MAX_DRIFT)
            found = found or self._line_search(theta, here, step, accuracy, decrement / weight)
            if found is None and technique == "nr" and not likelihood.adaptive:
                converged = curvature.concave and decrement < settings.nrtolerance
                break
            if found is None or (iteration == _FREEZE_AFTER and likelihood.adaptive):
                here, remark, technique = *self._freeze_nodes(theta), "nr"
                convergence = Convergence(settings, weight, likelihood.mass)
                continue
            moved, there, remark = found
            if technique != "nr":
                fall = here.gradient - there.gradient
                self.secant = secant_update(technique, information, moved - theta, fall)
            b, previous_b = parameterization.reported(moved), parameterization.reported(theta)
            change = convergence.record_step(b, previous_b, there.value, here.value)
            self.progress.detail("showtolerance", change)
            theta, here = moved, there
            # Newton's method always finishes, so that every technique gives the same digits.
            close = converged or decrement < 1e-5 * weight
            technique = "nr" if close else settings.technique(iteration + 1)
        if technique != "nr" or here.guide:
            curvature = self._curvature(theta, replace(here, guide=None), "nr")[1]
        return Maximum(theta, here, curvature, history, converged)

    def _curvature(
        self, theta: Floats, here: Evaluation, technique: str
    ) -> tuple[Floats, Curvature]:
        """Return the technique's information matrix, and its decomposition within the surface."""
        basis, bending = self.surface.tangent(theta, here.gradient)
        if technique == "nr":
            hessian = here.guide or here.hessian
            information, self.secant = np.negative(bending + hessian(), out=bending), None
        elif technique == "bhhh" or self.secant is None:
            information = outer_product(self.likelihood, theta)
        else:
            information = self.secant
        return information, Curvature.of(information, basis, self.likelihood.mass)

    def _freeze_nodes(self, theta: Floats) -> tuple[Evaluation, str]:
        """Fix the adaptive quadrature nodes, and return the evaluation and a remark for the log.

        When the quadrature is inaccurate, moving the nodes moves the maximum, which moves the
        nodes again, and the search may never converge.
        """
        here = self.likelihood.evaluate(theta)
        if self.likelihood.freeze():
            return self.likelihood.evaluate(theta), "nodes held"
        return here, ""

    def _extrapolate(
        self, theta: Floats, here: Evaluation, step: Floats, curvature: Curvature, decrement: float
    ) -> tuple[Floats, Evaluation, str] | None:
        """Try a point many steps ahead, if the supremum seems to be at infinity.

        Returns the new θ, its evaluation and a remark for the log, or None if no point is
        accepted.
        """
        extra = self.extrapolation.proposed(step, curvature, decrement)
        if extra is None or (moved := self.surface.moved(theta, step + extra)) is None:
            return None
        there, next_step = self.likelihood.evaluate(moved), None
        if _is_finite(there) and there.value > here.value:
            next_step = self._curvature(moved, there, "nr")[1].step(there.gradient, 0.0, False)
        return (moved, there, "leapt ahead") if self.extrapolation.landed(next_step) else None

    def _line_search(
        self, theta: Floats, here: Evaluation, step: Floats, accuracy: float, decrement: float
    ) -> tuple[Floats, Evaluation, str] | None:
        """Halve the step until the likelihood rises.

        Returns the new θ, its evaluation and a remark for the log, or None if no length succeeds.
        """
        size = float(np.abs(step).max(initial=0))
        length = first_length = min(1.0, self.radius / size) if size else 1.0
        weight = float(self.likelihood.weights.mean())
        for _ in range(40):
            moved = self.surface.moved(theta, length * step)
            there = None if moved is None else self.likelihood.evaluate(moved, accuracy)
            self.progress.detail("showstep", f"step length {length:.4g}: " + _trial_text(there))
            if moved is not None and there is not None and _is_finite(there):
                # Rounding, and an adaptive rule's moving nodes, can hide a true gain from the
                # values. The gradients at the two ends of the step still show it.
                slack = 1e-12 * abs(here.value) + 1e-6 * weight
                if self.likelihood.adaptive:
                    max_slack = 2 * weight + 1e-4 * abs(here.value)
                    slack += min(30 * weight * length * math.sqrt(decrement), max_slack)
                gain = (here.gradient + there.gradient) @ (moved - theta)
                if there.value > here.value or (gain >= 0 and there.value > here.value - slack):
                    if length == first_length < 1:  # the radius cut short a step that succeeded
                        self.radius *= 4
                    return moved, there, "backed up" if length < first_length else ""
            length /= 2
            self.radius = max(min(self.radius, length * size * 2), 1.0)
        return None

    def _report(self, iteration: int, theta: Floats, here: Evaluation, *remarks: str) -> None:
        progress, parameterization = self.progress, self.surface.parameterization
        progress.value(f"Iteration {iteration}", here.value, ", ".join(filter(None, remarks)))
        if not progress.details & {"trace", "gradient", "hessian"}:
            return
        inverse = parameterization.inverse_jacobian(theta)
        gradient = here.gradient @ inverse
        progress.vector("trace", "Parameters", self.labels, parameterization.reported(theta))
        progress.vector("gradient", "Gradient", self.labels, gradient)
        if "hessian" in progress.details:
            hessian = (
                inverse.T
                @ (here.hessian() - parameterization.curvature(theta, gradient))
                @ inverse
            )
            progress.vector("hessian", "Negative Hessian", self.labels, -hessian)


def outer_product(likelihood: Likelihood, theta: Floats) -> Floats:
    """Return Σ w s s′, (θ, θ), over the scores s and weights w of the independent units."""
    scores = likelihood.scores(theta)
    return inner(scores * likelihood.weights, scores)


def _is_finite(evaluation: Evaluation) -> bool:
    return bool(
        np.isfinite(evaluation.value) and np.abs(evaluation.gradient).max(initial=0) < 1e150
    )


def _trial_text(evaluation: Evaluation | None) -> str:
    return "off the constraints" if evaluation is None else f"lnL = {evaluation.value:.10g}"
