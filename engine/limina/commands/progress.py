"""The progress of long commands, drawn wherever the front end has asked for it.

It appears only after half a second, and is erased at the end. On a terminal its clock runs
even while one step takes long.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from limina.commands.state import State

_FORMAT = "{desc}: {n_fmt} of {total_fmt} |{bar:15}| {remaining} left{postfix} [{elapsed}]"
_DELAY = 0.5  # seconds
_TICK = 0.25  # seconds between two redrawings on a terminal
_open_meters: list[object] = []  # the last one has the line


@contextmanager
def progress_bar(
    state: State, label: str, total: int, shown: bool = True
) -> Iterator[Callable[[int, str], None]]:
    """Gives a function that takes a number of further steps, and a remark."""
    with _meter(state, shown, desc=label, total=total, bar_format=_FORMAT) as advance:
        yield advance


@contextmanager
def progress_line(state: State, label: str) -> Iterator[Callable[[str], None]]:
    """For work of unknown length: gives a function that takes the latest news."""
    looks = {"desc": label, "bar_format": "{desc}{postfix} [{elapsed}]", "mininterval": 0.02}
    with _meter(state, True, **looks) as advance:
        yield lambda news: advance(1, " ".join(news.split()))


@contextmanager
def _meter(state: State, shown: bool, **looks: Any) -> Iterator[Callable[[int, str], None]]:
    if state.progress is None or state.quiet or not shown:
        yield lambda steps, remark: None
        return
    from tqdm import tqdm

    pace = {"delay": _DELAY, "mininterval": 0.2, "miniters": 0, "smoothing": 0}
    terminal = state.progress.isatty()
    size = _terminal_size(state.progress) if terminal else {}
    # One within another takes over its line, since a notebook cannot move the cursor up.
    with tqdm(file=state.progress, leave=False, position=0, **pace | size | looks) as bar:
        drawing = threading.Lock()

        def advance(steps: int, remark: str) -> None:
            with drawing:
                bar.set_postfix_str(remark, refresh=False)
                bar.update(steps)

        def redraw() -> None:
            with drawing:
                bar.update(0)

        with _ticking(redraw) if terminal else nullcontext():
            yield advance


def _terminal_size(stream: Any) -> dict[str, int]:
    """Some terminals give their size as 0 by 0, and tqdm would draw nothing on those."""
    try:
        columns, rows = os.get_terminal_size(stream.fileno())
    except OSError:
        columns = rows = 0
    return {"ncols": (columns or 80) - 1, "nrows": rows or 24}


@contextmanager
def _ticking(redraw: Callable[[], None]) -> Iterator[None]:
    """Call `redraw` at intervals from another thread, unless an inner meter has the line."""
    finished = threading.Event()

    def tick() -> None:
        while not finished.wait(_TICK):
            if _open_meters[-1:] == [finished]:
                redraw()

    clock = threading.Thread(target=tick, name="limina-progress", daemon=True)
    clock.start()
    try:
        _open_meters.append(finished)
        yield
    finally:
        finished.set()
        _open_meters.remove(finished)
        clock.join()
