"""xtreg against figures that Stata printed."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded

WAGES = "xtreg ln_wage grade age ttl_exp tenure not_smsa south, i(idcode)"
# Both files' output is from GitHub: nlswork from josherrickson/stats-notes, and wagepan from
# alexandreevsky/Econometrics-Rosetta-Stone.
NLSWORK = {
    "fe": (
        """
        age       -.0026787    .000863  -.0043703  -.0009871
        ttl_exp    .0287709   .0014474   .0259339   .0316079
        south     -.0633396   .0110819  -.0850608  -.0416184
        _cons      1.591678   .0186849   1.555054   1.628302
        """,
        "r2_w 0.1491 r2_b 0.3526 r2_o 0.2517 F 819.94 df_m 5 df_r 23389 corr 0.2348 "
        "sigma_u .36167618 sigma_e .29477563 rho .60086475 F_f 6.63 df_a 4696",
    ),
    "be": (
        """
        grade       .064188   .0019539   .0603575   .0680185
        tenure     .0286782   .0022174    .024331   .0330254
        _cons      .8066724   .0329873   .7420017    .871343
        """,
        "r2_w 0.1427 r2_b 0.4787 r2_o 0.3562 F 717.89 df_m 6 df_r 4690 rmse .3068161",
    ),
    "re": (
        """
        grade      .0691836   .0017689   .0657166   .0726506
        not_smsa   -.128591   .0072246   -.142751   -.114431
        _cons      .7544109   .0273445   .7008168   .8080051
        """,
        "r2_w 0.1483 r2_b 0.4701 r2_o 0.3569 chi2 8304.62 df_m 6 "
        "sigma_u .26027808 sigma_e .29477563 rho .43808743",
    ),
    "mle": (
        """
        grade      .0691186   .0017233   .0657411   .0724962
        _cons      .7566548   .0267773   .7041722   .8091374
        /sigma_u   .2503043   .0035313   .2434779   .2573221
        /sigma_e   .2959207   .0013704    .293247   .2986188
        """,
        "ll -9218.9773 chi2 6861.27 df_m 6 chi2_c 7277.75 rho .4170663",
    ),
}


def check_figures(results, figures):
    words = figures.split()
    check_scalars(results, **dict(zip(words[::2], words[1::2], strict=True)))


@pytest.mark.parametrize("model", NLSWORK)
def test_wages_of_young_women(shared_data, model):
    session, (table, figures) = loaded(shared_data, "nlswork.dta"), NLSWORK[model]
    session.run(f"{WAGES} {model}")
    check_table(session, table)
    check_figures(session.e, f"N 28091 N_g 4697 g_min 1 g_avg 6.0 g_max 15 {figures}")


@pytest.mark.parametrize(
    ("options", "hours", "constant", "figures"),
    [
        (
            "fe vce(robust)",
            "-5.59e-07 .0000251 -.0000498 .0000487",
            "1.650371 .0549505 1.54243 1.758312",
            "df_r 544 p 0.9822 corr -0.0144 sigma_u .39075125 N_clust 545",
        ),
        (
            "re vce(robust)",
            "1.46e-06 .0000238 -.0000451 .0000481",
            "1.645945 .0549594 1.538227 1.753664",
            "p 0.9510 sigma_u .36626431 rho .4721295",
        ),
        ("re", "1.46e-06 .0000133", "1.645945 .0337055 1.579884 1.712007", "p 0.9128"),
        ("fe", "-5.59e-07 .000014", "1.650371 .0312611 1.589081 1.711661", "p 0.9682 F_f 8.14"),
    ],
)
def test_wages_of_young_men(shared_data, options, hours, constant, figures):
    session = loaded(shared_data, "wagepan.dta")
    session.run(f"xtset nr year\nxtreg lwage hours, {options}")
    check_table(session, f"hours {hours}\n_cons {constant}")
    check_figures(session.e, figures)


BOTH = "xtreg {0}, fe\nestimates store fe\nxtreg {0}, re\nestimates store re\n"


def test_hausman_with_one_error_variance(shared_data):
    session = loaded(shared_data, "wagepan.dta")
    session.run("xtset nr year\n" + BOTH.format("lwage hours"))
    assert "-2.02e-06 4.26e-06" in " ".join(session.run("hausman fe re, sigmamore").text().split())
    check_scalars(session.r, chi2="0.22", p="0.6354")


def test_hausman(shared_data):
    """From the log 0804_comandos.log of yaskepalhares/opendta on GitHub."""
    session = loaded(shared_data, "sim804.dta")
    session.run("xtset id t\n" + BOTH.format("y x") + "hausman fe re")
    check_scalars(session.r, chi2=".1211168076360854", df="1", p=".7278263640834873")


def test_a_table_beside_mixed(shared_data):
    """From agrogan1/multilevel on GitHub."""
    session, model = loaded(shared_data, "nlswork.dta"), "ln_w grade age i.race union south"
    session.run(f"mixed {model} || idcode:\nest store MLM")
    session.run(f"xtreg {model}, i(idcode) fe\nest store FE")
    output = session.run("etable, estimates(MLM FE) column(estimate) showstars showstarsnote")
    shown = " ".join(output.text().split())
    for row in (
        "0.078 ** (0.002)",
        "0.014 ** 0.015 ** (0.000) (0.000)",
        "-0.041 ** (0.013)",
        "0.124 ** 0.103 ** (0.007) (0.007)",
        "-0.102 ** -0.076 ** (0.009) (0.014)",
        "0.311 ** 1.279 ** (0.031) (0.014)",
        "19224 19224",
    ):
        assert row in shown
