"""Two-stage least squares and the tests after it, against the textbook's matrix formulas."""

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose
from scipy import stats

import limina
from limina import LiminaError, Session

N, G = 200, 25
MODEL = "y x (w1 w2 = z1 z2 z3 z4)"


def simulated():
    rng = np.random.default_rng(3)
    x, z1, z2, z3, z4, u, v1, v2, noise = rng.normal(size=(9, N))
    w1, w2 = z1 + 0.5 * z3 + x + u + v1, z2 - z4 + 0.4 * z1 + 0.5 * u + v2
    y = 1 + w1 - w2 + x + u * (1 + x**2 / 2)
    columns = {"y": y, "x": x, "w1": w1, "w2": w2, "z1": z1, "z2": z2, "z3": z3, "z4": z4}
    more = {"g": np.arange(N) % G, "f": rng.integers(1, 4, N), "a": rng.integers(0, 3, N)}
    return pd.DataFrame(columns | more | {"noise": noise, "one": 1.0})


DATA = simulated()
y = DATA["y"].to_numpy()
X, Z = (DATA[names.split()].to_numpy() for names in ("w1 w2 x one", "z1 z2 z3 z4 x one"))


def after(commands, data=DATA):
    session = Session(data)
    session.run(commands)
    return session


def fitted(values, on):
    return on @ np.linalg.lstsq(on, values, rcond=None)[0]


def two_stage(y, X, Z):
    hat = fitted(X, Z)
    b = np.linalg.solve(hat.T @ X, hat.T @ y)
    return b, y - X @ b, hat


def meat(scores, clustered):
    totals = pd.DataFrame(scores).groupby(DATA["g"]).sum().to_numpy() if clustered else scores
    return totals.T @ totals


def robust_f(y, X, tested, clustered):
    b, e, _ = two_stage(y, X, X)
    units = G if clustered else N
    scale = (N - 1) / (N - X.shape[1]) * units / (units - 1)
    V = scale * inv(X.T @ X) @ meat(X * e[:, None], clustered) @ inv(X.T @ X)
    return b[:tested] @ inv(V[:tested, :tested]) @ b[:tested] / tested


def assert_estimates(session, b, V):
    assert_allclose(np.ravel(session.e["b"]), np.ravel(b), rtol=1e-9)
    assert_allclose(session.e["V"], V, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("small", ["", "small"])
@pytest.mark.parametrize("vce", ["unadjusted", "robust", "cluster g"])
@pytest.mark.parametrize("weight", ["", "[aw=f]"])
def test_estimates_and_variances(vce, small, weight):
    root = np.sqrt(DATA["f"] / DATA["f"].mean()).to_numpy() if weight else np.ones(N)
    b, e, hat = two_stage(y * root, X * root[:, None], Z * root[:, None])
    bread, clustered, divisor = inv(hat.T @ hat), vce == "cluster g", N - 4 * bool(small)
    V = e @ e / divisor * bread
    if vce != "unadjusted":
        units = G if clustered else N
        V = bread @ meat(hat * e[:, None], clustered) @ bread
        V *= (N - 1) / (N - 4) * units / (units - 1) if small else 1
    session = after(f"ivregress 2sls {MODEL} {weight}, vce({vce}) {small}")
    assert_estimates(session, b, V)
    wald = b[:3] @ inv(V[:3, :3]) @ b[:3]
    assert session.e["F" if small else "chi2"] == pytest.approx(wald / (3 if small else 1))
    assert session.e["rmse"] == pytest.approx(np.sqrt(e @ e / divisor))
    assert session.e.get("df_r") == ((G - 1 if clustered else N - 4) if small else None)
    assert "ll" not in session.e


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (f"ivreg {MODEL}, robust", f"ivregress 2sls {MODEL}, small vce(robust)"),
        (f"ivreg {MODEL} [pw=f]", f"ivreg {MODEL} [aw=f], robust"),
        (f"ivreg {MODEL} [iw=f]", f"ivreg {MODEL} [fw=f]"),
        ("ivreg y (w1 w2=z1-z4) x", f"ivreg {MODEL}"),
        ("ivreg y (w1 = i.a)", "gen a1 = a==1\ngen a2 = a==2\nivreg y (w1 = a1 a2)"),
        ("ivreg y (c.w1#c.w1 = z1)", "gen double sq = w1^2\nivreg y (sq = z1)"),
        ("gen double copy = w1\nivreg y x (w1 = copy), nocons", "regress y w1 x, nocons"),
        ("gen double twice = 2 * z1\nivreg y (w1 = z1 twice)", "ivreg y (w1 = z1)"),
        ("replace z1 = . in 1/9\nivreg y (w1 = z1)", "ivreg y (w1 = z1) in 10/l"),
        (f"svyset g [pw=f]\nsvy: ivregress 2sls {MODEL}", f"svyset g [pw=f]\nsvy: ivreg {MODEL}"),
    ],
)
def test_two_ways_to_the_same_fit(one, other):
    expected = after(other).e
    assert_estimates(after(one), expected["b"], expected["V"])


@pytest.mark.parametrize("vce", ["unadjusted", "robust", "cluster g"])
def test_frequencies_are_repeated_rows(vce):
    weighted = after(f"ivregress 2sls {MODEL} [fw=f], vce({vce})")
    repeated = after(f"expand f\nivregress 2sls {MODEL}, vce({vce})")
    assert_estimates(weighted, repeated.e["b"], repeated.e["V"])
    for name in ("firststage", "endogenous", "overid"):
        weighted.run(f"estat {name}")
        repeated.run(f"estat {name}")
        for key in repeated.r:
            assert_allclose(weighted.r[key], repeated.r[key], rtol=1e-8)


def test_a_survey_has_the_clustered_variance():
    clustered = after(f"ivregress 2sls {MODEL} [pw=f], cluster(g)").e
    session = after(f"svyset g [pw=f]\nsvy: ivregress 2sls {MODEL}")
    assert_estimates(session, clustered["b"], clustered["V"] * G / (G - 1))
    simple = after(f"svyset _n\nsvy: ivregress 2sls {MODEL}").e
    assert_allclose(simple["V_srs"], simple["V"], rtol=1e-8)


def test_replicates_refit_both_stages():
    left = np.array([two_stage(y[k], X[k], Z[k])[0] for k in (DATA["g"] != g for g in range(G))])
    session = after(f"ivregress 2sls {MODEL}, vce(jackknife, cluster(g))")
    assert_estimates(session, two_stage(y, X, Z)[0], np.cov(left.T, ddof=0) * (G - 1))


@pytest.mark.parametrize("small", ["", "small"])
def test_an_unconditional_slope_has_the_coefficients_error(small):
    session = after(f"ivregress 2sls {MODEL}, cluster(g) {small}")
    session.run("margins, dydx(w1) vce(unconditional)")
    assert np.ravel(session.r["V"])[0] == pytest.approx(np.ravel(session.e["V"])[0], rel=1e-8)


def test_scores():
    session, (_, e, hat) = after(f"ivreg {MODEL}\npredict double s*, scores"), two_stage(y, X, Z)
    assert_allclose(session.data[["s1", "s2", "s3"]], hat[:, [0, 1, 3]] * e[:, None], rtol=1e-8)


def test_classical_tests():
    session, (_, e, _) = after(f"ivregress 2sls {MODEL}\nestat overid"), two_stage(y, X, Z)
    sargan = N * (e @ fitted(e, Z)) / (e @ e)
    assert session.r["sargan"] == pytest.approx(sargan)
    assert session.r["p_sargan"] == pytest.approx(stats.chi2.sf(sargan, 2))
    assert session.r["basmann"] == pytest.approx(sargan * (N - 6) / (N - sargan))

    session.run("estat endogenous")
    controls = np.column_stack([X, X[:, :2] - fitted(X[:, :2], Z)])
    short, long = (((y - fitted(y, on)) ** 2).sum() for on in (X, controls))
    assert session.r["durbin"] == pytest.approx(N * (short - long) / short)
    assert session.r["wu"] == pytest.approx((short - long) / 2 / (long / (N - 6)))
    assert session.r["p_wu"] == pytest.approx(stats.f.sf(session.r["wu"], 2, N - 6))

    session.run("estat endogenous w2")
    wider = np.column_stack([Z, X[:, 1]])
    null = two_stage(y, X, wider)[1]
    gain = null @ fitted(null, wider) - e @ fitted(e, Z)
    assert session.r["durbin"] == pytest.approx(N * gain / (null @ null))


def test_first_stage_statistics():
    session, Y = after(f"ivregress 2sls {MODEL}\nestat firststage"), X[:, :2]
    short, long = (Y - fitted(Y, on) for on in (Z[:, 4:], Z))
    total, left = short.T @ short, long.T @ long
    partial = 1 - np.diag(left) / np.diag(total)
    single, hat = session.r["singleresults"], fitted(X, Z)
    assert_allclose(single["r2"], 1 - np.diag(left) / Y.var(axis=0) / N)
    assert_allclose(single["r2_partial"], partial)
    assert_allclose(single["F"], partial / (1 - partial) * (N - 6) / 4)
    shea = np.diag(inv(X.T @ X))[:2] / np.diag(inv(hat.T @ hat))[:2]  # Godfrey (1999)
    assert_allclose(session.r["multiresults"]["r2_shea"], shea)
    least = np.linalg.eigvals(inv(left / (N - 6)) @ (total - left) / 4).real.min()
    assert session.r["mineig"] == pytest.approx(least)


@pytest.mark.parametrize("clustered", [False, True])
def test_robust_tests(clustered):
    session = after(f"ivregress 2sls {MODEL}, {'cluster(g)' if clustered else 'robust'}")
    session.run("estat firststage")
    assert session.r["singleresults"]["F"]["w1"] == pytest.approx(
        robust_f(X[:, 0], Z, 4, clustered)
    )

    session.run("estat overid")
    weight = inv(meat(Z * two_stage(y, X, Z)[1][:, None], clustered))
    b = np.linalg.solve(X.T @ Z @ weight @ Z.T @ X, X.T @ Z @ weight @ Z.T @ y)
    moments = Z.T @ (y - X @ b)
    assert session.r["score"] == pytest.approx(moments @ weight @ moments)  # Hansen's J

    session.run("estat endogenous")
    controls = X[:, :2] - fitted(X[:, :2], Z)
    assert session.r["regF"] == pytest.approx(robust_f(y, np.hstack([controls, X]), 2, clustered))
    assert session.r["regFdf_d"] == (G - 1 if clustered else N - 6)
    if not clustered:
        products = (controls - fitted(controls, X)) * (y - fitted(y, X))[:, None]
        assert session.r["r_score"] == pytest.approx(fitted(np.ones(N), products).sum())


@pytest.mark.parametrize("option", ["", "robust", "cluster(g)"])
def test_the_first_stage_is_shown_as_regress_shows_it(option):
    shown = Session(DATA).run(f"ivregress 2sls y x (w1 = z1), first {option}").text()
    plain = Session(DATA).run(f"regress w1 x z1, {option}").text()
    assert plain.strip().partition("\n")[2] in shown


def test_only_weak_instruments_get_a_note():
    assert "weak for w1" in Session(DATA).run("ivreg y (w1 = noise)").text()
    assert "weak" not in Session(DATA).run(f"ivreg {MODEL}").text()


def test_the_python_function():
    keywords = {"endogenous": "w1 + w2", "instruments": "z1 + z2 + z3 + z4"}
    fit = limina.ivregress("y ~ x", DATA, cluster="g", small=True, **keywords)
    assert_estimates(after(f"ivreg {MODEL}, cluster(g)"), fit.params, fit.vcov)
    assert_allclose(fit.predict(DATA), X @ two_stage(y, X, Z)[0])
    with pytest.raises(LiminaError, match="no hc3"):
        limina.ivregress("y ~ x", DATA, vce="hc3", **keywords)


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("ivreg y (w1 w2 = z1)", 481),
        ("ivreg y x (w1 = x)", 481),
        ("ivreg y (w1 = )", 481),
        ("regress z1 w1\npredict double r, residuals\nivreg y (w1 = r)", 481),
        ("ivreg y w1 (w1 = z1)", 498),
        ("ivreg y (w1 = w1)", 498),
        ("ivreg y (w1 = y)", 198),
        ("ivreg y x", 198),
        ("ivreg (w1 = z1) y", 198),
        ("ivreg y (w1 = z1) (w2 = z2)", 198),
        ("ivreg y (w1 = z1 z2) in 1/3", 2001),
        (f"ivregress liml {MODEL}", 198),
        (f"ivregress {MODEL}", 198),
        ("ivreg y (w1 = z1)\nestat overid", 498),
        ("ivreg y (w1 = z1)\nestat endogenous x", 498),
        (f"ivreg {MODEL}, robust\nestat endogenous w1", 198),
        (f"ivreg {MODEL}, vce(bootstrap, reps(3))\nestat overid", 322),
        (f"svyset g\nsvy: ivreg {MODEL}\nestat overid", 322),
        (f"ivreg {MODEL}\nestimates store iv\nsuest iv", 322),
        (f"ivreg {MODEL}\nestat ic", 321),
        ("regress y x\nestat firststage", 321),
    ],
)
def test_refusals(commands, code):
    with pytest.raises(LiminaError) as caught:
        after(commands)
    assert caught.value.code == code
