"""The manual's quick-start lines, and the results that metobit stores."""

import numpy as np
import pytest
from scipy import stats

from tests.commands.censored import DATA, fitted, flat, group_likelihoods, same_fit

INTERCEPT = "/var(_cons[lev2])"


@pytest.mark.parametrize(
    ("line", "lower", "upper", "variances"),
    [
        ("|| lev2:, ll(5)", 5, np.inf, [INTERCEPT]),
        ("|| lev2:, ll(5) ul(25)", 5, 25, [INTERCEPT]),
        ("|| lev2:, ll(lower) ul(upper)", DATA.lower, DATA.upper, [INTERCEPT]),
        ("|| lev2: x, ll(5)", 5, np.inf, ["/var(x[lev2])", INTERCEPT]),
        ("|| lev3: || lev2:, ll(5)", 5, np.inf, ["/var(_cons[lev3])", "/var(_cons[lev3>lev2])"]),
        ("|| _all:R.a || b:, ll(5)", 5, np.inf, ["/var(_cons[_all>a])", "/var(_cons[b])"]),
        ("[fweight=wvar1] || lev2:, ll(5)", 5, np.inf, [INTERCEPT]),
        ("[pweight=wvar1] || lev2:, pweight(wvar2) ll(5)", 5, np.inf, [INTERCEPT]),
    ],
)
def test_each_line_fits_the_model_that_meintreg_fits_to_its_intervals(
    line, lower, upper, variances
):
    left, right = (DATA.y <= lower).to_numpy(), (DATA.y >= upper).to_numpy()
    low = np.where(left, np.nan, np.minimum(DATA.y, upper))
    high = np.where(right, np.nan, np.maximum(DATA.y, lower))
    session = fitted(f"metobit y x {line}")
    assert list(session.e["b"].index) == ["x", "_cons", *variances, "/var(e.y)"]
    assert session.e["converged"] == 1
    intervals = f"meintreg low high x {line.split('ll(')[0]}"
    same_fit(session, fitted(intervals, DATA.assign(low=low, high=high)))


def test_the_stored_results():
    command = "metobit y x i.g || lev3: || lev2: x, cov(un) ll(5) ul(upper) offset(z) intpoints(4)"
    data = DATA.drop(index=[0, 1])
    results, pooled = (
        fitted(command, data).e,
        fitted("tobit y x i.g, ll(5) ul(upper) off(z)", data).e,
    )
    left, right = (data.y <= 5).sum(), (data.y >= data.upper).sum()
    slopes = results["b"][["x", "1.g"]]
    chi2 = slopes @ np.linalg.solve(results["V"].loc[slopes.index, slopes.index], slopes)
    chi2_c = 2 * (results["ll"] - pooled["ll"])
    scalars = {"N": 238, "N_unc": 238 - left - right, "N_lc": left, "N_rc": right}
    scalars |= {"k": 9, "k_dv": 1, "k_eq": 6, "k_eq_model": 1, "k_f": 4, "k_r": 5, "k_rs": 4}
    scalars |= {"k_rc": 1, "df_m": 2, "chi2": chi2, "p": stats.chi2.sf(chi2, 2), "rank": 8}
    scalars |= {"ll_c": pooled["ll"], "chi2_c": chi2_c, "df_c": 4, "p_c": stats.chi2.sf(chi2_c, 4)}
    scalars |= {"rc": 0, "converged": 1}
    assert {key: results[key] for key in scalars} == pytest.approx(scalars, rel=1e-12, abs=0)
    macros = {"cmd": "meglm", "cmd2": "metobit", "cmdline": command, "depvar": "y", "llopt": "5"}
    macros |= {"ulopt": "upper", "covariates": "x 0b.g 1.g", "ivars": "lev3 lev2", "offset": "z"}
    macros |= {"model": "tobit", "title": "Mixed-effects tobit regression", "link": "identity"}
    macros |= {"family": "gaussian", "intmethod": "mvaghermite", "n_quad": "4", "vce": "oim"}
    macros |= {"chi2type": "Wald", "which": "max", "technique": "nr", "properties": "b V"}
    macros |= {"asbalanced": "", "asobserved": ""}
    assert {key: results[key] for key in macros} == macros
    assert all(results[key] for key in ("opt", "ml_method", "user", "estat_cmd", "predict", "ic"))
    assert "stdp" in results["marginsnotok"].split()
    assert set(results["datasignaturevars"].split()) == {
        "y",
        "x",
        "g",
        "lev3",
        "lev2",
        "upper",
        "z",
    }
    sizes = [list(results[key]) for key in ("N_g", "g_min", "g_avg", "g_max")]
    assert sizes == [[8, 40], [28, 4], [238 / 8, 238 / 40], [30, 6]]
    assert list(results["gradient"]) == pytest.approx([0] * 9, abs=1e-3)
    assert not {"wtype", "clustvar", "N_clust", "vcetype", "Cns"} & set(results)


@pytest.mark.parametrize("kind", ["fweight", "iweight", "pweight"])
def test_the_stored_weights(kind):
    levels = f"|| lev3:, {kind}(wvar3) || lev2:, {kind}(wvar2)"
    results = fitted(f"metobit latent x [{kind}=wvar1] {levels}").e
    expected = {"wtype": kind, "wexp": "= wvar1", f"{kind}1": "wvar3", f"{kind}2": "wvar2"}
    expected |= {"marginswtype": kind, "marginswexp": "= (wvar1)*wvar3*wvar2"}
    if kind == "pweight":
        expected |= {"vce": "robust", "vcetype": "Robust", "clustvar": "lev3", "N_clust": 8}
    expected["N"] = (DATA.wvar1 * DATA.wvar2 * DATA.wvar3).sum() if kind == "fweight" else 240
    assert {key: results[key] for key in expected} == expected


def test_the_signature_follows_the_data():
    first, again, other = (
        fitted("metobit y x", data).e["datasignature"]
        for data in (DATA, DATA, DATA.assign(x=DATA.z))
    )
    assert first == again != other


def test_one_variance_is_tested_against_a_mixture():
    session = fitted()
    text = flat(session.run("metobit y x || a:, ll(5)"))
    chi2, p = session.e["chi2_c"], session.e["p_c"]
    assert p == pytest.approx(stats.chi2.sf(chi2, 1) / 2)
    assert f"chibar2(01) = {chi2:.2f} Prob >= chibar2 = {p:.4f}" in text
    assert "LR test" not in flat(session.run("metobit y x || a:, ll(5) vce(robust)"))


def test_with_no_random_effects_it_is_tobit():
    same_fit(fitted("metobit y x, ll(5)"), fitted("tobit y x, ll(5)"))


def test_abbreviations():
    whole = (
        "metobit latent x [iweight=wvar1], offset(z) || lev2: x z, covariance(exchangeable) "
        "noconstant iweight(wvar2) intmethod(mcaghermite) intpoints(3) level(90) iterate(50) "
        "technique(nr) startvalues(fixedonly) vce(cluster lev3) nogroup nopvalues nolog"
    )
    short = (
        "metobit lat x [iw=wvar1], off(z) || lev2:x z, cov(exc) nocons iw(wvar2) intm(mc) intp(3) "
        "l(90) iter(50) tech(nr) startv(fixed) vce(cl lev3) nogr nopv nolo"
    )
    assert fitted().run(short).text() == fitted().run(whole).text()


@pytest.mark.parametrize("weight", ["", "[iw=wvar2]"])
def test_xttobit_is_a_random_intercept_in_standard_deviations(weight):
    session = fitted(f"xtset lev2\nxttobit y x {weight}, ll(5) intpoints(30)")
    b, results = session.e["b"].to_numpy(), session.e
    weights = DATA.wvar2[::6].to_numpy() if weight else 1
    assert results["ll"] == pytest.approx(
        (weights * group_likelihoods([*b[:2], *b[2:] ** 2])).sum()
    )
    session.run(f"metobit y x || lev2:, ll(5) intpoints(30) {'iweight(wvar2)' * bool(weight)}")
    session.run("estat sd, post")
    assert list(b) == pytest.approx(list(session.e["b"]), rel=1e-6)
    assert results["V"].to_numpy() == pytest.approx(session.e["V"].to_numpy(), rel=1e-4)
    assert results["rho"] == pytest.approx(b[2] ** 2 / (b[2:] ** 2).sum())
    assert (results["n_quad"], results["ivar"]) == (30, "lev2")
    assert results["datasignaturevars"] == "y x lev2"


def test_the_tests_of_xttobit():
    session = fitted("xtset lev2\nxttobit y, ll(5)")
    null = session.e["ll"]
    assert "LR test" not in flat(session.run("xttobit y x, ll(5)"))
    assert (session.e["chi2type"], session.e["n_quad"]) == ("Wald", 12)
    text = flat(session.run("xttobit y x, ll(5) tobit lrmodel"))
    pooled, full = fitted("tobit y x, ll(5)").e["ll"], session.e["ll"]
    assert f"LR chi2(1) = {2 * (full - null):.2f}" in text
    assert f"LR test of sigma_u=0: chibar2(01) = {2 * (full - pooled):.2f}" in text


def test_meintreg_counts_each_kind_of_row():
    floor = np.floor(DATA.latent)
    low = np.select([DATA.t == 0, DATA.t == 1, DATA.t == 5], [DATA.latent, np.nan, np.nan], floor)
    high = np.select([DATA.t == 0, DATA.t == 2, DATA.t == 5], [low, np.nan, np.nan], floor + 1)
    results = fitted("meintreg low high x || lev2:", DATA.assign(low=low, high=high)).e
    counts = [results[key] for key in ("N", "N_unc", "N_lc", "N_rc", "N_int", "k_dv")]
    assert counts == [200, 40, 40, 40, 80, 2]
    assert (results["depvar"], results["model"]) == ("low high", "interval")
