"""lrtest, hausman and suest."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from limina import LiminaError
from tests.commands.after.samples import DATA, chi2, code, fitted
from tests.commands.censored import flat


def stored(**models):
    """A session with these models stored, and the e() of each."""
    session, results = fitted(), {}
    for name, text in models.items():
        session.run(f"{text}\nestimates store {name}")
        results[name] = session.e
    return session, results


def test_lrtest_options():
    session, e = stored(big="poisson n x i.f twin", small="poisson n x")
    statistic = 2 * (e["big"]["ll"] - e["small"]["ll"])
    for text in ("lrtest big", "lrtest small big", "lrtest (big) ."):
        assert "AIC" not in session.run(text).text()
        assert session.r == approx({"chi2": statistic, "df": 2, "p": stats.chi2.sf(statistic, 2)})
    assert "AIC" in session.run("lrtest big, stats df(5)").text()
    assert session.r["p"] == approx(stats.chi2.sf(statistic, 5))
    assert "Poisson regression" in session.run("lrtest big, dir").text()


def test_a_composite_model_is_a_chow_test():
    models = {"a": "poisson n x if g", "b": "poisson n x if !g", "pooled": "poisson n x"}
    session, e = stored(**models, full="poisson n i.g##c.x")
    session.run("lrtest pooled (a b)")
    assert (session.r["chi2"], session.r["df"]) == approx(
        (2 * (e["full"]["ll"] - e["pooled"]["ll"]), 2)
    )


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ("poisson n x z in 2/240, vce(robust)", "robust"),
        ("nbreg n x in 2/240", "different commands"),
        ("poisson t x z in 2/240", "different outcomes"),
        ("poisson n x z in 2/240 [iweight = wvar1]", "different weights"),
        ("poisson n x z", "239 and 240"),
        ("poisson n x z in 1/239", "different observations"),
        ("poisson n x z in 2/240, offset(g)", "constant-only"),
        ("poisson n x z in 2/240, iterate(0)", "did not converge"),
    ],
)
def test_lrtest_needs_force(other, reason):
    session, _ = stored(small="poisson n x in 2/240", other=other)
    with pytest.raises(LiminaError, match=reason):
        session.run("lrtest small other")
    session.run("lrtest small other, force")
    assert session.r["df"] == 1


def test_lrtest_notices_other_limits_where_there_is_no_null_likelihood():
    session, _ = stored(small="metobit n || f:, ul(1)", other="metobit n x || f:, ul(2)")
    with pytest.raises(LiminaError, match="censor different"):
        session.run("lrtest small other")


def test_lrtest_cautions():
    session, _ = stored(
        a="poisson n x", b="poisson n z g", c="poisson n x z never", d="poisson n z"
    )
    assert "cannot be nested" in session.run("lrtest a b").text()
    assert "do not determine" in session.run("lrtest a c").text()
    assert [code(session, f"lrtest {text}") for text in ("a d", "", "a b c", "a no")] == [
        498,
        198,
        198,
        111,
    ]
    session, _ = stored(a="metobit y x || lev2:, ll(5)", b="metobit y x || lev2: x, ll(5)")
    assert "conservative" in session.run("lrtest a b").text()


@pytest.fixture(scope="module")
def hurdles():
    model = "churdle linear y x z {}, select(x) ll(5)"
    return stored(half=model.format("if g"), whole=model.format(""))


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("", "x z"),
        ("constant", "x z _cons"),
        ("alleqs", "x z selection_ll:x"),
        ("alleqs constant", "x z _cons selection_ll:x selection_ll:_cons lnsigma:_cons"),
        ("skipeqs(y)", "selection_ll:x"),
        ("equations(2:2) constant", "selection_ll:x selection_ll:_cons"),
    ],
)
def test_hausman_chooses_coefficients(hurdles, options, names):
    (session, e), names = hurdles, names.split()
    session.run(f"hausman half, {options}")
    d = (e["half"]["b"] - e["whole"]["b"])[names].to_numpy()
    expected = d @ np.linalg.solve((e["half"]["V"] - e["whole"]["V"]).loc[names, names], d)
    assert (session.r["chi2"], session.r["df"]) == approx((expected, len(names)))


def test_hausman_headings_df_and_cautions(hurdles):
    session, _ = hurdles
    assert "| Some All" in flat(session.run("hausman half whole, tcon(Some) teff(All) df(7)"))
    assert (session.r["rank"], session.r["p"]) == approx((2, stats.chi2.sf(session.r["chi2"], 7)))
    assert "chi2 < 0" in session.run("hausman whole half").text()
    assert np.isnan(session.r["p"])
    texts = ("whole whole", "half, sigmamore", "half, eq(1:9)", "half, skipeqs(no)", "")
    assert [code(session, f"hausman {text}") for text in texts] == [498, 198, 198, 303, 198]


@pytest.mark.parametrize(("option", "base"), [("sigmamore", "short"), ("sigmaless", "wide")])
def test_hausman_on_one_error_variance(option, base):
    """With one added regressor, the difference has rank 1, and the statistic is its t squared."""
    session, e = stored(wide="regress latent x z lev3", short="regress latent x z")
    assert "rank 1, for 2" in session.run(f"hausman wide short, {option}").text()
    square = e["wide"]["b"]["lev3"] ** 2 / e["wide"]["V"].loc["lev3", "lev3"]
    assert session.r["chi2"] == approx(square * (e["wide"]["rmse"] / e[base]["rmse"]) ** 2)


def test_hausman_refuses_what_would_mislead():
    session, _ = stored(
        a="poisson n x i.f if g, robust", b="poisson n x i.f", c="poisson n x b2.f"
    )
    assert [code(session, f"hausman {one}") for one in ("a b", "a b, force", "a c, force")] == [
        198,
        0,
        322,
    ]


@pytest.mark.parametrize("weight", ["", "[fweight = wvar1]", "[iweight = upper]"])
@pytest.mark.parametrize("vce", ["robust", "cluster word2"])
def test_suest_is_a_stacked_model(weight, vce):
    """Two overlapping samples, against one fit on both copies, clustered by the original row."""
    data = DATA.assign(row=np.arange(240), word2=DATA.lev2.astype(str))
    session = fitted(f"poisson n x if t < 4 {weight}\nestimates store a\nsort z", data)
    session.run(f"poisson yes z if t > 0 & t < 5 {weight}\nestimates store b\nsort x")
    session.run(f"suest a b, vce({vce})")
    if "fweight" in weight:
        data, weight = data.loc[data.index.repeat(data.wvar1)].reset_index(drop=True), ""
        data["row"] = data.index
    first = data[data.t < 4].assign(one=1, two=0, z=0.0)
    second = data[data.t.between(1, 4)].assign(one=0, two=1, x=0.0, n=data.yes)
    cluster = "row" if vce == "robust" else "lev2"
    text = f"poisson n x one z two {weight}, noconstant vce(cluster {cluster})"
    stacked = fitted(text, pd.concat([first, second], ignore_index=True))
    assert session.e["V"].to_numpy() == approx(stacked.e["V"].to_numpy(), rel=1e-6)
    assert session.e["N"] == (data.t < 5).sum()
    session.run("test [a_n]x = [b_yes]z")
    stacked.run("test x = z")
    assert chi2(session) == approx(chi2(stacked))


def test_suest_after_regress():
    session, e = stored(
        a="regress latent x", robust="regress latent x, robust", b="tobit y x, ll(5)"
    )
    session.run("suest a")
    b, variance = session.e["b"], session.e["V"].to_numpy()
    assert list(b.index) == ["x", "_cons", "lnvar:_cons"]
    assert b["lnvar:_cons"] == approx(np.log(e["a"]["rmse"] ** 2))
    assert variance[:2, :2] == approx(e["robust"]["V"].to_numpy() * 238 / 239)
    squares = ((DATA.latent - b.x * DATA.x - b._cons) / e["a"]["rmse"]) ** 2
    assert variance[2, 2] == approx(((squares - 1) ** 2).sum() / 240 / 239)
    session.run("suest a b\nnlcom exp([a_lnvar]_cons) / _b[/b:var(e.y)]")
    assert session.r["b"].item() == approx(e["a"]["rmse"] ** 2 / e["b"]["b"]["/var(e.y)"])
    assert (session.e["names"], session.e["eqnames1"]) == ("a b", "mean lnvar")


def test_suest_display():
    session, e = stored(a="poisson n x", b="poisson n z")
    first = session.run("suest a ., cluster(lev2)").text()
    assert "_LAST_n" in first
    assert "40 clusters in lev2" in first
    assert session.run("suest").text() == first
    assert "Ratio" in session.run("suest, eform(Ratio) level(90)").text()
    assert session.r["table"].loc["b", "_LAST_n:z"] == approx(np.exp(e["b"]["b"]["z"]))
    assert "Poisson regression" in session.run("suest _all, dir robust").text()


@pytest.mark.parametrize(
    "text",
    [
        "poisson n z, robust",
        "poisson n z [fweight = wvar1]",
        "poisson n never",
        "metobit y || lev2:",
        "nlcom _b[x], post",
        "drop in 1\npoisson n z",
    ],
)
def test_suest_refusals(text):
    session, _ = stored(a="poisson n x", b=text)
    assert code(session, "suest a b") == 322


def test_suest_does_not_take_reloaded_data_as_another_sample():
    session, _ = stored(a="poisson n x")
    session.run("clear")
    session.data = DATA
    session.run("poisson n z\ngenerate gap = lev2 if g")
    assert [code(session, text) for text in ("suest a .", "suest ., cluster(gap)")] == [322, 459]


def test_suest_of_saved_estimates_on_sorted_data(tmp_path):
    session, _ = stored(a="poisson n x", b="poisson n z")
    session.run(f'estimates save "{tmp_path}/b"\nsuest a b')
    expected = session.e["V"].to_numpy()
    session.run(f'sort z\nestimates use "{tmp_path}/b"')
    assert code(session, "suest a .") not in (0, 3698)
    session.run("estimates esample: n z\nsuest a .")
    assert session.e["V"].to_numpy() == approx(expected)
