"""xi: its names, its coding, and its agreement with factor variables."""

import numpy as np
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def study():
    rng = np.random.default_rng(3)
    race = np.append(rng.integers(1, 4, 79), np.nan)
    columns = {"race": race, "occupation": rng.integers(0, 2, 80), "weight": rng.normal(size=80)}
    columns |= {"town": rng.choice(["Oslo", "Bergen", ""], 80), "half": np.arange(80) % 3 / 2}
    return session_with(**columns, y=rng.normal(size=80), _ID=np.arange(80))


def made(session):
    return list(session.data.columns[7:])


@pytest.mark.parametrize(
    ("terms", "factors", "names"),
    [
        ("i.race", "i.race", "_Irace_2 _Irace_3"),
        ("I.occ", "i.occ", "_Ioccupatio_1"),
        (
            "i.race*i.occ",
            "race##occ",
            "_Irace_2 _Irace_3 _Ioccupatio_1 _IracXocc_2_1 _IracXocc_3_1",
        ),
        (
            "i.race*weight",
            "race##c.weight",
            "_Irace_2 _Irace_3 weight _IracXweigh_2 _IracXweigh_3",
        ),
        ("i.race|weight", "weight i(2 3).race#c.weight", "weight _IracXweigh_2 _IracXweigh_3"),
    ],
)
def test_terms_fit_as_factor_variables_do(study, terms, factors, names):
    study.run(f"xi: regress y {terms}")
    expanded = study.fit.params
    assert list(expanded.index) == [*names.split(), "_cons"]
    study.run(f"regress y {factors}")
    assert expanded.to_numpy() == pytest.approx([b for b in study.fit.params if b])
    assert study.e["N"] == (79 if "race" in terms else 80)


def test_notes_and_the_coding_of_strings_and_fractions(study):
    assert study.run("xi i.race*weight i.town i.half").text().splitlines() == [
        "i.race            _Irace_1-3          (naturally coded; _Irace_1 omitted)",
        "i.race*weight     _IracXweigh_#       (coded as above)",
        "i.town            _Itown_1-2          (_Itown_1 for town==Bergen omitted)",
        "i.half            _Ihalf_1-3          (_Ihalf_1 for half==0 omitted)",
    ]
    data = study.data
    np.testing.assert_array_equal(data._Itown_2, data.town.map({"Oslo": 1, "Bergen": 0}))
    np.testing.assert_array_equal(data._Ihalf_2, data.half == 0.5)
    assert not study.run("quietly xi: regress y i.race").text()


def test_only_earlier_variables_of_the_same_prefix_are_dropped(study):
    study.run("xi i.race\nxi, prefix(w) noomit i.occ\nxi: summarize i.half")
    assert made(study) == ["woccupation_0", "woccupation_1", "_Ihalf_2", "_Ihalf_3"]
    study.run("xi i.town, pre(w)")
    assert made(study) == ["_Ihalf_2", "_Ihalf_3", "wtown_2"]
    assert {"weight", "_ID"} <= set(study.data)


def test_names_that_would_clash_take_a_letter(study):
    study.run("generate occupation2 = race\nxi i.occupation i.occupation2")
    assert made(study)[1:] == ["_Ioccupatio_1", "_Ioccupatioa2", "_Ioccupatioa3"]


def test_the_omitted_category_can_be_chosen(study):
    study.run('char race[omit] 3\nchar town[omit] "Oslo"\nxi i.race i.town')
    assert made(study) == ["_Irace_1", "_Irace_2", "_Itown_1"]
    study.run("replace half = 1 in 1/9\nchar _dta[omit] prevalent\nxi i.half")
    assert made(study) == ["_Ihalf_1", "_Ihalf_2"]


def test_terms_in_options_and_among_other_prefixes(study):
    study.run("xi: quietly intreg y y i.race, het(i.race i.occ)")
    assert len(study.fit.params) == 7
    study.run("bysort occ: xi: regress y i.race")
    assert study.e["N"] == (study.data.dropna(subset="race").occupation == 1).sum()
    assert study.run('xi: display "i.race"').text() == "i.race"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("xi: regress y i.nothing", 111),
        ("xi: regress nothing i.half", 111),
        ("xi i.race*town", 109),
        ("xi i.race|i.half", 198),
        ("xi, prefix(toolong) i.half", 198),
    ],
)
def test_a_failure_leaves_the_earlier_indicators(study, line, code):
    study.run("xi i.race")
    assert refusal(study, line).code == code
    assert made(study) == ["_Irace_2", "_Irace_3"]
