"""nbreg against figures that Stata printed."""

from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.counts import check_derived, check_means, doctor_visits


def test_articles(shared_data):
    """From grodri.github.io, glms/stata/overdispersion.html."""
    session = loaded(shared_data, "couart2.dta")
    output = session.run("nbreg art fem mar kid5 phd ment, nolog")
    table = """
        fem         -.2164184   .0726724  -.3588537  -.0739832
        mar          .1504895   .0821063  -.0104359   .3114148
        kid5        -.1764152   .0530598  -.2804105    -.07242
        phd          .0152712   .0360396  -.0553652   .0859075
        ment         .0290823   .0034701   .0222811   .0358836
        _cons         .256144   .1385604  -.0154294   .5277174
        /lnalpha    -.8173044   .1199372  -1.052377  -.5822318
    """
    check_table(session, table)
    check_derived(output, "alpha .4416205 .0529667 .3491069 .5586502")
    check_scalars(session.e, N="915", ll="-1560.9583", chi2="97.96", df_m="5", r2_p="0.0304")
    assert "LR test of alpha=0: chibar2(01) = 180.20" in str(output)


def test_doctor_visits(shared_data):
    """From grodri.github.io, glms/sets/solset4.html."""
    session = loaded(shared_data, "docvis.dta")
    output = session.run("nbreg docvis private chronic female income black hispanic, nolog")
    table = """
        private      .8086593   .0607191    .689652   .9276665
        chronic      1.119804    .045522   1.030583   1.209026
        female        .544408   .0446949   .4568075   .6320084
        income       .0037342   .0008076   .0021515    .005317
        black       -.3055959   .0985613  -.4987724  -.1124193
        hispanic    -.3898981   .0563762  -.5003934  -.2794028
        _cons        -.200886   .0680787  -.3343179  -.0674542
        /lnalpha     .5306513   .0290657   .4736836    .587619
    """
    check_table(session, table)
    check_derived(output, "alpha 1.700039 .0494128 1.605899 1.799698")
    check_scalars(session.e, ll="-9829.3167", chi2="1119.19", r2_p="0.0539", chi2_c="1.7e+04")
    full = session.e["ll"]
    session.run("nbreg docvis private chronic female income hispanic")
    assert 2 * (full - session.e["ll"]) == printed("9.07")


def test_fish(shared_data):
    """From alexandreevsky/Econometrics-Rosetta-Stone, docs/05-poisreg.md."""
    session = loaded(shared_data, "fish.dta")
    output = session.run("nbreg count child camper persons")
    table = """
        child        -1.78052   .1920379  -2.156907  -1.404132
        camper       .6211286   .2358072    .158955   1.083302
        persons        1.0608   .1174733   .8305564   1.291043
        _cons        -1.62499   .3294006  -2.270603  -.9793765
        /lnalpha     .7688868   .1538497   .4673469   1.070427
    """
    check_table(session, table)
    check_derived(output, "alpha 2.157363 .3319098 1.595755 2.916624")
    check_scalars(session.e, ll="-405.222", chi2="118.43", r2_p="0.1275", chi2_c="863.70")


def test_constant_dispersion(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_discrete.py."""
    session = loaded(shared_data, "randhie.csv")
    output = session.run(
        "nbreg mdvis lncoins idp lpi fmde physlm disea hlthg hlthf hlthp, dispersion(constant)"
    )
    check_scalars(session.e, N="20190", ll="-43278.756129", ll_0="-44199.274436", chi2="1841.0366")
    table = """
        lncoins     -0.065317261  .  -0.0758236  -0.054811
        idp          -0.29602381  .  -0.3346363 -0.2574113
        lpi          0.041187021  .   0.0346053  0.0477687
        fmde         -0.03202879  .  -0.0379314 -0.0261261
        physlm        0.19065933  .   0.1440119  0.2373067
        disea        0.031871625  .   0.0297667  0.0339766
        hlthg       -0.033250849  .  -0.0660178 -0.0004839
        hlthf       -0.048507692  .  -0.1069241  0.0099087
        hlthp         0.11181364  .   0.0046266  0.2190007
        _cons         0.75727709  .   0.7151889  0.7993652
        /lndelta       1.3167169  .016887669
    """
    check_table(session, table)
    check_derived(output, "delta 3.7311514 . 3.609675 3.856716")


def test_predictions(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_predict.py."""
    session = doctor_visits(shared_data)
    session.run("nbreg docvis private medicaid aget aget2 educyr actlim totchr")
    assert session.e["chi2type"] == "LR"
    check_scalars(
        session.e, N="3629", ll="-10404.9556554", ll_0="-10786.6892531", ll_c="-14287.9488744"
    )
    check_scalars(session.e, chi2="763.4672", chi2_c="7765.9864", df_m="7", r2_p="0.03538932")
    check_scalars(session.e, alpha="0.61667385")
    table = """
        private        0.18528179    0.033480679     0.11966087     0.25090272
        medicaid      0.084757845    0.047183728  -0.0077205627     0.17723625
        aget           0.22409327    0.041706203     0.14235061     0.30583592
        aget2         -0.04817183   0.0099236154   -0.067621759   -0.028721901
        educyr        0.026925488   0.0041916217     0.01871006    0.035140915
        actlim         0.17048038    0.034489679     0.10288185     0.23807891
        totchr          0.2751617    0.012058527     0.25152742     0.29879598
        _cons          0.67840343     0.06641209     0.54823813     0.80856874
        /lnalpha        -0.483415    0.031348357    -0.54485665    -0.42197335
    """
    check_table(session, table)
    means = """
        n             6.8071952
        pr(0)        0.08826646
        pr(1)        0.10719979
        pr(0,1)      0.19546625
        pr(2,.)      0.80453375
    """
    check_means(session, means)


def test_robust_and_clustered_errors(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_count_robust_cluster.py."""
    session = loaded(shared_data, "ships.csv")

    output = session.run("nbreg accident yr_con op_75_79, vce(cluster ship)")
    assert session.e["chi2type"] == "Wald"
    check_derived(output, "alpha 2.3302983 0.5239233 1.4998058 3.6206623")
    check_scalars(session.e, N="34", N_clust="5", ll="-109.087796518", ll_0="-109.16847206")
    check_scalars(session.e, chi2="5.4724396", df_m="2", p="0.064814899", alpha="2.3302983")
    table = """
        yr_con       -0.035367094      0.2721609    -0.56879266     0.49805847
        op_75_79        0.2321157    0.099724562    0.036659152     0.42757225
        _cons           2.2952624      1.2335785    -0.12250713      4.7130319
        /lnalpha       0.84599629       0.224831     0.40533563       1.286657
    """
    check_table(session, table)

    output = session.run("nbreg accident yr_con op_75_79, exposure(service) vce(cluster ship)")
    assert session.e["chi2type"] == "Wald"
    check_derived(output, "alpha 0.24574221 0.21276214 0.045031305 1.34105")
    check_scalars(session.e, N="34", N_clust="5", ll="-82.4911561246", ll_0="-84.6889306525")
    check_scalars(session.e, chi2="5.4737419", df_m="2", p="0.064772708", alpha="0.24574221")
    table = """
        yr_con         0.28503763      0.1427099   0.0053313672     0.56474388
        op_75_79       0.17127004     0.17997187    -0.18146834     0.52400841
        _cons          -6.5908639     0.62542747     -7.8166792     -5.3650486
        /lnalpha       -1.4034722     0.86579404     -3.1003974     0.29345291
    """
    check_table(session, table)

    output = session.run("nbreg accident yr_con op_75_79, exposure(service)")
    assert session.e["chi2type"] == "LR"
    check_derived(output, "alpha 0.24574221 0.12608019 0.089900759 0.67173218")
    check_scalars(
        session.e, N="34", ll="-82.4911561246", ll_0="-84.6889306525", ll_c="-91.2872794008"
    )
    check_scalars(session.e, chi2="4.3955491", chi2_c="17.592247", df_m="2", p="0.11105002")
    check_scalars(session.e, r2_p="0.025951143", alpha="0.24574221")
    table = """
        yr_con         0.28503763     0.14983644  -0.0086363914     0.57871164
        op_75_79       0.17127004      0.2758055     -0.3692988     0.71183887
        _cons          -6.5908639     0.40391814     -7.3825289     -5.7991989
        /lnalpha       -1.4034722     0.51305875     -2.4090489    -0.39789556
    """
    check_table(session, table)

    output = session.run("nbreg accident yr_con op_75_79, vce(robust)")
    assert session.e["chi2type"] == "Wald"
    check_derived(output, "alpha 2.3302983 0.55940443 1.4557092 3.73034")
    check_scalars(session.e, N="34", ll="-109.087796518", ll_0="-109.16847206", chi2="0.17112213")
    check_scalars(session.e, df_m="2", p="0.91799708", r2_p="0.00073900038", alpha="2.3302983")
    table = """
        yr_con       -0.035367094     0.26106873    -0.54705241     0.47631822
        op_75_79        0.2321157     0.56245325    -0.87027241      1.3345038
        _cons           2.2952624     0.76040211     0.80490166      3.7856231
        /lnalpha       0.84599629       0.240057     0.37549321      1.3164994
    """
    check_table(session, table)
    assert "chi2_c" not in session.e


def test_rate_ratios(shared_data):
    """From yaskepalhares/opendta, compat/expected/0512_nbreg.log."""
    session = loaded(shared_data, "sim909.dta")
    output = session.run("nbreg c x1 x2")
    table = """
        x1           .1671924   .0477641   .0735765   .2608083
        x2          -.0441318   .0896953  -.2199313   .1316677
        _cons       -.3317186   .3501929  -1.018084   .3546469
        /lnalpha     .1322184   .2358801  -.3300982   .5945349
    """
    check_table(session, table)
    check_derived(output, "alpha 1.141358 .2692235 .7188532 1.812188")
    check_scalars(session.e, ll="-204.16608831", ll_0="-210.13122638", ll_c="-245.31047479")
    check_scalars(session.e, chi2="11.93", p="0.0026", r2_p="0.0284", chi2_c="82.29")

    session.run("nbreg c x1 x2, irr")
    table = """
        x1           1.181982   .0564563   1.076351   1.297979
        x2           .9568279   .0858229   .8025739   1.140729
        _cons        .7176893   .2513297   .3612865   1.425677
    """
    check_table(session, table)

    output = session.run("nbreg c x1 x2, vce(robust) nolog")
    table = """
        x1           .1671924   .0448282   .0793307    .255054
        x2          -.0441318   .0913043   -.223085   .1348214
        _cons       -.3317186   .3605284  -1.038341   .3749042
        /lnalpha     .1322184   .2175931  -.2942562    .558693
    """
    check_table(session, table)
    check_derived(output, "alpha 1.141358 .2483515 .7450855 1.748386")
    check_scalars(session.e, chi2="14.08", p="0.0009", r2_p="0.0284")


def test_alpha_at_zero(shared_data):
    """From the Stata results in the tests of the R package marginaleffects, at 0d23db8."""
    session = loaded(shared_data, "mtcars.csv")
    assert "no overdispersion" in str(session.run("nbreg carb c.hp c.wt i.am"))
    session.run("predict double n\nsummarize n if cyl == 4")
    check_scalars(session.r, mean="1.910545284")


def test_delta_at_zero(shared_data):
    """From yaskepalhares/opendta, compat/expected/1918_models3.log."""
    session = loaded(shared_data, "sim1918.dta")
    assert "no overdispersion" in str(session.run("nbreg y x, dispersion(constant)"))
    # Stata stopped just short of the limit, whose log likelihood is that of its Poisson fit.
    check_scalars(session.e, ll="-676.18811217", ll_c="-676.18811217", ll_0="-735.51606118")
    check_scalars(session.e, N="400", chi2="118.66", r2_p="0.0807", chi2_c="0.000000")
    table = """
        x       .3803986   .0338842   .3139868   .4468103
        _cons   .7495421   .0354816   .6799994   .8190847
    """
    check_table(session, table, rel=3e-5)  # Stata's constant stopped 2e-5 short of the limit
