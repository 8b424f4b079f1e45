"""tobit's sample, limits, weights, variances and constraints, against a plain likelihood."""

import numpy as np
import pytest
from scipy import stats

from tests.commands.censored import (
    DATA,
    check_refused,
    fitted,
    flat,
    row_likelihoods,
    same_fit,
    tobit_rows,
)
from tests.commands.outcomes import furnished
from tests.numerics import derivative, hessian

W = DATA.wvar1.to_numpy()


@pytest.mark.parametrize(
    ("options", "lower", "upper"),
    [
        ("", -np.inf, np.inf),
        ("ll(5)", 5, np.inf),
        ("ll", 5, np.inf),
        ("ll(.) ul(8)", -np.inf, 8),
        ("ll(11/2) ul", 5.5, DATA.y.max()),
        ("ll(lower) ul(upper)", DATA.lower, DATA.upper),
        ("ll(sometimes)", DATA.lower.where(DATA.g == 1, -np.inf), np.inf),
    ],
)
def test_limits(options, lower, upper):
    data = DATA.assign(sometimes=DATA.lower.where(DATA.g == 1))
    results = fitted(f"tobit y x, {options}", data).e

    def total(b):
        return tobit_rows(b, lower=lower, upper=upper).sum()

    b = results["b"].to_numpy()
    assert results["ll"] == pytest.approx(total(b), rel=1e-12)
    assert derivative(total, b) == pytest.approx(0, abs=1e-4)
    assert (results["N_lc"], results["N_rc"]) == ((DATA.y <= lower).sum(), (DATA.y >= upper).sum())


def test_noconstant_and_offset():
    results = fitted("tobit y x, ll(5) noconstant offset(upper)").e
    assert (list(results["b"].index), results["offset"]) == (["x", "/var(e.y)"], "upper")
    slope, variance = results["b"]
    rows = row_likelihoods(DATA.y, slope * DATA.x + DATA.upper, variance)
    assert results["ll"] == pytest.approx(rows.sum(), rel=1e-12)
    assert results["F"] == pytest.approx(slope**2 / results["V"].loc["x", "x"])


def test_the_null_model_keeps_the_offset():
    full, null = (fitted(f"tobit y {x}, ll(5) offset(z)").e for x in ("x", ""))
    assert full["ll_0"] == pytest.approx(null["ll"])
    assert full["chi2"] == pytest.approx(2 * (full["ll"] - null["ll"]))


def test_the_sample():
    data = DATA.assign(
        x=DATA.x.mask(DATA.t == 0), w=(DATA.a != 1) * 1.0, c=DATA.b.mask(DATA.b == 2)
    )
    session = fitted("tobit y x if g in 11/200 [iw=w], ll(5) vce(cluster c)", data)
    session.run("generate used = e(sample)")
    used = (DATA.t > 0) & (DATA.a != 1) & (DATA.b != 2) & (DATA.g == 1)
    used &= (DATA.index >= 10) & (DATA.index < 200)
    assert list(session.data["used"] == 1) == list(used)
    same_fit(session, fitted("tobit y x, ll(5) vce(cluster b)", DATA[used]))


@pytest.mark.parametrize(
    ("weight", "options", "weights", "meat"),
    [
        ("", "vce(oim)", 1, "oim"),
        ("", "vce(opg)", 1, "opg"),
        ("", "technique(bhhh)", 1, "opg"),
        ("", "vce(robust)", 1, DATA.index),
        ("", "r", 1, DATA.index),
        ("", "vce(cl lev3)", 1, DATA.lev3),
        ("", "cluster(lev3) robust", 1, DATA.lev3),
        ("[iw=wvar1/2]", "", W / 2, "oim"),
        ("[iw=wvar1]", "vce(opg)", W, "opg"),
        ("[aw=wvar1]", "", W / W.mean(), "oim"),
        ("[pw=wvar1]", "", W, DATA.index),
        ("[pw=wvar1]", "vce(cluster a)", W, DATA.a),
    ],
)
def test_weights_and_variances(weight, options, weights, meat):
    results = fitted(f"tobit y x {weight}, ll(5) {options}").e
    b = results["b"].to_numpy()
    scores = derivative(tobit_rows, b)
    bread = np.linalg.inv(-hessian(lambda b: (weights * tobit_rows(b)).sum(), b))
    if isinstance(meat, str):
        expected = bread if meat == "oim" else np.linalg.inv(scores * weights @ scores.T)
    else:
        totals = scores * weights @ np.equal.outer(meat.to_numpy(), np.unique(meat))
        count = totals.shape[1]
        expected = count / (count - 1) * bread @ totals @ totals.T @ bread
        assert results["F"] == pytest.approx(b[0] ** 2 / expected[0, 0], rel=1e-5)
        assert results["p"] == pytest.approx(stats.f.sf(results["F"], 1, 239))
    assert results["ll"] == pytest.approx((weights * tobit_rows(b)).sum())
    assert (scores * weights).sum(axis=1) == pytest.approx(0, abs=1e-4)
    assert results["V"].to_numpy() == pytest.approx(expected, rel=1e-5)
    assert results["V_modelbased"].to_numpy() == pytest.approx(bread, rel=1e-5)
    assert results["N"] == 240


@pytest.mark.parametrize("vce", ["oim", "opg", "robust", "cluster lev3"])
def test_frequency_weights_are_repeated_rows(vce):
    weighted = fitted(f"tobit y x [fw=wvar1], ll(5) vce({vce})")
    repeated = fitted(f"tobit y x, ll(5) vce({vce})", DATA.loc[DATA.index.repeat(W)])
    same_fit(weighted, repeated)
    for key in ("N", "N_lc", "N_unc", "df_r", "chi2"):
        assert weighted.e[key] == pytest.approx(repeated.e[key])


def test_too_few_clusters_leave_the_joint_test_missing():
    session = fitted()
    text = flat(session.run("tobit y x z i.f, ll(5) vce(cluster g)"))
    assert np.isnan(session.e["F"]) and "adjusted for 2 clusters in g" in text


@pytest.mark.parametrize(
    ("constraints", "equivalent", "matrix"),
    [
        (["x = 1"], "z, offset(x)", [[1, 0, 0, 0, 1]]),
        (["[y]x = -z"], "difference,", [[1, 1, 0, 0, 0]]),
        (["z"], "x,", [[0, 1, 0, 0, 0]]),
        (["2*_b[x] = 2", "z = 0"], ", offset(x)", [[2, 0, 0, 0, 2], [0, 1, 0, 0, 0]]),
    ],
)
def test_constraints_give_the_equivalent_model(constraints, equivalent, matrix):
    session = fitted(f"tobit y {equivalent} ll(5)", DATA.assign(difference=DATA.x - DATA.z))
    expected = session.e
    for number, text in enumerate(constraints, 1):
        session.run(f"constraint define {number} {text}")
    for listed in (f"1/{len(constraints)}", "C"):
        session.run(f"tobit y x z, ll(5) constraints({listed})\nmatrix C = e(Cns)")
        results = session.e
        assert np.atleast_2d(results["Cns"]).tolist() == matrix
        assert (results["ll"], results["rank"]) == pytest.approx(
            (expected["ll"], expected["rank"])
        )
        assert results["V"].iloc[-2:, -2:].to_numpy() == pytest.approx(
            expected["V"].iloc[-2:, -2:].to_numpy(), rel=1e-5
        )


def test_a_constraint_on_the_residual_variance():
    results = fitted("constraint 1 _b[/var(e.latent)] = 2\ntobit latent x, constraints(1)").e
    x = np.column_stack([DATA.x, np.ones(240)])
    assert list(results["b"]) == pytest.approx([*np.linalg.lstsq(x, DATA.latent)[0], 2])
    assert results["V"].to_numpy()[:2, :2] == pytest.approx(2 * np.linalg.inv(x.T @ x))


def test_collinear_keeps_columns_for_a_constraint_to_identify():
    session = fitted("constraint 1 1.f + 2.f + 3.f = 0")
    session.run("tobit latent ibn.f, collinear constraints(1)")
    means = DATA.groupby("f").latent.mean()
    assert list(session.e["b"][:4]) == pytest.approx([*(means - means.mean()), means.mean()])
    assert "do not identify" in flat(session.run("tobit latent ibn.f, collinear"))


def test_listing_and_dropping_constraints():
    session = fitted("constraint 2 x = 1\ncons def 1 z = x\nconstraint 3 z")
    assert flat(session.run("constraint list")) == "1: z = x 2: x = 1 3: z"
    assert flat(session.run("constraint drop 1-2\nconstraint dir")) == "3: z"
    assert flat(session.run("constraint drop _all\nconstraint list")) == ""


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("tobit y x, ll(8) ul(5)", 198, "must be below"),
        ("tobit y x, ll(100)", 2000, "censored in every row"),
        ("tobit y x, ll(x + 1)", 198, "a limit must be"),
        ("tobit y x, ll(word)", 109, "string"),
        ("tobit y x if 0", 2000, "no observations"),
        ("tobit word x", 109, "string"),
        ("tobit i.f x", 101, "not allowed"),
        ("tobit y x [fw=lower]", 401, "whole numbers"),
        ("tobit y x [pw=z]", 402, "negative"),
        ("tobit y x [pw=wvar1], vce(oim)", 198, "robust"),
        ("tobit y x, vce(hc3)", 198, "must be one of"),
        ("tobit y x, vce(cluster)", 198, "needs a variable"),
        ("tobit y x, vce(robust x)", 198, "nothing more"),
        ("tobit y x, vce(cluster word)", 459, "two clusters"),
        ("tobit y x, vce(oim) robust", 184, "only one"),
        ("tobit y x, intpoints(7)", 198, "not allowed"),
        ("tobit y x, constraints(9)", 412, "not defined"),
        ("tobit y x, constraints(1 2)", 412, "contradict"),
        ("tobit y x, constraints(3)", 131, "not linear"),
        ("tobit y z, constraints(1)", 111, "no parameter x"),
        ("tobit y x, constraints(I(2))", 503, "columns"),
        ("constraint 0 x = 1", 198, "number"),
        ("constraint 4 x = ", 198, "incomplete"),
        ("constraint drop", 100, "which"),
    ],
)
def test_bad_input(command, code, words):
    setup = "constraint 1 x = 1\nconstraint 2 x = 2\nconstraint 3 x*x = 1\ntobit y z"
    check_refused(fitted(setup, DATA.assign(word="a")), command, code, words)


def test_short_spellings():
    session = furnished()
    session.run("cpoisson n x, e(a)\nestat ic, aicc")
    assert session.e["offset"] == "ln(a)"
    assert "AICc" in session.r["S"].columns
