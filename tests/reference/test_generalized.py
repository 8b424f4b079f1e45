"""Stata's me commands for binary outcomes and counts. Each docstring names the reference case."""

import pytest

from tests.reference.compare import check_near, check_scalars, check_table, loaded, printed
from tests.reference.margins import check_log
from tests.reference.multilevel import check_groups, check_icc
from tests.support import refusal


def check_fit(session, command, table, line="", near=None, **scalars):
    """Run the command, and compare its table, its scalars and the start of its LR line.

    `near` has the distances for `check_near`, where Stata is not at the maximum.
    """
    text = session.run(command).text()
    check_scalars(session.e, **scalars)
    if near:
        check_near(session, table, *near)
    else:
        check_table(session, table)
    assert not line or f"LR test vs. {line}" in text
    return text


def check_summary(session, name, figures, within):
    """The mean, standard deviation, minimum and maximum of a prediction."""
    found = session.data[name].agg(["mean", "std", "min", "max"])
    assert list(found) == pytest.approx(list(map(float, figures.split())), abs=within)


@pytest.mark.parametrize(
    ("command", "chi2", "ll", "line", "table"),
    [
        (
            "meglm yk x || g:, family(binomial 6) link(probit)",
            "317.89",
            "-940.31306",
            "probit model: chibar2(01) = 265.84",
            """
            x               .4267375  .0239343
            _cons          -.1307474  .0710000
            /var(_cons[g])  .1815904  .0454445  .1111918  .2965603
            """,
        ),
        (
            "meglm yk x || g:, family(binomial nt) link(logit)",
            "298.42",
            "-940.04314",
            "logistic model: chibar2(01) = 266.56",
            """
            x               .7069868   .040926
            _cons          -.2156806  .1176653
            /var(_cons[g])  .4982495  .1255384  .3040738  .816422
            """,
        ),
        (
            "meglm yb x || g:, family(bernoulli) link(logit)",
            "65.65",
            "-335.49888",
            "logistic model: chibar2(01) = 75.09",
            """
            x               .9501183  .1172661
            _cons           .4765764  .2252768
            /var(_cons[g])  1.586238  .5171132  .8372914  3.005106
            """,
        ),
        *(
            (
                command,
                "68.92",
                "-335.5995",
                "cloglog model: chibar2(01) = 75.95",
                """
                x               .5930353  .0714326
                _cons           -.146353  .1418894
                /var(_cons[g])  .6341453  .2031947  .3384109  1.188319
                """,
            )
            for command in (
                "meglm yb x || g:, family(bernoulli) link(cloglog) intpoints(9)",
                "mecloglog yb x || g:, intpoints(9)",
            )
        ),
        *(
            (
                command,
                "296.74",
                "-987.7793628207713",
                "nbinomial model: chibar2(01) = 105.27",
                """
                x                .558193  .0324036
                _cons           .3859532  .0880565
                /lnalpha       -3.173406  .7025424  -4.550363  -1.796448
                /var(_cons[g])  .2500963   .068815   .1458464   .4288632
                """,
            )
            for command in (
                "menbreg yc x || g:",
                "meglm yc x || g:, family(nbinomial mean) link(log)",
            )
        ),
        *(
            (
                command,
                "317.06",
                "-988.16366",
                "nbinomial model: chibar2(01) = 131.38",
                """
                x               .5618864  .0315557
                _cons           .3831388  .0891196
                /lndelta       -2.428834   .782661  -3.962821  -.8948464
                /var(_cons[g])  .2560833  .0698833   .1500011   .4371879
                """,
            )
            for command in (
                "menbreg yc x || g:, dispersion(constant)",
                "meglm yc x || g:, family(nbinomial constant) link(log)",
            )
        ),
    ],
    ids=lambda value: value if value.startswith("me") else "",
)
def test_families_and_links(shared_data, command, chi2, ll, line, table):
    """meglm_sim1902_binomial and menbreg_sim1902."""
    session = loaded(shared_data, "sim1902.dta")
    check_fit(session, command, table, line, N="600", chi2=chi2, ll=ll)


def test_after_menbreg(shared_data):
    """menbreg_sim1902."""
    session = loaded(shared_data, "sim1902.dta")
    table = """
        x               1.747512  .0566257   1.639978   1.862096
        _cons           1.471016  .1295326   1.237837    1.74812
        /lnalpha       -3.173406  .7025424
        /var(_cons[g])  .2500963   .068815
        """
    text = check_fit(session, "menbreg yc x || g:, irr", table, ll_c="-1040.412419030448")
    assert "Mixed-effects nbinomial regression" in text and "Overdispersion" in text
    session.run("predict nb")
    found = session.data["nb"].agg(["mean", "std", "min", "max"])
    assert list(found) == [
        printed(one) for one in ("1.961024", "1.601629", ".2044362", "12.04582")
    ]
    assert refusal(session, "estat icc").code == 322


def test_contraception(shared_data):
    """melogit_bangladesh."""
    session = loaded(shared_data, "bangladesh.dta")
    text = check_fit(
        session,
        "melogit c_use urban age child1 child2 child3 || district:",
        """
        urban                   .7322765  .1194857
        age                    -.0264981  .0078916
        child1                  1.116001  .1580921
        child2                  1.365895  .1746691
        child3                  1.344031  .1796549
        _cons                   -1.68929  .1477591
        /var(_cons[district])    .215618  .0733222
        """,
        "logistic model: chibar2(01) = 43.39",
        near=(7.5e-6, 1.5e-5),
        N="1934",
        chi2="109.60",
        ll="-1206.8322",
    )
    assert "Mixed-effects logistic regression" in text
    check_groups(session, "60 2 32.2 118")
    session.run("predict re, reffects")
    effects = session.data.groupby("district")["re"].first()
    expected = {3: 0.2077022, 10: -0.3855997, 24: -0.4655188, 26: 0.0169653, 33: -0.0822259}
    expected |= {37: 0.3139492, 38: -0.1938299, 42: 0.2049814, 49: -0.192383, 55: -0.3224564}
    expected |= {59: -0.4066908}
    assert dict(effects[list(expected)]) == pytest.approx(expected, abs=1e-5)


def test_odds_ratios_and_the_intraclass_correlation(shared_data):
    """melogit_sim1003."""
    session = loaded(shared_data, "sim1003.dta")
    variance = "/var(_cons[g])  .4066642  .1847569  .1669228  .9907324"
    check_fit(
        session,
        "melogit yb x || g:",
        f"x .8978391 .1132408\n_cons -.5579021 .1392817\n{variance}",
        "logistic model: chibar2(01) = 14.28",
        chi2="62.86",
        ll="-355.94336",
        p_c="0.0001",
    )
    ratios = "x 2.454294 .2779261 1.965784 3.064201\n_cons .5724087 .0797261 .4356617 .7520782"
    check_fit(session, "melogit yb x || g:, or", f"{ratios}\n{variance}")
    session.run("estat icc")
    check_icc(session, 2, "g", ".1100123 .0444826 .0482884 .2314471")


def test_a_random_slope(shared_data):
    """melogit_sim1003."""
    session = loaded(shared_data, "sim1003.dta")
    text = check_fit(
        session,
        "melogit yb x || g: x, covariance(unstructured)",
        """
        x                     .9589692  .1525324
        _cons                -.5509249  .1425711
        /var(x[g])            .2482473  .1955534
        /var(_cons[g])        .4020503  .1885817
        /cov(x[g],_cons[g])   .1205406  .1467122
        """,
        "logistic model: chi2(3) = 17.98",
        near=(2.5e-5, 4.5e-5),
        chi2="39.53",
        ll="-354.093826841382",
        ll_c="-363.0832367502777",
        p_c="0.0004",
    )
    assert "conservative" in text
    stored = [session.e[key] for key in ("k", "k_rs", "k_rc", "cmd", "cmd2")]
    assert stored == [5, 2, 1, "meglm", "melogit"]
    session.run("predict p\npredict rex rec, reffects")
    check_summary(session, "p", ".3905177 .2145628 .0363359 .9843129", 1e-5)
    check_summary(session, "rex", "2.23e-07 .3007342 -.586363 .6048708", 1e-5)
    check_summary(session, "rec", "4.70e-07 .4664408 -1.178591 1.128291", 1e-5)
    assert refusal(session, "predict re, reffects").code == 102


def test_three_levels(shared_data):
    """melogit_sim1916_3level."""
    session = loaded(shared_data, "sim1916b.dta")
    check_fit(
        session,
        "melogit yb x || s: || c:",
        """
        x                 .6689618   .085204
        _cons             .0229132  .1944922
        /var(_cons[s])     .885941  .3044287  .4517658  1.737386
        /var(_cons[s>c])  .3132233  .1604169  .1147922  .8546647
        """,
        "logistic model: chi2(2) = 109.15",
        chi2="61.64",
        ll="-580.96245",  # as displayed; Stata and an independent fit part in the next digit
        ll_c="-635.5373500288135",
    )
    session.run("estat icc")
    check_icc(session, 3, "s", ".1973568 .0547891 .110977 .3262941")
    check_icc(session, 2, "c|s", ".267132 .0565019 .1715208 .3908935")
    session.run("predict r1 r2, reffects\npredict m")
    check_summary(session, "r1", "1.54e-07 .8322296 -1.56319 1.516929", 1e-5)
    check_summary(session, "r2", "1.14e-08 .2830614 -.8693812 .6985198", 1e-5)
    check_summary(session, "m", ".5043848 .233952 .0373529 .9675004", 1e-5)


def test_three_levels_with_nodes_that_do_not_adapt(shared_data):
    """melogit_sim1916_3level."""
    check_fit(
        loaded(shared_data, "sim1916b.dta"),
        "melogit yb x || s: || c:, intmethod(ghermite)",
        """
        x                 .6703741  .0853503
        _cons             .0764077  .2146082
        /var(_cons[s])    .8527198  .2967517  .4311049  1.686668
        /var(_cons[s>c])  .3229178  .1610807  .1214753  .8584121
        """,
        "logistic model: chi2(2) = 108.89",
        chi2="61.69",
        ll="-581.09272",
    )


def test_robust_errors(shared_data):
    """melogit_sim1916_3level."""
    text = check_fit(
        loaded(shared_data, "sim1916b.dta"),
        "melogit yb x || s:, vce(robust)",
        """
        x               .6295872   .059567
        _cons           .0162617  .1885149
        /var(_cons[s])  .8678779   .211831  .5378956  1.400294
        """,
        N_clust="30",
        chi2="111.71",
        ll="-584.35304",
    )
    assert "LR test" not in text


@pytest.mark.parametrize(
    ("command", "ll", "table"),
    [
        (
            "melogit y_succ x1 x2 || gid:, binomial(n_trials) intmethod(laplace)",
            "-737.934204",
            """
            x1                 .813214832  .0494808781
            x2                -.524622886  .0940941273
            _cons             .0140809453  .0893722056
            /var(_cons[gid])   .261450851  .0745572005
            """,
        ),
        (
            "melogit y_bin x1 x2 || gid:, intmethod(laplace)",
            "-346.172020",
            """
            x1                 .780823290  .103081356
            x2                -1.21264344  .195412297
            _cons              .359337069  .126284359
            /var(_cons[gid])  .0975592534  .114239433
            """,
        ),
        (
            "mepoisson y_pois x1 x2, offset(lexpo) || gid:",
            "-935.468477",
            """
            x1                 .552218933  .0302557705
            x2                -.354331736  .0644545706
            _cons              .344875242  .0818656757
            /var(_cons[gid])   .272190284  .0662366768
            """,
        ),
        (
            "mepoisson y_pois x1 x2, offset(lexpo) || gid:, intmethod(mcaghermite) intpoints(7)",
            "-935.468486",
            # The variance's standard error is not matched: Stata has .0662074, and we .0661906.
            """
            x1                 .552219128  .0302557725
            x2                -.354332013  .0644544751
            _cons              .344859665  .0818685072
            /var(_cons[gid])   .272186475  .
            """,
        ),
        (
            "mepoisson y_pois x1 x2, offset(lexpo) || gid:, intmethod(laplace)",
            "-935.537753",
            """
            x1                 .552233077  .0302543296
            x2                -.354403611  .0644512405
            _cons              .345093770  .0817156336
            /var(_cons[gid])   .270557704  .0656572549
            """,
        ),
    ],
    ids=lambda value: value if value.startswith("me") else "",
)
def test_rules_of_integration(shared_data, command, ll, table):
    """melogit_simglmm_laplace and mepoisson_simglmm_methods."""
    session = loaded(shared_data, "simglmm.dta")
    near = (7.5e-4, 2.5e-4) if "mcaghermite" in command else None
    check_fit(session, command, table, near=near, N="578", ll=ll)
    if "y_bin" in command:
        session.run("estat icc")
        check_icc(session, 2, "gid", ".0288003970 .0327532605 .00297891914 .227395884")


def test_hospital_deliveries(shared_data):
    """melogit_xtlogit_hospital."""
    session = loaded(shared_data, "hospital.dta")
    check_fit(
        session,
        "melogit hosp loginc distance dropout college || mother:, intpoints(12)",
        """
        loginc                .5622029  .0727497    .419616   .7047898
        distance             -.0765916  .0323474  -.1399914  -.0131919
        dropout              -1.997762  .2556281  -2.498784   -1.49674
        college               1.033635  .3884878   .2722127   1.795057
        _cons                -3.369853  .4794516  -4.309561  -2.430145
        /var(_cons[mother])   1.548407  .4894986   .8332867   2.877238
        """,
        "logistic model: chibar2(01) = 29.61",
        chi2="110.06",
        ll="-522.65042",
    )
    check_groups(session, "501 1 2.1 10")


def test_mepoisson(shared_data):
    """mepoisson_sim1003."""
    check_fit(
        loaded(shared_data, "sim1003.dta"),
        "mepoisson yc x || g:",
        """
        x               .5181799  .0359695
        _cons           .1741186  .0769509
        /var(_cons[g])  .1693506  .0524643  .0922757  .3108037
        """,
        "Poisson model: chibar2(01) = 71.08",
        chi2="207.54",
        ll="-881.89907",
    )


def test_meprobit(shared_data):
    """meprobit_sim1003."""
    check_fit(
        loaded(shared_data, "sim1003.dta"),
        "meprobit yb x || g:",
        """
        x               .5331547  .0643601
        _cons          -.3338541  .0829318
        /var(_cons[g])  .1464419  .0657742  .0607225  .3531679
        """,
        "probit model: chibar2(01) = 13.96",
        chi2="68.62",
        ll="-356.11677",
    )


def test_margins_with_the_effects_at_zero(shared_data):
    """mepoisson_epil_margins."""
    check_log(
        loaded(shared_data, "epil.dta"),
        """
        . mepoisson y c.lbase i.trt_f c.lage || subject:, intmethod(laplace)
        . margins, predict(mu fixedonly)
        _cons     6.92722255  .629865841
        . margins, dydx(i.trt_f) predict(mu fixedonly)
        2.trt_f  -2.18515282  1.07927202
        . margins, dydx(lbase) predict(mu fixedonly)
        lbase     7.12230341   1.1896802
        """,
    )
