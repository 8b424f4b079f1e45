"""The file of `estimates save`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from limina.fitting.result import Fit
from limina.saved.consistency import check
from limina.saved.container import FileFormat
from limina.saved.estimates import SavedEstimates
from limina.saved.records import RECORDS

VERSION = 1


def packed(fits: Sequence[Fit]) -> bytes:
    """The contents of a file of these fits, whose models must have digests."""
    return _FORMAT.packed([*map(SavedEstimates.of, fits)])


def read_fits(path: Path) -> tuple[Fit, ...]:
    """The fits in a file; r(601), r(603) or r(610) says why not."""
    return _FORMAT.read(path)


def _restored(saved: Any) -> tuple[Fit, ...]:
    if not (
        isinstance(saved, tuple)
        and saved
        and all(isinstance(item, SavedEstimates) for item in saved)
    ):
        raise ValueError("there are no estimates")
    fits = tuple(item.restored() for item in saved)
    for fit in fits:
        check(fit)
    return fits


_FORMAT = FileFormat("estimates", VERSION, RECORDS, _restored)
