"""Other ways to write a survey's method and its stages."""

import numpy as np
import pytest

from tests.commands.models.survey.surveys import DESIGN, surveyed
from tests.commands.sines import drawn, normal, uniform
from tests.support import refusal

MODEL = "tobit y x, ll(0)"


def test_the_jackknife_of_a_mean(session):
    """Stata's figure is for svy: mean, in opendta's 0602_svy_ampliado.log."""
    session.run("""
        set seed 600
        set obs 200
        generate stratum = ceil(_n/50)
        generate psu = ceil(_n/10)
        generate w = 50 + mod(_n, 7)*10
        generate age = 18 + floor(runiform()*60)
        generate unused = runiform()
        generate y = 22 + .05*age + 2*mod(_n, 2) + round(runiform()*4, .01)
        svyset psu [pweight=w], strata(stratum)
        svy, vce(jackknife): regress y
    """)
    assert session.evaluate("_se[_cons]") == pytest.approx(0.1009177, abs=2e-6)
    assert session.e["vce"] == "jackknife"


@pytest.mark.parametrize(
    ("weights", "vce", "settings"),
    [
        ("vce(jackknife)", "linearized", "vce(linearized)"),
        ("", "jack, mse nodots dof(9)", "vce(jackknife) mse dof(9)"),
        ("brrweight(fay*)", "brr, fay(.3) dots(0)", "vce(brr) fay(.3)"),
        ("bsrweight(bs*)", "bootstrap, bsn(4) dots(10)", "vce(bootstrap) bsn(4)"),
        ("sdrweight(brr*)", "sdr, mse", "vce(sdr) mse"),
    ],
)
def test_vce_is_the_same_as_the_settings_of_svyset(weights, vce, settings):
    session = surveyed(f"{DESIGN} {weights}", f"svy, vce({vce}): {MODEL}")
    found = session.e
    session.run(f"svyset, noclear {settings}\nsvy: {MODEL}")
    np.testing.assert_allclose(found["V"], session.e["V"], rtol=1e-10)
    for key in ("vce", "df_r", "fay", "bsn", "mse"):
        assert found.get(key) == session.e.get(key)


@pytest.mark.parametrize(
    "prefix",
    [
        "svy, vce(robust)",
        "svy, vce()",
        "svy brr, vce(jackknife)",
        "svy, vce(linearized, mse)",
        "svy, mse vce(jackknife, mse)",
        "svy, vce(jackknife, fay(.3))",
        "svy, vce(brr, fay(1))",
        "svy, vce(bootstrap, reps(9))",
    ],
)
def test_refusals(prefix):
    assert refusal(surveyed(f"{DESIGN} brrweight(brr*)"), f"{prefix}: {MODEL}").code == 198


@pytest.fixture
def schools():
    return drawn(
        240,
        school="ceil(_n/6)",
        pupil="_n",
        seat="mod(_n, 6)",
        w2=f"1 + 3*{uniform('school', 7)}",
        w1=f".6 + {uniform('_n', 8)}",
        y=f"max(0, .8 + .6*x + 0.8*{normal('school', 5)} + e)",
    )


@pytest.mark.parametrize("unit", ["_n", "pupil", "seat"])
def test_the_last_stage_may_name_the_rows(schools, unit):
    """The figures are from a dense weighted likelihood and a plain design sandwich."""
    schools.run(f"svyset school, weight(w2) || {unit}, weight(w1)")
    schools.run("svy: metobit y x || school:, ll(0) intpoints(15)")
    assert schools.evaluate("_b[x]") == pytest.approx(0.426740793, rel=1e-4)
    assert schools.evaluate("_se[x]") == pytest.approx(0.0813679163, rel=1e-3)


@pytest.mark.parametrize("unit", ["school", "ceil(school / 2)"])
def test_the_weight_of_whole_groups_never_goes_to_the_rows(schools, unit):
    schools.run(f"generate unit = {unit}\ngenerate w = unit\nsvyset unit, weight(w)")
    error = refusal(schools, "svy: metobit y x || school:, ll(0)")
    assert (error.code, "next stage" in error.message) == (459, False)
