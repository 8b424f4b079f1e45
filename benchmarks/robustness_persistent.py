"""How far default multilevel fits land from the true maximum, where quadrature is hardest.

Run it as `python benchmarks/robustness_persistent.py [count] [seed]`.

The other robustness problems hold each fit to its own rule of integration. These hold it to the
likelihood itself: a trapezoid sum over 801 points for each group, maximized by BFGS. The outcomes
are persistent, with an intraclass correlation of 0.8 to 0.99, groups of 2 to 10, and 30% to 80%
of the rows censored, so that many groups are censored throughout. The distance is the largest
over the parameters, in Limina's reported standard errors.
"""

import sys

import numpy as np
import pandas as pd
from scipy import optimize, special
from threadpoolctl import threadpool_limits

from limina import Session

TARGET = 0.5
NODES = np.linspace(-6, 6, 801)  # of the standardized effect
LOG_WEIGHTS = -(NODES**2) / 2 - special.logsumexp(-(NODES**2) / 2)


def draw(rng: np.random.Generator) -> tuple[pd.DataFrame, int]:
    """Data censored from below at 0, and the size of their groups."""
    size, correlation = (
        int(rng.integers(2, 11)),
        1 - np.exp(rng.uniform(np.log(0.01), np.log(0.2))),
    )
    groups = int(rng.integers(60, 201))
    x = rng.normal(size=(groups, size))
    effects = np.sqrt(correlation / (1 - correlation)) * rng.normal(size=(groups, 1))
    latent = x + effects + rng.normal(size=x.shape)
    y = np.maximum(latent - np.quantile(latent, rng.uniform(0.3, 0.8)), 0)
    ids = np.repeat(np.arange(groups), size)
    return pd.DataFrame({"y": y.ravel(), "x": x.ravel(), "id": ids}), size


def dense_likelihood(theta: np.ndarray, y: np.ndarray, x: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the log likelihood and its gradient, in (slope, constant, ln σ_u, ln σ_e)."""
    slope, constant, spread, sigma = theta[0], theta[1], *np.exp(theta[2:])
    z = ((y - slope * x - constant)[..., None] - spread * NODES) / sigma
    logs, pulls = -(z**2) / 2 - np.log(sigma * np.sqrt(2 * np.pi)), z.copy()
    censored = y == 0
    tails = special.log_ndtr(z[censored])
    pulls[censored] = -np.exp(logs[censored] - tails) * sigma
    logs[censored] = tails
    joint = logs.sum(axis=1) + LOG_WEIGHTS
    values = special.logsumexp(joint, axis=1)
    pulls *= np.exp(joint - values[:, None])[:, None]
    in_mean = pulls.sum(axis=2) / sigma
    in_spread = pulls.sum(axis=(0, 1)) @ NODES * spread / sigma
    gradient = [(in_mean * x).sum(), in_mean.sum(), in_spread, (pulls * z).sum() - (y > 0).sum()]
    return -values.sum(), -np.array(gradient)


def distance(frame: pd.DataFrame, size: int) -> tuple[float, int]:
    """How many standard errors the default fit is from the maximum; and the points it used."""
    session = Session(frame)
    session.run("metobit y x || id:, ll(0)")
    b, errors = session.e["b"].to_numpy(), np.sqrt(np.diag(session.e["V"]))
    y, x = (frame[name].to_numpy().reshape(-1, size) for name in "yx")
    start, units = np.r_[b[:2], np.log(b[2:]) / 2], errors / np.r_[1, 1, 2 * b[2:]]

    def scaled(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = dense_likelihood(start + units * move, y, x)
        return value, gradient * units

    theta = start + units * optimize.minimize(scaled, 0 * b, jac=True, options={"gtol": 1e-3}).x
    maximum = np.r_[theta[:2], np.exp(2 * theta[2:])]
    return float((np.abs(maximum - b) / errors).max()), int(session.e["n_quad"])


def report(count: int = 300, seed: int = 1) -> bool:
    """Print the distances by the points that were used; return whether the target was met."""
    with threadpool_limits(1):
        found = [distance(*draw(np.random.default_rng([seed, at]))) for at in range(count)]
    table = pd.DataFrame(found, columns=["distance", "points"])
    print(table.groupby("points")["distance"].agg(["count", "median", "max"]).round(3))
    met = bool((table["distance"] <= TARGET).all())
    print(f"No fit over {TARGET} standard errors from the maximum:", "met" if met else "MISSED")
    return met


if __name__ == "__main__":
    sys.exit(int(not report(*map(int, sys.argv[1:3]))))
