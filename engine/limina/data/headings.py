"""Find the header of a table of text, and make variable names of it."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import TypeAlias

from limina.core.names import MAX_LENGTH, is_name
from limina.data.cells import Notation

HEADER_ROWS = 50  # in which the names are looked for
_YEAR = re.compile(r"(?:1[89]|20)[0-9]{2}")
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
    if not (_is_words(first, notation) or _has_years(first, below, notation)):
        notes.append(f"line {line} is read as data; if it holds names, give varnames({line})")
        return 0
    notes.append(f"line {line} is read as names; if it holds data, give varnames(nonames)")
    return line


def names_below_title(rows: Rows, notation: Notation) -> int:
    """The line of a row of names below a title or metadata; else 0."""
    rows = [(line, cells) for line, cells in rows if _filled(cells)]
    return _below_metadata(rows, notation) or _below_narrow_rows(rows, notation)


def _below_metadata(rows: Rows, notation: Notation) -> int:
    """The line of the names, if the rows above are short entries such as `Source,WDI`; else 0."""
    gaps = [  # a row takes one line, and one more for each line break in its cells
        later - line > 1 + "".join(cells).count("\n")
        for (line, cells), (later, _) in pairwise(rows)
    ]
    for at in range(1, len(rows) - 1):
        above = [cells for _, cells in rows[:at]]
        if not above[-1][0].strip() or _is_number(above[-1][0], notation):
            return 0
        (line, cells), below = rows[at], [later for _, later in rows[at + 1 :]]
        longest_entry = max(len(_filled(entry)) for entry in above)
        is_apart = gaps[at - 1] and not all(gaps)
        is_wider = len(cells) > max(map(len, above))
        is_fuller = len(_filled(cells)) > longest_entry
        if len(cells) < max(map(len, below)) or (longest_entry > 2 and not is_wider):
            continue
        if is_fuller and _has_years(cells, below, notation, least=1 if is_apart else 2):
            return line
        if cells == above[0] or not _is_words(cells, notation):
            continue
        # The less its shape sets the row apart, the more columns of numbers it must head.
        headed = _text_over_numbers(cells, below, notation)
        if is_wider and is_fuller:
            is_names = headed > 0 or is_apart
        elif is_apart and is_fuller:
            is_names = headed > 0
        else:
            is_names = headed > 1 and (is_apart or is_fuller)
        if is_names:
            return _fullest(rows[at:], notation)
    return 0


def _below_narrow_rows(rows: Rows, notation: Notation) -> int:
    """The line of the names, if the rows above fill at most half of the columns; else 0."""
    width = max((len(_filled(cells)) for _, cells in rows), default=0)
    for at, (line, cells) in enumerate(rows):
        below = [later for _, later in rows[at + 1 :]]
        if len(_filled(cells)) <= width / 2:
            continue
        if below and len(cells) < width and _heads_numbers(below[0], below[1:], notation):
            continue
        if not at or not _is_words(cells, notation):
            return line if at and _has_years(cells, below, notation) else 0
        return _fullest(rows[at:], notation)
    return 0


def _fullest(rows: Rows, notation: Notation) -> int:
    """The line of the fullest row of words above numbers, since a title may span many cells."""
    worded = list(takewhile(lambda row: _is_words(row[1], notation), rows))
    if not 0 < len(worded) < len(rows):
        return rows[0][0]
    return max(worded, key=lambda row: len(_filled(row[1])))[0]


def is_heading(cells: list[str], below: list[list[str]], notation: Notation) -> bool:
    """Whether the row is words or years above numbers."""
    return _heads_numbers(cells, below, notation) or _has_years(cells, below, notation)


def rows_of_units(rows: list[list[str]], notation: Notation) -> int:
    """How many of the first rows of data are words above numbers, as units and questions are."""
    if len(rows) < 3 or not _heads_numbers(rows[0], rows[1:], notation, least=2):
        return 0
    count = 1
    while _heads_numbers(rows[count], rows[count + 1 :], notation, least=2):
        count += 1
    return count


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


def _has_years(
    cells: list[str], below: list[list[str]], notation: Notation, least: int = 2
) -> bool:
    """Whether the row's only numbers are years in even steps, as they head a wide table."""
    years = {at: cell.strip() for at, cell in enumerate(cells) if _is_number(cell, notation)}
    if len(years) < least or not all(map(_YEAR.fullmatch, years.values())):
        return False
    steps = {int(later) - int(year) for year, later in pairwise(years.values())}
    if len(steps) > 1 or 0 in steps:
        return False
    # One or two years may well be data, unless other numbers stand below them.
    under = [row[at].strip() for row in below for at in years if at < len(row)]
    has_numbers = any(_is_number(cell, notation) for cell in under)
    return len(years) > 2 or (has_numbers and not any(map(_YEAR.fullmatch, under)))
