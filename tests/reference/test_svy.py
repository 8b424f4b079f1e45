"""Survey estimates that Stata printed. `svy: mean y` is `svy: regress y`."""

import numpy as np
import pytest

from limina import Session
from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.margins import check_log


@pytest.mark.parametrize(
    ("design", "model", "df", "errors"),
    [
        ("_n [pweight=pw]", "regress api00", 199, ".39717553 .29173325 .40124980 10.970909"),
        ("dnum [pweight=pw]", "logit y_bin", 134, ".03182350 .01438540 .01537275 .49495811"),
        (
            "_n [pw=pw], strata(stype)",
            "logit y_bin",
            197,
            ".03363709 .01433075 .01483659 .43944327",
        ),
        (
            "dnum [pw=pw], str(stype)",
            "logit y_bin",
            159,
            ".03241909 .01428377 .01546300 .47239532",
        ),
    ],
)
def test_schools(shared_data, design, model, df, errors):
    """svy_api."""
    session = loaded(shared_data, "api_strat.csv")
    session.run(f"gen y_bin = api00 > 743\nsvyset {design}\nsvy: {model} ell meals mobility")
    linear, logit = (
        "-.48058661 -3.1415353 .22571321 820.88732",
        "-.03703249 -.08468788 -.00442859 2.6657559",
    )
    assert list(session.e["b"]) == list(
        map(printed, (logit if "logit" in model else linear).split())
    )
    assert list(session.r["table"].loc["se"]) == list(map(printed, errors.split()))
    assert session.e["df_r"] == df


TIGHT = "poisson yc x, tolerance(1e-13) ltolerance(1e-13) nrtolerance(1e-13)"
ESTIMATES = {
    "regress y x": [2.224927053063551, 6.640906809938677],
    TIGHT: [0.293260579380681, 0.201135840471198],
    "regress y": [13.463100824347904],
}
FPC, LONELY = "psu [pw=w], strata(stratum) fpc(fpc_N)", "psu [pw=w], strata(stratum_l)"


@pytest.mark.parametrize(
    ("design", "model", "df", "upper"),
    [
        (FPC, "regress y x", 17, [0.023808975740, -0.081172069406, 0.437876198081]),
        (FPC, TIGHT, 17, [0.0020911114221, -0.0080458036628, 0.038258660293]),
        (FPC, "regress y", 17, [0.245167116800]),
        (
            "psu [pw=w], strata(stratum)",
            TIGHT,
            17,
            [0.002516046271, -0.009698354809, 0.0457181085],
        ),
        ("psu [pw=w], strata(stratum)", "regress y", 17, [0.282350655928]),
        (
            "_n [pw=w], strata(stratum) fpc(fpc_el)",
            "regress y x",
            166,
            [0.027421326705, -0.088086426104, 0.323634321524],
        ),
        ("psu_global [pw=w]", "regress y x", 22, [0.032085351693, -0.099718711362, 0.5018189359]),
        (
            f"{LONELY} single(certainty)",
            "regress y x",
            16,
            [0.030163814429, -0.101715444829, 0.5312615283],
        ),
        (
            f"{LONELY} single(scaled)",
            "regress y x",
            16,
            [0.035191116834, -0.118668018967, 0.61980511635],
        ),
        (
            f"{LONELY} single(centered)",
            "regress y x",
            16,
            [0.030675620552, -0.103786439207, 0.539641689311],
        ),
    ],
)
def test_finite_populations_and_single_units(shared_data, design, model, df, upper):
    """svy_fpc_poisson_singleunit."""
    session, file = Session(), shared_data / "survey_design_data.csv"
    session.run(f'import delimited using "{file}", clear asdouble case(preserve)')
    session.run(f"generate double psu_global = stratum * 100 + psu\nsvyset {design}\nsvy: {model}")
    b, variance = (np.ravel(session.e["b"]), np.atleast_2d(session.e["V"]))
    assert b == pytest.approx(ESTIMATES[model], rel=1e-9)
    assert variance[np.triu_indices(len(b))] == pytest.approx(upper, rel=1e-8)
    assert session.e["df_r"] == df


@pytest.mark.parametrize(
    ("file", "design", "replications", "tables"),
    [
        (
            "nhanes2brr.csv",
            "brrweight(brr*) vce(brr)",
            "32",
            {
                "age": "42.25264 .3013406 41.63805 42.86723",
                "height": "168.4599 .14663 168.1608 168.7589",
                "weight": "71.90064 .1656452 71.5628 72.23847",
            },
        ),
        (
            "nhanes2jknife2.csv",
            # The original file holds these strata as characteristics, which a CSV cannot.
            f"vce(jack) jkrweight(jkw_*, stratum({' '.join(str(r // 2) for r in range(62))}))",
            "62",
            {
                "age": "42.25264 .3026765 41.63533 42.86995",
                "weight": "71.90064 .1654453 71.56321 72.23806",
                "height": "168.4599 .1466141 168.1609 168.7589",
            },
        ),
    ],
    ids=["brr", "jackknife"],
)
def test_replicate_weights(shared_data, file, design, replications, tables):
    """svy_nhanes2_brr_jackknife.

    Stata keeps its replicates as floats, which moves the standard errors by up to 1.2e-5.
    """
    session = loaded(shared_data, file)
    session.run(f"svyset [pw=finalwgt], {design}")
    for outcome, figures in tables.items():
        session.run(f"svy: regress {outcome}")
        check_table(session, f"_cons {figures}", se_rel=2e-5)
        check_scalars(session.e, N="10,351", N_pop="117,157,513", df_r="31", N_reps=replications)
    session.run("svy: tobit age")
    check_table(session, f"_cons {tables['age']}")


def test_blood_pressure(shared_data):
    """svy_nhanes2_margins_unconditional."""
    session = loaded(shared_data, "nhanes2.dta")
    session.run("svyset psu [pweight = finalwgt], strata(strata)")
    shown = session.run("svy: regress bpsystol i.agegrp i.sex c.weight").text()
    check_scalars(session.e, N_strata="31", N_psu="62", df_r="31", F="328.16", r2="0.3087")
    assert "F(7, 25)" in shown
    check_table(
        session,
        """
        2.agegrp 1.20 0.57 0.04 2.37
        3.agegrp 6.88 0.72 5.41 8.35
        4.agegrp 16.04 0.71 14.58 17.49
        5.agegrp 23.38 0.77 21.81 24.96
        6.agegrp 30.28 0.90 28.46 32.11
        2.sex -0.65 0.54 -1.75 0.45
        weight 0.43 0.02 0.39 0.46
        _cons 88.07 1.32 85.36 90.77
        """,
    )


def test_after_blood_pressure(shared_data):
    """svy_nhanes2_margins_unconditional."""
    session = loaded(shared_data, "nhanes2.dta")
    session.run("svyset psu [pweight = finalwgt], strata(strata)")
    session.run("svy: regress bpsystol i.agegrp i.sex c.weight")
    check_log(
        session,
        """
        . contrast agegrp
        Joint 5 297.86 0.0000
        . contrast agegrp, nosvyadjust
        Joint 5 341.99 0.0000
        . pwcompare agegrp, pveffects mcompare(sidak)
        2vs1.agegrp 1.20 0.57 0.482
        3vs1.agegrp 6.88 0.72 0.000
        4vs1.agegrp 16.04 0.71 0.000
        5vs1.agegrp 23.38 0.77 0.000
        6vs1.agegrp 30.28 0.90 0.000
        3vs2.agegrp 5.68 0.65 0.000
        4vs2.agegrp 14.83 0.76 0.000
        5vs2.agegrp 22.18 0.82 0.000
        6vs2.agegrp 29.08 1.00 0.000
        4vs3.agegrp 9.16 0.89 0.000
        5vs3.agegrp 16.50 0.95 0.000
        6vs3.agegrp 23.40 0.96 0.000
        5vs4.agegrp 7.35 0.85 0.000
        6vs4.agegrp 14.24 0.75 0.000
        6vs5.agegrp 6.90 1.02 0.000
        """,
    )
    session.run("margins agegrp, nopvalues vce(unconditional)")
    check_table(
        session,
        """
        1bn.agegrp 118.34 0.61 117.10 119.58
        2.agegrp 119.54 0.59 118.34 120.75
        3.agegrp 125.22 0.77 123.64 126.80
        4.agegrp 134.38 0.91 132.52 136.23
        5.agegrp 141.72 0.88 139.93 143.52
        6.agegrp 148.62 1.09 146.40 150.84
        """,
    )
    check_scalars(session.r, N="10,351", N_pop="117,157,513", N_strata="31", N_psu="62", df_r="31")


@pytest.mark.parametrize(
    ("design", "deff"),
    [(FPC, 3.389196137573375), ("psu [pw=w], strata(stratum)", 3.830250183235541)],
)
def test_design_effects(shared_data, design, deff):
    """svy_fpc_poisson_singleunit."""
    session, file = Session(), shared_data / "survey_design_data.csv"
    session.run(f'import delimited using "{file}", clear asdouble case(preserve)')
    session.run(f"svyset {design}\nsvy: regress y\nestat effects")
    assert np.ravel(session.r["deff"]) == pytest.approx([deff], rel=1e-10)


def test_subpopulation_with_zero_weights(shared_data):
    """svy_seed2468_zero_weights."""
    session = loaded(shared_data, "seed2468.dta")
    session.run("svyset school [pweight=wt], strata(region)\nreplace wt = 0 in 1/3")
    session.run("svy, subpop(employed): regress income age")
    check_scalars(session.e, N="387", N_sub="225", N_subpsu="24", N_subpop="449.18680065870285")
    check_table(session, "age 262.47703819401505 51.419540695302693")
    session.run("count if e(sample)")
    assert session.r["N"] == 387
