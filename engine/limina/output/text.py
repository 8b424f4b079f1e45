"""Draw a table as aligned text, in the layout that Stata users read by habit."""

import textwrap
from itertools import accumulate, zip_longest

from limina.core.names import shorten
from limina.output.layout import GAP, Band, Fact, Layout, Row, mark_of

PAGE = 78


def render_text(table: Layout) -> str:
    grid = (_plain_grid if table.plain else _grid)(table) if table.columns else []
    width = max([PAGE, *map(len, grid)])
    paragraphs = _above(table, width)
    if grid:
        caption = [table.caption.rjust(len(grid[0]))] if table.caption else []
        paragraphs.append(caption + grid)
    lines = [line for paragraph in paragraphs for line in [*paragraph, ""]][:-1]
    for note in table.footnotes:
        lines += textwrap.wrap(note, width, subsequent_indent="      ") or [""]
    return "\n".join(line.rstrip() for line in lines)


def _above(table: Layout, width: int) -> list[list[str]]:
    parts = list(table.above)
    if table.title:
        first = parts.pop(0) if parts and isinstance(parts[0], Band) else Band()
        assert isinstance(first, Band)
        parts.insert(0, Band((Fact(table.title), *first.left), first.right))
    facts = [fact for part in parts if isinstance(part, Band) for fact in part.right]
    label_width = max((len(fact.label) + (2 if fact.indent else 0) for fact in facts), default=0)
    value_width = max((len(fact.value or "") for fact in facts), default=0)

    def on_right(fact: Fact) -> str:
        label = fact.label.rjust(label_width) if fact.indent else fact.label.ljust(label_width)
        if fact.value is None:
            return label.ljust(label_width + 3 + value_width)
        return f"{label} = {fact.value:>{value_width}}"

    paragraphs = []
    for part in parts:
        if not isinstance(part, Band):
            paragraphs.append(render_text(part).splitlines())
            continue
        left, right = _on_left(part.left), [on_right(fact) for fact in part.right]
        pairs = zip_longest(left, right, fillvalue="")
        paragraphs.append([f"{one}  ".ljust(width - len(other)) + other for one, other in pairs])
    return paragraphs


def _on_left(facts: tuple[Fact, ...]) -> list[str]:
    lines, above = [], 0
    for fact in facts:
        label = fact.label.rjust(above) if fact.indent else fact.label
        lines.append(label if fact.value is None else f"{label} = {fact.value}")
        above = len(label)
    return lines


def _grid(table: Layout) -> list[str]:
    cells = [_cells(table, row) for row in table.rows]
    widths = [column.width for column in table.columns]
    for shown in cells:
        for at, cell in enumerate(shown):
            widths[at] = max(widths[at], len(cell) + 1 + table.columns[at].left)
    for at, column in table.headings():
        needed = max(len(column.heading), len(column.over)) + 1 + column.left - column.nudge
        needed += column.margin
        widths[at] += max(needed - sum(widths[at : at + column.span]), 0)
    if table.spanner:
        lacking = len(table.spanner) + 1 - sum(widths[: table.spanned])
        widths[0] += max(lacking, 0)
    edges = [0, *accumulate(widths)]
    labels = [len(table.stub or ""), *(len(row.label) + _inset(row) - 1 for row in table.rows)]
    stub = min(max(table.stub_width, *labels), table.stub_limit) + 1

    def labelled(row: Row, rest: str) -> str:
        if table.stub is None:
            return rest
        label = shorten(row.label, stub - _inset(row))
        aligned = label.ljust(stub) if row.kind == "section" else label + " " * _inset(row)
        return f"{aligned:>{stub}}|{rest}"

    def heading(attribute: str) -> str:
        line = ""
        for at, column in table.headings():
            text, end = getattr(column, attribute), edges[at + column.span] + column.nudge
            if attribute == "over":  # centred over the heading
                end += (len(text) - len(column.heading)) // 2
            start = edges[at] + 2 if column.left else end - len(text)
            if column.centred:
                start = (edges[at] + 1 + end - column.margin - len(text)) // 2
            line = f"{line} ".ljust(start) + text if text else line
        return line

    def body(row: Row, shown: list[str]) -> str:
        line = "".join(
            f"  {cell}".ljust(width) if column.left else cell.rjust(width)
            for cell, width, column in zip(shown, widths, table.columns, strict=False)
        )
        return labelled(row, f"{line}  {row.remark}")

    rule = ("" if table.stub is None else "-" * stub + "+") + "-" * edges[-1]
    spanner = f" {table.spanner}".center(edges[table.spanned]) if table.spanner else ""
    lines = [labelled(Row(), line) for line in (spanner, heading("over")) if line]
    if heading("heading"):
        lines += [labelled(Row(table.stub or ""), heading("heading")), rule]
    for row, shown in zip(table.rows, cells, strict=True):
        lines.append(rule if row.kind == "rule" else body(row, shown).rstrip())
    ruled = [
        len(rule) - edges[-1] + edges[at]
        for at, column in enumerate(table.columns)
        if column.ruled
    ]
    for at in reversed(ruled):
        lines = [f"{line[:at]:{at}}{'-+' if line == rule else ' |'}{line[at:]}" for line in lines]
        rule = f"{rule[:at]}-+{rule[at:]}"
    frame = ["-" * len(rule)] if table.framed else []
    return frame + lines + frame


def _plain_grid(table: Layout) -> list[str]:
    labels = ["  " * row.indent + row.label for row in table.rows]
    stub = max(map(len, [table.stub or "", *labels]))
    cells = [_cells(table, row) for row in table.rows]
    widths = [len(column.heading) for column in table.columns]
    for shown in cells:
        for at, cell in enumerate(shown):
            widths[at] = max(widths[at], len(cell))
    tiers, gap = _tiers(table, widths), " " * table.spacing

    def line(label: str, texts: list[str], row: Row = GAP) -> str:
        placed = (_placed(text, widths[at], row.align(at)) for at, text in enumerate(texts))
        return gap.join([label.ljust(stub), *placed])

    headings = [
        column.heading + " " * ((width - len(column.heading)) // 2)
        for column, width in zip(table.columns, widths, strict=True)
    ]
    rule = "-" * len(line("", headings))
    body = [
        rule if row.kind == "rule" else line(label, shown, row)
        for row, label, shown in zip(table.rows, labels, cells, strict=True)
    ]
    above = [gap.join([" " * stub, *tier]) for tier in tiers]
    return [rule, *above, line(table.stub or "", headings), rule, *body, rule]


def _placed(text: str, width: int, align: str) -> str:
    if align == "right":
        return text.rjust(width)
    return text.strip().center(width) if align == "center" else text.ljust(width)


def _tiers(table: Layout, widths: list[int]) -> list[list[str]]:
    """The shared headings, each centred over its columns, whose `widths` grow to hold it."""
    tiers = []
    for tier in table.tiers():
        ends = accumulate(span for _, span in tier)
        tiers.append([(text, end - n, end) for (text, n), end in zip(tier, ends, strict=True)])

    def room(start: int, end: int) -> int:
        return sum(widths[start:end]) + (end - start - 1) * table.spacing

    for text, start, end in (heading for placed in reversed(tiers) for heading in placed):
        widths[start] += max(len(text) - room(start, end), 0)
    return [[text.center(room(start, end)) for text, start, end in placed] for placed in tiers]


def _cells(table: Layout, row: Row) -> list[str]:
    """The row's cells, each filled out on the right so that the numbers line up."""
    return [
        column.show(cell) + " " * (max(column.marks - len(mark_of(cell)), 0) + column.margin)
        for column, cell in zip(table.columns, row.cells, strict=False)
    ]


def _inset(row: Row) -> int:
    """The blanks between a row's label and the vertical rule."""
    if row.kind == "term":
        return 0 if row.label.endswith("#") else 1
    return {"level": 2, "parameter": 0}.get(row.kind, 1)
