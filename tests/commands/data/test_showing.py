"""list, describe and label."""

import numpy as np
import pandas as pd
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    return session_with(g=[1, 1, 2], x=[0.5, np.nan, 1234.5], s=["<b>", "a\nb", ""])


def cells(session, text):
    lines = session.run(text).text().splitlines()
    return [line.replace("|", "").split() if "--" not in line else "rule" for line in lines]


def test_list(session):
    session.run('replace x = .b in 2\nlabel define g 2 "two"\nlabel values g g')
    assert cells(session, "list") == [
        "rule",
        ["g", "x", "s"],
        "rule",
        ["1.", "1", ".5", "<b>"],
        ["2.", "1", ".b", "a\\nb"],
        ["3.", "two", "1234.5"],
        "rule",
    ]
    assert "<b>" not in session.run("list").html()


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("if g == 2", [["3.", "two"], "rule"]),
        ("in 3, noobs nolabel", [["2"], "rule"]),
        (", noobs sepby(g)", [["1"], ["1"], "rule", ["two"], "rule"]),
        ("in 1/2, noobs separator(1)", [["1"], "rule", ["1"], "rule"]),
        (", noobs clean", [["1"], ["two"]]),
        ("if 0", []),
    ],
)
def test_list_options(session, rest, expected):
    session.run('label define g 2 "two"\nlabel values g g')
    assert cells(session, f"list g {rest}")[3:] == expected


def test_list_shows_dates():
    session = session_with(
        d=pd.to_datetime(["2020-02-29"]),
        c=pd.to_datetime(["1959-12-31 23:59:58"]),
        q=pd.PeriodIndex(["1959Q4"], freq="Q"),
    )
    assert cells(session, "list, noobs")[3] == ["29feb2020", "31dec1959", "23:59:58", "1959q4"]


def test_list_is_bounded_and_says_so():
    lines = session_with(x=np.arange(5000)).run("list, clean").text().splitlines()
    assert len(lines) == 2 + 1000 + 1
    assert "first 1,000 of 5,000" in lines[-1]


def test_describe(session):
    session.run('label data "Trial"\nlabel variable x "Dose, in mg"\nlabel values g arm\nsort g')
    found = cells(session, "describe")
    assert ["Trial"] in found
    assert ["Observations:", "3"] in found
    assert ["g", "byte", "%8.0g", "arm"] in found
    assert ["x", "double", "%10.0g", "Dose,", "in", "mg"] in found
    assert ["Sorted", "by:", "g"] in found
    assert session.r == {"N": 3, "k": 3, "changed": 1, "datalabel": "Trial"}
    assert cells(session, "describe, simple") == [["g", "x", "s"]]
    assert "byte" not in session.run("describe, short").text()
    assert "byte" not in session.run("describe x").text()


@pytest.mark.parametrize(
    ("typed", "label"),
    [("Dose in mg (a", "Dose in mg (a"), ('`"a "b""\'', 'a "b"'), ("", "%10.0g")],
)
def test_variable_labels(session, typed, label):
    session.run(f'label variable x "old"\nla var x {typed}')
    assert session.run("describe x").text().splitlines()[3].endswith(label)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('-1"minus" .a refused, add', ["-1 minus", "1 one", "2 two", ".a refused"]),
        ('1 "" 2 `"a "b", c"\', modify', ['2 a "b", c']),
        ("3 three, replace", ["3 three"]),
    ],
)
def test_changing_value_labels(session, text, expected):
    session.run(f'label define n 2 "two" 1 "one"\nlabel define n {text}')
    lines = session.run("label list n").text().splitlines()
    assert [line.strip() for line in lines] == ["n:", *expected]
    assert session.r["k"] == len(expected)


@pytest.mark.parametrize("undo", ["label values g x .", "label drop n", "label drop _all"])
def test_attaching_and_removing_value_labels(session, undo):
    session.run('label define n 1 "one" .a "refused"\nlabel values g x n\nreplace x = .a in 1')
    assert cells(session, "list g x in 1")[3] == ["1.", "one", "refused"]
    session.run(undo)
    assert cells(session, "list g x in 1")[3] == ["1.", "1", ".a"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('label define n 2 "two"', 110),
        ('label define n 1 "uno", add', 180),
        ('label define m 1.5 "half"', 198),
        ('label define m . "none"', 198),
        ("label define m 1", 198),
        ("label values s n", 181),
        ('label variable nothing "a"', 111),
        ('label variable x "a" "b"', 198),
        ("label list m", 111),
        ("label drop", 100),
        ("list, sepby(g) separator(2)", 184),
    ],
)
def test_refusals(session, text, code):
    session.run('label define n 1 "one"')
    assert refusal(session, text).code == code
