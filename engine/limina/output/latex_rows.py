"""The columns and rows of a grid as LaTeX source, and the choices that shape them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from limina.output.latex_fitting import (
    PADDING,
    SIZES,
    WIDTH,
    Fitting,
    wrapped_to,
)
from limina.output.latex_text import escaped
from limina.output.page import text_width, width_range
from limina.output.sheet import Grid, Line, SheetCell, printable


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


def given_or(given: tuple[str, ...] | None, usual: list[str]) -> list[str]:
    return usual if given is None else list(given)


def _split(grid: Grid, style: LatexStyle) -> list[bool]:
    """Which columns have a second one for their tails, so that the digits line up."""
    if style.framed_by_user or style.alignment or style.width:
        return [False] * len(grid.aligns)
    return [
        any(entry.tail and entry.align == "right" for entry in grid.column(at))
        for at in range(len(grid.aligns))
    ]


def tabular_opening(environment: str, grid: Grid, style: LatexStyle) -> str:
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


def grid_rows(grid: Grid, style: LatexStyle, fitting: Fitting) -> tuple[list[str], list[str]]:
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
            body += given_or(style.prefoot, middle) if number == foot else middle
        elif line.spaced:
            body.append(r"\addlinespace" if style.booktabs else r"\noalign{\smallskip}")
        body.append(rows[number])
    if foot is None:
        body += style.prefoot or ()
    return head + given_or(style.posthead, middle if head else []), body


def _row(
    line: Line, heading: bool, grid: Grid, split: list[bool], style: LatexStyle, fitting: Fitting
) -> str:
    cells = []
    for at, entry in line.placed():
        width = entry.span + sum(split[at : at + entry.span])
        head, tail = _head(entry, style), _tail(entry)
        if ems := wrapped_to(entry, at, fitting):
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


def note_row(text: str, grid: Grid, style: LatexStyle, fitting: Fitting) -> str:
    """A note as a row across the grid, wrapped if it would make the grid wider."""
    size = max(fitting.size, r"\footnotesize", key=list(SIZES).index)
    points = SIZES[fitting.size][0] * sum(fitting.widths or width_range(grid)[1])
    points, source = min(max(points, WIDTH * 2 / 3), WIDTH - PADDING), escaped(text)
    if SIZES[size][0] * text_width(text) > points:
        source = rf"\parbox[t]{{{points:.0f}pt}}{{\raggedright {source}\strut}}"
    count = len(grid.aligns) + sum(_split(grid, style))
    return rf"\multicolumn{{{count}}}{{l}}{{{size} {source}}} \\"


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
