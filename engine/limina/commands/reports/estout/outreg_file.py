"""The tab-separated file of `outreg2`, which is all that carries a table from call to call."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.output.layout import RULE, Cell, Column, Formatted, Row
from limina.output.sheet import printable
from limina.reports.listing import Listing, TextStyle

STUB = "VARIABLES"
_EARLIER = "In earlier columns: "
_LEGEND = re.compile(r" in (parentheses|brackets)$|^\S+ p<")
_NUMBER = re.compile(r"([(\[]?)(-?[0-9][0-9,]*(?:\.([0-9]+))?)([)\]]?)([*+]*)")


@dataclass(frozen=True)
class Sheet:
    """A table as `outreg2` holds it: only text, whose rows are matched by their labels."""

    headings: Sequence[Sequence[str]] = ()  # for each column, its lines from the top
    body: Sequence[Row] = ()
    foot: Sequence[Row] = ()
    title: str = ""
    notes: Sequence[str] = ()

    @classmethod
    def read(cls, text: str) -> Sheet | None:
        """The table in a file that `text` wrote; None if the file is of another kind."""
        lines = [line.split("\t") for line in text.splitlines()]
        top = next((at for at, line in enumerate(lines) if line[1:2] == ["(1)"]), None)
        stub = next((at for at, line in enumerate(lines) if line[0] == STUB), None)
        if top is None or stub is None or stub <= top:
            return None
        count = len(lines[top]) - 1
        lines = [[*line, *[""] * count][: count + 1] for line in lines]
        rows = [Row(label, tuple(map(_cell, cells))) for label, *cells in lines[stub + 2 :]]
        blank = next(
            (at for at, row in enumerate(rows) if not row.label and not any(row.cells)), 0
        )
        below = rows[blank + 1 :]
        return cls(
            list(zip(*(line[1:] for line in lines[top + 1 : stub + 1]), strict=True)),
            rows[:blank],
            [row for row in below if any(row.cells)],
            " ".join(line[0] for line in lines[:top]),
            [row.label for row in below if not any(row.cells)],
        )

    def beside(self, new: Sheet) -> Sheet:
        """Both tables' columns, with the new notes, and earlier ones that they would belie."""
        counts = len(self.headings), len(new.headings)
        said = set(map(_gist, new.notes))
        kept = [note for note in self.notes if note.startswith(("Warning", _EARLIER))]
        kept += [
            _EARLIER + note
            for note in self.notes
            if _LEGEND.search(note) and note not in kept and _gist(note) not in said and new.notes
        ]
        return Sheet(
            [*self.headings, *new.headings],
            _merged(self.body, new.body, *counts),
            _merged(self.foot, new.foot, *counts),
            new.title or self.title,
            [*new.notes, *kept],
        )

    def table(self) -> Listing:
        depth = max(map(len, self.headings))
        padded = [[""] * (depth - len(lines)) + list(lines) for lines in self.headings]
        numbers = [f"({number + 1})" for number in range(len(padded))]
        heads = [[(text, 1) for text in tier] for tier in [numbers, *zip(*padded, strict=True)]]
        return Listing.of(
            heads,
            [Column("", marks=3, key=(number,)) for number in numbers],
            [*self.body, RULE, *self.foot] if self.foot else self.body,
            stub=STUB,
            title=self.title,
            footnotes=tuple(self.notes),
            feet=len(self.foot),
        )

    def text(self) -> str:
        blank = "\t" * len(self.headings)
        table = replace(self.table(), rows=(Row(), *self.body, Row(), *self.foot), feet=0)
        style = TextStyle(
            0,
            0,
            delimiter="\t",
            rules=False,
            prehead=(printable(self.title) + blank,) if self.title else (),
            postfoot=tuple(printable(note) + blank for note in self.notes),
        )
        return replace(table, style=style).text() + "\n"


def _gist(note: str) -> str:
    return note.lower().removeprefix("robust ").replace("z-stat", "t-stat")


def _cell(text: str) -> Cell:
    """A number again where the text is one, so that it lines up and a spreadsheet can use it."""
    if found := _NUMBER.fullmatch(text):
        before, digits, decimals, after, mark = found.groups()
        number_format = f"%24.{len(decimals or '')}f{'c' if ',' in digits else ''}"
        cell = Formatted(float(digits.replace(",", "")), number_format, before, after, mark)
        if len(digits) < 20 and str(cell) == text:
            return cell
    return text or None


def _keyed(rows: Sequence[Row]) -> dict[tuple[str, int], list[Row]]:
    """Each labelled row with the unlabelled ones below it, by its label and that label's count."""
    groups: dict[tuple[str, int], list[Row]] = {}
    seen, key = Counter[str](), ("", 0)
    for row in rows:
        if label := printable(row.label):
            seen[label] += 1
            key = label, seen[label]
        groups.setdefault(key, []).append(row)
    return groups


def _merged(left: Sequence[Row], right: Sequence[Row], before: int, added: int) -> list[Row]:
    old, new = _keyed(left), _keyed(right)
    rows = []
    for key in sorted(old | new, key=lambda key: key[0] == "Constant"):
        ours, theirs = old.get(key, []), new.get(key, [])
        for at in range(max(len(ours), len(theirs))):
            first = ours[at].cells if at < len(ours) else (None,) * before
            second = theirs[at].cells if at < len(theirs) else (None,) * added
            rows.append(Row("" if at else key[0], (*first, *second)))
    return rows
