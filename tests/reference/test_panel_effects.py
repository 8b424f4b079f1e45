"""Stata's xtlogit, xtprobit and xtintreg. Each docstring names the reference case."""

import numpy as np
import pytest

from tests.reference.compare import check_near, check_scalars, check_table, loaded
from tests.reference.margins import check_log
from tests.reference.multilevel import check_panel


def test_hospital_deliveries(shared_data):
    """melogit_xtlogit_hospital."""
    session = loaded(shared_data, "hospital.dta")
    text = session.run("xtlogit hosp loginc distance dropout college, i(mother) re").text()
    check_scalars(session.e, N="1060", N_g="501", n_quad="12", chi2="110.06", ll="-522.65042")
    assert "Random-effects logistic regression" in text
    assert "LR test of rho=0: chibar2(01) = 29.61" in text
    check_near(
        session,
        """
        loginc     .5622009  .0727497
        distance  -.0765915  .0323473
        dropout   -1.997753  .2556249
        college     1.03363  .3884851
        _cons      -3.36984  .4794505
        /lnsig2u   .4372018  .3161192
        """,
        8.5e-5,
        4.5e-5,
    )
    # These standard errors also carry the shift in /lnsig2u, which is up to 8.5e-5 * .316 / 2.
    check_near(session, "/sigma_u 1.244335 .1966791\n/rho .3200274 .0687907", 8.5e-5, 5.9e-5)


def test_union_membership(shared_data):
    """xtlogit_union_re. Stata stops adapting its 12 points early, and so short of the maximum."""
    session = loaded(shared_data, "union.dta")
    command = "xtlogit union age grade not_smsa south##c.year, re"
    b = [0.0156732, 0.0870851, -0.2511884, 0, -2.839112, -0.0068604, 0, 0.0238506, -3.009365]
    b = np.array([*b, 1.749366])
    errors = [0.0149895, 0.0176476, 0.0823508, 0, 0.6413116, 0.0156575, 0, 0.0079732, 0.8414963]
    errors = np.array([*errors, 0.0470017])
    session.run(f"xtset idcode\n{command}")
    check_scalars(session.e, ll="-10540.26")  # the case's own figure for nodes that have settled
    assert (np.abs(session.e["b"].to_numpy() - b) <= 0.25 * errors).all()
    pairs = zip(session.e["b"].index, b, strict=True)
    start = " ".join(f"{name}={value}" for name, value in pairs if value)
    session.run(f"{command} from({start}) iterate(0)")
    check_scalars(session.e, N="26200", N_g="4434", ll="-10540.274")
    check_scalars(session.e, sigma_u="2.398116", rho=".6361098")


def test_margins_integrate_the_effect_out(shared_data):
    """xtlogit_sim_margins."""
    check_log(
        loaded(shared_data, "simxtlogit.dta"),
        """
        . xtset clus
        . xtlogit y c.x1##c.x2, re
        . margins, dydx(*)
        x1  .146109109   .011720378
        x2  .142722819  .0119981203
        """,
    )


def test_xtprobit(shared_data):
    """xtprobit_sim1905."""
    session = loaded(shared_data, "sim1905.dta")
    text = session.run("xtset id t\nxtprobit yb x1, re").text()
    check_scalars(session.e, N="480", N_g="60", chi2="58.46", ll="-287.02854")
    assert "LR test of rho=0: chibar2(01) = 31.83" in text
    check_table(
        session,
        """
        x1         .5542754  .0724913
        _cons     -.0950704  .1051806
        /lnsig2u  -.8808421  .3414998  -1.550169  -.2115148
        /sigma_u   .6437653  .1099229   .4606647   .8996429
        /rho       .2930033  .0707425   .1750618   .4473176
        """,
    )
    text = session.run("xtprobit yb x1, re vce(robust)").text()
    assert "60 clusters in id" in text and "LR test" not in text
    check_table(
        session,
        """
        x1         .5542754  .0757752
        _cons     -.0950704  .1062154
        /lnsig2u  -.8808421  .3631496  -1.592602  -.1690819
        /sigma_u   .6437653  .1168916    .450994    .918934
        /rho       .2930033  .0752273   .1690181   .4578299
        """,
    )


@pytest.mark.parametrize(
    ("command", "b", "se", "se_rel", "scalars"),
    [
        (
            "lo hi x1 x2, intpoints(12)",
            ".993873355 -.598269477 .667468091 .820382323 .957355413",
            ".050225198 .050888913 .088719510 .074906002 .038765484",
            5e-3,  # Stata's adaptive standard errors are off the curvature by up to 4.7e-3
            ".423405609 -769.277008702593 -825.8207347856951 113.087452166",
        ),
        (
            "lo hi x1 x2, intmethod(ghermite) intpoints(100)",
            ".993873333 -.598269471 .667468110 .820382355 .957355219",
            ".050223424 .050888797 .088718774 .074903584 .038583726",
            1e-5,
            ".423405727 -769.2770087029119 -825.8207347856951 113.087452166",
        ),
        (
            "lo hi2 x1 x2, intmethod(ghermite) intpoints(100)",
            "1.199292809 -.715931271 .776811365 .995837406 1.117125171",
            ".068342121 .063843393 .107657286 .095474467 .052974649",
            1e-5,
            ".442786758 -722.7441029023805 -776.6687550960253 107.849304387",
        ),
    ],
)
def test_xtintreg(shared_data, command, b, se, se_rel, scalars):
    """xtintreg_sim."""
    session = loaded(shared_data, "retobit.dta")
    session.run(f"xtset id t\nxtintreg {command}")
    figures = dict(zip(("rho", "ll", "ll_c", "chi2_c"), scalars.split(), strict=True))
    check_panel(session, b, se, se_rel, N_g="120", **figures)
