"""Tests, combinations and information criteria, against what Stata printed."""

import numpy as np
import pytest

from tests.reference.compare import check_scalars, check_table, loaded
from tests.reference.counts import doctor_visits


@pytest.fixture(scope="module")
def regression(shared_data):
    session = loaded(shared_data, "sim31.dta")
    session.run("regress y x1 x2 i.g")
    return session


@pytest.mark.parametrize(
    ("text", "df", "f", "p"),
    [
        ("test x1", "1", "191.17", "0.0000"),
        ("test x1 x2", "2", "212.57", "0.0000"),
        ("test x1 = x2", "1", "410.48", "0.0000"),
        ("test x1 + x2 = -1", "1", "3.67", "0.0639"),
        ("test (x1 = 0) (x2 = -2)", "2", "95.63", "0.0000"),
        ("test 2.g 3.g", "2", "9.93", "0.0004"),
        ("test x1, notest\ntest x2, accumulate", "2", "212.57", "0.0000"),
        ("test _b[x1] = 1", "1", ".6809356632375557", ".4150171255401209"),
        ("testparm i.g, equal", "1", "14.57", "0.0005"),
    ],
)
def test_linear_tests(regression, text, df, f, p):
    """test_lincom_sim."""
    shown = " ".join(regression.run(text).text().split())
    check_scalars(regression.r, rel=1e-10, F=f, p=p, df=df, df_r="34")
    assert f"F( {df}, 34) = {float(f):.2f} Prob > F = {float(p):.4f}" in shown


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("x1 + x2", "-1.276166 .1442137 -8.85 0.000 -1.569244 -.983089"),
        ("x1 - 2*x2", "5.383372 .2827829 19.04 0.000 4.808688 5.958056"),
        ("3.g - 2.g", "1.596889 .4183842 3.82 0.001 .7466301 2.447148"),
        ("x1, level(90)", ".9436796 .0682516 13.83 0.000 .8282713 1.059088"),
    ],
)
def test_lincom(regression, text, row):
    """test_lincom_sim."""
    assert f"(1) | {row}" in " ".join(regression.run(f"lincom {text}").text().split())
    keys = ["estimate", "se", "t", "p", "lb", "ub"]
    check_scalars(regression.r, **dict(zip(keys, row.split(), strict=True)))


def test_nlcom_after_regress_uses_z(shared_data):
    """nlcom_margins_sim."""
    session = loaded(shared_data, "sim611.dta")
    session.run("regress yc x1 x2 i.g\nnlcom (r1: _b[x1]/_b[x2]) (r2: exp(_b[x1]))")
    check_table(
        session,
        """
        r1  -1.028738   .0257817   -39.90   0.000    -1.079269   -.9782068
        r2   2.737873   .0317474    86.24   0.000     2.675649    2.800097
        """,
        rows=("b", "se", "z", "pvalue", "ll", "ul"),
    )


def test_nlcom_of_posted_margins(shared_data):
    """logit_mtcars_post_at."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("logit am c.hp c.wt i.vs\nmargins vs, post")
    session.run(
        "nlcom (differenceavg: _b[1.vs] - _b[0.vs]) (ratioavg: _b[1.vs] / _b[0.vs]) "
        "(lnratioavg: ln(_b[1.vs] / _b[0.vs])) (liftavg: (_b[1.vs] - _b[0.vs]) / _b[0.vs]) "
        "(lnoravg: ln((_b[1.vs] / (1 - _b[1.vs])) / (_b[0.vs] / (1 - _b[0.vs]))))"
    )
    check_table(
        session,
        """
        differenceavg  -.12220954  .10072096  -1.2133477  .22499692  -.31961899  .07519991
        ratioavg        .72438158  .21065618   3.4386912  .00058453   .31150304  1.1372601
        lnratioavg     -.32243699  .29080831  -1.1087612  .26753320  -.89241081  .24753683
        liftavg        -.27561842  .21065618  -1.3083804  .19074432  -.68849696  .13726011
        lnoravg        -.52093111  .44717123  -1.1649477  .24404015  -1.3973706  .35550839
        """,
        rows=("b", "se", "z", "pvalue", "ll", "ul"),
    )


def test_lincom_and_test_of_posted_margins(shared_data):
    """logit_mtcars_post_at."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("logit am c.hp c.wt i.cyl\nmargins cyl, post\nlincom _b[6.cyl] - _b[4.cyl]")
    check_scalars(session.r, estimate=".11979785", se=".10628729", z="1.1271135", p=".25969449")
    check_scalars(session.r, lb="-.08852142", ub=".32811711")
    session.run("test _b[4.cyl] = _b[6.cyl] = _b[8.cyl]")
    check_scalars(session.r, chi2="3.842289266", df="2", p=".146439247")


def test_testnl_and_predictnl(shared_data):
    """suest_testnl_predictnl_sim."""
    session = loaded(shared_data, "sim1903.dta")
    session.run("regress price mpg weight\ntestnl _b[mpg]/_b[weight] = -.01")
    check_scalars(session.r, chi2="0.38", df="1", p="0.5387")
    session.run("logit foreign mpg weight\npredictnl p1 = invlogit(xb()), se(sep1)\nsummarize p1")
    check_scalars(session.r, N="74", mean=".4324324", sd=".3786076", min=".0226457", max=".999515")
    session.run("summarize sep1")
    check_scalars(session.r, mean=".0623452", sd=".0386793", min=".0008385", max=".2010854")


def test_suest(shared_data):
    """suest_testnl_predictnl_sim."""
    session = loaded(shared_data, "sim1903.dta")
    session.run("logit foreign mpg\nestimates store a\nlogit foreign weight\nestimates store b")
    assert "Robust" in session.run("suest a b").text()
    assert session.e["N"] == 74
    assert session.evaluate("[a_foreign]mpg") == session.e["b"]["mpg"]
    check_table(
        session,
        """
        mpg                .4093906   .0762657     .2599126    .5588686
        _cons             -7.235476   1.383435    -9.946959   -4.523993
        b_foreign:weight  -.0032904   .0006717    -.0046068   -.0019739
        b_foreign:_cons    9.430738   1.935147     5.637919    13.22356
        """,
    )


def test_lrtest(shared_data):
    """lrtest_hausman_sim."""
    session = loaded(shared_data, "sim804.dta")
    session.run("logit yb x\nestimates store small\nlogit yb x u\nestimates store big")
    session.run("lrtest big small")
    check_scalars(session.r, rel=1e-8, chi2="15.52630017834969", df="1", p=".000081365307067")


def test_lrtest_of_the_active_fit(shared_data):
    """nbreg_docvis_lrtest."""
    session = loaded(shared_data, "docvis.dta")
    session.run("nbreg docvis private chronic female income black hispanic\nestimates store nbreg")
    session.run("nbreg docvis private chronic female income hispanic")
    assert session.run("lrtest . nbreg").text().splitlines() == [
        "Likelihood-ratio test",
        "Assumption: . nested within nbreg",
        "",
        " LR chi2(1) =   9.07",
        "Prob > chi2 = 0.0026",
    ]


def test_lrtest_forced(shared_data):
    """mixed_gcse_robust."""
    session = loaded(shared_data, "gcse.dta")
    session.run("metobit gcse lrt || school:, vce(robust)\nestimates store ri")
    session.run("metobit gcse lrt || school: lrt, cov(unstructured) vce(robust)\nest store rc")
    assert "ri nested within rc" in session.run("lrtest ri rc, force").text()
    check_scalars(session.r, chi2="40.37", df="2", p="0.0000")


def test_hausman(shared_data):
    """lrtest_hausman_sim. Stata's xtreg fits are least squares on data that are prepared here."""
    session = loaded(shared_data, "sim804.dta")
    data = session.data[["id", "y", "x"]].astype(float)
    means, periods = (
        data.groupby("id")[["y", "x"]].transform("mean"),
        len(data) / data.id.nunique(),
    )
    session.run("regress y x i.id\nestimates store fe")
    within = session.e["rmse"] ** 2
    between = data.groupby("id").mean()
    squares = np.polyfit(between.x, between.y, 1, full=True)[1][0] / (len(between) - 2)
    share = 1 - np.sqrt(within / (periods * squares))
    session.data = (data[["y", "x"]] - share * means).assign(one=1 - share)
    session.run("regress y x one, noconstant\nestimates store re")
    shown = " ".join(session.run("hausman fe re").text().split())
    assert "x | 2.004974 2.005508 -.0005336 .0015332" in shown
    check_scalars(session.r, chi2=".1211168076360854", df="1", p=".7278263640834873")


@pytest.mark.parametrize(
    ("model", "limit", "row"),
    [
        ("tnbreg", 0, "3237 -9335.5417323723 4 18679.083464745 18703.41307376"),
        ("tpoisson", 0, "3237 -12557.823617403 3 25121.647234806 25139.894441568"),
        ("tpoisson", 1, "2925 -11046.468160182 3 22098.936320363 22116.879469642"),
    ],
)
def test_information_criteria(shared_data, model, limit, row):
    """tnbreg_docvis_ll0, tpoisson_docvis_ll0 and _ll1. Stata did not maximize tpoisson's ll0."""
    session = doctor_visits(shared_data)
    session.run(f"{model} docvis aget totchr if docvis > {limit}, ll({limit})\nestat ic")
    results = session.r["S"].iloc[0]
    assert list(results.index) == ["N", "ll0", "ll", "df", "AIC", "BIC"]
    figures = dict(zip(["N", "ll", "df", "AIC", "BIC"], row.split(), strict=True))
    check_scalars(results, rel=1e-9, **figures)
    if model == "tnbreg":
        check_scalars(results, ll0="-9541.0841487935")


def test_information_criteria_count_the_dispersion(shared_data):
    """nbreg_constant_randhie."""
    session = loaded(shared_data, "randhie.csv")
    regressors = "lncoins idp lpi fmde physlm disea hlthg hlthf hlthp"
    session.run(f"nbreg mdvis {regressors}, dispersion(constant)\nestat ic")
    check_scalars(session.r["S"].iloc[0], rel=1e-9, AIC="86579.512258236", BIC="86666.554628061")
