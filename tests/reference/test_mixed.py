"""Stata's `mixed`, which is metobit with no limits. Each docstring names the reference case.

The coefficients' standard errors are compared once the cross block of the Hessian is removed.
`check_mixed` also fits each model by `mixed` itself; test_mixed_command.py has the other cases.
Where a tolerance is wider, `mixed` stopped short of the maximum: the last test shows that the
likelihood is lower at its estimates than at ours.
"""

import numpy as np
import pandas as pd
import pytest

from tests.reference.compare import check_scalars, loaded, printed
from tests.reference.multilevel import block_variance, check_groups, check_icc, check_mixed

CENTRED_IQ = "summarize iq_verb\ngenerate iqvc = iq_verb - r(mean)"


def test_three_levels(shared_data):
    """mixed_egm_3level."""
    session = loaded(shared_data, "egm.dta")
    session.run("metobit math || schoolid: || childid:")
    check_scalars(session.e, N="7,230", ll="-12652.99", df_m="0", chi2_c="1404.55", df_c="2")
    check_groups(session, "60 18 120.5 387", "1,721 2 4.2 6")
    check_mixed(
        session,
        """
        _cons                           -.510021   .0779639
        /var(_cons[schoolid])            .317646   .0687236    .207866   .4854037
        /var(_cons[schoolid>childid])   .5704854   .0337543   .5080202   .6406312
        /var(e.math)                    1.523894   .0290756   1.467959    1.58196
        """,
    )


def test_unstructured_slopes_at_two_levels(shared_data):
    """mixed_egm_3level."""
    session = loaded(shared_data, "egm.dta")
    session.run(
        "metobit math year || schoolid: year, covariance(unstructured) || childid: year, "
        "covariance(unstructured)"
    )
    check_scalars(session.e, N="7,230", ll="-8163.1156", df_m="1", chi2_c="5595.58", df_c="6")
    check_groups(session, "60 18 120.5 387", "1,721 2 4.2 6")
    check_mixed(
        session,
        """
        year                                                  .7630273 .0152609
        _cons                                                -.7793053 .0578295
        /var(year[schoolid])                                  .0110171 .0025621 .0069842 .0173788
        /var(_cons[schoolid])                                 .1653165 .0359122 .1079959 .2530611
        /cov(year[schoolid],_cons[schoolid])                  .0170462 .0071472  .003038 .0310545
        /var(year[schoolid>childid])                          .0112561  .001961 .0080001 .0158373
        /var(_cons[schoolid>childid])                         .6404597  .025183 .5929559 .6917691
        /cov(year[schoolid>childid],_cons[schoolid>childid])  .0467854  .005063 .0368621 .0567086
        /var(e.math)                                          .3014383 .0066403 .2887005 .3147382
        """,
        wald="2499.87",
    )


def test_slopes_with_covariates(shared_data):
    """mixed_egm_3level."""
    session = loaded(shared_data, "egm.dta")
    for name in ("Black", "Hispanic", "Lowinc"):
        session.run(f"generate year{name} = year * {name.lower()}")
    session.run(
        "metobit math year black hispanic lowinc yearBlack yearHispanic yearLowinc || schoolid: "
        "year, covariance(unstructured) || childid: year, covariance(unstructured)"
    )
    check_scalars(session.e, N="7,230", ll="-8119.6035", df_m="7", chi2_c="4797.28", df_c="6")
    check_groups(session, "60 18 120.5 387", "1,721 2 4.2 6")
    check_mixed(
        session,
        """
        year                                                  .8745122 .0391404
        black                                                -.5021085 .0778753
        hispanic                                             -.3193816 .0860935
        lowinc                                               -.0075778 .0016908
        yearBlack                                            -.0309253 .0224586
        yearHispanic                                          .0430865  .024659
        yearLowinc                                           -.0013689 .0005226
        _cons                                                 .1406379 .1274908
        /var(year[schoolid])                                  .0079801 .0020562   .004816 .0132231
        /var(_cons[schoolid])                                 .0780901  .019642  .0476973 .1278494
        /cov(year[schoolid],_cons[schoolid])                  .0008172 .0044663 -.0079366  .009571
        /var(year[schoolid>childid])                          .0110938 .0019517  .0078583 .0156615
        /var(_cons[schoolid>childid])                         .6222512 .0245399  .5759658 .6722562
        /cov(year[schoolid>childid],_cons[schoolid>childid])  .0466258 .0049886  .0368483 .0564033
        /var(e.math)                                          .3015912 .0066415  .2888511 .3148932
        """,
        wald="3324.78",
    )


def test_robust_intercept(shared_data):
    """mixed_gcse_robust."""
    session = loaded(shared_data, "gcse.dta")
    session.run("metobit gcse lrt || school:, vce(robust)")
    check_scalars(session.e, N="4,059", ll="-14024.799", df_m="1")
    check_groups(session, "65 2 62.4 198")
    check_mixed(
        session,
        """
        lrt                      0.56       0.02
        _cons                    0.02       0.41
        /sd(_cons[school])       3.04       0.32       2.48       3.72
        /sd(e.gcse)              7.52       0.13       7.27       7.78
        """,
        wald="852.73",
        component_abs=0.01,  # two decimals, of a sandwich that lacks the cross block
    )


def test_robust_slope(shared_data):
    """mixed_gcse_robust."""
    session = loaded(shared_data, "gcse.dta")
    session.run("metobit gcse lrt || school: lrt, covariance(unstructured) vce(robust)")
    check_scalars(session.e, N="4,059", ll="-14004.613", df_m="1")
    check_groups(session, "65 2 62.4 198")
    check_mixed(
        session,
        """
        lrt                                    0.56       0.02
        _cons                                 -0.12       0.40
        /sd(lrt[school])                       0.12       0.02       0.08       0.18
        /sd(_cons[school])                     3.01       0.31       2.45       3.69
        /corr(lrt[school],_cons[school])       0.50       0.18       0.09       0.76
        /sd(e.gcse)                            7.44       0.13       7.20       7.69
        """,
        wald="767.80",
        component_abs=0.01,  # two decimals, of a sandwich that lacks the cross block
    )


def test_robust_interaction(shared_data):
    """mixed_gcse_robust."""
    session = loaded(shared_data, "gcse.dta")
    session.run(
        "metobit gcse i.schgend##c.lrt || school: lrt, covariance(unstructured) vce(robust)"
    )
    check_scalars(session.e, N="4,059", ll="-13998.825", df_m="5")
    check_groups(session, "65 2 62.4 198")
    check_mixed(
        session,
        """
        2.schgend                              0.85       0.96
        3.schgend                              2.43       0.84
        lrt                                    0.57       0.02
        2.schgend#c.lrt                       -0.02       0.05
        3.schgend#c.lrt                       -0.03       0.05
        _cons                                 -1.00       0.55
        /sd(lrt[school])                       0.12       0.02       0.08       0.18
        /sd(_cons[school])                     2.80       0.30       2.26       3.46
        /corr(lrt[school],_cons[school])       0.60       0.14       0.26       0.80
        /sd(e.gcse)                            7.44       0.13       7.20       7.69
        """,
        wald="930.12",
        component_abs=0.01,  # two decimals, of a sandwich that lacks the cross block
    )


def test_one_factor(shared_data):
    """mixed_gutten_tables."""
    session = loaded(shared_data, "gutten.dta")
    session.run("metobit height age_base i.site || tree_ID:")
    check_scalars(session.e, N="1,200", ll="-3051.1192", df_m="5", chi2_c="135.90")
    check_groups(session, "107 5 11.2 15")
    check_mixed(
        session,
        """
        age_base               .2144446   .0023691
        2.site                -3.316408   .4738969
        3.site                -8.094846   .5358151
        4.site                -11.50985   .5291215
        5.site                -15.86582   .7116202
        _cons                  8.233362   .4092147
        /var(_cons[tree_ID])   2.170508   .4004445   1.511891   3.116037
        /var(e.height)         8.392966   .3586298   7.718693    9.12614
        """,
        wald="8651.66",
    )


def test_two_factors(shared_data):
    """mixed_gutten_tables."""
    session = loaded(shared_data, "gutten.dta")
    session.run("metobit height age_base i.site i.location || tree_ID:")
    check_scalars(session.e, N="1,200", ll="-3047.8267", df_m="11", chi2_c="118.04")
    check_groups(session, "107 5 11.2 15")
    check_mixed(
        session,
        """
        age_base               .2143854   .0023822
        2.site                -2.994348   .5335979
        3.site                -7.764809    .563856
        4.site                -10.84402   .6356708
        5.site                -15.17887   .7953014
        2.location            -.3215123   1.246019
        3.location             .4745482   .6385101
        4.location             .0598813   .7092946
        5.location            -.4502186   .5372169
        6.location            -.2549412   .7074584
        7.location            -1.453754   .7466009
        _cons                  8.180898   .5441571
        /var(_cons[tree_ID])   1.981234   .3765076   1.365137   2.875382
        /var(e.height)         8.396723   .3589345   7.721889   9.130533
        """,
        wald="8700.21",
    )


def test_wages_on_experience(shared_data):
    """mixed_nlswork_etable."""
    session = loaded(shared_data, "nlswork.dta")
    session.run("metobit ln_w ttl_exp i.race age || idcode:")
    check_scalars(session.e, N="28,510", ll="-10471.727", df_m="4", chi2_c="11678.16")
    check_groups(session, "4,710 1 6.1 15")
    check_mixed(
        session,
        """
        ttl_exp                .042996   .0010126
        2.race               -.1178248   .0115814
        3.race                .0995432   .0484246
        age                  -.0069699   .0006836
        _cons                 1.644184   .0161148
        /var(_cons[idcode])   .1037959   .0026579   .0987151   .1091381
        /var(e.ln_wage)        .089042   .0008183   .0874526   .0906603
        """,
        wald="5246.25",
    )


def test_wages_on_schooling(shared_data):
    """mixed_nlswork_etable."""
    session = loaded(shared_data, "nlswork.dta")
    session.run("metobit ln_w grade age i.race union south || idcode:")
    check_scalars(session.e, N="19,224", ll="-5486.826", df_m="6", chi2_c="8473.10")
    check_groups(session, "4,148 1 4.6 12")
    check_mixed(
        session,
        """
        grade                 .0781541   .0021992
        age                   .0137491   .0003907
        2.race               -.0405347   .0126091
        3.race                .0404357   .0508123
        union                 .1243977   .0065614
        south                -.1019453   .0090188
        _cons                 .3110752   .0314868
        /var(_cons[idcode])   .0998265   .0027427   .0945931   .1053494
        /var(e.ln_wage)       .0691308   .0007996   .0675813   .0707159
        """,
        wald="3471.83",
    )


def test_two_occasions(shared_data):
    """mixed_pefr."""
    session = loaded(shared_data, "pefr.dta")
    session.data = pd.wide_to_long(session.data, ["wp", "wm"], "id", "occasion").reset_index()
    session.run("metobit wm || id:")
    check_scalars(session.e, N="34", ll="-184.57839", df_m="0", chi2_c="46.27")
    check_groups(session, "17 2 2.0 2")
    check_mixed(
        session,
        """
        _cons              453.91      26.19
        /sd(_cons[id])     107.05      18.68      76.04     150.69
        /sd(e.wm)           19.91       3.41      14.23      27.87
        """,
    )


def test_three_level_icc(shared_data):
    """mixed_sim_3level_icc."""
    session = loaded(shared_data, "simulated_multilevel_longitudinal_data.dta")
    session.run("metobit outcome || country: || id:")
    check_scalars(session.e, N="9,000", ll="-29058.259", df_m="0", chi2_c="1314.88", df_c="2")
    check_groups(session, "30 300 300.0 300", "3,000 3 3.0 3")
    check_mixed(
        session,
        """
        _cons                     53.37768   .3387943
        /var(_cons[country])      3.232092   .8891367   1.885043    5.54174
        /var(_cons[country>id])   11.72403   .5747501   10.64996   12.90641
        /var(e.outcome)           28.23424   .5154843   27.24178   29.26287
        """,
        rel=1e-4,  # mixed stopped short
    )
    session.run("estat icc")
    check_icc(session, 3, "country", ".0748336 .0190847 .0450028 .1219141", 1e-4)
    check_icc(session, 2, "id|country", ".3462837 .0171461 .3134867 .3806097", 1e-4)


def test_four_levels(shared_data):
    """mixed_sim_4level."""
    session = loaded(shared_data, "fourlevel.dta")
    session.run("metobit outcome || UNregion: || country: || family:")
    check_scalars(session.e, N="9,000", ll="-29061.679", df_m="0", chi2_c="1843.44", df_c="3")
    check_groups(session, "5 600 1,800.0 3,600", "30 300 300.0 300", "3,000 3 3.0 3")
    check_mixed(
        session,
        """
        _cons                                  54.05906    .987367
        /var(_cons[UNregion])                  4.172687   3.187885   .9334852   18.65194
        /var(_cons[UNregion>country])          2.849348   .8710225   1.565093   5.187414
        /var(_cons[UNregion>country>family])   11.72403     .57475   10.64997   12.90641
        /var(e.outcome)                        28.23424   .5154842   27.24177   29.26286
        """,
        rel=5e-4,  # mixed stopped short
    )


def test_four_levels_with_covariates(shared_data):
    """mixed_sim_4level."""
    session = loaded(shared_data, "fourlevel.dta")
    session.run(
        "metobit outcome t warmth physical_punishment i.identity i.intervention HDI || "
        "UNregion: || country: || id:"
    )
    check_scalars(session.e, N="9,000", ll="-28503.039", df_m="6", chi2_c="1844.00", df_c="3")
    check_groups(session, "5 600 1,800.0 3,600", "30 300 300.0 300", "3,000 3 3.0 3")
    check_mixed(
        session,
        """
        t                                  .9433791   .0658667
        warmth                             .9140704   .0379156
        physical_punishment               -1.008615   .0497772
        1.identity                        -.1332133   .1516437
        1.intervention                     .8589263   .1519619
        HDI                                .0148561   .0196605
        _cons                              50.16426   1.675219
        /var(_cons[UNregion])              4.722007   3.585939   1.065898   20.91884
        /var(_cons[UNregion>country])      2.863495   .8656459   1.583342   5.178668
        /var(_cons[UNregion>country>id])   8.421131   .4711947   7.546445   9.397199
        /var(e.outcome)                    26.02919   .4752587   25.11417   26.97755
        """,
        wald="1209.42",
        rel=5e-4,  # mixed stopped short
    )


def test_crossed(shared_data):
    """mixed_sim_crossed."""
    session = loaded(shared_data, "crossclassified.dta")
    session.run("metobit outcome || _all: R.country || _all: R.language")
    check_scalars(session.e, N="3,000", ll="-9835.8111", df_m="0", chi2_c="180.84", df_c="2")
    check_groups(session, "1 3,000 3,000.0 3,000")
    check_mixed(
        session,
        """
        _cons                        52.43187   .3590214
        /var(_cons[_all>country])    3.177791   .9244633   1.796798   5.620198
        /var(_cons[_all>language])   .9566314   .3284087   .4881235    1.87482
        /var(e.outcome)              39.62877   1.045619   37.63148   41.73206
        """,
    )


def test_crossed_with_covariates(shared_data):
    """mixed_sim_crossed."""
    session = loaded(shared_data, "crossclassified.dta")
    session.run(
        "metobit outcome warmth physical_punishment i.identity i.intervention HDI || _all: "
        "R.country || _all: R.language"
    )
    check_scalars(session.e, N="3,000", ll="-9663.2194", df_m="5", chi2_c="227.02", df_c="2")
    check_groups(session, "1 3,000 3,000.0 3,000")
    check_mixed(
        session,
        """
        warmth                       .8331461   .0579811
        physical_punishment         -.9979749    .080268
        1.identity                  -.2922428   .2191421
        1.intervention               .6097458   .2195139
        HDI                         -.0015879   .0204157
        _cons                        51.92255   1.411069
        /var(_cons[_all>country])    3.361218   .9603072   1.920024   5.884192
        /var(_cons[_all>language])   1.121946   .3269535   .6337502   1.986214
        /var(e.outcome)              35.11959   .9263999   33.35002   36.98306
        """,
        wald="367.04",
        rel=2e-5,  # mixed stopped short
    )


def test_countries(shared_data):
    """mixed_sim_margins_icc."""
    session = loaded(shared_data, "simulated_multilevel_data.dta")
    session.run("metobit outcome warmth physical_punishment i.intervention || country:")
    check_scalars(session.e, N="3,000", ll="-9628.1621", df_m="3", chi2_c="204.14")
    check_groups(session, "30 100 100.0 100")
    check_mixed(
        session,
        """
        warmth                 .8330937   .0574809
        physical_punishment   -.9937819   .0798493
        1.intervention         .6406043   .2175496
        _cons                  51.65238   .4664841
        /var(_cons[country])   3.371762   .9613269   1.928279   5.895816
        /var(e.outcome)         35.0675    .910002   33.32853   36.89721
        """,
        wald="370.90",
    )


def test_two_level_icc(shared_data):
    """mixed_sim_margins_icc."""
    session = loaded(shared_data, "simulated_multilevel_data.dta")
    session.run("metobit outcome || country:")
    check_scalars(session.e, N="3,000", ll="-9802.8371", df_m="0", chi2_c="166.31")
    check_groups(session, "30 100 100.0 100")
    check_mixed(
        session,
        """
        _cons                  52.43327   .3451217
        /var(_cons[country])   3.178658   .9226737   1.799552   5.614658
        /var(e.outcome)        39.46106   1.024013   37.50421      41.52
        """,
    )
    session.run("estat icc")
    check_icc(session, 2, "country", ".0745469 .0201254 .0434963 .1248696", 2e-5)  # stopped short


def test_schools_alone(shared_data):
    """mixed_snijders."""
    session = loaded(shared_data, "snijders.dta")
    session.run("metobit langpost || schoolnr:")
    check_scalars(session.e, N="2,287", ll="-8126.6092", df_m="0", chi2_c="287.98")
    check_groups(session, "131 4 17.5 35")
    check_mixed(
        session,
        """
        _cons                  40.36409   .4263628
        /sd(_cons[schoolnr])   4.407783   .3516692   3.769713   5.153856
        /sd(e.langpost)        8.035411   .1227603   7.798372   8.279655
        """,
    )
    # The case's xtreg, mle inverts the whole information, as metobit does.
    assert session.evaluate("_se[_cons]") == printed(".4271561")
    session.run("predict ahat2, reffects")
    effects = session.data.groupby("schoolnr")["ahat2"].first()[[1, 2, 10, 12, 15]]
    figures = ["-3.498958", "-11.28981", "-5.985626", "-7.774852", "-6.704087"]
    assert list(effects) == [printed(figure) for figure in figures]


def test_schools_and_iq(shared_data):
    """mixed_snijders."""
    session = loaded(shared_data, "snijders.dta")
    session.run(CENTRED_IQ)
    session.run("metobit langpost iqvc || schoolnr:")
    check_scalars(session.e, N="2,287", ll="-7625.8865", df_m="1", chi2_c="225.92")
    check_groups(session, "131 4 17.5 35")
    check_mixed(
        session,
        """
        iqvc                   2.488094   .0700548
        _cons                  40.60937   .3068552
        /sd(_cons[schoolnr])    3.08172   .2552305   2.619968   3.624853
        /sd(e.langpost)        6.498244   .0991428   6.306804   6.695494
        """,
        wald="1261.42",
    )


def test_slope_on_iq(shared_data):
    """mixed_snijders."""
    session = loaded(shared_data, "snijders.dta")
    session.run(CENTRED_IQ)
    session.run("metobit langpost iqvc || schoolnr: iqvc, covariance(unstructured)")
    check_scalars(session.e, N="2,287", ll="-7615.3887", df_m="1", chi2_c="246.91", df_c="3")
    check_groups(session, "131 4 17.5 35")
    check_mixed(
        session,
        """
        iqvc                                    2.526371   .0814526
        _cons                                   40.70956   .3042429
        /sd(iqvc[schoolnr])                     .4583786   .1100923   .2862759   .7339457
        /sd(_cons[schoolnr])                    3.058361   .2491362   2.607049     3.5878
        /corr(iqvc[schoolnr],_cons[schoolnr])  -.8168454   .1743483  -.9744734  -.1197812
        /sd(e.langpost)                         6.440508   .1004239   6.246657   6.640373
        """,
        wald="962.02",
        rel=1.2e-4,  # mixed stopped short
    )
    session.run("sort schoolnr iqvc\npredict yhat2, eta")
    figures = ["20.78046", "24.53936", "27.04529", "30.80419", "33.31012"]
    assert list(session.data["yhat2"][:5]) == [printed(figure) for figure in figures]


def test_cross_level_interaction(shared_data):
    """mixed_snijders."""
    session = loaded(shared_data, "snijders.dta")
    mean = session.data.groupby("schoolnr")["schoolses"].first().astype(float).mean()
    session.run(f"{CENTRED_IQ}\ngenerate sesc = schoolses - {mean}")
    session.run(
        "metobit langpost iqvc sesc c.iqvc#c.sesc || schoolnr: iqvc, covariance(unstructured)"
    )
    check_scalars(session.e, N="2,287", ll="-7607.8383", df_m="3", chi2_c="215.75", df_c="3")
    check_groups(session, "131 4 17.5 35")
    check_mixed(
        session,
        """
        iqvc                                   2.515011   .0789096
        sesc                                   .2410466   .0658997
        c.iqvc#c.sesc                         -.0470625   .0174818
        _cons                                  40.71326   .2910762
        /var(iqvc[schoolnr])                   .1489215   .0932377   .0436548   .5080227
        /var(_cons[schoolnr])                   8.22376   1.367463   5.936506   11.39226
        /cov(iqvc[schoolnr],_cons[schoolnr])  -.8862652   .2848344   -1.44453  -.3280001
        /var(e.langpost)                       41.51683   1.295675   39.05346   44.13558
        """,
        wald="1059.58",
        rel=6e-5,  # mixed stopped short
    )


def test_independent_slope(shared_data):
    """mixed_pisa_pweights."""
    session = loaded(shared_data, "pisaUSA2000.dta")
    session.run("metobit isei college || id_school: college, covariance(independent)")
    check_scalars(session.e, N="2069", ll="-8611.8768", chi2_c="159.35", df_c="2")
    check_mixed(
        session,
        """
        college                  12.64623  .9034645
        _cons                    38.78531   .619744
        /var(college[id_school]) 43.11569  10.84527   26.3345  70.59041
        /var(_cons[id_school])    16.1445  5.451408  8.329231  31.29279
        /var(e.isei)             219.3327  7.195403  205.6738  233.8987
        """,
        wald="195.93",
    )


@pytest.mark.parametrize(
    ("scaling", "ll", "b", "block_se", "full_se"),
    [
        (
            lambda w: w * w.sum() / (w**2).sum(),
            "-1439307.8",
            "14.28032 35.88949 41.03253 17.74315 214.9573",
            "1.422044 .9100379",
            "1.46731 0.907324 13.2517 6.47113 13.134",
        ),
        (
            lambda w: w / w.mean(),
            "-1443258",
            "14.27681 35.89078 41.05972 17.78522 214.9225",
            "1.421497 .9099169",
            "1.46659 0.907256 13.2432 6.46989 13.1573",
        ),
    ],
    ids=["effective", "size"],
)
def test_sampling_weights_at_both_levels(shared_data, scaling, ll, b, block_se, full_se):
    """mixed_pisa_pweights. `full_se` is from the case's independent check, not from Stata."""
    session = loaded(shared_data, "pisaUSA2000.dta")
    data = session.data.astype({"w_fstuwt": float})
    session.data = data.assign(w=data.groupby("id_school")["w_fstuwt"].transform(scaling))
    session.run("metobit isei college [pw = w] || id_school: college, pweight(wnrschbw)")
    check_scalars(session.e, ll=ll, N_clust="148")
    assert list(session.e["b"]) == [printed(figure) for figure in b.split()]
    errors = np.sqrt(np.diag(block_variance(session)[1]))
    assert list(errors) == [printed(figure) for figure in block_se.split()]
    assert list(session.r["table"].loc["se"]) == [printed(figure) for figure in full_se.split()]


def in_mixed_metric(session):
    """The variance components as ln sd and atanh corr, and their standard errors."""
    session.run("estat sd")
    table = session.r["table"].filter(like="/")
    b, se, is_sd = table.loc["b"], table.loc["se"], table.columns.str.startswith("/sd")
    values = [np.log(one) if sd else np.arctanh(one) for one, sd in zip(b, is_sd, strict=True)]
    return values, list(se / np.where(is_sd, b, 1 - b**2))


SCHOOLS = {
    "|| school: || cls:": (
        "-17137.90759 1379.971285",
        "3.269845543 1.254300668 0.5983647716 52.26631435 1.544620146 1.006426757 2.103169575",
        ".1554828602 .2405494722 .0303312592 .7726932952 .1111028836 .07656543233 .01044006423",
        ".2274381218 .03938975115 .1594657759 .3135747742",
        ".3049546693 .03604118533 .2391972029 .3797658958",
    ),
    "|| school: ses, cov(unstructured) || cls:": (
        "-17111.03509 1433.716298",
        "3.235370239 1.271561704 0.5932531815 52.19971643 "
        "0.3050534595 1.460959475 0.7673995909 1.003291811 2.094273684",
        ".2483530062 .2390433969 .03015524681 .7278976505 "
        ".1604721781 .1150644152 .2411827224 .07667526523 .01050022366",
        ".2020508395 .0374543711 .1383761107 .2853232395",
        ".2829484283 .03436815115 .2206487773 .35482964",
    ),
    "|| school: ses || cls: hours": (
        "-17110.40325 1434.979976",
        "3.221225213 1.275489466 0.5930134238 52.26799669 "
        "0.3152164349 1.460966682 -1.751194911 0.8549069057 2.08777123",
        ".2501567756 .2385101411 .03236176833 .7221967977 "
        ".1593671281 .116256951 .163119017 .113546164 .01062971437",
    ),
    "|| school: ses, noconstant || cls:": (
        "-17180.17574 1295.434979",
        "3.275864558 1.290222534 0.5903579048 52.35065607 0.4378772181 1.624354301 2.094330695",
        ".2702834506 .240129126 .03029459132 .4891849967 .1445285972 .05611034699 .01049691319",
    ),
    # The common standard deviation stands twice in e(b).
    "|| school: ses, cov(exchangeable) || cls:": (
        "-17132.37514 1391.036195",
        "3.237023181 1.274422974 0.5925692814 52.22377714 "
        "1.083504297 1.083504297 0.420416497 1.043086725 2.093944585",
        ".4473911488 .2394351845 .03022248791 .5809585534 "
        ".09865992909 .09865992909 .1708965517 .07987274687 .01049610046",
    ),
}


@pytest.mark.parametrize("levels", SCHOOLS)
def test_covariance_structures(shared_data, levels):
    """mixed_school3l_covstructures."""
    (ll, chi2_c), b, se = (figures.split() for figures in SCHOOLS[levels][:3])
    session = loaded(shared_data, "school3l.dta")
    session.run(f"metobit y ses female hours {levels}")
    # The case's own check finds the regenerated data 3e-5 from Stata's log likelihood.
    assert session.e["ll"] == pytest.approx(float(ll), abs=4e-5)
    check_scalars(session.e, N="4811", chi2_c=chi2_c)
    (fixed, variance), (values, errors) = block_variance(session), in_mixed_metric(session)
    assert list(fixed) == [printed(figure) for figure in b[:4]]
    assert values == pytest.approx(list(map(float, b[4:])), abs=1e-5)  # relative, in the sd
    assert [*np.sqrt(np.diag(variance)), *errors] == [printed(figure) for figure in se]
    if correlations := SCHOOLS[levels][3:]:
        session.run("estat icc")
        check_icc(session, 3, "school", correlations[0])
        check_icc(session, 2, "cls|school", correlations[1])


SEED_4202 = """
set seed 4202
set obs 600
generate school = ceil(_n/20)
generate cls = ceil(_n/5)
generate x = runiform()*4
generate double e0 = invnormal(runiform())
generate double e1 = invnormal(runiform())
generate double e2 = invnormal(runiform())
generate double e3 = invnormal(runiform())
bysort school: generate double s = 1.2*e0[1]
bysort school: generate double sx = 0.5*e3[1]
bysort cls: generate double c = 0.8*e1[1]
generate double y = 1 + 0.6*x + s + sx*x + c + e2
"""


def test_predicted_effects_at_two_levels(session):
    """mixed_seed4202_reffects, on data drawn from its seed."""
    session.run(SEED_4202)
    session.run("metobit y x || school: x, cov(un) || cls:")
    check_scalars(session.e, N="600", ll="-974.575160585033", ll_c="-1283.05074055465")
    check_scalars(session.e, chi2_c="616.951159939239", df_c="4")
    (fixed, variance), values = block_variance(session), in_mixed_metric(session)[0]
    assert fixed["x"] ** 2 / variance[0, 0] == printed("10.6793243153227")
    assert list(fixed) == [printed("0.315098551421282"), printed("1.67415813881745")]
    logs = [-0.722995873632, -0.009662588039, 0.191695236822, -0.256397875978, -0.032914216388]
    assert values == pytest.approx(logs, abs=1e-5)  # of logarithms, so this is relative
    session.run("estat icc")
    check_icc(session, 3, "school", ".389853612967 .087850442711 .236531461296 .568549479606")
    check_icc(session, 2, "cls|school", ".627860769198 .055790700239")
    session.run("predict double u1 u0 v0, reffects reses(t1 t0 w0)")
    ends = session.data[["u1", "u0", "v0", "t1", "t0", "w0"]].iloc[[0, -1]]
    first = [-0.592070432, 1.200761318, 1.631991267, 0.177107305, 0.464082062, 0.492139965]
    last = [-0.145445426, -1.539166689, 0.617264211, 0.184422562, 0.520676255, 0.486957282]
    assert ends.to_numpy() == pytest.approx(np.array([first, last]), rel=1e-5)


@pytest.mark.parametrize(
    ("data", "model", "estimates"),
    [
        (
            "fourlevel.dta",
            "outcome || UNregion: || country: || family:",
            "54.05906, 4.172687, 2.849348, 11.72403, 28.23424",
        ),
        (
            "simulated_multilevel_longitudinal_data.dta",
            "outcome || country: || id:",
            "53.37768, 3.232092, 11.72403, 28.23424",
        ),
    ],
)
def test_mixed_stops_short_of_the_maximum(shared_data, data, model, estimates):
    session = loaded(shared_data, data)
    session.run(f"metobit {model}")
    highest = session.e["ll"]
    pairs = zip(session.e["b"].index, estimates.split(", "), strict=True)
    session.run(f"metobit {model}, iterate(0) from({' '.join(map('='.join, pairs))})")
    assert 0 < highest - session.e["ll"] < 1e-6
