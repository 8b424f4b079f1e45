"""Models that look hopeless but have a maximum, and their neighbours that have none.

Expected values come from identities, or from plain likelihoods maximized by SciPy.
"""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support import refusal, session_with


def uniform(keys, stream):
    return np.sin(keys * 12.9898 + stream) * 43758.5453 % 1


def normal(keys, stream):
    return special.ndtri(uniform(keys, stream))


ROWS = np.arange(1, 301)
X, Z, E = (normal(ROWS, stream) for stream in (1, 2, 3))
SPENDING = np.where(Z < -0.6, 0, np.exp(1 + 0.5 * X + 0.6 * E))


def fitted(text, **columns):
    session = session_with(x=X, z=Z, **columns)
    session.run(text)
    return session


def estimates(session):
    return session.e["b"].to_numpy()


def check_against(session, rows, start):
    found = optimize.minimize(lambda b: -rows(b).sum(), start)
    assert session.e["ll"] == pytest.approx(-found.fun, abs=1e-6)
    assert rows(estimates(session)).sum() == pytest.approx(session.e["ll"], abs=1e-8)


def tails(above, limit=0.0):
    return {"lo": np.where(above, limit, np.nan), "hi": np.where(above, np.nan, limit)}


@pytest.mark.parametrize("limit", [0.0, 0.3])
def test_tails_with_sigma_fixed_are_a_probit(limit):
    above = X + E > 0
    probit = fitted("probit d x", d=1.0 * above)
    text = "constraint 1 /lnsigma = 0\nintreg lo hi x, constraints(1)"
    session = fitted(text, **tails(above, limit))
    assert estimates(session)[:2] - [0, limit] == pytest.approx(estimates(probit), rel=1e-6)
    assert "do not identify sigma" in str(refusal(session, "intreg lo hi x"))


def test_an_offset_identifies_the_scale_of_tails():
    above = X + Z + 2 * E > 0
    slope, inverse, constant = estimates(fitted("probit d x z", d=1.0 * above))
    session = fitted("intreg lo hi x, offset(z)", **tails(above))
    expected = [slope / inverse, constant / inverse, -np.log(inverse)]
    assert estimates(session) == pytest.approx(expected, rel=1e-5)


def test_limits_that_vary_identify_a_tobit_with_no_uncensored_row():
    above = X + E > Z
    slope, inverse, constant = estimates(fitted("probit d x z", d=1.0 * above))
    session = fitted("tobit z x, ll(hi) ul(lo)", **tails(above, Z))
    expected = [-slope / inverse, -constant / inverse, inverse**-2]
    assert estimates(session) == pytest.approx(expected, rel=1e-5)


def test_a_three_level_probit_as_intervals():
    """The figures are from dense nested trapezoid integration."""
    rows = np.arange(1, 361)
    x, s, c = normal(rows, 1), np.ceil(rows / 18), np.ceil(rows / 6)
    latent = 0.2 + 0.7 * x + 0.7 * normal(s, 5) + 0.6 * normal(c, 6) + normal(rows, 3)
    session = session_with(x=x, s=s, c=c, **tails(latent > 0))
    command = "meintreg lo hi x || s: || c:, constraints(1) intpoints(15)"
    session.run(f"constraint 1 /var(e.lo) = 1\n{command}")
    assert session.evaluate("_b[x]") == pytest.approx(0.690846271, rel=1e-3)
    assert session.e["ll"] == pytest.approx(-176.56989, rel=1e-5)
    session.run(f"constraint 1 /var(_cons[s]) = 1.36563562\n{command}")
    assert session.evaluate("_b[/var(e.lo)]") == pytest.approx(1, rel=3e-3)


def test_counts_that_are_all_censored_on_two_sides():
    y = 1.0 * (uniform(ROWS, 4) > np.exp(-np.exp(-0.3 + 0.6 * X)))
    session = fitted("cpoisson y x, ll(0) ul(1)", y=y)
    assert session.evaluate("_b[x]") == pytest.approx(0.586635344, rel=1e-5)
    assert session.evaluate("_se[x]") == pytest.approx(0.0951464141, rel=1e-4)
    assert session.e["ll"] == pytest.approx(-186.495286, rel=1e-6)
    assert refusal(session, "cpoisson y x, ll(0) ul(1) pooltails").code == 2000


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("poisson zero x", lambda b: -np.exp(b[0] * X)),
        ("cpoisson zero x, ll(1)", lambda b: stats.poisson.logcdf(1, np.exp(b[0] * X))),
        ("tpoisson one x,", lambda b: b[0] * X - np.log(np.expm1(np.exp(b[0] * X)))),
        ("probit one x", lambda b: special.log_ndtr(b[0] * X)),
        ("logit zero x", lambda b: special.log_expit(-b[0] * X)),
        ("tobit one x", lambda b: stats.norm.logpdf(1, b[0] * X, abs(b[1]) ** 0.5)),
        ("truncreg one x", lambda b: stats.norm.logpdf(1, b[0] * X, abs(b[1]))),
    ],
)
def test_a_constant_outcome_is_refused_only_with_a_constant(text, rows):
    text += "" if "," in text else ","
    session = fitted(f"{text} noconstant", zero=0 * X, one=X**0)
    check_against(session, rows, np.full(len(estimates(session)), 0.5))
    assert refusal(session, text).code in (498, 2000)


@pytest.mark.parametrize("command", ["tobit", "truncreg"])
def test_an_outcome_is_judged_net_of_its_offset(command):
    session = fitted(f"{command} zero, offset(z)", zero=0 * X)
    assert estimates(session)[0] == pytest.approx(-Z.mean())
    assert "z less its offset does not vary" in str(refusal(session, f"{command} z, offset(z)"))


def test_a_constraint_on_a_slope_does_not_save_rows_that_are_all_in_one_tail():
    session = fitted("constraint 1 x = 1")
    assert refusal(session, "tobit z x, ul(-9) constraints(1)").code == 2000


def test_a_hurdle_that_is_never_reached_has_a_maximum_without_a_constant():
    session = fitted("churdle exponential y, select(x, noconstant) ll(0)", y=np.exp(E))
    slope = optimize.minimize_scalar(lambda b: -special.log_ndtr(b * X).sum()).x
    assert session.evaluate("_b[selection_ll:x]") == pytest.approx(slope, abs=1e-6)


def test_a_sigma_that_is_fixed_is_not_taken_to_run_away():
    y = np.exp(E)
    session = fitted("constraint 1 /sigma = 200\ntruncreg y, ll(0) constraints(1)", y=y)
    depth = -estimates(session)[0] / 200
    hazard = np.sqrt(2 / np.pi) / special.erfcx(depth / np.sqrt(2))
    assert 200 * (hazard - depth) == pytest.approx(y.mean(), rel=1e-5)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e-3, 1e9])
def test_poisson_pseudo_likelihood_in_any_unit(unit):
    session = session_with(y=SPENDING * unit, x=X)
    log = str(session.run("poisson y x, vce(robust)"))
    assert "not always a whole number" in log
    assert "Warning" not in log
    assert session.evaluate("_b[x]") == pytest.approx(0.463777633, rel=1e-5)
    assert session.evaluate("_se[x]") == pytest.approx(0.0590514004, rel=1e-4)
    y, index = SPENDING * unit, estimates(session) @ [X, X**0]
    rows = y * index - np.exp(index) - special.gammaln(y + 1)
    assert session.e["ll"] == pytest.approx(rows.sum(), rel=1e-6)
    session.run("predict double score, scores")
    assert session.data["score"].to_numpy() == pytest.approx(y - np.exp(index))


@pytest.mark.parametrize("dispersion", ["mean", "constant"])
def test_negative_binomial_pseudo_likelihood(dispersion):
    def rows(b):
        mean, y = np.exp(b[0] * X + b[1]), SPENDING
        shape = np.exp(-b[2]) * (mean if dispersion == "constant" else 1)
        ways = special.gammaln(y + shape) - special.gammaln(shape) - special.gammaln(y + 1)
        return ways - shape * np.log1p(mean / shape) - y * np.log1p(shape / mean)

    session = session_with(y=SPENDING, x=X)
    assert "use vce(robust)" in str(session.run(f"nbreg y x, dispersion({dispersion})"))
    check_against(session, rows, np.zeros(3))


@pytest.mark.parametrize("text", ["cpoisson y x, ul(5)", "tpoisson y x if y > 0", "tnbreg y x"])
def test_fractions_are_refused_under_censoring_or_truncation(text):
    assert "not a whole number" in str(refusal(session_with(y=SPENDING, x=X), text))


def test_a_maximum_is_found_though_the_first_search_runs_along_a_ridge(shared_data):
    """The figures are from BFGS on the plain truncated-normal likelihood."""
    script = (shared_data.parent / "faults" / "het-false-no-maximum.do").read_text()
    session = session_with()
    session.run(script)
    assert session.evaluate("_b[y:x]") == pytest.approx(-9.6571251, rel=5e-3)
    assert session.evaluate("_b[lnsigma:x]") == pytest.approx(0.513719441, abs=1e-3)
    assert session.evaluate("_b[lnsigma:_cons]") == pytest.approx(1.53030263, abs=3e-3)
