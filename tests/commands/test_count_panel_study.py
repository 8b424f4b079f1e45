"""Commands that a panel study of counts uses beside its main models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from limina import Session
from tests.families.test_grouped import slopes


def test_gnbreg_maximizes_the_plain_likelihood():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 300))
    y = rng.poisson(np.exp(1 + 0.5 * x) * rng.gamma(np.exp(-z), np.exp(z)))

    def law(b):
        mean, alpha = np.exp(b[0] * x + b[1]), np.exp(b[2] * z + b[3])
        return stats.nbinom(1 / alpha, 1 / (1 + alpha * mean))

    session = Session(pd.DataFrame({"y": y, "x": x, "z": z}))
    session.run("gnbreg y x, lnalpha(z)\npredict double zero, pr(0)")
    fit = session._state.fit
    assert fit.loglik == pytest.approx(law(fit.b).logpmf(y).sum())
    assert slopes(lambda b: law(b).logpmf(y).sum(), fit.b) == pytest.approx(0, abs=1e-4)
    np.testing.assert_allclose(session.data["zero"], law(fit.b).pmf(0))
    session.run("gnbreg y, lnalpha(z)")
    assert fit.null_loglik == pytest.approx(session.e["ll"])


def test_xttrans_pairs_neighbours_in_time_within_panels():
    data = pd.DataFrame(
        {
            "g": [2, 2, 2, 1, 1, 1, 1, 1],
            "t": [3, 1, 2, 1, 2, 3, 4, 5],
            "y": [1, 0, 0, 0, 1, np.nan, 1, 1],
        }
    )
    text = Session(data).run("quietly xtset g t\ngsort -t\nxttrans y, freq").text()
    rows = [line.replace("|", " ").split() for line in text.splitlines()]
    assert ["0", "1", "2", "3"] in rows
    assert ["33.33", "66.67", "100.00"] in rows
    assert ["Total", "1", "3", "4"] in rows
