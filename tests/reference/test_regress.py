"""regress against figures that Stata printed."""

from tests.reference.compare import check_scalars, check_table, loaded
from tests.reference.indices import check_margin


def test_simulated(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/0504_posestimacao.log."""
    session = loaded(shared_data, "sim31.dta")
    session.run("regress y x1 x2 i.g")
    check_scalars(session.e, N="39", df_m="4", df_r="34", F="114.06", r2=".9306", rmse="1.0823")
    table = """
        x1       .9436796   .0682516    .8049757    1.082384
        x2      -2.219846    .133907   -2.491978   -1.947714
        2.g       .135253   .4409628   -.7608913    1.031397
        3.g      1.732142   .4486019    .8204734    2.643811
        _cons    5.097423   .5560229    3.967448    6.227397
    """
    check_table(session, table)


def test_cars(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("regress mpg c.hp c.wt i.cyl")
    table = """
        6.cyl   -3.3590244555   1.4016699349   -6.2350136019   -.4830353091
        8.cyl   -3.1858837844   2.1704756422   -7.6393319422   1.2675643735
    """
    check_table(session, table, rel=1e-9)
    check_table(session, "6.cyl -2.3964447 .02374722", rows=("t", "pvalue"))
    means = [*session.data[["hp", "wt"]].astype(float).mean(), 1]
    check_margin(session, lambda b: b[["hp", "wt", "_cons"]] @ means, "22.219236", "1.2485567")


def test_robust_errors(shared_data):
    """From the same source. In a linear model a slope's unconditional margin is the slope."""
    session = loaded(shared_data, "iris_me.csv")
    session.run("regress swidth slength pwidth i.heavy, vce(robust)")
    table = """
        1.heavy   -.05762861   .14864789   -.35140822   .23615099
        slength     .2968094   .06952947    .15939514   .43422366
    """
    check_table(session, table)
    assert session.e["df_r"] == 146
