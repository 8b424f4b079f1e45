"""Write a table in LaTeX, so that it fits the page of an `article`.

A table that is too wide has its labels and headings wrapped, and then gets smaller type. One
that is too long gets smaller type, or goes on over pages. None of this needs a package, short of
a grid whose numbers alone are wider than the page. A comment names any package that is needed.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from limina.output.latex_text import escaped, font_preamble, foreign_letters
from limina.output.layout import Layout, Raw
from limina.output.page import head_width, share_out, text_width, width_range
from limina.output.sheet import Grid, Line, Paragraph, SheetCell, flatten, printable

# In points, for type of 10 points. Articles in 11 and 12 points have no more room than this.
_WIDTH, _HEIGHT = 330, 485
_SIZES = {
    "": (10, 12),
    r"\small": (9.25, 11),
    r"\footnotesize": (8.5, 9.5),
    r"\scriptsize": (8, 8),
}
_PADDING, _TIGHT = 12, 6  # between columns
_PACKAGES = {
    "booktabs": r"\\(toprule|midrule|bottomrule|cmidrule|addlinespace)",
    "longtable": r"\\begin\{longtable\}",
    "graphicx": r"\\resizebox",
    "dcolumn": r"D\{.\}\{",
}
_SYM = r"\def\sym#1{\ifmmode^{#1}\else\(^{#1}\)\fi}"  # esttab's users write stars as \sym{*}
# Without graphicx the table is too wide, but the document still compiles.
_SHRINK = (
    r"\providecommand{\resizebox}[3]{#3}%",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)
_BEGIN, _END = r"\begin{document}", r"\end{document}"


@dataclass(frozen=True)
class LatexStyle:
    """Choices for LaTeX. Every string here is source, and is not escaped.

    The head is the lines of headings, and the foot is the rows below the last rule. As in
    `estout`, each of the four lists of lines takes the place of what would stand there.
    """

    booktabs: bool = False
    fragment: bool = False  # only the rows, with no environment, title or notes
    longtable: bool = False
    floating: bool = True  # in a `table` environment, with the title as its caption
    alignment: str = ""  # of each column after the labels, such as "c" or "D{.}{.}{-1}"
    width: str = ""  # to which the columns are spread, such as \hsize
    label: str = ""  # for \ref
    prehead: tuple[str, ...] | None = None  # for the opening, the title and the top rule
    posthead: tuple[str, ...] | None = None  # for the rule below the head
    prefoot: tuple[str, ...] | None = None  # for the rule above the foot
    postfoot: tuple[str, ...] | None = None  # for the bottom rule, the closing and the notes
    substitutions: tuple[tuple[str, str], ...] = ()  # made in order, in the finished source

    @property
    def framed_by_user(self) -> bool:
        """Whether the user declares the columns, so that each must be one column of LaTeX's."""
        return self.fragment or self.prehead is not None or self.postfoot is not None

    def rule(self, place: str) -> str:
        return rf"\{place}rule" if self.booktabs else r"\hline"


@dataclass(frozen=True)
class _Fitting:
    """How a grid is made to fit."""

    size: str = ""  # the command for the size of type
    widths: tuple[float, ...] = ()  # of the columns in ems, if the grid must be narrowed
    scaled: bool = False  # it is too wide even so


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
    prose = sum(_prose_height(part) for part in parts if isinstance(part, Paragraph))
    room = _HEIGHT - prose
    fittings = [_fit(grid) for grid in grids]
    if not style.longtable:
        # Somewhat smaller type is better than a second page.
        for size in ("", r"\small", r"\footnotesize"):
            smaller = [_fit(grid, size) for grid in grids]
            if sum(sum(_heights(*pair)) for pair in zip(grids, smaller, strict=True)) <= room:
                return _page(parts, smaller, style)
    if style.longtable or (whole and not any(fitting.scaled for fitting in fittings)):
        return _long(parts, style)
    lines = []
    for number, (page, fitted) in enumerate(_pages(parts, fittings, max(room, _HEIGHT / 2))):
        lines += [r"\par"] if number else []
        lines += _page(page, fitted, replace(style, label="") if number else style)
    return lines


def _fit(grid: Grid, largest: str = "") -> _Fitting:
    least, most = width_range(grid)
    sizes = list(_SIZES)[list(_SIZES).index(largest) :]
    if _SIZES[largest][0] * sum(most) + _PADDING * len(most) <= _WIDTH:
        return _Fitting(largest)
    room = _WIDTH - _TIGHT * len(most)
    fitting = [size for size in sizes if _SIZES[size][0] * sum(least) <= room]
    size = fitting[0] if fitting else sizes[-1]
    if not fitting:  # Narrow labels are better than a package.
        least, most = width_range(grid, label=7)
    ems = room / _SIZES[size][0]
    return _Fitting(size, tuple(share_out(least, most, ems)), sum(least) > ems)


def _prose_height(paragraph: Paragraph) -> float:
    lines = math.ceil(10 * text_width(paragraph.text) / _WIDTH)
    return 12 * lines + (15 if paragraph.role == "title" else 0)


def _wrapped_to(entry: SheetCell, at: int, fitting: _Fitting) -> float | None:
    """The width in ems to which the entry is wrapped, if it is."""
    if not fitting.widths or entry.number or isinstance(entry.head, Raw):
        return None
    width = sum(fitting.widths[at : at + entry.span])
    return width if head_width(entry) > width + 0.01 else None


def _heights(grid: Grid, fitting: _Fitting) -> list[float]:
    """Of each line, in points."""
    heights = []
    for line in grid.lines:
        count = 1
        for at, entry in line.placed():
            if width := _wrapped_to(entry, at, fitting):
                count = max(count, math.ceil(1.15 * head_width(entry) / width))
        heights.append(count * _SIZES[fitting.size][1] + 5 * (line.spaced or line.ruled))
    return heights


def _pages(
    parts: list[Paragraph | Grid], fittings: list[_Fitting], room: float
) -> list[tuple[list[Paragraph | Grid], list[_Fitting]]]:
    """The parts on each page, and their grids' fittings. Each page has the headings again."""
    pages: list[tuple[list[Paragraph | Grid], list[_Fitting]]] = [([], [])]
    remaining, used = iter(fittings), 0.0
    for part in parts:
        if isinstance(part, Paragraph):
            pages[-1][0].append(part)
            continue
        fitting = next(remaining)
        heights, head = _heights(part, fitting), part.lines[: part.headed]
        pieces: list[list[Line]] = [[]]
        used += sum(heights[: part.headed])
        for number in range(part.headed, len(part.lines)):
            line = part.lines[number]
            # A row with no label, such as one of standard errors, stays with the row above it.
            if used + 2 * heights[number] > room and (line.entries[0].head or used > room):
                pieces.append([])
                used, line = sum(heights[: part.headed]), replace(line, ruled=True, spaced=False)
            pieces[-1].append(line)
            used += heights[number]
        for number, piece in enumerate(pieces):
            if number:
                pages.append(([Paragraph("(continued)")], []))
            pages[-1][0].append(replace(part, lines=(*head, *piece)))
            pages[-1][1].append(fitting)
    return pages


def _page(parts: list[Paragraph | Grid], fittings: list[_Fitting], style: LatexStyle) -> list[str]:
    lines, remaining = [], iter(fittings)
    for part in parts:
        if isinstance(part, Paragraph):
            lines.append(_paragraph(part, style))
            continue
        fitting = next(remaining)
        environment = "tabular*" if style.width else "tabular"
        head, body = _rows(part, style, fitting)
        opening = _opening(environment, part, style)
        grid = [opening, style.rule("top"), *head, *body, style.rule("bottom")]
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
    lines, caption = [], []
    for part in parts:
        if isinstance(part, Grid):
            fitting = _fit(part)
            head, body = _rows(part, style, fitting)
            head = [style.rule("top"), *head]
            opening = _opening("longtable", part, style)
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
        before += [_opening(environment, grids[0], style), style.rule("top")]
        after = [style.rule("bottom"), rf"\end{{{environment}}}"]
        after += [_paragraph(part, style) for part in paragraphs if part.role == "note"]
        # The user's opening decides whether there is a float to close.
        opening = "".join(style.prehead or ())
        if style.floating if style.prehead is None else r"\begin{table}" in opening:
            before[:0] = [r"\begin{table}[htbp]", r"\centering"]
            after.append(r"\end{table}")
    rows = [row for grid in grids for half in _rows(grid, style, _Fitting()) for row in half]
    return [*_chosen(style.prehead, before), *rows, *_chosen(style.postfoot, after)]


def _chosen(given: tuple[str, ...] | None, usual: list[str]) -> list[str]:
    return usual if given is None else list(given)


def _sized(lines: list[str], fitting: _Fitting) -> list[str]:
    tight = rf"\setlength{{\tabcolsep}}{{{_TIGHT // 2}pt}}" if fitting.widths else ""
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


def _split(grid: Grid, style: LatexStyle) -> list[bool]:
    """Which columns have a second one for their tails, so that the digits line up."""
    if style.framed_by_user or style.alignment or style.width:
        return [False] * len(grid.aligns)
    return [
        any(entry.tail and entry.align == "right" for entry in grid.column(at))
        for at in range(len(grid.aligns))
    ]


def _opening(environment: str, grid: Grid, style: LatexStyle) -> str:
    pairs = zip(grid.aligns, _split(grid, style), strict=True)
    columns = ["r@{}l" if split else align[0] for align, split in pairs]
    if style.alignment:
        # Enough letters, as in "ccr", name the columns one by one.
        listed = re.fullmatch(f"[lcr]{{{len(columns) - 1},}}", style.alignment)
        columns[1:] = [style.alignment] * (1 if listed else len(columns) - 1)
    declared = "".join(columns)
    if environment == "tabular*":
        return rf"\begin{{{environment}}}{{{style.width}}}{{@{{\extracolsep{{\fill}}}}{declared}}}"
    return rf"\begin{{{environment}}}{{{declared}}}"


def _rows(grid: Grid, style: LatexStyle, fitting: _Fitting) -> tuple[list[str], list[str]]:
    """The source of the head with the rule below it, and that of the other lines."""
    split, middle = _split(grid, style), [style.rule("mid")]
    rows = [
        _row(line, number < grid.headed, grid, split, style, fitting)
        for number, line in enumerate(grid.lines)
    ]
    head = [
        row
        for row, line in zip(rows, grid.lines[: grid.headed], strict=False)
        if any(line.texts())
    ]
    below = range(grid.headed + 1, len(rows))
    foot = max((number for number in below if grid.lines[number].ruled), default=None)
    body = rows[grid.headed : grid.headed + 1]
    for number in below:
        line = grid.lines[number]
        if line.ruled:
            body += _chosen(style.prefoot, middle) if number == foot else middle
        elif line.spaced:
            body.append(r"\addlinespace" if style.booktabs else r"\noalign{\smallskip}")
        body.append(rows[number])
    if foot is None:
        body += style.prefoot or ()
    return head + _chosen(style.posthead, middle if head else []), body


def _row(
    line: Line, heading: bool, grid: Grid, split: list[bool], style: LatexStyle, fitting: _Fitting
) -> str:
    cells = []
    for at, entry in line.placed():
        width = entry.span + sum(split[at : at + entry.span])
        head, tail = _head(entry, style), _tail(entry)
        if ems := _wrapped_to(entry, at, fitting):
            ragged = {"left": "raggedright", "center": "centering", "right": "raggedleft"}[
                entry.align
            ]
            # The numbers stand beside a label's last line, and so just above their errors.
            head = rf"\parbox[b]{{{ems:.1f}em}}{{\{ragged}\strut {head}\strut}}"
        # The user's own \multicolumn cannot stand inside another.
        spans_itself = head.lstrip().startswith(r"\multicolumn")
        realigned = entry.align != grid.aligns[at] or (heading and style.alignment and at)
        if entry.number and entry.align == "right" and split[at]:
            cells.append(f"{head} & {tail}")
        elif (width > 1 or realigned) and not spans_itself:
            merged = rf"\multicolumn{{{width}}}{{{entry.align[0]}}}{{{head}{tail}}}"
            cells.append(merged if entry.head else "&" * (width - 1))
        else:
            cells.append(head + tail)
    return " & ".join(cells) + r" \\"


def _head(entry: SheetCell, style: LatexStyle) -> str:
    text = escaped(entry.head)
    if number := entry.number:
        digits = escaped(printable(number.digits))
        # The columns of dcolumn and siunitx set a minus sign themselves, and fail at a dollar.
        if not re.search(r"[DS]|\bd\b", style.alignment) and not style.framed_by_user:
            digits = re.sub(r"-(?=[\d.])", "$-$", digits)
        text = escaped(printable(number.before)) + digits
    indent = r"\quad " * entry.indented
    return indent + (rf"\textbf{{{text}}}" if entry.bold else text)


def _tail(entry: SheetCell) -> str:
    number = entry.number
    return (
        escaped(printable(number.after)) + escaped(printable(number.mark)).strip()
        if number
        else ""
    )
