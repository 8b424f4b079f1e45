"""margins after poisson against figures that Stata printed."""

from tests.reference.compare import loaded
from tests.reference.margins import check_log


def test_groups_and_exposure(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . generate double pop = 100 + _n
        . poisson carb c.hp c.wt i.am
        . margins
        _cons                      2.8125      .2964635  .0000      2.231442      3.393558
        . margins, over(cyl)
        4.cyl                    1.910545      .3415753  .0000       1.24107      2.580021
        6.cyl                    2.360421      .2997956  .0000      1.772832      2.948009
        8.cyl                    3.747218      .4931233  .0000      2.780714      4.713722
        . margins, dydx(i.am)
        1.am                     1.170616      1.035638  .2583     -.8591972      3.200428
        . margins, dydx(i.am) over(cyl)
        1.am:4.cyl               .6907991        .55786  .2156     -.4025864      1.784185
        1.am:6.cyl                .946986      .8263644  .2518     -.6726585       2.56663
        1.am:8.cyl               1.659429      1.528051  .2775     -1.335496      4.654353
        . margins, dydx(hp)
        hp                      .01213953    .005440637  .0257    .001476078     .02280298
        . margins, dydx(hp) over(cyl)
        hp:4.cyl               .008246444    .003270511  .0117     .00183636     .01465653
        hp:6.cyl                .01018823    .004023267  .0113    .002302774     .01807369
        hp:8.cyl                .01617404    .008064432  .0449   .0003680387     .03198003
        . margins, predict(xb)
        _cons                    .9527856      .1130362  .0000      .7312388      1.174332
        . margins, over(cyl) predict(xb)
        4.cyl                    .6354406      .1780982  .0004      .2863747      .9845066
        6.cyl                    .8382723      .1279339  .0000      .5875265      1.089018
        8.cyl                    1.259385      .1293791  .0000      1.005806      1.512963
        . margins, dydx(i.am) predict(xb)
        1.am                       .39375      .3249787  .2257     -.2431965      1.030697
        . margins, dydx(i.am) over(cyl) predict(xb)
        1.am:4.cyl                 .39375      .3249787  .2257     -.2431965      1.030697
        1.am:6.cyl                 .39375      .3249787  .2257     -.2431965      1.030697
        1.am:8.cyl                 .39375      .3249787  .2257     -.2431965      1.030697
        . margins, dydx(hp) predict(xb)
        hp                     .004316278    .001880183  .0217   .0006311861    .008001369
        . margins, dydx(hp) over(cyl) predict(xb)
        hp:4.cyl               .004316278    .001880183  .0217   .0006311861    .008001369
        hp:6.cyl               .004316278    .001880183  .0217   .0006311861    .008001369
        hp:8.cyl               .004316278    .001880183  .0217   .0006311861    .008001369
        . poisson carb c.hp c.wt i.am, exposure(pop)
        . margins
        _cons                      2.8125      .2964635  .0000      2.231442      3.393558
        . margins, over(cyl)
        4.cyl                    1.964239      .3509234  .0000      1.276442      2.652037
        6.cyl                    2.244387      .2817085  .0000      1.692248      2.796526
        8.cyl                    3.763047      .4940538  .0000      2.794719      4.731375
        . margins, dydx(i.am)
        1.am                     1.006523      1.018854  .3232     -.9903935      3.003439
        . margins, dydx(i.am) over(cyl)
        1.am:4.cyl               .6215842      .5805228  .2843     -.5162195      1.759388
        1.am:6.cyl               .7797114      .7801031  .3176     -.7492626      2.308685
        1.am:8.cyl               1.422381      1.492009  .3404     -1.501903      4.346664
        . margins, dydx(hp)
        hp                      .01067194    .005447504  .0501  -4.97087e-06     .02134885
        . margins, dydx(hp) over(cyl)
        hp:4.cyl               .007453244    .003388376  .0278   .0008121493     .01409434
        hp:6.cyl               .008516255    .003909957  .0294   .0008528805     .01617963
        hp:8.cyl                .01427876    .007995424  .0741   -.001391981      .0299495
        """,
    )


def test_elasticities_and_means(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . poisson carb c.hp c.wt
        . margins, eyex(hp wt)
        hp                       .8049096       .241176  .0008      .3322133      1.277606
        wt                      .01441951      .4213698  .9727     -.8114502      .8402892
        . margins, eydx(hp wt)
        hp                      .00548724    .001644148  .0008    .002264769    .008709711
        wt                     .004481936       .130972  .9727     -.2522186      .2611824
        . margins, dyex(hp wt)
        hp                       2.705209      .9605463  .0049      .8225732      4.587846
        wt                      .04348906      1.271924  .9727     -2.449436      2.536415
        . margins, dydx(hp wt)
        hp                      .01543286    .004901967  .0016    .005825184     .02504054
        wt                      .01260544      .3683613  .9727     -.7093694      .7345803
        . margins, atmeans
        _cons                    2.606784       .293968  .0000      2.030617      3.182951
        . margins, dydx(hp wt) atmeans
        hp                      .01430405    .004148043  .0006    .006174036     .02243407
        wt                      .01168344      .3413563  .9727     -.6573626      .6807295
        . poisson carb c.hp c.wt i.cyl
        . margins, over(vs am)
        0.vs#0.am                 3.02364      .4795354  .0000      2.083768      3.963512
        0.vs#1.am                4.204456      .7038643  .0000      2.824907      5.584004
        1.vs#0.am                2.570724       .447844  .0000      1.692966      3.448482
        1.vs#1.am                1.499218      .3694441  .0000      .7751206      2.223315
        . margins, dydx(hp) over(vs am)
        hp:0.vs#0.am            .02276119    .006749756  .0007    .009531913     .03599047
        hp:0.vs#1.am            .03165007     .01375832  .0214    .004684258     .05861589
        hp:1.vs#0.am            .01935176      .0068918  .0050    .005844077     .03285943
        hp:1.vs#1.am            .01128573    .004439913  .0110    .002583661      .0199878
        . margins, dydx(i.cyl) over(vs)
        6.cyl:0.vs               2.322841       1.70929  .1742     -1.027305      5.672987
        6.cyl:1.vs               .9339165      .7895673  .2369      -.613607       2.48144
        8.cyl:0.vs              -1.167067      2.308093  .6131     -5.690845      3.356712
        8.cyl:1.vs              -.4692282      .7773017  .5461     -1.992712      1.054255
        """,
    )


def test_robust_and_weighted(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . generate double w = mpg
        . poisson carb c.hp c.wt i.cyl, vce(robust)
        . margins
        _cons                      2.8125      .1297301  .0000      2.558234      3.066766
        . margins, dydx(i.cyl)
        6.cyl                    1.715187      .7753921  .0270      .1954461      3.234927
        8.cyl                   -.8617622       .437305  .0488     -1.718864   -.004660233
        . margins, dydx(hp)
        hp                      .02117179    .001469593  .0000     .01829144     .02405214
        . poisson carb c.hp c.wt i.cyl [pw=w], vce(robust)
        . margins
        _cons                    2.553896      .1330818  .0000      2.293061      2.814732
        . margins, dydx(i.cyl)
        6.cyl                    1.527983      .6741297  .0234      .2067126      2.849253
        8.cyl                   -.7064906      .4217592  .0939     -1.533123      .1201422
        . margins, dydx(hp)
        hp                      .01940103    .001580233  .0000     .01630383     .02249823
        """,
    )


def test_unconditional(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "iris_me.csv"),
        """
        . poisson scount slength pwidth i.heavy, vce(robust)
        . margins, vce(unconditional)
        _cons                    6.126667     .07526042  .0000      5.979159      6.274174
        . margins, over(species) vce(unconditional)
        1.species                6.528094      .1212201  .0000      6.290507      6.765681
        2.species                6.045305     .06825743  .0000      5.911523      6.179087
        3.species                5.806601      .0993926  .0000      5.611795      6.001407
        . margins, dydx(i.heavy) vce(unconditional)
        1.heavy                 -.1711617      .3206442  .5935     -.7996128      .4572894
        . margins, dydx(i.heavy) over(species) vce(unconditional)
        1.heavy:1.species       -.1796331      .3315149  .5879     -.8293903      .4701241
        1.heavy:2.species        -.169551      .3185568  .5946     -.7939109      .4548089
        1.heavy:3.species       -.1643009      .3118552  .5983     -.7755259       .446924
        . margins, dydx(slength) vce(unconditional)
        slength                  .6282279      .1541042  .0000      .3261892      .9302665
        . margins, dydx(slength) over(species) vce(unconditional)
        slength:1.species        .6693902      .1660448  .0001      .3439483       .994832
        slength:2.species        .6198851      .1492936  .0000       .327275      .9124951
        slength:3.species        .5954084      .1456658  .0000      .3099087      .8809081
        """,
    )


def test_interaction_and_offset(shared_data):
    """From Stata output in the tests of the R package modmarg."""
    check_log(
        loaded(shared_data, "warpbreaks_coded.csv"),
        """
        . poisson breaks i.wool##i.tension
        . margins i.tension
        1.tension                36.38889      1.421832   .000      33.60215      39.17563
        2.tension                26.38889      1.210805   .000      24.01575      28.76202
        3.tension                21.66667      1.097134   .000      19.51632      23.81701
        . margins, dydx(tension)
        2.tension                     -10      1.867526   .000     -13.66028     -6.339716
        3.tension               -14.72222      1.795914   .000     -18.24215     -11.20229
        . poisson breaks i.wool##i.tension, offset(off)
        . margins i.tension
        1.tension                40.03297      1.596391   .000       36.9041      43.16184
        2.tension                22.89519      1.050774   .000      20.83571      24.95467
        3.tension                 26.3223      1.369167   .000      23.63878      29.00581
        . margins, dydx(tension)
        2.tension               -17.13778      1.911175   .000     -20.88361     -13.39194
        3.tension               -13.71068      2.103113   .000      -17.8327     -9.588651
        """,
    )


def test_arrests(shared_data):
    """From public lecture notes, which fit the same model with glm."""
    check_log(
        loaded(shared_data, "crime1.dta"),
        """
        . poisson narr86 pcnv avgsen tottime ptime86 inc86 qemp86 black hispan born60, robust
        . margins, dydx(pcnv avgsen tottime ptime86 inc86 qemp86 black hispan born60)
        pcnv                    -.1623969      .0404199
        avgsen                  -.0096136      .0095756
        tottime                   .009904      .0083122
        ptime86                 -.0398574      .0091649
        inc86                   -.0032679      .0005148
        qemp86                  -.0153749      .0139299
        black                    .2672451      .0420561
        hispan                   .2021263      .0382924
        born60                  -.0206361      .0328797
        """,
    )
