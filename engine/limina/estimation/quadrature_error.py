"""How far a multilevel fit depends on its rule of integration."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.estimation.directions import Curvature
from limina.estimation.estimate import Estimates, Plan, estimate
from limina.estimation.multilevel import sample_of
from limina.estimation.problem import Problem
from limina.estimation.settings import Progress
from limina.language.arrays import Floats
from limina.models.likelihood import Evaluation
from limina.multilevel.likelihood import MultilevelLikelihood

MATERIAL = 0.1  # a shift in standard errors, or a relative change in one
_BROKEN = 2.0  # the factor in a standard error at which a rule has failed outright
_RESCUES = (31, 101, 301)  # points to try then
_SPARE = 60_000  # rows × nodes that any check can afford
_DEAR = 2e6  # rows × nodes above which a check may cost only a few passes
_RESCUE_CELLS = 2e7


@dataclass(frozen=True, eq=False)
class Doubt:
    """What a finer rule would do to each parameter, by one Newton step."""

    shifts: Floats  # in standard errors
    factors: Floats  # by which its standard error would grow or shrink; at least 1

    @property
    def material(self) -> bool:
        return bool(max(self.shifts.max(), self.factors.max() - 1) > MATERIAL)


def more_points(points: int) -> int:
    return points + max(4, points // 3)


def checked_estimate(
    problem: Problem, plan: Plan, progress: Progress, rescue: bool
) -> tuple[Problem, Estimates, Doubt | None]:
    """The estimates, the doubt about them, and the problem that gave them.

    A large group that is wholly censored has a posterior with a sharp edge. A few nodes can then
    make a standard error ten times too small. With `rescue`, such a fit is redone with more.
    So is one in doubt whose nodes never settled, as its errors depend on where they were stopped.
    """
    estimates = estimate(problem, plan, progress)
    doubt = _doubt(problem, estimates)
    broken = not estimates.maximum.converged
    if doubt:
        held = not problem.likelihood.adaptive
        broken = doubt.factors.max() > _BROKEN or (held and doubt.material)
    for points in _RESCUES if rescue and broken and not sample_of(problem).exact else ():
        if (finer := _with_points(problem, points)) is None:
            break
        progress.heading(f"Fitting again with {points} points:")
        start = estimates.maximum.theta if estimates.maximum.converged else problem.start
        problem = replace(finer, start=start)
        estimates = estimate(problem, plan, progress)
        if (doubt := _doubt(problem, estimates)) is None or not doubt.material:
            break
    return problem, estimates, doubt


def _with_points(problem: Problem, points: int) -> Problem | None:
    sample, random = sample_of(problem), problem.model.random
    assert random is not None
    if sample.cost(random.method, points) > _RESCUE_CELLS:
        return None
    model = replace(problem.model, random=replace(random, points=points))
    likelihood = MultilevelLikelihood(sample, random.method, points)
    return replace(problem, model=model, likelihood=likelihood)


def _doubt(problem: Problem, estimates: Estimates) -> Doubt | None:
    """None if the rule is exact, the fit has not converged, or a finer rule would be dear."""
    maximum = estimates.maximum
    finer = _finer_evaluation(problem, maximum.theta) if maximum.converged else None
    if finer is None or not np.isfinite(finer.hessian()).all():
        return None
    curvature, jacobian = maximum.curvature, problem.metric.jacobian(maximum.theta)
    information = curvature.vectors * curvature.values @ curvature.vectors.T
    information += maximum.evaluation.hessian() - finer.hessian()
    other = Curvature.of(information, curvature.vectors[:, ~curvature.flat], curvature.mass)
    inverses = curvature.inverse()[0], other.inverse()[0]
    own, changed = ((jacobian @ inverse * jacobian).sum(axis=1) for inverse in inverses)
    judged = (np.diag(estimates.V) > 0) & ~estimates.infinite & ~estimates.unidentified & (own > 0)
    own, changed = np.where(judged, own, 1), np.where(judged, np.abs(changed) + 1e-30 * own, 1)
    shifts = np.abs(jacobian @ inverses[0] @ finer.gradient) / np.sqrt(own) * judged
    return Doubt(shifts, np.sqrt(np.maximum(own / changed, changed / own)))


def _finer_evaluation(problem: Problem, theta: Floats) -> Evaluation | None:
    sample, random = sample_of(problem), problem.model.random
    assert random is not None
    if not sample.hierarchy.nested or (sample.exact and random.method != "ghermite"):
        return None
    points = more_points(random.points)
    cells = sample.cost("mvaghermite", points)
    if cells == np.inf or (
        cells > _DEAR and cells > 8 * sample.cost("mvaghermite", random.points)
    ):
        return None
    # A small problem can afford a rule that is much finer, and so a surer guide.
    affordable = int(points * (_SPARE / cells) ** (1 / len(sample.hierarchy.z)))
    assert isinstance(problem.likelihood, MultilevelLikelihood)
    return problem.likelihood.finer(theta, max(points, min(affordable, 99)), 0.1)
