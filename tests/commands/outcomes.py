"""Sessions with simulated censored and count outcomes, some with a fit already stored."""

import numpy as np

from tests.support import session_with


def furnished():
    """A censored y and a count n, with covariates x and z, a factor a and groups g."""
    rng = np.random.default_rng(7)
    x, z, g = rng.normal(size=300), rng.normal(size=300), np.arange(300) // 10
    y = np.maximum(1 + x + rng.normal(size=30)[g] + rng.normal(size=300), 0)
    n = rng.poisson(np.exp(1 + x / 3) * rng.gamma(2, 0.5, 300))
    return session_with(y=y, x=x, z=z, g=g, n=n, a=np.arange(300) % 3 + 1)


def with_stored_regression():
    """`furnished`, with a regression active, and stored and saved as `a` in the current folder."""
    session = furnished()
    session.run("regress y z\nestimates store a\nestimates save a")
    return session


def with_stored_counts():
    """A censored Poisson model with interactions, active and stored as `model`."""
    rng = np.random.default_rng(8)
    x, g, h = rng.normal(size=200), rng.integers(1, 4, 200), rng.integers(0, 2, 200)
    session = session_with(n=rng.poisson(np.exp(0.3 * x + 0.2 * g)), x=x, g=g, h=h)
    session.run("cpoisson n c.x##i.g i.g##i.h, ul(4)\nestimates store model")
    return session


def reopen(session, folder):
    session.run(f'estimates save "{folder}/fit"\nclear\nestimates use "{folder}/fit"')
