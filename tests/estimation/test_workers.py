import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

# Says when a worker has answered, and then keeps the workers busy or leaves them idle.
PARENT = """
import os, sys, time
os.environ["LIMINA_THREADS"] = "2"
from limina.estimation.workers import run_apart
for _ in run_apart(time.sleep, [0, 600] if sys.argv[1] == "busy" else [0]):
    print("started", flush=True)
time.sleep(600)
"""


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(
    ("ending", "work"), [("terminate", "busy"), ("kill", "busy"), ("kill", "idle")]
)
def test_workers_end_with_their_parent(ending, work):
    with subprocess.Popen([sys.executable, "-c", PARENT, work], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        getattr(parent, ending)()
        deadline = time.monotonic() + 60  # only so that a failure does not hang
        while any(map(is_alive, children)) and time.monotonic() < deadline:
            time.sleep(0.1)
        survivors = list(filter(is_alive, children))
        for process in survivors:
            process.kill()
    assert len(children) >= 2
    assert not survivors
