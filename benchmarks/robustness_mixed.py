"""Random problems for the models with random effects other than metobit.

Run it as `python benchmarks/robustness_mixed.py [count] [seed]`; a third number runs only that
problem, and prints its fit. Each problem has random intercepts at one level, and is drawn again
until it is well posed, which is decided before Limina sees it:

- The rows that inform an equation (uncensored, past the hurdle, or above the lowest count) give
  its columns full rank, and number at least three for each of them.
- At least five groups have two such rows. For a binary outcome or a selection, at least five
  groups have both values, and no combination of the regressors separates the two.
- The likelihood has a maximum: BFGS, started at the truth, comes to rest with every row's index
  within 10 of the true one, and every standard deviation below 10. The true σ is 1.

A variance or a dispersion of 0, or a correlation of ±1, is well posed.

A default fit has *converged* if it says so, with no error and no warning of a parameter without an
estimate. BFGS then climbs `mixed_likelihood` from the estimates. The fit is *far* if that moves
any parameter by over half its standard error, or gains what such a move would (1/8) while a
parameter has no standard error. It is *beaten* if the climb from the truth ends over 0.01 higher.
"""

import sys
from dataclasses import dataclass, replace
from itertools import count as forever

import numpy as np
import pandas as pd
import robustness_design as design
from mixed_likelihood import DenseLikelihood
from mixed_outcomes import OUTCOMES, Binary, Count, Normal
from robustness import TARGET, TROUBLE
from robustness_design import Array, Equation, IllPosed, Random, between, pick, require
from threadpoolctl import threadpool_limits

from limina import LiminaError, Session

FARTHEST, HIGHER = 0.5, 0.01
_VARIANCE, _COVARIANCE = "/var(_cons[id])", "/cov(_cons[id],selection_ll._cons[id])"
_SELECTION_VARIANCE = "/var(selection_ll._cons[id])"


@dataclass(frozen=True)
class MixedProblem:
    data: pd.DataFrame
    command: str
    likelihood: DenseLikelihood
    scale: float  # of a normal outcome, or of its logarithm: the likelihood's is 1
    from_truth: float  # the highest log likelihood that BFGS reaches from there

    def theta(self, b: pd.Series) -> Array:
        """The likelihood's parameters, from those of e(b)."""
        x, selection = self.likelihood.x, self.likelihood.selection
        spread = np.exp(b.get("/lnalpha", 0) / 2 + b.get("lnsigma:_cons", 0))
        spread *= np.sqrt(b.get("/var(e.y)", 1))
        root = np.sqrt(b[_VARIANCE])
        theta = np.r_[x.parameters(x.fitted({"b": b})), spread, root] / self.scale
        if selection is None:
            return theta
        shared = b[_COVARIANCE] / root if root else 0.0
        apart = np.sqrt(max(b[_SELECTION_VARIANCE] - shared**2, 0))
        return np.r_[theta, selection.parameters(selection.fitted({"b": b})), shared, apart]

    def reported(self, theta: Array) -> pd.Series:
        """The reverse of `theta`, with the spread under every name that a model gives it."""
        x, selection = self.likelihood.x, self.likelihood.selection
        spread, root = theta[x.size : x.size + 2] * self.scale
        b = _coefficients(x, theta[: x.size] * self.scale) | {_VARIANCE: root**2}
        b |= {"/lnalpha": np.log(spread**2), "lnsigma:_cons": np.log(abs(spread))}
        b["/var(e.y)"] = spread**2
        if selection:
            b |= _coefficients(selection, theta[x.size + 2 : -2])
            b |= {_COVARIANCE: root * theta[-2], _SELECTION_VARIANCE: theta[-2:] @ theta[-2:]}
        return pd.Series(b)


def _coefficients(equation: Equation, theta: Array) -> dict[str, float]:
    triangle = np.triu(equation.basis.T @ equation.raw) / len(equation.raw)
    return dict(zip(equation.labels, np.linalg.solve(triangle, theta), strict=True))


def _groups(rng: Random, most_rows: int, largest: int) -> Array:
    """Ten or more groups, of one size or of sizes from 1 to about twice the mean."""
    size = round(between(rng, 2, largest))
    count = max(10, round(between(rng, 40, most_rows) / size))
    return np.arange(count).repeat(pick(rng, [size, rng.integers(1, 2 * size, count)]))


def _deviation(rng: Random, most: float) -> float:
    return pick(rng, [0, between(rng, 0.01, 0.3), *rng.uniform(0.3, most, 3)])


def _require_both_values(equation: Equation, groups: Array, event: Array) -> None:
    shares = np.bincount(groups, event) / np.bincount(groups)
    require(((shares > 0) & (shares < 1)).sum() >= 5)
    equation.require_overlap(event)


def _attempt(rng: Random, model: str) -> MixedProblem:
    outcome, hurdle = OUTCOMES[model], model.startswith("mechurdle")
    groups = _groups(rng, 500, 10) if hurdle else _groups(rng, 1500, 30)
    data, v = pd.DataFrame({"id": groups}), rng.normal(size=groups[-1] + 1)[groups]
    x, spread, scale, options = design.regressors(rng, data, "x", 3), 1.0, 1.0, ""
    if isinstance(outcome, Count):
        level, deviation = np.log(between(rng, 0.2, pick(rng, [10, 10, 300]))), _deviation(rng, 2)
        if outcome.dispersed:
            spread = pick(rng, [0, *(np.sqrt(between(rng, 0.01, 5)) for _ in range(4))])
    elif isinstance(outcome, Binary):
        level, deviation = rng.uniform(-2, 2), _deviation(rng, 4)
    else:
        level, deviation = rng.uniform(-1, 3), _deviation(rng, 3)
        scale = design.unit(rng) if outcome.truncated else between(rng, 0.05, 2.5)
        options = " ll(0)"
    index = level + x.random_index(rng, rng.uniform(0, 1))
    if model == "mecpoisson":
        counts = rng.poisson(np.exp(index + deviation * v))
        outcome = Count(ceiling=max(2, int(np.quantile(counts, 1 - design.share(rng)))))
        options = f" ul({outcome.ceiling})"
    y = outcome.draw(rng, index + deviation * v, spread)
    require(np.isfinite(y).all() and y.max() < 1e6)
    data["y"], informing = y * scale, np.ones(len(y), bool)
    # At a standard deviation of 0 the gradient vanishes, so the search starts away from it.
    truth = np.r_[x.parameters(index), max(spread, 0.1), max(deviation, 0.1)]
    likelihood = DenseLikelihood(outcome, y, groups, x)
    if isinstance(outcome, Count):
        informing = (y > outcome.truncated) & (y < outcome.ceiling)
    elif isinstance(outcome, Binary):
        _require_both_values(x, groups, y > 0)
    elif hurdle:
        z = pick(rng, [x, design.regressors(rng, data, "z", 2)]).named("selection_ll:")
        chance = rng.uniform(-1, 1.5) + z.random_index(rng, rng.uniform(0, 1))
        correlation = pick(rng, [0, 1, *rng.uniform(-0.95, 0.95, 4)])
        shared, apart = _deviation(rng, 2) * np.array([correlation, np.sqrt(1 - correlation**2)])
        effects = shared * v + apart * rng.normal(size=groups[-1] + 1)[groups]
        informing = chance + effects > rng.normal(size=len(y))
        _require_both_values(z, groups, informing)
        data["y"] = (data["y"] if outcome == Normal() else np.exp(data["y"])) * informing
        likelihood = replace(likelihood, selection=z, passed=informing)
        truth = np.r_[truth, z.parameters(chance), shared, max(apart, 0.1)]
        options += f" select({z.terms})"
    x.require_informed(informing)
    require((np.bincount(groups, informing) >= 2).sum() >= 5)
    best, theta, at_rest = likelihood.climb(truth)
    deviations = np.r_[theta[x.size : x.size + 2], theta[-2:] * hurdle]
    require(at_rest and np.abs(deviations).max() < 10)
    require(np.abs(x.basis @ theta[: x.size] - index).max() < 10)
    require(not hurdle or np.abs(z.basis @ theta[x.size + 2 : -2] - chance).max() < 10)
    return MixedProblem(data, f"{model} y {x.terms} || id:,{options}", likelihood, scale, best)


def draw(seed: int, number: int) -> tuple[MixedProblem, int]:
    """A well-posed problem, and how many were drawn before it that were not."""
    for attempt in forever():
        rng = np.random.default_rng([seed, number, attempt])
        try:
            return _attempt(rng, list(OUTCOMES)[number % len(OUTCOMES)]), attempt
        except IllPosed:
            continue
    raise AssertionError


def judge(problem: MixedProblem) -> tuple[dict[str, float], str]:
    """The figures of Limina's fit, and what is wrong with it, if anything."""
    session = Session(problem.data)
    try:
        text = " ".join(str(session.run(problem.command)).split())
    except LiminaError as error:
        return {}, " ".join(str(error).split())
    if (trouble := TROUBLE.search(text)) or not session.e["converged"]:
        return {}, trouble[0] if trouble else "not converged"
    b = session.e["b"]
    errors = pd.Series(np.sqrt(np.diag(session.e["V"])), b.index)
    theta = problem.theta(b)
    best, maximum, _ = problem.likelihood.climb(theta)
    gain, higher = best - problem.likelihood.value(theta), problem.from_truth - best
    moves = (problem.reported(maximum) - b).dropna()
    judged = errors[moves.index] > 0
    distance = (moves.abs() / errors[moves.index])[judged].max()
    far = not distance <= FARTHEST or (not judged.all() and gain > FARTHEST**2 / 2)
    beaten = not higher <= HIGHER
    figures = {"converged": 1, "boundary": int("Boundary fit" in text or "boundary of 0" in text)}
    figures |= {"far": int(far), "beaten": int(beaten), "distance": distance}
    fault = f"{distance:.2f} standard errors from a maximum that is {gain:.3f} higher; "
    fault += f"from the truth, BFGS gains {higher:.3f} more"
    return figures, fault if far or beaten else ""


def report(count: int = 400, seed: int = 1, only: int | None = None) -> bool:
    """Print each failure and then the counts by model; return whether the target was met."""
    rows = []
    with threadpool_limits(1), np.errstate(all="ignore"):
        for number in range(count) if only is None else [only]:
            problem, redrawn = draw(seed, number)
            figures, fault = judge(problem)
            model = problem.command.partition(" y ")[0]
            rows.append({"model": model, "problems": 1, "redrawn": redrawn} | figures)
            if fault:
                print(f"{number}: {problem.command}\n    {fault}", flush=True)
            if only is not None:
                print(Session(problem.data).run(problem.command))
    counts = ["problems", "converged", "boundary", "far", "beaten", "redrawn"]
    fits = pd.DataFrame(rows, columns=["model", *counts, "distance"])
    fits = pd.concat([fits, fits.assign(model="all")]).groupby("model", sort=False)
    table = fits[counts].sum().astype(int).assign(farthest=fits["distance"].max().round(2))
    print(table.to_string())
    total = table.loc["all"]
    met = total["converged"] >= TARGET * len(rows) and not total["far"] + total["beaten"]
    print(
        f"At least {TARGET:.1%} converged, none far and none beaten:", "met" if met else "MISSED"
    )
    return bool(met)


if __name__ == "__main__":
    sys.exit(int(not report(*map(int, sys.argv[1:4]))))
