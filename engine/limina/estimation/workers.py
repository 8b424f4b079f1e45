"""Run numbered, independent jobs: on this computer's cores, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any, TypeVar

import numpy as np

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.core.threads import one_thread, thread_count

Answer = TypeVar("Answer")
WORTH_PROCESSES = 2.0  # seconds of work; starting the workers takes about half as long
_BATCH_SECONDS = 0.25  # seconds of work to send at once
_ATTEMPTS = 3
_WATCH_SECONDS = 0.5  # seconds between a worker's checks that its parent is alive
_unpacked: dict[str, Callable[[int], Any]] = {}  # in a worker: the work in hand, by its token


def run_jobs(
    work: Callable[[int], Answer], count: int, cluster: str = ""
) -> Iterator[tuple[int, Answer]]:
    """Yield (number, work(number)) for each number below `count`, in order of completion.

    Jobs run in this process until their timing shows that workers would be quicker. With a
    `cluster`, all but the first go to it. Every job runs on one thread, so its answer is the same
    wherever it is computed.
    """
    pending, seconds = list(range(count)), list[float]()
    while pending and not (seconds and (cluster or is_long(min(seconds), len(pending)))):
        start, number = time.perf_counter(), pending.pop(0)
        with one_thread():
            answer = work(number)
        seconds.append(time.perf_counter() - start)
        yield number, answer
    if pending:
        yield from run_apart(
            work, pending, cluster, batch=int(_BATCH_SECONDS / (min(seconds) + 1e-6))
        )


def run_apart(
    work: Callable[[int], Answer], numbers: Sequence[int], cluster: str = "", batch: int = 1
) -> Iterator[tuple[int, Answer]]:
    """Run these jobs in workers, and yield (number, answer). Lost jobs are run again."""
    pending, failure = set(numbers), None
    for _ in range(_ATTEMPTS):
        try:
            for number, answer in _in_workers(work, sorted(pending), cluster, batch):
                pending.discard(number)
                yield number, answer
        except (LiminaError, MemoryError):
            raise
        except Exception as fault:  # each backend reports a lost worker with different errors
            failure = fault
        if not pending:
            return
    reason = f"{type(failure).__name__}: {str(failure).partition(chr(10))[0]}"
    raise LiminaError(677, f"the workers failed {_ATTEMPTS} times ({reason})") from failure


def is_long(seconds: float, jobs: int) -> bool:
    """Whether so many jobs, of `seconds` each, would repay starting worker processes."""
    return thread_count() > 1 and jobs > 1 and seconds * jobs > WORTH_PROCESSES


def _in_workers(
    work: Callable[[int], Answer], numbers: list[int], cluster: str, batch: int
) -> Iterator[tuple[int, Answer]]:
    import joblib

    # As one array, the work and its data reach each worker once: by a memory map here, and by a
    # broadcast on a cluster. The token lets a worker unpack them once too.
    token = uuid.uuid4().hex
    packed = np.frombuffer(pickle.dumps((token, work), protocol=5), np.uint8)
    with _backend(cluster, packed) as workers:
        size = max(min(batch, len(numbers) // (4 * workers)), 1)
        batches = (numbers[at : at + size] for at in range(0, len(numbers), size))
        run = joblib.Parallel(batch_size=1, max_nbytes=0, return_as="generator_unordered")
        for answers in run(
            joblib.delayed(_run_batch)(token, packed, job_numbers) for job_numbers in batches
        ):
            yield from answers


@contextmanager
def _backend(cluster: str, packed: Array) -> Iterator[int]:
    """Point joblib at the workers, and give their number."""
    import joblib

    if not cluster:
        with joblib.parallel_config(
            "loky",
            n_jobs=thread_count(),
            inner_max_num_threads=1,
            initializer=_end_with_parent,
            initargs=(os.getpid(),),
        ):
            yield thread_count()
        return
    with _client(cluster) as client:
        workers = sum(client.nthreads().values())
        if not workers:
            raise LiminaError(677, f"the Dask cluster at {cluster} has no workers")
        # With n_jobs of 1, as -1 gives for a lone worker, joblib would run the jobs right here.
        with joblib.parallel_config(
            "dask", n_jobs=max(workers, 2), client=client, scatter=[packed]
        ):
            yield workers


def _end_with_parent(parent_id: int) -> None:
    """Have this worker end when its parent does. A parent that is killed cannot tell it to."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _client(address: str) -> Any:
    if find_spec("distributed") is None:
        raise LiminaError(199, "a cluster needs Dask: install Limina with its extra, dask")
    from distributed import Client

    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise LiminaError(677, f"no Dask scheduler answers at {address}: {fault}") from None


def _run_batch(token: str, packed: Array, numbers: list[int]) -> list[tuple[int, Any]]:
    work = _unpacked.get(token)
    if work is None:
        _, work = pickle.loads(packed.data)  # noqa: S301 (packed above, by the session itself)
        _unpacked.clear()
        _unpacked[token] = work
    with one_thread():
        return [(number, work(number)) for number in numbers]
