"""Choose the size of type, the wrapping and the page breaks that fit a grid on LaTeX's page."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from limina.output.layout import Raw
from limina.output.page import head_width, share_out, text_width, width_range
from limina.output.sheet import Grid, Line, Paragraph, SheetCell

# The page in points, for type of 10 points. Articles in 11 and 12 points have as many ems.
WIDTH, HEIGHT = 330, 485
# For each size of type, its em and the height of a line, in points.
SIZES = {
    "": (10, 12),
    r"\small": (9.25, 11),
    r"\footnotesize": (8.5, 9.5),
    r"\scriptsize": (8, 8),
}
PADDING, TIGHT = 12, 6  # between columns


@dataclass(frozen=True)
class Fitting:
    """How a grid is made to fit."""

    size: str = ""  # the command for the size of type
    widths: tuple[float, ...] = ()  # of the columns in ems, if the grid must be narrowed
    scaled: bool = False  # it is too wide even so


def fit_grid(grid: Grid, largest: str = "") -> Fitting:
    """The largest type, up to that given, in which the grid fits the width of the page."""
    least, most = width_range(grid)
    sizes = list(SIZES)[list(SIZES).index(largest) :]
    if SIZES[largest][0] * sum(most) + PADDING * len(most) <= WIDTH:
        return Fitting(largest)
    room = WIDTH - TIGHT * len(most)
    fitting = [size for size in sizes if SIZES[size][0] * sum(least) <= room]
    size = fitting[0] if fitting else sizes[-1]
    if not fitting:  # Narrow labels are better than a package.
        least, most = width_range(grid, label=7)
    ems = room / SIZES[size][0]
    return Fitting(size, tuple(share_out(least, most, ems)), sum(least) > ems)


def prose_height(paragraph: Paragraph) -> float:
    lines = math.ceil(10 * text_width(paragraph.text) / WIDTH)
    return 12 * lines + (15 if paragraph.role == "title" else 0)


def wrapped_to(entry: SheetCell, at: int, fitting: Fitting) -> float | None:
    """The width in ems to which the entry is wrapped, if it is."""
    if not fitting.widths or entry.number or isinstance(entry.head, Raw):
        return None
    width = sum(fitting.widths[at : at + entry.span])
    return width if head_width(entry) > width + 0.01 else None


def line_heights(grid: Grid, fitting: Fitting) -> list[float]:
    """Of each line, in points."""
    heights = []
    for line in grid.lines:
        count = 1
        for at, entry in line.placed():
            if width := wrapped_to(entry, at, fitting):
                count = max(count, math.ceil(1.15 * head_width(entry) / width))
        heights.append(count * SIZES[fitting.size][1] + 5 * (line.spaced or line.ruled))
    return heights


def paginate(
    parts: list[Paragraph | Grid], fittings: list[Fitting], room: float
) -> list[tuple[list[Paragraph | Grid], list[Fitting]]]:
    """The parts on each page, and their grids' fittings. Each page has the headings again."""
    pages: list[tuple[list[Paragraph | Grid], list[Fitting]]] = [([], [])]
    remaining, used = iter(fittings), 0.0
    for part in parts:
        if isinstance(part, Paragraph):
            pages[-1][0].append(part)
            continue
        fitting = next(remaining)
        heights, head = line_heights(part, fitting), part.lines[: part.headed]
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
