"""Means and descriptive tables, against Stata's printed output and R's survey package.

Stata's figures are from github josherrickson/stata2 (mean), wdoyle42/lpo_prac (replicates),
brycewang-stanford/StatsPAI (the design effect) and grodri/grodri.github.io (table and dtable).
"""

import pytest

from tests.reference.compare import check_table, loaded


@pytest.fixture(scope="module")
def nhanes(shared_data):
    session = loaded(shared_data, "nhanes2.dta")
    session.run("svyset psu [pw=finalwgt], strata(strata)")
    return session


@pytest.fixture(scope="module")
def survey(shared_data):
    return loaded(shared_data, "drsr03x.dta")


def test_mean_layout(nhanes):
    assert nhanes.run("mean weight, over(sex)").text().splitlines() == [
        "Mean estimation                                         Number of obs = 10,351",
        "",
        "--------------------------------------------------------------",
        "             |       Mean   Std. err.     [95% conf. interval]",
        "-------------+------------------------------------------------",
        "c.weight@sex |",
        "       Male  |   77.98423   .1945289      77.60292    78.36555",
        "     Female  |   66.39418   .1998523      66.00243    66.78593",
        "--------------------------------------------------------------",
    ]


def test_mean_with_pweights(nhanes):
    nhanes.run("mean weight [pweight=finalwgt], over(sex)")
    check_table(nhanes, "c.weight@1.sex 78.62789 .2272099 78.18251 79.07326", rel=0)
    check_table(nhanes, "c.weight@2.sex 65.70701 .2265547 65.26292 66.1511", rel=0)


def test_mean_with_brr_weights(shared_data):
    session = loaded(shared_data, "nhanes2brr.csv")
    session.run("svyset [pw=finalwgt], brrweight(brr*) vce(brr)\nsvy: mean age height weight")
    check_table(session, "age 42.25264 .3013406 41.63805 42.86723\nweight 71.90064 .1656452")
    assert (session.e["df_r"], session.e["N_reps"]) == (31, 32)
    assert session.run("svy").text().startswith("Survey: Mean estimation")


def test_design_effect_of_a_mean(session, shared_data):
    path = shared_data / "survey_design_data.csv"
    session.run(f"""import delimited "{path}", asdouble case(preserve)
        svyset psu [pw=w], strata(stratum) fpc(fpc_N)
        svy: mean y
        estat effects""")
    assert session.e["V"].iloc[0, 0] == pytest.approx(0.24516711679983760, rel=1e-12)
    assert session.r["deff"].iloc[0] == pytest.approx(3.3891961375733750, rel=1e-12)


@pytest.mark.parametrize(
    ("command", "line"),
    [
        ("svy, subpop(if age > 40): mean age, over(sex)", "c.age@2.sex 55.89789248 .1574769885"),
        ("svy: total age, over(sex)", "c.age@1.sex 2353810355 65784855.28"),
        ("svy: ratio age/region", "_ratio_1 16.15036524 .1479201254"),
        ("svy: proportion race, over(sex)", "3.race@2.sex .02311700772 .007792133186"),
        ("svy jackknife, mse: mean age, over(sex)", "c.age@1.sex 41.91296563 0.3371440604"),
        ("total age [pw=finalwgt], over(sex) cluster(strata)", "c.age@2.sex . 76199174.55"),
        ("mean age [pw=finalwgt], over(sex) vce(cluster strata)", "c.age@1.sex . .4352630431"),
    ],
)
def test_against_r_survey(nhanes, command, line):
    nhanes.run(command)
    check_table(nhanes, line, rel=1e-8)


def test_survey_tests_of_dtable_against_r(nhanes):
    """R's regTermTest and svychisq."""
    command = "dtable age i.race, by(sex, tests) svy nformat(%10.8f _dtable_test)"
    text = nhanes.run(command).text()
    assert "0.09143537" in text
    assert "0.29460672" in text


def test_one_way_table(survey):
    text = survey.run("table educg, statistic(frequency) statistic(percent)").text()
    assert text.splitlines() == [
        "--------------------------------------",
        "                |  Frequency   Percent",
        "----------------+---------------------",
        "Education level |",
        "  0-2           |        941     30.21",
        "  3-4           |        771     24.75",
        "  5-7           |        744     23.88",
        "  8-18          |        659     21.16",
        "  Total         |      3,115    100.00",
        "--------------------------------------",
    ]


def test_nested_rows(survey):
    text = survey.run("table (area educg) (cuse), statistic(percent, across(cuse))").text()
    assert text.splitlines()[2:8] == [
        "                    |  Not using   Inefficient   Efficient    Total",
        "--------------------+----------------------------------------------",
        "Type of area        |",
        "  Urban             |",
        "    Education level |",
        "      0-2           |      54.17          5.95       39.88   100.00",
    ]
    assert (
        text.splitlines()[-2]
        == "      Total         |      57.07          7.36       35.57   100.00"
    )


def test_two_statistics_in_a_cell(survey):
    lines = survey.run(
        "table ageg area, statistic(mean educ) statistic(sd educ) "
        "nformat(%5.2f) sformat((%s) sd) style(table-tab2)"
    ).text()
    assert [line.split() for line in lines.splitlines()[5:9]] == [
        ["15-19", "|", "6.21", "4.20", "5.31"],
        ["|", "(2.97)", "(2.67)", "(3.01)"],
        ["|"],
        ["20-29", "|", "6.67", "3.75", "5.40"],
    ]


def test_dtable(survey):
    assert survey.run("dtable age educ i.cuse, by(area, test)").text().splitlines() == [
        "note: using test regress across levels of area for age and educ.",
        "note: using test pearson across levels of area for cuse.",
        "",
        "-----------------------------------------------------------------------",
        "                                       Type of area",
        "                        Urban          Rural           Total      Test",
        "-----------------------------------------------------------------------",
        "N                   1,683 (54.0%)   1,432 (46.0%) 3,115 (100.0%)",
        "Age in years       27.435 (9.415) 28.515 (10.083) 27.931 (9.741)  0.002",
        "Education in years  5.866 (3.786)   3.249 (2.708)  4.663 (3.580) <0.001",
        "Contraceptive use",
        "  Not using           319 (45.8%)     488 (68.1%)    807 (57.1%) <0.001",
        "  Inefficient           54 (7.7%)       50 (7.0%)     104 (7.4%)",
        "  Efficient           324 (46.5%)     179 (25.0%)    503 (35.6%)",
        "-----------------------------------------------------------------------",
    ]
