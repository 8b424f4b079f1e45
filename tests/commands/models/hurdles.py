"""Simulated hurdle data, and likelihoods written plainly, to check fits against."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from limina import Session
from tests.numerics import derivative, hessian


def simulate(size=600, seed=0):
    """y is piled at 1 and at 4, and `moving` at the limits `low` and `high`."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({name: rng.normal(size=size) for name in "xzvw"})
    data["low"], data["high"] = rng.uniform(0.8, 1.2, size), rng.uniform(3.8, 4.2, size)
    data["f"], data["g"] = rng.integers(1, 4, size), rng.integers(0, 30, size)
    choice = 0.6 * data.z + rng.normal(size=size) * np.exp(0.2 * data.v)
    share = norm.cdf(0.25 * data.x + 0.5 * rng.normal(size=size) * np.exp(0.15 * data.w))
    for name, low, high in (("y", 1.0, 4.0), ("moving", data.low, data.high)):
        inside = low + (high - low) * share
        data[name] = np.where(choice < -0.8, low, np.where(choice > 1.0, high, inside))
    return data


def session_on(data):
    session = Session()
    session.data = data
    return session


def indices_of(session, data):
    """A function of b that gives each equation's index, by the equation's name."""
    names = [label.rpartition(":")[::2] for label in session.e["b"].index]
    ones = np.ones(len(data))
    columns = [data[name].to_numpy(float) if name in data else ones for _, name in names]

    def indices(b):
        totals = {}
        for (equation, name), column, value in zip(names, columns, b, strict=True):
            key = name if name.startswith("/") else equation or "xb"
            totals[key] = totals.get(key, 0) + value * column
        return totals

    return indices


def hurdle_rows(at, y, low, high, exponential=False):
    """Each row's log likelihood at these indices. An absent limit is infinite."""
    mean, sigma = next(iter(at.values())), np.exp(at["lnsigma"])
    bottom = norm.cdf((low - at.get("selection_ll", 0)) / np.exp(at.get("lnsigma_ll", 0)))
    top = norm.cdf((at.get("selection_ul", 0) - high) / np.exp(at.get("lnsigma_ul", 0)))
    with np.errstate(all="ignore"):
        t, a, b = (
            np.log([y, np.maximum(low, 0 * y), high + 0 * y]) if exponential else (y, low, high)
        )
        mass = norm.cdf(b, mean, sigma) - norm.cdf(a, mean, sigma)
        density = norm.pdf(t, mean, sigma) / mass / (y if exponential else 1)
        between = (1 - bottom - top) * density
        return np.log(np.where(y <= low, bottom, np.where(y >= high, top, between)))


def check_maximum(session, rows, weights=1.0):
    """The fit is the maximum of Σ weights × rows(b), and its variance the inverse information."""
    b, variance = session.e["b"].to_numpy(), session.e["V_modelbased"].to_numpy()
    assert session.e["ll"] == pytest.approx(np.sum(weights * rows(b)), rel=1e-11)
    sizes, vectors = np.linalg.eigh(variance)
    root = (vectors * np.sqrt(np.abs(sizes)))[:, -int(session.e["rank"]) :]

    def total(moves):  # in standard errors, in which the Hessian is −I
        return np.sum(weights * rows(b + root @ moves))

    assert derivative(total, np.zeros(root.shape[1]), 0.01) == pytest.approx(0, abs=2e-6)
    # Two random directions see an error in any entry, at a fraction of the cost of them all.
    plane = np.random.default_rng(1).normal(size=(root.shape[1], 2))
    curvature = hessian(lambda moves: total(plane @ moves), [0, 0], 0.01)
    assert curvature == pytest.approx(-plane.T @ plane, abs=1e-5)


def check_sandwich(session, rows, weights, clusters):
    scores = derivative(rows, session.e["b"], 1e-4) * np.asarray(weights)
    totals = pd.DataFrame(scores.T).groupby(np.asarray(clusters)).sum().to_numpy()
    bread, count = session.e["V_modelbased"].to_numpy(), len(totals)
    expected = count / (count - 1) * bread @ totals.T @ totals @ bread
    assert session.e["V"].to_numpy() == pytest.approx(expected, rel=1e-6, abs=1e-11)


def column(session, name):
    return session.data[name].to_numpy(float)


def label_of(session, name):
    return str(session.run(f"describe {name}"))
