"""A progress bar for long commands, drawn wherever the front end has asked for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from limina.commands.state import State

_FORMAT = "{desc}: {n_fmt} of {total_fmt} |{bar:30}| {remaining} left{postfix}"


@contextmanager
def progress_bar(
    state: State, label: str, total: int, shown: bool = True
) -> Iterator[Callable[[int, str], None]]:
    """Gives a function that takes a number of further steps, and a remark.

    The bar appears only after half a second, and is erased at the end.
    """
    if state.progress is None or state.quiet or not shown:
        yield lambda steps, remark: None
        return
    from tqdm import tqdm

    details = {"leave": False, "delay": 0.5, "mininterval": 0.2, "miniters": 1, "ascii": " #"}
    with tqdm(desc=label, total=total, file=state.progress, bar_format=_FORMAT, **details) as bar:

        def advance(steps: int, remark: str) -> None:
            bar.set_postfix_str(remark, refresh=False)
            bar.update(steps)

        yield advance
