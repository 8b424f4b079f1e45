import io
import os
import signal

import numpy as np
import pandas as pd
import pytest

from limina import Session
from limina.estimation import workers
from limina.estimation.replicates.schemes import Bootstrap
from limina.fitting import replicates as replicating
from tests.support import refusal

MODELS = [
    "regress y x",
    "tobit y x, ul(1)",
    "metobit y x || g:, ul(1)",
    "metobit y x || g: || h:",
    "churdle linear y x, select(x) ll(-.5)",
    "cpoisson k x, ul(9)",
    "tnbreg k x if k > 0",
]


@pytest.fixture
def sample():
    rng, g = np.random.default_rng(5), np.repeat(np.arange(12), 20)
    x, h = rng.normal(size=240), np.arange(240) // 5
    y = x / 2 + rng.normal(0, 0.8, 12)[g] + rng.normal(0, 0.8, 48)[h] + rng.normal(0, 0.6, 240)
    k = rng.poisson(np.exp(1.5 + x / 3) * rng.gamma(2, 1 / 2, 240))
    session = Session()
    session.data = pd.DataFrame({"y": y, "k": k, "x": x, "g": g, "h": h, "s": g // 4})
    return session


def with_vce(model, vce):
    return f"{model}{' ' if ',' in model else ', '}vce({vce})"


def fitted(frame, model):
    session = Session()
    session.data = frame
    session.run(model)
    return session.e["b"].to_numpy()


@pytest.mark.parametrize("model", MODELS)
def test_the_jackknife_equals_fits_that_each_leave_out_a_cluster(sample, model):
    data = sample.data
    estimates = np.array([fitted(data[data["g"] != g], model) for g in range(12)])
    sample.run(with_vce(model, "jackknife, cluster(g)"))
    np.testing.assert_allclose(
        sample.e["V"], np.cov(estimates.T) * 11**2 / 12, rtol=1e-4, atol=1e-8
    )
    assert (sample.e["df_r"], sample.e["N_reps"], sample.e["vcetype"]) == (11, 12, "Jackknife")


@pytest.mark.parametrize("model", MODELS)
def test_the_bootstrap_equals_fits_to_data_with_the_drawn_clusters_copied(sample, model):
    sample.run("set seed 3")
    seed, data = int(sample.evaluate("runiform()") * 2**52), sample.data
    scheme, estimates = Bootstrap(np.arange(12), np.arange(12) // 4, 4, seed), []
    for replicate in range(4):
        counts = scheme.weights(replicate, np.ones(12)).astype(int)
        assert counts.reshape(3, 4).sum(axis=1).tolist() == [4, 4, 4]
        drawn = enumerate(np.repeat(np.arange(12), counts))
        estimates.append(
            fitted(pd.concat(data[data["g"] == g].assign(g=n) for n, g in drawn), model)
        )
    sample.run(with_vce(model, "bootstrap, reps(4) seed(3) cluster(g) strata(s)"))
    np.testing.assert_allclose(
        sample.e["V"], np.cov(np.transpose(estimates)), rtol=1e-4, atol=1e-8
    )
    assert "df_r" not in sample.e


def test_the_variance_of_a_mean(sample):
    y = sample.data["y"]
    sample.run("regress y, vce(jackknife)")
    assert sample.evaluate("_se[_cons]") == pytest.approx(y.sem())
    sample.run("jackknife, strata(s): regress y")
    within = sample.data.groupby("s")["y"].var().sum() / 80 / 9
    assert (sample.evaluate("_se[_cons]^2"), sample.e["df_r"]) == (pytest.approx(within), 237)
    sample.run("bootstrap, reps(1000) seed(1): regress y")
    assert sample.evaluate("_se[_cons]") == pytest.approx(y.sem(), rel=0.07)  # three of its errors


def test_saved_replicates_give_the_results(sample, tmp_path):
    options = f'reps(40) mse saving("{tmp_path}/reps")'
    sample.run(f"nbreg k x, vce(bootstrap, {options}) level(90)")
    e, alpha = sample.e, sample.run("nbreg").tables[0].to_frame().loc["/alpha"]
    assert refusal(sample, f"nbreg k x, vce(bootstrap, {options})").code == 602
    draws = pd.read_stata(tmp_path / "reps.dta").to_numpy()
    deviations = draws - e["b"].to_numpy()
    np.testing.assert_allclose(e["V"], deviations.T @ deviations / 40)
    ordered = np.sort(draws, axis=0)
    np.testing.assert_allclose(e["ci_percentile"], (ordered[[1, 37]] + ordered[[2, 38]]) / 2)
    assert alpha.iloc[1] == pytest.approx(e["alpha"] * e["V"].iloc[2, 2] ** 0.5)
    assert e["chi2"] == pytest.approx(e["b"].iloc[0] ** 2 / e["V"].iloc[0, 0])


def test_seeds(sample):
    def variance(script):
        sample.run(script)
        return sample.e["V"].iloc[0, 0]

    first = variance("regress y x, vce(bootstrap, seed(1))")
    assert variance("regress y x, vce(bootstrap)") != first
    assert variance("set seed 1\nbootstrap: regress y x") == first


def test_failures_are_counted_and_reported(sample):
    sample.run("generate rare = g == 0")
    shown = sample.run("quietly tobit y x rare, ul(1) vce(jackknife, cluster(g))").text()
    assert (sample.e["N_reps"], sample.e["N_misreps"]) == (11, 1)
    assert "1 of 12 replicates failed (in 1, a regressor had no variation" in shown


def test_replicates_leave_a_boundary_that_the_full_fit_is_on(sample):
    sample.run("set seed 4\ngenerate e = rnormal()\negen m = mean(e), by(h)")
    sample.run("generate z = e - .12 * m\nmetobit z x || h:, vce(bootstrap, reps(20))")
    assert sample.e["b"].iloc[2] == 0
    assert sample.e["b_bs"].iloc[2] > 0
    assert sample.e["N_misreps"] == 0


def test_a_bar_shows_progress_unless_it_is_declined(sample, monkeypatch):
    import tqdm

    eager = lambda bar=tqdm.tqdm, **given: bar(**given | {"delay": 0, "mininterval": 0})  # noqa: E731
    monkeypatch.setattr(tqdm, "tqdm", eager)
    sample._state.progress = stream = io.StringIO()
    sample.run("bootstrap, nodots: regress y x\nquietly bootstrap: regress y x")
    assert "replications" not in stream.getvalue()
    sample.run("bootstrap: regress y x")
    assert "Bootstrap replications: 25 of 50" in stream.getvalue()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("regress y x [pw=k+1], vce(bootstrap)", 101),
        ("regress y x [fw=k+1], vce(jackknife)", 101),
        ("regress y x, vce(bootstrap, reps(1))", 198),
        ("regress y x, vce(jackknife, reps(9))", 198),
        ("regress y x, vce(robust, reps(9))", 198),
        ("regress y x, vce(bootstrap, strata(g) cluster(s))", 459),
        ("metobit y x || g:, vce(bootstrap, cluster(h))", 459),
        ("metobit y x || _all: R.g || k:, vce(bootstrap)", 459),
        ("tobit y x, ul(1) iterate(0) vce(bootstrap)", 430),
        ("bootstrap: regress y x, vce(jackknife)", 198),
        ("bootstrap: summarize y", 322),
        ("bootstrap, irr: regress y x", 198),
        ("bootstrap", 301),
    ],
)
def test_refusals(sample, line, code):
    assert refusal(sample, line).code == code


BOOTSTRAP = "metobit y x || g:, ul(1) vce(bootstrap, reps(40) seed(2))"


def test_processes_give_the_serial_result(sample, monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "1")
    sample.run(BOOTSTRAP)
    serial = sample.e["V"]
    monkeypatch.setenv("LIMINA_THREADS", "2")
    monkeypatch.setattr(workers, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "run_apart", spy := Spy(workers.run_apart))
    sample.run(BOOTSTRAP)
    assert spy.answers == 39
    pd.testing.assert_frame_equal(sample.e["V"], serial, check_exact=True)


class Spy:
    """Counts the answers of a generator, and can interfere after some of them."""

    def __init__(self, generate, after=None, interfere=None):
        self.generate, self.after, self.interfere, self.answers = generate, after, interfere, 0

    def __call__(self, *arguments, **named):
        for answer in self.generate(*arguments, **named):
            self.answers += 1
            if self.answers == self.after:
                self.interfere()
            yield answer


def test_a_cluster_gives_the_serial_result_even_if_it_loses_a_worker(sample, monkeypatch):
    from distributed import Client, LocalCluster

    sample.run(BOOTSTRAP)
    serial = sample.e["V"]
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        sample.run(f"set dask {cluster.scheduler_address}\n{BOOTSTRAP}")
        pd.testing.assert_frame_equal(sample.e["V"], serial, check_exact=True)
        assert sum(client.run(lambda: len(workers._unpacked)).values()) >= 1

        victim = next(iter(client.run(os.getpid).values()))
        spy = Spy(replicating.run_jobs, 3, lambda: os.kill(victim, signal.SIGKILL))
        monkeypatch.setattr(replicating, "run_jobs", spy)
        sample.run(BOOTSTRAP)
    assert spy.answers == sample.e["N_reps"] == 40
    pd.testing.assert_frame_equal(sample.e["V"], serial, check_exact=True)


@pytest.mark.parametrize("model", ["nbreg k {} [pw=w],", "metobit y {} [pw=w] || s:, ul(1)"])
def test_sampling_weights_allow_no_likelihood_ratio(sample, model):
    """It would grow with the weights' scale, which is arbitrary."""
    sample.run("keep if mod(_n, 15) == 0\ngenerate w = 100")
    log = sample.run(f"{model.format('')} vce(jackknife) nolog\nestimates store small")
    assert "Log pseudolikelihood" in str(log)
    assert "chi2_c" not in sample.e
    sample.run(f"{model.format('x')} vce(jackknife)")
    assert "sampling weights" in refusal(sample, "lrtest small .").message
