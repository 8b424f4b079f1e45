"""From a kernel's launch to its first reply: Limina, and Python with pandas and SciPy."""

import os
import subprocess
import tempfile
import time
from statistics import median

from jupyter_client.manager import KernelManager

FIRST_CELLS = {"limina": "display 1", "python3": "import pandas, scipy.special"}
TARGET = 1.5
_REPEATS = 7
_PATIENCE = 120  # seconds


def seconds_to_reply(kernel: str, environment: dict[str, str]) -> float:
    manager = KernelManager(kernel_name=kernel)
    start = time.perf_counter()
    manager.start_kernel(env=environment, stderr=subprocess.DEVNULL)
    client = manager.client()
    client.start_channels()
    try:
        # The request waits in the socket; `wait_for_ready` polls, and would blur the time.
        client.execute(FIRST_CELLS[kernel])
        while not client.shell_channel.socket.poll(5000):
            if not manager.is_alive() or time.perf_counter() - start > _PATIENCE:
                raise RuntimeError(f"the kernel {kernel} gave no reply")
            client.kernel_info()  # as Jupyter does with a kernel that is slow to answer
        seconds = time.perf_counter() - start
        assert client.get_shell_msg()["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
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
