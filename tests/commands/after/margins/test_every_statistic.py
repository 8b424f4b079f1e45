"""margins, contrast and pwcompare after each model."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.commands.after.margins.oracle import (
    DATA,
    check,
    delta,
    fitted,
    nudged,
    predictions,
    slope,
)
from tests.commands.after.samples import MODELS, code
from tests.support import refusal

NORMAL = "xb pr(6,8) e(6,upper) ystar(5,.)"
COUNT = "n ir xb pr(2) pr(1,.)"
LIMITED = COUNT + " cm cpr(2) cpr(2,4)"
TERMS = "i.g##c.x z"
FITS = {name: model.format(TERMS) for name, model in MODELS.items()} | {
    "cpoisson": f"cpoisson n {TERMS}, ll(0) ul(6) exposure(w)",
    "tnbreg": f"tnbreg n {TERMS} if n > 0, exposure(w)",
    "tnbreg-constant": f"tnbreg n {TERMS} if n > 1, ll(1) dispersion(constant)",
    "churdle-exponential": f"churdle exponential y {TERMS}, select(x i.g) ll(5)",
    "churdle-het": "generate capped = min(y, 9)\n"
    f"churdle linear capped {TERMS}, select(x i.g, het(z)) ll(5) ul(9) het(x i.g)",
    "churdle": f"churdle linear y {TERMS}, select(x i.g) ll(5)",
    "intreg": f"intreg low high {TERMS}, het(x i.g)",
    "metobit-slope": f"metobit y {TERMS} || lev2: x, covariance(unstructured) ll(5) intpoints(3)",
    "metobit-nested": f"metobit y {TERMS} || lev3: || lev2:, ll(5) intpoints(3)",
}
STATISTICS = {
    **dict.fromkeys(["regress", "tobit", "intreg", "truncreg", "xttobit"], NORMAL),
    **dict.fromkeys(["metobit", "meintreg"], NORMAL + " eta"),
    **dict.fromkeys(["metobit-slope", "metobit-nested"], "pr(6,8) e(6,upper) ystar(5,.)"),
    **dict.fromkeys(["probit", "logit"], "pr xb"),
    **dict.fromkeys(["poisson", "nbreg"], COUNT),
    **dict.fromkeys(["tpoisson", "tnbreg", "cpoisson"], LIMITED),
    "tnbreg-constant": "cm pr(2) cpr(2,4)",
    "churdle": NORMAL + " ystar",
    "churdle-het": "ystar pr(5,9) e(6,8) ystar(5,9)",
    "churdle-exponential": "ystar xb pr(6,.) e(6,.) ystar(6,.)",
}
FOUR = ["metobit", "churdle", "cpoisson", "tnbreg"]


@cache
def after(name):
    session = fitted(FITS[name] + "\ngenerate used = e(sample)")
    return session, DATA[session.data.used == 1]


@pytest.mark.parametrize(
    ("name", "statistic"), [(name, one) for name in FITS for one in STATISTICS[name].split()]
)
def test_margins_and_effects_follow_from_predict(name, statistic):
    session, rows = after(name)
    frames = [rows, *nudged(rows, "x"), rows.assign(g=0), rows.assign(g=1)]
    marginal = name.startswith("me") and statistic != "xb"
    predict = predictions(session, statistic + " marginal" * marginal, frames)

    def margins(b):
        own, above, below, without, having = predict(b)
        return np.mean([own, slope(above, below), having - without], axis=1)

    values, variance = delta(session, margins)
    check(session, f"margins, predict({statistic})", values[:1], variance[:1, :1])
    assert session.r["b"].iloc[0] == approx(values[0], rel=1e-12)
    check(session, f"margins, dydx(x g) predict({statistic})", values[1:], variance[1:, 1:])


@pytest.mark.parametrize("name", FITS)
def test_contrasts_and_comparisons_are_of_the_linear_prediction(name):
    session, _ = after(name)
    b, variance = session.e["b"]["1.g"], session.e["V"].loc["1.g", "1.g"]
    check(session, "contrast r.g", [b], np.array([[variance]]))
    assert session.r.get("chi2", session.r.get("F")).iloc[0] == approx(b**2 / variance)
    check(session, "pwcompare g", [b], np.array([[variance]]), "_vs")
    b, variance = session.e["b"]["1.g#c.x"], session.e["V"].loc["1.g#c.x", "1.g#c.x"]
    check(session, "contrast r.g#c.x", [b], np.array([[variance]]))


@pytest.mark.parametrize("name", FOUR)
def test_the_default_statistic(name):
    session, _ = after(name)
    default = {"metobit": "eta", "churdle": "ystar"}.get(name, "n")
    session.run(f"margins, predict() predict({default})")
    assert session.r["b"].iloc[0] == session.r["b"].iloc[1]


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        *((name, statistic) for name in FOUR for statistic in ("stdp", "scores")),
        ("churdle", "residuals"),
        ("metobit", "reffects"),
        ("metobit", "pr(6,8) conditional(ebmeans)"),
    ],
)
def test_what_depends_on_more_than_the_estimates_is_refused(name, statistic):
    session, _ = after(name)
    error = refusal(session, f"margins, predict({statistic})")
    assert error.code == 322 and "more than e(b)" in str(error)
    assert code(session, f"margins, expression(2 * predict({statistic}))")


def test_random_effects_widen_the_outcome_and_their_variances_count():
    session, rows = after("metobit-slope")
    names, x, z, g = session.e["b"].index, *(rows[one].to_numpy() for one in "xzg")

    def probability(values, random=1):
        b = dict(zip(names, values, strict=True))
        mean = b["_cons"] + b["x"] * x + b["z"] * z + (b["1.g"] + b["1.g#c.x"] * x) * g
        added = b["/var(_cons[lev2])"] + b["/var(x[lev2])"] * x**2
        added += 2 * b["/cov(x[lev2],_cons[lev2])"] * x
        return stats.norm.cdf(5, mean, np.sqrt(b["/var(e.y)"] + random * added)).mean()

    check(session, "margins, predict(pr(.,5))", *delta(session, probability))
    assert (session.r["Jacobian"].filter(like="[lev2]").to_numpy() != 0).sum() == 3
    fixed = delta(session, lambda values: probability(values, random=0))
    check(session, "margins, predict(pr(.,5) conditional(fixedonly))", *fixed)


@pytest.mark.parametrize("name", [*FOUR, "churdle-het", "intreg", "nbreg", "regress", "tobit"])
@pytest.mark.parametrize("vce", ["robust", "cluster lev3"])
def test_the_unconditional_variance_of_a_coefficient_is_its_sandwich(name, vce):
    session = fitted(f"{FITS[name]}{',' * (',' not in FITS[name])} vce({vce})")
    b, variance = session.e["b"]["z"], session.e["V"].loc["z", "z"]
    check(session, "margins, dydx(z) predict(xb) vce(unconditional)", [b], np.array([[variance]]))
