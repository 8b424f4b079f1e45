"""glm against figures that Stata printed."""

from tests.reference.compare import check_near, check_scalars, check_table, loaded

ARTICLES = "glm art fem mar kid5 phd ment"


def test_poisson_and_its_scale(shared_data):
    """From grodri.github.io, glms/stata/overdispersion.html."""
    session = loaded(shared_data, "couart2.dta")
    output = str(session.run(f"{ARTICLES}, family(poisson)"))
    table = """
        fem     -.2245942   .0546138   -.3316352   -.1175532
        mar      .1552434   .0613747    .0349512    .2755356
        kid5    -.1848827   .0401272   -.2635305   -.1062349
        phd      .0128226   .0263972    -.038915    .0645601
        ment     .0255427   .0020061    .0216109    .0294746
        _cons    .3046168   .1029822    .1027755    .5064581
    """
    check_table(session, table)
    header = "1634.370984 1.797988 1.828984 3.621981 -1651.056316 -4564.031 909 OIM"
    assert set(header.split()) <= set(output.split())
    check_scalars(session.e, deviance_p="1662.54655")

    session.run(f"{ARTICLES}, family(poisson) scale(x2)")
    table = """
        fem     -.2245942   .0738596
        mar      .1552434   .0830031
        kid5    -.1848827    .054268
        phd      .0128226   .0356995
        ment     .0255427    .002713
        _cons    .3046168    .139273
    """
    check_table(session, table)
    check_scalars(session.e, ll="-1651.056316", phi="1.000000", aic="3.621981")


def test_negative_binomial(shared_data):
    """From grodri.github.io, glms/stata/overdispersion.html."""
    session = loaded(shared_data, "couart2.dta")
    assert "V(u) = u+(.4416)u^2" in str(session.run(f"{ARTICLES}, family(nb .4416205)"))
    table = """
        fem     -.2164184   .0726706
        mar      .1504895   .0821062
        kid5    -.1764152   .0530587
        phd      .0152712   .0360382
        ment     .0290823   .0034657
        _cons     .256144   .1385256
    """
    check_table(session, table)
    check_scalars(session.e, ll="-1560.958338", deviance="1004.2815", deviance_p="944.5494622")
    check_scalars(session.e, aic="3.425046", bic="-5194.12")


def test_gamma_with_the_log_link(shared_data):
    """From statsmodels, genmod/tests/results/results_glm.py."""
    session = loaded(shared_data, "cancer.csv")
    session.run("glm studytime age i.drug, family(gamma) link(log)")
    check_scalars(session.e, N="48", ll="-173.6866032285836", deviance="16.17463554")
    check_scalars(session.e, aic="7.403608467857651", bic="-154.1582089453923")


def test_margins_of_a_gamma_model(shared_data):
    """From the Stata results in the tests of the R package marginaleffects."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("glm mpg c.hp c.wt i.am, family(gamma) link(power -1)")
    for options, row in [
        ("", "_cons 20.0906322 .404072691"),
        ("dydx(i.am)", "1.am .149418772 1.33969959"),
        ("dydx(hp)", "hp -.0390928675 .0107220101"),
    ]:
        session.run(f"margins, {options}")
        # The case's own distances from an independent fit.
        check_near(session, row, shift=3e-5, se_rel=6e-4)
