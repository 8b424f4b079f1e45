"""The short cuts that loops take give what the general rules give."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import Session
from limina.commands.scope import evaluate, number_in_row
from limina.language import macros
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment

LEAVES = ["0", "1", "2.5", ".1", "1e300", "1e-320", ".", "x", "w", "s", "gone", "_n", "_N"]
OPERATORS = ["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|"]
EXPRESSIONS = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(OPERATORS), inner)
        | st.builds("x[{}]".format, inner)
    ),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def state():
    session = Session()
    session.run("""
        set obs 4
        generate x = _n / 3 - 1 if _n != 2
        generate wage = 7
        scalar x = 100
        scalar w = -2
        scalar s = 3
        scalar gone = .a
    """)
    return session._state


@settings(max_examples=300)
@given(EXPRESSIONS, st.integers(0, 3))
def test_plain_arithmetic_agrees_with_arrays_to_the_last_bit(state, text, row):
    tree = parse_expression(Fragment.of(text))
    if (number := number_in_row(state, tree, row)) is not None:
        assert number.hex() == float(evaluate(state, tree, np.array([row]))[0]).hex()


@pytest.mark.parametrize(
    ("text", "expected"),
    [("s * 2 + w", 4), ("x[_n - 1] < x", 1), ("x[3.9]", 0), ("x[2]", None), ("1 / 0", None)],
)
def test_plain_arithmetic_leaves_only_missing_values_to_arrays(state, text, expected):
    assert number_in_row(state, parse_expression(Fragment.of(text)), 3) == expected


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["`a'", "`b'", "`c'", "`d'", *"`'\"\\$a{} "]), max_size=6))
def test_plain_locals_expand_as_any_macro_does(pieces):
    text, contents = "".join(pieces), {"a": "b", "b": "`a'\\", "c": "it's\\", "d": "$"}

    def lookup(name):
        return contents.get(name, "")

    assert macros.expand(text, lookup, lookup) == macros._scanned(text, lookup, lookup)


@pytest.mark.parametrize(
    ("span", "expected"),
    [("1/3", "1 2 3"), ("3/1", ""), ("2(-2)-3", "2 0 -2"), ("1(3)8", "1 4 7"), ("1(-1)2", "")],
)
def test_whole_ranges_end_where_they_should(session, span, expected):
    session.run(f"forvalues i = {span} {{\nlocal all `all' `i'\n}}")
    assert session.evaluate('"`all\'"') == expected
