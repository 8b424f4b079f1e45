"""Tables of estimates that Stata printed for `mixed`, which is `metobit` with no limits.

The output is from the `tables` and `fixed-effects-example` pages of github agrogan1/multilevel.
`mixed` names its variances differently, and `estimates table` shows their logarithms.
"""

import math

import pytest

from tests.reference.compare import loaded, printed


@pytest.fixture(scope="module")
def trees(shared_data):
    session = loaded(shared_data, "gutten.dta")
    session.run("metobit height age_base i.site || tree_ID:\nest store M1")
    session.run("est store M2")  # Stata needs `estat sd, variance post` to get these variances
    return session


def test_estimates_table(trees):
    command = "estimates table M1 M2, b(%9.3f) star"
    lines = trees.run(f'{command} keep(height:) title("M1 and M2")').text().splitlines()
    assert lines[:-1] == [
        "M1 and M2",
        "",
        "--------------------------------------------",
        "    Variable |      M1             M2",
        "-------------+------------------------------",
        "    age_base |     0.214***       0.214***",
        "             |",
        "        site |",
        "          2  |    -3.316***      -3.316***",
        "          3  |    -8.095***      -8.095***",
        "          4  |   -11.510***     -11.510***",
        "          5  |   -15.866***     -15.866***",
        "             |",
        "       _cons |     8.233***       8.233***",
        "--------------------------------------------",
    ]
    assert lines[-1] == "Legend: * p<0.05; ** p<0.01; *** p<0.001"
    table = trees.run(command).tables[0]
    assert "var(_cons[tree_ID])|     2.171***       2.171***" in table.text()
    logs = [math.log(variance) / 2 for variance in table.to_frame()["M1"].iloc[-2:]]
    assert logs == [printed("0.387"), printed("1.064")]


def test_estimates_table_of_one_model(trees):
    lines = trees.run("estimates table M1, b(%9.3f) star").text().splitlines()
    shown = [line.split("|")[-1].strip() for line in lines if line.endswith("*")]
    expected = ["0.214", "-3.316", "-8.095", "-11.510", "-15.866", "8.233", "2.171", "8.393"]
    assert shown == [f"{number}***" for number in expected]


def test_etable_of_coefficients_alone(trees):
    log = trees.run(
        "etable, estimates(M1) novarlabel cstat(_r_b) showstars showstarsnote column(estimate)"
    )
    assert log.text().splitlines()[1:] == [
        "                           M1",
        "---------------------------------",
        "age_base                 0.214 **",
        "site",
        "  2                     -3.316 **",
        "  3                     -8.095 **",
        "  4                    -11.510 **",
        "  5                    -15.866 **",
        "_cons                    8.233 **",
        "var(_cons[tree_ID])      2.171",
        "var(e.height)            8.393",
        "Number of observations    1200",
        "---------------------------------",
        "** p<.01, * p<.05",
    ]


def test_etable_with_labels(shared_data):
    session = loaded(shared_data, "nlswork.dta")
    log = session.run("""
        label variable grade "current grade completed"
        label variable age "age in current year"
        label variable race "race"
        label variable union "1 if union"
        label variable south "1 if south"
        label define races 1 "white" 2 "black" 3 "other"
        label values race races
        quietly metobit ln_w grade age i.race union south || idcode:
        est store MLM
        etable, estimates(MLM) column(estimate) showstars showstarsnote
    """)
    assert log.text().splitlines()[1:] == [
        "                            MLM",
        "----------------------------------",
        "current grade completed   0.078 **",
        "                        (0.002)",
        "age in current year       0.014 **",
        "                        (0.000)",
        "race",
        "  black                  -0.041 **",
        "                        (0.013)",
        "  other                   0.040",
        "                        (0.051)",
        "1 if union                0.124 **",
        "                        (0.007)",
        "1 if south               -0.102 **",
        "                        (0.009)",
        "Intercept                 0.311 **",
        # Stata has (0.031): `mixed` ignores the Hessian's cross block, and gets .03149 for .03152.
        "                        (0.032)",
        "var(_cons[idcode])        0.100",
        "                        (0.003)",
        "var(e.ln_wage)            0.069",
        "                        (0.001)",
        "Number of observations    19224",
        "----------------------------------",
        "** p<.01, * p<.05",
    ]
