"""Paths on this computer."""

import os
from pathlib import Path


def local_path(name: str) -> Path:
    """The path, with `~` as the home folder. One with a zero byte names nothing that exists.

    A backslash separates folders on every system, unless a file has that very name.
    """
    if "\0" in name:
        return Path(name)
    if "\\" in name and not os.path.lexists(name) and not os.path.lexists(name + ".dta"):
        name = name.replace("\\", "/")
    return Path(os.path.expanduser(name))
