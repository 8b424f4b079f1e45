"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from limina.core.errors import LiminaError, Location
from limina.data.paths import announce_file


def write_file(path: Path, contents: bytes, replace: bool, at: Location | None = None) -> None:
    """r(602) if the file exists and is not to be replaced; r(603) if it cannot be written.

    The contents go to a draft beside the file, which takes its name only once it is complete.
    """
    announce_file()
    try:
        target = Path(os.path.realpath(path))  # a link goes on pointing at the file
        if target.exists() and not replace:
            raise FileExistsError
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise LiminaError(603, f"{path} is read-only or is not a plain file", at)
        with drafted(target, contents) as draft:
            if replace:
                draft.replace(target)
            else:
                _claim(draft, target)
    except FileExistsError:
        raise LiminaError(602, f"file {path} already exists; add the option replace", at) from None
    except (OSError, UnicodeError) as fault:
        reason = fault.strerror if isinstance(fault, OSError) else "its name is not valid"
        raise LiminaError(603, f"{path} could not be written: {reason}", at) from None


@contextmanager
def drafted(target: Path, contents: bytes) -> Iterator[Path]:
    """A complete draft beside the target, which is removed afterwards unless it was renamed.

    It has the target's permissions, or those of any new file in that folder. What `tempfile`
    makes is private to its owner, and would stay so under the target's name.
    """
    draft = target.with_name(f".limina-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _claim(draft: Path, target: Path) -> None:
    """Give the draft this name, unless another program has taken it meanwhile."""
    try:
        os.link(draft, target)
    except OSError:  # it exists by now, or the file system has no hard links
        target.touch(exist_ok=False)
        draft.replace(target)
