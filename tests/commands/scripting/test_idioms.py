"""Small things that ordinary do-files lean on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import Session
from limina.commands.data.showing import number_text, value_texts
from limina.core.numbers import number_or_none
from tests.support import refusal, session_with


@pytest.mark.parametrize(
    ("script", "shown"),
    [
        ('local f a\nglobal g b\ndisplay "C:\\data\\\\`f\'\\\\$g"', "C:\\data\\a\\b"),
        ('display "\\\\server\\share"', "\\\\server\\share"),
        ('display "a" _c\nlocal x 1\ndisplay _col(4) "b"', "a  b"),
        ("forvalues i = 1/3 {\ndisplay `i' _continue\n}", "123"),
        ('display "a" _c\nquietly display "b"\ncapture display "c" _c\ncount', "a\n  0"),
        (
            "set type double, permanently\ndisplay c(type)",
            "(this is set for this session only)\ndouble",
        ),
    ],
)
def test_what_is_displayed(session, script, shown):
    assert session.run(script).text() == shown


def test_nopromote_keeps_the_type():
    session = session_with(x=[1.9, 1000.0], s=["abc", "d"])
    session.run('gen byte b = 0\nreplace b = x, nopromote\nreplace s = s + "xy", nopromote')
    np.testing.assert_array_equal(session.data.b, [1, np.nan])
    assert list(session.data.s) == ["abc", "dxy"]


def test_tin_reads_times_in_the_unit_of_the_format():
    session = session_with(t=np.arange(120, 128))  # 1990q1 on
    assert refusal(session, "count if tin(1, 2)").code == 111
    session.run("format t %tq\ntsset t")
    for condition, count in [
        ("tin(1990q2, 1991q1)", 4),
        ("twithin(1990q2,1991q1)", 2),
        ("tin(,1990q3)", 3),
    ]:
        session.run(f"count if {condition}")
        assert session.r["N"] == count
    assert refusal(session, "count if tin(soon, )").code == 198


def test_notes_are_saved_and_dropped(tmp_path):
    session = session_with(x=[1], y=[2])
    session.run(f'notes: one\nnote x: a: b\nnote x: c\nsave "{tmp_path}/a"\nuse "{tmp_path}/a"')
    assert session.run("notes").text() == "_dta:\n  1.  one\nx:\n  1.  a: b\n  2.  c"
    assert session.run("notes drop x\nnotes list x y").text() == ""
    assert refusal(session, "notes x y: both").code == 198


def test_lookfor_searches_names_and_labels():
    session = session_with(wage=[1], y=[2], z=[3])
    session.run('label variable z "Log Wage"\nlookfor WAGE')
    assert session.r["varlist"] == "wage z"


def test_variables_go_into_a_matrix_and_back():
    session = session_with(x=[0.1, np.nan, 3], y=[4.0, 5, 6])
    session.run("mkmat x y, matrix(A) nomissing\nsvmat double A")
    np.testing.assert_array_equal(session.data.A1, [0.1, 3, np.nan])
    assert refusal(session, "svmat A, names(col)").code == 110
    session.run("drop _all\nsvmat double A, names(col)")
    assert session.data.to_dict("list") == {"x": [0.1, 3], "y": [4, 6]}


@pytest.mark.filterwarnings("error")
def test_weights_that_overflow_give_missing_statistics():
    session = session_with(x=[1, 2, 3])
    session.run("summarize x [iweight = 8e307]")
    assert np.isnan(session.r["mean"])


@given(st.integers(-(10**17), 10**17), st.sampled_from(["%3.0g", "%9.0g", "%12.0g", "%21.0g"]))
def test_whole_numbers_are_written_as_their_format_says(number, format):
    assert value_texts(np.array([float(number)]), format, {})[0] == number_text(number, format)


@given(st.text("0123456789.+-", min_size=1, max_size=5))
def test_destring_reads_what_a_command_would(text):
    session = session_with(s=[text])
    session.run("destring s, replace force")
    np.testing.assert_array_equal(session.data.s, np.array([number_or_none(text)], float))


def test_a_value_is_found_by_its_label():
    session = session_with(x=[1, 2, 2, 9, np.nan])
    session.run('mvdecode x, mv(9 = .c)\nlabel define answer 1 No 2 Yes .c "Not asked"')
    for text, count in [("Yes", 2), ("Not asked", 1)]:
        session.run(f'count if x == "{text}":answer')
        assert session.r["N"] == count
    assert refusal(session, 'count if x == "yes":answer').code == 111


def test_results_can_be_cleared():
    session = session_with(x=[1, 2, 4], y=[1, 3, 2])
    session.run("regress y x\ncount\nreturn clear\nereturn clear")
    assert not session.r
    assert not session.e


def test_reshaping_back_says_nothing_of_labels_that_never_were():
    session = session_with(i=[1, 1], j=[1, 2], x=[3, 4])
    assert "label" not in session.run("reshape wide x, i(i) j(j)\nreshape long").text()


def test_confirm_file_does_not_overlook_a_zero_byte(tmp_path):
    (tmp_path / "ab").touch()
    session = Session()
    session.run(f'confirm file "{tmp_path}/ab"')
    assert refusal(session, f'confirm file "{tmp_path}/a\0b"').code == 601
