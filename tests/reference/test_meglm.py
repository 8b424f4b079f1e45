"""Stata's Gaussian meglm, and metobit with no limits: the reference case meglm_sim1916."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded
from tests.support import refusal


@pytest.fixture(params=["meglm", "metobit"])
def command(request):
    return request.param


@pytest.fixture
def session(shared_data):
    return loaded(shared_data, "sim1916.dta")


def test_three_levels(session, command):
    text = session.run(f"{command} yg x || s: || c:").text()
    check_scalars(session.e, N="960", chi2="198.35", ll="-1461.1633", chi2_c="420.47")
    assert list(session.e["N_g"]) == [30, 120]
    assert "chi2(2) = 420.47" in text and "conservative" in text
    check_table(
        session,
        """
        x                 .4790959  .0340178
        _cons             1.184178  .1553286
        /var(_cons[s])    .6205403  .1875239  .3431954  1.122014
        /var(_cons[s>c])  .2886464  .0618805    .18962   .439388
        /var(e.yg)        .9953825  .0485699  .9045976  1.095279
        """,
    )


def test_frequencies_of_groups(session, command):
    text = session.run(f"{command} yg x || s:, fweight(ws)").text()
    check_scalars(session.e, N="1440", chi2="248.26", ll="-2239.7586")
    assert list(session.e["N_g"]) == [45]
    assert "chibar2(01) = 481.80" in text
    check_table(
        session,
        """
        x                 .47143  .0299204
        _cons           1.223624  .1223036
        /var(_cons[s])  .6356048   .141916    .41033  .9845572
        /var(e.yg)      1.200422  .0454529  1.114561  1.292897
        """,
    )


def test_sampling_weights_of_groups(session, command):
    text = session.run(f"{command} yg x || s:, pweight(ws)").text()
    assert "Log pseudolikelihood = -2239.7586" in text
    assert (session.e["N"], list(session.e["N_g"]), session.e["vcetype"]) == (960, [30], "Robust")


def test_clusters_within_the_groups_are_refused(session, command):
    assert refusal(session, f"{command} yg x || s:, vce(cluster c)").code == 459
