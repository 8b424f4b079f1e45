"""Run blocks of rows on a pool of threads."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from limina.core.arrays import Floats
from limina.core.coded import Coded, Regressors

BLOCK_ROWS = 65_536  # fewer would suit the cache, but then threads wait on each other
Item = TypeVar("Item")
Answer = TypeVar("Answer")
_ALONE = ContextVar("alone", default=False)


def thread_count() -> int:
    """The environment variable `LIMINA_THREADS`, or else the cores at hand, up to 8."""
    asked = os.environ.get("LIMINA_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def map_blocks(
    work: Callable[[Item], Answer], blocks: Sequence[Item], small: bool = False
) -> list[Answer]:
    """`work` on each block. Answers keep the blocks' order, so sums ignore the thread count.

    Overflow at a wild trial point is no fault: it gives a non-finite answer, which is rejected.
    If the blocks are `small`, handing them to threads would cost more than it saves.
    """

    def silenced(block: Item) -> Answer:
        with np.errstate(all="ignore"):
            return work(block)

    _keep_freed_memory()
    threads = 1 if small or len(blocks) < 2 or _ALONE.get() else thread_count()
    if threads == 1:
        return [silenced(block) for block in blocks]
    return list(_pool(threads, os.getpid()).map(silenced, blocks))


def block_count(total: float, most: float) -> int:
    """How many equal blocks to cut this much work into. They come in pairs, for two threads."""
    return 2 * math.ceil(total / most / 2) if total > most else 1


def row_blocks(size: int) -> list[slice]:
    """Equal blocks of so many rows; one empty block if there are none."""
    count = block_count(size, BLOCK_ROWS)
    return [slice(size * at // count, size * (at + 1) // count) for at in range(count)]


def map_rows(work: Callable[[slice], Answer], size: int) -> list[Answer]:
    return map_blocks(work, row_blocks(size))


def join_rows(work: Callable[[slice], Floats], size: int) -> Floats:
    """The blocks' answers, each with an entry per row, end to end."""
    joined = np.empty(size)
    map_rows(lambda rows: np.copyto(joined[rows], work(rows)), size)
    return joined


def sum_rows(work: Callable[[slice], Floats], size: int) -> Floats:
    """The sum of the blocks' answers; along a last axis, where NumPy adds pairwise."""
    return np.asarray(np.stack(map_rows(work, size), axis=-1).sum(axis=-1))


def inner(first: Regressors, second: Regressors) -> Floats:
    """Σ first × second over the last axis, for each row of the one and each of the other.

    `@` holds the interpreter's lock whenever its result is small, however long the sums are.
    """
    if isinstance(first, Coded) or isinstance(second, Coded):
        return first @ second.T
    return np.asarray(np.dot(first, second.T))


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: its own threads would fight ours, and change the rounding."""
    with _blas().limit(limits=1, user_api="blas"):
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """Use no further threads, as befits one of several workers."""
    before = _ALONE.set(True)
    try:
        with serial_blas():
            yield
    finally:
        _ALONE.reset(before)


@cache
def _keep_freed_memory() -> None:
    """Have glibc reuse one block's temporaries for the next, and not return them to the system.

    It keeps up to twice the largest allocation that it has seen freed, to a limit of 32 MiB.
    This one is never touched, so it costs nothing, with that allocator or with any other.
    """
    np.empty(2**25 - 2**16, np.uint8)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process inherits no threads, so it needs a pool of its own.

    The pool's threads work alone: one that waited on the pool could wait for ever.
    """
    return ThreadPoolExecutor(threads, "limina", _ALONE.set, (True,))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
