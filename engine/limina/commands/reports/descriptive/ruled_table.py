"""The look of `table` in text: a plain table with a vertical rule after its labels."""

from __future__ import annotations

from dataclasses import replace

from limina.output.layout import Row
from limina.output.table import Table


class RuledTable(Table):
    @classmethod
    def of(cls, table: Table, spaced: bool) -> RuledTable:
        """With `spaced`, a blank line follows each group of rows that share one label."""
        rows: list[Row] = []
        for row in table.rows:
            if spaced and rows and row.label and not rows[-1].label:
                rows.append(Row(" "))
            rows.append(row)
        return cls(**vars(replace(table, rows=tuple(rows), spacing=3)))

    def text(self) -> str:
        lines = super().text().split("\n")
        stub = max(2 * row.indent + len(row.label) for row in self.rows)
        # The grid has its headings, its rows and three rules, and starts below any title.
        top = 2 if self.title else 0
        middle = top + 2 + len(list(self.tiers()))
        bottom = middle + len(self.rows) + 1
        for at in range(top, bottom + 1):
            line = lines[at]
            mark = "--" if at in (top, bottom) else "-+" if at == middle else " |"
            lines[at] = f"{line[:stub]:{stub}}{mark}{line[stub + 1 :]}"
        return "\n".join(lines)
