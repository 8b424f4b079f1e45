"""Fit a model again with one replicate's weights."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.estimation.estimate import Plan, estimate
from limina.estimation.grouped_ols import GroupedData, grouped_ols
from limina.estimation.model import Model
from limina.estimation.multilevel import pooled_problem, with_random
from limina.estimation.problem import Problem, row_problem
from limina.estimation.replicates.schemes import Jackknife, Reweighting
from limina.estimation.two_stage import least_squares_fit
from limina.estimation.two_step import TwoStep
from limina.estimation.variance.vce import Vce
from limina.families.heckman import Heckman
from limina.families.least_squares import GroupedLeastSquares, LeastSquares
from limina.multilevel.covariance import Covariance

_WEIGHT = "[replicate]"  # no variable can have this name
_NEWLY_COLLINEAR = "a regressor had no variation of its own"


@dataclass(frozen=True, eq=False)
class Refit:
    """A job that takes a replicate's number and returns its b, or the reason that it failed."""

    model: Model
    plan: Plan
    b: Floats  # of the full sample, where each search starts
    undetermined: Bools  # the parameters that even the full sample does not determine
    reweighting: Reweighting

    def __call__(self, replicate: int) -> Floats | str:
        random = self.model.random
        try:
            with np.errstate(all="ignore"):
                ratios = self.reweighting.ratios(replicate)
                if random and random.restricted and isinstance(self.reweighting.scheme, Jackknife):
                    ratios = np.sign(ratios)  # REML depends on the scale of the weights
                return self._estimates(reweighted(self.model, ratios))
        except LiminaError as error:
            return error.message
        except np.linalg.LinAlgError:
            return "the information matrix was singular"

    def _estimates(self, model: Model) -> Floats | str:
        if not model.frame.size:
            return "no observations were left"
        if isinstance(model.family, GroupedLeastSquares):
            return self._grouped_estimates(model, model.family)
        if isinstance(model.family, LeastSquares):
            design = model.equations[0].design
            ols = least_squares_fit(model)
            return ols.b if ols.basis.design.kept == design.kept else _NEWLY_COLLINEAR
        if isinstance(model.family, Heckman) and model.family.two_step:
            steps = TwoStep.of(model)
            same = (steps.model.omitted == model.omitted).all()
            return steps.checked_estimates() if same else _NEWLY_COLLINEAR
        problem = warm_problem(model, self.plan, self.b)
        if (problem.model.omitted != model.omitted).any():
            return _NEWLY_COLLINEAR
        found = estimate(problem, replace(self.plan, vce=Vce(), initial={}))
        if not found.maximum.converged:
            return "the search did not converge"
        if ((found.infinite | found.unidentified) & ~self.undetermined).any():
            return "a parameter had no finite estimate"
        return found.b

    def _grouped_estimates(self, model: Model, family: GroupedLeastSquares) -> Floats | str:
        """Except within groups, a group that is drawn twice must count as two groups."""
        if family.method != "fe" and isinstance(self.reweighting.scheme, Jackknife):
            model = replace(model, weights=np.sign(model.weights))
        data = GroupedData.of(model)
        fitted = grouped_ols(data if family.method == "fe" else data.with_copies(), family.method)
        same = fitted.design.kept == model.equations[0].design.kept
        return fitted.b if same else _NEWLY_COLLINEAR


def warm_problem(model: Model, plan: Plan, b: Floats) -> Problem:
    """Return the model's maximization problem, with b as its starting values."""
    keep_collinear = bool(
        plan.constraints
    )  # constraints may identify collinear columns, so keep them
    if model.random:
        problem = with_random(pooled_problem(model, keep_collinear), model)
    else:
        problem = row_problem(model, keep_collinear)
    if (problem.model.omitted != model.omitted).any():
        return problem
    theta = problem.parameterization.internal(b)
    for scale, block, _ in problem.parameterization.parts():
        if isinstance(scale, Covariance):
            # The gradient vanishes at a variance of 0, so the search could never leave it.
            near_zero = np.abs(theta[block]) < 1e-3
            theta[block] = np.where(near_zero, 0.1 * problem.start[block], theta[block])
    return replace(problem, start=theta)


def reweighted(model: Model, ratios: Floats) -> Model:
    """The model with its weights multiplied by these, less the rows that are left with none.

    With random effects it is the top-level groups' weights that change, so that a group drawn
    twice counts as two groups, and not as one of twice the size.
    """
    rows = np.flatnonzero(ratios)
    frame, weights, ratios = model.frame.take(rows), model.weights[rows], ratios[rows]
    if (random := model.random) is None:
        return replace(model, frame=frame, weights=weights * ratios)
    top, *lower = random.weights or ("",) * len(random.levels)
    frame = replace(frame, columns={**frame.columns, _WEIGHT: ratios * (frame[top] if top else 1)})
    random = replace(random, weights=(_WEIGHT, *lower))
    return replace(model, frame=frame, weights=weights, random=random)
