"""svy: tabulate, svydescribe and estat sd. The figures are from R's package survey."""

import pytest

from tests.support import refusal


@pytest.fixture
def schools(session, shared_data):
    session.run(f"""
        import delimited "{shared_data / "api_strat.csv"}", asdouble
        encode stype, generate(type)
        generate won = awards == "Yes"
        svyset dnum [pweight=pw], strata(type)
    """)
    return session


def test_row_shares_and_the_corrected_test(schools):
    schools.run("svy: tab stype awards, row se percent")
    found = [schools.e[f"{key}_Pear"] for key in ("F", "df1", "df2", "p")]
    assert found == pytest.approx([11.69869226, 1.827932164, 290.6412141, 2.545682976e-05])
    assert schools.evaluate("_b[p22]") == pytest.approx(0.32)
    assert schools.evaluate("_se[p22]") == pytest.approx(0.06677917011)


def test_one_way_counts_and_intervals(schools):
    schools.run("svy: tabulate won, count")
    assert schools.evaluate("_b[p21]") == pytest.approx(3957.57)
    assert schools.evaluate("_se[p21]") == pytest.approx(422.64838)
    (table,) = schools.run("svy: tabulate won, ci format(%9.6f)").tables
    assert "[0.555987, 0.714350]" in table.text()


@pytest.mark.parametrize("method", ["linearized", "jackknife"])
def test_column_shares_in_a_subpopulation_are_those_of_proportion(schools, method):
    schools.run("replace won = . in 1/20")
    prefix = f"svy {method}, subpop(if meals > 30):"
    schools.run(f"{prefix} proportion won, over(type)")
    expected = [schools.evaluate(f"{kind}[1.won@2.type]") for kind in ("_b", "_se")]
    count = schools.e["N"]
    schools.run(f"{prefix} tabulate won type, column")
    assert [schools.evaluate("_b[p22]"), schools.evaluate("_se[p22]")] == pytest.approx(expected)
    assert schools.e["N"] == count


def test_what_tabulate_refuses(schools):
    for options in ("row column se", "chi2", "format(%9s)"):
        assert refusal(schools, f"svy: tabulate type won, {options}").code in (120, 198)
    assert refusal(schools, "svy: tabulate won if 0").code == 2000


def test_standard_deviations_after_mean(schools):
    schools.run("svy: mean api00\nestat sd")
    assert schools.evaluate("el(r(sd), 1, 1)") == pytest.approx(123.2500962)
    schools.run("mean api00 meals, over(won)\nestat sd")
    expected = schools.data.query("won == 0").meals.std()
    assert schools.evaluate("el(r(sd), 1, 3)") == pytest.approx(expected)


def test_svydescribe_finds_a_single_unit(schools):
    schools.run("replace dnum = 1 if type == 2\nsvydescribe, generate(alone)")
    data = schools.data
    assert schools.r["N_units"] == len(data.groupby(["stype", "dnum"]))
    assert schools.r["N_single"] == 1
    assert list(data.alone == 1) == list(data.stype == "H")
