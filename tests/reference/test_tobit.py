"""Stata's tobit. Each docstring names the reference case."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded, printed

ALL_ROWS = ("b", "se", "t", "pvalue", "ll", "ul")


def check_sigma(session, sigma, error, rel=1e-5):
    """Older versions of Stata print σ where we have its square."""
    name = f"/var(e.{session.e['depvar']})"
    root = session.evaluate(f"sqrt(_b[{name}])")
    assert root == printed(sigma, rel)
    assert session.evaluate(f"_se[{name}]") / (2 * root) == printed(error, rel)


@pytest.mark.parametrize(
    ("command", "b", "scalars"),
    [
        ("wgt, ll(17)", "-6.87305 41.49856 14.78942", "-164.25438 56 18 0 72.85 0.1815"),
        ("wgt, ul(24)", "-5.080645 36.08037 5.689927", "-129.8279 51 0 23 90.72 0.2589"),
        ("wgt, ll(17) ul(24)", "-5.764448 38.07469 8.330943", "-104.25976 33 18 23 77.60 0.2712"),
        (
            "wgt length displacement, ll(17)",
            "-4.990222 -0.0751196 0.0022593 49.52994 14.27064",
            "-163.58407",
        ),
    ],
)
def test_mileage(shared_data, command, b, scalars):
    """tobit_auto."""
    session = loaded(shared_data, "auto.dta")
    session.run(f"generate wgt = weight/1000\ntobit mpg {command}")
    assert list(session.e["b"]) == [printed(figure) for figure in b.split()]
    keys = ("ll", "N_unc", "N_lc", "N_rc", "chi2", "r2_p")
    check_scalars(session.e, **dict(zip(keys, scalars.split(), strict=False)))


def test_the_whole_display_with_no_censored_row(shared_data):
    """tobit_auto_nocensoring."""
    session = loaded(shared_data, "auto.dta")
    log = session.run("generate fgn = foreign\ntobit mpg weight fgn, ll(0) nolog")
    assert "ll() censors no row" in log.outputs[0].text()
    header, table = log.tables[0].text().split("\n\n---", 1)
    assert " ".join(header.split()) == (
        "Tobit regression Number of obs = 74 Uncensored = 74 "
        "Limits: Lower = 0 Left-censored = 0 Upper = +inf Right-censored = 0 "
        "LR chi2(2) = 80.42 Prob > chi2 = 0.0000 Log likelihood = -194.18306 Pseudo R2 = 0.1716"
    )
    assert table.splitlines()[1:-1] == [
        "         mpg | Coefficient  Std. err.      t    P>|t|     [95% conf. interval]",
        "-------------+----------------------------------------------------------------",
        "      weight |  -.0065879   .0006241   -10.56   0.000    -.0078319   -.0053438",
        "         fgn |  -1.650029   1.053958    -1.57   0.122    -3.751056    .4509973",
        "       _cons |    41.6797   2.121197    19.65   0.000     37.45117    45.90823",
        "-------------+----------------------------------------------------------------",
        "   var(e.mpg)|   11.13746   1.830987                      8.025231    15.45662",
    ]


def test_hours_of_work(shared_data):
    """tobit_mroz."""
    session = loaded(shared_data, "mroz.dta")
    session.run("tobit hours nwifeinc educ exper expersq age kidslt6 kidsge6, ll(0)")
    check_scalars(session.e, N="753", chi2="271.59", ll="-3819.0946", r2_p="0.0343", df_m="7")
    check_scalars(session.e, N_lc="325", N_unc="428", N_rc="0")
    check_table(
        session,
        """
        nwifeinc  -8.814243  4.459096  -1.98  0.048  -17.56811          .
        educ       80.64561  21.58322   3.74  0.000   38.27453   123.0167
        exper      131.5643  17.27938   7.61  0.000   97.64231   165.4863
        expersq   -1.864158  .5376615  -3.47  0.001  -2.919667  -.8086479
        age       -54.40501  7.418496  -7.33  0.000  -68.96862   -39.8414
        kidslt6   -894.0217  111.8779  -7.99  0.000  -1113.655  -674.3887
        kidsge6     -16.218  38.64136  -0.42  0.675  -92.07675   59.64075
        _cons      965.3053  446.4358   2.16  0.031   88.88528   1841.725
        """,
        ALL_ROWS,
    )
    # This limit is the difference of two numbers near 8.8, and has their absolute accuracy.
    assert session.r["table"].loc["ul", "nwifeinc"] == pytest.approx(-0.0603724, abs=8.8e-5)
    check_sigma(session, "1122.022", "41.57903")
    session.run("""
        predict xbh, xb
        scalar s = sqrt(_b[/var(e.hours)])
        generate by_hand = normal(xbh/s)*xbh + s*normalden(xbh/s)
        predict predicted, ystar(0,.)
    """)
    for name in ("by_hand", "predicted"):
        session.run(f"summarize {name}")
        check_scalars(session.r, mean="721.4201", sd="473.6053", min="3.496456", max="1993.885")


def test_the_fit_behind_the_margins(shared_data):
    """tobit_mtcars_margins: the slopes of a linear prediction are its coefficients."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("generate double mpg_censored = max(mpg, 18)")
    session.run("quietly tobit mpg_censored c.hp c.wt i.am, ll(18)")
    assert session.e["df_r"] == 29
    check_table(
        session,
        """
        1.am  -.371532514  1.812760918  -.204953952  .839039881  -4.079044878  3.335979850
        hp    -.046198780   .017974997  -2.570168924  .015566532  -.082961777  -.009435782
        """,
        ALL_ROWS,
    )


def test_one_and_two_limits(shared_data):
    """tobit_sim_twolimit."""
    session = loaded(shared_data, "sim1010.dta")
    session.run("tobit ys x1 x2, ll(0)")
    check_scalars(session.e, N="60", chi2="35.26", r2_p="0.1478", N_lc="18", N_unc="42", df_r="58")
    check_scalars(session.e, ll="-101.6726398965218", ll_0="-119.302476766861")
    check_table(
        session,
        """
        x1      .5888873  .1092473   5.39  0.000   .3702051   .8075694
        x2     -.7629288  .1961134  -3.89  0.000  -1.155492  -.3703653
        _cons  -.3845581  .8458137  -0.45  0.651  -2.077638   1.308522
        """,
        ALL_ROWS,
        se_rel=2e-5,  # as in the case's own check; the older tobit stops sooner
    )
    check_sigma(session, "2.060231", ".2343325", 2e-5)
    session.run("tobit ys x1 x2, ll(0) ul(4)")
    check_scalars(session.e, chi2="32.02", ll="-87.381235", r2_p="0.1549", N_unc="31", N_rc="11")
    check_table(
        session,
        """
        x1       .575712   .123685   4.65  0.000   .3281296   .8232944
        x2     -.7305256  .2185316  -3.34  0.001  -1.167964  -.2930871
        _cons  -.3738151  .8843182  -0.42  0.674   -2.14397    1.39634
        """,
        ALL_ROWS,
    )
    check_sigma(session, "2.090241", ".2987635")


def test_aptitude_with_a_bare_limit(shared_data):
    """tobit_ucla_apt."""
    session = loaded(shared_data, "tobit.dta")
    data = session.data
    session.data = data.assign(prog_2=data.groupby("prog", observed=True).ngroup() + 1)
    session.run("tobit apt read math i.prog_2, ul")
    check_scalars(session.e, N="200", chi2="188.97", ll="-1041.0629", r2_p="0.0832", N_rc="17")
    assert session.e["ulopt"] == "800"
    check_table(
        session,
        """
        read       2.697939   .618798   4.36  0.000   1.477582   3.918296
        math       5.914485  .7098063   8.33  0.000   4.514647   7.314323
        2.prog_2  -12.71476  12.40629  -1.02  0.307  -37.18173    11.7522
        3.prog_2   -46.1439  13.72401  -3.36  0.001   -73.2096  -19.07821
        _cons       209.566  32.77154   6.39  0.000   144.9359   274.1961
        """,
        ALL_ROWS,
        se_rel=3e-5,  # as in the case's own check; the older tobit stops sooner
    )
    check_sigma(session, "65.67672", "3.481272", 3.5e-5)
