"""logit against figures that Stata printed."""

from scipy.special import expit

from tests.reference.compare import check_scalars, loaded, printed
from tests.reference.indices import check_margin


def test_cars(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    session = loaded(shared_data, "mtcars.csv")
    hp, wt = (session.data[name].to_numpy(float) for name in ("hp", "wt"))

    def margin(b, hp=hp, wt=wt, more=0):
        return expit(b["_cons"] + b["hp"] * hp + b["wt"] * wt + more).mean()

    session.run("logit am c.hp c.wt i.vs")
    check_margin(session, lambda b: margin(b, more=b["1.vs"]) - margin(b), "-.1222095", ".100721")
    session.run("logit am c.hp c.wt")
    check_margin(session, lambda b: margin(b, hp=100), ".31923369", ".03853596")
    check_margin(session, lambda b: margin(b, hp=200), ".47808351", ".0607003")
    check_margin(session, lambda b: margin(b, hp=100, wt=2), ".99821207", ".00468846")
    session.run("logit am c.hp c.wt i.cyl")
    check_margin(session, lambda b: margin(b, more=b["6.cyl"]) - margin(b), ".1197978", ".1062873")


def test_nested_models(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/0804_comandos.log."""
    session = loaded(shared_data, "sim804.dta")
    session.run("logit yb x\nscalar small = e(ll)\nlogit yb x u")
    assert session.evaluate("2 * (e(ll) - small)") == printed("15.526300")


def test_predictions(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/1903_base_stats.log."""
    session = loaded(shared_data, "sim1903.dta")
    session.run("logit foreign mpg weight\npredict p\nsummarize p")
    check_scalars(session.r, mean=".4324324", sd=".3786076", min=".0226457", max=".999515")
    session.run("predict s, stdp\ngenerate error = s * p * (1 - p)\nsummarize error")
    check_scalars(session.r, mean=".0623452", sd=".0386793", max=".2010854")
