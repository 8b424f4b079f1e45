import numpy as np
import pytest

from limina.core.matrix import Matrix
from tests.support import refusal


@pytest.fixture(autouse=True)
def two_matrices(session):
    session.run("matrix A = (1, 2, 3 \\ 4, 5, 6)\nmatrix S = (1, .5 \\ .5, 2)")


@pytest.mark.parametrize(
    ("script", "values"),
    [
        ("matrix A[2, 1] = -A[1, 3]", [[1, 2, 3], [-3, 5, 6]]),
        ("matrix define A[1, 2] = S", [[1, 1, 0.5], [4, 0.5, 2]]),
        ('mat A["r2", colnumb(A, "c2")] = (0, .)', [[1, 2, 3], [4, 0, np.nan]]),
        ("matrix B = A\nmatrix B[1, 1] = 0", [[1, 2, 3], [4, 5, 6]]),
        ("matrix input A = (1 -2 \\ .5, .)", [[1, -2], [0.5, np.nan]]),
        ("matrix rename S A, replace", [[1, 0.5], [0.5, 2]]),
    ],
)
def test_assignment(session, script, values):
    session.run(script)
    np.testing.assert_array_equal(session._state.matrices["A"].values, values)


@pytest.mark.parametrize(
    ("script", "names"),
    [
        ('matrix colnames A = a "b c" 1.g#c.x', ["a", "b c", "1.g#c.x"]),
        ("matrix coln A = e:a /var(x[id]) _:b", ["e:a", "/var(x[id])", "b"]),
        ("matrix colnames A = a b", ["a", "b", "b"]),
        ("matrix colnames A = e:", ["e:c1", "e:c2", "e:c3"]),
        ("matrix coleq A = e f\nmatrix colnames A = a b c", ["e:a", "f:b", "f:c"]),
        ("matrix coleq A = e\nmatrix coleq A = _", ["c1", "c2", "c3"]),
        ("matrix rownames A = a b\nmatrix roweq A = e\nmatrix A = A'", ["e:a", "e:b"]),
    ],
)
def test_names(session, script, names):
    session.run(script)
    assert [str(name) for name in session._state.matrices["A"].columns] == names


@pytest.mark.parametrize(
    ("script", "lines"),
    [
        ("matrix list A", ["A[2,3]", "    c1  c2  c3", "r1   1   2   3", "r2   4   5   6"]),
        ("mat l S", ["symmetric S[2,2]", "    c1  c2", "r1   1", "r2  .5   2"]),
        ("mat l S, nohalf noheader", ["    c1  c2", "r1   1  .5", "r2  .5   2"]),
        (
            'mat l S, nonames format(%4.2f) title("Two")',
            ["symmetric S[2,2]:  Two", "  1.00", "  0.50  2.00"],
        ),
        ("mat z = (.z, .a, 1)\nmat l z, nodotz noh non", ["      .a   1"]),
        (
            "mat b = (1/3, 2)\nmat colnames b = y:age /sigma\nmat l b",
            [
                "b[1,2]",
                "            y:         /:",
                "          age      sigma",
                "r1  .33333333          2",
            ],
        ),
        ("matrix dir", ["           S[2,2]", "           A[2,3]"]),
        ("matrix drop A\nmatrix rename S T\nmatrix dir", ["           T[2,2]"]),
        ("matrix drop _all\nmatrix dir", []),
    ],
)
def test_listing(session, script, lines):
    assert session.run(script).text().splitlines() == lines


def test_listing_a_stored_result_as_html(session):
    session._state.r = {"table": Matrix.of([[0.25, 2]], ["b"], ["<i>", "x"])}
    html = session.run("matrix list r(table)").html()
    assert "r(table)[1,2]" in html
    assert "<td>.25</td>" in html
    assert "&lt;i&gt;" in html


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("matrix", 198),
        ("matrix glsaccum A = x y", 198),
        ("matrix 1A = 1", 198),
        ("matrix B[1, 1] = 1", 111),
        ("matrix A[3, 1] = 1", 503),
        ("matrix A[2, 2] = S", 503),
        ("matrix A[1] = 1", 198),
        ("matrix A[1..2, 1] = S", 198),
        ("matrix input A = (1, 2 \\ 3)", 503),
        ("matrix input A = (1,, 2)", 198),
        ("matrix input A = (1 + 2)", 198),
        ("matrix input A = ()", 198),
        ("matrix rownames A = a b c", 503),
        ("matrix rownames A = a, b", 198),
        ("matrix rownames A", 198),
        ("matrix list nope", 111),
        ("matrix list e(b)", 111),
        ("matrix list A, format(%9s)", 120),
        ("matrix list A, format(x)", 120),
        ("matrix drop A nope", 111),
        ("matrix rename A S", 110),
        ("matrix rename A", 198),
    ],
)
def test_a_refusal_changes_nothing(session, script, code):
    before = session.run("matrix list A\nmatrix dir").text()
    assert refusal(session, script).code == code
    assert session.run("matrix list A\nmatrix dir").text() == before
