"""Random-effects equations and their options, against dense algebra and plain integration."""

import numpy as np
import pytest
from scipy import stats

from limina.core.threads import serial_blas
from tests.commands.censored import DATA, check_refused, fitted, group_likelihoods, same_fit
from tests.commands.outcomes import furnished
from tests.numerics import derivative, hessian

ONES = np.ones(240)


def shared(groups, covariance, *columns):
    """The covariance between rows that one equation's effects give them."""
    z, groups = np.column_stack(columns), DATA[groups].to_numpy()
    return z @ np.atleast_2d(covariance) @ z.T * np.equal.outer(groups, groups)


def two(first, second, covariance):
    return shared("lev2", [[first, covariance], [covariance, second]], DATA.x, ONES)


def three(covariance):
    return shared("lev2", covariance, DATA.x, DATA.z, ONES)


# For each model: the variance of the rows given its free parameters, and where those are in e(b).
STRUCTURES = {
    "lev2: x": (lambda v: two(*v, 0), [0, 1]),
    "lev2: x, covariance(independent)": (lambda v: two(*v, 0), [0, 1]),
    "lev2: x, covariance(unstructured)": (lambda v: two(*v), [0, 1, 2]),
    "lev2: x, covariance(identity)": (lambda v: two(v[0], v[0], 0), [0]),
    "lev2: x z, covariance(exchangeable)": (
        lambda v: three(np.where(np.eye(3), v[0], v[1])),
        [0, 3],
    ),
    "lev2: x, noconstant": (lambda v: two(v[0], 0, 0), [0]),
    "lev2: x, covariance(fixed(F))": (lambda v: two(v[0], 1.5, 0.25), [0]),
    "lev2: x z, covariance(pattern(P))": (
        lambda v: three([[v[0], v[2], v[3]], [v[2], v[0], v[3]], [v[3], v[3], v[1]]]),
        [0, 2, 3, 4],
    ),
    "lev2: x, cov(un) constraints(1)": (lambda v: two(v[0], 2 * v[0], v[1]), [0, 2]),
    "lev2: x, constraints(2)": (lambda v: two(0, v[0], 0), [1]),
    "lev2: x z, nocons cov(id) || lev2:": (lambda v: three(np.diag([v[0], v[0], v[1]])), [0, 2]),
    "lev3: || lev2: i.g, nocons": (
        lambda v: shared("lev3", v[0], ONES) + shared("lev2", v[1], DATA.g),
        [0, 1],
    ),
    "_all: R.a || b:": (lambda v: shared("a", v[0], ONES) + shared("b", v[1], ONES), [0, 1]),
    "lev3: R.a, cov(exchangeable)": (
        lambda v: shared("lev3", np.where(np.eye(5), *v), *np.eye(5)[DATA.a].T),
        [0, 1],
    ),
}
# Only the lower triangles count.
SETUP = r"""
matrix F = (., 9 \ .25, 1.5)
matrix P = (1, 1, 1 \ ., 1, 1 \ 2, 2, .)
constraint 1 _b[/var(_cons[lev2])] = 2*_b[/var(x[lev2])]
constraint 2 _b[/var(x[lev2])] = 0
"""


@pytest.fixture(autouse=True)
def one_thread():
    """On a busy machine, threads make small dense algebra many times slower."""
    with serial_blas():
        yield


@pytest.mark.parametrize("levels", STRUCTURES)
def test_covariance_structures(levels):
    """With no limits the outcome is multivariate normal."""
    covariance, free = STRUCTURES[levels]
    results = fitted(f"{SETUP}\nmetobit latent x || {levels}").e

    def total(p):
        variance = covariance(p[2:-1]) + p[-1] * np.eye(240)
        residuals = (DATA.latent - p[0] * DATA.x - p[1]).to_numpy()
        squares = residuals @ np.linalg.solve(variance, residuals)
        return -(squares + np.linalg.slogdet(2 * np.pi * variance)[1]) / 2

    at = [0, 1, *(2 + one for one in free), -1]
    b, variance = results["b"].to_numpy()[at], results["V"].to_numpy()[np.ix_(at, at)]
    assert (results["ll"], results["rank"]) == (pytest.approx(total(b), rel=1e-10), len(at))
    assert derivative(total, b) == pytest.approx(0, abs=1e-3)
    # One direction of the Hessian, which is all that dense algebra gives quickly.
    way = np.cos(np.arange(len(b)))
    bend = hessian(lambda step: total(b + step * way), [0.0]).item()
    assert way @ np.linalg.solve(variance, way) == pytest.approx(-bend, rel=1e-4)


def test_a_structure_and_its_constraints_agree_under_censoring():
    setup = (
        f"{SETUP}\nconstraint 3 _b[/var(_cons[lev2])] = _b[/var(x[lev2])]\nmatrix P = (1,.\\.,1)"
    )
    first, *others = (
        fitted(f"{setup}\nmetobit y x || lev2: x, ll(5) intpoints(15) {options}")
        for options in ("cov(exchangeable)", "cov(pattern(P))", "cov(un) constraints(3)")
    )
    for other in others:
        same_fit(first, other, 1e-5)


def test_the_comparison_is_left_out_when_it_is_not_a_special_case():
    assert "chi2_c" not in fitted(f"{SETUP}\nmetobit y x || lev2: x, cov(fixed(F))").e


def test_the_constant_belongs_to_the_equation_that_it_follows():
    fixed = fitted("metobit latent x, noconstant || lev2: x").e["b"].index
    random = fitted("metobit latent x || lev2: x, noconstant").e["b"].index
    assert list(fixed[:-1]) == ["x", "/var(x[lev2])", "/var(_cons[lev2])"]
    assert list(random[:-1]) == ["x", "_cons", "/var(x[lev2])"]


def test_an_offset_is_a_coefficient_of_one():
    offset = fitted("metobit y x, offset(z) || lev2:, ll(5)").e
    fixed = fitted("constraint 1 z = 1\nmetobit y x z || lev2:, ll(5) constraints(1)").e
    assert dict(offset["b"]) == pytest.approx(dict(fixed["b"].drop("z")), rel=1e-6)
    assert offset["chi2_c"] == pytest.approx(fixed["chi2_c"])


def test_labels_repeated_in_other_groups_and_strings_name_the_same_groups():
    data = DATA.assign(inner=[f"class {one}" for one in DATA.lev2 % 5])
    same_fit(
        *(fitted(f"metobit y x || lev3: || {one}:, ll(5)", data) for one in ("lev2", "inner"))
    )


def test_a_collinear_slope_is_omitted_with_a_note():
    session = fitted("generate twice = 2*x")
    assert "twice[lev2] omitted" in session.run("metobit latent x || lev2: x twice").text()
    same_fit(session, fitted("metobit latent x || lev2: x"))


def test_collinear_keeps_a_slope_for_its_structure_to_identify():
    """With one variance τ, the effects on x and on 2x make a slope of variance 5τ."""
    levels = "|| lev2: x twice, cov(identity) noconstant collinear"
    kept = fitted(f"generate double twice = 2*x\nmetobit latent x {levels}").e["b"]
    single = fitted("metobit latent x || lev2: x, noconstant").e["b"]
    assert 5 * kept["/var(twice[lev2])"] == pytest.approx(single["/var(x[lev2])"], rel=1e-6)


def test_time_series_operators_in_the_outcome_and_the_slopes():
    panels = DATA.groupby("lev2")
    data = DATA.assign(change=panels.latent.diff(), before=panels.x.shift())
    operated = fitted("xtset lev2 t\nmetobit D.latent L.x || lev2: L.x, ul(2)")
    same_fit(operated, fitted("metobit change before || lev2: before, ul(2)", data))


@pytest.mark.parametrize(
    ("kind", "vce", "clusters"),
    [
        ("", "oim", None),
        ("", "opg", None),
        ("", "robust", np.arange(40)),
        ("", "cluster lev3", np.arange(40) // 5),
        ("iweight", "oim", None),
        ("fweight", "opg", None),
        ("fweight", "robust", None),
        ("fweight", "cluster lev3", np.arange(40) // 5),
        ("pweight", "robust", np.arange(40)),
        ("pweight", "cluster lev3", np.arange(40) // 5),
    ],
)
def test_weights_at_both_levels_and_each_variance(kind, vce, clusters):
    rows, groups = (DATA.wvar1.to_numpy(), DATA.wvar2[::6].to_numpy()) if kind else (1, ONES[:40])
    weights = f"[{kind}=wvar1] || lev2:, {kind}(wvar2)" if kind else "|| lev2:,"
    results = fitted(f"metobit y x {weights} ll(5) intpoints(40) vce({vce})").e
    b = results["b"].to_numpy()

    def units(b):
        return group_likelihoods(b, rows, nodes=101)

    scores, outer = derivative(units, b), None
    expected = bread = np.linalg.inv(-hessian(lambda b: units(b) @ groups, b))
    if vce == "opg":
        expected = np.linalg.inv(scores * groups @ scores.T)
    elif clusters is not None:
        totals = scores * groups @ np.eye(clusters.max() + 1)[clusters]
        outer, count = totals @ totals.T, totals.shape[1]
    elif vce == "robust":  # each copy of a group is a cluster
        outer, count = scores * groups @ scores.T, groups.sum()
    if outer is not None:
        expected = count / (count - 1) * bread @ outer @ bread
        assert results["N_clust"] == count
    assert results["ll"] == pytest.approx(units(b) @ groups, rel=1e-8)
    assert scores @ groups == pytest.approx(0, abs=1e-3)
    assert results["V"].to_numpy() == pytest.approx(expected, rel=1e-4, abs=1e-7)
    assert results["V_modelbased"].to_numpy() == pytest.approx(bread, rel=1e-4, abs=1e-7)


def test_weights_at_three_levels():
    """Each group's likelihood, given the effect above it, is raised to the power of its weight."""
    levels = "|| lev3:, iweight(wvar3) || lev2:, iweight(wvar2)"
    results = fitted(f"metobit y x [iw=wvar1] {levels} ll(5) intpoints(20)").e
    slope, constant, top, *rest = results["b"]
    v, rows = np.linspace(-6, 6, 97), DATA.wvar1.to_numpy()
    given = [group_likelihoods([slope, constant + top**0.5 * one, *rest], rows, 141) for one in v]
    inner = (given * DATA.wvar2[::6].to_numpy()).reshape(97, 8, 5).sum(axis=2)
    tops = np.log(stats.norm.pdf(v) * (v[1] - v[0]) @ np.exp(inner))
    assert results["ll"] == pytest.approx(tops @ DATA.wvar3[::30], rel=1e-7)


def test_groups_with_no_weight_leave_the_sample():
    session = fitted("metobit y x || lev2:, ll(5) pweight(w)", DATA.assign(w=DATA.lev3 % 2))
    same_fit(session, fitted("metobit y x if mod(lev3, 2) || lev2:, ll(5) vce(robust)"))


def test_copies_of_an_inner_group_identify_its_variance():
    session = fitted("metobit y x || lev2: || lev3:, ll(5) fweight(wvar2)")
    assert session.e["rank"] == 5


@pytest.mark.parametrize(
    ("levels", "code", "words"),
    [
        ("|| lev2", 198, "starts with levelvar:"),
        ("|| nothing:", 111, "not found"),
        ("|| lev2: || _all: R.a", 198, "outermost"),
        ("|| lev3: || lev2: || lev3: x", 198, "stand together"),
        ("|| lev2:, noconstant", 198, "no random effect"),
        ("|| lev2: y", 198, "is the outcome"),
        ("|| lev2: x, covariance(banded)", 198, "must be one of"),
        ("|| lev2: x, covariance(fixed)", 198, "needs a matrix"),
        ("|| lev2: x, covariance(un F)", 198, "nothing more"),
        ("|| lev2: x, covariance(fixed(P))", 503, "2 x 2"),
        ("|| lev2: x, covariance(fixed(-I(2)))", 412, "impossible variance"),
        ("|| _all: R.a, covariance(unstructured)", 198, "identity or exchangeable"),
        ("|| _all: R.a, noconstant", 198, "no meaning"),
        (", covariance(un) || lev2: x", 198, "not allowed"),
        ("|| lev2:, fweight(wvar1)", 459, "constant within"),
        ("|| lev2:, fweight(lower)", 401, "whole numbers"),
        ("|| lev2:, pweight(z)", 402, "negative"),
        ("|| lev2:, pweight(wvar2) iweight(wvar2)", 184, "only one"),
        ("[fw=wvar1] || lev2:, pweight(wvar2)", 198, "mixed"),
        ("[aw=wvar1] || lev2:", 101, "aweights"),
        ("[fw=wvar1] || lev2:, intmethod(laplace)", 198, "Laplacian"),
        ("[fw=wvar1] || _all: R.a || b:", 198, "crossed"),
        ("|| lev2:, pweight(wvar2) vce(oim)", 198, "robust"),
        ("|| lev2:, vce(cluster a)", 459, "one cluster"),
        ("|| _all: R.a || b:, vce(robust)", 459, "two clusters"),
        (", intpoints(9)", 198, "needs random effects"),
    ],
)
def test_bad_input(levels, code, words):
    session = fitted(f"{SETUP}\nconstraint 9 x = 1\ntobit y z")
    check_refused(session, f"metobit y x {levels}", code, words)


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("xttobit y x, vce(robust)", 198, "no vce(robust)"),
        ("xttobit y x, intmethod(laplace)", 198, "ghermite only"),
        ("xttobit y x [fw=wvar2]", 101, "fweights"),
        ("xttobit y x [iw=wvar1]", 459, "constant within"),
        ("xttobit y x, lrmodel noconstant", 198, "lrmodel"),
        ("meintreg y", 102, "2 outcome variables"),
        ("meintreg upper lower x || lev2:", 498, "upper is above lower"),
        ("meintreg lower upper x || lev2:, ll(5)", 198, "not allowed"),
    ],
)
def test_bad_input_to_the_relatives(command, code, words):
    check_refused(fitted("xtset lev2\ntobit y z"), command, code, words)


def test_xttobit_needs_a_panel():
    check_refused(fitted(), "xttobit y x", 459, "xtset")


def test_an_empty_cell_among_random_slopes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = furnished()
    session.run("generate b = x > 0\ngenerate c = z > 0\ngenerate empty = b & c")
    fitted = session.run("metobit y i.b i.c if !empty || g: b#c, ll(0) intmethod(laplace)")
    assert "1.b#1.c[g] has no observations" in str(fitted)
    session.run("estimates save m\nestimates use m")
    for at, statistic in enumerate(["eta", "pr(0,.) marginal"]):
        assert "no prediction for" in str(session.run(f"predict p{at}, {statistic}"))
        assert session.data[f"p{at}"].isna().tolist() == (session.data["empty"] == 1).tolist()
    session.run("predict fixed, xb\nestimates esample: if !empty")
    assert session.data.fixed.notna().all()
    session.run("margins b#c, predict(pr(0,.) intpoints(9))")
    assert np.isnan(np.ravel(session.r["b"])).tolist() == [False, False, False, True]
