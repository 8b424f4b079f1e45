"""Inputs on which such models are known to fail, for tobit and metobit."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from tests.multilevel.simulation import fitted, simulate, tobit_rows
from tests.support import refusal, session_with

BOTH = pytest.mark.parametrize("command", ["tobit {}, {}", "metobit {} || a:, {}"])


def panel(sizes, tau, censored, seed=0):
    """A random intercept with standard deviation tau; this share of y is at its maximum."""
    random = np.random.default_rng(seed)
    a = np.repeat(np.arange(len(sizes)), sizes)
    x, e = random.normal(size=(2, len(a)))
    y = 1 + 0.5 * x + random.normal(0, tau, len(sizes))[a] + e
    return pd.DataFrame({"y": np.minimum(y, np.quantile(y, 1 - censored)), "x": x, "a": a})


def errors(session):
    return session.r["table"].loc["se"].to_numpy()


def flowing(session):
    return " ".join(session.log.split())


@BOTH
def test_calendar_year_its_square_and_income_in_cents(command):
    data = simulate(tops=30)
    data["t"] = np.arange(len(data)) % 11 - 5
    data = data.assign(year=data.t + 2015, cents=data.x * 1e6 + 5e6)
    plain = fitted(data, command.format("y c.t##c.t x", "ul(2)"))
    raw = fitted(data, command.format("y c.year##c.year cents", "ul(2)"))
    back = np.eye(len(plain.e["b"]))
    back[0, 1], back[2, 2], back[3, :3] = -2 * 2015, 1e-6, [-2015, 2015**2, -5]
    assert raw.e["b"].values == pytest.approx(back @ plain.e["b"].values, rel=1e-6)
    assert errors(raw) == pytest.approx(np.diag(back @ plain.e["V"].values @ back.T) ** 0.5, 1e-6)
    assert raw.e["chi2"] == pytest.approx(plain.e["chi2"], rel=1e-6)


def test_a_random_slope_on_calendar_year():
    data = simulate(tops=40, middles=2).eval("year = x + 2015")
    plain = fitted(data, "metobit y x || a: x, covariance(unstructured) ul(2)").e
    raw = fitted(data, "metobit y year || a: year, covariance(unstructured) ul(2)").e
    assert raw["ll"] == pytest.approx(plain["ll"], abs=1e-7)
    assert raw["b"]["/var(year[a])"] == pytest.approx(plain["b"]["/var(x[a])"], rel=1e-6)


@BOTH
@pytest.mark.parametrize(("scale", "shift"), [(1e9, 0), (1e-9, 0), (1, 1e9)])
def test_an_outcome_near_a_billion_or_a_billionth(command, scale, shift):
    data = simulate(tops=30)
    moved = data.assign(y=data.y * scale + shift, top=2 * scale + shift)
    plain = fitted(data, command.format("y x", "ul(2)"))
    raw = fitted(moved, command.format("y x", "ul(top)"))
    factors = np.array([scale, scale, scale**2, scale**2])[: len(plain.e["b"])]
    b = (raw.e["b"].values - np.eye(len(factors))[1] * shift) / factors
    assert b == pytest.approx(plain.e["b"].values, abs=1e-6)
    assert errors(raw) / factors == pytest.approx(errors(plain), rel=1e-5)


@pytest.mark.parametrize(
    ("sizes", "tau", "censored"),
    [([1] * 1980 + [3] * 20, 1, 0.01), ([2000] * 20, 3, 0.25)],
    ids=["nearly all groups of one", "large groups with an ICC of 0.9"],
)
def test_awkward_groups_fit_from_the_default_start(sizes, tau, censored):
    session = fitted(panel(sizes, tau, censored), "metobit y x || a:, ul")
    assert session.e["converged"] == 1
    assert (np.abs(session.e["b"] - [0.5, 1, tau**2, 1]) < 3 * errors(session)).all()


@pytest.mark.parametrize(("size", "tau"), [(8, 1.5), (20, 3)])
def test_heavy_censoring_fits_and_asks_for_more_points(size, tau):
    data = panel([size] * 200, tau, 0.9, seed=1)
    rough, fine = (fitted(data, f"metobit y x || a:, ul intpoints({n})") for n in (7, 150))
    assert (np.abs(rough.e["b"] - fine.e["b"]) / errors(rough)).max() > 0.1
    assert "finer integration rule" in flowing(rough)
    assert "finer integration rule" not in flowing(fine)
    assert (np.abs(fine.e["b"] - [0.5, 1, tau**2, 1]) < 3 * errors(fine)).all()


@pytest.mark.parametrize(("censored", "seed"), [(0.25, 0), (0.5, 1)])
def test_large_groups_that_are_wholly_censored(censored, seed):
    """Their posterior has a sharp edge, which seven points cannot see."""
    data = panel([500] * 20, 3, censored, seed)
    assert data.groupby("a").y.min().max() == data.y.max()
    rough, fine = (fitted(data, f"metobit y x || a:, ul intpoints({n})") for n in (7, 400))
    assert (rough.e["n_quad"], "finer integration rule" in flowing(rough)) == ("7", True)
    assert (np.abs(fine.e["b"] - [0.5, 1, 9, 1]) < 3 * errors(fine)).all()
    assert errors(fine)[1] == pytest.approx(np.sqrt(fine.e["b"].iloc[2] / 20), rel=0.1)


# With seed 0 the error is off by less than a factor of 2, so the held nodes must tell.
@pytest.mark.parametrize(("seed", "too_small"), [(3, 3), (0, 1.5)])
def test_a_default_rule_that_fails_outright_is_replaced(seed, too_small):
    data = panel([2000] * 20, 3, 0.15, seed)
    rough, fine, default = (
        fitted(data, f"metobit y x || a:, ul {option}")
        for option in ("intpoints(7)", "intpoints(400)", "")
    )
    assert "nodes held" in rough.log  # and its errors depend on where
    assert errors(rough)[1] < errors(fine)[1] / too_small
    assert f"7 quadrature points fail on these data, so {default.e['n_quad']}" in flowing(default)
    assert errors(default) == pytest.approx(errors(fine), rel=0.1)
    assert (np.abs(default.e["b"] - fine.e["b"]) < 0.2 * errors(fine)).all()


@pytest.mark.parametrize("method", ["mvaghermite", "mcaghermite", "ghermite", "laplace"])
def test_a_variance_of_zero_gives_the_smaller_model(method):
    data = panel([5] * 100, 0, 0.25, seed=4)
    session = fitted(data, f"metobit y x || a:, ul intmethod({method})")
    pooled, kept = fitted(data, "tobit y x, ul"), [0, 1, 3]
    assert session.e["b"]["/var(_cons[a])"] == 0
    assert session.e["b"].values[kept] == pytest.approx(pooled.e["b"].values, rel=1e-6)
    assert errors(session)[kept] == pytest.approx(errors(pooled), rel=1e-5)
    assert (session.e["ic"] < 10, session.e["chi2_c"], session.e["p_c"]) == (True, 0, 1)
    assert "Boundary fit: var(_cons[a]) is 0" in flowing(session)


@pytest.mark.parametrize(("slope", "corr", "seed"), [(0.5, 1, 0), (0.5, -1, 1), (0, 0, 0)])
def test_a_correlation_of_one_is_named(slope, corr, seed):
    data = simulate(tops=100, middles=2, middle=0, slope=slope, corr=corr, seed=seed)
    session = fitted(data, "metobit y x || a: x, covariance(unstructured) ul(2) intpoints(11)")
    b = session.e["b"].to_numpy()
    assert abs(b[4]) == pytest.approx(np.sqrt(b[2] * b[3]), rel=1e-12)
    assert f"corr(x[a],_cons[a]) is {np.sign(b[4]):.0f}" in flowing(session)
    assert session.e["ic"] < 10
    # The smaller model has one effect, on the combination of x and 1 that was found.
    single = data.assign(z=1 + data.x * b[4] / b[3])
    smaller = fitted(single, "metobit y x || a: z, noconstant ul(2) intpoints(11)").e
    assert smaller["b"].values == pytest.approx(b[[0, 1, 3, 5]], rel=1e-5)


def test_a_censored_row_forty_standard_deviations_out():
    data = panel([5] * 4000, 0, 0.25)
    data["low"] = np.where(data.index == 0, -40.0, np.nan)
    data.loc[0, "y"] = -40
    session, y = fitted(data, "tobit y, ll(low) ul"), data.y.to_numpy()

    def negative(b):
        return -tobit_rows(y, b[0], np.sqrt(b[1]), -40, y.max()).sum()

    best = optimize.minimize(negative, [1, 1], method="Nelder-Mead", tol=1e-9)
    assert session.e["b"].values == pytest.approx(best.x, rel=1e-6)
    assert session.e["ll"] == pytest.approx(-best.fun, abs=1e-7)
    assert fitted(data, "metobit y x || a:, ll(low) ul").e["converged"] == 1


@BOTH
@pytest.mark.parametrize("vce", ["oim", "robust"])
def test_a_dummy_whose_rows_are_all_censored(command, vce):
    data = simulate(tops=30).eval("d = (y > 2) & (w == 1)").astype(float)
    session = fitted(data, command.format("y x i.d", f"ul(2) vce({vce})"))
    assert "No finite estimate exists for 1.d:" in flowing(session)
    assert np.isnan(session.r["table"].loc["se", "1.d"])
    rest = fitted(data.query("d == 0"), command.format("y x", "ul(2)")).e["b"]
    assert session.e["b"][rest.index].values == pytest.approx(rest.values, rel=1e-5)
    assert "No finite estimate" in str(session.run("quietly " + command.format("y x d", "ul(2)")))


@BOTH
@pytest.mark.parametrize(
    ("main", "options", "code", "cause"),
    [
        ("y x", "ul(-9)", 2000, "censored in every row"),
        ("y x if x > 99", "ul(2)", 2000, "no observations"),
        ("one x", "", 498, "does not vary"),
        ("y x", "ll(2) ul(2)", 198, "must be below"),
        ("y x [fweight=-w]", "ul(2)", 402, "negative"),
        ("y x [fweight=w/2]", "ul(2)", 401, "whole numbers"),
        ("exact x", "ul(2)", 430, "fits the outcome exactly"),
    ],
)
def test_samples_that_cannot_be_fitted(command, main, options, code, cause):
    session = session_with(**simulate().eval("exact = 1 + x").assign(one=1.0))
    error = refusal(session, command.format(main, options))
    assert (error.code, cause in error.message) == (code, True), error


@BOTH
def test_a_float_outcome_top_coded_at_a_decimal(command):
    data = simulate()
    session = fitted(
        data, "generate float top = min(y, 1.9)\n" + command.format("top x", "ul(1.9)")
    )
    assert session.e["N_rc"] == (data.y >= 1.9).sum() > 0


def test_too_many_nodes_are_refused():
    data = simulate().assign(**{f"z{k}": lambda d, k=k: np.cos(k * d.index) for k in range(1, 6)})
    error = refusal(session_with(**data), "metobit y x || a: z1-z5, ul(2) intpoints(50)")
    assert "15,625,000,000 nodes" in error.message
    assert "intmethod(laplace)" in error.message
    assert fitted(data, "metobit y x || a: z1-z5, ul(2) intmethod(laplace)").e["converged"] == 1


@pytest.mark.parametrize(
    ("levels", "simpler", "cause"),
    [
        ("row:,", ",", "every group of row has one observation"),
        ("a: || row:,", "|| a:,", "every group of a>row has one observation"),
        ("a: || copy:,", "|| a:,", "a and a>copy have the same groups"),
        ("_all: R.a || copy:,", "|| a:, intmethod(laplace)", "a and copy have the same groups"),
        (
            "a: treated, covariance(unstructured)",
            "|| a: ibn.treated, noconstant",
            "too few distinct values",
        ),
    ],
)
def test_variances_that_cannot_be_told_apart_leave_the_coefficients(levels, simpler, cause):
    data = simulate().eval("copy = a").eval("treated = a % 2").rename_axis("row").reset_index()
    points = " intpoints(25)" * ("_all" not in levels)
    ridge = fitted(data, f"metobit y x || {levels} ul(2){points}")
    plain = fitted(data, f"metobit y x {simpler} ul(2){points * (simpler != ',')}")
    assert cause in flowing(ridge)
    assert "do not identify" in flowing(ridge)
    assert ridge.e["ll"] == pytest.approx(plain.e["ll"], abs=1e-4)
    assert ridge.e["b"]["x"] == pytest.approx(plain.e["b"]["x"], rel=1e-4)
    assert errors(ridge)[0] == pytest.approx(errors(plain)[0], rel=1e-3)


def test_a_constraint_can_tell_variances_apart():
    data = simulate().rename_axis("row").reset_index()
    session = fitted(data, "constraint 1 /var(e.y) = .5\nmetobit y x || row:, constraints(1)")
    assert "identify" not in flowing(session)
    total = fitted(data, "metobit y x").e["b"]["/var(e.y)"]
    assert session.e["b"]["/var(_cons[row])"] == pytest.approx(total - 0.5)


@pytest.mark.parametrize("levels", ["idcode:,", "idcode: ttl_exp, covariance(unstructured)"])
def test_an_outcome_that_is_constant_within_groups_is_diagnosed(session, levels):
    session.run("sysuse nlswork\nkeep if idcode <= 70")
    error = refusal(session, f"metobit grade age ttl_exp || {levels} ul(16)")
    assert (error.code, "grade does not vary within the groups" in error.message) == (430, True)


def test_a_ridge_that_is_found_in_the_fit_is_named():
    command = "constraint 1 /var(e.y) = 1\nmetobit y x || a: || copy:, constraints(1)"
    session = fitted(simulate().eval("copy = a"), command)
    assert "do not identify /var(_cons[a]), /var(_cons[a>copy])." in flowing(session)
    assert np.isnan(errors(session)).tolist() == [False, False, True, True, True]


@pytest.mark.parametrize("seed", [1, 2])
def test_mode_curvature_nodes_converge_where_groups_are_wholly_censored(seed):
    command = "metobit y x || a:, ul intmethod(mcaghermite) iterate(15)"
    session = fitted(panel([15] * 12, 5, 0.75, seed), command)
    assert session.e["converged"]
    assert (errors(session) > 0).all()
