"""A long table in a box that scrolls under its headings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from html import escape

from limina.core.wording import counted
from limina.output.base import Output
from limina.output.html import PAGE_COLOUR
from limina.output.table import Table

_TEXT_ROWS = 20
_STYLE = "".join(
    f"div.limina-scroll.limina-scroll div.limina{selector}{{{rules}}}"
    for selector, rules in {
        "": "overflow:visible;max-width:none;margin:0;display:block",
        # The box scrolls, in place of the grid. Only `!important` outranks an inline style.
        " .scrolls": "overflow:visible!important;margin:0;background:none",
        " table.grid": "margin:0;border:0;border-collapse:separate;border-spacing:0",
        " thead th": f"position:sticky;top:0;z-index:1;background:{PAGE_COLOUR};"
        "border-bottom:1px solid #888;padding-top:.3em",
        " tr>th:first-child": f"position:sticky;left:0;background:{PAGE_COLOUR};color:#888",
        " thead tr>th:first-child": "z-index:2",
        " tbody tr:nth-child(even)": "background:#8881",
    }.items()
)
_BOX = "max-height:26em;max-width:100%;width:fit-content;overflow:auto;border:1px solid #8886"


@dataclass(frozen=True, repr=False)
class Scrolling(Output):
    """The first rows and columns of `rows` × `columns` of data. Text has fewer rows still."""

    table: Table
    rows: int
    columns: int

    @property
    def tables(self) -> list[Table]:
        return [self.table]

    def text(self) -> str:
        rows = self.table.rows[:_TEXT_ROWS]
        return replace(self.table, rows=rows, footnotes=(self._extent(len(rows)),)).text()

    def html(self) -> str:
        return (
            f'<style>{_STYLE}</style><div><div class="limina-scroll" tabindex="0" style="{_BOX}">'
            f'{self.table.html()}</div><div style="margin:.3em 0">'
            f"{escape(self._extent(len(self.table.rows)))}</div></div>"
        )

    def _extent(self, rows: int) -> str:
        parts = [
            (rows, self.rows, "observation", "if or in"),
            (len(self.table.columns), self.columns, "variable", "a varlist"),
        ]
        counts = []
        for shown, total, noun, _ in parts:
            whole = counted(total, noun)
            counts.append(f"the first {shown:,} of {whole}" if shown < total else whole)
        remedies = " and ".join(remedy for shown, total, _, remedy in parts if shown < total)
        advice = f"; use {remedies} to see others" if remedies else ""
        return f"{', '.join(counts).capitalize()}{advice}."
