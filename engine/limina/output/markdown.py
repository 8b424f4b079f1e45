"""Write a table in Markdown, as the pipe table that GitHub, Pandoc and Quarto read."""

import re

from limina.output.layout import Layout
from limina.output.sheet import Grid, Paragraph, SheetCell, flatten

# Besides emphasis, links and HTML: formulas, citations, attributes, emoji and bare addresses.
_SPECIAL = re.compile(r"[\\`*_{}\[\]<>|$&~^@#!\"']|:(?=\S)|(?<=www)\.|-(?=-)", re.IGNORECASE)
_STARTS_A_BLOCK = re.compile(r"^(?:(\(?\w+)(?=[.)](?: |$))|(?=[-+=:%]))")
_ENDS = {"left": (":", "-"), "center": (":", ":"), "right": ("-", ":")}  # of a column's dashes


def render_markdown(table: Layout) -> str:
    parts = [
        _grid(part) if isinstance(part, Grid) else _paragraph(part) for part in flatten(table)
    ]
    return "\n\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text.strip())


def _paragraph(paragraph: Paragraph) -> str:
    text = _escaped(paragraph.text)
    if paragraph.role == "title" and text:
        return f"**{text}**"
    return _STARTS_A_BLOCK.sub(r"\1\\", text)


def _cell(entry: SheetCell) -> str:
    text = _escaped(entry.text)
    indent = "&emsp;" * entry.indented
    return indent + (f"**{text}**" if entry.bold and text else text)


def _grid(grid: Grid) -> str:
    rows = [
        [text for entry in line.entries for text in [_cell(entry), *[""] * (entry.span - 1)]]
        for line in grid.lines
    ]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    lefts = [align == "left" for align in grid.aligns]
    pairs = zip((_ENDS[align] for align in grid.aligns), widths, strict=True)
    rows.insert(1, [first + "-" * (width - 2) + last for (first, last), width in pairs])

    def line(row: list[str]) -> str:
        padded = (
            text.ljust(width) if left else text.rjust(width)
            for text, width, left in zip(row, widths, lefts, strict=True)
        )
        return f"| {' | '.join(padded)} |"

    return "\n".join(map(line, rows))
