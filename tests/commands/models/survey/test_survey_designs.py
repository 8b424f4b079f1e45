"""svyset and svy, against R's survey package and against plain code."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.commands.models.survey.surveys import DESIGN, survey, surveyed
from tests.support import refusal

RECORDED = pd.read_csv(Path(__file__).with_name("recorded.csv"))
MODELS = {"regress": "regress y x z", "poisson": "poisson c x z", "tobit": "tobit y x z, ll(0)"}
POST = "poststrata(post) postweight(size)"
THREE = f"{DESIGN} fpc(n1) || ssu, fpc(n2) || _n, fpc(n3)"
FAY = "[pw=w], brrweight(fay*) fay(.3) vce(brr)"
CASES = {
    "plain": (DESIGN, ""),
    "two stages": (f"{DESIGN} fpc(n1) || ssu, fpc(n2)", ""),
    "three stages": (THREE, ""),
    "subpopulation": (THREE, ", subpop(sub)"),
    "poststrata": (f"{DESIGN} {POST}", ""),
    "poststrata within": (f"{THREE} {POST}", ", subpop(if sub == 1)"),
    "certainty": ("psu [pw=w], strata(lone) singleunit(certainty)", ""),
    "average": ("psu [pw=w], strata(lone) singleunit(scaled)", ""),
    "adjust": ("psu [pw=w], strata(lone) singleunit(centered)", ""),
    "brr": ("[pw=w], brrweight(brr*)", "brr"),
    "brr mse": ("[pw=w], brrweight(brr*) vce(brr) mse", ""),
    "fay": (FAY, ""),
    "fay within": (FAY, ", subpop(sub)"),
    "fay poststrata": (f"{FAY} {POST}", ""),
    "bootstrap": ("[pw=w], bsrweight(bs*) bsn(2)", "bootstrap"),
    "sdr": ("[pw=w], sdrweight(fay*)", "sdr, mse"),
    "jackknife": ("[pw=w], jkrweight(jk*, multiplier(.75))", "jackknife, mse"),
    "delete one": (f"{DESIGN} fpc(n1)", "jackknife, mse"),
    "no strata": ("psu [pw=w]", "jackknife"),
}


def variance(session):
    return np.asarray(session.e["V"])


@pytest.mark.parametrize(("case", "model"), list(RECORDED.groupby(["case", "model"]).groups))
def test_designs_agree_with_r(case, model):
    design, prefix = CASES[case]
    table = surveyed(design, f"svy {prefix}: {MODELS[model]}").r["table"]
    recorded = RECORDED[(RECORDED.case == case) & (RECORDED.model == model)]
    assert list(table.loc["b"][:3]) == pytest.approx(list(recorded.b), rel=1e-6)
    assert list(table.loc["se"][:3]) == pytest.approx(list(recorded.se), rel=1e-6)


def test_every_case_was_recorded():
    assert set(RECORDED.case) == set(CASES)


def test_stage_weights_are_level_weights():
    plain = surveyed(DESIGN, "metobit y x [pweight=w1] || psu:, pweight(w2) ll(0)")
    staged = surveyed("psu, weight(w2) || _n, weight(w1)", "svy: metobit y x || psu:, ll(0)")
    assert list(staged.e["b"]) == pytest.approx(list(plain.e["b"]), rel=1e-9)
    assert variance(staged) == pytest.approx(variance(plain), rel=1e-7)


def hurdle(b, d):
    mean, chosen, sigma = b[0] * d.x + b[1], b[2] * d.z + b[3], np.exp(b[4])
    density = stats.norm.logpdf(d.y, mean, sigma) - stats.norm.logcdf(mean / sigma)
    return np.where(d.y > 0, stats.norm.logcdf(chosen) + density, stats.norm.logcdf(-chosen))


def censored_count(b, d):
    law = stats.poisson(np.exp(b[0] * d.x + b[1]))
    return np.where(d.c >= 5, law.logsf(4), law.logpmf(d.c))


def truncated_count(b, d):
    size = np.exp(-b[2])
    law = stats.nbinom(size, size / (size + np.exp(b[0] * d.x + b[1])))
    return np.where(d.c > 0, law.logpmf(d.c) - law.logsf(0), 0)


def slopes(function, b):
    return np.array([function(b + h) - function(b - h) for h in 1e-4 * np.eye(len(b))]) / 2e-4


@pytest.mark.parametrize(
    ("command", "likelihood"),
    [
        ("svy: churdle linear y x, select(z) ll(0)", hurdle),
        ("svy: cpoisson c x, ul(5)", censored_count),
        ("svy, subpop(c): tnbreg c x", truncated_count),
    ],
)
def test_a_plain_sandwich(command, likelihood):
    session, d = surveyed(DESIGN, command), survey()

    def scores(b):
        return slopes(lambda at: likelihood(at, d) * d.w.to_numpy(), b)

    b = np.asarray(session.e["b"])
    bread = np.linalg.inv(slopes(lambda at: scores(at).sum(axis=1), b))
    totals = scores(b).reshape(len(b), 6, 4, 12).sum(axis=3)
    deviations = (totals - totals.mean(axis=2, keepdims=True)).reshape(len(b), -1)
    expected = bread @ (4 / 3 * deviations @ deviations.T) @ bread
    assert variance(session) == pytest.approx(expected, rel=1e-5, abs=1e-8)
    session.run("estat effects, deff meff")
    assert (np.asarray(session.r["deff"]) > 0).all()


@pytest.mark.parametrize(
    ("design", "same", "factor"),
    [
        ("[pw=w], sdrweight(fay*, fpc(.2)) vce(sdr)", "[pw=w], sdrweight(fay*) vce(sdr)", 0.8),
        ("[pw=w], jkr(jk*, fpc(.2)) vce(jack)", "[pw=w], jkr(jk*) vce(jack)", 0.8),
        (
            "[pw=w], jkr(jk*, mult(.5))\nsvyset [pw=w], jkr(jk*, reset) vce(jack)",
            "[pw=w], jkr(jk*) vce(jack)",
            1,
        ),
        (f"{DESIGN}\nsvyset, noclear vce(jackknife)", f"{DESIGN} vce(jackknife)", 1),
        ("psu, strata(h) weight(w2) || _n, weight(w1)", DESIGN, 1),
        ("psu [iw=w], strata(h)", DESIGN, 1),
    ],
)
def test_settings_that_scale_the_variance(design, same, factor):
    one, other = (variance(surveyed(own, "svy: regress y x")) for own in (design, same))
    assert one == pytest.approx(factor * other)


def test_degrees_of_freedom():
    session = surveyed(f"{DESIGN} dof(9)", "svy: regress y x z")
    adjusted = session.e["F"]
    assert session.e["df_r"] == 9
    session.run("svy, noadjust: regress y x z")
    assert adjusted == pytest.approx(session.e["F"] * 8 / 9)
    session.run("svy, dof(5) level(80): regress y x z")
    b, error, upper = session.r["table"].loc[["b", "se", "ul"], "x"]
    assert upper == pytest.approx(b + stats.t.ppf(0.9, 5) * error)


@pytest.mark.parametrize(
    ("option", "words", "shown"),
    [
        ("noisily", "Iteration", True),
        ("noheader", "Design df", False),
        ("notable", "_cons", False),
        ("coeflegend", "_b[", True),
        ("irr", "IRR", True),
        ("nocnsreport", "( 1)", False),
    ],
)
def test_display_options(option, words, shown):
    session, model = surveyed(DESIGN, "constraint 1 x = z"), "poisson c x z, constraints(1)"
    assert (words in session.run(f"svy, {option}: {model}").text()) == shown
    assert (words in session.run(f"svy: {model}").text()) != shown


def test_replicates_are_saved(tmp_path):
    file = tmp_path / "replicates.dta"
    session = surveyed(FAY, f'svy, saving("{file}"): regress y x')
    assert pd.read_stata(file)["_b_x"].var(ddof=0) / 0.49 == pytest.approx(variance(session)[0, 0])


def test_a_lone_unit_leaves_no_standard_errors():
    session = surveyed("psu [pw=w], strata(lone)", "svy: regress y x")
    assert session.r["table"].loc["se"].isna().all()
    session.run("estat effects")
    assert np.isnan(np.asarray(session.r["deff"])).all()


@pytest.mark.parametrize("design", [f"{THREE} {POST}", CASES["jackknife"][0] + " vce(jack)"])
def test_the_settings_survive_save_and_use(design, tmp_path):
    session = surveyed(design, "svy: regress y x")
    before, file = variance(session), tmp_path / "survey.dta"
    session.run(f'save "{file}"\nclear all\nuse "{file}"\nsvy: regress y x')
    assert variance(session) == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ("svyset, clear\nsvy: regress y x", 119),
        ("svy: regress y x [pw=w]", 101),
        ("svy: regress y x, vce(robust)", 198),
        ("svy: summarize y", 322),
        ("svy brr: regress y x", 198),
        ("svy, mse: regress y x", 198),
        ("svy, subpop(if 0): regress y x", 2000),
        ("svy: metobit y x || psu:, ll(0)", 459),
        ("svyset psu, fpc(w1)\nsvy: regress y x", 459),
        ("svyset psu [pw=x]\nsvy: regress y x", 402),
        ("svyset psu, poststrata(post)", 198),
        ("svyset psu, fay(.3)", 198),
        ("svyset _n || psu", 198),
        ("svyset ssu\nsvy: metobit y x || psu:, ll(0)", 459),
        ("drop h\nsvy: regress y x", 111),
    ],
)
def test_refusals(lines, code):
    assert refusal(surveyed(), lines).code == code
