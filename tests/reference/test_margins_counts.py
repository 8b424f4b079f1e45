"""margins after nbreg, tpoisson and tnbreg against figures that Stata printed."""

from tests.reference.compare import loaded
from tests.reference.margins import check_log


def test_nbreg(shared_data):
    """From statsmodels, discrete/tests/results."""
    check_log(
        loaded(shared_data, "racd10data_with_transformed.csv"),
        """
        . drop if private==1 & medicaid==1
        . drop if docvis > 70
        . nbreg docvis private medicaid aget aget2 educyr actlim totchr
        . margins, predict(n) predict(pr(0)) predict(pr(1)) predict(pr(0, 1)) \
            predict(pr(2, .)) atmeans
        1._predict               6.160416     .09102738  .0000      5.982006      6.338827
        2._predict              .07860476    .003447831  .0000     .07184713     .08536238
        3._predict               .1009046    .002185787  .0000     .09662056      .1051887
        4._predict               .1795094    .005539247  .0000      .1686527      .1903661
        5._predict               .8204906    .005539247  .0000      .8096339      .8313473
        . margins, predict(n) predict(pr(0)) predict(pr(1)) predict(pr(0, 1)) predict(pr(2, .))
        1._predict               6.807195      .1083883  .0000      6.594758      7.019632
        2._predict              .08826646    .003506873  .0000     .08139312      .0951398
        3._predict               .1071998    .002050261  .0000      .1031813      .1112182
        4._predict               .1954662    .005452213  .0000      .1847801      .2061524
        5._predict               .8045338    .005452213  .0000      .7938476      .8152199
        """,
    )


def test_nbreg_at_its_boundary(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "mtcars.csv"),
        """
        . nbreg carb c.hp c.wt i.am
        . margins
        _cons                      2.8125      .2964635  .0000      2.231442      3.393558
        . margins, over(cyl)
        4.cyl                    1.910545      .3415753  .0000       1.24107      2.580021
        6.cyl                    2.360421      .2997956  .0000      1.772832      2.948009
        8.cyl                    3.747218      .4931233  .0000      2.780714      4.713722
        . margins, dydx(i.am)
        1.am                     1.170615      1.035638  .2583     -.8591972      3.200428
        . margins, dydx(i.am) over(cyl)
        1.am:4.cyl               .6907991        .55786  .2156     -.4025864      1.784185
        1.am:6.cyl                .946986      .8263644  .2518     -.6726585       2.56663
        1.am:8.cyl               1.659429      1.528051  .2775     -1.335496      4.654353
        . margins, dydx(hp)
        hp                      .01213953    .005440637  .0257    .001476078     .02280298
        . margins, dydx(hp) over(cyl)
        hp:4.cyl               .008246444    .003270511  .0117     .00183636     .01465653
        hp:6.cyl                .01018823    .004023267  .0113    .002302773     .01807369
        hp:8.cyl                .01617404    .008064432  .0449   .0003680386     .03198003
        """,
    )


def test_tnbreg(shared_data):
    """From statsmodels, discrete/tests/results."""
    check_log(
        loaded(shared_data, "racd10data_with_transformed.csv"),
        """
        . drop if private==1 & medicaid==1
        . drop if docvis > 70
        . tnbreg docvis aget totchr if docvis > 0
        . margins
        _cons                    7.101759      .1171865  .0000      6.872078       7.33144
        . margins, atmeans
        _cons                      6.7308      .1083027  .0000       6.51853      6.943069
        . margins, predict(cm)
        _cons                    7.576853      .1103467  .0000      7.360578      7.793129
        . margins, predict(cpr(1)) predict(cpr(2)) predict(cpr(3)) predict(cpr(4,.))
        1._predict               .1013056    .003721649  .0000     .09401128      .1085999
        2._predict               .1060969    .002170622  .0000      .1018426      .1103513
        3._predict               .1018751    .001253827  .0000     .09941761      .1043325
        4._predict               .6907224    .006811194  .0000      .6773727      .7040721
        . margins, predict(pr(0)) predict(pr(1)) predict(pr(2)) predict(pr(3)) predict(pr(4,.))
        1._predict              .07074668    .004496356  .0000     .06193398     .07955937
        2._predict              .09312896    .002947536  .0000     .08735189     .09890602
        3._predict              .09770317    .001580686  .0000     .09460509      .1008013
        4._predict              .09397857    .001007903  .0000     .09200312     .09595403
        5._predict               .6444426     .00909053  .0000      .6266255      .6622597
        """,
    )


def test_tpoisson(shared_data):
    """From statsmodels, discrete/tests/results."""
    check_log(
        loaded(shared_data, "racd10data_with_transformed.csv"),
        """
        . drop if private==1 & medicaid==1
        . drop if docvis > 70
        . tpoisson docvis aget totchr if docvis > 0
        . margins
        _cons                    7.550382     .04846534  .0000      7.455392      7.645372
        . margins, atmeans
        _cons                    7.243066     .04840412  .0000      7.148196      7.337936
        . margins, predict(cm)
        _cons                    7.561631       .048129  .0000        7.4673      7.655962
        . margins, predict(cpr(1)) predict(cpr(2)) predict(cpr(3)) predict(cpr(4,.))
        1._predict              .01124923   .0004908432  .0000      .0102872     .01221127
        2._predict              .03157461    .001053015  .0000     .02951074     .03363848
        3._predict              .06090588     .00146586  .0000     .05803285     .06377891
        4._predict               .8962703    .003002159  .0000      .8903862      .9021544
        . margins, predict(pr(0)) predict(pr(1)) predict(pr(2)) predict(pr(3)) predict(pr(4,.))
        1._predict             .002046397   .0001112919  .0000    .001828268    .002264525
        2._predict              .01119174   .0004849149  .0000     .01024132     .01214215
        3._predict               .0314296    .001039964  .0000     .02939131     .03346789
        4._predict              .06065903     .00144698  .0000       .057823     .06349506
        5._predict               .8946732    .003073986  .0000      .8886483      .9006981
        """,
    )


def test_tpoisson_above_one(shared_data):
    """From statsmodels, discrete/tests/results."""
    check_log(
        loaded(shared_data, "racd10data_with_transformed.csv"),
        """
        . drop if private==1 & medicaid==1
        . drop if docvis > 70
        . tpoisson docvis aget totchr if docvis > 1, ll(1)
        . margins
        _cons                    8.223469     .05360982  .0000      8.118396      8.328543
        . margins, atmeans
        _cons                    7.977779     .05376558  .0000        7.8724      8.083158
        . margins, predict(cm)
        _cons                    8.261538     .05245367  .0000      8.158731      8.364346
        . margins, predict(cpr(2)) predict(cpr(3)) predict(cpr(4)) predict(cpr(5,.))
        1._predict              .01903459   .0007929693  .0000      .0174804     .02058878
        2._predict               .0414805    .001314171  .0000     .03890477     .04405623
        3._predict              .06961447    .001584646  .0000     .06650862     .07272032
        4._predict               .8698704    .003678261  .0000      .8626612      .8770797
        . margins, predict(pr(0)) predict(pr(1)) predict(pr(2)) predict(pr(3)) predict(pr(4,.))
        1._predict            .0009373527  5.905857e-05  .0000      .0008216    .001053105
        2._predict             .005866463   .0003022208  .0000    .005274121    .006458805
        3._predict              .01875199    .000764647  .0000     .01725331     .02025067
        4._predict              .04092374    .001265859  .0000      .0384427     .04340478
        5._predict               .9335205    .002387392  .0000      .9288412      .9381997
        """,
    )


def test_tpoisson_effects(shared_data):
    """From GitHub, vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    check_log(
        loaded(shared_data, "bioChemists.csv"),
        """
        . generate fem_f = 1 + (fem == "Women")
        . generate mar_f = 1 + (mar == "Single")
        . keep if art > 0
        . tpoisson art c.phd c.ment i.fem_f i.mar_f kid5, ll(0)
        . margins, dydx(phd ment fem_f mar_f kid5) predict(n)
        phd                    -.02690685     .06618922  .6844     -.1566353      .1028216
        ment                    .03963225    .004903997  .0000     .03002059     .04924391
        2.fem_f                 -.4745933      .1329018  .0004     -.7350761     -.2141106
        2.mar_f                 -.2006398      .1489559  .1780     -.4925881     .09130839
        kid5                    -.3006161      .1026218  .0034     -.5017512    -.09948104
        """,
    )
