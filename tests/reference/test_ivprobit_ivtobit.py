"""ivprobit and ivtobit against figures that Stata 14 printed.

They are from yaskepalhares/opendta, compat/expected/1907_models.log.
"""

from tests.reference.compare import check_scalars, check_table, loaded, printed


def check_derived(output, line):
    """The table's row for a correlation or a deviation: estimate, standard error and interval."""
    name, *figures = line.split()
    (row,) = [row for row in str(output).splitlines() if row.split("|")[0].strip() == name]
    assert list(map(float, row.split("|")[1].split())) == list(map(printed, figures))


def test_ivprobit(shared_data):
    session = loaded(shared_data, "sim1907b.dta")
    output = session.run("ivprobit yivb x1 (w2 = z1 z2)")
    table = """
        w2           .8204584   .118201
        x1           .4137504   .0695312
        _cons       -.5842699   .0734565
        /athrho2_1   .328046    .1072451
        /lnsigma2   -.0646371   .0288715
    """
    check_table(session, table, rows=("b", "se"))
    check_derived(output, "corr(e.w2,e.yivb) .3167639 .0964842 .1173069 .4916564")
    check_derived(output, "sd(e.w2) .9374076 .0270644 .8858353 .9919823")
    check_scalars(
        session.e, N="600", chi2="89.26", ll="-1041.2012", chi2_exog="9.36", p_exog="0.0022"
    )


def test_ivtobit(shared_data):
    session = loaded(shared_data, "sim1907b.dta")
    output = session.run("ivtobit yivt x1 (w2 = z1 z2), ll(0)")
    table = """
        w2           .7768811   .0600425
        x1           .4371301   .0476945
        _cons       1.016958    .0460045
        /lnsigma2   -.0645403   .0288756
    """
    check_table(session, table, rows=("b", "se"))
    check_derived(output, "sd(e.w2) .9374984 .0270708 .8859141 .9920863")
    check_scalars(session.e, N="600", N_lc="159", chi2="390.32", ll="-1476.659")
    # Stata 14 has the slope of one error on the other, and ln of the deviation that is left.
    session.run(
        "nlcom (alpha: tanh(_b[/athrho2_1]) * exp(_b[/lnsigma1] - _b[/lnsigma2]))"
        " (lns: _b[/lnsigma1] + ln(1 - tanh(_b[/athrho2_1])^2) / 2), post"
    )
    check_table(session, "alpha .4755571 .0739981\nlns -.1030209 .0341327", rows=("b", "se"))
    session.run("test alpha")
    assert session.r["chi2"] == printed("41.30")
