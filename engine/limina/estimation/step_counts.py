"""Follow long jobs while workers run them.

A worker's answer comes back only when its job ends. Meanwhile it writes the number of steps that
it has taken to a small file, which a thread of this process reads a few times a second.
"""

from __future__ import annotations

import contextvars
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_READ_SECONDS = 0.25  # seconds between two readings


@dataclass(frozen=True)
class StepCounts:
    """A file with one count for each job. It can be sent to workers."""

    path: Path

    def record(self, job: int, steps: int) -> None:
        """Note a job's steps so far. On another computer there is no such file, and no note."""
        count = np.int64(steps)
        with suppress(OSError), self.path.open("r+b") as file:
            file.seek(job * count.itemsize)
            file.write(count.tobytes())

    def total(self) -> int:
        with suppress(OSError):
            return int(np.frombuffer(self.path.read_bytes(), np.int64).sum())
        return 0


@contextmanager
def watched_steps(jobs: int, advance: Callable[[int], None]) -> Iterator[StepCounts]:
    """Give counts for so many jobs, and keep calling `advance` with the steps newly recorded."""
    with tempfile.TemporaryDirectory(prefix="limina-", ignore_cleanup_errors=True) as folder:
        counts, finished = StepCounts(Path(folder, "steps")), threading.Event()
        np.zeros(jobs, np.int64).tofile(counts.path)

        def watch() -> None:
            reported, is_last = 0, False
            while not is_last:
                is_last = finished.wait(_READ_SECONDS)
                # A job whose worker was lost starts again, so the total can fall.
                steps = max(counts.total() - reported, 0)
                advance(steps)
                reported += steps

        # The context tells a Jupyter kernel which cell the thread writes to.
        context = contextvars.copy_context()
        watcher = threading.Thread(target=context.run, args=(watch,), daemon=True)
        watcher.start()
        try:
            yield counts
        finally:
            finished.set()
            watcher.join()
