"""How far a multilevel fit depends on its rule of integration, and refitting until it does not.

A group whose rows are all censored has a posterior with a sharp edge. If groups differ much, a
few nodes then miss the integral, and both the estimates and their standard errors can be far off.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.large_matrices import product
from limina.estimation.estimate import Estimates, Plan, estimate
from limina.estimation.multilevel import sample_of
from limina.estimation.optimize.directions import Curvature
from limina.estimation.optimize.settings import Progress
from limina.estimation.problem import Problem
from limina.estimation.vanishing_sigma import check_sigma
from limina.families.likelihood import Evaluation
from limina.multilevel.coded_likelihood import multilevel_likelihood
from limina.multilevel.likelihood import MultilevelLikelihood

MATERIAL = 0.1  # a shift in standard errors, or a relative change in one, that is worth a note
# The default rule is replaced if it is off by this many standard errors, or by this factor in one.
# The shift is just under a half, since the refined fit is itself not quite exact.
_TOO_FAR, _TOO_WRONG = 0.45, 1.5
# Two finer rules agree if their shifts differ by no more than this. Even if the error fell only as
# 1/points, that would leave the whole of it below a third of a standard error.
_AGREED = 0.05
_FINER_POINTS = (31, 101, 301)
_REFIT_ITERATIONS = 60
# The cost of a rule is the number of rows × nodes in one evaluation of the likelihood.
_SPARE = 60_000  # A check may always cost this much.
# Above this, a check may cost at most 8 evaluations by the original rule, and the model is not
# refitted merely to measure the error.
_DEAR = 2e6
_MOST = 2e7  # A refit may cost this much, or 5 times the original rule if that is more.


@dataclass(frozen=True, eq=False)
class QuadratureError:
    """How much each estimate and its standard error change under a rule with more points."""

    shifts: Floats  # |change in the estimate| / the smaller of its two standard errors
    factors: Floats  # the larger of the two standard errors / the smaller
    measured: bool = False  # by a refit, or by two rules that agree; not by one step alone

    @classmethod
    def of(cls, moves: Floats, coarse: Floats, fine: Floats, judged: Bools) -> QuadratureError:
        """Compare the two rules on the `judged` parameters. All arrays are (parameters,).

        `moves` are the changes in the estimates, and `coarse` and `fine` are their variances.
        """
        judged = judged & (coarse > 0) & (fine != 0)
        coarse, fine = np.where(judged, coarse, 1), np.where(judged, np.abs(fine), 1)
        shifts = np.where(judged, np.abs(moves), 0) / np.sqrt(np.minimum(coarse, fine))
        return cls(shifts, np.sqrt(np.maximum(coarse / fine, fine / coarse)))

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

    With `refine`, return a fit with more points if the first did not converge or its error is
    severe. A material error is enough if the nodes were not adapting at the end, since the
    standard errors then depend on where they stopped. Without `refine`, return the first fit.
    """
    check_sigma(problem, plan, search_failed=False)
    fit = _checked(problem, plan, progress)
    if fit.settled or (not fit.converged and not refine):
        return fit
    if not fit.converged:
        check_sigma(problem, plan, search_failed=True)
    elif confirmed := _confirmed_error(fit, refine):
        return replace(fit, error=confirmed)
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


def _confirmed_error(fit: CheckedFit, refine: bool) -> QuadratureError | None:
    """The error by a second finer rule, if that confirms a mild one and a refit would be dear.

    Standard errors shrink as the data grow, so in a large sample a slight error becomes material.
    If two finer rules agree on it, a refit would only measure it again.
    """
    problem, first, points = fit.problem, fit.error, _affordable_points(fit.problem, refine)
    if first is None or first.severe or not points or not problem.likelihood.adaptive:
        return None
    if sample_of(problem).cost("mvaghermite", points[0]) <= _DEAR:
        return None
    assert problem.model.random is not None
    finer_still = more_points(more_points(problem.model.random.points))
    second = _predicted_error(problem, fit.estimates, finer_still)
    if second is None or second.severe or second.factors.max() - 1 > MATERIAL:
        return None
    agreed = np.abs(second.shifts - first.shifts).max() <= _AGREED
    return replace(second, measured=True) if agreed else None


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
    likelihood = multilevel_likelihood(sample_of(problem), "mvaghermite", points)
    return replace(problem, model=model, likelihood=likelihood)


def _judged(estimates: Estimates) -> Bools:
    return (np.diag(estimates.V) > 0) & ~estimates.infinite & ~estimates.unidentified


def _difference(coarse: Estimates, fine: Estimates) -> QuadratureError:
    """Measure the error by comparing two fits.

    A variance component on its boundary has no standard error, so it borrows the other fit's.
    """
    before, after = np.diag(coarse.V), np.diag(fine.V)
    before, after = np.where(before > 0, before, after), np.where(after > 0, after, before)
    judged = (_judged(coarse) | _judged(fine)) & ~fine.infinite & ~fine.unidentified
    return replace(QuadratureError.of(fine.b - coarse.b, before, after, judged), measured=True)


def _predicted_error(
    problem: Problem, estimates: Estimates, least_points: int = 0
) -> QuadratureError | None:
    """Predict the error from one Newton step under a finer rule, without refitting.

    With that rule's gradient g and information I, and J = ∂b/∂θ, the estimates would move by
    J I⁻¹g, and their model-based variance would become J I⁻¹J′.
    """
    maximum = estimates.maximum
    finer = _finer_evaluation(problem, maximum.theta, least_points) if maximum.converged else None
    if finer is None or not np.isfinite(finer.hessian()).all():
        return None
    curvature, jacobian = maximum.curvature, problem.parameterization.jacobian(maximum.theta)
    information = curvature.matrix()
    information += maximum.evaluation.hessian() - finer.hessian()
    other = Curvature.of(information, curvature.vectors[:, ~curvature.flat], curvature.mass)
    inverses = curvature.inverse()[0], other.inverse()[0]
    before, after = ((product(jacobian, one) * jacobian).sum(axis=1) for one in inverses)
    moves = jacobian @ (inverses[1] @ finer.gradient)
    # Apply the ratio to the reported variance, which may be robust and so not depend, as the
    # model-based one does, on the scale of the weights.
    reported = np.diag(estimates.V)
    ratios = np.divide(after, before, out=np.zeros(len(before)), where=before > 0)
    return QuadratureError.of(moves, reported, reported * ratios, _judged(estimates))


def _finer_evaluation(problem: Problem, theta: Floats, least_points: int) -> Evaluation | None:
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
    return problem.likelihood.finer(theta, max(points, least_points, min(affordable, 99)), 0.1)
