"""How time and memory grow with the rows, and what a second thread gains."""

import os
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from statistics import median

import numpy as np
import pandas as pd
from cases import PANEL_COUNTS
from factors import MOST_WAIT, longest_wait
from peers import timed

from limina import Session

SMALL, LARGE, HUGE = 100_000, 1_000_000, 10_000_000
MOST_GROWTH, MOST_MEGABYTES, LEAST_GAIN = 12, 1024, 1.5
MOST_HUGE_MEGABYTES = {"metobit": 3072, "churdle": 3072}
_X = "x1 x2 x3 x4 i.d"
# Each model's fit, and the statistic for predict and margins.
MODELS = {
    "metobit": (f"metobit y {_X} || id:, ul(1)", "ystar(.,1)"),
    "churdle": (f"churdle linear y {_X}, select({_X}) ll(0)", "ystar"),
    "cpoisson": (f"cpoisson y {_X}, ul(5)", "cm"),
    "tnbreg": (f"tnbreg y {_X}", "cm"),
}
STEPS = ("fit", "predict", "margins")


@dataclass(frozen=True)
class Measured:
    seconds: dict[str, float]  # of each step: the least of the runs
    megabytes: float  # the process's peak, by the end of the first fit
    wait: float  # the longest time, in seconds, for which a signal went unhandled


def simulated(model: str, rows: int) -> pd.DataFrame:
    """Four normal regressors and a dummy. For metobit, groups of five and 27% censored."""
    random = np.random.default_rng(3)
    frame = pd.DataFrame({f"x{number}": random.normal(size=rows) for number in range(1, 5)})
    frame["d"] = random.integers(2, size=rows).astype(float)
    index = 0.3 * frame["x1"] - 0.2 * frame["x2"] + 0.1 * frame["x3"] + 0.4 * frame["d"]
    if model == "metobit":
        frame["id"] = (groups := np.arange(rows) // 5).astype(float)
        y = index + random.normal(0, 0.7, rows // 5)[groups] + random.normal(size=rows)
        return frame.assign(y=np.minimum(y, 1))
    if model == "churdle":
        y = np.abs(2 + index + random.normal(size=rows))
        return frame.assign(y=y * (index + random.normal(size=rows) > -0.3))
    mean = np.exp(1 + index.to_numpy())
    if model == "cpoisson":
        return frame.assign(y=np.minimum(random.poisson(mean), 5.0))
    y = np.zeros(rows)
    while (zero := y == 0).any():
        y[zero] = random.negative_binomial(2, 2 / (2 + mean[zero]))
    return frame.assign(y=y)


def measure(model: str, rows: int, runs: int, threads: str = "", steps: int = 3) -> Measured:
    """In a process of its own, so that its peak memory and its threads are its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measure, model, rows, runs, threads, steps).result()


def _measure(model: str, rows: int, runs: int, threads: str, steps: int) -> Measured:
    os.environ["LIMINA_THREADS"] = threads or os.environ.get("LIMINA_THREADS", "")
    (fit, statistic), session = MODELS[model], Session()
    session.data = simulated(model, 1000)
    session.run(fit)  # so that imports are not timed
    session.data = simulated(model, rows)
    predict = f"preserve\npredict fitted, {statistic}\nrestore"
    commands = fit, predict, f"margins, dydx(*) predict({statistic})"
    seconds, peak, wait = {}, 0, 0.0
    for step, command in list(zip(STEPS, commands, strict=True))[:steps]:
        for _ in range(runs):
            start = time.perf_counter()
            wait = max(wait, longest_wait(lambda text=command: session.run(text).bundle()))
            seconds[step] = min(time.perf_counter() - start, seconds.get(step, np.inf))
            peak = peak or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measured(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), wait)


def growth() -> Iterator[tuple[str, bool]]:
    """Lines to print, each with whether its target is met."""
    for model in MODELS:
        small, large = measure(model, SMALL, 5), measure(model, LARGE, 2)
        for step in STEPS:
            before, after = small.seconds[step], large.seconds[step]
            times = f"{before:.3f} s at {SMALL:,} rows, {after:.3f} s at {LARGE:,}"
            yield (
                f"{model} {step}: {times}, {after / before:.1f} times",
                after <= MOST_GROWTH * before,
            )
        if model == "metobit":
            yield f"metobit peak: {large.megabytes:.0f} MB", large.megabytes < MOST_MEGABYTES


def _least_seconds(command: str, data: pd.DataFrame, runs: int) -> float:
    session = Session(data)
    return min(timed(lambda: session.run(command).bundle(), runs)[0])


def panel_growth() -> Iterator[tuple[str, bool]]:
    """The counts with random effects on randhie, and on ten copies of it as different people."""
    for case in PANEL_COUNTS:
        small = case.data()
        copies = [small.assign(zper=small["zper"] * 10 + copy) for copy in range(10)]
        large = pd.concat(copies, ignore_index=True).sort_values("zper", kind="stable")
        before = _least_seconds(case.command, small, 5)
        after = _least_seconds(case.command, large, 2)
        times = f"{before:.3f} s at {len(small):,} rows, {after:.3f} s at {len(large):,}"
        yield f"{case.name}: {times}, {after / before:.1f} times", after <= MOST_GROWTH * before


def threads() -> Iterator[tuple[str, bool]]:
    runs = [measure("metobit", LARGE, 5, count, steps=1).seconds["fit"] for count in "12" * 3]
    one, two = median(runs[::2]), median(runs[1::2])
    times = f"{one:.2f} s on one thread, {two:.2f} s on two"
    yield (
        f"metobit, {LARGE:,} rows: {times}, {one / two:.2f} times as fast",
        one >= LEAST_GAIN * two,
    )


def huge() -> Iterator[tuple[str, bool]]:
    for model in MODELS:
        found = measure(model, HUGE, 1, steps=1)
        cost = f"{found.seconds['fit']:.0f} s, {found.megabytes:,.0f} MB"
        yield (
            f"{model}, {HUGE:,} rows: {cost}, longest wait {found.wait:.2f} s",
            found.megabytes <= MOST_HUGE_MEGABYTES.get(model, np.inf) and found.wait < MOST_WAIT,
        )
