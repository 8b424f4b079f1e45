"""intreg against figures that Stata printed."""

from tests.reference.compare import check_scalars, check_table, loaded
from tests.reference.indices import check_margin


def sigma_row(log):
    return next(line for line in str(log).splitlines() if " sigma |" in line).split()[2:]


def test_simulated(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/1907_models.log."""
    session = loaded(shared_data, "sim1907.dta")
    log = session.run("intreg ylo yhi x1 x2")
    check_scalars(session.e, N="600", chi2="226.97", ll="-962.87806")
    check_scalars(session.e, sigma="1.307603", se_sigma=".0442398")
    counts = [session.e[key] for key in ("N_lc", "N_unc", "N_rc", "N_int", "chi2type")]
    assert counts == [44, 0, 53, 503, "LR"]
    table = """
        x1         .7807172   .0555576   .6718263   .8896081
        x2         .4614604   .0557355   .3522208   .5707001
        _cons      1.073398   .0555073   .9646061   1.182191
        /lnsigma   .2681954   .0338328   .2018845   .3345064
    """
    check_table(session, table)
    assert sigma_row(log) == ["1.307603", ".0442398", "1.223707", "1.397251"]

    session.run("intreg ylo yhi x1 x2, het(x3)")
    check_scalars(session.e, chi2="264.40", ll="-962.7032")
    assert (session.e["chi2type"], session.e["df_m"]) == ("Wald", 2)
    table = """
        x1              .7806456    .055533    .6718029   .8894882
        x2              .4616255   .0557374    .3523821   .5708689
        _cons           1.071869   .0556147    .9628658   1.180872
        lnsigma:x3        .01822   .0308428   -.0422308   .0786708
        lnsigma:_cons   .2687222   .0338636    .2023508   .3350936
    """
    check_table(session, table)


def test_offset(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/1918_models3.log."""
    session = loaded(shared_data, "sim1918.dta")
    log = session.run("intreg lo hi x z, offset(o)")
    check_scalars(session.e, N="400", N_int="400", chi2="135.37", ll="-575.68043")
    table = """
        x           .4468761   .0522705    .3444277   .5493244
        z           .4680149   .0494518    .3710912   .5649387
        _cons       .8308872   .0510581    .7308152   .9309593
        /lnsigma   -.0216908   .0383909   -.0969357   .0535541
    """
    check_table(session, table)
    assert sigma_row(log) == [".9785428", ".0375672", ".9076144", "1.055014"]


def test_cars(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("generate double lo = mpg - 1\ngenerate double hi = mpg + 1")
    session.run("intreg lo hi c.hp c.wt i.am")
    check_table(session, "1.am 2.0867231 1.2873931\nhp -.03749616 .00898712")
    means = [*session.data[["hp", "wt", "am"]].astype(float).mean(), 1]
    names = ["hp", "wt", "1.am", "_cons"]
    check_margin(session, lambda b: b[names] @ means, "20.091781", ".41954424")
