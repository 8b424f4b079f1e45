from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import refusal, session_with

KEYS = st.lists(st.tuples(st.sampled_from([-1.5, 0, 1, 2, 1e9]), st.sampled_from(["", "a", "é"])))


def keyed(keys, name):
    return {
        "a": np.array([a for a, _ in keys], float),
        "b": pd.Series([b for _, b in keys], dtype=str),
        name: np.arange(len(keys), dtype=float),
    }


def plain_join(master, using):
    """Each pair of row numbers with its result, by nested loops."""
    pairs = [(m, u, 3) for m, a in enumerate(master) for u, b in enumerate(using) if a == b]
    pairs += [(m, -1, 1) for m, key in enumerate(master) if key not in using]
    return Counter(pairs + [(-1, u, 2) for u, key in enumerate(using) if key not in master])


@settings(max_examples=80)
@given(KEYS, KEYS, st.sampled_from(["1:1", "m:1", "1:m", "joinby"]))
def test_rows_pair_as_nested_loops_pair_them(saved, master, using, kind):
    master = list(dict.fromkeys(master)) if kind[0] == "1" else master
    using = list(dict.fromkeys(using)) if kind[-1] == "1" else using
    saved("other", **keyed(using, "u"))
    session = session_with(**keyed(master, "m"))
    joinby = "joinby using other, unmatched(both)"
    session.run(joinby if kind == "joinby" else f"merge {kind} a b using other")
    data, state = session.data, session._state.data
    rows = list(zip(data.m.fillna(-1), data.u.fillna(-1), data._merge, strict=True))
    assert Counter(rows) == plain_join(master, using)
    keys = list(zip(data.a, data.b, strict=True))
    assert keys == [master[int(m)] if m >= 0 else using[int(u)] for m, u, _ in rows]
    assert not state.sorted_by or keys == sorted(keys)
    assert len(set(state.row_ids)) == len(data)


@pytest.fixture
def people(saved):
    saved("other", id=[4, 2, 3, 5], x=[40, 20, 31, np.nan], z=["d", "b", "c", "e"])
    return session_with(id=[3, 1, 2, 5], x=[30, 10, np.nan, 50])


def test_the_master_comes_first_in_order_and_keeps_its_values(people):
    report = people.run("merge 1:1 id using other").tables[0].to_frame()["Number of obs"]
    assert report.to_dict() == {"Not matched": 2, "from master": 1, "from using": 1, "Matched": 3}
    assert people.data.fillna(0).to_dict("list") == {
        "id": [1, 2, 3, 5, 4],
        "x": [10, 0, 30, 50, 40],
        "z": ["", "b", "c", "e", "d"],
        "_merge": [1, 3, 3, 3, 2],
    }
    assert "Using only (2)" in str(people.run("tabulate _merge"))
    assert refusal(people, "by id: count").code == 5


@pytest.mark.parametrize(("option", "third"), [("", 30), ("replace", 31)])
def test_update_fills_gaps_and_replace_settles_conflicts(people, option, third):
    people.run(f"merge 1:1 id using other, update {option} generate(how)")
    assert people.data.x.tolist() == [10, 20, third, 50, 40]
    assert people.data.how.tolist() == [1, 4, 5, 3, 2]


def test_keep_and_keepusing(people):
    log = people.run("merge 1:1 id using other, keep(mas 3) keepus(x) nogen norep assert(1 2 mat)")
    assert (people.data.id.tolist(), list(people.data)) == ([1, 2, 3, 5], ["id", "x"])
    assert not log.tables
    assert people._state.data.sorted_by == ("id",)


def test_by_position(saved):
    saved("other", y=[7, 8, 9])
    session = session_with(x=[2, 1])
    session.run("merge 1:1 _n using other")
    assert session.data.fillna(0).to_numpy().tolist() == [[2, 7, 3], [1, 8, 3], [0, 9, 2]]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("merge m:m id using other", 198, "joinby"),
        ("merge 1:1 id", 100, "using"),
        ("merge m:1 _n using other", 198, "1:1"),
        ("merge 1:1 id using absent", 601, "absent"),
        ("merge 1:1 id using other, assert(match master)", 9, "Using only"),
        ("merge 1:1 id using other, keep(most)", 198, "results"),
        ("merge 1:1 id using other, keep()", 198, "results"),
        ("merge 1:1 id using other, replace", 198, "update"),
        ("merge 1:1 id using other, generate(z)", 110, "using data"),
        ("merge 1:1 id using other, keepusing(q)", 111, "using data"),
        ("merge m:1 id using twice", 459, "using data: 2 have id = 7"),
        ("merge 1:1 x using twice", 111, "key variable"),
        ("merge 1:1 id using text, force", 106, "key variable"),
    ],
)
def test_refusals_change_nothing(people, saved, text, code, words):
    saved("twice", id=[1, 7, 7])
    saved("text", id=["1"])
    before, error = people.data, refusal(people, text)
    assert (error.code, words in error.message) == (code, True)
    pd.testing.assert_frame_equal(people.data, before)


def test_each_missing_value_is_its_own_key(saved):
    saved("other", "replace id = .a in 1", id=[1.0, np.nan], y=[5, 6])
    session = session_with(id=[np.nan, 1.0, 2.0])
    session.run("replace id = .a in 2\nreplace id = .b in 3\nmerge 1:1 id using other")
    session.run("assert id == cond(y == 5, .a, cond(y == 6, ., .b))")


def test_float_keys_match_doubles_exactly_and_say_so(saved):
    saved("other", id=[0.1, 0.5])
    session = session_with(id=np.float32([0.1, 0.5]))
    assert "7 digits" in str(session.run("merge 1:1 id using other"))
    assert session.data._merge.tolist() == [1, 3, 2]


def test_copies_of_a_row_are_not_in_the_sample(saved):
    rng = np.random.default_rng(1)
    saved("other", id=[0, 0, 0, 99])
    session = session_with(id=np.arange(30)[::-1], x=rng.normal(size=30), y=rng.normal(size=30))
    session.run("regress y x\nestimates store a\nmargins")
    margin = session.r["b"].iloc[0]
    assert "first copy" in str(session.run("merge 1:m id using other"))
    session.run("margins")
    assert session.r["b"].iloc[0] == pytest.approx(margin)
    session.run("assert e(sample) == (_n <= 30)\nsuest a")
    assert session.e["N"] == 30


def test_joinby_drops_the_unmatched_and_refuses_an_explosion(saved):
    saved("other", id=np.ones(30_000))
    session = session_with(id=[1, 2])
    session.run("joinby id using other")
    assert session.data.shape == (30_000, 1)
    assert refusal(session, "joinby id using other").code == 909


def test_append_widens_types_and_marks_sources(saved):
    saved("one", "replace x = .c in 2", x=np.float32([0.5, 1]), s=["é" * 3000, ""])
    saved("two", extra=[9])
    session = session_with(x=[2**24 + 1], s=["a"])
    session.run('append using one "two.dta", generate(source)\nassert (x == .c) == (_n == 3)')
    data, variables = session.data, session._state.data.variables
    assert data.x[:2].tolist() == [2**24 + 1, 0.5]
    assert data.s.tolist() == ["a", "é" * 3000, "", ""]
    assert data.source.tolist() == [0, 1, 1, 2]
    assert data.extra.isna().tolist() == [True, True, True, False]
    assert (variables["x"].type, variables["s"].type) == ("double", "strL")


def test_append_to_nothing_with_keep(saved, session):
    saved("one", x=[1], y=[2])
    session.run("append using one one, keep(y)")
    assert session.data.to_dict("list") == {"y": [2, 2]}


def test_strings_meet_numbers_only_by_force(saved):
    saved("other", x=["a"])
    session = session_with(x=[1.0])
    assert refusal(session, "append using other").code == 106
    assert "taken as missing" in str(session.run("append using other, force"))
    assert session.data.x.isna().tolist() == [False, True]


def test_labels_are_copied_and_conflicts_are_named(saved):
    labels = 'label define s 1 "{}"\nlabel values x s\n'
    saved(
        "other", labels.format("male") + 'label define t 1 "yes"\nlabel values y t', x=[1], y=[1]
    )
    session = session_with(x=[1])
    session.run(labels.format("female"))
    assert "label x differently" in str(session.run("append using other"))
    assert session._state.data.value_labels == {"s": {1: "female"}, "t": {1: "yes"}}
    bare = session_with(x=[1])
    bare.run("append using other, nolabel")
    assert not bare._state.data.value_labels


def test_a_categorical_survives_new_rows(saved):
    saved("other", id=[2, 3], kind=[1, 7])
    session = session_with(id=[1, 2], kind=pd.Categorical(["a", "b"]), n=pd.array([1, 2], "int64"))
    session.run("merge 1:1 id using other")
    assert session.data.kind.tolist() == [1, 2, 7]
    assert session.data.n.isna().tolist() == [False, False, True]


def test_files_with_the_same_keys_in_the_same_order(saved):
    saved("other", id=[3, 1, 2], y=[30, 10, 20])
    session = session_with(id=[3, 1, 2])
    session.run("merge 1:1 id using other, assert(match)")
    assert session.data.to_numpy().tolist() == [[1, 10, 3], [2, 20, 3], [3, 30, 3]]


@pytest.mark.parametrize(("option", "notes"), [("", ["mine", "theirs"]), ("nonotes", ["mine"])])
def test_notes_are_added_to_the_masters(option, notes):
    def noted(text):
        session = session_with(id=[1])
        state = session._state
        state.data = state.data.amended("id", characteristics={"note0": "1", "note1": text})
        return session

    noted("theirs").run("save other")
    session = noted("mine")
    session.run(f"merge 1:1 id using other, {option}")
    found = session._state.data.variables["id"].characteristics
    assert [found[f"note{at + 1}"] for at in range(int(found["note0"]))] == notes
