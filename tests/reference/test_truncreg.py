"""truncreg, and the hurdle that contains it, against figures that Stata printed."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.indices import check_margin

# From GitHub, minzhangmia/Heckman-Tobitmodel-Bootstrapping-Heteroscedasticity-probit,
# "tutorial 3.smcl".
HOURS = """
    kl6     -803.0042   321.3614   -1432.861   -173.1474
    k618     -172.875   88.72898   -346.7806    1.030579
    wa      -8.821123   14.36848   -36.98283    19.34059
    we       16.52873   46.50375   -74.61695    107.6744
    _cons     1586.26    912.355   -201.9234    3374.442
"""


def check_hours(session):
    for name, b, se, *limits in map(str.split, HOURS.strip().splitlines()):
        check_table(session, f"{name} {b} {se}")
        # A limit is a difference, so it is as accurate as the estimate, not as its own size.
        found = session.r["table"].loc[["ll", "ul"], name]
        assert list(found) == pytest.approx(list(map(float, limits)), abs=2e-5 * float(se))


def test_hours_of_work(shared_data):
    session = loaded(shared_data, "laborsub.dta")
    assert "(100 obs truncated)" in str(session.run("truncreg whrs kl6 k618 wa we, ll(0)"))
    check_hours(session)
    check_table(session, "/sigma 983.7262 94.44303 798.6213 1168.831")
    check_scalars(session.e, N="150", N_bf="250", chi2="10.05", p=".0395", ll="-1200.9157")
    assert (session.e["chi2type"], session.e["df_m"]) == ("Wald", 4)


def test_a_linear_hurdle_at_zero_is_probit_plus_truncreg(shared_data):
    session = loaded(shared_data, "laborsub.dta")
    session.run("probit whrs kl6 we\npredict double works")
    probit = session.e
    session.run("truncreg whrs kl6 k618 wa we, ll(0)\npredict double hours, e(0,.)")
    session.run("churdle linear whrs kl6 k618 wa we, select(kl6 we) ll(0)")
    check_hours(session)
    assert session.evaluate("exp(_b[lnsigma:_cons])") == printed("983.7262")
    assert session.e["ll"] - probit["ll"] == printed("-1200.9157", 1e-9)
    assert session.e["b"].iloc[5:8].to_numpy() == pytest.approx(probit["b"].to_numpy())
    assert session.e["V"].iloc[5:8, 5:8].to_numpy() == pytest.approx(probit["V"].to_numpy())
    session.run("predict double p, pr(0,.)\npredict double e, e(0,.)\npredict double mean")
    data = session.data
    assert data.p.to_numpy() == pytest.approx(data.works.to_numpy())
    assert data.e.to_numpy() == pytest.approx(data.hours.to_numpy())
    assert data["mean"].to_numpy() == pytest.approx((data.works * data.hours).to_numpy())


def test_simulated(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/1907_models.log."""
    session = loaded(shared_data, "sim1907.dta")
    assert "(0 obs truncated)" in str(session.run("truncreg yt x1 x2, ll(-1)"))
    check_scalars(session.e, N="556", chi2="174.91", ll="-811.30311")
    table = """
        x1       .8151232   .0686164   .6806375   .9496089
        x2       .4666414    .064067   .3410725   .5922104
        _cons    .9641006   .0737034   .8196446   1.108557
        /sigma   1.275478    .052491   1.172597   1.378358
    """
    check_table(session, table)


def test_offset(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/1918_models3.log."""
    session = loaded(shared_data, "sim1918.dta")
    assert "(84 obs truncated)" in str(session.run("truncreg y1 x z, ll(0) offset(o)"))
    check_scalars(session.e, N="316", chi2="72.69", ll="-338.73152")
    table = """
        x        .4226714   .0708073   .2838916   .5614511
        z        .5013089   .0703064   .3635109   .6391068
        _cons    .8809846   .0910066   .7026149   1.059354
        /sigma   .9379646   .0569761   .8262934   1.049636
    """
    check_table(session, table)


def test_articles(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    session = loaded(shared_data, "bioChemists.csv")
    session.run('generate fem_f = 1 + (fem == "Women")\nkeep if art > 0')
    session.run("truncreg art c.phd c.ment i.fem_f, ll(0)\ngenerate second = fem_f == 2")
    check_table(session, "2.fem_f -.92066875 .41572584\nphd -.07185884 .20522627")
    data = session.data

    def mean(b):
        slopes = b["phd"] * data.phd.astype(float) + b["ment"] * data.ment
        return (slopes + b["2.fem_f"] * data.second + b["_cons"]).mean()

    check_margin(session, mean, "-.0640315", ".55801623")
