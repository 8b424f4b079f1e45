"""The count commands, against plain likelihoods and VGAM, and their options."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.counts import censored, in_sample, law, simulated, truncated
from tests.numerics import derivative, hessian
from tests.reference.compare import check_scalars, check_table, loaded
from tests.support import refusal, session_with

# Each command, with its dispersion and its rows' log likelihood given the data and their law.
MODELS = {
    "poisson y x,": ("", lambda d, f: f.logpmf(d["y"])),
    "nbreg y x,": ("mean", lambda d, f: f.logpmf(d["y"])),
    "nbreg y x, dispersion(constant)": ("constant", lambda d, f: f.logpmf(d["y"])),
    "cpoisson y x,": ("", lambda d, f: f.logpmf(d["y"])),
    "cpoisson y x, ll": ("", lambda d, f: censored(d["y"], f, 0)),
    "cpoisson y x, ll(2)": ("", lambda d, f: censored(d["y"], f, 2)),
    "cpoisson y x, ul": ("", lambda d, f: censored(d["y"], f, upper=d["y"].max())),
    "cpoisson y x, ll(1) ul(7)": ("", lambda d, f: censored(d["y"], f, 1, 7)),
    "cpoisson y x, ll(1) ul(7) pooltails": ("", lambda d, f: censored(d["y"], f, 1, 7, True)),
    "cpoisson y x, ll(low) ul(high)": ("", lambda d, f: censored(d["y"], f, d["low"], d["high"])),
    "tpoisson y x if y > 0,": ("", lambda d, f: truncated(d["y"], f, 0)),
    "tpoisson y x if y < 7, ul(7)": ("", lambda d, f: truncated(d["y"], f, upper=7)),
    "tpoisson y x if y > low & y < high, ll(low) ul(high)": (
        "",
        lambda d, f: truncated(d["y"], f, d["low"], d["high"]),
    ),
    "tnbreg y x if y > 0,": ("mean", lambda d, f: truncated(d["y"], f, 0)),
    "tnbreg y x if y > 0, d(c)": ("constant", lambda d, f: truncated(d["y"], f, 0)),
    "tnbreg y x if y > 2, ll(2)": ("mean", lambda d, f: truncated(d["y"], f, 2)),
    "tnbreg y x if y > low, ll(low) d(c)": (
        "constant",
        lambda d, f: truncated(d["y"], f, d["low"]),
    ),
    "tnbreg big x if big > 30, ll(30)": ("mean", lambda d, f: truncated(d["big"], f, 30)),
    "tnbreg big x if big > 30, ll(30) d(c)": ("constant", lambda d, f: truncated(d["big"], f, 30)),
}
COMMANDS = [
    "poisson y x z {},",
    "nbreg y x z {},",
    "cpoisson y x z {}, ll(1) ul(7)",
    "tpoisson y x z if y > 1 {}, ll(1)",
    "tnbreg y x z if y > 1 {}, ll(1)",
]


def row_likelihood(session, command):
    """The plain log likelihood of each row of the sample, as a function of e(b)."""
    data, (dispersion, rows) = in_sample(session), MODELS[command]
    return lambda b: rows(
        data, law(b[0] * data["x"] + b[1] + np.log(data["t"]), dispersion, b[-1])
    )


@pytest.mark.parametrize("command", MODELS)
def test_the_maximum_variance_and_scores_are_those_of_the_plain_likelihood(command):
    session = simulated()
    session.run(f"{command} exposure(t)\npredict double s*, scores")
    rows, b = row_likelihood(session, command), session.e["b"].to_numpy()
    scores = derivative(rows, b)
    assert session.e["ll"] == pytest.approx(rows(b).sum(), rel=1e-11)
    assert scores.sum(axis=1) == pytest.approx(0, abs=1e-4)
    variance = np.linalg.inv(-hessian(lambda near: rows(near).sum(), b))
    assert session.e["V"].to_numpy() == pytest.approx(variance, rel=1e-5)
    for number, expected in enumerate(scores[1:], 1):
        assert in_sample(session)[f"s{number}"] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("command", ["cpoisson y x, ll(1) ul(7)", "tnbreg y x if y > 2, ll(2)"])
@pytest.mark.parametrize("vce", ["opg", "robust", "cluster g"])
def test_other_variances(command, vce):
    session = simulated()
    session.run(f"{command} exposure(t) vce({vce})")
    rows, b = row_likelihood(session, command), session.e["b"].to_numpy()
    scores = derivative(rows, b)
    if vce == "cluster g":
        scores = scores @ (in_sample(session)["g"][:, None] == np.arange(20))
    bread, count = np.linalg.inv(hessian(lambda near: rows(near).sum(), b)), scores.shape[1]
    meat = scores @ scores.T
    expected = np.linalg.inv(meat) if vce == "opg" else count / (count - 1) * bread @ meat @ bread
    assert session.e["V"].to_numpy() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("limits", "ll", "b"),
    [
        ("ul(4)", "-1408.5030694", "-.086514294 .037241027 .023601105 .144381243"),
        ("ll(1)", "-1290.2974188", "-.088903160 .005814961 .024302154 .353580728"),
        ("ll(1) ul(5)", "-1134.9995031", "-.080764024 .042860555 .020513737 .225637045"),
    ],
)
def test_cpoisson_against_vgam(shared_data, limits, ll, b):
    """Recorded from VGAM 1.1.7, whose standard errors are not from the observed information:

    status <- ifelse(art >= U, 0, ifelse(art <= L, 2, 1))
    time <- ifelse(art >= U, U, ifelse(art <= L, L + 1, art))
    vglm(SurvS4(time, time, status, type = "interval") ~ kid5 + phd + ment, cens.poisson,
         criterion = "coefficients", epsilon = 1e-10, maxit = 200)
    """
    session = loaded(shared_data, "bioChemists.csv")
    session.run(f"cpoisson art kid5 phd ment, {limits}")
    check_scalars(session.e, ll=ll)
    pairs = zip(["kid5", "phd", "ment", "_cons"], b.split(), strict=True)
    check_table(session, "\n".join(map(" ".join, pairs)))


@pytest.mark.parametrize("command", COMMANDS)
def test_weights_are_repeated_rows(command):
    weighted, repeated = simulated(), simulated()
    data = repeated.data
    repeated.data = data.loc[data.index.repeat(data["w"])].reset_index(drop=True)
    repeated.run(command.format(""))
    weighted.run(command.format("[fweight=w]"))
    for key in {"N", "N_lc", "ll", "ll_0", "ll_c", "b", "V"} & set(repeated.e):
        assert np.array(weighted.e[key]) == pytest.approx(np.array(repeated.e[key]), 1e-5), key
    weighted.run(command.format("[pweight=w]"))
    assert weighted.e["b"].to_numpy() == pytest.approx(repeated.e["b"].to_numpy(), 1e-5)
    assert (weighted.e["vce"], weighted.e["chi2type"]) == ("robust", "Wald")
    assert "ll_c" not in weighted.e


@pytest.mark.parametrize("command", COMMANDS)
def test_a_constraint_an_offset_and_an_exposure_agree(command):
    session, command = simulated(), command.format("")
    session.run("generate double lnt = ln(t)\nconstraint 1 lnt = 1")
    maxima = []
    for text in (
        f"{command} exposure(t)",
        f"{command} offset(lnt)",
        f"{command.replace(' z ', ' z lnt ')} constraints(1)",
        command,
    ):
        session.run(text)
        maxima.append([session.e["ll"], session.e.get("ll_c", 0), session.e["b"]["x"]])
    assert maxima[1] == pytest.approx(maxima[0])
    assert maxima[2] == pytest.approx(maxima[0])
    assert maxima[3][0] < maxima[0][0] - 5


@pytest.mark.parametrize("command", COMMANDS)
def test_irr_changes_only_the_display_also_on_replay(command):
    session, name = simulated(), command.split()[0]
    assert "IRR" in str(session.run(command.format("") + " irr"))
    b = session.e["b"]["x"]
    assert session.r["table"].loc["b", "x"] == pytest.approx(np.exp(b))
    assert "IRR" not in str(session.run(name))
    assert session.r["table"].loc["b", "x"] == b
    assert "IRR" in str(session.run(f"{name}, irr"))


def test_the_test_of_dispersion_is_against_tpoisson():
    session = simulated()
    session.run("tpoisson y x if y > low, ll(low)")
    poisson = session.e["ll"]
    output = str(session.run("tnbreg y x if y > low, ll(low) dispersion(constant)"))
    e = session.e
    assert (e["ll_c"], e["chi2_c"]) == pytest.approx((poisson, 2 * (e["ll"] - poisson)))
    assert e["delta"] == pytest.approx(np.exp(e["b"]["/lndelta"]))
    assert (e["llopt"], e["dispers"], e["chi2_ct"], e["rank0"]) == ("low", "constant", "LR", 2)
    assert "LR test of delta=0: chibar2(01)" in output
    assert "Truncation point = low" in output
    assert "LR test" not in str(session.run("tnbreg y x if y > 0, nolrtest"))
    assert "ll_c" not in session.e
    assert session.e["llopt"] == "0"


def test_a_fixed_dispersion_is_not_tested():
    session = simulated()
    output = session.run("constraint 1 _b[/lnalpha] = 0\nnbreg y x, constraints(1)")
    assert session.e["alpha"] == 1
    assert "LR test" not in str(output)


def test_cpoisson_counts_its_rows_and_a_missing_limit_is_none():
    session = simulated()
    session.run("replace high = . in 1/100\ncpoisson y x, ll(1) ul(high)")
    y, e = session.data["y"], session.e
    left, right = (y <= 1).sum(), (y >= session.data["high"]).sum()
    assert (e["N_lc"], e["N_rc"], e["N_unc"]) == (left, right, 300 - left - right)
    assert (e["llopt"], e["ulopt"], e["chi2type"]) == ("1", "high", "LR")
    assert "r2_p" not in e


def test_a_missing_truncation_point_drops_the_row():
    session = simulated()
    session.run("replace low = . in 1/100\nreplace y = y + 3\ntnbreg y x, ll(low)")
    assert session.e["N"] == 200


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("replace y = -1 in 1\npoisson y x", 459, "negative in 1 of"),
        ("cpoisson t x, ul(5)", 459, "not a whole number"),
        ("generate double huge = 1e17\npoisson huge", 459, "too large"),
        ("tnbreg y x", 459, "above the truncation point"),
        ("tpoisson y x if y > 0, ll(low)", 459, "above the truncation point"),
        ("tpoisson y x, ul(5)", 459, "below the truncation point"),
        ("tnbreg y x if y == 2, ll(1)", 498, "lowest possible count in every row"),
        ("tpoisson y x if y == 2, ul(3)", 498, "highest possible count in every row"),
        ("poisson y x if y == 0", 498, "is 0 in every row"),
        ("cpoisson y x, ul(0)", 2000, "censored in every row"),
        ("cpoisson y x, ll(4) ul(4)", 198, "must be below"),
        ("cpoisson y x, ul(2.5)", 198, "whole number"),
        ("cpoisson y x, ul(t)", 459, "whole number"),
        ("tnbreg y x, ll(-1)", 198, "whole number"),
        ("tnbreg y x, ll(.)", 198, "cannot be missing"),
        ("tnbreg y x, ul(9)", 198, "not allowed"),
        ("cpoisson y x, ul(5) pooltails", 198, "needs both"),
        ("nbreg y x, dispersion(other)", 198, "dispersion()"),
        ("poisson y x, exposure(z)", 459, "above 0"),
        ("poisson y x, exposure(t) offset(z)", 184, "only one"),
        ("poisson y x [fweight=t]", 401, "whole numbers"),
        ("poisson y x if y < 0", 2000, "no observations"),
        ("poisson y, noconstant", 102, "nothing to estimate"),
    ],
)
def test_refusals(text, code, cause):
    error = refusal(simulated(), text)
    assert error.code == code
    assert cause in str(error)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 10**5), min_size=2, max_size=30).filter(any))
def test_a_constant_alone_fits_the_mean_count(counts):
    session = session_with(y=counts)
    session.run("nbreg y")
    assert np.exp(session.e["b"]["_cons"]) == pytest.approx(np.mean(counts), rel=1e-5)
    assert session.e["ll"] >= session.e["ll_c"] - 1e-6
