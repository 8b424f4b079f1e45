"""regress against the textbook algebra."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.commands.models.hurdles import column, session_on, simulate
from tests.support import refusal

DATA = simulate(120)
X, Y = np.c_[DATA.x, DATA.z, np.ones(120)], DATA.y.to_numpy()


def algebra(x, y, w, clusters=None):
    n, k = x.shape
    inverse = np.linalg.inv(x.T * w @ x)
    b = inverse @ (x.T * w) @ y
    residuals = y - x @ b
    rss, tss = w @ residuals**2, w @ (y - np.average(y, weights=w)) ** 2
    variance, df = rss / (n - k) * inverse, n - k
    if clusters is not None:
        totals = pd.DataFrame(x * (w * residuals)[:, None]).groupby(clusters).sum().to_numpy()
        count = len(totals)
        variance = (n - 1) / (n - k) * count / (count - 1) * inverse @ totals.T @ totals @ inverse
        df = df if count == n else count - 1
    f = b[:-1] @ np.linalg.solve(variance[:-1, :-1], b[:-1]) / (k - 1)
    scalars = {"N": n, "df_r": df, "df_m": k - 1, "rss": rss, "mss": tss - rss, "F": f}
    scalars |= {"r2": 1 - rss / tss, "r2_a": 1 - rss / (n - k) / (tss / (n - 1))}
    scalars |= {"rmse": np.sqrt(rss / (n - k)), "p": stats.f.sf(f, k - 1, df)}
    scalars["ll"] = w @ stats.norm.logpdf(residuals, scale=np.sqrt(rss / n))
    return b, variance, scalars


@pytest.mark.parametrize(
    ("weight", "vce"),
    [
        *((kind, vce) for kind in ("", "a", "f") for vce in ("ols", "robust", "cluster g")),
        ("i", "ols"),
        ("p", ""),
        ("p", "cluster g"),
    ],
)
def test_weights_and_variances(weight, vce):
    session = session_on(DATA)
    session.run(f"regress y x z {f'[{weight}weight=f]' * bool(weight)}, {vce and f'vce({vce})'}")
    rows = np.repeat(DATA.index, DATA.f) if weight in ("f", "i") else DATA.index
    w = (DATA.f / DATA.f.mean()).to_numpy() if weight in ("a", "p") else np.ones(len(rows))
    clusters = {"ols": None, "cluster g": DATA.g.to_numpy()[rows]}.get(vce, np.arange(len(rows)))
    b, variance, scalars = algebra(X[rows], Y[rows], w, clusters)
    e = session.e
    assert e["b"].to_numpy() == pytest.approx(b, rel=1e-10)
    assert e["V"].to_numpy() == pytest.approx(variance, rel=1e-9)
    assert {key: e[key] for key in scalars} == pytest.approx(scalars, rel=1e-9)
    assert e["vce"] == (vce or "robust").split()[0]


def test_without_a_constant_squares_are_about_zero():
    session = session_on(DATA)
    session.run("regress y x high, noconstant")
    rss = np.linalg.lstsq(DATA[["x", "high"]], Y)[1][0]
    assert session.e["r2"] == pytest.approx(1 - rss / (Y @ Y))
    assert session.e["F"] == pytest.approx((Y @ Y - rss) / 2 / (rss / 118))


def test_the_header_has_sums_of_squares_unless_the_errors_are_robust():
    session = session_on(DATA)
    session.run("regress y x z")
    log = str(session.run("regress"))
    total = next(line for line in log.splitlines() if "Total" in line).split()[2:]
    assert list(map(float, total)) == pytest.approx([120 * Y.var(), 119, Y.var(ddof=1)])
    assert "P>|t|" in log
    assert "likelihood" not in log
    assert "Residual" not in str(session.run("regress y x z, robust"))


def test_predictions():
    session = session_on(DATA)
    session.run("regress y x z\npredict double m\npredict double r, residuals")
    session.run("predict double s, scores\npredict double se, stdp\npredict double p, pr(2,3)")
    session.run("predict double e, e(2,.)\npredict double c, ystar(2,.)")
    b, variance, scalars = algebra(X, Y, np.ones(120))
    law = stats.norm(X @ b, scalars["rmse"])
    above = X @ b + scalars["rmse"] ** 2 * law.pdf(2) / law.sf(2)
    expected = {"m": X @ b, "r": Y - X @ b, "s": Y - X @ b, "p": law.cdf(3) - law.cdf(2)}
    expected |= {"se": np.sqrt((X @ variance * X).sum(axis=1)), "e": above}
    expected["c"] = 2 * law.cdf(2) + law.sf(2) * above
    for name, values in expected.items():
        assert column(session, name) == pytest.approx(values), name


@pytest.mark.parametrize(("shift", "unit"), [(1e9, 1), (0, 1e-9), (0, 1e9)])
def test_awkward_scales(shift, unit):
    year = DATA.g.to_numpy() + 1990.0
    session = session_on(DATA.assign(y=shift + unit * DATA.y, year=year))
    session.run("regress y c.year##c.year")
    b, variance, _ = algebra(np.c_[year - 2005, (year - 2005) ** 2, np.ones(120)], Y, np.ones(120))
    shown = session.r["table"].loc[["b", "se"], "c.year#c.year"] / unit
    assert list(shown) == pytest.approx([b[1], np.sqrt(variance[1, 1])], rel=1e-6)


def test_degenerate_fits_say_so():
    session = session_on(DATA.assign(twice=2 * DATA.x + 1, lone=1.0 * (DATA.index == 0)))
    assert "twice omitted" in str(session.run("regress y x twice"))
    assert (session.e["df_m"], session.e["df_r"]) == (1, 118)
    assert "exactly" in str(session.run("regress twice x"))
    assert (session.e["r2"], session.e["rmse"]) == (1, 0)
    session.run("regress y x z v, vce(cluster f)")
    assert np.isnan(session.e["F"])
    session.run("regress y")
    assert session.evaluate("_se[_cons]") == pytest.approx(stats.sem(Y))


def test_a_constant_alone_explains_exactly_nothing(session):
    session.run("sysuse nlswork\ndrop if missing(age, south)\nregress ln_wage")
    assert (session.e["mss"], session.e["r2"]) == (0, 0)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("y x, vce(opg)", 198),
        ("y x, constraints(1)", 198),
        ("y x, iterate(3)", 198),
        ("y x, offset(z)", 198),
        ("y x [pweight=f], vce(ols)", 198),
        ("y, noconstant", 102),
        ("x z in 1/2", 2001),
    ],
)
def test_refusals(text, code):
    assert refusal(session_on(DATA), f"regress {text}").code == code


@pytest.mark.parametrize("level", [0, 0.1])
@pytest.mark.parametrize("options", ["", ", vce(robust)", ", beta"])
def test_an_outcome_that_does_not_vary_has_slopes_of_zero(level, options):
    session = session_on(DATA)
    shown = session.run(f"generate double flat = {level}\nregress flat x z{options}").text()
    assert "fit the outcome exactly" in shown
    assert list(session.fit.params) == [0, 0, level]
    assert np.isnan(session.e["r2"])
