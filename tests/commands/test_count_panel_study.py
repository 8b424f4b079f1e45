"""Commands that a panel study of counts uses beside its main models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from limina import LiminaError, Session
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


@pytest.fixture
def counts():
    rng = np.random.default_rng(0)
    columns = {"y": rng.integers(0, 3, 60), "x": rng.normal(size=60), "t": rng.uniform(1, 2, 60)}
    return Session(pd.DataFrame(columns | {"g": np.arange(60) // 5}))


@pytest.mark.parametrize(
    ("older", "newer"),
    [
        ("xtpois y x, fe i(g)", "xtpoisson y x, fe i(g)"),
        ("glm y x, f(poisson) lnoffset(t)", "glm y x, f(poisson) exposure(t)"),
        ("poisson y x\nestat gof, pearson", "poisson y x\nestat gof"),
    ],
)
def test_older_spellings(counts, older, newer):
    assert counts.run(older).text() == counts.run(newer).text()


def test_a_range_of_new_names(counts):
    counts.run("oprobit y x\npredict double p9-p11\npredict double q*")
    np.testing.assert_array_equal(counts.data[["p9", "p10", "p11"]], counts.data.filter(like="q"))
    with pytest.raises(LiminaError, match="must rise"):
        counts.run("predict r3-r1")


def test_tabulate_says_that_it_draws_no_plot(counts):
    text = counts.run("tabulate y, plot").text()
    assert counts.run("tabulate y").text() in text
    assert "histogram" in text
