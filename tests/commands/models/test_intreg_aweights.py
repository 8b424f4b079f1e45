"""intreg with analytic weights, which divide each row's σ by √a."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.commands.models.hurdles import (
    check_maximum,
    check_sandwich,
    column,
    indices_of,
    session_on,
)
from tests.commands.models.test_truncreg_intreg import DATA
from tests.numerics import derivative

LOW, HIGH = DATA.a.fillna(-np.inf).to_numpy(), DATA.b.fillna(np.inf).to_numpy()
ROOT_WEIGHT = np.sqrt(DATA.f / DATA.f.mean()).to_numpy()


def plain_rows(session):
    indices = indices_of(session, DATA)

    def rows(b):
        mean, lnsigma = indices(b).values()
        law = norm(mean, np.exp(lnsigma) / ROOT_WEIGHT)
        return np.log(np.where(LOW == HIGH, law.pdf(LOW), law.cdf(HIGH) - law.cdf(LOW)))

    return rows


def test_grouped_cell_means(session):
    """The figures are the maximum of the same likelihood in SciPy."""
    uniform = "mod(sin(_n*12.9898+{})*43758.5453,1)".format
    session.run(f"""
        set obs 300
        generate double x = invnormal({uniform(1)})
        generate double a = ceil(30*{uniform(4)}^2)
        generate double lo = 3*floor((1 + .5*x + 4*invnormal({uniform(3)})/sqrt(a))/3)
        generate double hi = lo + 3
        intreg lo hi x [aweight=a]
    """)
    found = [*session.e["b"].iloc[:2], session.e["V"].iloc[0, 0] ** 0.5, session.e["sigma"]]
    assert found == pytest.approx([0.415167639, 0.897788305, 0.0915737746, 1.05677713], rel=1e-4)


@pytest.mark.parametrize("het", ["", "het(w)", "het(w high, noconstant)"])
def test_maximum_sandwiches_and_scores(het):
    session = session_on(DATA)
    session.run(f"intreg a b x [aweight=7*f], {het}")
    rows, ones = plain_rows(session), np.ones(len(DATA))
    check_maximum(session, rows)
    for vce, clusters in (("robust", DATA.index), ("cluster g", DATA.g)):
        session.run(f"intreg a b x [aweight=7*f], {het} vce({vce})")
        check_sandwich(session, rows, ones, clusters)
    session.run("replace f = 0 in 1\npredict double s* in 1/50, scores")
    slopes = derivative(rows, session.e["b"], 1e-4)[:, 1:50]
    assert np.isnan(column(session, "s1")[0])
    assert column(session, "s1")[1:50] == pytest.approx(slopes[1], abs=1e-6)
    in_lnsigma = slopes[2] / (DATA.w[1:50].to_numpy() if het else 1)
    assert column(session, "s2")[1:50] == pytest.approx(in_lnsigma, abs=1e-6)


def test_the_null_model_has_the_same_weights():
    session = session_on(DATA)
    session.run("intreg a b x [aweight=f]")
    null = session.e["ll_0"]
    session.run("intreg a b [aweight=f]")
    check_maximum(session, plain_rows(session))
    assert null == pytest.approx(session.e["ll"])


def test_the_jackknife_refits_the_same_model():
    session, slopes = session_on(DATA.iloc[:25]), []
    for row in range(1, 26):
        session.run(f"intreg a b x [aweight=f] if _n != {row}")
        slopes.append(session.e["b"].iloc[0])
    session.run("intreg a b x [aweight=f], vce(jackknife)")
    assert session.e["V"].iloc[0, 0] == pytest.approx(24 * np.var(slopes), rel=1e-5)


def test_predictions_are_for_the_average_weight_and_averages_are_weighted():
    session = session_on(DATA.assign(k=DATA.g % 2, m=DATA.f // 3))
    session.run("intreg a b i.k##i.m [aweight=f]")
    assert "average weight" in str(session.run("predict double xb\npredict double p, pr(2,.)"))
    chance = norm.sf(2, column(session, "xb"), session.e["sigma"])
    assert column(session, "p") == pytest.approx(chance)
    session.run("margins, predict(pr(2,.))")
    assert session.r["b"].to_numpy().item() == pytest.approx(np.average(chance, weights=DATA.f))
    session.run("contrast r.k, asobserved")
    b = session.e["b"].filter(regex=r"1\.k(#1\.m)?$").to_numpy()
    share = np.average(DATA.f // 3, weights=DATA.f)
    assert session.r["b"].to_numpy().item() == pytest.approx(b[0] + share * b[1])


def test_saved_estimates_find_their_sample_again(tmp_path):
    session, margins = session_on(DATA), "margins, dydx(x) predict(pr(2,.)) vce(unconditional)"
    session.run(f"intreg a b x [aweight=f], vce(cluster g)\n{margins}")
    variance = session.r["V"].to_numpy()
    session.run(f'estimates save "{tmp_path}/fit"')
    later = session_on(DATA.iloc[::-1])
    later.run(f'estimates use "{tmp_path}/fit"')
    assert "are not" not in str(later.run("estimates esample: x"))
    later.run(margins)
    assert later.r["V"].to_numpy() == pytest.approx(variance)
