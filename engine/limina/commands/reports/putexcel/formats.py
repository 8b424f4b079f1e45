"""The options of putexcel that format cells. Each changes only what it names."""

import re
from copy import copy
from typing import Any

from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options

_NUMBER_FORMATS = {
    "general": "General",
    "number": "0",
    "number_d2": "0.00",
    "number_sep": "#,##0",
    "number_sep_d2": "#,##0.00",
    "number_sep_negbra": "#,##0;(#,##0)",
    "number_sep_d2_negbra": "#,##0.00;(#,##0.00)",
    "number_d2_sep_negbra": "#,##0.00;(#,##0.00)",
    "currency": '"$"#,##0',
    "currency_d2": '"$"#,##0.00',
    "percent": "0%",
    "percent_d2": "0.00%",
    "scientific_d2": "0.00E+00",
    "text": "@",
}
_HORIZONTAL = {"left": "left", "hcenter": "center", "right": "right"}
_VERTICAL = {"top": "top", "vcenter": "center", "bottom": "bottom"}
_FONT = {"bold": "bold", "italic": "italic", "underline": "underline", "strikeout": "strike"}
_SIDES = ("left", "right", "top", "bottom")
_LINES = ("thin", "medium", "thick", "dashed", "dotted", "double", "hair", "none")
FORMAT_OPTIONS = (
    Option("NFORmat", "a code such as 0.000, or a name such as number_d2 or percent", "format"),
    *(Option(name, f"align the text: {place}") for name, place in _HORIZONTAL.items()),
    *(Option(name, f"align the text vertically: {place}") for name, place in _VERTICAL.items()),
    Option("TXTWrap", "wrap the text"),
    Option("TXTINdent", "indent the text by so many steps", "#"),
    Option("TXTROTate", "turn the text, in degrees", "#"),
    Option("merge", "merge the cells of each range"),
    Option("unmerge", "undo that"),
    Option("BORder", "all, left, right, top or bottom", "side[, style[, colour]]", repeat=True),
    Option("FPATtern", "solid or none", "pattern[, colour]"),
    Option("font", "the font", "name[, size[, colour]]"),
    *(Option(name, f"make the text {name}") for name in _FONT),
    *(Option(f"no{name}", f"undo {name}") for name in _FONT),
    Option("OVERWRitefmt", "first clear the cells' formats"),
)


def format_cells(cells: list[Any], options: Options) -> None:
    """Apply the options to these cells of openpyxl's."""
    from openpyxl.styles import PatternFill

    changes = {
        "alignment": _alignment(options),
        "font": _font(options),
        "border": _border(options),
    }
    fill = None
    if text := options.get("fpattern"):
        pattern, *colours = text.split(",")
        solid = keyword(_bare(pattern), ["solid", "none"], "fpattern()") == "solid"
        fill = PatternFill(
            "solid" if solid else None, _colour(colours[0]) if colours else "000000"
        )
    code = options.text("nformat")
    if re.fullmatch(r"[a-z]+(_[a-z0-9]+)+", code) and code not in _NUMBER_FORMATS:
        raise options.at("nformat").error(198, "give this format as Excel's code, such as 0.000")
    for cell in cells:
        if "overwritefmt" in options:
            cell.style = "Normal"
        for part, attributes in changes.items():
            if attributes:
                changed = copy(getattr(cell, part))
                for name, value in attributes.items():
                    setattr(changed, name, value)
                setattr(cell, part, changed)
        if fill:
            cell.fill = fill
        if code:
            cell.number_format = _NUMBER_FORMATS.get(code, code)


def _alignment(options: Options) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for attribute, places in (("horizontal", _HORIZONTAL), ("vertical", _VERTICAL)):
        if name := options.one_of(*places):
            changes[attribute] = places[name]
    if "txtwrap" in options:
        changes["wrap_text"] = True
    if "txtindent" in options:
        changes["indent"] = options.integer("txtindent", 0, 0, 15)
    if "txtrotate" in options:
        changes["text_rotation"] = options.integer("txtrotate", 0, 0, 180)
    return changes


def _font(options: Options) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for name, attribute in _FONT.items():
        if given := options.one_of(name, f"no{name}"):
            changes[attribute] = given == name
    if "underline" in changes:
        changes["underline"] = "single" if changes["underline"] else None
    if text := options.get("font"):
        name_word, size, colour = _padded(text, "font")
        if name_word.unquoted():  # A font of the workbook's theme would prevail over the name.
            changes |= {"name": name_word.unquoted(), "scheme": None}
        if size.unquoted():
            changes["size"] = numbers.real(_bare(size), "the font's size", 1, 409)
        if colour:
            changes["color"] = _colour(colour)
    return changes


def _border(options: Options) -> dict[str, Any]:
    from openpyxl.styles import Side

    changes: dict[str, Any] = {}
    for text in filter(None, options.all("border")):
        side, style, colour = _padded(text, "border")
        place = keyword(_bare(side), ["all", *_SIDES], "border()")
        line = keyword(_bare(style), _LINES, "the border's style") if style else "thin"
        drawn = Side(None if line == "none" else line, _colour(colour) if colour else None)
        changes |= dict.fromkeys(_SIDES if place == "all" else [place], drawn)
    return changes


def _padded(text: Fragment, option: str) -> list[Fragment]:
    """The three arguments, of which the last two may be left out."""
    parts = text.split(",")
    if len(parts) > 3:
        raise text.error(198, f"{option}() takes at most three arguments")
    return [*parts, text[:0], text[:0]][:3]


def _bare(word: Fragment) -> Fragment:
    return Fragment.of(word.unquoted()) if word.is_quoted else word


def _colour(word: Fragment) -> str:
    """The hexadecimal code of a colour's name on the web, or of "R G B"."""
    from matplotlib.colors import CSS4_COLORS

    text = word.unquoted()
    if text.lower() in CSS4_COLORS:
        return str(CSS4_COLORS[text.lower()])[1:]
    parts = [int(part) if part.isdecimal() else 256 for part in text.split()]
    if len(parts) != 3 or max(parts) > 255:
        raise word.error(198, 'give a colour by its name, or as "R G B"')
    return bytes(parts).hex()
