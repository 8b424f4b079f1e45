"""What follows a fit with a dummy for each of many levels, beside the time of that fit."""

import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from factors import MOST_WAIT, TOBIT, longest_wait, with_levels
from peers import timed

from limina import Session

# Each command, and whether it must be as quick as the fit. One margin for each level cannot be.
COMMANDS = {
    "margins, dydx(x)": True,
    "margins, dydx(x) predict(ystar(0,.))": True,
    "margins, at(x=(-1 0 1)) predict(pr(0,.))": True,
    "predict error, stdp\ndrop error": True,
    "margins g": False,
}


def _measured(rows: int, levels: int, most_megabytes: int) -> list[tuple[str, bool]]:
    session = Session(with_levels(rows, levels))
    session.run("tobit y x in 1/100, ll(0)\nmargins")  # so that imports are not timed
    fit = min(timed(partial(session.run, TOBIT), 2)[0])
    lines = [(f"{TOBIT}, {rows:,} rows, {levels:,} levels: {fit:.2f} s", True)]
    for command, quick in COMMANDS.items():
        work = partial(session.run, command)
        wait, seconds = longest_wait(work), min(timed(work, 3 if quick else 1)[0])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
        text = f"  {command.splitlines()[0]}: {seconds:.2f} s, {seconds / fit:.2f} of the fit, "
        text += f"{megabytes:,.0f} MB so far, longest wait {wait:.2f} s"
        met = (seconds <= fit or not quick) and wait < MOST_WAIT and megabytes < most_megabytes
        lines.append((text, met))
    return lines


def factor_margins() -> Iterator[tuple[str, bool]]:
    for shape in ((200_000, 1000, 600), (300_000, 3000, 1500)):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            yield from process.submit(_measured, *shape).result()
