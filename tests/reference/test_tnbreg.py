"""tnbreg against figures that Stata printed."""

from tests.reference.compare import check_scalars, check_table, loaded
from tests.reference.counts import check_means, check_variance, doctor_visits


def test_truncation_at_zero(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_truncated_st.py."""
    session = doctor_visits(shared_data)
    session.run("tnbreg docvis aget totchr if docvis > 0")
    assert session.e["chi2type"] == "LR"
    check_scalars(
        session.e, N="3237", ll="-9335.54173237", ll_0="-9541.08414879", ll_c="-12557.8236174"
    )
    check_scalars(session.e, chi2="411.08483", chi2_c="6444.5638", df_m="2", r2_p="0.021542878")
    check_scalars(session.e, alpha="0.58837383")
    table = """
        aget          0.017989603    0.012375559  -0.0062660474    0.042245253
        totchr         0.23731215    0.011668784     0.21444175     0.26018255
        _cons            1.403562    0.036629652      1.3317692      1.4753548
        /lnalpha      -0.53039277    0.042378424    -0.61345296    -0.44733259
    """
    check_table(session, table)
    variance = """
           0.00015315446  -8.1337786e-06  -0.00027270098    4.768992e-06
          -8.1337786e-06   0.00013616052  -0.00027073392   3.6635144e-05
          -0.00027270098  -0.00027073392    0.0013417314  -0.00027563133
            4.768992e-06   3.6635144e-05  -0.00027563133    0.0017959308
    """
    check_variance(session, variance)
    means = """
        n             7.1017589
        cm            7.5768533
        cpr(1)       0.10130558
        cpr(2)       0.10609694
        cpr(3)       0.10187507
        cpr(4,.)     0.69072241
        pr(0)       0.070746676
        pr(1)       0.093128957
        pr(2)       0.097703175
        pr(3)       0.093978574
        pr(4,.)      0.64444262
    """
    check_means(session, means)


def test_delta_at_zero(shared_data):
    """From yaskepalhares/opendta, compat/expected/1918_models3.log."""
    session = loaded(shared_data, "sim1918.dta")
    assert "no overdispersion" in str(session.run("tnbreg y x if y > 0, dispersion(constant)"))
    # Stata stopped just short of the limit, whose log likelihood is that of its Poisson fit.
    check_scalars(session.e, ll="-548.64966422", ll_c="-548.64966422", ll_0="-595.65442656")
    check_scalars(session.e, N="356", chi2="94.009521", r2_p="0.0789", chi2_c="0.000000")
    table = """
        x       .4107515   .0405828   .3312108   .4902923
        _cons   .6972942   .0448001   .6094875   .7851008
    """
    check_table(session, table)
