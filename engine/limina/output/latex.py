"""Write a table in LaTeX, so that it fits the page of an `article`.

A table that is too wide has its labels and headings wrapped, and then gets smaller type. One
that is too long gets smaller type, or goes on over pages. None of this needs a package, short of
a grid whose numbers alone are wider than the page. A comment names any package that is needed.
"""

from __future__ import annotations

import re
from dataclasses import replace

from limina.output.latex_fitting import (
    HEIGHT,
    TIGHT,
    Fitting,
    fit_grid,
    line_heights,
    paginate,
    prose_height,
)
from limina.output.latex_rows import LatexStyle, given_or, grid_rows, note_row, tabular_opening
from limina.output.latex_text import escaped, font_preamble, foreign_letters
from limina.output.layout import Layout
from limina.output.sheet import Grid, Paragraph, flatten

__all__ = ["LatexStyle", "render_latex"]

_PACKAGES = {
    "booktabs": r"\\(toprule|midrule|bottomrule|cmidrule|addlinespace)",
    "longtable": r"\\begin\{longtable\}",
    "graphicx": r"\\resizebox",
    "dcolumn": r"D\{.\}\{",
    "amssymb": r"\\checkmark",
}
_SYM = r"\def\sym#1{\ifmmode^{#1}\else\(^{#1}\)\fi}"  # esttab's users write stars as \sym{*}
# Without graphicx the table is too wide, but the document still compiles.
_SHRINK = (
    r"\providecommand{\resizebox}[3]{#3}%",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)
_BEGIN, _END = r"\begin{document}", r"\end{document}"


def render_latex(
    table: Layout, whole: bool = True, style: LatexStyle | None = None, earlier: str = ""
) -> str:
    """The table's source, after any `earlier`. With `whole`, it compiles by itself."""
    style = style or LatexStyle()
    body = "\n".join(_table(list(flatten(table)), style, whole)) + "\n"
    for old, new in style.substitutions:
        body = body.replace(old, new) if old else body
    if r"\sym{" in body and r"\def\sym" not in body and not style.fragment:
        body = f"{_SYM}\n{body}"
    if _BEGIN in earlier and _END in earlier:
        before, _, after = earlier.rpartition(_END)
        return _with_preamble(f"{before}\\clearpage\n{body}{_END}{after}", body)
    if whole and not style.fragment and _BEGIN not in body:
        document = f"\\documentclass{{article}}\n{_BEGIN}\n{earlier}{body}{_END}\n"
        return _with_preamble(document, earlier + body)
    needs = _preamble(body)
    if foreign_letters(body):
        needs.insert(0, "Compile with XeLaTeX: pdfLaTeX lacks some of these letters.")
    if needs:
        needs.insert(bool(foreign_letters(body)), "This table needs, in the preamble:")
    return earlier + "".join(f"% {line}\n" for line in needs) + body


def _preamble(body: str) -> list[str]:
    lines = [rf"\usepackage{{{name}}}" for name, use in _PACKAGES.items() if re.search(use, body)]
    letters = foreign_letters(body)
    return lines + font_preamble(letters) if letters else lines


def _with_preamble(document: str, body: str) -> str:
    lacking = "".join(f"{line}\n" for line in _preamble(body) if line not in document)
    engine = "% !TeX program = xelatex\n"
    if foreign_letters(body) and engine not in document:
        document = engine + document
    return document.replace(_BEGIN, lacking + _BEGIN, 1)


def _table(parts: list[Paragraph | Grid], style: LatexStyle, whole: bool) -> list[str]:
    grids = [part for part in parts if isinstance(part, Grid)]
    if style.framed_by_user:
        return _framed_by_user(parts, style)
    prose = sum(prose_height(part) for part in parts if isinstance(part, Paragraph))
    room = HEIGHT - prose
    fittings = [fit_grid(grid) for grid in grids]
    if not style.longtable:
        # Somewhat smaller type is better than a second page.
        for size in ("", r"\small", r"\footnotesize"):
            smaller = [fit_grid(grid, size) for grid in grids]
            if sum(sum(line_heights(*pair)) for pair in zip(grids, smaller, strict=True)) <= room:
                return _page(parts, smaller, style)
    if style.longtable or (whole and not any(fitting.scaled for fitting in fittings)):
        return _long(parts, style)
    lines = []
    for number, (page, fitted) in enumerate(paginate(parts, fittings, max(room, HEIGHT / 2))):
        lines += [r"\par"] if number else []
        lines += _page(page, fitted, replace(style, label="") if number else style)
    return lines


def _page(parts: list[Paragraph | Grid], fittings: list[Fitting], style: LatexStyle) -> list[str]:
    lines, remaining, notes = [], iter(fittings), []
    if not style.floating and len(fittings) == 1:
        # A bare tabular holds its notes, so that users can put it in a box of their own.
        notes = [part for part in parts if isinstance(part, Paragraph) and part.role == "note"]
    for part in parts:
        if isinstance(part, Paragraph):
            lines += [] if part in notes else [_paragraph(part, style)]
            continue
        fitting = next(remaining)
        environment = "tabular*" if style.width else "tabular"
        head, body = grid_rows(part, style, fitting)
        opening = tabular_opening(environment, part, style)
        grid = [opening, style.rule("top"), *head, *body, style.rule("bottom")]
        grid += [note_row(note.text, part, style, fitting) for note in notes]
        grid.append(rf"\end{{{environment}}}")
        if fitting.scaled:
            grid = [*_SHRINK, *grid[:-1], grid[-1] + "}"]
        lines += _sized(grid if style.floating else [r"\noindent", *grid], fitting)
    return (
        [r"\begin{table}[htbp]", r"\centering", *lines, r"\end{table}"]
        if style.floating
        else lines
    )


def _long(parts: list[Paragraph | Grid], style: LatexStyle) -> list[str]:
    lines, caption = list[str](), list[str]()
    for part in parts:
        if isinstance(part, Grid):
            fitting = fit_grid(part)
            head, body = grid_rows(part, style, fitting)
            head = [style.rule("top"), *head]
            opening = tabular_opening("longtable", part, style)
            grid = [opening, *caption, *head, r"\endfirsthead", *head, r"\endhead"]
            grid += [style.rule("bottom"), r"\endfoot", *body, r"\end{longtable}"]
            lines += ["% The columns line up once this is compiled twice.", *_sized(grid, fitting)]
            caption = []
        elif (
            part.role == "title"
            and len(parts) > 1
            and parts[0] is part
            and isinstance(parts[1], Grid)
        ):
            caption = [_caption(part, style) + r"\\"]
        else:
            lines.append(_paragraph(part, replace(style, floating=False)))
    return lines


def _framed_by_user(parts: list[Paragraph | Grid], style: LatexStyle) -> list[str]:
    """The rows as they are, between the user's opening and closing or else the usual ones."""
    grids = [part for part in parts if isinstance(part, Grid)]
    paragraphs = [part for part in parts if isinstance(part, Paragraph)]
    before: list[str] = []
    after: list[str] = []
    if grids and not style.fragment:
        environment = "longtable" if style.longtable else "tabular*" if style.width else "tabular"
        style = replace(style, floating=style.floating and not style.longtable)
        before = [_paragraph(part, style) for part in paragraphs if part.role != "note"]
        before += [tabular_opening(environment, grids[0], style), style.rule("top")]
        after = [style.rule("bottom"), rf"\end{{{environment}}}"]
        after += [_paragraph(part, style) for part in paragraphs if part.role == "note"]
        # The user's opening decides whether there is a float to close.
        opening = "".join(style.prehead or ())
        if style.floating if style.prehead is None else r"\begin{table}" in opening:
            before[:0] = [r"\begin{table}[htbp]", r"\centering"]
            after.append(r"\end{table}")
    rows = [row for grid in grids for half in grid_rows(grid, style, Fitting()) for row in half]
    return [*given_or(style.prehead, before), *rows, *given_or(style.postfoot, after)]


def _sized(lines: list[str], fitting: Fitting) -> list[str]:
    tight = rf"\setlength{{\tabcolsep}}{{{TIGHT // 2}pt}}" if fitting.widths else ""
    return [f"{{{fitting.size}{tight}%", *lines, "}"] if fitting.size or tight else lines


def _caption(title: Paragraph, style: LatexStyle) -> str:
    label = rf"\label{{{style.label}}}" if style.label else ""
    return rf"\caption{{{escaped(title.text)}}}{label}"


def _paragraph(paragraph: Paragraph, style: LatexStyle) -> str:
    text = escaped(paragraph.text)
    if paragraph.role == "title" and style.floating:
        return _caption(paragraph, style) + r"\smallskip"
    indent = "" if style.floating else r"\noindent"
    if paragraph.role == "note":
        return rf"\par\smallskip{indent}{{\footnotesize {text}\par}}"
    return rf"{indent}{{{text}\par}}"
