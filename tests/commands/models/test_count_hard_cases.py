"""Count models at their limits, and on data that strain arithmetic."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.counts import censored, in_sample, law, simulated, truncated
from tests.numerics import derivative
from tests.support import session_with


def text_of(output):
    return " ".join(str(output).split())


@pytest.mark.parametrize("dispersion", ["mean", "constant"])
@pytest.mark.parametrize("point", [0, 2])
def test_no_overdispersion_gives_the_truncated_poisson(dispersion, point):
    rng = np.random.default_rng(1)
    x = rng.normal(size=400)
    session = session_with(x=x, y=rng.binomial(12, special.expit(0.3 * x - 0.5)))
    session.run(f"tpoisson y x if y > {point}, ll({point})")
    poisson, maximum = session.r["table"].loc[["b", "se"]], session.e["ll"]
    output = session.run(f"tnbreg y x if y > {point}, ll({point}) dispersion({dispersion})")
    assert "no overdispersion" in text_of(output)
    assert "(boundary)" in text_of(output)
    assert "Warning" not in text_of(output)
    assert session.r["table"].iloc[:2, :2].to_numpy() == pytest.approx(poisson.to_numpy())
    assert (session.e["ll"], session.e["chi2_c"]) == pytest.approx((maximum, 0), abs=1e-7)
    assert session.e["ic"] <= 10


@pytest.mark.parametrize("excess", [1e-1, 1e-2, 1e-3, 1e-4])
def test_slight_overdispersion_is_not_taken_for_none(excess):
    """Counts of 0, 1 and 2 whose variance is 1 + excess times their mean, which is ½."""
    y, two = np.arange(3), (0.25 + 0.5 * excess) / 2
    weights = 1e4 * np.array([0.5 + two, 0.5 - 2 * two, two])
    session = session_with(y=y, w=weights)
    assert "overdispersion" not in text_of(session.run("nbreg y [iweight=w]"))

    def score(alpha):
        return weights[2] / (1 + alpha) - 1e4 * (0.5 / alpha - np.log1p(alpha / 2) / alpha**2)

    # In α the likelihood is all but flat, so this is a millionth of a standard error.
    assert session.e["alpha"] == pytest.approx(optimize.brentq(score, 1e-4, 2), abs=1e-6)


def test_a_logarithmic_series_in_some_rows_is_named():
    rng = np.random.default_rng(5)
    d = np.arange(400) < 40
    y = np.where(d, 1 + (np.arange(400) % 8 == 0), 1 + rng.negative_binomial(3, 0.3, 400))
    session = session_with(y=y, d=d)
    output = text_of(session.run("tnbreg y d, dispersion(constant)"))
    assert "No finite estimate exists for d:" in output
    assert "logarithmic-series" in output
    assert "perfectly" not in output
    b = session.e["b"]
    series = stats.logser(special.expit(b["/lndelta"])).logpmf(y[d])
    rest = truncated(y[~d], law(b["_cons"], "constant", b["/lndelta"]), 0)
    assert session.e["ll"] == pytest.approx(series.sum() + rest.sum(), abs=1e-8)


@pytest.mark.parametrize(("dispersion", "point"), [("mean", 0), ("mean", 2), ("constant", 0)])
def test_endless_dispersion_gives_the_logarithmic_series(dispersion, point):
    rng = np.random.default_rng(2)
    y = np.minimum(rng.zipf(2.0, 600), 500)
    y = y[y > point]
    x = rng.normal(size=len(y))
    session = session_with(y=y, x=x)
    output = session.run(f"tnbreg y x, ll({point}) dispersion({dispersion})\npredict double m, cm")
    assert "logarithmic-series" in text_of(output)
    assert "Warning" not in text_of(output)

    def series(b):
        return stats.logser(special.expit(b[0] + b[1] * x * (dispersion == "mean")))

    def loss(b):
        seen = 1 - sum(series(b).pmf(k) for k in range(1, point + 1))
        return -(series(b).logpmf(y) - np.log(seen)).sum()

    best = optimize.minimize(loss, [2, 0], method="Nelder-Mead", options={"xatol": 1e-7})
    assert session.e["ll"] == pytest.approx(-best.fun, abs=1e-7)
    if dispersion == "mean":
        assert session.e["b"]["x"] == pytest.approx(best.x[1], abs=1e-5)
    if point == 0:
        assert session.data["m"].to_numpy() == pytest.approx(series(best.x).mean(), rel=1e-5)


@pytest.mark.parametrize(
    ("command", "count"),
    [
        ("poisson y x {},", 0),
        ("nbreg y x {},", 0),
        ("nbreg y x {}, dispersion(constant)", 0),
        ("cpoisson y x {}, ll(1)", 1),
        ("cpoisson y x {}, ul(6)", 6),
        ("tpoisson y x {} if y > 0,", 1),
        ("tpoisson y x {} if y < 6, ul(6)", 5),
        ("tpoisson big x {} if big > 40, ll(40)", 41),
        ("tnbreg y x {} if y > 0,", 1),
        ("tnbreg y x {} if y > 2, ll(2)", 3),
    ],
)
def test_a_dummy_that_fits_its_rows_perfectly_is_named(command, count):
    session = simulated()
    session.run(f"generate d = _n <= 8\nreplace {command.split()[1]} = {count} if d")
    assert "No finite estimate exists for d:" in text_of(session.run(command.format("d")))
    table = session.r["table"]
    assert np.isnan(table.loc["se", "d"])
    session.run("drop if d\n" + command.format(""))
    assert table["x"][:2].to_numpy() == pytest.approx(session.r["table"]["x"][:2], rel=1e-5)


@pytest.mark.parametrize("command", ["cpoisson y {}, ul(6)", "tnbreg y {} if y > 1, ll(1)"])
def test_badly_scaled_regressors(command):
    session = simulated()
    session.run("generate year = 2000 + g\ngenerate double cents = 1e9 + 1e7 * x")
    session.run(command.format("x c.g##c.g"))
    centred, maximum = session.r["table"].iloc[:2].to_numpy(), session.e["ll"]
    session.run(command.format("cents c.year##c.year"))
    raw = session.r["table"].iloc[:2].to_numpy()
    assert session.e["ll"] == pytest.approx(maximum, abs=1e-7)
    assert raw[:, [0, 2]] * [1e7, 1] == pytest.approx(centred[:, [0, 2]], rel=1e-6)


@pytest.mark.parametrize("level", [30_000, 10**9])
def test_large_counts(level):
    rng = np.random.default_rng(3)
    x = rng.normal(size=200)
    y = rng.negative_binomial(5, 5 / (5 + level * np.exp(0.3 * x)))
    session = session_with(x=x, y=y)
    session.run(f"tnbreg y x if y > {level // 2}, ll({level // 2})")
    data, b = in_sample(session), session.e["b"].to_numpy()

    def likelihood(b):
        return truncated(data["y"], law(b[0] * data["x"] + b[1], "mean", b[2]), level // 2).sum()

    # SciPy's own log probability is good to about 1e-14 of the count.
    assert session.e["ll"] == pytest.approx(likelihood(b), abs=level * 1e-12)
    assert derivative(likelihood, b, 0.02) == pytest.approx(0, abs=1e-3 + level * 1e-11)


def test_large_counts_censored_far_from_their_mean():
    rng = np.random.default_rng(3)
    x = rng.normal(size=200)
    y = rng.poisson(30_000 * np.exp(0.3 * x))
    session = session_with(x=x, y=y)
    session.run("cpoisson y x, ll(25000) ul(36000)")
    b = session.e["b"].to_numpy()
    expected = censored(y, law(b[0] * x + b[1]), 25_000, 36_000).sum()
    assert session.e["ll"] == pytest.approx(expected, abs=1e-6)
    assert b == pytest.approx([0.3, np.log(30_000)], abs=4 * session.r["table"].loc["se", "x"])


@pytest.mark.parametrize("command", ["tpoisson", "tnbreg"])
def test_a_rate_near_zero_under_truncation(command):
    """A row with next to no exposure is sure to have the lowest count, so it adds nothing."""
    session = simulated()
    session.run(f"keep if y > 2\n{command} y x in 2/l, ll(2) exposure(t)")
    maximum, b = session.e["ll"], session.e["b"].to_numpy()
    session.run("replace y = 3 in 1\nreplace t = 1e-100 in 1")
    session.run(f"{command} y x, ll(2) exposure(t)\npredict double m, cm")
    assert session.e["ll"] == pytest.approx(maximum, abs=1e-8)
    assert session.e["b"].to_numpy() == pytest.approx(b, rel=1e-5)
    assert session.data["m"][0] == pytest.approx(3, rel=1e-12)


def test_a_local_maximum_of_the_pooled_likelihood_is_flagged():
    """The right tail explains the censored rows, but from this start they stay in the left."""
    session = session_with(y=[9, 8, 9, 7, 10, 10, 10, 10] * 2, x=[0] * 8 + [1] * 8)
    command = "cpoisson y x, ll(6) ul(10) pooltails"
    assert "local maximum" not in text_of(session.run(command))
    session.run("replace y = 10 in 2/4\nreplace y = 10 in 10/12")
    assert "local maximum" in text_of(session.run(f"{command} from(x=0 _cons=1)"))
