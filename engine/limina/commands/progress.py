"""The progress of long commands, drawn wherever the front end has asked for it.

It appears only after half a second, and is erased at the end.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from limina.commands.state import State

_FORMAT = "{desc}: {n_fmt} of {total_fmt} |{bar:30}| {remaining} left{postfix}"
_DELAY = 0.5  # seconds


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
    looks = {"desc": label, "bar_format": "{desc}{postfix}", "mininterval": 0.02}
    with _meter(state, True, **looks) as advance:
        yield lambda news: advance(1, " ".join(news.split()))


@contextmanager
def _meter(state: State, shown: bool, **looks: Any) -> Iterator[Callable[[int, str], None]]:
    if state.progress is None or state.quiet or not shown:
        yield lambda steps, remark: None
        return
    from tqdm import tqdm

    pace = {"delay": _DELAY, "mininterval": 0.2, "miniters": 1}
    # One within another takes over its line, since a notebook cannot move the cursor up.
    with tqdm(file=state.progress, leave=False, position=0, **pace | looks) as bar:

        def advance(steps: int, remark: str) -> None:
            bar.set_postfix_str(remark, refresh=False)
            bar.update(steps)

        yield advance
