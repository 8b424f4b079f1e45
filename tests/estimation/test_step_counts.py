import threading
import time
from functools import partial

from limina.estimation.step_counts import watched_steps
from limina.estimation.workers import run_apart


def job(counts, release, number):
    """Record some steps, and end only once the parent has heard of them."""
    counts.record(number, 7)
    deadline = time.monotonic() + 60  # only so that a failure does not hang
    while not release.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    counts.record(number, 10)
    return release.exists()


def test_steps_are_reported_while_workers_run(tmp_path, monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "2")
    release, heard = tmp_path / "release", []

    def advance(steps):
        heard.append(steps)
        if steps:
            release.touch()

    with watched_steps(2, advance) as counts:
        answers = dict(run_apart(partial(job, counts, release), [0, 1]))
    assert answers == {0: True, 1: True}
    assert sum(heard) == 20


def test_nothing_is_left_behind():
    before = set(threading.enumerate())
    with watched_steps(1, lambda steps: None) as counts:
        pass
    counts.record(0, 1)  # as a worker does that cannot see the file
    assert not counts.path.parent.exists()
    assert set(threading.enumerate()) <= before
