"""Recognize a multilevel likelihood that grows without bound as the residual variance vanishes.

That happens if the regressors and the random effects together fit the uncensored rows exactly, as
when the outcome never varies within a group. Quadrature breaks down on the way there, so a search
would fail slowly and without saying why.
"""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.large_matrices import LARGE, cholesky_in_order
from limina.estimation.estimate import Plan
from limina.estimation.multilevel import sample_of
from limina.estimation.problem import Problem
from limina.multilevel.coded_likelihood import multilevel_likelihood
from limina.multilevel.groups import is_constant

# With fewer spare observations than this, ties could fit exactly by chance. The likelihood may
# then have a sensible local maximum as well, which the search is left to find.
_BEYOND_CHANCE = 10


def check_sigma(problem: Problem, plan: Plan, search_failed: bool) -> None:
    """Raise r(430) if the likelihood is seen to grow as −ln σ times the spare observations."""
    sample = sample_of(problem)
    within = sample.within
    if within is None or plan.constraints or not plan.settings.iterations:
        return
    products, count = within.products, float(within.counts @ within.top_weights)
    noise = 1e-20 * problem.indices[0].unit ** 2 * problem.likelihood.mass
    if len(products) >= LARGE and _is_plainly_inexact(products, noise):
        return
    # Coefficients that vary only between groups are left where they started.
    beta, _, rank, _ = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-12)
    varying = np.abs(products[:-1, :-1]).max(initial=0) > noise
    beta = beta if varying else 0 * beta
    left = products[-1, -1] - beta @ products[:-1, -1]
    spare = count / problem.likelihood.weights.mean() - (rank if varying else 0)
    if left > noise + 1e-13 * products[-1, -1] or count <= 0:
        return
    if spare < _BEYOND_CHANCE and not search_failed:
        return
    # The censored rows could still contradict an exact fit. Laplace's method copes with any σ.
    laplace, theta = multilevel_likelihood(sample, "laplace", 1), problem.start.copy()
    theta[: len(beta)], heights = beta, []
    with np.errstate(all="ignore"):
        for _ in range(5):
            theta[problem.places[1]] -= 1.5
            heights.append(float(laplace.values(theta) @ laplace.weights))
    if not heights[-1] - heights[-2] > 0.75 * 1.5 * count:
        return
    outcome = problem.model.family.outcomes[0]
    cause = f"the regressors and the random effects fit the uncensored values of {outcome} exactly"
    if _is_constant_within_groups(problem):
        cause = f"{outcome} does not vary within the groups"
    message = f"the likelihood has no maximum: {cause}, so the residual variance goes to 0"
    raise LiminaError(430, message)


def _is_plainly_inexact(products: Floats, noise: float) -> bool:
    """Whether the regressors leave much of the outcome, which is last. It needs no SVD."""
    floors = np.maximum(1e-12 * products.diagonal(), noise)
    left = cholesky_in_order(products, floors)[-1, -1] ** 2
    return bool(left > 1e-6 * products[-1, -1])


def _is_constant_within_groups(problem: Problem) -> bool:
    model = problem.model
    groups = sample_of(problem).hierarchy.terms[-1].groups
    return is_constant(np.nan_to_num(model.frame[model.family.outcomes[0]]), groups)
