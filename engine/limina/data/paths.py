"""Paths on this computer."""

import os
from pathlib import Path


def local_path(name: str) -> Path:
    """The path, with `~` as the home folder. One with a zero byte names nothing that exists."""
    return Path(name if "\0" in name else os.path.expanduser(name))
