import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import refusal, session_with

CELLS = st.dictionaries(
    st.tuples(st.integers(-2, 3), st.sampled_from([0, 2, 10, 1990])),
    st.tuples(st.floats(-1e9, 1e9), st.sampled_from(["a", "é", "b c"])),
    min_size=1,
)


@settings(max_examples=40)
@given(CELLS)
def test_wide_holds_every_cell_and_long_gives_it_back(cells):
    frame = pd.DataFrame([(*key, *one) for key, one in cells.items()], columns=[*"ijxs"])
    session = session_with(**frame, fixed=frame.i * 2)
    session.run("reshape wide x s, i(i) j(j)")
    wide = session.data.set_index("i")
    assert {(i, j): (wide[f"x{j}"][i], wide[f"s{j}"][i]) for i, j in cells} == cells
    assert wide.filter(like="x").drop(columns="fixed").count().sum() == len(cells)
    session.run("reshape long\nassert fixed == 2 * i\ndrop if missing(x)\ndrop fixed")
    expected = frame.sort_values(["i", "j"], ignore_index=True)
    pd.testing.assert_frame_equal(session.data, expected, check_dtype=False)


@pytest.fixture
def wide():
    return session_with(id=[2, 1], sex=[0, 1], inc80=[1, 2], inc81=[3.5, 4], ue80r=[5, 6])


def test_long_with_a_mark_and_an_absent_variable(wide):
    log = wide.run("replace inc80 = .z in 1\nreshape long inc ue@r, i(id) j(year)")
    assert "missing: ue81r" in str(log)
    assert wide.data.fillna(0).to_dict("list") == {
        "id": [1, 1, 2, 2],
        "year": [80, 81, 80, 81],
        "sex": [1, 1, 0, 0],
        "inc": [2, 4, 0, 3.5],
        "uer": [6, 0, 5, 0],
    }
    assert "long already" in str(wide.run("reshape long"))
    wide.run("reshape wide\nassert inc80 == .z in 2")
    assert list(wide.data) == ["id", "inc80", "ue80r", "inc81", "ue81r", "sex"]


def test_listed_values_leave_the_others(wide):
    wide.run("reshape long inc, i(id) j(year 81-82)")
    assert (wide.data.year.tolist(), wide.data.inc80.tolist()) == ([81, 82] * 2, [2, 2, 1, 1])


def test_text_goes_to_the_longest_stub():
    session = session_with(id=[1], incf=[1], incm=[2], incomef=[3], incomem=[4])
    session.run("reshape long inc income, i(id) j(sex) string")
    assert session.data.to_numpy().tolist() == [[1, "f", 1, 3], [1, "m", 2, 4]]
    session.run("reshape wide")
    assert session.data.incomem[0] == 4


def test_labels_come_back():
    session = session_with(id=[1, 1], t=[1, 2], x=[5, 6])
    session.run('label define t 1 "pre" 2 "post"\nlabel values t t\nlabel variable x "Pay"')
    session.run("reshape wide x, i(id) j(t)")
    assert session._state.data.variables["x2"].label == "2 x"
    session.run("reshape long")
    assert session._state.data.variables["x"].label == "Pay"
    assert session.run("tabulate t").tables[0].to_frame().index[1] == "post"


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("reshape wide x, i(id) j(t)", 9, "y varies where id = 1"),
        ("reshape wide x y s m, i(one) j(t)", 9, "2 have one = 1, t = 1"),
        ("reshape long v, i(id) j(k)", 9, "2 have id = 1"),
        ("reshape long v, i(x) j(t)", 110, "t already"),
        ("reshape long w, i(x) j(k)", 111, "string"),
        ("reshape long v*, i(x) j(k)", 198, "stub"),
        ("reshape long u, i(x) j(k)", 109, "u2 is a string"),
        ("reshape long v, j(k)", 198, "i()"),
        ("reshape long", 111, "stubs"),
        ("reshape wide x, i(id) j(m)", 498, "missing"),
        ("reshape wide x, i(id) j(s)", 109, "add the option string"),
        ("reshape wide y, i(x) j(s) string", 198, "ya b"),
        ("reshape wide x, i(id) j(y)", 198, "fractional"),
        ("reshape wide x, i(id) j(id)", 198, "only one of"),
    ],
)
def test_refusals(text, code, words):
    session = session_with(
        id=[1, 1, 2],
        t=[1, 2, 1],
        x=[1, 2, 3],
        y=[0.5, 1, 1],
        m=[1, np.nan, 2],
        s=["a b", "c", "d"],
        one=1,
        v1=0,
        u1=0,
        u2="a",
    )
    error = refusal(session, text)
    assert (error.code, words in error.message) == (code, True)


def test_too_wide_is_refused():
    session = session_with(id=np.arange(30_000), t=np.arange(30_000), x=0, y=0)
    assert refusal(session, "reshape wide x, i(id) j(t)").code == 909
    assert refusal(session, "reshape wide x y, i(id) j(t)").code == 134


def test_stata_fits_the_same_model_after_reshape(session, shared_data):
    """Stata's figures for Rabe-Hesketh and Skrondal's peak-flow data, chapter 2."""
    session.run(f'use "{shared_data / "pefr.dta"}"\nreshape long wp wm, i(id) j(occasion)')
    session.run("metobit wm || id:")
    assert (session.e["N"], round(session.e["ll"], 5)) == (34, -184.57839)


def test_a_name_that_fits_two_stubs_goes_with_its_fellows():
    session = session_with(id=[1], q11990=[1], q11991=[2], q111990=[3], q111991=[4])
    session.run("reshape long q1 q11, i(id) j(year)")
    assert session.data.to_numpy().tolist() == [[1, 1990, 1, 3], [1, 1991, 2, 4]]
