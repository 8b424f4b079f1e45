"""Stata's meintreg and xtintreg. Each docstring names the reference case."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.multilevel import check_groups, check_panel


def test_inhibitory_concentrations_of_cfz(shared_data):
    """meintreg_cryptic_CFZ."""
    session = loaded(shared_data, "cryptic_CFZ_interaction.csv")
    log = session.run(
        "meintreg log2mic uplog2mic glpk_l228v__mmpl5_y300 mmpl5_a273g__rv3249c_v83m "
        "mmpl5_p445l mmpl5_y586 rv0678_l83p rv0678_r90c rv0678_l117r rv0678_274_indel "
        "rv1979c_247_indel rv1979c_r409q rv3249c_a17a b4.lineage b2.siteid || cluster100: , "
        "iterate(100)"
    )
    assert "LR test vs. interval model: chibar2(01) = 276.07" in log.text()
    check_scalars(
        session.e,
        N="7,763",
        ll="-6804.7343",
        df_m="24",
        chi2_c="276.07",
        chi2="738.59",
        ll_c="-6942.7705",
    )
    check_scalars(session.e, N_unc="0", N_lc="0", N_rc="0", N_int="7,763")
    check_groups(session, "2,823 1 2.7 256")
    check_table(
        session,
        """
        glpk_l228v__mmpl5_y300     -1.121686   .1956074  -1.505069   -.738302
        mmpl5_a273g__rv3249c_v83m   2.441935   .6925774   1.084508   3.799362
        mmpl5_p445l                 3.485995   1.016127   1.494422   5.477567
        mmpl5_y586                 -2.884815   .8860374  -4.621417  -1.148214
        rv0678_l83p                 3.605583   .9231738   1.796195    5.41497
        rv0678_r90c                 1.808076   .4579243   .9105612   2.705591
        rv0678_l117r                1.885685   .5640774   .7801136   2.991256
        rv0678_274_indel            1.626146   .5871092   .4754328   2.776858
        rv1979c_247_indel            4.60768   1.026743   2.595302   6.620059
        rv1979c_r409q               1.396723   .4609598   .4932586   2.300188
        rv3249c_a17a                1.476757   .5082712   .4805638    2.47295
        1.lineage                  -.1722363   .0851124  -.3390535  -.0054191
        2.lineage                   .1886043    .050403   .0898162   .2873924
        3.lineage                   .1942905   .0670462   .0628823   .3256987
        6.lineage                  -1.901456   .8512371   -3.56985   -.233062
        3.siteid                   -.7360459   .0633652  -.8602394  -.6118524
        4.siteid                   -.8437104   .0754516  -.9915927  -.6958281
        5.siteid                   -.8940186   .0689079  -1.029076  -.7589615
        6.siteid                   -.2331259   .0675056  -.3654344  -.1008175
        8.siteid                   -.5570669   .0693439  -.6929786  -.4211553
        10.siteid                  -.0191819   .0749601   -.166101   .1277372
        11.siteid                  -.0880551       .428  -.9269196   .7508095
        14.siteid                   .3086234   .1147041   .0838074   .5334394
        20.siteid                   .1001678   .0968099  -.0895761   .2899117
        _cons                      -4.256692   .0554279  -4.365328  -4.148055
        /var(_cons[cluster100])     .1996883   .0260293   .1546674    .257814
        /var(e.log2mic)             .7364419   .0222854   .6940334   .7814418
        """,
    )


def test_inhibitory_concentrations_of_lev(shared_data):
    """meintreg_cryptic_LEV."""
    session = loaded(shared_data, "cryptic_LEV_interaction.csv")
    log = session.run(
        "meintreg log2mic uplog2mic gyra_t5a gyra_g88c gyra_d89n gyra_a90v gyra_s91p gyra_d94n "
        "gyra_d94y gyra_d94g gyra_d94h gyra_d94a gyra_l197l gyra_n282k gyra_r292g gyra_r441r "
        "gyra_a463s gyra_r607h gyra_a819a gyrb_c53g gyrb_r446h gyrb_s447y gyrb_s447f gyrb_d461n "
        "gyrb_n499d gyrb_n499t gyrb_t500n gyrb_e501d gyrb_l547l gyrb_l638l "
        "gyrb_s661t__gyrb_i271m gyra_a90v__gyra_d94g gyra_a90v__gyra_d94a gyra_a90v__gyra_l197l "
        "gyra_a90v__gyra_a463s gyra_d94g__gyra_a463s gyra_d94a__gyra_a463s b4.lineage b2.siteid "
        "|| cluster100: , iterate(100)"
    )
    assert "LR test vs. interval model: chibar2(01) = 107.34" in log.text()
    check_scalars(
        session.e,
        N="7,652",
        ll="-9586.7498",
        df_m="48",
        chi2_c="107.34",
        chi2="11001.12",
        ll_c="-9640.4202",
    )
    check_scalars(session.e, N_unc="0", N_lc="0", N_rc="0", N_int="7,652")
    check_groups(session, "2,837 1 2.7 231")
    check_table(
        session,
        """
        gyra_t5a                  2.919466   .6299303   1.684825   4.154107
        gyra_g88c                 5.575195   .3523656   4.884571   6.265819
        gyra_d89n                 2.344406   .3146677   1.727668   2.961143
        gyra_a90v                  2.91674   .0615153   2.796173   3.037308
        gyra_s91p                 2.730891   .1329737   2.470267   2.991515
        gyra_d94n                 4.097749   .0999219   3.901905   4.293592
        gyra_d94y                 3.998646   .1572841   3.690375   4.306917
        gyra_d94g                 3.932228   .0497029   3.834812   4.029644
        gyra_d94h                 3.763057   .1832031   3.403986   4.122129
        gyra_d94a                 2.860493   .1193043   2.626661   3.094325
        gyra_l197l               -.4461933   .0797484  -.6024973  -.2898893
        gyra_n282k               -2.998427   .8664627  -4.696663  -1.300191
        gyra_r292g                3.026582    1.02286   1.021813   5.031351
        gyra_r441r               -1.658062    .496984  -2.632133  -.6839912
        gyra_a463s                .1730074   .1409114  -.1031739   .4491886
        gyra_r607h                -2.02795    .542772  -3.091763  -.9641359
        gyra_a819a                -2.20532   .5421717  -3.267957  -1.142683
        gyrb_c53g                 2.551807    .629737   1.317545   3.786068
        gyrb_r446h                1.568859   .5041872   .5806703   2.557048
        gyrb_s447y                1.772262   .5176483   .7576899   2.786834
        gyrb_s447f                1.267264   .4440588    .396925   2.137603
        gyrb_d461n                2.679172   .2926706   2.105548   3.252796
        gyrb_n499d                3.039421    .894604    1.28603   4.792813
        gyrb_n499t                1.659088   .3470314   .9789193   2.339257
        gyrb_t500n                2.153376   .7458213   .6915928   3.615158
        gyrb_e501d                1.667458   .2177239   1.240727   2.094188
        gyrb_l547l                2.754376   .9049232   .9807594   4.527993
        gyrb_l638l               -4.768035   .9099069   -6.55142   -2.98465
        gyrb_s661t__gyrb_i271m   -.3069795   .1100171  -.5226091  -.0913499
        gyra_a90v__gyra_d94g     -.4296535   .5552431   -1.51791   .6586029
        gyra_a90v__gyra_d94a     -1.244311   .3183448  -1.868255  -.6203662
        gyra_a90v__gyra_l197l     .1855058   .4131301  -.6242144    .995226
        gyra_a90v__gyra_a463s     .4784045   .4087394    -.32271   1.279519
        gyra_d94g__gyra_a463s     .4452459   .3392418  -.2196558   1.110148
        gyra_d94a__gyra_a463s     .4938096   .4543488  -.3966977   1.384317
        1.lineage                  .153929   .0548708   .0463843   .2614738
        2.lineage                  -.27225   .0378018  -.3463402  -.1981598
        3.lineage                -.1793198   .0495672  -.2764697    -.08217
        6.lineage                 -.721817    .525311  -1.751408   .3077738
        3.siteid                  -.562516   .0523772  -.6651734  -.4598586
        4.siteid                 -.1326203   .0571876  -.2447059  -.0205347
        5.siteid                 -.0597491    .052773  -.1631823   .0436841
        6.siteid                   -.24661   .0543548  -.3531435  -.1400765
        8.siteid                 -.6488867    .051931  -.7506695  -.5471039
        10.siteid                -.0130993   .0551327  -.1211573   .0949588
        11.siteid                -.4620123   .4563761  -1.356493   .4324683
        14.siteid                -.4516381   .0893995  -.6268578  -.2764183
        20.siteid                 .1224869   .0815236  -.0372964   .2822702
        _cons                    -1.561573   .0463178  -1.652354  -1.470792
        /var(_cons[cluster100])   .0400267   .0079356   .0271389   .0590346
        /var(e.log2mic)           .6824535   .0134472   .6565998   .7093251
        """,
    )


@pytest.mark.parametrize(
    ("command", "b", "se", "se_rel", "ll", "ll_c", "rho"),
    [
        (
            "lo hi x1 x2 || id:, intpoints(12)",
            ".993873355 -.598269477 .667468091 .820382323 .957355413",
            ".050225198 .050888913 .088719510 .074906002 .038765484",
            5e-3,  # xtintreg's adaptive standard errors are off the curvature by up to 4.7e-3
            "-769.277008702593",
            "-825.8207347856951",
            ".423405609",
        ),
        (
            "lo hi x1 x2 || id:, intmethod(ghermite) intpoints(100)",
            ".993873333 -.598269471 .667468110 .820382355 .957355219",
            ".050223424 .050888797 .088718774 .074903584 .038583726",
            1e-5,
            "-769.2770087029119",
            "-825.8207347856951",
            ".423405727",
        ),
        (
            "lo hi2 x1 x2 || id:, intmethod(ghermite) intpoints(100)",
            "1.199292809 -.715931271 .776811365 .995837406 1.117125171",
            ".068342121 .063843393 .107657286 .095474467 .052974649",
            1e-5,
            "-722.7441029023805",
            "-776.6687550960253",
            ".442786758",
        ),
    ],
)
def test_panel_intervals(shared_data, command, b, se, se_rel, ll, ll_c, rho):
    """xtintreg_sim."""
    session = loaded(shared_data, "retobit.dta")
    session.run(f"meintreg {command}")
    check_panel(session, b, se, se_rel, ll=ll, ll_c=ll_c)
    assert session.e["chi2_c"] == pytest.approx(2 * (float(ll) - float(ll_c)))
    session.run("estat icc")
    assert session.r["icc2"] == printed(rho)
