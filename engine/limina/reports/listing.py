"""A table of estimates whose text is laid out as that of `estout`, in fields of set widths."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from limina.output.layout import Cell, Column, Formatted, Row, mark_of
from limina.output.sheet import printable
from limina.output.table import Table

# A line of headings, each with the number of columns that it covers.
Tier: TypeAlias = Sequence[tuple[str, int]]


@dataclass(frozen=True)
class TextStyle:
    """How the fields of a line are joined. With widths of 0, they are not filled out."""

    label_width: int = 12
    model_width: int = 12
    begin: str = ""
    delimiter: str = " "
    end: str = ""
    rules: bool = True
    # Lines that take the place of the rules around the head and the foot.
    prehead: tuple[str, ...] | None = None
    posthead: tuple[str, ...] | None = None
    prefoot: tuple[str, ...] | None = None
    postfoot: tuple[str, ...] | None = None
    substitutions: tuple[tuple[str, str], ...] = ()  # made in order, in the finished text


@dataclass(frozen=True, repr=False)
class Listing(Table):
    heads: tuple[Tier, ...] = ()  # from the top; the columns repeat the last as their headings
    feet: int = 0  # how many rows stand below the last rule
    style: TextStyle = TextStyle()

    @classmethod
    def of(
        cls, heads: Sequence[Tier], columns: Sequence[Column], rows: Sequence[Row], **more: Any
    ) -> Listing:
        headed, at = list(columns), 0
        for text, span in heads[-1] if heads else ():
            headed[at] = replace(headed[at], heading=text, span=span, centred=True)
            at += span
        return cls(tuple(headed), tuple(rows), heads=tuple(heads), plain=True, **more)

    def tiers(self) -> Iterator[list[tuple[str, int]]]:
        return map(list, self.heads[:-1])

    def reworded(self, text: Callable[[str], str], mark: Callable[[str], str]) -> Listing:
        """The table with these functions applied to all its words, and to its stars."""

        def cell(old: Cell) -> Cell:
            if isinstance(old, Formatted):
                marked = old.mark and mark(old.mark)
                return replace(old, before=text(old.before), after=text(old.after), mark=marked)
            return text(old) if isinstance(old, str) else old

        return self.of(
            [[(text(heading), span) for heading, span in tier] for tier in self.heads],
            self.columns,
            [replace(r, label=text(r.label), cells=tuple(map(cell, r.cells))) for r in self.rows],
            stub=text(self.stub or ""),
            title=text(self.title),
            footnotes=tuple(map(text, self.footnotes)),
            feet=self.feet,
            style=self.style,
        )

    def text(self) -> str:
        style = self.style
        head = [("", self._spread(tier)) for tier in self.heads]
        if head:
            head[-1] = self.stub or "", head[-1][1]
        body = [(row.label, self._fields(row)) for row in self.rows]
        # A field grows to hold its longest text, so that nothing is cut.
        label_width = style.label_width and max(
            style.label_width, *(len(label) for label, _ in [("", []), *head, *body])
        )
        widths = [
            style.model_width
            and max(style.model_width, 0, *(len(fields[at][0]) for _, fields in [*head, *body]))
            for at in range(len(self.columns))
        ]

        def line(label: str, fields: list[tuple[str, str]]) -> str:
            texts = [printable(label).ljust(label_width)]
            for (text, mark), width, column in zip(fields, widths, self.columns, strict=True):
                if text != _COVERED:
                    texts.append(printable(text).rjust(width) + mark.ljust(width and column.marks))
            return style.begin + style.delimiter.join(texts) + style.end

        rule = ["-" * len(line("", self._fields(Row())))] if style.rules else []

        def chosen(given: tuple[str, ...] | None, usual: list[str]) -> list[str]:
            if given is None:
                return usual
            return [
                text.replace("@hline", "-" * len(line("", self._fields(Row())))) for text in given
            ]

        lines = chosen(style.prehead, [self.title, *rule] if self.title else rule[:])
        lines += [line(*entry) for entry in head] + chosen(style.posthead, rule if head else [])
        for number, (row, entry) in enumerate(zip(self.rows, body, strict=True)):
            if self.feet and number == len(self.rows) - self.feet - 1:
                lines += chosen(style.prefoot, rule)
            else:
                lines += rule if row.kind == "rule" else [line(*entry)]
        lines += chosen(style.postfoot, [*rule, *self.footnotes])
        text = "\n".join(text.rstrip(" ") for text in lines)
        for old, new in style.substitutions:
            text = text.replace(old, new) if old else text
        return text

    def _fields(self, row: Row) -> list[tuple[str, str]]:
        """The text and the stars in each column."""
        cells = [*row.cells, *[None] * (len(self.columns) - len(row.cells))]
        return [
            (column.show(cell).removesuffix(mark_of(cell)), mark_of(cell))
            for column, cell in zip(self.columns, cells, strict=True)
        ]

    @staticmethod
    def _spread(tier: Tier) -> list[tuple[str, str]]:
        """A heading stands in the first of its columns."""
        fields = []
        for text, span in tier:
            rest = _COVERED if text.startswith(r"\multicolumn") else ""
            fields += [(text, ""), *[(rest, "")] * (span - 1)]
        return fields


_COVERED = "\0"  # a column that the heading before it spans in LaTeX, and so has no field
