"""Stata's figures for what only `mixed` has. Each docstring names the reference case."""

import numpy as np
import pytest

from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.multilevel import check_icc
from tests.reference.test_mixed import CENTRED_IQ, SCHOOLS, SEED_4202


def figures(text, rel=1e-5):
    return [printed(figure, rel) for figure in text.split()]


def errors(session):
    return list(np.sqrt(np.diag(session.e["V"])))


@pytest.mark.parametrize(
    ("method", "ll", "b", "se", "icc"),
    [
        (
            "ml",
            "-730.588250",
            ".527262585 -.454126868 1.15464800 -.513979414 -.250730725",
            ".0335088698 .0689655849 .0893181900 .108516738 .0310246010",
            ".371334189 .0533785381 .273953799 .480424865",
        ),
        (
            "reml",
            "-736.364412",
            ".527239991 -.454053559 1.15462816 -.504043297 -.248818360",
            ".0335765735 .0691073975 .0900331166 .109163009 .0310834373",
            ".375088070 .0538803652 .276681461 .485025247",
        ),
    ],
)
def test_both_methods(shared_data, method, ll, b, se, icc):
    """mixed_simglmm_reml."""
    session = loaded(shared_data, "simglmm.dta")
    session.run(f"mixed y_gau x1 x2 || gid:, {method}")
    check_scalars(session.e, N="578", ll=ll)
    assert (session.e["cmd"], session.e["method"]) == ("mixed", method.upper())
    assert (list(session.e["b"]), errors(session)) == (figures(b), figures(se))
    session.run("estat icc")
    check_icc(session, 2, "gid", icc)


@pytest.mark.parametrize(
    ("scale", "ll", "chi2", "b", "se"),
    [
        (
            "effective",
            "-1439307.8",
            "100.84",
            "14.28032 35.88949 41.03253 17.74315 214.9573",
            "1.422044 .9100379 13.73849 6.429159 12.8191",
        ),
        (
            "size",
            "-1443258",
            "100.87",
            "14.27681 35.89078 41.05972 17.78522 214.9225",
            "1.421497 .9099169 13.72822 6.426353 12.84382",
        ),
    ],
)
def test_scaled_sampling_weights(shared_data, scale, ll, chi2, b, se):
    """mixed_pisa_pweights."""
    session = loaded(shared_data, "pisaUSA2000.dta")
    session.run(
        "mixed isei college [pw = w_fstuwt] || id_school: college, covariance(independent) "
        f"variance pweight(wnrschbw) pwscale({scale})"
    )
    check_scalars(session.e, ll=ll, chi2=chi2, N_clust="148")
    assert session.r["table"].loc[["b", "se"]].to_numpy().tolist() == [figures(b), figures(se)]


@pytest.mark.parametrize("levels", SCHOOLS)
def test_covariance_structures(shared_data, levels):
    """mixed_school3l_covstructures."""
    (ll, chi2_c), b, se = (text.split() for text in SCHOOLS[levels][:3])
    if "exchangeable" in levels:  # mixed holds the common standard deviation once
        del b[4], se[4]
    session = loaded(shared_data, "school3l.dta")
    session.run(f"mixed y ses female hours {levels}")
    assert session.e["ll"] == pytest.approx(float(ll), abs=4e-5)  # the data were regenerated
    check_scalars(session.e, chi2_c=chi2_c)
    assert list(session.e["b"][:4]) == [*map(printed, b[:4])]
    assert list(session.e["b"][4:]) == pytest.approx([*map(float, b[4:])], abs=1e-5)
    assert errors(session) == [*map(printed, se)]
    labels = [(3, "school"), (2, "cls|school")]
    for (rank, label), icc in zip(labels, SCHOOLS[levels][3:], strict=False):
        session.run("estat icc")
        check_icc(session, rank, label, icc)


def test_names_and_predicted_effects(session):
    """mixed_seed4202_reffects."""
    session.run(f"{SEED_4202}\nmixed y x || school: x, cov(un) || cls:")
    check_scalars(session.e, ll="-974.575160585033", ll_c="-1283.05074055465", chi2="10.67932431")
    expected = {"lns1_1_1": -0.722995873632, "lns1_1_2": -0.009662588039}
    expected |= {"atr1_1_1_2": 0.191695236822, "lns2_1_1": -0.256397875978}
    for name, value in (expected | {"lnsig_e": -0.032914216388}).items():
        assert session.evaluate(f"_b[{name}:_cons]") == pytest.approx(value, abs=1e-5)
    session.run("predict double u1 u0 v0, reffects reses(t1 t0 w0)")
    first = "-0.592070432 1.200761318 1.631991267 0.177107305 0.464082062 0.492139965"
    assert list(session.data[["u1", "u0", "v0", "t1", "t0", "w0"]].iloc[0]) == figures(first)


def test_two_rows_in_each_group(shared_data):
    """mixed_lowbirth."""
    session = loaded(shared_data, "lowbirth.dta")
    session.run("encode stateabb, gen(stateid)")
    session.run("mixed lowbrth d90 afdcprc lphypc lbedspc lpcinc lpopul || stateid:")
    check_scalars(session.e, ll="-79.732599", chi2="24.39", chi2_c="125.15")
    check_table(
        session,
        """
        d90                     .506784  .1837357  .1466687  .8668994
        _cons                  20.12827  7.763454  4.912177  35.34436
        /var(_cons[stateid])   1.035848  .2183906  .6852274  1.565875
        /var(e.lowbrth)        .0394129  .0081434  .0262884  .0590896
        """,
    )
    session.run("estat icc")
    check_icc(session, 2, "stateid", ".9633458 .0108404 .9350615 .9795797")


def test_margins(shared_data):
    """mixed_sim_margins_icc."""
    session = loaded(shared_data, "simulated_multilevel_data.dta")
    session.run("mixed outcome warmth physical_punishment i.intervention || country:")
    session.run("margins intervention, at(warmth = (1 2 3 4 5 6 7))")
    ends = session.r["table"].loc[["b", "se"]].iloc[:, [0, -1]].to_numpy().ravel()
    assert list(ends) == figures("50.02222 55.66139 .3966755 .4223062")


def test_forced_ratio_test(shared_data):
    """mixed_gcse_robust."""
    session = loaded(shared_data, "gcse.dta")
    options = "mle stddeviations vce(robust)"
    session.run(f"mixed gcse lrt || school:, {options}\nestimates store ri")
    session.run(f"mixed gcse lrt || school: lrt, covariance(unstructured) {options}")
    session.run("estimates store rc\nlrtest ri rc, force")
    check_scalars(session.r, chi2="40.37", df="2")


def test_tables(shared_data):
    """mixed_gutten_tables."""
    session = loaded(shared_data, "gutten.dta")
    session.run("mixed height age_base i.site || tree_ID:\nestimates store M1")
    for command, expected in {
        "estimates table M1, b(%9.3f) star": "lns1_1_1 0.387*** lnsig_e 1.064***",
        "etable, estimates(M1) novarlabel cstat(_r_b) showstars": "2.171 8.393 1200",
    }.items():
        assert set(expected.split()) <= set(str(session.run(command)).split())
    session.run("estat sd, variance post")
    assert list(session.e["b"][-2:]) == figures("2.170508 8.392966")
    assert errors(session)[-2:] == figures(".4004445 .3586298")


def test_the_earlier_name(shared_data):
    """mixed_snijders."""
    session = loaded(shared_data, "snijders.dta")
    session.run(f"{CENTRED_IQ}\nxtmixed langpost iqvc || schoolnr: iqvc, mle cov(unstructured)")
    check_table(session, "/sd(e.langpost) 6.440508 .1004239 6.246657 6.640373")
    session.run("sort schoolnr iqvc\npredict yhat2, fitted")
    assert list(session.data["yhat2"][:3]) == figures("20.78046 24.53936 27.04529")
