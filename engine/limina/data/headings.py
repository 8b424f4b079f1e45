"""Find the header of a table of text, and make variable names of it."""

import re
import unicodedata

from limina.data.cells import Notation
from limina.language.errors import LiminaError
from limina.language.names import MAX_LENGTH, is_name


def find_header(rows: list[tuple[int, list[str]]], notation: Notation, notes: list[str]) -> int:
    """The line that holds the names, or 0 if the data start at once. `rows` are the first few."""
    rows = [(line, cells) for line, cells in rows if any(cell.strip() for cell in cells)]
    if not rows:
        return 0
    (line, first), below = rows[0], [cells for _, cells in rows[1:]]
    _refuse_title(rows, notation)
    is_text = [notation.number(cell) is None for cell in first]
    over_numbers = [
        any(_is_number(cells[at], notation) for cells in below if at < len(cells))
        for at in range(len(first))
    ]
    if any(text and numbers for text, numbers in zip(is_text, over_numbers, strict=True)):
        return line
    if any(_is_number(cell, notation) for cell in first):
        notes.append(f"line {line} is read as data; if it holds names, give varnames({line})")
        return 0
    notes.append(f"line {line} is read as names; if it holds data, give varnames(nonames)")
    return line


def variable_names(headings: list[str], case: str) -> list[str]:
    """Names less what a name cannot hold; `v3` for a third column whose name is bad or taken."""
    change = {"lower": str.lower, "upper": str.upper}.get(case, str.strip)
    cleaned = [
        re.sub(r"\W", "", change(unicodedata.normalize("NFC", heading))) for heading in headings
    ]
    cleaned = [name[:MAX_LENGTH] for name in cleaned]
    names: dict[str, None] = {}
    for number, name in enumerate(cleaned, start=1):
        if not is_name(name) or name in names:
            name = f"v{number}"
            while name in names or name in cleaned:
                name += "_"
        names[name] = None
    return list(names)


def _is_number(cell: str, notation: Notation) -> bool:
    return notation.number(cell) is not None and any(map(str.isdigit, cell))


def _refuse_title(rows: list[tuple[int, list[str]]], notation: Notation) -> None:
    """Stop if a row of names stands below rows that fill no more than half of the columns."""
    filled = [[cell for cell in cells if cell.strip()] for _, cells in rows]
    width = max(map(len, filled))
    at = next(at for at, cells in enumerate(filled) if len(cells) > width / 2)
    if at > 0 and all(notation.number(cell) is None for cell in filled[at]):
        line = rows[at][0]
        raise LiminaError(
            610,
            f"line {rows[0][0]} looks like a title, with the names on line {line}; "
            f"say where the names are, as in varnames({line})",
        )
