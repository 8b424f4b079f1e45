"""xtreg and areg against regressions with indicators, and against refitting."""

import numpy as np
import pandas as pd
import pytest

import limina
from limina import LiminaError, Session
from limina.estimation.grouped_ols import GroupedData, random_effects
from limina.estimation.replicates.refit import reweighted


@pytest.fixture
def session():
    random = np.random.default_rng(3)
    g = np.repeat(np.arange(14), random.integers(1, 8, 14))
    x, z, noise, w = random.normal(size=(4, len(g)))
    u = random.normal(size=14)[g]
    columns = {"g": g, "x": x + u, "z": z + 1e4, "y": x + 2 * u + noise, "w": np.exp(w)}
    columns |= {"fixed": g % 3, "c": np.arange(len(g)) % 9, "top": g // 2, "f": 1 + g % 4}
    session = Session()
    session.data = pd.DataFrame(columns).sample(frac=1, random_state=1).reset_index(drop=True)
    session.run("xtset g")
    return session


def slopes(session, command):
    session.run(command)
    return session.r["table"].loc[["b", "se", "ll"], ["x", "z"]].to_numpy()


@pytest.mark.parametrize("weights", ["", "[aw=w]", "[fw=f]", "[pw=w]"])
@pytest.mark.parametrize("vce", ["", "robust", "cluster(c)"])
def test_areg_is_the_regression_with_indicators(session, weights, vce):
    expected = slopes(session, f"regress y x z i.g {weights}, {vce}")
    figures = {key: session.e[key] for key in ("N", "r2", "r2_a", "rmse", "df_r", "ll")}
    session.run("predict double fitted")
    found = slopes(session, f"areg y x z fixed {weights}, absorb(g) {vce}")
    np.testing.assert_allclose(found, expected, rtol=1e-8)
    assert {key: session.e[key] for key in figures} == pytest.approx(figures)
    session.run("predict double xbd, xbd\npredict double r, residuals\npredict double d, d")
    session.run("predict double dr, dresiduals")
    data = session.data
    np.testing.assert_allclose(data.xbd, data.fitted, atol=1e-8)
    np.testing.assert_allclose(data.r, data.y - data.fitted, atol=1e-8)
    np.testing.assert_allclose(data.dr, data.d + data.r, atol=1e-8)


def test_the_effects_are_tested_as_indicators_are(session):
    session.run("regress y x z i.g [aw=f]\ntestparm i.g")
    expected = session.r["F"]
    session.run("areg y x z [aw=f], absorb(g)")
    assert session.e["F_absorb"] == pytest.approx(expected)
    session.run("xtreg y x z [aw=f], fe")
    assert session.e["F_f"] == pytest.approx(expected)


@pytest.mark.parametrize("vce", ["", "robust"])
def test_frequencies_repeat_rows_within_their_panels(session, vce):
    weighted, keys = slopes(session, f"xtreg y x z [fw=f], fe {vce}"), ["sigma_u", "r2_b", "r2_o"]
    figures = [session.e[key] for key in keys]
    np.testing.assert_allclose(slopes(session, f"expand f\nxtreg y x z, fe {vce}"), weighted)
    assert [session.e[key] for key in keys] == pytest.approx(figures)


def test_wls_weights_the_means_by_size(session):
    found = slopes(session, "xtreg y x z, be wls")
    session.data = session.data.groupby("g").mean().assign(n=session.data.groupby("g").size())
    np.testing.assert_allclose(found, slopes(session, "regress y x z [aw=n]"), rtol=1e-8)


@pytest.mark.parametrize("model", ["fe", "re", "be", "be wls"])
def test_the_jackknife_leaves_out_panels(session, model):
    found = slopes(session, f"xtreg y x z, {model} vce(jackknife)")[1]
    others = [slopes(session, f"xtreg y x z if g != {g}, {model}")[0] for g in range(14)]
    np.testing.assert_allclose(found, np.sqrt(13 * np.var(others, axis=0)), rtol=1e-7)


def test_a_panel_that_is_drawn_twice_is_two_panels(session):

    data = session.data
    model = limina.xtreg("y ~ x + (1 | g)", data)._fit.fitted_model()
    drawn = GroupedData.of(reweighted(model, data.fixed.to_numpy(float))).with_copies()
    copies = pd.concat([data[data.fixed > k].assign(g=data.g + 100 * k) for k in range(2)])
    expected = limina.xtreg("y ~ x + (1 | g)", copies.reset_index())._fit.b
    np.testing.assert_allclose(random_effects(drawn).b, expected)


def test_random_effects_are_shrunk_as_mixed_shrinks_them(session):
    session.run("mixed y x if c || g:\npredict double blup, reffects\nxtreg y x if c, mle")
    session.run("predict double u, u\npredict double e, e\npredict double ue, ue")
    data = session.data
    used = data[data.c > 0]
    np.testing.assert_allclose(used.u, used.blup, atol=1e-5)
    np.testing.assert_allclose(used.u + used.e, used.ue)
    assert data.u[data.c == 0].isna().all() and data.ue.notna().all()
    residuals = limina.xtreg("y ~ x + (1 | g)", used, model="mle").predict(statistic="e")
    np.testing.assert_allclose(residuals, used.e, atol=1e-6)


def test_a_regressor_that_is_constant_in_panels_has_no_margin(session):
    found = slopes(session, "xtreg y x z i.fixed, fe")
    session.run("margins, dydx(x z)")
    np.testing.assert_allclose(session.r["table"].loc[["b", "se"]], found[:2], rtol=1e-6)
    assert "not estimable" in session.run("margins fixed").text()


def test_saved_estimates_predict(session, tmp_path):
    shown = session.run("xtreg y x i.fixed, fe\nxtreg").text()
    session.run(f'predict double u, u\nestimates save "{tmp_path}/fe"\nregress y x')
    session.run(f'estimates use "{tmp_path}/fe"')
    assert session.run("xtreg").text() in shown
    session.run("estimates esample: y\npredict double again, u")
    np.testing.assert_allclose(session.data.again, session.data.u)


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("xtreg y x [aw=w], fe", 199),
        ("xtreg y x [aw=f], re", 101),
        ("xtreg y x, fe cluster(c)", 498),
        ("xtreg y x, fe vce(bootstrap, cluster(c))", 498),
        ("xtreg y x, be robust", 198),
        ("xtreg y x, fe re", 184),
        ("xtreg y x, fe noconstant", 198),
        ("xtreg fixed x, fe", 498),
        ("xtreg y x, i(w)", 498),
        ("areg y x", 198),
        ("xtreg y x, mle robust", 198),
        ("svyset g\nsvy: xtreg y x, fe", 322),
        ("svyset g\nsvy: areg y x, absorb(g)", 322),
        ("xtreg y x, fe\npredict s, scores", 322),
        ("xtreg y x, fe\npredict s, d", 198),
        ("xtreg y x, fe robust\nmargins, vce(unconditional)", 322),
        ("areg y x, absorb(g)\npredict h, leverage", 198),
        ("xtreg y x, fe\nestimates store a\nsuest a", 322),
        ("regress y x\npredict u, u", 198),
        ("xtreg y x, fe\nestimates store a\nxtreg y x, mle\nlrtest a", 498),
    ],
)
def test_refusals(session, commands, code):
    with pytest.raises(LiminaError) as caught:
        session.run(commands)
    assert caught.value.code == code


def test_the_adjusted_r2_charges_for_fixed_effects_only_with_conventional_errors(session):
    for vce, charged in (("", session.data["g"].nunique()), ("robust", 1)):
        session.run(f"xtreg y x z, fe i(g) {vce}")
        count, unexplained = session.e["N"], 1 - session.e["r2_w"]
        expected = 1 - unexplained * (count - 1) / (count - 2 - charged)
        assert session.e["r2_a"] == pytest.approx(expected)
