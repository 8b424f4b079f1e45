"""What an imported table may mean other than it seems to: its notation, dates and last rows."""

import re
from collections.abc import Sequence

import numpy as np

from limina.data.cells import Notation
from limina.data.dataset import Dataset

# The plainest first, which settles ties.
_NOTATIONS = [Notation(*marks) for marks in (".", ".,", ". ", ".'", ",", ",.", ", ")]
_MOST_FOOTNOTES = 30
_DATE_NAME = re.compile(r"date|datum|fecha|dob", re.IGNORECASE)
_EXCEL_DAYS = 30_000, 55_000  # 1982 to 2050 in Excel, but 2042 to 2110 if taken for %td
_SEPARATED = re.compile(r"\d[.,'’\s]\d")
_POINTED = re.compile(r"-?\d+\.\d+")
_ONLY_A_POINT = re.compile(r"-?\d+\.(?!\d{3}$)\d+")  # which cannot stand between thousands
_FOOTNOTE = re.compile(r"[*#©†]|(?:source|note)s?\b|.*\w: ", re.IGNORECASE)
_TOTAL = re.compile(r"\s*(?:grand )?(?:totals?|totale|totaal|sum|summe|gesamt)\W*", re.IGNORECASE)


def guessed_notation(
    columns: Sequence[Sequence[str]], delimiter: str, notes: list[str]
) -> Notation:
    """The notation that reads most of these cells, if no rival reads as many in another way."""
    plain = Notation()
    scores = dict.fromkeys(_NOTATIONS, 0)
    for cells in columns:
        for notation, score in _scores(cells).items():
            scores[notation] += score
    best = max(scores, key=scores.__getitem__)
    rivals = [
        notation
        for notation in scores
        if scores[notation] == scores[best] and notation.decimal != best.decimal
    ]
    if delimiter == ",":
        # Whoever writes decimal commas seldom puts commas between cells; "1,2" may be a list.
        best = best if best.decimal == "." else plain
    elif rivals:
        if best == plain and scores[plain] and delimiter in ";\t":
            notes.append(
                'the . in numbers is read as a decimal point; if not, give decimalseparator(",") '
                'and groupseparator(".")'
            )
        best = plain
    if best != plain:
        example = "1" + best.group + "234" + best.decimal + "5"
        notes.append(
            f"numbers are read as written like {example}; decimalseparator() and "
            "groupseparator() can say otherwise"
        )
    return best


def _scores(cells: Sequence[str]) -> dict[Notation, int]:
    """How many cells with separators each notation reads, if it reads most of the column."""
    separated = list(filter(_SEPARATED.search, cells))
    if any(map(_ONLY_A_POINT.fullmatch, separated)) and all(map(_POINTED.fullmatch, separated)):
        return {notation: len(separated) for notation in _NOTATIONS if notation.decimal == "."}
    return {
        notation: read
        for notation in _NOTATIONS
        if (read := sum(notation.number(cell) is not None for cell in separated))
        and sum(notation.number(cell) is None for cell in cells) <= len(cells) / 5
    }


def excel_days_notes(data: Dataset) -> list[str]:
    """A note for each variable that is named like a date and holds Excel's counts of days."""
    notes = []
    for name, variable in data.variables.items():
        if variable.is_string or variable.format.startswith("%t") or not _DATE_NAME.search(name):
            continue
        days = variable.values[~variable.missing]
        if len(days) and _EXCEL_DAYS[0] <= days.max() <= _EXCEL_DAYS[1]:
            notes.append(f"{name} may count days as Excel does; for a %td date, subtract 21916")
    return notes


def last_rows_notes(data: Dataset) -> list[str]:
    """A note if the data end in footnotes or in a row of totals."""
    if count := _footnotes(data):
        rows = "row looks like a footnote" if count == 1 else f"{count} rows look like footnotes"
        return [f"the last {rows}; if so, run: drop in -{count}/-1"]
    if _has_totals(data):
        return ["the last row looks like totals; if it is no observation, run: drop in -1"]
    return []


def _footnotes(data: Dataset) -> int:
    """How many rows at the end have nothing but a remark in the first column."""
    first, *others = data.variables.values()
    if not (first.is_string and others):
        return 0
    count = 0
    for row in range(len(data) - 1, max(len(data) - _MOST_FOOTNOTES - 1, 0), -1):
        cells = [variable.values[row] for variable in others]
        if any(cell.strip() if isinstance(cell, str) else not np.isnan(cell) for cell in cells):
            break
        if _FOOTNOTE.match(first.values[row]):
            count = len(data) - row
    return count


def _has_totals(data: Dataset) -> bool:
    """Whether the last row is headed as a total, or holds the sums of several columns."""
    if len(data) < 3:
        return False
    sums = 0
    for variable in data.variables.values():
        above, last = variable.values[:-1], variable.values[-1]
        if variable.is_string:
            if _TOTAL.fullmatch(last) and last not in above:
                return True
        elif abs(last) > 0 and np.count_nonzero(above) > 2:
            with np.errstate(over="ignore", invalid="ignore"):
                sums += bool(abs(np.nansum(above) / last - 1) < 1e-5)
    return sums > 1


def empty_rows_note(count: int) -> list[str]:
    rows = "1 wholly empty row is" if count == 1 else f"{count:,} wholly empty rows are"
    return [f"{rows} left out"] if count else []
