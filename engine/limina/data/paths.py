"""Paths on this computer."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_WATCHERS: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("watchers", default=())


def local_path(name: str) -> Path:
    """The path, with `~` as the home folder. One with a zero byte names nothing that exists.

    A backslash separates folders on every system, unless a file has that very name.
    """
    announce_file()
    if "\0" in name:
        return Path(name)
    if "\\" in name and not os.path.lexists(name) and not os.path.lexists(name + ".dta"):
        name = name.replace("\\", "/")
    return Path(os.path.expanduser(name))


@contextmanager
def watching_files(watcher: Callable[[], None]) -> Iterator[None]:
    """Call `watcher` before any file is used. It may raise an exception to prevent that."""
    before = _WATCHERS.set((*_WATCHERS.get(), watcher))
    try:
        yield
    finally:
        _WATCHERS.reset(before)


def announce_file() -> None:
    """Tell the watchers that a file is about to be used."""
    for watcher in _WATCHERS.get():
        watcher()
