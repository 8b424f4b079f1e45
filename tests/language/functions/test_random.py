import numpy as np
import pytest
from scipy import stats

from limina.language.twister import Twister
from tests.support import refusal


def drawn(session, script):
    session.run(f"clear\nset obs 4000\nset seed 7\n{script}")
    return session.data["x"].to_numpy()


def test_the_twister_gives_the_value_that_the_cpp_standard_requires():
    """It fixes the 10,000th word of mt19937_64 from the seed 5489."""
    assert Twister.seeded(5489).draw(10_000)[0][-1] == ((9981545732273789042 >> 12) + 0.5) / 2**52


def test_the_stream_does_not_depend_on_how_it_is_cut():
    twister, pieces = Twister.seeded(1), []
    for count in (0, 1, 155, 156, 157, 312, 219):
        piece, twister = twister.draw(count)
        pieces.append(piece)
    np.testing.assert_array_equal(np.concatenate(pieces), Twister.seeded(1).draw(1000)[0])


@pytest.mark.parametrize(
    ("call", "law"),
    [
        ("runiform()", stats.uniform()),
        ("runiform(-1, 3)", stats.uniform(-1, 4)),
        ("runiformint(2, 6)", stats.randint(2, 7)),
        ("rnormal()", stats.norm()),
        ("rnormal(3, 2)", stats.norm(3, 2)),
        ("rlogistic(2)", stats.logistic(0, 2)),
        ("rlogistic(1, 2)", stats.logistic(1, 2)),
        ("rt(5)", stats.t(5)),
        ("rchi2(3)", stats.chi2(3)),
        ("rgamma(2, 3)", stats.gamma(2, scale=3)),
        ("rbeta(2, 5)", stats.beta(2, 5)),
        ("rexponential(4)", stats.expon(scale=4)),
        ("rweibull(2, 3)", stats.weibull_min(2, scale=3)),
        ("rbinomial(9, .3)", stats.binom(9, 0.3)),
        ("rpoisson(2.5)", stats.poisson(2.5)),
        ("rnbinomial(2.5, .4)", stats.nbinom(2.5, 0.4)),
    ],
)
def test_each_has_its_distribution(session, call, law):
    x = drawn(session, f"generate double x = {call}")
    points = np.unique(x)
    assert abs((x[:, None] <= points).mean(axis=0) - law.cdf(points)).max() < 1.63 / len(x) ** 0.5


def test_draws_go_row_by_row_and_only_to_selected_rows(session):
    u = Twister.seeded(7).draw(8000)[0]
    pairs = drawn(session, "generate double x = runiform() - 2 * runiform()")
    np.testing.assert_array_equal(pairs, u[::2] - 2 * u[1::2])
    replaced = drawn(session, "generate double x = 0\nreplace x = runiform() if _n > 3000")
    np.testing.assert_array_equal(replaced[3000:], u[:1000])


def test_a_recursion_draws_once_for_each_row(session):
    u = Twister.seeded(7).draw(4000)[0]
    walk = drawn(session, "generate double x = 0\nreplace x = x[_n-1] + runiform() in 2/l")
    np.testing.assert_allclose(walk[1:], u[:-1].cumsum())
    chosen = drawn(session, "generate x = 0\nreplace x = x[_N+1] if runiform() < .5")
    np.testing.assert_array_equal(np.isnan(chosen), u < 0.5)


def test_a_failed_command_uses_up_no_number(session):
    session.run("set obs 3\nset seed 7")
    refusal(session, "generate str3 x = runiform()")
    assert session.evaluate("runiform()") == Twister.seeded(7).draw(1)[0][0]


@pytest.mark.parametrize("call", ["rnormal(0, -1)", "rpoisson(.)", "runiformint(1.5, 3)"])
def test_impossible_parameters_give_missing(session, call):
    assert np.isnan(session.evaluate(call))
