"""From a kernel's launch to its first reply: Limina, and Python with pandas and SciPy."""

import os
import subprocess
import tempfile
import time
from statistics import median

from jupyter_client.manager import KernelManager

FIRST_CELLS = {"limina": "display 1", "python3": "import pandas, scipy.special"}
TARGET = 1.5
_REPEATS = 9


def seconds_to_reply(kernel: str, environment: dict[str, str]) -> float:
    manager = KernelManager(kernel_name=kernel)
    start = time.perf_counter()
    manager.start_kernel(env=environment, stderr=subprocess.DEVNULL)
    client = manager.client()
    client.start_channels()
    # The request waits in the socket; `wait_for_ready` polls, and would blur the time.
    reply = client.execute(FIRST_CELLS[kernel], reply=True, timeout=120)
    seconds = time.perf_counter() - start
    client.stop_channels()
    manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok"
    return seconds


def startup_seconds() -> tuple[float, float]:
    """The medians for Limina and for Python, which take turns."""
    with tempfile.TemporaryDirectory() as cache:
        # pip compiles what it installs, but not a checkout. The first, uncounted turn does so.
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        turns = [
            [seconds_to_reply(kernel, environment) for kernel in FIRST_CELLS]
            for _ in range(1 + _REPEATS)
        ]
    ours, theirs = map(median, zip(*turns[1:], strict=True))
    return ours, theirs
