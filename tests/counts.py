"""Simulated counts, and their likelihoods written plainly with scipy.stats."""

import numpy as np
from scipy import stats

from tests.support import session_with


def law(eta, dispersion="", lndispersion=0.0):
    mean = np.exp(eta)
    if not dispersion:
        return stats.poisson(mean)
    shape = (mean if dispersion == "constant" else 1) / np.exp(lndispersion)
    return stats.nbinom(shape, shape / (shape + mean))


def truncated(y, counts, lower=-1, upper=np.inf):
    return counts.logpmf(y) - np.log(counts.sf(lower) - counts.sf(upper - 1))


def censored(y, counts, lower=-1, upper=np.inf, pooled=False):
    left, right = counts.cdf(lower), counts.sf(upper - 1)
    tail = left + right if pooled else np.where(y <= lower, left, right)
    return np.log(np.where((lower < y) & (y < upper), counts.pmf(y), tail))


def simulated(rows=300, seed=4):
    """`y` is overdispersed, with exposure `t`; `big` is larger; `low` and `high` are limits."""
    rng = np.random.default_rng(seed)
    x, t = rng.normal(size=rows), rng.uniform(0.5, 2, rows)
    mean = t * np.exp(1.3 + 0.4 * x)
    return session_with(
        y=rng.negative_binomial(4, 4 / (4 + mean)),
        big=rng.negative_binomial(6, 6 / (6 + 15 * mean)),
        x=x,
        z=rng.normal(size=rows),
        t=t,
        low=rng.integers(0, 3, rows),
        high=rng.integers(6, 10, rows),
        w=rng.integers(1, 4, rows),
        g=np.arange(rows) % 20,
    )


def in_sample(session):
    """The columns of the estimation sample, as arrays."""
    session.run("capture drop used\ngenerate used = e(sample)")
    data = session.data
    return {name: column.to_numpy(float) for name, column in data[data["used"] == 1].items()}
