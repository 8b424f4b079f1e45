"""The wage example of Stata's manual, [ME] metobit and its postestimation entry."""

from decimal import Decimal

import pytest

from limina import Session

EXAMPLE = "metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)"
# The name in e(b), the row's label, and its figures.
TABLE = """
1.union              1.union         .1418088 .0068398 20.73 0.000  .1284029  .1552146
age                  age             .0107585 .0004068 26.45 0.000  .0099612  .0115559
1.south              1.south        -.2373995  .048346 -4.91 0.000 -.3321559 -.1426431
grade                grade           .0763865 .0029104 26.25 0.000  .0706822  .0820909
1.south#c.grade      1               .0099306 .0037452  2.65 0.008  .0025902  .0172709
_cons                _cons           .4146363 .0396691 10.45 0.000  .3368864  .4923862
/var(_cons[idcode])  var(_cons)      .0985482  .003018              .0928071  .1046444
/var(e.ln_wage)      var(e.ln_wage)  .0619327  .000876              .0602394  .0636736
"""
LINES = [line.split() for line in TABLE.strip().splitlines()]


def last_digit(figure):
    """Within one unit of the last digit printed. Stata drops zeros at the end of seven places."""
    places = -Decimal(figure).as_tuple().exponent
    return pytest.approx(float(figure), abs=1.01 * 10.0 ** -(7 if places > 4 else places), rel=0)


@pytest.fixture(scope="module")
def example():
    session = Session()
    return session, session.run(f"sysuse nlswork\n{EXAMPLE}").outputs[-1]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line[0])
def test_each_row_of_the_table(example, line):
    (session, table), (name, label, *figures) = example, line
    rows = ["b", "se", *["z", "pvalue"] * (len(figures) == 6), "ll", "ul"]
    expected = [last_digit(figure) for figure in figures]
    assert list(session.r["table"].loc[rows, name]) == expected
    cells = [row.split("|", 1) for row in table.text().splitlines() if "|" in row]
    (shown,) = [rest.split() for stub, rest in cells if stub.strip() == label]
    assert [float(figure) for figure in shown] == expected
    assert all(figure in table.html() for figure in shown)


@pytest.mark.parametrize(
    "fact",
    [
        "Mixed-effects tobit regression",
        "Number of obs = 19,224",
        "Uncensored = 13,188",
        "Limits: Lower = -inf Left-censored = 0",
        "Upper = 1.96 Right-censored = 6,036",
        "Group variable: idcode Number of groups = 4,148",
        "Obs per group: min = 1 avg = 4.6 max = 12",
        "Integration method: mvaghermite Integration pts. = 7",
        "Wald chi2(5) = 2812.43",
        "Log likelihood = -6818.5512 Prob > chi2 = 0.0000",
        "ln_wage | Coefficient Std. err. z P>|z| [95% conf. interval]",
        "south#c.grade |",
        "LR test vs. tobit model: chibar2(01) = 7472.46 Prob >= chibar2 = 0.0000",
    ],
)
def test_the_header_and_footer(example, fact):
    assert fact in " ".join(example[1].text().split())


def test_the_stored_figures(example):
    results = example[0].e
    figures = {"ll": "-6818.5512", "ll_c": "-10554.78", "chi2": "2812.43", "chi2_c": "7472.46"}
    assert {key: results[key] for key in figures} == {
        key: last_digit(figure) for key, figure in figures.items()
    }


def test_the_reference_copy_of_the_data_gives_the_same_table(example, shared_data):
    """metobit_nlswork. Its independent check has -6818.6521 with 61 points."""
    session = Session()
    session.run(f'use "{shared_data / "nlswork.dta"}"\n{EXAMPLE}')
    assert list(session.e["b"]) == pytest.approx(list(example[0].e["b"]), abs=1e-9)
    session.run(f"matrix b = e(b)\n{EXAMPLE} from(b) intpoints(61) iterate(0)")
    assert session.e["ll"] == last_digit("-6818.6521")


def test_the_postestimation_example(session):
    session.run("sysuse nlswork\nmetobit ln_wage union age south##c.grade || idcode:, ul(1.9)")
    note = session.run("predict uncens_pred, eta marginal").text()
    assert note.replace(",", "") == "(9310 missing values generated)"
    session.run("predict cens_pred, ystar(.,1.9) marginal")
    assert session.data["cens_pred"].max() < 1.9 < session.data["uncens_pred"].max()
