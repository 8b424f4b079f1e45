"""Write a table in the formats that a spreadsheet opens and that need no library.

These are delimited text, and the XML workbook of Excel 2003, which `outreg2` users name .xls.
"""

import csv
import io
import math
import re
from html import escape

from limina.core.formats import parse_format
from limina.output.layout import Formatted, Layout
from limina.output.sheet import Grid, Line, SheetCell, flatten, printable

_NUMBER = re.compile(r"[-+]?(\d[\d,]*\.?\d*|\.\d+)(e[-+]?\d+)?")
_DIGITS_AND_SIGNS = re.compile(r"(?=.*\d)[-+\d.,/:*e()\[\] ]+")
_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_EMPTY_WORKBOOK = f"""<?xml version="1.0" encoding="UTF-8"?>
<?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="{_NAMESPACE}" xmlns:ss="{_NAMESPACE}">
<Styles>
</Styles>
<Worksheet ss:Name="Table"><Table>
</Table></Worksheet>
</Workbook>
"""


def render_delimited(table: Layout, delimiter: str, plain: bool = False) -> str:
    """A line for each paragraph and each row, with the numbers as the table shows them.

    A spreadsheet would read the standard error (0.12) as -0.12, and the label 1-2 as a date. So
    such a cell is written as ="(0.12)", unless the file is to be `plain`.
    """
    contents = io.StringIO()
    writer = csv.writer(contents, delimiter=delimiter, lineterminator="\n")
    for part in flatten(table):
        for texts in (
            [line.texts() for line in part.lines] if isinstance(part, Grid) else [[part.text]]
        ):
            writer.writerow(_guarded(text, plain) for text in texts)
    return contents.getvalue()


def _guarded(text: str, plain: bool) -> str:
    bare = text.strip()
    if _NUMBER.fullmatch(bare):
        return bare
    if _DIGITS_AND_SIGNS.fullmatch(bare) and not plain:
        return f'="{bare}"'
    starred = _NUMBER.fullmatch(bare.rstrip("*+"))
    return f"'{text}" if bare[1:] and bare[0] in "=+-@" and not starred else text


def render_xml_workbook(table: Layout, earlier: str = "") -> str:
    """A new workbook, or the `earlier` one with the table below what its last sheet holds."""
    book = earlier or _EMPTY_WORKBOOK
    if not all(tag in book for tag in ("<Styles>", "</Styles>", "</Table>")):
        raise ValueError("not a workbook in XML")
    taken = book.count("<Style ")
    styles: dict[str, str] = {}

    def row(line: Line, edges: list[str], hang: str = "") -> str:
        cells = []
        for entry in line.entries:
            style, data = _xml_cell(entry, edges, hang)
            name = styles.setdefault(style, f"limina{taken + len(styles)}")
            merged = f' ss:MergeAcross="{entry.span - 1}"' if entry.span > 1 else ""
            cells.append(f'<Cell ss:StyleID="{name}"{merged}>{data}</Cell>')
        return f"<Row>{''.join(cells)}</Row>\n"

    rows, letters = ["<Row/>\n"] if earlier else [], []
    for part in flatten(table):
        if not isinstance(part, Grid):
            cell = SheetCell(part.text, align="left", bold=part.role == "title")
            rows.append(row(Line((cell,)), []))
            continue
        tails = (entry.tail for line in part.lines for entry in line.entries)
        hang = max(tails, key=len)
        rows += [
            row(line, [edge.title() for edge in part.edges(line)], hang) for line in part.lines
        ]
        letters = [part.letters(at) for at in range(len(part.aligns))]
    if not earlier:
        rows[:0] = [f'<Column ss:Width="{6 * min(count, 100) + 24}"/>\n' for count in letters]
    for style, name in styles.items():
        declared = f'<Style ss:ID="{name}">{style}</Style>\n'
        # LibreOffice carries a border over to the styles after it, so those with none go first.
        if "<Borders>" in style:
            book = book.replace("</Styles>", declared + "</Styles>", 1)
        else:
            book = book.replace("<Styles>", "<Styles>" + declared, 1)
    before, end, after = book.rpartition("</Table>")
    return before + "".join(rows) + end + after


def _xml_cell(entry: SheetCell, edges: list[str], hang: str) -> tuple[str, str]:
    """The elements of the cell's style, and that of its contents."""
    borders = "".join(
        f'<Border ss:Position="{edge}" ss:LineStyle="Continuous" ss:Weight="1"/>' for edge in edges
    )
    style = f'<Alignment ss:Horizontal="{entry.align.title()}" ss:Indent="{entry.indented}"'
    style += ' ss:WrapText="1"/>' if entry.align == "center" else "/>"
    style += f"<Borders>{borders}</Borders>" if edges else ""
    style += f'<Font ss:Bold="{entry.bold:d}"/>'
    number = entry.number
    if number and number.upper is None and math.isfinite(number.value):
        style += f'<NumberFormat ss:Format="{escape(number_format(number, entry.tail, hang))}"/>'
        return style, f'<Data ss:Type="Number">{float(number.value)!r}</Data>'
    data = f'<Data ss:Type="String">{escape(entry.text)}</Data>' if entry.text else ""
    return style + '<NumberFormat ss:Format="@"/>', data


def number_format(number: Formatted, tail: str, hang: str) -> str:
    """Excel's code for the digits that the table shows. `_c` leaves the room of a letter c."""
    format = parse_format(number.format)
    digits, exponent, _ = format(number.value).partition("e")
    decimals = len(digits.partition(format.point)[2])
    code = "#,##0" if format.commas else "0"
    if decimals:
        code += "." + "0" * decimals
    if exponent:
        code += "E+00"
    before, after = _literal(printable(number.before)), _literal(tail)
    after += "".join("_)" if letter in ")]" else "_*" for letter in hang[len(tail) :])
    # Left to itself, Excel would put the minus sign outside the parentheses.
    return f"{before}{code}{after};{before}-{code}{after}" if before else code + after


def _literal(text: str) -> str:
    return "".join(f"\\{letter}" for letter in text)
