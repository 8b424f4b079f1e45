"""simulate and statsby, and the runner that they share with bootstrap."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from limina import Session
from limina.commands.repeating import runner
from limina.estimation import workers
from tests.support import refusal, session_with

FRESH = "clear\nset obs 20\ngenerate x = rnormal()\ngenerate y = 1 + x + rnormal()\nregress y x"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIMINA_THREADS", "1")


def simulated(body, expressions="v=r(v)", before="", reps=8):
    """The session after simulating this program, and what was shown."""
    session = Session()
    session.run(f"{before}\nprogram once, rclass\n{body}\nend")
    shown = session.run(f"simulate {expressions}, reps({reps}) seed(1) double: once").text()
    return session, " ".join(shown.split())


@pytest.fixture
def handed_over(monkeypatch):
    """Hand replicates over as soon as may be, to be run here, last first. Lists those done."""
    done = []

    def backwards(work, count, cluster):
        for job in reversed(range(count)):
            yield job, work(job)
            done.append(job)

    monkeypatch.setattr(runner, "is_long", lambda *_: True)
    monkeypatch.setattr(runner, "run_jobs", backwards)
    return done


def test_a_t_statistic_has_its_distribution():
    session, _ = simulated(FRESH, "_b _se df=e(df_r)", reps=150)
    data = session.data
    assert list(data) == ["_b_x", "_b_cons", "_se_x", "_se_cons", "_eq2_df"]
    assert stats.kstest((data["_b_x"] - 1) / data["_se_x"], stats.t(18).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("before", "body"),
    [
        ("", f"global n 20\n{FRESH}\nreturn scalar v = _b[x]"),
        ("set obs 5", "tempvar u\ngenerate `u' = runiform()\nreturn scalar v = `u'[3]"),
    ],
)
def test_independent_replicates_may_run_in_any_order(before, body, request):
    expected = simulated(body, before=before)[0].data
    done = request.getfixturevalue("handed_over")
    pd.testing.assert_frame_equal(simulated(body, before=before)[0].data, expected)
    assert len(done) == 6


@pytest.mark.parametrize(
    ("before", "body"),
    [
        ("global k 0", "global k = $k + 1\nreturn scalar v = $k"),
        ("scalar k = 0", "scalar k = k + 1\nreturn scalar v = k"),
        ("matrix k = 0", "matrix k = k + 1\nreturn scalar v = k[1, 1]"),
        ("set obs 1\ngenerate k = 0", "replace k = k + 1\nreturn scalar v = k"),
        ("", "set obs `=_N + 1'\nreturn scalar v = _N"),
        (
            "set obs 1\ngenerate k = 0\nsave k",
            "use k, clear\nreplace k = k + 1\nsave, replace\nreturn scalar v = k",
        ),
    ],
)
def test_each_replicate_finds_what_the_last_one_left(before, body, handed_over):
    session, shown = simulated(body, before=before)
    assert session.data["v"].tolist() == list(range(1, 9))
    assert "ran in order in one process" in shown


@pytest.mark.parametrize(
    "effect", ["global hits $hits x", "capture mkdir made$hits\nglobal hits $hits x"]
)
def test_a_rare_side_effect_is_noticed_in_a_worker(effect, handed_over):
    draws = simulated("return scalar v = runiform()", reps=30)[0].data["v"].to_numpy()
    low, high = draws[:2].min(), draws[:2].max()  # so that the first two have no effect
    body = f"if !inrange(runiform(), {low - 1e-9}, {high + 1e-9}) {{\n{effect}\n}}\n"
    session, shown = simulated(body + "return scalar v = `: word count $hits'", reps=30)
    hits = np.cumsum((draws < low) | (draws > high))
    assert hits[-1] > 0
    assert session.data["v"].tolist() == hits.tolist()
    assert "ran in order" in shown


def test_replicates_post_in_order(handed_over):
    body = "return scalar v = runiform()\npost all (return(v))"
    session, _ = simulated(body, before="postfile all double v using all")
    session.run("postclose all")
    assert pd.read_stata("all.dta")["v"].tolist() == session.data["v"].tolist()


def test_a_program_that_sets_the_seed_repeats_itself_as_in_stata():
    session, shown = simulated("set seed 5\nreturn scalar v = runiform()")
    assert session.data["v"].nunique() == 1
    assert "sets the seed" in shown


def test_failures_are_missing_and_counted():
    draws = simulated("return scalar v = runiform()")[0].data["v"]
    session, shown = simulated("return scalar v = runiform()\nassert return(v) < .5")
    np.testing.assert_array_equal(session.data["v"], draws.where(draws < 0.5))
    assert f"{(draws >= 0.5).sum()} of 8 replicates failed" in shown
    assert refusal(session, "simulate r(mean), reps(1000000): summarize nothing").code == 111


def test_an_interrupt_changes_nothing(monkeypatch):
    session = session_with(a=[1.0, 2.0])
    session.run(f"program once\nglobal k $k x\n{FRESH}\nend")
    collected, calls = runner.collected, iter([False, False, True])

    def interrupted(*arguments):
        if next(calls):
            raise KeyboardInterrupt
        return collected(*arguments)

    monkeypatch.setattr(runner, "collected", interrupted)
    with pytest.raises(KeyboardInterrupt):
        session.run("simulate, reps(9) saving(out): once")
    assert (list(session.data), session.evaluate('"$k"'), session.e) == (["a"], "", {})
    assert session.evaluate("runiform()") == Session().evaluate("runiform()")
    assert not Path("out.dta").exists()


def test_processes_and_a_cluster_give_the_numbers_of_one_process(monkeypatch):
    from distributed import LocalCluster

    def results(before=""):
        session, _ = simulated(FRESH, "_b", before, reps=12)
        session.run("bootstrap r(sd), reps(12): summarize _b_x")
        return session.data.to_numpy().tolist(), session.evaluate("_se[_bs_1]")

    expected, sent, run_apart = results(), [], workers.run_apart

    def counted(work, numbers, *rest, **named):
        sent.append(len(numbers))
        return run_apart(work, numbers, *rest, **named)

    monkeypatch.setattr(workers, "run_apart", counted)
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert results(f"set dask {cluster.scheduler_address}") == expected
    monkeypatch.setenv("LIMINA_THREADS", "2")
    monkeypatch.setattr(workers, "WORTH_PROCESSES", 0)
    assert results() == expected
    assert sent == [9] * 4


def test_statsby_gives_each_groups_results():
    x, y = np.random.default_rng(0).normal(size=(2, 31))
    session = session_with(x=x, y=y, g=["b", "a", ""] * 10 + ["c"])
    groups = session.data.groupby("g")
    session.run("replace x = x\ngenerate one = 1")
    assert refusal(session, "statsby, by(g): regress y x").code == 4
    session.run("statsby m=r(mean), by(g, missing) saving(means, double): summarize y")
    np.testing.assert_allclose(pd.read_stata("means.dta")["m"], groups["y"].mean())
    shown = session.run("statsby, by(g) clear total: regress y x if _n > 1").text()
    slopes = [np.polyfit(x[first:30:3], y[first:30:3], 1)[0] for first in (1, 3)]
    assert session.data["g"].tolist() == ["a", "b", "c", ""]
    np.testing.assert_allclose(session.data["_b_x"].to_numpy()[:3], [*slopes, np.nan], rtol=1e-6)
    assert "1 of 4 groups failed" in shown
