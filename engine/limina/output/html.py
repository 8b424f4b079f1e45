"""Draw a table as HTML.

Colours come from the page, so the table suits light and dark themes. The class `tex2jax_ignore`
and its successor keep MathJax away from dollar signs in users' labels.
"""

from html import escape

from limina.output.layout import Band, Fact, Layout, Row

_LINE = "solid color-mix(in srgb, currentColor 45%, transparent)"
# `div.limina.limina` outranks the striping and centring that JupyterLab gives every table.
_STYLE = "".join(
    f"div.limina.limina {selector}{{{rules}}}"
    for selector, rules in {
        "": "display:inline-block;max-width:100%;overflow-x:auto;margin:.4em 0;"
        "font-variant-numeric:tabular-nums;line-height:1.35",
        "table": "border-collapse:collapse;table-layout:auto;margin:0;border:0;font-size:inherit;"
        "color:inherit",
        "tr": "background:none",
        ":is(td,th)": "padding:.12em .6em;text-align:right;white-space:pre;border:0;"
        "font-weight:normal;max-width:none;vertical-align:bottom",
        ":is(td,th).l": "text-align:left",
        "th.c": "text-align:center",
        "th.b": "font-weight:600",
        "th.i": "padding-left:1.8em",
        ".grid": f"width:100%;margin:.4em 0;border-top:2px {_LINE};border-bottom:2px {_LINE}",
        "thead": f"border-bottom:1px {_LINE}",
        "thead th": "font-weight:600",
        "tr.rule": f"border-top:1px {_LINE}",
        ".title": "font-weight:600;font-size:1.1em;margin-bottom:.3em",
        ".band": "display:flex;justify-content:space-between;align-items:flex-start;gap:2em;"
        "margin-bottom:.3em",
        ".note": "width:0;min-width:100%;padding:0 .6em;box-sizing:border-box",
        ".caption": "text-align:right",
    }.items()
)


def render_html(table: Layout) -> str:
    classes = "limina tex2jax_ignore mathjax_ignore"
    return f'<style>{_STYLE}</style><div><div class="{classes}">{_parts(table)}</div></div>'


def _parts(table: Layout) -> str:
    parts = [f'<div class="title">{escape(table.title)}</div>'] if table.title else []
    parts += [_band(part) if isinstance(part, Band) else _parts(part) for part in table.above]
    if table.caption:
        parts.append(f'<div class="caption">{escape(table.caption)}</div>')
    if table.columns:
        parts.append(f'<table class="grid">{_head(table)}<tbody>{_body(table)}</tbody></table>')
    parts += [f'<div class="note">{escape(note)}</div>' for note in table.footnotes if note]
    return "\n".join(parts)


def _band(band: Band) -> str:
    return f'<div class="band">{_facts(band.left)}{_facts(band.right)}</div>'


def _facts(facts: tuple[Fact, ...]) -> str:
    rows = []
    for fact in facts:
        label = _cell("th", fact.label, "l i" * fact.indent or "l", 1 + (fact.value is None))
        value = "" if fact.value is None else _cell("td", fact.value.strip())
        rows.append(f"<tr>{label}{value}</tr>" if fact.label else "")
    return f"<table>{''.join(rows)}</table>"


def _head(table: Layout) -> str:
    if not any(column.heading for column in table.columns):
        return ""
    cells = [] if table.stub is None else [_cell("th", table.stub, "l")]
    for _, column in table.headings():
        text = f"{column.over}\n{column.heading}" if column.over else column.heading
        cells.append(_cell("th", text, "l" * column.left, column.span))
    return f"<thead><tr>{''.join(cells)}</tr></thead>"


def _body(table: Layout) -> str:
    lines, ruled, pending = [], False, ""
    for row in table.rows:
        if row.kind in ("rule", "gap"):
            ruled = ruled or row.kind == "rule"
        elif row.kind == "term" and row.label.endswith("#"):
            pending += row.label  # text breaks an interaction over lines; HTML has room
        else:
            opening = '<tr class="rule">' if ruled else "<tr>"
            lines.append(opening + _row(table, row, pending + row.label) + "</tr>")
            ruled, pending = False, ""
    return "\n".join(lines)


def _row(table: Layout, row: Row, label: str) -> str:
    classes = {"section": "l b", "level": "l i"}.get(row.kind, "l")
    cells = [] if table.stub is None else [_cell("th", label, classes)]
    for column, text in zip(table.columns, table.shown(row), strict=False):
        cells.append(_cell("td", text, "l" * column.left))
    if len(row.cells) < len(table.columns):
        cells.append(_cell("td", row.remark, "l", len(table.columns) - len(row.cells)))
    return "".join(cells)


def _cell(tag: str, text: str, classes: str = "", span: int = 1) -> str:
    attributes = f' class="{classes}"' * bool(classes) + f' colspan="{span}"' * (span > 1)
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"
