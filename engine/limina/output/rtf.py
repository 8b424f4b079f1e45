"""Write a table in Rich Text Format, which Word opens whether it is named .rtf or .doc."""

import re
import struct
from collections.abc import Iterator
from itertools import accumulate

from limina.output.layout import Layout, Raw
from limina.output.page import fit_in_points, hanging
from limina.output.sheet import Grid, Paragraph, flatten

_TWIPS = 20  # in a point
_PAGE = 451  # points between margins of an inch on A4, which is narrower than letter paper
_PADDING = 8
_EMPTY_DOCUMENT = (
    r"{\rtf1\ansi\ansicpg1252\deff0{\fonttbl{\f0\froman Times New Roman;}}"
    "\\margl1440\\margr1440\n}"
)
_LOOKS = {"title": r"\keepn\sa120\b\fs20", "note": r"\sb40\fs18", "text": r"\fs20"}
# The codes that users of esttab type into titles and labels. They change only how text looks.
_CODE = re.compile(
    r"(\\(?:(?:b|i|ul|scaps)0?|super|sub|nosupersub|line|tab|emdash|endash|fs[1-9][0-9])"
    r"(?![a-zA-Z0-9]) ?|\\u-?[0-9]{1,5}\?|\\'[0-9a-fA-F]{2}|\\[~{}]|[{}])"
)


def with_codes(text: str) -> str:
    r"""The text as `Raw` if it has codes, as `{\i N}` does, all known and in paired braces."""
    pieces = _CODE.split(text)
    depths = [0, *accumulate((code == "{") - (code == "}") for code in pieces[1::2])]
    known = "\\" in text and not any("\\" in piece for piece in pieces[::2])
    return Raw(text) if known and min(depths) == depths[-1] == 0 else text


def render_rtf(table: Layout, earlier: str = "") -> str:
    """A new document, or the `earlier` one with the table at its end."""
    document = (earlier or _EMPTY_DOCUMENT).rstrip()
    if not (document.startswith(r"{\rtf") and document.endswith("}")):
        raise ValueError("not a document in RTF")
    lines = [document[:-1]]
    for part in flatten(table):
        lines += _rows(part) if isinstance(part, Grid) else [_paragraph(part)]
    return "\n".join([*lines, r"{\pard\par}", "}\n"])


def _escaped(text: str) -> str:
    """ASCII, in which any other letter is the signed numbers of its code in UTF-16."""
    codes = (code for (code,) in struct.iter_unpack("<h", text.encode("utf-16-le")))
    return "".join(
        rf"\u{code}\'3f" if not 0 <= code < 128 else "\\" * (chr(code) in "\\{}") + chr(code)
        for code in codes
    )


def _source(text: str) -> str:
    """The text escaped, apart from the codes of `Raw` text, which a group keeps from spreading."""
    if not (isinstance(text, Raw) and isinstance(with_codes("".join(text)), Raw)):
        return _escaped(text)
    pieces = _CODE.split(text)
    pieces[::2] = map(_escaped, pieces[::2])
    return rf"{{\b0 {''.join(pieces)}}}"


def _paragraph(paragraph: Paragraph) -> str:
    return rf"{{\pard{_LOOKS[paragraph.role]} {_source(paragraph.text)}\par}}"


def _rows(grid: Grid) -> Iterator[str]:
    size, widths = fit_in_points(grid, _PAGE, _PADDING)
    em = size * _TWIPS
    ends = [round(_TWIPS * end) for end in accumulate(widths)]
    hangs = [max(map(hanging, grid.column(at)), default=0) for at in range(len(widths))]
    for number, line in enumerate(grid.lines):
        rules = "".join(rf"\clbrdr{edge[0]}\brdrs\brdrw10" for edge in grid.edges(line))
        repeated = r"\trhdr" if number < grid.headed else ""
        bounds, cells = [], []
        for at, entry in line.placed():
            bounds.append(rf"\clvertalb{rules}\cellx{ends[at + entry.span - 1]}")
            right = max(hangs[at] - hanging(entry), 0) if entry.align == "right" else 0
            cells.append(
                rf"\pard\intbl\q{entry.align[0]}\li{em * entry.indented:.0f}\ri{em * right:.0f}"
                rf"\sb{em / 2 if line.spaced else _TWIPS:.0f}\fs{2 * size:.0f}\b{entry.bold:d} "
                rf"{_source(entry.head)}{_escaped(entry.tail)}\cell"
            )
        opening = rf"\trowd\trgaph{_PADDING * _TWIPS // 2}\trkeep{repeated}"
        yield rf"{{{opening}{''.join(bounds)}{''.join(cells)}\row}}"
