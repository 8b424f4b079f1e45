"""Turn a column of laboratory results into the two ends that interval regression takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Array, Bools, Floats
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.cells import some
from limina.data.columns import factorized
from limina.data.lab_results import LabNotation, LabResult

_MEANINGFUL = re.compile(r"[\d<>≤≥=+−-]")
_THREE_DIGITS = re.compile(r"\d[.,]\d{3}")
_UNIT = re.compile(r"\d\s*([^\W\d][^\d]*)$")
_SHOWN = 3  # rows that a message names


@dataclass(frozen=True)
class LabColumn:
    """A column's cells. A row has either a text, or an empty text and a number."""

    name: str
    texts: Array
    numbers: Floats
    row_names: Sequence[object]

    def cited(self, rows: Bools) -> str:
        """How many rows these are, and the first few that differ: `2 rows ("a" in row 3, ...)`."""
        first: dict[str, object] = {}
        for row in np.flatnonzero(rows).tolist():
            text = self.texts[row] or f"{self.numbers[row]:g}"
            first.setdefault(text, self.row_names[row])
            if len(first) > _SHOWN:
                break
        shown = [f'"{text[:30]}" in row {row}' for text, row in first.items()][:_SHOWN]
        more = ", ..." if rows.sum() > len(shown) else ""
        return f"{counted(rows.sum(), 'row')} ({', '.join(shown)}{more})"


@dataclass(frozen=True)
class Bounds:
    """Each row's ends, NaN where its interval is open, and what the user should be told."""

    lower: Floats
    upper: Floats
    notes: list[str]

    def counts(self) -> dict[str, int]:
        """The number of rows of each kind."""
        no_lower, no_upper = np.isnan(self.lower), np.isnan(self.upper)
        kinds = {
            "exact": self.lower == self.upper,
            "left-censored": no_lower & ~no_upper,
            "right-censored": ~no_lower & no_upper,
            "in an interval": self.lower < self.upper,
            "missing": no_lower & no_upper,
        }
        return {kind: int(rows.sum()) for kind, rows in kinds.items()}


def read_bounds(
    column: LabColumn,
    *,
    limit: Floats | float | None = None,
    ulimit: Floats | float | None = None,
    dpcomma: bool = False,
    ignore: str = "",
    force: bool = False,
) -> Bounds:
    """The ends of each row: (y, y) for a value, (NaN, c) for `<c`, and (c, NaN) for `>c`.

    Words such as `ND` stand for `<limit`, and those such as `>ULOQ` for `>ulimit`. A row that
    cannot be read with certainty raises r(459), or with `force` is missing and gets a note.
    """
    notation = _notation(dpcomma, ignore)
    codes, cells = factorized(column.texts)
    results = [notation.result(cell) for cell in cells]
    unread = np.array([result is None for result in results], bool)
    conflicting, notes = _check_separators(column.name, cells, results, notation)
    notes += _mixed_units(column.name, [cells[i] for i in np.flatnonzero(~unread)], ignore)
    known = [
        LabResult() if result is None or conflict else result
        for result, conflict in zip(results, conflicting, strict=True)
    ]
    is_text = column.texts != ""
    lower = np.where(is_text, np.array([result.lower for result in known])[codes], column.numbers)
    upper = np.where(is_text, np.array([result.upper for result in known])[codes], column.numbers)
    words = np.array([result.word for result in known], object)[codes]

    def refuse(rows: Bools, fault: str, remedy: str) -> None:
        if not rows.any():
            return
        message = f"{column.name} has {fault} in {column.cited(rows)}"
        if not force:
            raise LiminaError(459, f"{message}; {remedy}, or give force to make them missing")
        notes.append(f"Warning: {message}; force made them missing.")

    refuse(
        conflicting[codes],
        "points or commas that may mark either decimals or thousands",
        f"{'leave out' if dpcomma else 'give'} dpcomma if decimals follow a "
        f"{'point' if dpcomma else 'comma'}, correct the rows",
    )
    refuse(
        (unread & ~conflicting)[codes],
        "text that is no value, limit or range",
        "correct the rows, remove a unit with ignore()",
    )
    too_high = words == "too_high"
    too_low = (words != "") & ~too_high
    for rows, end, given, option in (
        (too_low, upper, limit, "limit()"),
        (too_high, lower, ulimit, "ulimit()"),
    ):
        if given is not None:
            end[rows] = np.broadcast_to(given, len(end))[rows]
            refuse(rows & np.isnan(end), f"a word whose {option} is missing", "fill in the limit")
        elif rows.any():  # Not even force drops these, since they are missing for their size.
            message = f"{column.name} does not say what the limit is in {column.cited(rows)}"
            raise LiminaError(198, f"{message}; give it in {option}")
    if limit is not None:
        notes += _limit_notes(column, np.where(lower == upper, lower, np.nan), words, limit)
    return Bounds(lower, upper, notes)


def _notation(dpcomma: bool, ignore: str) -> LabNotation:
    decimal = "," if dpcomma else "."
    if found := _MEANINGFUL.search(ignore) or re.search(re.escape(decimal), ignore):
        message = f'ignore() may not hold "{found[0]}", which is part of what a result says'
        raise LiminaError(198, message, option="ignore")
    # Separators of thousands are read anyway, and to trim one would turn ",5" into 5.
    return LabNotation(decimal, re.sub("[.,]", "", ignore))


def _check_separators(
    name: str, cells: list[str], results: list[LabResult | None], notation: LabNotation
) -> tuple[Bools, list[str]]:
    """Which cells are in doubt because the column seems to use the other decimal mark, and a note.

    `1,234` can be read with either mark, so the other cells must settle it. `1.5` or `1,234.5`
    confirms a decimal point, and `1,5` contradicts it. If nothing does either, the note says
    how such cells were read.
    """
    rival = replace(notation, decimal="." if notation.decimal == "," else ",")
    confirmed, contradicting, ambiguous = False, [], []
    for place, (cell, result) in enumerate(zip(cells, results, strict=True)):
        if rival.decimal not in cell and (confirmed or notation.decimal not in cell):
            continue
        other = rival.result(cell)
        if result is None:
            if other is not None:
                contradicting.append(place)
        elif other is None:
            confirmed = True
        elif _THREE_DIGITS.search(cell):
            ambiguous.append(place)
    if confirmed:
        ambiguous = [place for place in ambiguous if rival.decimal in cells[place]]
    conflicting = np.zeros(len(cells), bool)
    if contradicting:
        conflicting[contradicting + ambiguous] = True
    elif ambiguous and not confirmed:
        cell = cells[ambiguous[0]]
        mark = "comma" if "," in cell else "point"
        role = "decimals" if notation.decimal in cell else "thousands"
        note = f'note: in {name}, "{cell}" was read with a {mark} to mark {role}; see dpcomma'
        return conflicting, [note]
    return conflicting, []


def _mixed_units(name: str, cells: list[str], ignore: str) -> list[str]:
    """A warning if `ignore()` has removed more than one unit, such as mg and g."""
    found = map(_UNIT.search, cells if ignore else [])
    units = {"".join(unit[1].lower().split()): unit[1].strip() for unit in found if unit}
    if len(units) < 2:
        return []
    listed = some(list(units.values()))
    return [
        f"Warning: ignore() removed different units from {name} ({listed}) and converted none."
    ]


def _limit_notes(
    column: LabColumn, exact: Floats, words: Array, limit: Floats | float
) -> list[str]:
    """Notes on signs that the limit given is not the one that the laboratory used."""
    notes = []
    # A limit that was stored as a float may lie just above the same number read from text.
    below = exact < limit - 1e-7 * np.abs(limit)
    if (column.texts == "").all() and not np.isnan(column.numbers).all():
        notes.append(f"note: {column.name} is numeric, so limit() has censored no row")
    if below.any():
        notes.append(
            f"note: {column.name} has values below limit() in {column.cited(below)}, "
            "which are kept as exact"
        )
    if np.ndim(limit) == 0 and {"undetected", "unquantified"} <= set(words):
        notes.append(
            f"note: {column.name} has words for both the limit of detection and that of "
            f"quantification, and all were read as below {limit:g}; limit() can differ by row"
        )
    return notes
