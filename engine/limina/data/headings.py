"""Find the header of a table of text, and make variable names of it."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import TypeAlias

from limina.data.cells import Notation
from limina.language.names import MAX_LENGTH, is_name

HEADER_ROWS = 50  # in which the names are looked for
Rows: TypeAlias = list[tuple[int, list[str]]]  # the first few: each one's line, and its cells


def find_header(rows: Rows, notation: Notation, notes: list[str]) -> int:
    """The line that holds the names, or 0 if the data start at once."""
    rows = [(line, cells) for line, cells in rows if _filled(cells)]
    if not rows:
        return 0
    if line := names_below_title(rows, notation):
        notes.append(f"the names are on line {line}; what is above is skipped. See varnames()")
        return line
    (line, first), below = rows[0], [cells for _, cells in rows[1:]]
    if _text_over_numbers(first, below, notation):
        return line
    if not (_is_words(first, notation) or _has_years(first, notation)):
        notes.append(f"line {line} is read as data; if it holds names, give varnames({line})")
        return 0
    notes.append(f"line {line} is read as names; if it holds data, give varnames(nonames)")
    return line


def names_below_title(rows: Rows, notation: Notation) -> int:
    """The line of a row of names below rows too narrow to belong to the table; else 0."""
    rows = [(line, cells) for line, cells in rows if _filled(cells)]
    width = max((len(_filled(cells)) for _, cells in rows), default=0)
    for at, (line, cells) in enumerate(rows):
        below = [later for _, later in rows[at + 1 :]]
        if len(_filled(cells)) <= width / 2:
            continue
        if below and len(cells) < width and _heads_numbers(below[0], below[1:], notation):
            continue
        if not at or not _is_words(cells, notation):
            return line if at and _has_years(cells, notation) else 0
        # A title may be spread over many cells. The names are the fullest words above numbers.
        worded = list(takewhile(lambda row: _is_words(row[1], notation), rows[at:]))
        fullest = max(worded, key=lambda row: len(_filled(row[1])))
        return fullest[0] if len(worded) <= len(below) else line
    return 0


def has_units(rows: list[list[str]], notation: Notation) -> bool:
    """Whether the first of these rows of data is words above numbers, as a row of units is."""
    return len(rows) > 2 and _heads_numbers(rows[0], rows[1:], notation, least=2)


def variable_names(
    headings: Sequence[str], case: str, spares: Sequence[str], taken: Sequence[str] = ()
) -> list[str]:
    """Names less what a name cannot hold; a column's spare name if its own is bad or taken."""
    change = {"lower": str.lower, "upper": str.upper}.get(case, str.strip)
    cleaned = [
        re.sub(r"\W", "", change(unicodedata.normalize("NFC", heading))) for heading in headings
    ]
    cleaned = [name[:MAX_LENGTH] for name in cleaned]
    names = dict.fromkeys(taken)
    for name, spare in zip(cleaned, spares, strict=True):
        if not is_name(name) or name in names:
            name = spare
            while name in names or name in cleaned:
                name += "_"
        names[name] = None
    return list(names)[len(taken) :]


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _is_number(cell: str, notation: Notation) -> bool:
    """Whether the cell is a number, in this notation or with a decimal comma."""
    is_read = notation.number(cell) is not None or Notation(",").number(cell) is not None
    return is_read and any(map(str.isdigit, cell))


def _is_words(cells: list[str], notation: Notation) -> bool:
    return not any(_is_number(cell, notation) for cell in cells)


def _text_over_numbers(first: list[str], below: list[list[str]], notation: Notation) -> int:
    """How many cells of the row are text with a number somewhere below them."""
    return sum(
        notation.number(cell) is None
        and not _is_number(cell, notation)
        and any(_is_number(cells[at], notation) for cells in below if at < len(cells))
        for at, cell in enumerate(first)
    )


def _heads_numbers(
    first: list[str], below: list[list[str]], notation: Notation, least: int = 1
) -> bool:
    return _is_words(first, notation) and _text_over_numbers(first, below, notation) >= least


def _has_years(cells: list[str], notation: Notation) -> bool:
    """Whether the row's only numbers are years in even steps, as they head a wide table."""
    years = [cell.strip() for cell in cells if _is_number(cell, notation)]
    if len(years) < 3 or not all(re.fullmatch(r"(?:1[89]|20)[0-9]{2}", year) for year in years):
        return False
    steps = {int(later) - int(year) for year, later in pairwise(years)}
    return len(steps) == 1 and steps != {0}
