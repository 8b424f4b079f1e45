"""predict after the count models: options, bounds, labels and changed data."""

import numpy as np
import pytest

from tests.counts import law, simulated
from tests.support import refusal, session_with

COUNTS = np.arange(400)[:, None]


def predicted(session, options):
    session.run(f"capture drop p\npredict double p, {options}")
    return session.data["p"].to_numpy()


@pytest.fixture
def fitted():
    session = simulated()
    session.run("tnbreg y x if y > 1, ll(1) exposure(t)")
    return session


def test_statistics_in_and_out_of_the_sample(fitted):
    (slope, constant, lnalpha), data = fitted.e["b"], fitted.data
    rate, t = np.exp(slope * data["x"].to_numpy() + constant), data["t"].to_numpy()
    counts, unexposed = (law(np.log(mean), "mean", lnalpha) for mean in (rate * t, rate))
    expected = {
        "": rate * t,
        "ir": rate,
        "nooffset": rate,
        "xb": np.log(rate * t),
        "xb nooffset": np.log(rate),
        "cm": (COUNTS * counts.pmf(COUNTS))[2:].sum(axis=0) / counts.sf(1),
        "pr(0)": counts.pmf(0),
        "pr(0) nooffset": unexposed.pmf(0),
        "pr(low, high)": counts.cdf(data["high"]) - counts.cdf(data["low"] - 1),
        "pr(20, .)": counts.sf(19),
        "cpr(2)": counts.pmf(2) / counts.sf(1),
        "cpr(3, .)": counts.sf(2) / counts.sf(1),
    }
    for options, values in expected.items():
        assert predicted(fitted, options) == pytest.approx(values, rel=1e-10, abs=0), options


def test_bounds_that_are_missing_or_no_counts_in_a_row(fitted):
    fitted.run("keep in 1/6")
    nan = np.nan
    fitted.data = fitted.data.assign(a=[nan, 3, 2.5, -1, 5, 0], b=[4, nan, 4, 4, 4, 1])
    for name in ("pr", "cpr"):
        values = predicted(fitted, f"{name}(a,b)")
        assert np.isnan(values).tolist() == [True, False, True, True, True, False]
        assert values[1] == pytest.approx(predicted(fitted, f"{name}(3,.)")[1])
        assert np.isnan(predicted(fitted, f"{name}(a)")[0])
    assert predicted(fitted, "cpr(a,b)")[5] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("pr(.,4)", "only the second bound"),
        ("cpr(.)", "only the second bound"),
        ("pr", "takes a count"),
        ("pr(1,2,3)", "takes a count"),
        ("pr(1.5)", "whole numbers"),
        ("pr(-1,2)", "whole numbers"),
        ("pr(4,3)", "must not be above"),
        ("cpr(1)", "excludes 1"),
        ("cpr(0,5)", "excludes 0"),
        ("ystar(0,5)", "not allowed"),
    ],
)
def test_refusals(fitted, options, cause):
    error = refusal(fitted, f"predict p, {options}")
    assert error.code == 198
    assert cause in str(error)
    assert "p" not in fitted.data


@pytest.mark.parametrize(
    ("command", "options", "label"),
    [
        ("poisson y x", "n", "Predicted number of events"),
        ("poisson y x", "ir", "Predicted incidence rate"),
        ("poisson y x", "pr(2)", "Pr(y=2)"),
        ("poisson y x", "pr(2,.)", "Pr(y>=2)"),
        ("cpoisson y x, ll(1) ul(high)", "cm", "Conditional mean: E(y | 1<y<high)"),
        ("cpoisson y x, ul(7)", "cpr(2,4)", "Pr(2<=y<=4 | y<7)"),
        ("tpoisson y x if y > 0", "cpr(w)", "Pr(y=w | y>0)"),
    ],
)
def test_labels_say_which_quantity_it_is(command, options, label):
    session = simulated()
    session.run(f"{command}\npredict p, {options}")
    assert label in str(session.run("describe p"))


def test_changed_data():
    session = simulated()
    session.run("tnbreg y x i.w if y > low, ll(low)")
    before = predicted(session, "cm")
    data = session.data[::-1].drop(columns=["y", "p"]).reset_index(drop=True)
    session.data = data
    session.run("replace w = 9 in 1\nreplace low = . in 2\nreplace x = . in 3")
    after = predicted(session, "cm")
    assert np.isnan(after[:3]).all()
    assert after[3:] == pytest.approx(before[::-1][3:])
    session.run("drop low")
    assert refusal(session, "predict q, cm").code == 111
    assert np.isfinite(predicted(session, "n")[1])


def test_a_count_that_could_not_have_been_seen_has_no_score(fitted):
    fitted.run("replace y = 2.5 in 1\nreplace y = . in 2\npredict s*, scores")
    y = fitted.data["y"]
    assert (fitted.data["s2"].notna() == ((y > 1) & (y != 2.5))).all()


def test_means_far_from_the_limits():
    session = simulated()
    session.run("cpoisson y x, ll(1) ul(7)")
    slope, constant = session.e["b"]
    eta = np.array([-600.0, -30, 30, 600])
    session.data = session_with(x=(eta - constant) / slope).data
    assert predicted(session, "cm") == pytest.approx([2, 2, 6, 6], rel=1e-11)
    assert predicted(session, "cpr(5)")[2] == pytest.approx(6 * np.exp(-30), rel=1e-10, abs=0)
    assert predicted(session, "pr(3,.)")[2:] == pytest.approx(1)
