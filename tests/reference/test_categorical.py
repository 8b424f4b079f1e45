"""Ordered and multinomial models against figures that Stata printed."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded, printed


def check_margins(session, figures):
    """Pairs of an estimate and its standard error, in the order of the table, without bases."""
    table = session.r["table"]
    found = table.loc[["b", "se"], table.loc["b"] != 0].to_numpy().T.ravel()
    assert list(found) == [printed(figure) for figure in figures.split()]


def test_housing_in_copenhagen(shared_data):
    """From grodri.github.io, glms/stata/c6s5.html."""
    session = loaded(shared_data, "copen.dta")
    session.run("ologit satisfaction i.housing i.influence i.contact [fw=n]")
    table = """
        2.housing    -.5723499    .119238  -.8060521  -.3386477
        3.influence   1.288819   .1271561   1.039597    1.53804
        /cut1         -.496135   .1248472  -.7408311  -.2514389
        /cut2         .6907081   .1254719   .4447876   .9366286
    """
    check_table(session, table)
    check_scalars(session.e, N="1681", ll="-1739.5746", chi2="169.73", df_m="6", r2_p="0.0465")
    session.run("ologit satisfaction i.housing##i.influence i.contact [fw=n]")
    check_table(session, "/cut1 -.8881686 .1671554\n/cut2 .3126319 .1656627")
    check_scalars(session.e, ll="-1728.32", chi2="192.24", df_m="12")
    session.run("oprobit satisfaction i.housing i.influence i.contact [fw=n]")
    check_table(session, "2.housing -.3475367 .0722909\n/cut1 -.2998279 .0761537")
    check_scalars(session.e, ll="-1739.8444", chi2="169.19", r2_p="0.0464")


def test_margins_of_every_outcome(shared_data):
    """From the Stata results in the tests of the R package marginaleffects."""
    session = loaded(shared_data, "simordinal.dta")
    session.run("ologit y x1 x2\nmargins, dydx(x1 x2)")
    figures = """
        -.0471611046 .0056932449 -.126990227 .0088085461 .157812674 .0092054116
        .0163386571 .0038546735 -.0453384052 .0054854492 -.122082263 .0086059404
        .151713473 .0090457337 .0157071948 .0037037977
    """
    check_margins(session, figures)
    session.run("mlogit y x1 x2, baseoutcome(1)\nmargins, dydx(*)")
    figures = """
        -.0327866627 .0071615575 -.147126351 .0120837209 .153862427 .0107526199
        .0260505867 .0041813467 -.0180938646 .0063460046 -.164430881 .0113185567
        .157067068 .010183133 .025457678 .0032559475
    """
    check_margins(session, figures)


def test_margins_of_one_outcome(shared_data):
    """From the Stata results in the tests of the R package marginaleffects."""
    session = loaded(shared_data, "housing.dta")
    session.run("expand freq\noprobit sat_f i.infl_f##i.type_f i.cont_f")
    session.run("margins")
    check_margins(session, ".337055291 .0109905132 .265193698 .0107527579 .397751011 .0114125728")
    session.run("margins, dydx(infl_f type_f cont_f) predict(outcome(2))")
    figures = """
        .0157669932 .00516460211 -.019492952 .00903000499 .00785266499 .00721771321
        .0177217767 .00774161278 -.00156838208 .00956164213 -.00382745138 .00161831978
    """
    check_margins(session, figures)


def test_contraceptive_use(shared_data):
    """From grodri.github.io, glms/stata/c6s2.html."""
    session = loaded(shared_data, "elsalvador1985.dta")
    assert "(base outcome)" in str(session.run("mlogit cuse i.ageg [fw=cases]"))
    check_table(session, "_cons -4.348121 .5810699\nother_method:_cons -1.335863")
    check_scalars(session.e, N="3165", ll="-2872.8991", chi2="521.10", df_m="12", r2_p="0.0832")
    session.run("generate age = 12.5 + 5*ageg\ngenerate agesq = age^2")
    session.run("mlogit cuse age agesq [fw=cases], baseoutcome(3)")
    check_table(session, "age .7097186 .0455074\nother_method:agesq -.004758 .0007596")
    check_scalars(session.e, ll="-2883.1364", chi2="500.63", df_m="4")


def test_school_home_or_work(shared_data):
    """From grodri.github.io, glms/stata/mlogit.html."""
    session = loaded(shared_data, "keane87.dta")
    session.run("label define status 1 school 2 home 3 work\nlabel values status status")
    session.run("mlogit status educ exper expersq black, base(1)")
    check_table(session, "home:educ -.6736313 .0698999\nwork:_cons 5.543798 1.086409")
    check_scalars(session.e, N="1717", ll="-907.85723", chi2="583.72", df_m="8", r2_p="0.2433")
    assert "Pr(status==work)" in str(session.run("margins, dydx(black) pr(out(3))"))
    check_margins(session, "-.0405979 .0197356")
    session.run("mlogit status educ exper expersq i.black, base(1)\nmargins black, pr(out(3))")
    check_margins(session, ".7709859 .0119827 .7275148 .0154176")
    session.run("margins, dydx(black) pr(out(3))")
    check_margins(session, "-.043471 .0199503")


@pytest.mark.parametrize(
    ("command", "table", "scalars"),
    [
        (
            "meologit yo x || g:",
            "x .7117547 .0865486\n/cut1 -.6988939 .1362183\n/var(_cons[g]) .3938571 .1524418",
            {"ll": "-609.83541", "chi2": "67.63", "chi2_c": "22.48"},
        ),
        (
            "meologit yo x || g: x, covariance(unstructured)",
            "x .7967736 .1293175\n/cut2 .777892 .145469\n/var(x[g]) .2896341 .1483312",
            {"ll": "-604.805149", "ll_c": "-621.0767312285", "chi2_c": "32.54", "k_cat": "3"},
        ),
        (
            "meoprobit yo x || g:",
            "x .425661 .0503954\n/cut2 .4611317 .0816162\n/var(_cons[g]) .1401271 .0536925",
            {"ll": "-609.95152", "chi2": "71.34", "chi2_c": "22.10"},
        ),
        ("meglm yo x || g:, family(ordinal) link(probit)", "x .425661", {"ll": "-609.95152"}),
    ],
)
def test_random_effects(shared_data, command, table, scalars):
    """From yaskepalhares/opendta, compat/expected/1902_multilevel.log."""
    session = loaded(shared_data, "sim1902.dta")
    session.run(command)
    check_table(session, table)
    check_scalars(session.e, **scalars)


def test_panels(shared_data):
    """From yaskepalhares/opendta, compat/expected/1905_panel.log."""
    session = loaded(shared_data, "sim1905.dta")
    output = session.run("xtset id t\nxtologit yo x1")
    assert "LR test vs. ologit model: chibar2(01) = 53.49" in str(output)
    table = """
        x1          .9176697  .108322
        /cut1      -.7967873  .1856079
        /sigma2_u   1.272835  .3759213  .7134713  2.27074
    """
    check_table(session, table)
    check_scalars(session.e, ll="-463.30485", chi2="71.77")
    session.run("xtoprobit yo x1")
    check_table(session, "x1 .5446816 .0614891\n/sigma2_u .4308745 .1235064 .2456752 .755684")
    check_scalars(session.e, ll="-463.3759", chi2="78.47", chi2_c="52.37")
