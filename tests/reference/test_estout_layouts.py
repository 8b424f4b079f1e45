"""The layouts in the help files of esttab and estout, and in published tables of outreg2."""

from pathlib import Path

import pytest


@pytest.fixture
def auto(session, shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session.run(f'use "{shared_data / "auto.dta"}"')
    return session


def test_esttab(auto):
    auto.run("eststo: regress price weight mpg\neststo: regress price weight mpg foreign")
    assert auto.run("esttab, ar2 drop(mpg)").text().splitlines() == [
        "-" * 44,
        "                      (1)             (2)",
        "                    price           price",
        "-" * 44,
        "weight              1.747**         3.465***",
        "                   (2.72)          (5.49)",
        "",
        "foreign                            3673.1***",
        "                                   (5.37)",
        "",
        "_cons              1946.1         -5853.7",
        "                   (0.54)         (-1.73)",
        "-" * 44,
        "N                      74              74",
        "adj. R-sq           0.273           0.478",
        "-" * 44,
        "t statistics in parentheses",
        "* p<0.05, ** p<0.01, *** p<0.001",
    ]
    assert "weight              0.460**         0.913***" in auto.run("esttab, beta").text()
    assert "                  [86.16]      [74.22]" in auto.run("esttab, se nostar br").text()


def test_estout(auto):
    auto.run("replace price = price / 1000\nreplace weight = weight / 1000")
    auto.run("eststo m1: regress price weight mpg\nestout m1 using t.txt, stats(bic)")
    expected = "\tm1\n\tb\nweight\t1.746559\nmpg\t-.0495122\n_cons\t1.946068\nbic\t356.2918\n"
    assert Path("t.txt").read_text() == expected
    assert r"\_cons      &    1.946068\\" in auto.run("estout, style(tex)").text()


def test_outreg2(auto):
    auto.run("regress price mpg headroom trunk weight displacement foreign, vce(robust)")
    auto.run("outreg2 using t, keep(headroom weight foreign)")
    assert Path("t.txt").read_text().splitlines() == [
        *["\t(1)", "VARIABLES\tprice", "\t", "headroom\t-691.7**", "\t(290.7)"],
        *["weight\t2.657***", "\t(0.942)", "foreign\t3,943***", "\t(694.6)"],
        *["Constant\t-3,368", "\t(3,455)", "\t", "Observations\t74", "R-squared\t0.550"],
        *["Robust standard errors in parentheses\t", "*** p<0.01, ** p<0.05, * p<0.1\t"],
    ]
