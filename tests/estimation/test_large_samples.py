"""A very large sample is fitted without copies of its regressors, and to the same digits."""

import tracemalloc

import numpy as np
import pytest

from limina.core import memory, threads
from limina.families import censored
from tests.support import refusal, session_with


def simulated(rows):
    random = np.random.default_rng(5)
    x, z, w = random.normal(size=(3, rows))
    group = random.integers(rows // 5, size=rows)
    latent = 0.5 * x - 0.3 * z + random.normal(size=rows // 5)[group] + random.normal(size=rows)
    return session_with(
        x=x + 100,
        z=z,
        twice=2 * z,
        gaps=np.where(w > 1.5, np.nan, w),
        d=random.integers(3, size=rows),
        group=group,
        weight=random.integers(1, 4, size=rows),
        y=np.minimum(latent, 1),
        amount=np.abs(3 + latent) * (x + w > -0.5),
        count=random.poisson(np.exp(0.3 * latent)),
        grade=np.digitize(latent, [-1, 1]),
    )


@pytest.mark.parametrize(
    "command",
    [
        "tobit y x z twice i.d gaps [fw=weight], ul(1) offset(z)",
        "churdle linear amount x i.d, select(x z, het(z)) ll(0) vce(robust)",
        "churdle linear amount x, select(x) ll(0)",
        "nbreg count x z, exposure(weight)",
        "oprobit grade x z",
        "metobit y x z i.d || group:, ul(1) vce(robust)",
        "mepoisson count x || group:",
    ],
)
def test_computing_the_regressors_by_blocks_changes_no_estimate(command, monkeypatch):
    session, results = simulated(600), []
    monkeypatch.setattr(threads, "BLOCK_ROWS", 200)
    for threshold in (600, 599):
        monkeypatch.setattr(memory, "LARGE_SAMPLE", threshold)
        session.run(command)
        results.append([np.asarray(session.e[name]) for name in ("b", "V", "ll")])
    for kept, computed in zip(*results, strict=True):
        np.testing.assert_allclose(computed, kept, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize(
    "command",
    ["metobit y x z i.d || group:, ul(1)", "churdle linear amount x z, select(x z) ll(0)"],
)
def test_a_large_sample_saves_two_copies_of_its_regressors(command, monkeypatch):
    simulated(100).run(command)  # so that imports are not counted
    session, peaks = simulated(20_000), []
    monkeypatch.setenv("LIMINA_THREADS", "1")  # Two threads peak together only by chance.
    monkeypatch.setattr(threads, "BLOCK_ROWS", 1000)
    monkeypatch.setattr("limina.multilevel.sample.BLOCK_ROWS", 1000)
    monkeypatch.setattr("limina.multilevel.sample.BLOCK_CELLS", 8000)
    for threshold in (20_000, 0):
        monkeypatch.setattr(memory, "LARGE_SAMPLE", threshold)
        tracemalloc.start()
        session.run(command)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    regressors = 5 * 8 * 20_000  # the bytes in five columns
    assert peaks[0] - peaks[1] > 2 * regressors


def test_rows_beyond_the_first_block_can_make_a_sample_informative(monkeypatch):
    monkeypatch.setattr(censored, "BLOCK_ROWS", 4)
    session = session_with(y=[0, 0, 0, 0, 0, 1, 3, 2])
    session.run("tobit y, ll(0)")
    assert session.e["N_unc"] == 3
    assert refusal(session, "tobit y, ll(3)").code == 2000
