"""Vectorized expressions against an evaluator that goes one row at a time."""

import math
import operator

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import session_with

DOT = math.inf  # here the missing value, which lies above every number
X = [-2.5, 0.0, 1.0, DOT, 3.0, 2.0]
GROUP = [1, 1, 1, 1, 2, 2]


def arithmetic(function):
    def apply(*numbers):
        try:
            result = DOT if DOT in numbers else function(*numbers)
        except (ZeroDivisionError, OverflowError, ValueError):
            return DOT
        return result if abs(result) < 2.0**1023 else DOT

    return apply


OPERATORS = {
    "+": arithmetic(operator.add),
    "-": arithmetic(operator.sub),
    "*": arithmetic(operator.mul),
    "/": arithmetic(operator.truediv),
    "<": operator.lt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": lambda a, b: a != 0 and b != 0,
    "|": lambda a, b: a != 0 or b != 0,
}
FUNCTIONS = {
    ("-", 1): arithmetic(operator.neg),
    ("!", 1): lambda a: a == 0,
    ("abs", 1): arithmetic(abs),
    ("sqrt", 1): arithmetic(math.sqrt),
    ("floor", 1): arithmetic(math.floor),
    ("missing", 1): lambda a: a == DOT,
    ("min", 2): min,
    ("max", 2): lambda a, b: max((one for one in (a, b) if one != DOT), default=DOT),
    ("cond", 3): lambda test, a, b: a if test != 0 else b,
    ("inlist", 3): lambda a, b, c: a in (b, c),
}


def branches(inner):
    calls = [st.tuples(st.just(name), *[inner] * count) for name, count in FUNCTIONS]
    reaching = st.tuples(st.sampled_from(["x[]", "sum"]), inner)
    return st.one_of(st.tuples(st.sampled_from(list(OPERATORS)), inner, inner), reaching, *calls)


TREES = st.recursive(st.sampled_from(["x", ".", "0", "2", "_n", "_N"]), branches, max_leaves=8)


def typed(tree):
    if isinstance(tree, str):
        return tree
    name, parts = tree[0], [typed(part) for part in tree[1:]]
    if name == "x[]":
        return f"x[{parts[0]}]"
    if name in OPERATORS and len(parts) == 2:
        return f"({parts[0]} {name} {parts[1]})"
    return f"({name}({', '.join(parts)}))"


def plainly(tree, x, row):
    if isinstance(tree, str):
        return float({"x": x[row], ".": DOT, "_n": row + 1, "_N": len(x)}.get(tree, tree))
    name, *parts = tree
    if name == "sum":
        terms = (plainly(parts[0], x, earlier) for earlier in range(row + 1))
        return math.fsum(term for term in terms if term != DOT)
    values = [plainly(part, x, row) for part in parts]
    if name == "x[]":
        return x[int(values[0]) - 1] if 1 <= values[0] < len(x) + 1 else DOT
    return float((FUNCTIONS.get((name, len(values))) or OPERATORS[name])(*values))


@settings(max_examples=300)
@given(TREES)
def test_with_and_without_by(tree):
    session = session_with(x=X, g=GROUP)  # infinities come in as missing
    session.run(f"generate double a = {typed(tree)}\nby g: generate double b = {typed(tree)}")
    for name, parts in (("a", [X]), ("b", [X[:4], X[4:]])):
        expected = [plainly(tree, x, row) for x in parts for row in range(len(x))]
        np.testing.assert_allclose(session.data[name].fillna(DOT), expected, atol=1e-14)
