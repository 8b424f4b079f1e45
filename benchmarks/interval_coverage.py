"""The coverage of 95% intervals: `python benchmarks/interval_coverage.py [count] [seed]`.

Each model that Stata lacks is fitted by default to samples of 100 groups of five. The intervals
are those that Limina prints: of the parameters, and of the effect of x on the marginal mean. A fit
that fails, or a parameter that has no interval, counts as a miss.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd
from mixed_outcomes import OUTCOMES
from robustness_design import Array, Random
from scipy import special, stats
from threadpoolctl import threadpool_limits

from limina import LiminaError, Session

LEAST, MOST = 0.93, 0.97
GROUPS, SIZE = 100, 5
CONSTANT, SLOPE, VARIANCE, SPREAD = 1.0, 0.4, 0.5, 0.7
SELECTION_CONSTANT, SELECTION_SLOPE, SELECTION_VARIANCE, COVARIANCE = 0.5, 0.5, 0.6, 0.25
EFFECTS = np.array([[VARIANCE, COVARIANCE], [COVARIANCE, SELECTION_VARIANCE]])
TRUTH = {
    "x": SLOPE,
    "_cons": CONSTANT,
    "selection_ll:x": SELECTION_SLOPE,
    "selection_ll:_cons": SELECTION_CONSTANT,
    "/lnalpha": np.log(SPREAD**2),
    "/var(e.y)": SPREAD**2,
    "lnsigma:_cons": np.log(SPREAD),
    "/var(_cons[id])": VARIANCE,
    "/var(selection_ll._cons[id])": SELECTION_VARIANCE,
    "/cov(_cons[id],selection_ll._cons[id])": COVARIANCE,
    "/corr(_cons[id],selection_ll._cons[id])": COVARIANCE / np.sqrt(VARIANCE * SELECTION_VARIANCE),
}
# Each model's options, and the statistic that is its mean.
MODELS = {
    "mecpoisson": ("ul(5)", "n"),
    "metpoisson": ("", "cm"),
    "metnbreg": ("", "cm"),
    "metruncreg": ("ll(0)", "xb"),
    "mechurdle linear": ("select(x) ll(0)", "ystar"),
    "mechurdle exponential": ("select(x) ll(0)", "ystar"),
}


def sample(rng: Random, model: str, x: Array) -> pd.DataFrame:
    ids = np.arange(GROUPS).repeat(SIZE)
    effects = rng.multivariate_normal([0, 0], EFFECTS, GROUPS, method="cholesky")[ids].T
    y = OUTCOMES[model].draw(rng, CONSTANT + SLOPE * x + effects[0], SPREAD)
    if model.startswith("mechurdle"):
        selection = SELECTION_CONSTANT + SELECTION_SLOPE * x + effects[1]
        y = (np.exp(y) if "exponential" in model else y) * (selection > rng.normal(size=len(x)))
    return pd.DataFrame({"y": y, "x": x, "id": ids})


def marginal_mean(model: str, x: Array) -> float:
    """The true mean, summed over a grid of the effects and averaged over the rows."""
    nodes = np.reshape(np.meshgrid(*[np.linspace(-7, 7, 29)] * 2), (2, -1))
    effects = np.linalg.cholesky(EFFECTS) @ nodes
    index = CONSTANT + SLOPE * x[:, None] + effects[0]
    passes = special.ndtr(SELECTION_CONSTANT + SELECTION_SLOPE * x[:, None] + effects[1])
    if model == "mechurdle linear":
        mean = passes * (
            index + SPREAD * stats.norm.pdf(index / SPREAD) / special.ndtr(index / SPREAD)
        )
    elif model == "mechurdle exponential":
        mean = passes * np.exp(index + SPREAD**2 / 2)
    elif model == "metruncreg":
        mean = index
    elif model == "mecpoisson":
        mean = np.exp(index)
    else:
        mean = np.exp(index) / OUTCOMES[model].law(index, SPREAD).sf(0)
    return float(mean.mean(axis=0) @ special.softmax(-(nodes**2).sum(axis=0) / 2))


def coverage(model: str, count: int, seed: int) -> tuple[dict[str, float], int]:
    """The share of samples in which each interval covers, and the number of fits that failed."""
    rng = np.random.default_rng([seed, list(MODELS).index(model)])
    x, (options, statistic) = rng.normal(size=GROUPS * SIZE), MODELS[model]
    effect = (marginal_mean(model, x + 1e-4) - marginal_mean(model, x - 1e-4)) / 2e-4
    covered: Counter[str] = Counter()
    session, failed = Session(), 0
    for _ in range(count):
        session.data = sample(rng, model, x)
        try:
            session.run(f"{model} y x || id:, {options}")
            intervals = session.r["table"]
            session.run(f"margins, dydx(x) predict({statistic} marginal)")
        except LiminaError:
            failed += 1
            continue
        if not session.e["converged"]:
            failed += 1
            continue
        for name in intervals.columns.intersection(list(TRUTH)):
            covered[name] += intervals.at["ll", name] <= TRUTH[name] <= intervals.at["ul", name]
        low, high = session.r["table"].loc[["ll", "ul"]].to_numpy().ravel()
        covered["dydx(x)"] += low <= effect <= high
    return {name: hits / count for name, hits in covered.items()}, failed


def report(count: int = 1000, seed: int = 1) -> bool:
    """Print each model's coverage; return whether all of it met the target."""
    met = True
    with threadpool_limits(1):
        for model in MODELS:
            shares, failed = coverage(model, count, seed)
            print(f"{model}: {failed} of {count:,} fits failed")
            met &= failed < count
            for name, share in shares.items():
                within = bool(LEAST <= share <= MOST)
                print(f"    {name:<42}{share:.1%}" + ("" if within else "  MISSED"), flush=True)
                met &= within
    print(f"Every interval covers {LEAST:.0%} to {MOST:.0%}:", "met" if met else "MISSED")
    return met


if __name__ == "__main__":
    sys.exit(int(not report(*map(int, sys.argv[1:3]))))
