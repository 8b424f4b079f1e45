"""The conditional moment test that a tobit's latent errors are normal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.design.whitening import whiten
from limina.estimation.estimate import Plan, maximize
from limina.estimation.model import Model
from limina.estimation.replicates.refit import warm_problem
from limina.estimation.variance.inference import chi2_p
from limina.estimation.workers import run_jobs
from limina.families.censored import Tobit
from limina.families.jet import Values
from limina.fitting.result import Fit
from limina.postestimation.checks.requirements import (
    check_simple_sample,
    cluster_variables,
    model_at_maximum,
)

DEFAULT_REPLICATES = 500
LEAST_REPLICATES = 19  # with fewer, the p-value cannot fall to 0.05
LEVELS = (10, 5, 1)  # of the critical values, in percent
_MOST_ROWS = 10_000_000  # to which frequency weights are expanded for the bootstrap
_OVERSIZED = (
    "Note: The chi2 p-value rejects a true model far too often, even with a thousand "
    "observations. Option pbs gives a p-value from the parametric bootstrap."
)


@dataclass(frozen=True, eq=False)
class NormalityTest:
    statistic: float
    replicates: Floats  # the statistic in each bootstrap sample that could be fitted
    failures: int = 0

    df = 2.0

    @property
    def p(self) -> float:
        """The asymptotic p-value."""
        return chi2_p(self.statistic, self.df)

    @property
    def bootstrap_p(self) -> float:
        """The share of the statistics, the observed one included, that are at least as large."""
        return float(1 + (self.replicates >= self.statistic).sum()) / (1 + len(self.replicates))

    @property
    def critical_values(self) -> dict[int, float]:
        """By level, what the statistic must exceed for `bootstrap_p` to be at most that level.

        It is missing where there are too few replicates to reject at the level.
        """
        descending = [np.nan, *np.sort(self.replicates)[::-1]]
        return {level: float(descending[len(descending) * level // 100]) for level in LEVELS}

    @property
    def notes(self) -> list[str]:
        if not len(self.replicates):
            return [_OVERSIZED]
        if not self.failures:
            return []
        failed = counted(self.failures, "bootstrap sample")
        return [f"Warning: {failed} could not be fitted. The p-value rests on the others."]


def normality_test(
    fit: Fit,
    replicates: int = 0,
    seed: int = 0,
    scheduler: str = "",
    advance: Callable[[int, str], None] = lambda steps, remark: None,
) -> NormalityTest:
    """Test the third and fourth moments of the errors (Skeels and Vella, 1999).

    With `replicates`, so many samples are drawn from the fitted model and fitted in turn, which
    gives the statistic's distribution under the null (Drukker, 2002). `advance` counts them.
    """
    model = _testable_model(fit)
    indices = zip(model.equations, model.index_values(fit.b), strict=True)
    mean, lnsigma = (
        np.log(index) / equation.power if equation.power else index for equation, index in indices
    )
    statistic = moment_statistic(model, mean, lnsigma)
    if np.isnan(statistic):
        raise LiminaError(2001, "there are too few distinct observations for tobcm")
    if not replicates:
        return NormalityTest(statistic, np.zeros(0))
    if fit.nobs > _MOST_ROWS and fit.weight_kind:
        raise LiminaError(901, "the frequency weights stand for too many rows to simulate")
    rows = np.repeat(np.arange(model.frame.size), model.weights.astype(np.intp))
    expanded = replace(model, frame=model.frame.take(rows), weights=np.ones(len(rows)))
    simulation = _Simulation(expanded, fit.b, mean[rows], lnsigma[rows], seed)
    simulated = np.empty(replicates)
    for number, answer in run_jobs(simulation, replicates, scheduler):
        simulated[number] = answer
        advance(1, "")
    failed = np.isnan(simulated)
    if (~failed).sum() < LEAST_REPLICATES:
        raise LiminaError(2000, "too few of the bootstrap samples could be fitted")
    return NormalityTest(statistic, simulated[~failed], int(failed.sum()))


def moment_statistic(model: Model, mean: Values, lnsigma: Values) -> float:
    """N R² from the regression of 1 on the scores and the two moments; NaN if it fits exactly.

    With e the standardized error, the moments are E(e³ | y) and E(e⁴ − 3 | y), and the scores
    are x E(e | y) and E(e² − 1 | y) (Pagan and Vella, 1989). In a row that is censored at the
    standardized limit a, with g = E(e | y), those in e², e³ and e⁴ are a g, (a² + 2) g and
    (a³ + 3a) g, whichever side the limit is on. The indices must be at their maximum.
    """
    assert isinstance(model.family, Tobit)
    lower, upper = model.family.bounds(model.frame)
    left, exact = np.isinf(lower), lower == upper
    a = (np.where(left, upper, lower) - mean) / np.exp(lnsigma)
    side = np.where(left, -1.0, 1.0)
    g = np.where(exact, a, side * np.sqrt(2 / np.pi) / special.erfcx(side * a / np.sqrt(2)))
    moments = np.where(
        exact, [a**2 - 1, a**3, a**4 - 3], [a * g, (a**2 + 2) * g, (a**3 + 3 * a) * g]
    )
    regressors = whiten(model.equations[0].design, model.frame, None).values
    root = np.sqrt(model.weights)
    columns = (np.vstack([regressors * g, moments]) * root).T
    coefficients, _, rank, _ = np.linalg.lstsq(columns, root)
    if rank >= len(columns):
        return np.nan
    return float(root @ columns @ coefficients)


@dataclass(frozen=True, eq=False)
class _Simulation:
    """A job that takes a replicate's number and returns its statistic, or NaN if it failed."""

    model: Model
    b: Floats
    mean: Floats
    lnsigma: Floats
    seed: int

    def __call__(self, replicate: int) -> float:
        family, frame = self.model.family, self.model.frame
        rng = np.random.default_rng([self.seed, replicate])
        drawn = {family.outcomes[0]: family.draw([self.mean, self.lnsigma], frame, rng)}
        model = replace(self.model, frame=replace(frame, columns={**frame.columns, **drawn}))
        try:
            with np.errstate(all="ignore"):
                problem = warm_problem(model, Plan(), self.b)
                maximum = maximize(problem, Plan())
                if not maximum.converged:
                    return np.nan
                return moment_statistic(model, *problem.index_values(maximum.theta))
        except (LiminaError, np.linalg.LinAlgError):
            return np.nan


def _testable_model(fit: Fit) -> Model:
    if fit.model is None or type(fit.model.family) is not Tobit:
        raise LiminaError(301, f"tobcm follows tobit, not {fit.command}")
    if fit.model.random:
        raise LiminaError(322, "tobcm is not valid with random effects")
    check_simple_sample(fit, "tobcm")
    if cluster_variables(fit):
        raise LiminaError(322, "tobcm needs independent observations, and these are clustered")
    if fit.plan and fit.plan.constraints:
        raise LiminaError(322, "tobcm needs a fit with no constraints")
    return model_at_maximum(fit, "tobcm")
