"""probit, and the hurdle that contains it, against figures that Stata printed."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.reference.compare import check_scalars, check_table, loaded, printed
from tests.reference.indices import check_margin

# From lecture notes on binary response in a public repository.
REGRESSORS = "nwifeinc educ exper expersq age kidslt6 kidsge6"
PARTICIPATION = """
    nwifeinc   -.0120237   .0048398   -.0215096   -.0025378
    educ        .1309047   .0252542    .0814074     .180402
    exper       .1233476   .0187164    .0866641    .1600311
    expersq    -.0018871      .0006    -.003063   -.0007111
    age        -.0528527   .0084772   -.0694678   -.0362376
    kidslt6    -.8683285   .1185223   -1.100628    -.636029
    kidsge6      .036005   .0434768    -.049208    .1212179
    _cons       .2700768    .508593   -.7267473    1.266901
"""


def test_participation(shared_data):
    session = loaded(shared_data, "mroz.dta")
    session.run(f"probit inlf {REGRESSORS}")
    check_table(session, PARTICIPATION)
    check_scalars(session.e, N="753", df_m="7", chi2="227.14", ll="-401.30219", r2_p=".2206")


def test_an_exponential_hurdle_at_zero_is_probit_plus_a_normal_fit_of_the_log(shared_data):
    session = loaded(shared_data, "mroz.dta")
    session.run(f"churdle exponential hours educ age, select({REGRESSORS}) ll(0)")
    lines = PARTICIPATION.strip().splitlines()
    check_table(session, "\n".join(f"selection_ll:{line.strip()}" for line in lines))
    work = session.data.query("hours > 0")
    x, y = np.c_[work.educ, work.age, np.ones(len(work))], np.log(work.hours.to_numpy(float))
    b = np.linalg.lstsq(x, y)[0]
    sigma = np.std(y - x @ b)
    assert session.e["b"].iloc[[0, 1, 2, -1]].to_numpy() == pytest.approx([*b, np.log(sigma)])
    variance = sigma**2 * np.linalg.inv(x.T @ x)
    assert session.e["V"].iloc[:3, :3].to_numpy() == pytest.approx(variance)
    outcome = (norm.logpdf(y, x @ b, sigma) - y).sum()
    assert session.e["ll"] - outcome == printed("-401.30219", 1e-9)


def test_treatment(shared_data):
    """From the tests of the R package modmarg."""
    session = loaded(shared_data, "margex.csv")
    session.run("probit outcome i.treatment##c.distance")
    distance = session.data.distance.to_numpy(float)

    def margin(b, treated):
        slope = b["distance"] + treated * b["1.treatment#c.distance"]
        return norm.cdf(b["_cons"] + treated * b["1.treatment"] + slope * distance).mean()

    assert session.e["N"] == 3000
    check_margin(session, lambda b: margin(b, 0), ".0792421", ".006962")
    check_margin(session, lambda b: margin(b, 1), ".2596228", ".0111599")
    check_margin(session, lambda b: margin(b, 1) - margin(b, 0), ".1803807", ".0131534")
