"""heckman against figures that Stata printed."""

from tests.reference.compare import check_near, check_scalars, check_table, loaded
from tests.reference.counts import check_derived


def test_sim1907(shared_data):
    """From yaskepalhares/opendta, compat/expected/1907_models.log."""
    session = loaded(shared_data, "sim1907b.dta")
    output = session.run("heckman ysel x2, select(sel = x1 x3)")
    table = """
        x2                 .8147051   .0464574
        _cons              1.086209   .0734876
        sel:x1             .5733984    .077405
        sel:x3             .7241067    .073035
        sel:_cons          .2676057   .0632193
        /athrho           -.1279875   .1422375
        /lnsigma          -.1426117    .039285
    """
    check_table(session, table)
    check_derived(output, "rho -.1272932 .1399327 -.3857249 .1496601")
    check_derived(output, "sigma .8670907 .0340636 .8028327 .9364917")
    check_derived(output, "lambda -.1103748 .1220583 -.3496046 .1288551")
    check_scalars(
        session.e,
        N="600",
        N_selected="331",
        N_nonselected="269",
        chi2="307.53",
        ll="-691.02797",
        chi2_c="0.80",
        p_c="0.3698",
    )

    output = session.run("heckman ysel x2, select(sel = x1 x3) vce(robust)")
    table = """
        x2                 .8147051   .0490584
        _cons              1.086209   .0759153
        sel:x1             .5733984    .071557
        sel:x3             .7241067   .0724512
        sel:_cons          .2676057   .0640839
        /athrho           -.1279875   .1451686
        /lnsigma          -.1426117   .0365335
    """
    check_table(session, table)
    check_derived(output, "lambda -.1103748 .1244639 -.3543195 .13357")
    check_scalars(session.e, chi2="275.79", chi2_c="0.78", p_c="0.3780")

    session.run("heckman ysel x2, select(sel = x1 x3) twostep")
    table = """
        x2                 .8146466   .0464616
        _cons              1.083583   .0728427
        sel:x1             .5760656   .0776016
        sel:x3             .7241989   .0732988
        sel:_cons          .2687764   .0632987
        /mills:lambda     -.1046133   .1201834
    """
    check_table(session, table)
    check_scalars(session.e, chi2="307.43", rho="-0.12067", sigma=".86691574")


def test_mroz(shared_data):
    """From the output in Wooldridge's lectures."""
    session = loaded(shared_data, "mroz.dta")
    output = session.run(
        "heckman lwage educ exper expersq, "
        "select(inlf = educ exper expersq nwifeinc age kidslt6 kidsge6)"
    )
    table = """
        educ               .1083502   .0148607
        exper              .0428369   .0148785
        expersq           -.0008374   .0004175
        _cons             -.5526973   .2603784
        inlf:educ          .1313415   .0253823
        inlf:exper         .1232818   .0187242
        inlf:expersq      -.0018863   .0006004
        inlf:nwifeinc     -.0121321   .0048767
        inlf:age          -.0528287   .0084792
        inlf:kidslt6      -.8673988   .1186509
        inlf:kidsge6       .0358723   .0434753
        inlf:_cons         .2664491   .5089578
        /athrho             .026614    .147182
        /lnsigma          -.4103809   .0342291
    """
    check_near(session, table, shift=5e-6, se_rel=6e-6)
    # Stata stopped 8e-7 short in /athrho. rho and lambda inherit that, so their limits pin them.
    check_derived(output, "rho . .1470778 -.2560319 .3050564")
    check_derived(output, "sigma .6633975 .0227075 .6203517 .7094303")
    check_derived(output, "lambda . .0976057 -.1736521 .2089552")
    check_scalars(
        session.e,
        N="753",
        N_selected="428",
        chi2="59.67",
        ll="-832.8851",
        chi2_c="0.03",
        p_c="0.8577",
    )

    session.run(
        "heckman lwage educ exper expersq, "
        "select(inlf = educ exper expersq nwifeinc age kidslt6 kidsge6) twostep"
    )
    table = """
        educ               .1090655    .015523
        exper              .0438873   .0162611
        expersq           -.0008591   .0004389
        _cons             -.5781032   .3050062
        inlf:educ          .1309047   .0252542
        inlf:exper         .1233476   .0187164
        inlf:expersq      -.0018871      .0006
        inlf:nwifeinc     -.0120237   .0048398
        inlf:age          -.0528527   .0084772
        inlf:kidslt6      -.8683285   .1185223
        inlf:kidsge6        .036005   .0434768
        inlf:_cons         .2700768    .508593
        /mills:lambda      .0322619   .1336246
    """
    check_table(session, table)
    check_scalars(session.e, rho="0.04861", sigma=".66362875")


def test_womenwk(shared_data):
    """The manual's example, as quoted in the tests of SepineTam/tabra."""
    session = loaded(shared_data, "womenwk.dta")
    session.run("heckman wage education age, select(married children education age)")
    table = """
        education          .9899537   .0532565
        age                .2131294   .0206031
        _cons              .4857752   1.077037
        select:married     .4451721   .0673954
        select:children    .4387068   .0277828
        select:education   .0557318   .0107349
        select:age         .0365098   .0041533
        select:_cons      -2.491015   .1893402
        /athrho            .8742086          .
        /lnsigma           1.792559          .
    """
    check_near(session, table, shift=4e-5, se_rel=9e-7)
    check_scalars(
        session.e,
        N="2000",
        N_selected="1343",
        chi2="508.43855",
        ll="-5178.3045",
        rho=".7035061",
        sigma="6.0047973",
    )


def test_alcohol(shared_data):
    """From alexandreevsky/Econometrics-Rosetta-Stone, docs/13-tobit_heckit.md."""
    session = loaded(shared_data, "alcohol.dta")
    output = session.run(
        "heckman shalc age nadults nkids lnx walloon, select(alc = age nadults nkids lnx walloon)"
    )
    table = """
        age                .0022075   .0003854
        nadults           -.0017463   .0006455
        nkids             -.0021381    .000564
        lnx                -.001557   .0014823
        walloon            .0025647   .0009575
        _cons              .0413301   .0205898
        alc:age             .064492   .0233269
        alc:nadults       -.0865676   .0419754
        alc:nkids         -.0847672   .0362055
        alc:lnx            .8839885   .0758532
        alc:walloon        .1975137    .062286
        alc:_cons         -11.12847   .9982321
        /athrho           -.0062433   .1345632
        /lnsigma          -3.841538   .0148838
    """
    check_near(session, table, shift=4e-6, se_rel=6e-6)
    check_scalars(
        session.e, N="2724", N_selected="2258", chi2="126.74", ll="4311.465", p_c="0.9640"
    )
    assert "only a local maximum" in str(output) and "no regressor of its own" in str(output)
    assert session.e["ll_higher"] > 4748

    session.run(
        "heckman shalc age nadults nkids lnx walloon, "
        "select(alc = age nadults nkids lnx walloon) twostep"
    )
    table = """
        age                 .002117   .0005482
        nadults           -.0016402    .000792
        nkids             -.0020387   .0007089
        lnx               -.0027209   .0052148
        walloon            .0023175   .0014319
        _cons              .0584579   .0763935
        alc:age             .064482   .0233247
        alc:nadults       -.0865298   .0419629
        alc:nkids         -.0847535   .0362048
        alc:lnx            .8839584   .0758491
        alc:walloon        .1974812   .0622813
        alc:_cons          -11.1281   .9981866
        /mills:lambda      -.003805    .016022
    """
    check_table(session, table)
    check_scalars(session.e, chi2="125.15", rho="-0.17633", sigma=".02157888")
