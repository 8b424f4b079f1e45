import math

import numpy as np
import pytest

from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from tests.support import refusal, session_with

NAN = math.nan
SETUP = r"""
matrix A = (1, 2 \ 3, 4)
matrix rownames A = a b
matrix colnames A = x y
matrix S = (4, 2 \ 2, 10)
matrix v = (5, 7)
matrix colnames v = p q
matrix b = (1, 2, 3, 4, 5)
matrix colnames b = y:x y:_cons sel:x sel:_cons /lnalpha
scalar k = 2
"""


@pytest.fixture
def session():
    # The variable b must not hide the matrix b where a matrix is expected.
    session = session_with(b=[10.0, 20.0], i=[2, 1])
    session.run(SETUP)
    return session


def defined(session, expression):
    session.run(f"matrix R = {expression}")
    return session._state.matrices["R"]


def labels(matrix):
    return " | ".join(" ".join(map(str, names)) for names in (matrix.rows, matrix.columns))


@pytest.mark.parametrize(
    ("expression", "values", "names"),
    [
        ("5", [[5]], "r1 | c1"),
        (r"1, -k \ sqrt(9), .", [[1, -2], [3, NAN]], "r1 r2 | c1 c2"),
        ("A'", [[1, 3], [2, 4]], "x y | a b"),
        ("-A''", [[-1, -2], [-3, -4]], "a b | x y"),
        ("A + S", [[5, 4], [5, 14]], "a b | x y"),
        ("A - A'", [[0, -1], [1, 0]], "x y | a b"),
        ("A * v'", [[19], [43]], "a b | r1"),
        ("v' * v", [[25, 35], [35, 49]], "p q | p q"),
        ("k * A / 4", [[0.5, 1], [1.5, 2]], "a b | x y"),
        ("2 * v", [[10, 14]], "r1 | p q"),
        ("v' * 2", [[10], [14]], "p q | r1"),
        ("A * (v * v')", [[74, 148], [222, 296]], "a b | x y"),
        ("v / 0", [[NAN, NAN]], "r1 | p q"),
        ("(1, .) * I(2)", [[NAN, NAN]], "r1 | c1 c2"),
        ("v#v'", [[25, 35], [35, 49]], "r1:p r1:q | p:r1 q:r1"),
        ("v * I(2) # I(1)", [[5, 7]], "r1 | c1:c1 c2:c1"),
        ("A, v'", [[1, 2, 5], [3, 4, 7]], "a b | x y r1"),
        (r"A \ 8, 9", [[1, 2], [3, 4], [8, 9]], "a b r3 | x y"),
        (r"(8, 9) \ v", [[8, 9], [5, 7]], "r1 r1 | p q"),
        (r"nullmat(none) \ nullmat(v)", [[5, 7]], "r1 | p q"),
        ("J(1, k, .5)", [[0.5, 0.5]], "r1 | c1 c2"),
        ("inv(A)", [[-2, 1], [1.5, -0.5]], "x y | a b"),
        ("invsym(S) * 36", [[10, -2], [-2, 4]], "c1 c2 | r1 r2"),
        ("invsym(v' * v)", [[1 / 25, 0], [0, 0]], "p q | p q"),
        ("invsym(diag((0, 2)))", [[0, 0], [0, 0.5]], "c1 c2 | c1 c2"),
        ("cholesky(S)", [[2, 0], [1, 3]], "r1 r2 | c1 c2"),
        ("corr(S)", [[1, 0.1**0.5], [0.1**0.5, 1]], "r1 r2 | c1 c2"),
        ("diag(v')", [[5, 0], [0, 7]], "p q | p q"),
        ("vecdiag(A)", [[1, 4]], "r1 | x y"),
        ("vec(A)", [[1], [3], [2], [4]], "x:a x:b y:a y:b | c1"),
        ("hadamard(A, S)", [[4, 4], [6, 40]], "a b | x y"),
        ("A[2, 1]", [[3]], "r1 | c1"),
        ("A[1..2, 2...]", [[2], [4]], "a b | y"),
        ("A[k, 1 .. k]'", [[3], [4]], "x y | b"),
        ('A["b", "x"]', [[3]], "b | x"),
        ('b[1, "x"]', [[1, 3]], "r1 | y:x sel:x"),
        ('b[1, "sel:"]', [[3, 4]], "r1 | sel:x sel:_cons"),
        ('b[1, "y:_cons".."sel:"]', [[2, 3, 4]], "r1 | y:_cons sel:x sel:_cons"),
        ('b[1, "/lnalpha"...]', [[5]], "r1 | /lnalpha"),
    ],
)
def test_values_and_names(session, expression, values, names):
    result = defined(session, expression)
    np.testing.assert_allclose(result.values, np.array(values, float), rtol=1e-14, strict=True)
    assert labels(result) == names


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("b + b[1, 2] + b[2]", 32),
        ("A[3, 1]", NAN),
        ("el(b, 1, 5)", 5),
        ('b[1, "_cons"] + b[1, "sel:_cons"]', 6),
        ("rowsof(b) + colsof(b)", 6),
        ('colnumb(b, "sel:") + rownumb(A, "b")', 5),
        ('colnumb(b, "none")', NAN),
        ("trace(A * A')", 30),
        ("det(A)", -2),
        ("det((1, . \\ 1, 1))", NAN),
        ("sqrt(v * v')", 74**0.5),
        ("mreldif(v, (5, 3))", 1),
        ("issymmetric(S) + 2 * issymmetric(A) + 4 * issymmetric(v)", 1),
        ("matmissing(A) + 2 * matmissing((1, .))", 2),
        ("diag0cnt(A - I(2))", 1),
    ],
)
def test_numbers_from_matrices(session, expression, value):
    assert session.evaluate(expression) == pytest.approx(value, rel=1e-14, nan_ok=True)


def test_subscripts_may_vary_by_observation(session):
    session.run("capture assert A[_n, i] * (v * v') * b == 74 * b * (_n + 1)")
    assert session.evaluate("_rc") == 0


def test_stored_results_are_operands(session):
    session._state.r = {"table": Matrix.of([[1, 2], [3, 4]], ["b", "se"], [Name("y", "1.g"), "x"])}
    assert labels(defined(session, 'r(table)[1..2, "1.g"]\'')) == "y:1.g | b se"
    assert session.evaluate('r(table)["se", "x"]') == 4


@pytest.mark.parametrize("function", ["inv", "invsym"])
def test_inverses_do_not_depend_on_units(session, function):
    x = np.random.default_rng(1).normal(size=(30, 4))
    scale = np.outer(*[[1e-9, 1, 1e9, 1e3]] * 2)
    session._state.matrices["M"] = Matrix.of(x.T @ x * scale)
    inverse = defined(session, f"{function}(M)")
    np.testing.assert_allclose(inverse.values * scale, np.linalg.inv(x.T @ x), rtol=1e-10)
    assert inverse.is_symmetric


def test_invsym_drops_the_later_of_collinear_columns(session):
    x = np.random.default_rng(2).normal(size=(30, 4))
    x[:, 2] = x[:, 0] / 3 + x[:, 1]
    session._state.matrices["X"] = Matrix.of(x)
    kept, expected = [0, 1, 3], np.zeros((4, 4))
    expected[np.ix_(kept, kept)] = np.linalg.inv(x[:, kept].T @ x[:, kept])
    np.testing.assert_allclose(defined(session, "invsym(X' * X)").values, expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("expression", "code", "pointed_at"),
    [
        ("A + 1", 503, "A + 1"),
        ("S + A * v", 503, "A * v"),
        ("A / A", 503, "A / A"),
        (r"(1, 2 \ 3)", 503, r"1, 2 \ 3"),
        ("A ^ 2", 109, "A"),
        ('(1, "a")', 109, '"a"'),
        ("nope", 111, "nope"),
        ("nullmat(nope)", 503, "nullmat(nope)"),
        ("A[1..3, 1]", 503, "3"),
        ("A[2..1, 1]", 503, "2..1"),
        ("A[., 1]", 198, "."),
        ('A[1, "z"]', 111, '"z"'),
        ("A[1]", 198, "A"),
        ("inv(v)", 503, "inv(v)"),
        ("inv(v' * v / 3)", 504, "inv(v' * v / 3)"),
        ("inv(J(2, 2, 0))", 504, "inv(J(2, 2, 0))"),
        ("invsym(J(2, 2, .))", 504, "invsym(J(2, 2, .))"),
        ("invsym(A)", 505, "invsym(A)"),
        ("cholesky(-S)", 506, "cholesky(-S)"),
        ("diag(A)", 503, "diag(A)"),
        ("hadamard(A, v)", 503, "hadamard(A, v)"),
        ("I(0)", 198, "I(0)"),
        ("J(1e9, 1e9, 0)", 915, "J(1e9, 1e9, 0)"),
        ("I(200) # I(200)", 915, "I(200) # I(200)"),
    ],
)
def test_refusals(session, expression, code, pointed_at):
    error = refusal(session, f"matrix R = {expression}")
    assert (error.code, error.at.text) == (code, pointed_at)
