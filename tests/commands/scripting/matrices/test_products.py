"""matrix accum, vecaccum and score, against least squares and predict."""

import numpy as np
import pytest

from limina.commands.checking import lacks_in
from tests.support import refusal, session_with


@pytest.fixture
def session():
    random = np.random.default_rng(1)
    x, y = random.normal(3, size=(2, 40))
    x[0] = np.nan
    return session_with(x=x, y=y, g=np.arange(40) % 3, w=1 + np.arange(40) % 4)


@pytest.mark.parametrize("weight", ["", "[aw=w]", "[fw=w]"])
def test_the_products_give_the_regression_and_its_variance(session, weight):
    session.run(f"""
        matrix accum XX = i.g##c.x if _n < 38 {weight}
        scalar n = r(N)
        matrix vecaccum yX = y i.g##c.x if _n < 38 {weight}
        regress y i.g##c.x if _n < 38 {weight}
        assert n == e(N)
        assert mreldif(yX * invsym(XX), e(b)) < 1e-10
        matrix V = e(rmse)^2 * invsym(XX)
    """)
    assert session.evaluate("mreldif(V, e(V))") < 1e-10


def test_deviations_give_the_covariances(session):
    session.run("matrix accum A = x y, deviations noconstant means(M)")
    complete = session.data.dropna()
    assert session.evaluate("A[1, 2] / (r(N) - 1)") == pytest.approx(complete.x.cov(complete.y))
    assert session.evaluate("M[1, 2]") == pytest.approx(complete.y.mean())


def test_score_is_the_linear_prediction(session):
    session.run("""
        generate double twice = 2 * x
        tobit y i.g##c.x twice, ll(2.5)
        matrix b = e(b)
        matrix score double scored = b if g < 2
        predict double predicted if g < 2, xb
    """)
    np.testing.assert_allclose(session.data.scored, session.data.predicted)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("matrix accum A = x if g > 5", 2000),
        ("matrix vecaccum A = i.g x", 198),
        ("matrix b = (1, 2)\nmatrix score s = b", 111),
        ("matrix b = I(2)\nmatrix score s = b", 503),
        ("matrix b = (1, 2)\nmatrix score s = b, equation(#2)", 303),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code


@pytest.mark.parametrize("name", ["score", "sc", "ac", "accum"])
def test_a_matrix_may_have_the_name_of_a_subcommand(session, name):
    session.run(f"matrix {name} = (1, 2)\nmatrix {name}[1, 2] = 5")
    assert session.evaluate(f"{name}[1, 2]") == 5


def test_check_finds_a_subcommand_that_is_lacking(tmp_path):
    (path := tmp_path / "a.do").write_text("matrix svd = I(2)\nmatrix svd U w V = svd\n")
    (lack,) = lacks_in(str(path))
    assert "a.do:2: matrix svd is a Stata command" in str(lack)
