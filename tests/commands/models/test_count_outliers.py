"""Negative binomial fits whose outliers give the likelihood more than one maximum."""

import numpy as np
import pytest
from scipy import optimize, special

from limina.families.counts.start import outlier_starts
from tests.support import session_with


def contaminated(seed):
    """Positive overdispersed counts, of which up to three are replaced by huge ones."""
    rng = np.random.default_rng(seed)
    size = rng.choice([40, 100, 250])
    x = np.c_[rng.normal(size=(3 * size, 2)), np.ones(3 * size)]
    mean = np.exp(x @ [rng.uniform(0, 1), -0.3, rng.uniform(0, 2.5)])
    delta = np.exp(rng.uniform(-1, 2))
    y = rng.poisson(rng.gamma(mean / delta, delta)).astype(float)
    y, x = y[y > 0][:size], x[y > 0][:size]
    count = rng.integers(1, 4)
    y[:count] = np.round(10 ** rng.uniform(2, 6, count))
    return y, x


def plain_likelihood(b, y, x, dispersion):
    log_mean = x @ b[:3]
    log_shape = log_mean - b[3] if dispersion == "constant" else -b[3]
    shape, odds = np.exp(log_shape), log_mean - log_shape
    log_zero = -shape * np.logaddexp(0, odds)
    log_mass = log_zero - y * np.logaddexp(0, -odds) - special.betaln(shape, y) - np.log(y)
    return np.sum(log_mass - np.log(-np.expm1(log_zero)))


# In these samples a single search stopped 45 and 6 below the points given, which are the best
# that a multi-start search of the plain likelihood found.
@pytest.mark.parametrize(
    ("seed", "dispersion", "best"),
    [
        (233, "constant", [28.01, 38.22, -78.19, 3.79]),
        (211, "mean", [10.34, -0.26, -16.15, 23.86]),
    ],
)
def test_the_higher_maximum_is_found(seed, dispersion, best):
    y, x = contaminated(seed)
    session = session_with(y=y, a=x[:, 0], b=x[:, 1])
    session.run(f"tnbreg y a b, dispersion({dispersion})")
    reached = plain_likelihood(session.e["b"].to_numpy(), y, x, dispersion)
    assert session.e["ll"] == pytest.approx(reached, abs=1e-6)
    found = optimize.minimize(lambda b: -plain_likelihood(b, y, x, dispersion), best)
    assert reached > -found.fun - 1e-3


def test_ordinary_counts_need_no_other_start(session):
    session.run("sysuse randhie")
    visits = session.data.mdvis.to_numpy(float)
    assert outlier_starts(visits, "constant", regression=None) == []
