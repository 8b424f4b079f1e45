"""tpoisson against figures that Stata printed.

The versions that printed them did not maximize the null model, so their e(ll_0), model test and
pseudo R2 are no targets.
"""

from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.counts import check_means, check_variance, doctor_visits


def test_truncation_at_zero(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_truncated_st.py."""
    session = doctor_visits(shared_data)
    session.run("tpoisson docvis aget totchr if docvis > 0")
    assert session.e["chi2type"] == "LR"
    check_scalars(session.e, N="3237", ll="-12557.8236174", df_m="2")
    table = """
        aget          0.012276324   0.0050432817   0.0023916738    0.022160975
        totchr         0.20994372   0.0044937445     0.20113614     0.21875129
        _cons            1.541756    0.015472724        1.51143       1.572082
    """
    check_table(session, table)
    variance = """
            2.543469e-05   -1.201653e-06  -4.5956047e-05
           -1.201653e-06   2.0193739e-05  -4.5986694e-05
          -4.5956047e-05  -4.5986694e-05    0.0002394052
    """
    check_variance(session, variance)
    means = """
        n             7.5503819
        cm            7.5616311
        cpr(1)      0.011249232
        cpr(2)      0.031574614
        cpr(3)       0.06090588
        cpr(4,.)     0.89627027
        pr(0)      0.0020463966
        pr(1)       0.011191739
        pr(2)       0.031429598
        pr(3)       0.060659033
        pr(4,.)      0.89467323
    """
    check_means(session, means)


def test_truncation_at_one(shared_data):
    """From the same source."""
    session = doctor_visits(shared_data)
    session.run("tpoisson docvis aget totchr if docvis > 1, ll(1)")
    assert session.e["chi2type"] == "LR"
    check_scalars(session.e, N="2925", ll="-11046.4681602", df_m="2")
    table = """
        aget         0.0074155999   0.0051178744  -0.0026152495    0.017446449
        totchr         0.18069682   0.0046296767     0.17162282     0.18977082
        _cons           1.6905464    0.016021945       1.659144      1.7219489
    """
    check_table(session, table)
    variance = """
           2.6192638e-05   -9.943129e-07  -4.8000301e-05
           -9.943129e-07   2.1433907e-05  -5.0152929e-05
          -4.8000301e-05  -5.0152929e-05   0.00025670271
    """
    check_variance(session, variance)
    means = """
        n             8.2234693
        cm            8.2615385
        cpr(2)       0.01903459
        cpr(3)        0.0414805
        cpr(4)      0.069614466
        cpr(5,.)     0.86987044
        pr(0)     0.00093735269
        pr(1)      0.0058664631
        pr(2)       0.018751994
        pr(3)        0.04092374
        pr(4,.)      0.93352045
    """
    check_means(session, means)


def test_a_limit_that_varies(shared_data):
    """From yaskepalhares/opendta, compat/expected/1918_models3.log.

    The two model tests are from a separate refit in which the null model was maximized.
    """
    session = loaded(shared_data, "sim1918.dta")
    session.run("tpoisson y x if y > 0")
    table = """
        x            .4107515   .0405827    .331211   .4902921
        _cons        .6972942   .0447999   .6094879   .7851004
    """
    check_table(session, table)
    check_scalars(session.e, N="356", ll="-548.64966", chi2="103.29")
    session.run("predict n1\nsummarize n1")
    check_scalars(
        session.r, N="400", mean="2.187282", sd=".9164518", min=".5372895", max="6.830062"
    )

    session.run("tpoisson y x if y > l, ll(l)")
    table = """
        x            .4036851   .0425421   .3203041   .4870661
        _cons        .6885479   .0487032   .5930913   .7840045
    """
    check_table(session, table)
    check_scalars(session.e, N="324", ll="-468.0807", chi2="86.15")


def test_articles(shared_data):
    """From the Stata results in the tests of the R package marginaleffects, at 0d23db8.

    They are average marginal effects on the mean: a coefficient times the mean prediction.
    """
    session = loaded(shared_data, "bioChemists.csv")
    session.run('generate fem_f = 1 + (fem == "Women")\ngenerate mar_f = 1 + (mar == "Single")')
    session.run("keep if art > 0")
    session.run("tpoisson art c.phd c.ment i.fem_f i.mar_f kid5, ll(0)\npredict double n")
    effects = session.e["b"] * session.data["n"].mean()
    assert effects["phd"] == printed("-.02690684824")
    assert effects["ment"] == printed(".03963224718")
    assert effects["kid5"] == printed("-.3006161086")
