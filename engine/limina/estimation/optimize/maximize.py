"""Newton's method with step halving, on the surface that the constraints allow."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.estimation.optimize.constraints import Surface
from limina.estimation.optimize.convergence import Convergence
from limina.estimation.optimize.directions import Curvature, secant_update
from limina.estimation.optimize.extrapolation import StepExtrapolation
from limina.estimation.optimize.settings import Progress, Settings
from limina.families.likelihood import Evaluation, Likelihood

_ROUGH = 0.15  # the drift that an adaptive rule may have far from the maximum
_PATIENCE = 40  # iterations after which an adaptive rule is held still


@dataclass(frozen=True, eq=False)
class Maximum:
    theta: Floats
    evaluation: Evaluation
    curvature: Curvature
    history: list[float]  # the log likelihood at each iteration
    converged: bool


@dataclass(eq=False)
class Maximizer:
    likelihood: Likelihood
    surface: Surface
    settings: Settings
    progress: Progress
    labels: Sequence[str]
    watch: Callable[[Floats], None]  # raises an error at a θ that is running away
    radius: float = 2.0  # the longest step to try; it grows while steps of that length succeed
    secant: Floats | None = None  # the information that BFGS or DFP has built up
    leaps: StepExtrapolation = field(default_factory=StepExtrapolation)

    def run(self, theta: Floats) -> Maximum:
        settings, likelihood, parameterization = (
            self.settings,
            self.likelihood,
            self.surface.parameterization,
        )
        weight = float(likelihood.weights.mean())
        test = Convergence(settings, weight, likelihood.mass)
        theta = self.surface.start(theta)
        here = likelihood.evaluate(theta, _ROUGH if settings.iterations else 0.0)
        if not _usable(here):
            raise LiminaError(491, "the log likelihood cannot be computed at the starting values")
        history, remark, technique = [], "", settings.technique(0)
        for iteration in count():
            information, curvature = self._curvature(theta, here, technique)
            decrement = curvature.decrement(here.gradient)
            history.append(here.value)
            self._report(iteration, theta, here, "not concave" * (not curvature.concave), remark)
            self.progress.detail("showtolerance", f"g inv(H) g' = {decrement:.3e}")
            self.watch(theta)
            converged = curvature.concave and not here.drift and test.reached(decrement)
            if (converged and technique == "nr") or iteration >= settings.iterations:
                break
            step = curvature.step(here.gradient, self.radius, settings.difficult)
            sure = curvature.concave and not (here.drift or curvature.flat.any())
            sure &= technique == "nr" and likelihood.adaptive  # whose last steps gain slowly
            if sure and test.within_a_step(decrement, step):
                last = self.surface.moved(theta, step)  # evaluating there would only confirm it
                return Maximum(theta if last is None else last, here, curvature, history, True)
            distance = math.sqrt(decrement / weight)
            accuracy = 0.0 if test.near(decrement) else 1e-3 * distance * max(distance, 1)
            found = None
            if technique == "nr" and not likelihood.adaptive:
                found = self._leap(theta, here, step, curvature, decrement / weight)
            accuracy = min(accuracy, _ROUGH)
            found = found or self._search(theta, here, step, accuracy, decrement / weight)
            if found is None and technique == "nr" and not likelihood.adaptive:
                converged = curvature.concave and decrement < settings.nrtolerance
                break
            if found is None or (iteration == _PATIENCE and likelihood.adaptive):
                here, remark, technique = *self._held(theta), "nr"
                test = Convergence(settings, weight, likelihood.mass)
                continue
            moved, there, remark = found
            if technique != "nr":
                fall = here.gradient - there.gradient
                self.secant = secant_update(technique, information, moved - theta, fall)
            change = (
                parameterization.reported(moved),
                parameterization.reported(theta),
                there.value,
                here.value,
            )
            self.progress.detail("showtolerance", test.record_step(*change))
            theta, here = moved, there
            # Whatever came before, Newton's method finishes, so that the maximum is the same.
            close = converged or decrement < 1e-5 * weight
            technique = "nr" if close else settings.technique(iteration + 1)
        curvature = curvature if technique == "nr" else self._curvature(theta, here, "nr")[1]
        return Maximum(theta, here, curvature, history, converged)

    def _curvature(
        self, theta: Floats, here: Evaluation, technique: str
    ) -> tuple[Floats, Curvature]:
        """What the technique takes for the information: in all θ, and within the surface."""
        basis, bending = self.surface.tangent(theta, here.gradient)
        if technique == "nr":
            information, self.secant = -here.hessian() - bending, None
        elif technique == "bhhh" or self.secant is None:
            information = outer_product(self.likelihood, theta)
        else:
            information = self.secant
        return information, Curvature.of(information, basis, self.likelihood.mass)

    def _held(self, theta: Floats) -> tuple[Evaluation, str]:
        """Stop the nodes: where quadrature is poor, they and θ can chase each other for ever."""
        here = self.likelihood.evaluate(theta)
        return (
            (self.likelihood.evaluate(theta), "nodes held")
            if self.likelihood.freeze()
            else (here, "")
        )

    def _leap(
        self, theta: Floats, here: Evaluation, step: Floats, curvature: Curvature, decrement: float
    ) -> tuple[Floats, Evaluation, str] | None:
        """As `_search`, but many steps on; None unless the maximum seems to be at infinity."""
        extra = self.leaps.proposed(step, curvature, decrement)
        if extra is None or (moved := self.surface.moved(theta, step + extra)) is None:
            return None
        there, onward = self.likelihood.evaluate(moved), None
        if _usable(there) and there.value > here.value:
            onward = self._curvature(moved, there, "nr")[1].step(there.gradient, 0.0, False)
        return (moved, there, "leapt ahead") if self.leaps.landed(onward) else None

    def _search(
        self, theta: Floats, here: Evaluation, step: Floats, accuracy: float, decrement: float
    ) -> tuple[Floats, Evaluation, str] | None:
        """A better point along the step, its evaluation, and a remark; None if there is none."""
        size = float(np.abs(step).max(initial=0))
        length = first = min(1.0, self.radius / size) if size else 1.0
        weight = float(self.likelihood.weights.mean())
        for _ in range(40):
            moved = self.surface.moved(theta, length * step)
            there = None if moved is None else self.likelihood.evaluate(moved, accuracy)
            self.progress.detail("showstep", f"step length {length:.4g}: " + _shown(there))
            if moved is not None and there is not None and _usable(there):
                # Rounding, and an adaptive rule's moving nodes, can hide a true gain from the
                # values. The gradients at the two ends of the step still show it.
                slack = 1e-12 * abs(here.value) + 1e-6 * weight
                if self.likelihood.adaptive:
                    most = 2 * weight + 1e-4 * abs(here.value)
                    slack += min(30 * weight * length * math.sqrt(decrement), most)
                gain = (here.gradient + there.gradient) @ (moved - theta)
                if there.value > here.value or (gain >= 0 and there.value > here.value - slack):
                    self.radius *= 4 if length == first < 1 else 1
                    return moved, there, "backed up" if length < first else ""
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
    """Σ w s s′ over the units' scores."""
    scores = likelihood.scores(theta)
    return scores * likelihood.weights @ scores.T


def _usable(evaluation: Evaluation) -> bool:
    return bool(
        np.isfinite(evaluation.value) and np.abs(evaluation.gradient).max(initial=0) < 1e150
    )


def _shown(evaluation: Evaluation | None) -> str:
    return "off the constraints" if evaluation is None else f"lnL = {evaluation.value:.10g}"
