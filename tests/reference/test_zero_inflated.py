"""zip and zinb against figures that Stata printed."""

from tests.reference.compare import check_near, check_scalars, check_table, loaded
from tests.reference.counts import check_derived
from tests.reference.margins import check_log


def test_articles(shared_data):
    """From grodri.github.io, glms/stata/overdispersion.html."""
    session = loaded(shared_data, "couart2.dta")
    session.run("zip art fem mar kid5 phd ment, inflate(fem mar kid5 phd ment)")
    table = """
        fem            -.2091446   .0634047
        mar              .103751    .071111
        kid5           -.1433196   .0474293
        phd            -.0061662   .0310086
        ment            .0180977   .0022948
        _cons            .640839   .1213072
        inflate:fem     .1097465   .2800813
        inflate:mar    -.3540107   .3176103
        inflate:kid5    .2171001    .196481
        inflate:phd     .0012702   .1452639
        inflate:ment    -.134111   .0452461
        inflate:_cons  -.5770618   .5093853
    """
    check_near(session, table, shift=5e-5, se_rel=3e-5)  # Stata's search stopped short
    check_scalars(session.e, N="915", N_zero="275", ll="-1604.773", chi2="78.56", df_m="5")


def test_fish(shared_data):
    """From alexandreevsky/Econometrics-Rosetta-Stone, asya_work/05-poisreg_stata.html."""
    session = loaded(shared_data, "fish.dta")
    output = session.run("zinb count child i.camper, inflate(persons)")
    table = """
        child            -1.515255   .1955912
        1.camper          .8790514   .2692731
        _cons             1.371048   .2561131
        inflate:persons  -1.666563   .6792833
        inflate:_cons     1.603104   .8365065
        /lnalpha          .9853533     .17595
    """
    check_table(session, table, rows=("b", "se"))
    check_derived(output, "alpha 2.678758 .4713275 1.897425 3.781834")
    check_scalars(session.e, N_zero="142", ll="-432.8909", chi2="61.72", df_m="2")


def test_probit_and_offset(shared_data):
    """From statsmodels, discrete/tests/results/results_discrete.py."""
    session = loaded(shared_data, "randhie.csv")
    session.run("zip mdvis idp lpi fmde, inflate(lncoins) probit")
    table = """
        idp              -.0821788   .0107142
        lpi               .0085673   .0018697
        fmde             -.0267952   .0014121
        _cons             1.482369   .0085913
        inflate:lncoins   .0622534   .0048228
        inflate:_cons    -.6429324   .0132516
    """
    check_table(session, table, rows=("b", "se"))
    check_scalars(session.e, ll="-57006.05")
    session.run("zip mdvis idp lpi fmde, inflate(lncoins) offset(hlthf)")
    table = """
        idp              -.0922822   .0107788
        lpi               .0115868   .0018687
        fmde             -.0283842   .0014162
        _cons             1.347514   .0086309
        inflate:lncoins   .1052014   .0081836
        inflate:_cons    -1.082434   .0230043
    """
    check_table(session, table, rows=("b", "se"))
    check_scalars(session.e, ll="-58207.67")


def test_margins(shared_data):
    """From vincentarelbundock/marginaleffects, r/inst/tinytest/stata/results."""
    log = """
        . zinb art kid5 phd, inflate(ment)
        . margins, dydx(*)
        kid5      -.10224763    .0801312792
        phd      .0859453332    .0601970299
        ment     .0616069847    .0124472621
        . encode fem, generate(fem_f)
        . encode mar, generate(mar_f)
        . zip art c.phd c.ment i.fem_f i.mar_f kid5, inflate(c.ment kid5 i.fem_f)
        . margins, predict(n)
        _cons      1.6922936    .0487947078
        . margins, dydx(phd ment fem_f mar_f kid5) predict(n)
        phd     -.0104452049    .0483966285
        ment     .0643902697   .00857946506
        2.fem_f  -.384212824     .102254959
        2.mar_f  -.220858175     .107573817
        kid5     -.288604801    .0756637145
        . margins, dydx(ment fem_f kid5) predict(pr)
        ment     -.018220093   .00491185907
        2.fem_f  .0223421038    .0387309114
        kid5     .0185322891    .0253501911
    """
    check_log(loaded(shared_data, "bioChemists.csv"), log)
