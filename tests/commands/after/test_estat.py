"""estat ic, estat summarize and estat vce."""

import numpy as np
import pytest
from pytest import approx

from limina.postestimation.criteria import information_criteria
from tests.commands.after.samples import DATA, code, fitted
from tests.commands.censored import flat


@pytest.fixture(scope="module")
def hurdle():
    return fitted('label variable z "Dose <b>"\nchurdle linear y x i.f if t, select(x z) ll(5)')


def test_criteria_as_stata_prints_them():
    expected = {"AIC": 156.7337, "BIC": 176.4609, "AICc": 158.5798, "CAIC": 184.4609}
    assert information_criteria(-70.36684, 8, 87) == approx(expected, abs=6e-5)
    assert np.isnan(information_criteria(-1, 8, 9)["AICc"])


@pytest.mark.parametrize(
    ("option", "names"),
    [("aiccorrected", "AICc BIC"), ("aicconsistent", "CAIC BIC"), ("all", "AIC BIC AICc CAIC")],
)
def test_choice_of_criteria(hurdle, option, names):
    assert f"df {names} -" in flat(hurdle.run(f"estat ic, {option} n(50) df(3)"))
    row = hurdle.r["S"].iloc[0]
    assert row["BIC"] == approx(-2 * hurdle.e["ll"] + 3 * np.log(50))


def test_summarize(hurdle):
    shown = hurdle.run("estat summarize").text()
    used = DATA[DATA.t > 0].assign(**{"2.f": lambda d: 1.0 * (d.f == 2)})
    stats, names = hurdle.r["stats"], ["y", "x", "2.f", "z"]
    assert list(stats.index) == ["y", "x", "2.f", "3.f", "z"]
    expected = used[names].agg(["mean", "std", "min", "max"]).T
    assert stats.loc[names].to_numpy() == approx(expected.to_numpy())
    assert "Number of obs = 200" in shown
    assert "Dose" not in shown
    assert "Dose &lt;b&gt;" in hurdle.run("estat summarize, labels").html()
    assert "Number of obs" not in hurdle.run("estat summarize, noheader").text()
    hurdle.run("estat summarize, equation")
    assert "selection_ll:x" in hurdle.r["stats"].index
    hurdle.run("estat summarize latent 1.g#c.x")
    assert hurdle.r["stats"]["mean"].tolist() == approx(
        [used.latent.mean(), (used.g * used.x).mean()]
    )


@pytest.mark.parametrize("kind", ["fweight", "pweight"])
def test_summarize_weights(kind):
    session = fitted(f"poisson n x [{kind} = wvar1]\nestat summarize")
    mean = np.average(DATA.x, weights=DATA.wvar1)
    count = DATA.wvar1.sum() if kind == "fweight" else 240
    square = np.average((DATA.x - mean) ** 2, weights=DATA.wvar1) * count / (count - 1)
    assert session.r["stats"].loc["x", ["mean", "sd"]].tolist() == approx([mean, square**0.5])
    session.run("estat summarize, noweights")
    assert session.r["stats"].loc["x", "mean"] == approx(DATA.x.mean())


def test_summarize_changed_data():
    session = fitted("poisson n x\ndrop in 1\nreplace x = . in 1/2")
    shown = session.run("estat summarize").text()
    assert "no longer in memory" in shown
    assert "x is missing in 2" in shown
    session.run("clear")
    session.data = DATA
    assert code(session, "estat summarize") == 2000


def test_vce(hurdle):
    variance, plain = hurdle.e["V"], hurdle.run("estat vce").text()
    assert hurdle.r["V"].equals(variance)
    assert hurdle.run("estat vce, covariance").text() == plain
    assert hurdle.run("estat vce, nolines").text().count("-+-") < plain.count("-+-")
    assert f"x | {variance.loc['x', 'x']:.3f} 2.f" in flat(hurdle.run("estat vce, format(%6.3f)"))
    hurdle.run("estat vce, correlation")
    expected = variance.loc["x", "_cons"] / np.sqrt(
        variance.loc["x", "x"] * variance.loc["_cons", "_cons"]
    )
    assert hurdle.r["V"].loc["x", "_cons"] == approx(expected)
    hurdle.run("estat vce, equation(selection_ll \\ #1)")
    assert hurdle.r["V"].to_numpy() == approx(variance.iloc[5:8, :5].to_numpy())
    assert [len(hurdle.run(f"estat vce, {one}").outputs) for one in ("diag", "block")] == [3, 6]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ic, all aiccorrected", 184),
        ("ic, n(0)", 198),
        ("summarize word", 109),
        ("summarize x, equation", 198),
        ("vce, equation(no)", 303),
        ("vce, format(%9s)", 120),
        ("vce, block diag", 184),
    ],
)
def test_refusals(hurdle, text, expected):
    assert code(hurdle, f"estat {text}") == expected
