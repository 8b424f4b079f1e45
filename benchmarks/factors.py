"""Models with a dummy for each of many levels: their time and memory, and how soon they stop."""

import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from multiprocessing import get_context

import numpy as np
import pandas as pd
from peers import timed

from limina import Session

TOBIT = "tobit y x i.g, ll(0)"
MOST_TIMES, MOST_WAIT = 15, 1.0


def with_levels(rows: int, levels: int) -> pd.DataFrame:
    """A regressor, a factor, an outcome that is censored at 0 in 37% of the rows, and a count."""
    random = np.random.default_rng(1)
    g, x = random.integers(levels, size=rows), random.normal(size=rows)
    effects = 0.5 * random.normal(size=levels)[g]
    y = np.maximum(0.5 + x + effects + random.normal(size=rows), 0)
    count = random.poisson(np.exp(0.5 + 0.3 * x + effects))
    return pd.DataFrame({"g": g, "x": x, "y": y, "count": count})


def in_panels(rows: int, levels: int) -> pd.DataFrame:
    """People with five rows each, in one county and one of 20 states. Each row has any firm."""
    random, person = np.random.default_rng(1), np.arange(rows) // 5
    county, firm = (
        random.integers(levels, size=rows // 5)[person],
        random.integers(levels, size=rows),
    )
    state, x = random.integers(20, size=rows // 5)[person], random.normal(size=rows)
    intercept, slope = random.normal(size=(2, rows // 5))[:, person]
    effects = 0.3 * (np.sin(firm) + np.cos(county) + np.sin(state)) + 0.7 * intercept
    latent = 0.8 + (0.5 + 0.4 * slope) * x + effects + random.normal(size=rows)
    groups = {"person": person, "county": county, "firm": firm, "state": state}
    return pd.DataFrame({"x": x, "latent": latent, "y": np.maximum(latent, 0), **groups})


def longest_wait(work: Callable[[], object]) -> float:
    """The longest time, in seconds, for which a signal went unhandled during the work."""
    handled = [time.perf_counter()]
    before = signal.signal(signal.SIGALRM, lambda *_: handled.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        work()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    return max(later - earlier for earlier, later in pairwise([*handled, time.perf_counter()]))


def _measured(command: str, rows: int, levels: int, runs: int) -> tuple[float, float, float]:
    session = Session((in_panels if "||" in command else with_levels)(rows, levels))
    session.run("tobit y x in 1/100, ll(0)")  # so that imports are not timed
    wait = longest_wait(lambda: session.run(command))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = min(timed(lambda: session.run(command).bundle(), runs)[0])
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), wait


def measured(command: str, rows: int, levels: int, runs: int) -> tuple[float, float, float]:
    """In its own process: the least seconds, and the first run's peak MB and longest wait."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measured, command, rows, levels, runs).result()


def factors() -> Iterator[tuple[str, bool]]:
    few = measured(TOBIT, 200_000, 10, 5)[0]
    yield f"tobit, 200,000 rows, 10 levels: {few:.2f} s", True
    for command, rows, levels, most_times, most_megabytes in (
        (TOBIT, 200_000, 1000, MOST_TIMES, 600),
        (TOBIT, 2_000_000, 1000, 10 * MOST_TIMES, 6000),
        (TOBIT, 300_000, 3000, np.inf, 1500),
        (f"{TOBIT} vce(robust)", 300_000, 3000, np.inf, 1500),
    ):
        seconds, peak, wait = measured(command, rows, levels, 3 if levels < 3000 else 1)
        yield (
            f"{command}, {rows:,} rows, {levels:,} levels: {seconds:.2f} s, "
            f"{seconds / few:.1f} times that, {peak:,.0f} MB, longest wait {wait:.2f} s",
            seconds <= most_times * few and peak < most_megabytes and wait < MOST_WAIT,
        )


def me_factors() -> Iterator[tuple[str, bool]]:
    """Random effects on 200,000 rows: 1,000 levels against the same fit with 10."""
    for command in (
        "metobit y x i.county || person:, ll(0)",
        "metobit y x i.firm || person:, ll(0) vce(robust)",
        "metobit y x i.firm || state:, ll(0)",
        "metobit y x i.county || person: x, ll(0)",
        "metobit y x i.firm || person:, ll(0) intmethod(laplace)",
        "mixed latent x i.firm || person:",
    ):
        few, least, _ = measured(command, 200_000, 10, 2)
        seconds, peak, wait = measured(command, 200_000, 1000, 1)
        yield (
            f"{command}: {seconds:.2f} s and {peak:,.0f} MB against {few:.2f} s and {least:,.0f} "
            f"MB, {seconds / few:.1f} times as long, longest wait {wait:.2f} s",
            seconds <= MOST_TIMES * few and peak < 600 and wait < MOST_WAIT,
        )
