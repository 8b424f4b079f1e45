"""How far a multilevel fit depends on its rule of integration, and refitting until it does not.

A group whose rows are all censored has a posterior with a sharp edge. If groups differ much, a
few nodes then miss the integral, and both the estimates and their standard errors can be far off.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.estimation.estimate import Estimates, Plan, estimate
from limina.estimation.multilevel import sample_of
from limina.estimation.optimize.directions import Curvature
from limina.estimation.optimize.settings import Progress
from limina.estimation.problem import Problem
from limina.estimation.vanishing_sigma import check_sigma
from limina.families.likelihood import Evaluation
from limina.multilevel.likelihood import MultilevelLikelihood

MATERIAL = 0.1  # a shift in standard errors, or a relative change in one, that is worth a note
# The default rule is replaced if it is off by this many standard errors, or by this factor in one.
# The shift is just under a half, since the refined fit is itself not quite exact.
_TOO_FAR, _TOO_WRONG = 0.45, 1.5
_FINER_POINTS = (31, 101, 301)
_REFIT_ITERATIONS = 60
# These count rows × nodes.
_SPARE = 60_000  # that any check can afford
_DEAR = 2e6  # above which a check may cost only a few passes, and a note is not worth a refit
_MOST = 2e7  # that a refit may have, unless the fit itself had a fifth as many


@dataclass(frozen=True, eq=False)
class QuadratureError:
    """What a finer rule does to each parameter."""

    shifts: Floats  # in standard errors: the smaller of the two rules'
    factors: Floats  # by which its standard error grows or shrinks; at least 1
    measured: bool = False  # by fitting again; otherwise it is a guess from one Newton step

    @classmethod
    def of(cls, moves: Floats, own: Floats, finer: Floats, judged: Bools) -> QuadratureError:
        """From each estimate's move, and its variance under the two rules."""
        judged = judged & (own > 0) & (finer != 0)
        own, finer = np.where(judged, own, 1), np.where(judged, np.abs(finer), 1)
        shifts = np.where(judged, np.abs(moves), 0) / np.sqrt(np.minimum(own, finer))
        return cls(shifts, np.sqrt(np.maximum(own / finer, finer / own)))

    @property
    def material(self) -> bool:
        return bool(max(self.shifts.max(), self.factors.max() - 1) > MATERIAL)

    @property
    def severe(self) -> bool:
        return bool(self.shifts.max() > _TOO_FAR or self.factors.max() > _TOO_WRONG)


@dataclass(frozen=True, eq=False)
class CheckedFit:
    problem: Problem
    estimates: Estimates
    error: QuadratureError | None  # None if the rule is exact, or could not be checked

    @property
    def converged(self) -> bool:
        return self.estimates.maximum.converged

    @property
    def settled(self) -> bool:
        return self.converged and not (self.error and self.error.material)


def more_points(points: int) -> int:
    return points + max(4, points // 3)


def checked_estimate(problem: Problem, plan: Plan, progress: Progress, refine: bool) -> CheckedFit:
    """The estimates, with what is known of their quadrature error.

    With `refine`, a rule that has failed gives way to a finer one. A rule has also failed if its
    nodes had to be held still and its error is material, since the standard errors then depend
    on where the nodes stopped. Without `refine` the fit stands, whatever its error.
    """
    check_sigma(problem, plan, search_failed=False)
    fit = _checked(problem, plan, progress)
    if fit.settled or (not fit.converged and not refine):
        return fit
    if not fit.converged:
        check_sigma(problem, plan, search_failed=True)
    log = replace(progress, lines=[])
    finer = _refined(fit, plan, log, refine)
    if finer is None:
        return fit
    error = _difference(fit.estimates, finer.estimates) if fit.converged else None
    held = not problem.likelihood.adaptive
    if refine and (error is None or error.severe or (held and error.material)):
        progress.lines += ["", *log.lines]
        return finer
    return replace(fit, error=error)


def _checked(problem: Problem, plan: Plan, progress: Progress) -> CheckedFit:
    estimates = estimate(problem, plan, progress)
    return CheckedFit(problem, estimates, _predicted_error(problem, estimates))


def _refined(fit: CheckedFit, plan: Plan, progress: Progress, needed: bool) -> CheckedFit | None:
    """Fit with ever more points until the estimates settle. None if no such fit converges."""
    plan = replace(plan, settings=replace(plan.settings, iterations=_REFIT_ITERATIONS))
    best, original = None, fit.problem
    start = fit.estimates.maximum.theta if fit.converged else original.start
    for points in _affordable_points(original, needed):
        progress.heading(f"Fitting again with {points} points:")
        try:
            finer = _checked(replace(_with_points(original, points), start=start), plan, progress)
        except LiminaError:
            if needed:
                raise
            break
        if finer.converged:
            best, start = finer, finer.estimates.maximum.theta
        dear = sample_of(original).cost("mvaghermite", points) > _SPARE * 5
        if finer.settled or (dear and not finer.converged):
            break
    return best


def _affordable_points(problem: Problem, needed: bool) -> list[int]:
    """The rules to refit with. If not even the first is within the budget, the finest that is."""
    sample, random = sample_of(problem), problem.model.random
    assert random is not None
    if not sample.hierarchy.nested or (sample.exact and random.method != "ghermite"):
        return []
    budget = max(_MOST, 5 * sample.cost("mvaghermite", random.points)) if needed else _DEAR
    least = more_points(random.points)

    def fits(points: int) -> bool:
        return points >= least and sample.cost("mvaghermite", points) <= budget < np.inf

    fewer = range(_FINER_POINTS[0] - 2, 0, -2)
    return [*filter(fits, _FINER_POINTS)] or [*filter(fits, fewer)][:1]


def _with_points(problem: Problem, points: int) -> Problem:
    random = problem.model.random
    assert random is not None
    model = replace(problem.model, random=replace(random, method="mvaghermite", points=points))
    likelihood = MultilevelLikelihood(sample_of(problem), "mvaghermite", points)
    return replace(problem, model=model, likelihood=likelihood)


def _judged(estimates: Estimates) -> Bools:
    return (np.diag(estimates.V) > 0) & ~estimates.infinite & ~estimates.unidentified


def _difference(coarse: Estimates, fine: Estimates) -> QuadratureError:
    """A variance that only one of the fits has at its boundary is judged by the other's error."""
    own, finer = np.diag(coarse.V), np.diag(fine.V)
    own, finer = np.where(own > 0, own, finer), np.where(finer > 0, finer, own)
    judged = (_judged(coarse) | _judged(fine)) & ~fine.infinite & ~fine.unidentified
    return replace(QuadratureError.of(fine.b - coarse.b, own, finer, judged), measured=True)


def _predicted_error(problem: Problem, estimates: Estimates) -> QuadratureError | None:
    """What one Newton step under a finer rule would do, with that rule's own information."""
    maximum = estimates.maximum
    finer = _finer_evaluation(problem, maximum.theta) if maximum.converged else None
    if finer is None or not np.isfinite(finer.hessian()).all():
        return None
    curvature, jacobian = maximum.curvature, problem.parameterization.jacobian(maximum.theta)
    information = curvature.vectors * curvature.values @ curvature.vectors.T
    information += maximum.evaluation.hessian() - finer.hessian()
    other = Curvature.of(information, curvature.vectors[:, ~curvature.flat], curvature.mass)
    inverses = curvature.inverse()[0], other.inverse()[0]
    own, changed = ((jacobian @ inverse * jacobian).sum(axis=1) for inverse in inverses)
    moves = jacobian @ inverses[1] @ finer.gradient
    reported = np.diag(estimates.V)  # which may be robust, and is free of the weights' scale
    ratios = np.divide(changed, own, out=np.zeros(len(own)), where=own > 0)
    return QuadratureError.of(moves, reported, reported * ratios, _judged(estimates))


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
