"""test, testparm, testnl, lincom and nlcom."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests

from tests.commands.after.samples import chi2, code, fitted, wald
from tests.commands.censored import flat

HURDLE = "churdle linear y x z i.f, select(x z g) ll(5)"
X, Z, F2, F3 = {"x": 1}, {"z": 1}, {"2.f": 1}, {"3.f": 1}
SX, SZ = {"selection_ll:x": 1}, {"selection_ll:z": 1}
SAME_X, SAME_Z = X | {"selection_ll:x": -1}, Z | {"selection_ll:z": -1}


@pytest.fixture(scope="module")
def hurdle():
    return fitted(HURDLE)


@pytest.fixture
def counts():
    return fitted("poisson n x z i.f")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("test x", [X, SX]),
        ("test _b[x]", [X]),
        ("test x = 0", [X]),
        ("test [selection_ll]x [#1]_b[z]", [SX, Z]),
        ("test selection_ll:x", [SX]),
        ("test x - z", [X | {"z": -1}]),
        ("test x = z = 2", [X | {"z": -1}, X | {"=": 2}]),
        ("test (x == 1)(2.f 3.f)", [X | {"=": 1}, F2, F3]),
        ("test (x + z) / 2 = e(N) / 240", [{"x": 0.5, "z": 0.5, "=": 1}]),
        ("test [y]", [X, Z, F2, F3]),
        ("test [#1], constant", [X, Z, F2, F3, {"_cons": 1}]),
        ("test [selection_ll]: x z", [SX, SZ]),
        ("test [y = selection_ll]: x", [SAME_X]),
        ("test [y = selection_ll], common", [SAME_X, SAME_Z]),
        ("test [y=#2], common cons", [SAME_X, SAME_Z, {"_cons": 1, "selection_ll:_cons": -1}]),
        ("test _b[/lnsigma] = 1", [{"lnsigma:_cons": 1, "=": 1}]),
        ("testparm x i.f", [X, F2, F3, SX]),
        ("testparm x z, equation(selection_ll)", [SX, SZ]),
        ("testparm x-z, equation(#1)", [X, Z]),
        ("testparm z*", [Z, SZ]),
        ("testparm 3.f", [F3]),
        ("testparm x z, equal", [X | {"z": -1}]),
        ("testnl (_b[x] = _b[z] = 2) (_b[2.f] = 0)", [X | {"z": -1}, X | {"=": 2}, F2]),
    ],
)
def test_forms(hurdle, text, rows):
    hurdle.run(text)
    expected = wald(hurdle, *rows)
    assert (hurdle.r["chi2"], hurdle.r["df"]) == (approx(expected), len(rows))
    assert hurdle.r["p"] == approx(stats.chi2.sf(expected, len(rows)), rel=1e-8, abs=0)


def test_interactions():
    session = fitted("poisson n i.f##c.x c.x#c.x\ntestparm c.x#i.f")
    assert chi2(session) == approx(wald(session, {"2.f#c.x": 1}, {"3.f#c.x": 1}))
    session.run("testparm c.x##c.x")
    assert chi2(session) == approx(wald(session, X, {"c.x#c.x": 1}))
    assert "z has no coefficient" in session.run("testparm x z").text()


@pytest.mark.parametrize("text", ["test z", "testparm z", "testnl _b[z] = 0"])
def test_df(counts, text):
    counts.run(f"{text}, df(7)")
    assert (counts.r["df_r"], counts.r["p"]) == (7, approx(stats.f.sf(wald(counts, Z), 1, 7)))


@pytest.mark.parametrize("method", ["bonferroni", "holm", "sidak"])
@pytest.mark.parametrize("text", ["test z 2.f 3.f", "testnl (_b[z]=0) (_b[2.f]=0) (_b[3.f]=0)"])
def test_mtest(counts, text, method):
    shown = counts.run(f"{text}, mtest({method})").text()
    plain = stats.chi2.sf([wald(counts, row) for row in (Z, F2, F3)], 1)
    adjusted = multipletests(plain, method=method)[1]
    assert counts.r["mtest"]["p"].to_numpy() == approx(plain)
    assert counts.r["mtest"]["adjusted_p"].to_numpy() == approx(adjusted)
    assert f"{adjusted.min():.4f}" in shown
    assert "Unadjusted" in counts.run(f"{text}, mtest").text()


def test_accumulate_and_replay(counts):
    assert "chi2" not in counts.run("testparm i.f\ntest x, notest").text().split("( 1)")[-1]
    assert counts.r == {}
    counts.run("summarize x\ntest z, accumulate\nsummarize z\ntest")
    assert chi2(counts) == approx(wald(counts, X, Z))
    counts.run("poisson n z x")
    assert code(counts, "test") == 302
    counts.run("test x, accumulate")
    assert counts.r["df"] == 1


def test_coef_is_constrained_least_squares():
    session = fitted("generate double sum = x + z\nregress latent sum")
    slope = session.evaluate('string(_b[sum], "%9.0g")')
    shown = flat(session.run("quietly regress latent x z\ntest x = z, coef"))
    assert f" x | {slope}" in shown
    assert f" z | {slope}" in shown
    assert "x | 0 (constrained)" in flat(session.run("test x, coef"))


def test_matvlc(counts):
    counts.run("test (2 * x) (z), matvlc(A)")
    assert counts.evaluate("A[1, 2]") == approx(2 * counts.e["V"].loc["x", "z"])


def test_redundant_restrictions_are_dropped(counts):
    shown = counts.run("test (x = 0) (z = 0) (x = z) (1.f)").text()
    assert chi2(counts) == approx(wald(counts, X, Z))
    assert [counts.r[key] for key in ("df", "drop", "dropped_1", "dropped_2")] == [2, 1, 3, 4]
    assert "Warning" not in shown
    assert "Constraint 2 is not tested" in counts.run("test (x = 0) (x = 1)").text()


def test_what_a_constraint_imposes_is_not_tested():
    session = fitted("constraint 1 x = 3 * z + 0.1\npoisson n x z g, constraints(1)")
    session.run("test x = 3 * z + 0.1")
    assert session.r["df"] == 0
    assert np.isnan(session.r["p"])
    assert "not tested" in session.run("test x = 3 * z").text()
    assert "(constrained)" in session.run("lincom x - 3 * z").text()


def test_omitted_coefficients_are_named():
    session = fitted("regress latent x twin")
    for text in ("test x twin", "testparm x twin", "lincom x + twin", "nlcom _b[x] + _b[twin]"):
        assert "twin is omitted" in session.run(text).text()


def test_an_infinite_estimate_is_not_tested():
    session = fitted("poisson n x never")
    assert [code(session, text) for text in ("test x never", "testnl _b[never] = 0")] == [322] * 2
    assert "no finite estimate" in flat(session.run("lincom x + never"))
    assert np.isnan([session.r["se"], session.r["p"]]).all()
    session.run("nlcom (a: exp(_b[never])) (b: _b[x]), post\ntest b")
    assert code(session, "test a") == 322


def test_variance_components():
    session = fitted("generate e = x - x[_n - 1] * (t > 0)\nmetobit e || lev2:")
    assert session.evaluate("_b[/var(_cons[lev2])]") == 0
    assert "on its boundary" in session.run("test /var(_cons[lev2])").text()
    assert np.isnan(session.r["p"])
    session.run("nlcom sqrt(_b[/var(_cons[lev2])]) + _b[_cons]")
    assert session.r["table"].loc["se"].item() == approx(session.evaluate("_se[_cons]"))
    assert "0 is on the boundary" in session.run("test /var(e.e)").text()


def test_few_clusters_test_few_restrictions():
    session = fitted("regress latent x z g t, vce(cluster f)")
    assert "not tested" in session.run("test x z g t").text()
    assert session.r["df"] == 2


def test_estimates_that_did_not_converge_say_so():
    session = fitted("nbreg n x, iterate(1)")
    for text in ("test x", "lincom x", "nlcom _b[x]", "estat vce", "predictnl p = xb(), se(s)"):
        assert "Convergence not achieved" in session.run(text).text()


@pytest.mark.parametrize(
    ("option", "heading"),
    [("eform", "exp(b)"), ("or", "Odds ratio"), ("irr", "IRR"), ("hr", "Haz."), ("rrr", "RRR")],
)
def test_lincom_ratios(counts, option, heading):
    b, se = counts.evaluate("2 * _b[x]"), counts.evaluate("2 * _se[x]")
    assert heading in counts.run(f"lincom 2 * x, {option}").text()
    expected = [np.exp(b), np.exp(b) * se, b / se, np.exp(b - stats.norm.isf(0.025) * se)]
    assert [counts.r[key] for key in ("estimate", "se", "z", "lb")] == approx(expected)


def test_lincom_with_a_constant_and_df(counts):
    counts.run("lincom x + 1, df(5) level(80)")
    b, se = counts.evaluate("_b[x] + 1"), counts.evaluate("_se[x]")
    assert (counts.r["df"], counts.r["ub"]) == (5, approx(b + stats.t.isf(0.1, 5) * se))


@pytest.mark.parametrize("text", ["lincom x", "nlcom _b[x]"])
@pytest.mark.parametrize(
    "option",
    [
        "level(90)",
        "noci",
        "nopvalues",
        "cformat(%5.2f)",
        "pformat(%3.1f)",
        "sformat(%5.0f)",
        "df(3)",
    ],
)
def test_display_options(hurdle, text, option):
    assert hurdle.run(f"{text}, {option}").text() != hurdle.run(text).text()


def test_nlcom_and_testnl_of_a_ratio(counts):
    b, variance = counts.e["b"][["z", "x"]], counts.e["V"].loc[["z", "x"], ["z", "x"]]
    slopes = np.array([1 / b.x, -b.z / b.x**2])
    square = slopes @ variance.to_numpy() @ slopes
    counts.run("nlcom _b[z] / _b[x]")
    assert (counts.r["b"]["_nl_1"], counts.r["V"].iloc[0, 0]) == approx((b.z / b.x, square))
    counts.run("testnl _b[z] / _b[x] = 1")
    assert counts.r["chi2"] == approx((b.z / b.x - 1) ** 2 / square)
    assert counts.r["G"][["z", "x"]].to_numpy() == approx(slopes)
    assert counts.r["R"].item() == approx(b.z / b.x - 1)


def test_nlcom_post(counts):
    expected = wald(counts, X | {"z": -2})
    first = counts.run("nlcom (a: _b[x]) (b: 2 * _b[z]), post noheader df(9)").text()
    assert "_b[x]" not in first
    assert counts.run("nlcom").text() == first
    assert "_b[a]" in counts.run("nlcom, coeflegend").text()
    counts.run("test a = b")
    assert (counts.r["F"], counts.r["df_r"]) == (approx(expected), 9)
    counts.run("testparm a b")
    assert (counts.r["df"], counts.e["cmd"], counts.e["N"]) == (2, "nlcom", 240)
    assert [code(counts, text) for text in ("predict p", "estat ic")] == [322, 321]


def test_long_names_and_iterate(counts):
    text = "nlcom a_rather_long_name_for_it: _b[x], noheader"
    assert "~" in counts.run(f"{text} nolstretch").text()
    for command in (text, "testnl _b[x] = 0,", "predictnl p = xb(),"):
        assert "no iterations" in counts.run(f"{command} iterate(5)").text()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("test nothing", 111),
        ("test i.f", 111),
        ("test 2", 198),
        ("test x * z = 0", 131),
        ("test x = .", 504),
        ("test [nowhere]", 303),
        ("test [y = selection_ll]", 111),
        ("test [y]: g", 111),
        ("test x, common", 198),
        ("test x, constant", 198),
        ("test x, notest coef", 198),
        ("test x, mtest(scheffe)", 198),
        ("test x, nosvyadjust", 198),
        ("testparm", 100),
        ("testparm f", 111),
        ("testparm x, equal", 102),
        ("testnl _b[x]", 198),
        ("testnl x = 1", 198),
        ("lincom x = 1", 198),
        ("lincom x + 1, eform", 198),
        ("lincom x, or irr", 184),
        ("nlcom", 198),
        ("nlcom xb()", 198),
        ("nlcom ln(-_b[x])", 498),
        ("nlcom (a: _b[x]) (a: _b[z])", 110),
        ("nlcom lnfactorial(_b[x])", 198),
        ("nlcom chi2(_b[x], 1)", 198),
        ("nlcom nothing(_b[x])", 133),
        ('nlcom "text"', 109),
        ('nlcom _b[x] + "text"', 109),
    ],
)
def test_refusals(hurdle, text, expected):
    assert code(hurdle, text) == expected
