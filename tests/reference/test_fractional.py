"""fracreg and hetprobit against figures that Stata printed."""

from tests.reference.compare import check_scalars, check_table, loaded


def test_participation_rates(shared_data):
    """From m-clark/m-clark.github.io, scripts/stata_output.txt."""
    session = loaded(shared_data, "k401.dta")
    session.run("fracreg logit prate mrate c.ltotemp c.age i.sole")
    table = """
        mrate     1.157832   .0749231  1.010986   1.304679
        ltotemp  -.2072429   .0141468   -.23497  -.1795157
        age       .0345786   .0027604  .0291684   .0399888
        1.sole    .1655762   .0506445  .0663147   .2648377
        _cons     2.391717   .1061292  2.183707   2.599726
    """
    check_table(session, table)
    check_scalars(session.e, N="4075", ll="-1681.0263", chi2="685.26", r2_p="0.0596")


def test_simulated_shares(shared_data):
    """From yaskepalhares/opendta, compat/expected/1907_models.log, as is the next."""
    session = loaded(shared_data, "sim1907b.dta")
    session.run("fracreg logit yfr xs x2")
    table = "xs .9825871 .0394806\nx2 -.3121245 .0122147\n_cons .2095019 .0123799"
    check_table(session, table, rows=("b", "se"))
    check_scalars(session.e, ll="-398.53056", chi2="1353.81", r2_p="0.0334")


def test_heteroskedastic_probit(shared_data):
    session = loaded(shared_data, "sim1907b.dta")
    output = session.run("hetprobit yb x1 x2, het(x3)")
    table = """
        x1           .833639   .0801791
        x2         -.6577418   .0723419
        _cons       .3748284   .0638731
        lnsigma:x3 -.1621402   .0810683
    """
    check_table(session, table, rows=("b", "se"))
    check_scalars(session.e, ll="-289.69817", chi2="138.73", N_f="248", p_c="0.0402")
    assert "LR test of lnsigma=0: chi2(1) = 4.21" in str(output)
