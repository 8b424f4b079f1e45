import math

import numpy as np
import pytest

from limina import Session
from limina.commands.scope import evaluate
from limina.language.fragment import Fragment
from tests.support import refusal, session_with

NAN = math.nan


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("1 + 2*3", "7"),
        ("8/4/2 - 1 - 1", "-1"),
        ("-2^2", "-4"),
        ("2^-1*4", "2"),
        ("2^3^2", "64"),
        ("!0 + 1", "2"),
        ("~1 | 1 ~= 1", "0"),
        ("1 | 0 & 0", "1"),
        ("1 + 1 == 2 & 2 > 1", "1"),
        ("3 > 2 == 1", "1"),
        ("1.e2 + .5E-1", "100.05"),
        ("_pi", "3.1415927"),
        # Missing values lie above every number, count as true, and spread through arithmetic.
        ("1e300 < . & . < .a & .a < .z", "1"),
        (". == . & .a != .b", "1"),
        (".a", ".a"),
        (".a + 0", "."),
        ("-.a", "."),
        ("0 * .", "."),
        (".^0", "."),
        ("1^.", "."),
        ("!.", "0"),
        (". & 1", "1"),
        ("1/0", "."),
        ("1/(1/0)", "."),
        ("(-8)^(1/3)", "."),
        ("1e300 * 1e300", "."),
        ("1e400", "."),
        ('"a" + "b"', "ab"),
        ('2 * "ab" + "c" * 0', "abab"),
        ('"B" < "a" & "" < "B"', "1"),
        ('`"say "hi""\'', 'say "hi"'),
        ("r(nothing)", "."),
        ("c(level)", "95"),
    ],
)
def test_constants(session, expression, shown):
    assert session.run(f"display ({expression})").text() == shown


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("_n / _N", [0.25, 0.5, 0.75, 1]),
        ("wa > 2", [0, 0, 1, 1]),
        ("wage[_n - 1]", [NAN, 1, 2, NAN]),
        ("wage[_N] + wage[1.9]", [5, 5, 5, 5]),
        ("wage[wage]", [1, 2, NAN, 4]),
        ('name[_n + 1] == ""', [0, 1, 0, 1]),
        ("2.wage", [0, 1, NAN, 0]),
        ("1.group#c.wage", [0, 2, NAN, 0]),
        ("sum(wage)", [1, 3, 3, 7]),
        ("sum(1)", [1, 2, 3, 4]),
        ("e(sample)", [0, 0, 0, 0]),
        ('cond(missing(name), -1, length(name + "x"))', [2, 3, -1, 2]),
    ],
)
def test_columns(expression, values):
    session = session_with(wage=[1, 2, NAN, 4], group=[0, 1, 1, 0], name=["a", "bb", "", "d"])
    np.testing.assert_array_equal(evaluate(session._state, Fragment.of(expression)), values)


@pytest.mark.parametrize(
    ("expression", "code", "pointed_at"),
    [
        ("1 +", 198, ""),
        ("1 2", 198, "2"),
        ("x = 1", 198, "="),
        ("(x = 1)", 198, "="),
        ("1 && 1", 198, "&"),
        ("1 == x > 0", 198, ">"),
        ("(1 + 2", 132, "("),
        ("1 + wgae", 111, "wgae"),
        ('1 + (x + "a")', 109, 'x + "a"'),
        ('"a" - "b"', 109, '"a" - "b"'),
        ("x#x", 198, "x#x"),
        ("x[1, 1]", 111, "x"),
        ("x[1..2]", 198, "1..2"),
        ("_b[x]", 111, "_b[x]"),
        ("L.x", 111, None),
        ("c(frame)", 111, None),
        ('"ab" * 1e9', 920, '"ab" * 1e9'),
    ],
)
def test_refusals(expression, code, pointed_at):
    error = refusal(session_with(x=[1.0, 2.0]), f"scalar s = {expression}")
    assert (error.code, None if error.at is None else error.at.text) == (code, pointed_at)


def test_long_sums_work_and_deep_nests_are_refused(session):
    assert session.evaluate("+".join(["1"] * 3000)) == 3000
    assert session.evaluate("(" * 40 + "1" + ")" * 40) == 1
    assert refusal(session, "display " + "(" * 500 + "1" + ")" * 500).code == 130


def test_a_variable_with_no_observations_is_missing():
    assert math.isnan(session_with(x=np.zeros(0)).evaluate("x"))
    assert Session().evaluate("_N") == 0
