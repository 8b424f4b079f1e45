"""Small simulated data for censored models, and their likelihoods written plainly."""

import numpy as np
import pandas as pd
from scipy import special, stats

from limina import Session
from tests.support import refusal

LIMIT = 5.0


def simulated(seed=7):
    """240 rows in 40 groups (`lev2`) within 8 (`lev3`); `a` and `b` are crossed.

    `y` is censored at 5 in about a quarter of the rows, and `latent` is not censored.
    """
    random, size = np.random.default_rng(seed), 240
    row = np.arange(size)
    lev2, lev3, a, b = row // 6, row // 30, row % 5, row // 20
    x, z = random.normal(size=(2, size))
    u = random.multivariate_normal([0, 0, 0], np.eye(3) * 0.4 + 0.2, 40)[lev2]
    latent = 6.5 + (1 + u[:, 0]) * x + (u[:, 1] - 0.5) * z + u[:, 2] + random.normal(size=size)
    latent += random.normal(size=8)[lev3] + 0.7 * random.normal(size=5)[a]
    columns = {"y": np.maximum(latent, LIMIT), "latent": latent, "x": x, "z": z}
    columns |= {"lev2": lev2, "lev3": lev3, "a": a, "b": b, "t": row % 6}
    columns |= {"f": random.integers(1, 4, size), "g": random.integers(0, 2, size)}
    columns |= {"wvar1": random.integers(1, 4, size), "wvar2": random.integers(1, 4, 40)[lev2]}
    columns |= {"wvar3": random.integers(1, 3, 8)[lev3]}
    columns |= {"lower": random.uniform(5, 6, size), "upper": random.uniform(8, 10, size)}
    return pd.DataFrame(columns)


DATA = simulated()


def fitted(text="", data=DATA):
    """A session with these data, in which the text has been run."""
    session = Session()
    session.data = data
    session.run(text)
    return session


def flat(output):
    """The text of an output, with each run of blanks as one."""
    return " ".join(output.text().split())


def row_likelihoods(y, mean, variance, lower=LIMIT, upper=np.inf):
    """Each row's tobit log likelihood."""
    law = stats.norm(mean, np.sqrt(variance))
    tails = np.where(y <= lower, law.logcdf(lower), law.logsf(upper))
    return np.where((y <= lower) | (y >= upper), tails, law.logpdf(y))


def tobit_rows(b, **limits):
    """The rows' log likelihoods in `tobit y x`."""
    return row_likelihoods(DATA.y.to_numpy(), b[0] * DATA.x.to_numpy() + b[1], b[2], **limits)


def on_a_grid(b, weights=1.0, nodes=81):
    """For `metobit y x || lev2:, ll(5)`: values of u, and ln f(y, u) du as (values, groups)."""
    v = np.linspace(-7, 7, nodes)[:, None]
    mean = b[0] * DATA.x.to_numpy() + b[1] + np.sqrt(b[2]) * v
    scale, y = np.sqrt(b[3]), DATA.y.to_numpy()
    point = -(((y - mean) / scale) ** 2 + np.log(2 * np.pi * b[3])) / 2
    rows = weights * np.where(y <= LIMIT, special.log_ndtr((LIMIT - mean) / scale), point)
    prior = -(v**2 + np.log(2 * np.pi)) / 2 + np.log(v[1] - v[0])
    return np.sqrt(b[2]) * v, rows.reshape(nodes, 40, 6).sum(axis=2) + prior


def group_likelihoods(b, weights=1.0, nodes=81):
    """The groups' log likelihoods in that model, by the trapezoid rule."""
    return special.logsumexp(on_a_grid(b, weights, nodes)[1], axis=0)


def same_fit(one, other, rtol=1e-6):
    """Assert that two sessions have the same estimates, variance and log likelihood."""
    first, second = one.e, other.e
    errors = np.sqrt(np.diag(second["V"]))
    np.testing.assert_allclose(first["ll"], second["ll"], rtol=rtol / 100)
    np.testing.assert_allclose(first["b"], second["b"], rtol=0, atol=10 * rtol * errors.max())
    np.testing.assert_allclose(first["V"], second["V"], rtol=0, atol=rtol * errors.max() ** 2 * 10)


def check_refused(session, text, code, words):
    """The text fails with this code and message, and changes nothing."""
    before = session.data, repr(session.e), repr(session.r)
    error = refusal(session, text)
    assert (error.code, words in error.message) == (code, True), error.message
    pd.testing.assert_frame_equal(session.data, before[0])
    assert (repr(session.e), repr(session.r)) == before[1:]
