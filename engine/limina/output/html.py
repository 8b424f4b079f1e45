"""Draw a table as HTML.

Colours come from the page, so the table suits light and dark themes. The class `tex2jax_ignore`
and its successor keep MathJax away from dollar signs in users' labels. Jupyter drops the
style sheet from a notebook that is not yet trusted, so the tables must read well without it.

In a narrow window the facts, the notes and long labels wrap, and the type is a little smaller.
A grid that still does not fit scrolls by itself, behind the names of its rows.
"""

import re
from html import escape
from itertools import groupby, zip_longest

from limina.output.layout import Band, Cell, Column, Fact, Layout, Row
from limina.output.sheet import SheetCell

_SHORT_NOTE = 60  # characters
_SHORT_LABEL = 20
_AFTER_GAP = re.compile(r"(?<=  )Prob .*")
# The page's colour, as JupyterLab, VS Code, MkDocs, Quarto or else the browser names it.
PAGE_COLOUR = (
    "var(--jp-layout-color0,var(--vscode-editor-background,"
    "var(--md-default-bg-color,var(--bs-body-bg,Canvas))))"
)
# A shadow at the right edge says that there is more. A patch of the page's colour moves with the
# grid, and covers the shadow once the last column is in view.
_SHADOW = (
    f"linear-gradient({PAGE_COLOUR} 0 0) right/2em 100% no-repeat local,"
    "linear-gradient(to left,#888c,#8880) right/1.8em 100% no-repeat scroll"
)
_LINE = "solid color-mix(in srgb, currentColor 45%, transparent)"
# `div.limina.limina` outranks the striping and centring that JupyterLab gives every table.
_STYLE = "".join(
    f"div.limina.limina {selector}{{{rules}}}"
    for selector, rules in {
        "": "display:inline-block;max-width:100%;overflow-x:auto;margin:.7em 0 0;"
        "font-variant-numeric:tabular-nums;line-height:1.35",
        "table": "border-collapse:collapse;table-layout:auto;margin:0;border:0;font-size:inherit;"
        "color:inherit",
        "tr": "background:none",
        ":is(td,th)": "padding:.12em .6em;text-align:right;white-space:pre;border:0;"
        "font-weight:normal;max-width:none;vertical-align:bottom",
        "th.b": "font-weight:600",
        ".scrolls": f"margin:.6em 0 .4em;background:{_SHADOW}",
        # A scroll bar with a style of its own stays in view where the system would hide it.
        ".scrolls::-webkit-scrollbar": "height:8px",
        ".scrolls::-webkit-scrollbar-thumb": "background:#888;border-radius:4px",
        ".scrolls .grid": f"width:100%;margin:0;border-block:2px {_LINE}",
        ".named tr>:first-child": f"position:sticky;left:0;background:{PAGE_COLOUR} padding-box",
        "thead": f"border-bottom:1px {_LINE}",
        "thead th": "font-weight:600",
        "tr.rule": f"border-top:1px {_LINE}",
        ":is(.rule,thead+tbody>tr:first-child)>*": "padding-top:.3em",
        "tr.gap>*": "padding-top:.6em",
        ".title": "font-size:1.1em;margin:0 .55em .4em",
        ".facts": "width:100%",
        ".facts td": "vertical-align:top",
        ".facts td:first-child": "white-space:pre-wrap;padding-left:1.8em;text-indent:-1.2em",
        '.facts td[colspan="3"]': "overflow-wrap:anywhere",
        ".facts td+td": "width:1px",  # as narrow as their text, and so flush right
        ".note": "width:0;min-width:100%;padding:0 .6em;box-sizing:border-box;"
        "white-space:pre-wrap",
        ".beside": "display:flex;flex-flow:row-reverse wrap;gap:0 2em;align-items:flex-end",
        ".beside .facts": "width:auto;margin-bottom:.4em",
        ".beside .facts td:first-child": "display:none",
        ".key .scrolls": "margin:0",
        ".key .scrolls .grid": "width:auto;border:0;opacity:.75",
        ".key thead": "border:0",
        ".caption": "text-align:right",
    }.items()
)
# Once the grid has scrolled, the row names cast a shadow, so that 1.25 is not read as .25.
_SCROLLED = (
    "@keyframes limina-shadow{to{opacity:1}}@supports (animation-timeline:scroll()){"
    "div.limina .named tr>:first-child::after{content:'';position:absolute;inset:0 auto 0 100%;"
    "width:1.8em;background:linear-gradient(to right,#888c,#8880);opacity:0;pointer-events:none;"
    "animation:limina-shadow both;animation-timeline:scroll(x);animation-range:0 4px}}"
)
# Only Jupyter's output area is measured: in a box that shrinks to fit, a container has no width.
_NARROW = (
    ".jp-OutputArea-output>.limina-room{container:limina/inline-size}"
    ".jp-OutputArea-output:has(>.limina-room){padding-right:0}"
    "@container limina (width<640px){div.limina.limina table :is(td,th){padding-inline:.35em}"
    "div.limina.limina :is(.title,.note){margin-inline:0;padding-inline:.35em}}"
    "@container limina (width<560px){div.limina.limina{font-size:12px}}"
    "@container limina (width<480px){div.limina.limina{font-size:11px}}"
)
# Inline styles survive where the style sheet is dropped.
_LEFT = ' style="text-align:left"'
_CENTRED = ' style="text-align:center"'
_INDENTED = ' style="text-align:left;padding-left:1.8em"'
_WRAPS = "white-space:pre-wrap;overflow-wrap:anywhere;min-width:11em;"
_LABELS = {"section": f' class="b"{_LEFT}', "level": _INDENTED}


def render_html(table: Layout) -> str:
    classes = "limina tex2jax_ignore mathjax_ignore"
    return (
        f"<style>{_STYLE}{_SCROLLED}{_NARROW}</style>"
        f'<div class="limina-room"><div class="{classes}">{_parts(table)}</div></div>'
    )


def _parts(table: Layout) -> str:
    parts = [f'<div class="title"><b>{escape(table.title)}</b></div>'] if table.title else []
    parts += _above(table)
    if table.caption:
        parts.append(f'<div class="caption">{escape(table.caption)}</div>')
    if table.columns:
        parts.append(_grid(table))
    parts += map(_note, filter(None, map(str.strip, table.footnotes)))
    return "\n".join(parts)


def _grid(table: Layout) -> str:
    classes = "grid" if table.stub is None else "grid named"
    grid = f'<table class="{classes}">{_head(table)}<tbody>{_body(table)}</tbody></table>'
    return f'<div class="scrolls" style="overflow-x:auto">{grid}</div>'


def _note(text: str) -> str:
    """A long note wraps at the table's width, and a short one may widen the table."""
    short = ' style="width:auto"' if len(text) <= _SHORT_NOTE else ""
    # A test and its p-value stand well apart, and that gap is where the line should break.
    shown = _AFTER_GAP.sub(r'<span style="display:inline-block">\g<0></span>', escape(text))
    return f'<div class="note"{short}>{shown}</div>'


def _above(table: Layout) -> list[str]:
    parts: list[str] = []
    room = False  # the last part has facts on its right alone
    for _, run in groupby(table.above, type):
        above = list(run)
        if bands := [part for part in above if isinstance(part, Band)]:
            parts.append(_facts(bands))
            room = not any(fact.label for band in bands for fact in band.left)
        for inner in (part for part in above if isinstance(part, Layout)):
            if room:  # as for the analysis of variance of `regress`
                parts[-1], room = f'<div class="beside">{parts[-1]}{_parts(inner)}</div>', False
            elif inner.stub is None and len(inner.columns) == 1:
                parts.append(f'<div class="key">{_parts(inner)}</div>')
            else:
                parts.append(_parts(inner))
    return parts


def _facts(bands: list[Band]) -> str:
    """Neighbouring bands as one table, so that the facts on their right line up."""
    lines = []
    for number, band in enumerate(bands):
        right = [fact for fact in band.right if fact.label]
        for at, (left, fact) in enumerate(zip_longest(_on_left(band.left), right)):
            opening = '<tr class="gap">' if number and not at else "<tr>"
            if right:
                lines.append(f"{opening}<td{_LEFT}>{left or ''}</td>{_on_right(fact)}</tr>")
            else:
                lines.append(f'{opening}<td{_LEFT} colspan="3">{left}</td></tr>')
    return '<table class="facts">' + "\n".join(lines) + "</table>"


def _on_left(facts: tuple[Fact, ...]) -> list[str]:
    """Each fact as `label = value`. An indented label ends where the one above it does."""
    lines, above = [], ""
    for fact in filter(lambda fact: fact.label, facts):
        lead = above[: max(len(above) - len(fact.label), 0)] if fact.indent else ""
        blank = f'<span style="visibility:hidden">{escape(lead)}</span>' if lead else ""
        text = fact.label if fact.value is None else f"{fact.label} = {fact.value.strip()}"
        lines.append(blank + escape(text))
        above = lead + fact.label
    return lines


def _on_right(fact: Fact | None) -> str:
    if fact is None:
        return _cell("td", "", span=2)
    label = _cell("td", fact.label, _INDENTED if fact.indent else _LEFT)
    return label + _cell("td", (fact.value or "").strip())


def _head(table: Layout) -> str:
    if not any(column.heading for column in table.columns):
        return ""
    cells = [] if table.stub is None else [_cell("th", table.stub, _LEFT)]
    for _, column in table.headings():
        text = f"{column.over}\n{column.heading}" if column.over else column.heading
        left = _LEFT if column.left else ""
        align = _CENTRED if column.centred else left
        cells.append(_cell("th", text, align, column.span))
    lines = ["".join(cells)]
    corner = "" if table.stub is None else _cell("th", "")
    lines[:0] = [
        corner + "".join(_cell("th", text, _CENTRED, span) for text, span in tier)
        for tier in table.tiers()
    ]
    if table.spanner:
        lines.insert(0, corner + _cell("th", table.spanner, _CENTRED, table.spanned))
    return f"<thead><tr>{'</tr><tr>'.join(lines)}</tr></thead>"


def _body(table: Layout) -> str:
    lines, divider = [], ""
    for row in table.joined_rows():
        if row.kind in ("rule", "gap"):
            divider = "rule" if divider == "rule" else row.kind
        else:
            opening = f'<tr class="{divider}">' if divider else "<tr>"
            lines.append(opening + _row(table, row) + "</tr>")
            divider = ""
    return "\n".join(lines)


def _row(table: Layout, row: Row) -> str:
    nested = f' style="text-align:left;padding-left:{0.6 + 1.2 * row.indent:.1f}em"'
    look = nested if row.depth else _LABELS.get(row.kind, _LEFT)
    cells = [] if table.stub is None else [_cell("th", row.label, look)]
    for at, (column, cell) in enumerate(zip(table.columns, row.cells, strict=False)):
        if row.align(at) != "right":
            cells.append(_cell("td", column.show(cell), f' style="text-align:{row.align(at)}"'))
        elif cell is not None and (table.plain or column.marks):
            cells.append(_hanging(column, cell))
        else:
            cells.append(_cell("td", column.show(cell), _LEFT if column.left else ""))
    if len(row.cells) < len(table.columns):
        cells.append(_cell("td", row.remark, _LEFT, len(table.columns) - len(row.cells)))
    return "".join(cells)


def _hanging(column: Column, cell: Cell) -> str:
    """A cell whose digits line up with those above it, whatever follows them."""
    entry = SheetCell.of(column, cell)
    style = f"display:inline-block;text-align:left;min-width:{column.marks + 1}ch"
    return f'<td>{escape(entry.head)}<span style="{style}">{escape(entry.tail)}</span></td>'


def _cell(tag: str, text: str, attributes: str = "", span: int = 1) -> str:
    # A long label or heading may wrap. A number never does.
    if len(text) > _SHORT_LABEL and (tag == "th" or attributes == _LEFT):
        attributes = attributes.replace('style="', f'style="{_WRAPS}')
    if span > 1:
        attributes += f' colspan="{span}"'
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"
