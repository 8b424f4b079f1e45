"""Simulated multilevel data, and censored likelihoods written as plainly as possible."""

import numpy as np
import pandas as pd
from scipy import special, stats

from limina import Session


def simulate(tops=12, middles=3, rows=4, seed=0, top=0.8, middle=0.6, slope=0.5, corr=0.3):
    """Rows in groups `b` within groups `a`, crossed with `c`; `y` is not yet censored.

    y = 1 + 0.5x + u_a + s_a x + u_b + e, and `yc` has c's effects in place of s_a and u_b.
    """
    random, size = np.random.default_rng(seed), tops * middles * rows
    a, b = np.arange(size) // (middles * rows), np.arange(size) // rows
    c, x, e = random.integers(middles, size=size), *random.normal(size=(2, size))
    first, second = random.normal(size=(2, tops))
    slopes = slope * (corr * first + np.sqrt(1 - corr**2) * second)
    common = 1 + 0.5 * x + top * first[a] + e
    y = common + slopes[a] * x + random.normal(0, middle, tops * middles)[b]
    yc = common + random.normal(0, middle, middles)[c]
    weights = {
        "wa": random.integers(1, 4, tops)[a],
        "wb": random.integers(1, 3, tops * middles)[b],
        "w": random.integers(1, 3, size),
    }
    frame = pd.DataFrame({"y": y, "yc": yc, "x": x, "a": a, "b": b % middles, "c": c, **weights})
    return frame.sample(frac=1, random_state=seed).reset_index(drop=True)


def fitted(frame, command):
    session = Session()
    session.data = frame
    session.log = str(session.run(command))
    return session


def tobit_rows(y, mean, sigma, lower=-np.inf, upper=np.inf):
    """Each row's log likelihood; the rows are on the last axis."""
    left, right = (
        special.log_ndtr((lower - mean) / sigma),
        special.log_ndtr((mean - upper) / sigma),
    )
    return np.where(
        y <= lower, left, np.where(y >= upper, right, stats.norm.logpdf(y, mean, sigma))
    )


def grid(points=61, reach=6.0):
    """Evenly spaced values of a standard normal, and their log probabilities."""
    nodes = np.linspace(-reach, reach, points)
    return nodes, stats.norm.logpdf(nodes) + np.log(nodes[1] - nodes[0])


def check_maximum(session, log_likelihood, tolerance=1e-5):
    """The fit has this function's value, its maximum to 0.001 s.e., and its curvature."""
    b, variance = session.e["b"].to_numpy(), session.e["V"].to_numpy()
    root = np.linalg.cholesky(variance)

    def standardized(z):
        return log_likelihood(b + root @ z)

    middle, moves = standardized(np.zeros(len(b))), 0.02 * np.eye(len(b))
    assert abs(session.e["ll"] - middle) < tolerance
    # With the right variance the curvature is −1 in every direction.
    for move in [*moves, moves.sum(axis=0) / np.sqrt(len(b))]:
        ahead, behind = standardized(move), standardized(-move)
        assert abs(ahead - behind) / 0.04 < 1e-3
        assert abs((ahead + behind - 2 * middle) / 0.02**2 + 1) < 5e-3
