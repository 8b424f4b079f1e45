"""margins after models of normal and binary outcomes against figures that Stata printed."""

from tests.reference.compare import loaded
from tests.reference.margins import check_log


def test_tobit(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . generate double mpg_censored = max(mpg, 18)
        . tobit mpg_censored c.hp c.wt i.am, ll(18)
        . margins
        _cons                    18.69219      .7289078  .0000      17.20141      20.18298
        . margins, over(cyl)
        4.cyl                    26.44841      .6632966  .0000      25.09182        27.805
        6.cyl                    20.33958       .624226  .0000      19.06289      21.61627
        8.cyl                    11.77433      1.447053  .0000      8.814775      14.73389
        . margins, dydx(i.am)
        1.am                    -.3715325      1.812761  .8390     -4.079045       3.33598
        . margins, dydx(i.am) over(cyl)
        1.am:4.cyl              -.3715325      1.812761  .8390     -4.079045       3.33598
        1.am:6.cyl              -.3715325      1.812761  .8390     -4.079045       3.33598
        1.am:8.cyl              -.3715325      1.812761  .8390     -4.079045       3.33598
        . margins, dydx(hp)
        hp                     -.04619878       .017975  .0156    -.08296178   -.009435782
        . margins, dydx(hp) over(cyl)
        hp:4.cyl               -.04619878       .017975  .0156    -.08296178   -.009435782
        hp:6.cyl               -.04619878       .017975  .0156    -.08296178   -.009435782
        hp:8.cyl               -.04619878       .017975  .0156    -.08296178   -.009435782
        """,
    )


def test_intreg(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . generate double lo = mpg - 1
        . generate double hi = mpg + 1
        . intreg lo hi c.hp c.wt i.am
        . margins
        _cons                    20.09178      .4195442  .0000      19.26949      20.91407
        . margins, dydx(i.am)
        1.am                     2.086723      1.287393  .1050      -.436521      4.609967
        . margins, dydx(hp)
        hp                     -.03749616    .008987119  .0000    -.05511059    -.01988173
        """,
    )


def test_truncreg(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "bioChemists.csv"),
        """
        . generate fem_f = 1 + (fem == "Women")
        . generate mar_f = 1 + (mar == "Single")
        . keep if art > 0
        . truncreg art c.phd c.ment i.fem_f, ll(0)
        . margins
        _cons                  -.06403147      .5580162  .9086     -1.157723       1.02966
        . margins, dydx(i.fem_f)
        2.fem_f                 -.9206688      .4157258  .0268     -1.735476     -.1058611
        . margins, dydx(phd)
        phd                    -.07185884      .2052263  .7262     -.4740949      .3303773
        """,
    )


def test_unconditional(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "iris_me.csv"),
        """
        . regress swidth slength pwidth i.heavy, vce(robust)
        . margins, vce(unconditional)
        _cons                    3.057333     .03595211  .0000       2.98628      3.128387
        . margins, over(species) vce(unconditional)
        1.species                3.261283     .05780372  .0000      3.147043      3.375523
        2.species                3.022091     .03142417  .0000      2.959986      3.084196
        3.species                2.888626     .04574482  .0000      2.798219      2.979034
        . margins, dydx(i.heavy) vce(unconditional)
        1.heavy                -.05762861      .1486479  .6988     -.3514082       .236151
        . margins, dydx(i.heavy) over(species) vce(unconditional)
        1.heavy:1.species      -.05762861      .1486479  .6988     -.3514082       .236151
        1.heavy:2.species      -.05762861      .1486479  .6988     -.3514082       .236151
        1.heavy:3.species      -.05762861      .1486479  .6988     -.3514082       .236151
        . margins, dydx(slength) vce(unconditional)
        slength                  .2968094     .06952947  .0000      .1593951      .4342237
        . margins, dydx(slength) over(species) vce(unconditional)
        slength:1.species        .2968094     .06952947  .0000      .1593951      .4342237
        slength:2.species        .2968094     .06952947  .0000      .1593951      .4342237
        slength:3.species        .2968094     .06952947  .0000      .1593951      .4342237
        """,
    )


def test_contrast_operators(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . regress mpg c.hp c.wt i.cyl
        . margins cyl
        4.cyl                    22.21924      1.248557  .0000      19.65741      24.78106
        6.cyl                    18.86021      .9696374  .0000      16.87068      20.84974
        8.cyl                    19.03335      1.133953  .0000      16.70667      21.36003
        . margins r.cyl
        r6vs4.cyl               -3.359024       1.40167  .0237     -6.235014     -.4830353
        r8vs4.cyl               -3.185884      2.170476  .1537     -7.639332      1.267564
        Joint                           2      2.877554  .0736
        . margins ar.cyl
        ar6vs4.cyl              -3.359024       1.40167  .0237     -6.235014     -.4830353
        ar8vs6.cyl               .1731407      1.653924  .9174      -3.22043      3.566711
        Joint                           2      2.877554  .0736
        . margins a.cyl
        a4vs6.cyl                3.359024       1.40167  .0237      .4830353      6.235014
        a6vs8.cyl               -.1731407      1.653924  .9174     -3.566711       3.22043
        Joint                           2      2.877554  .0736
        . margins g.cyl
        g4.cyl                   2.181636      1.086064  .0547    -.04678403      4.410056
        g6.cyl                  -1.177388      .7218278  .1145     -2.658457        .30368
        g8.cyl                  -1.004248      1.198526  .4094     -3.463419      1.454924
        Joint                           2      2.877554  .0736
        . margins h.cyl
        h4.cyl                   3.272454      1.629097  .0547    -.07017605      6.615084
        h6vs8.cyl               -.1731407      1.653924  .9174     -3.566711       3.22043
        Joint                           2      2.877554  .0736
        . margins p.cyl
        p1.cyl                  -1.300632       .886093  .1537     -3.118744       .517481
        p2.cyl                   .8325393      .5104093  .1145     -.2147342      1.879813
        Joint                           2      2.877554  .0736
        . margins cyl, pwcompare
        6vs4.cyl                -3.359024       1.40167  .0237     -6.235014     -.4830353
        8vs4.cyl                -3.185884      2.170476  .1537     -7.639332      1.267564
        8vs6.cyl                 .1731407      1.653924  .9174      -3.22043      3.566711
        """,
    )


def test_logit(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . logit am c.hp c.wt
        . margins, at(hp = (100 150 200))
        1._at                    .3192337     .03853596  .0000      .2437046      .3947628
        2._at                    .3873277      .0350535  .0000      .3186241      .4560313
        3._at                    .4780835      .0607003  .0000      .3591131      .5970539
        . margins, dydx(hp) at(wt = (2 3 4))
        hp:1._at             6.214385e-05   .0001391265  .6551  -.0002105391   .0003348268
        hp:2._at               .004452254    .000478589  .0000    .003514237    .005390271
        hp:3._at              .0002540717    .000396403  .5216  -.0005228639    .001031007
        . margins, at(hp = (100 200) wt = (2 4))
        1._at                    .9982121    .004688457  .0000      .9890229      1.007401
        2._at                5.316583e-05   .0002060438  .7964  -.0003506725   .0004570042
        3._at                    .9999523   .0001857679  .0000      .9995882      1.000316
        4._at                  .001992278    .005090113  .6955    -.00798416     .01196872
        """,
    )


def test_probit(shared_data):
    """From Stata output in the tests of the R package modmarg."""
    check_log(
        loaded(shared_data, "margex.csv"),
        """
        . probit outcome i.treatment##c.distance
        . margins i.treatment
        0.treatment              .0792421       .006962   .000      .0655968      .0928874
        1.treatment              .2596228      .0111599   .000      .2377498      .2814958
        . margins, dydx(treatment)
        1.treatment              .1803807      .0131534   .000      .1546004      .2061609
        """,
    )


def test_at_and_atmeans(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/0511_margins_nlcom.log."""
    check_log(
        loaded(shared_data, "sim611.dta"),
        """
        . logit y x1 x2 i.g
        . margins, at(x1=(2 4 6))
        1._at                    .1258157      .0518824   .015       .024128      .2275034
        2._at                    .2163493       .052109   .000      .1142176       .318481
        3._at                     .344072      .0594687   .000      .2275156      .4606285
        . margins, atmeans
        _cons                    .2495186      .0543161   .000       .143061      .3559763
        . margins g, atmeans
        1.g                      .3265081      .1036119   .002      .1234324      .5295838
        2.g                      .2585232      .0917557   .005      .0786853      .4383612
        3.g                      .1806581      .0763495   .018      .0310157      .3303005
        . regress yc x1 x2 i.g
        . margins, at(x1=(2(2)6))
        1._at                    2.804358      .0434119   .000      2.717877      2.890839
        2._at                     4.81872      .0305389   .000      4.757884      4.879557
        3._at                    6.833083      .0325012   .000      6.768337      6.897829
        """,
    )
