"""meglm's gamma family against figures that Stata printed."""

from tests.reference.compare import check_scalars, check_table, loaded


def test_random_intercept(shared_data):
    """From yaskepalhares/opendta, compat/expected/1902_multilevel.log."""
    session = loaded(shared_data, "sim1902.dta")
    output = session.run("meglm ya x || g:, family(gamma) link(log)")
    table = """
        x                .5670762   .0224135
        _cons            .5066658   .0724169
        /logs           -.6356034   .0285127   -.6914872  -.5797195
        /var(_cons[g])   .1909328   .0469229    .1179486   .3090782
    """
    check_table(session, table)
    check_scalars(session.e, N="600", chi2="640.12", ll="-774.07183")
    assert "LR test vs. gamma model: chibar2(01) = 219.14" in str(output)
