"""churdle against a study's tables, which were made in Stata with the community command nehurdle.

From GitHub, NEFSC/READ-SSB-Lee-QuotaPriceReplication, tables/small_second_stage_coef_table.tex
and second_stage_margins.tex.
"""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded, printed

OPTIONS = "select(quota c.quota#c.recip observed q2 q3 q4) ll(0) vce(cluster stockyear)"
CASES = {
    "linear": (
        "fishprice quota observed invlag distlag q2 q3 q4",
        ("-449", "932", "1008"),
        """
        fishprice                       .823   .21
        quota                          -.740   .30
        observed                       4.739  1.41
        invlag                          .689   .21
        distlag                        -.904   .28
        _cons                         -1.009   .64
        selection_ll:quota             -.146   .02
        selection_ll:c.quota#c.recip  -3.559   .67
        selection_ll:observed          1.535  1.16
        selection_ll:q4               -2.115   .28
        selection_ll:_cons             4.026   .70
        """,
        "fishprice .247 .05 \n quota -.222 .07 \n observed 1.425 .33",
        "fishprice .173 .04 \n quota -1.958 .37 \n observed 1.250 .31",
    ),
    "exponential": (
        "fishprice quota observed distlag q2 q3 q4",
        ("-442", "916", "987"),
        """
        fishprice    .774  .14
        quota       -.307  .04
        observed    3.006  .80
        distlag     -.152  .06
        _cons      -1.600  .41
        """,
        "fishprice .463 .11 \n quota -.184 .02 \n observed 1.799 .52",
        "fishprice .322 .08 \n quota -2.115 .40 \n observed 1.533 .45",
    ),
}


@pytest.mark.parametrize("model", CASES)
def test_prices_of_fishing_quota(shared_data, model):
    regressors, (ll, aic, bic), coefficients, if_positive, overall = CASES[model]
    session = loaded(shared_data, "quota.csv")
    session.run(f"tabulate quarter, generate(q)\nchurdle {model} price {regressors}, {OPTIONS}")
    check_scalars(session.e, N="640", ll=ll)
    check_table(session, coefficients)
    session.run("estat ic")
    assert list(session.r["S"].iloc[0][["AIC", "BIC"]]) == [printed(aic), printed(bic)]
    session.run("margins, dydx(fishprice quota observed) predict(e(0,.))")
    check_table(session, if_positive)
    session.run("margins, dydx(fishprice quota observed)")
    check_table(session, overall)
