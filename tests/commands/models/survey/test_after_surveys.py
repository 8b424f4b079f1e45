"""What follows a survey fit, or a resampled one."""

import numpy as np
import pytest
from scipy import stats

from tests.commands.models.survey.surveys import DESIGN, survey, surveyed
from tests.support import refusal

TOBIT = "tobit y x z i.g, ll(0)"
POSTSTRATIFIED = f"{DESIGN} fpc(n1) poststrata(post) postweight(size) || ssu, fpc(n2)"
STAGED = "psu, strata(h) weight(w2) || _n, weight(w1)"
METOBIT = "metobit y x || psu:, ll(0)"


def flat(matrix):
    return np.ravel(matrix)


def first(session, *rows):
    return list(session.r["table"].loc[list(rows)].iloc[:, 0])


@pytest.mark.parametrize(
    ("test", "unadjusted"),
    [
        ("test 1.g 2.g", ", nosvyadjust"),
        ("test 1.g 2.g, mtest", " nosvyadjust"),
        ("testparm i.g", ", nosvyadjust"),
        ("testnl (_b[1.g] = 0) (_b[2.g] = 0)", ", nosvyadjust"),
        ("contrast g", ", nosvyadjust"),
        ("margins g, contrast(wald", " nosvyadjust"),
        ("margins g, post\ncontrast g", ", nosvyadjust"),
        ("margins, dydx(g) post\ntest 1.g 2.g", ", nosvyadjust"),
        ("nlcom (a: _b[1.g]) (b: _b[2.g]), post\ntest a b", ", nosvyadjust"),
        ("suest .\ntest 1.g 2.g", ", nosvyadjust"),
    ],
)
def test_wald_tests_are_adjusted(test, unadjusted):
    for option, left in (("", 17), (unadjusted, 18)):
        session = surveyed(DESIGN, f"svy: {TOBIT}")
        b, variance = flat(session.e["b"])[3:5], np.asarray(session.e["V"])[3:5, 3:5]
        statistic = b @ np.linalg.solve(variance, b) / 2 * left / 18
        session.run(test + option + ")" * test.endswith("(wald"))
        assert flat(session.r["F"])[0] == pytest.approx(statistic)
        assert flat(session.r["p"])[0] == pytest.approx(stats.f.sf(statistic, 2, left))


@pytest.mark.parametrize("command", ["nlcom _b[x]", "margins, predict(ystar(0,.))", "pwcompare g"])
def test_intervals_use_the_design_df(command):
    b, error, upper = first(surveyed(DESIGN, f"svy: {TOBIT}", command), "b", "se", "ul")
    assert upper == pytest.approx(b + stats.t.ppf(0.975, 18) * error)


@pytest.mark.parametrize("design", [DESIGN, POSTSTRATIFIED])
@pytest.mark.parametrize(
    ("fitted", "averaged", "rows"),
    [("1", "", "1"), ("1", "subpop(sub)", "sub"), ("sub", "", "sub")],
)
def test_an_unconditional_margin_is_the_surveys_mean(design, fitted, averaged, rows):
    """Least squares reproduces the mean of y wherever it has an indicator."""
    mean = first(surveyed(design, f"svy, subpop(if {rows}): regress y"), "b", "se")
    session = surveyed(design, f"svy, subpop(if {fitted}): regress y x sub")
    shown = session.run(f"margins, vce(unconditional) {averaged}").text()
    assert first(session, "b", "se") == pytest.approx(mean)
    assert "fitted subpopulation" in shown
    assert (session.r["N"], session.r["N_psu"]) == (288, 24)


def test_unconditional_margins_after_metobit_are_those_of_its_weighted_form():
    margins = "margins, vce(unconditional) subpop(sub) predict(ystar(0,.))"
    staged = surveyed("psu, weight(w2) || _n, weight(w1)", f"svy: {METOBIT}", margins)
    plain = surveyed(DESIGN, "metobit y x [pw=w1] || psu:, pweight(w2) ll(0)", margins)
    assert first(staged, "b", "se") == pytest.approx(first(plain, "b", "se"))


def test_unconditional_margins_after_metobit_keep_groups_outside_the_subpopulation():
    session = surveyed(STAGED, f"svy, subpop(if mod(psu, 5)): {METOBIT}")
    session.run("margins, vce(unconditional) expression(x + 0 * xb())")
    mean = surveyed(STAGED, "svy, subpop(if mod(psu, 5)): regress x")
    assert first(session, "b", "se") == pytest.approx(first(mean, "b", "se"))


@pytest.mark.parametrize("design", [DESIGN, POSTSTRATIFIED])
@pytest.mark.parametrize("inside", ["sub", "(h < 2)"])
def test_suest_of_two_subpopulations_is_one_model_with_interactions(design, inside):
    session = surveyed(design, f"generate part = {inside}", "svy: poisson c i.part##c.x")
    session.run("lincom 1.part#c.x")
    expected = [session.r[key] for key in ("estimate", "se", "df")]
    session.run("svy, subpop(part): poisson c x\nestimates store a")
    session.run("svy, subpop(if !part): poisson c x\nestimates store b\nsort z\nsuest a b, svy")
    session.run("lincom [a_c]x - [b_c]x")
    assert [session.r[key] for key in ("estimate", "se", "df")] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("design", "model"), [(DESIGN, TOBIT), (DESIGN, "regress y x"), (STAGED, METOBIT)]
)
def test_meff_compares_with_an_unweighted_fit(design, model):
    plain = surveyed(design, model).r["table"].loc["se", "x"]
    session = surveyed(design, f"svy: {model}")
    ratio = session.r["table"].loc["se", "x"] / plain
    session.run("estat effects, meff meft")
    assert [flat(session.r[key])[0] for key in ("meff", "meft")] == pytest.approx(
        [ratio**2, ratio], rel=1e-5
    )
    session.run("estat lceffects 2 * x, meft")
    assert session.r["meft"] == pytest.approx(ratio, rel=1e-5)


def test_design_effects_of_a_subpopulations_mean():
    session = surveyed(f"{DESIGN} fpc(n1)", "svy, subpop(sub): regress y")
    own, d = flat(session.e["V"])[0], survey().query("sub == 1")
    simple = np.cov(d.y, aweights=d.w, ddof=0) / (len(d) - 1)
    session.run("estat effects, srssubpop")
    assert flat(session.r["deffsub"]) == pytest.approx(own / simple / (1 - len(d) / d.w.sum()))
    assert flat(session.r["deftsub"]) == pytest.approx(np.sqrt(own / simple))


def test_simple_random_sampling_of_groups_has_no_design_effect():
    session = surveyed("psu", f"svy: {METOBIT}")
    assert "groups of psu" in session.run("estat effects").text()
    assert flat(session.r["deff"]) == pytest.approx(1, rel=1e-5)


def test_describing_the_fit():
    session = surveyed("psu [pw=w], strata(lone) singleunit(scaled) dof(9)")
    settings = session.run("svyset").text()
    session.run("svy: regress y x")
    b, error = first(session, "b", "se")
    session.run("svyset, clear\nestat cv")
    assert flat(session.r["cv"])[0] == pytest.approx(100 * error / abs(b))
    assert session.run("estat svyset").text() == settings
    session.run("estat strata")
    assert [flat(session.r[f"_N_strata{kind}"])[0] for kind in ("", "_single", "_certain")] == [
        7,
        1,
        0,
    ]


def test_variance_components_use_the_design_df():
    session = surveyed(STAGED, f"svy: {METOBIT}", "estat icc")
    icc, error = session.r["icc2"], session.r["se2"]
    upper = np.log(icc / (1 - icc)) + stats.t.ppf(0.975, 18) * error / (icc * (1 - icc))
    assert flat(session.r["ci2"])[1] == pytest.approx(1 / (1 + np.exp(-upper)))
    session.run("quadchk")
    assert session.r["max_shift"] < 0.01
    session.run("estat sd, post")
    assert session.e["df_r"] == 18


def test_estat_bootstrap():
    session = surveyed(DESIGN, "regress y x, vce(bootstrap, reps(40) seed(1))")
    for option, kind in (("", "bc"), ("normal", "normal"), ("percentile", "percentile")):
        (table,) = session.run(f"estat bootstrap, {option}").tables
        assert table.rows[0].cells[3:5] == tuple(np.asarray(session.e[f"ci_{kind}"])[:, 0])
    shown = session.run("estat bootstrap, all noheader").text()
    assert [shown.count(word) for word in ("(N)", "(P)", "(BC)", "Replications")] == [2, 2, 2, 0]


def test_saved_estimates_test_as_before_but_have_no_design(tmp_path):
    session, file = surveyed(DESIGN, f"svy: {TOBIT}", "test x z"), tmp_path / "fit"
    statistic = session.r["F"]
    session.run("margins g")
    margin = first(session, "b", "se", "ul")
    session.run(f'estimates save "{file}"\nestimates use "{file}"\nestimates esample: y\ntest x z')
    assert session.r["F"] == pytest.approx(statistic)
    session.run("estat effects, deff meff\nmargins g")
    assert first(session, "b", "se", "ul") == pytest.approx(margin)
    for command in ("margins, vce(unconditional)", "suest ."):
        assert "design" in refusal(session, command).message


@pytest.mark.parametrize(
    ("lines", "code", "words"),
    [
        ("lrtest a ., force", 322, "svy"),
        ("hausman a ., force", 322, "svy"),
        ("estat ic", 322, "svy"),
        ("estat bootstrap", 321, "bootstrap"),
        ("estat effects, srssubpop", 198, "subpop()"),
        ("suest a ., vce(robust)", 198, "svy"),
        ("regress y x\nsuest a .", 322, "both"),
        ("regress y x\nsuest ., svy", 198, "svy"),
        ("regress y x\ntest x, nosvyadjust", 198, "svy"),
        ("regress y x\nestat effects", 321, "svy"),
        ("svyset ssu [pw=w]\nsuest a .", 322, "another design"),
        ("svy jackknife: regress y x\nsuest .", 322, "replicates"),
        ("svy jackknife: regress y x\nmargins, vce(unconditional)", 322, "linearized"),
        ("jackknife, cluster(psu): regress y x\nhausman . a", 198, "resampled"),
        (f"svyset {POSTSTRATIFIED}\nsvy: regress y x\nestat effects", 322, "poststrata"),
    ],
)
def test_refusals(lines, code, words):
    session = surveyed(DESIGN, "svy: regress y x z", "estimates store a", "svy: regress y x")
    error = refusal(session, lines)
    assert (error.code, words in error.message) == (code, True)
