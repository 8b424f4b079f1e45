from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina.data.dataset import Dataset
from limina.data.delimited import Dialect, read_delimited
from limina.data.delimited_writing import Style, write_delimited
from tests.data.samples import A, session_of, variable
from tests.support import refusal, session_with


@pytest.fixture
def session():
    variables = {
        "n": variable([1, 2, A], value_label="yes"),
        "x": variable([0.1, np.nan, 1234.5], "float", format="%9.2fc"),
        "day": variable([0, 31, np.nan], format="%td"),
        "s": variable(["a", 'b,"c"', ""]),
    }
    return session_of(Dataset.of(variables, value_labels={"yes": {1.0: "Yes"}}))


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (
            "export delimited a.csv",
            'n,x,day,s\nYes,0.1,01jan1960,a\n2,,01feb1960,"b,""c"""\n.a,1234.5,,\n',
        ),
        ("export delimited s n using a if n < 2, nolabel", "s,n\na,1\n"),
        ('export delimited n s using a in 1, quote novarnames delim(";")', '"Yes";"a"\n'),
        ("export delimited x using a, datafmt", 'x\n0.10\n.\n"1,234.50"\n'),
        ("export delimited using a if 0", "n,x,day,s\n"),
        ("outsheet x s using a.csv in 1", 'x\ts\n0.1\t"a"\n'),
        ("outsheet n s using a.csv in 1, comma noquote nonames", "Yes,a\n"),
    ],
)
def test_what_is_written(session, text, written):
    assert session.run(text).text().endswith("file a.csv saved")
    assert Path("a.csv").read_bytes() == written.encode()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("export delimited a", "the codes behind value labels"),
        ('label variable x "X"\nexport delimited x using a', "keep variable labels"),
        ("format day %tdCCYY\nexport delimited day using a", "day are written alike"),
        ("outsheet s using a, noquote", "will not read back"),
    ],
)
def test_what_is_lost_gets_a_note(session, text, note):
    assert note in session.run(text).text()


def test_a_file_is_overwritten_only_with_replace(session):
    Path("a.csv").write_text("precious")
    assert refusal(session, "export delimited a").code == 602
    assert Path("a.csv").read_text() == "precious"
    session.run("export delimited a, replace")
    assert len(pd.read_csv("a.csv")) == 3


def test_exporting_does_not_count_as_saving():
    session = session_with(x=[1])
    session.run("generate y = 1\nexport delimited a")
    assert refusal(session, "sysuse nlswork").code == 4


NUMBERS = st.floats(-1e15, 1e15) | st.just(np.nan)


@settings(max_examples=60)
@given(st.lists(st.tuples(NUMBERS, st.text('ab ,;"\né')), min_size=1, max_size=5))
def test_any_values_come_back(rows):
    numbers, texts = zip(*rows, strict=True)
    data = Dataset.of({"x": variable(numbers, "double"), "s": variable(texts)})
    dialect = Dialect(delimiter=",", header=1, fractions="double", strings=[2])
    back, *_ = read_delimited(write_delimited(data, Style())[0], dialect)
    np.testing.assert_array_equal(back.numbers("x"), numbers)
    assert tuple(back.variables["s"].values) == texts
