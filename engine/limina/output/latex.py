"""Write a table in LaTeX. It needs no package, and no particular font encoding."""

import re

from limina.output.layout import Layout
from limina.output.sheet import Grid, Paragraph, SheetCell, flatten

# pdfLaTeX stops at these letters, which are common in labels.
_SYMBOLS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩµ≤≥≠±×≈∞"
_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho
sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega mu
leq geq neq pm times approx infty"""
_ESCAPES = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        **{symbol: f"$\\{name}$" for symbol, name in zip(_SYMBOLS, _NAMES.split(), strict=True)},
        "−": "$-$",
        "²": "$^2$",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': "''",
        # At the start of a row, either would be read as an argument of the \\ before it.
        "[": "{[}",
        "*": "{*}",
    }
)
_PREAMBLE = "\\documentclass{article}\n\\begin{document}\n"
_A_PAGE = 44  # rows; a float with more would run off the page


def render_latex(table: Layout, whole: bool = True) -> str:
    """A `table` environment; with `whole`, a document around it that compiles by itself."""
    parts = list(flatten(table))
    long = whole and sum(len(part.lines) for part in parts if isinstance(part, Grid)) > _A_PAGE
    body = "\n".join(
        _grid(one, "longtable" if long else "tabular")
        if isinstance(one, Grid)
        else _paragraph(one, floating=not long)
        for one in parts
    )
    if long:
        preamble = _PREAMBLE.replace("\n", "\n\\usepackage{longtable}\n", 1)
        return f"{preamble}\\centering\n{body}\n\\end{{document}}\n"
    body = f"\\begin{{table}}[htbp]\n\\centering\n{body}\n\\end{{table}}\n"
    return f"{_PREAMBLE}{body}\\end{{document}}\n" if whole else body


def _escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def _paragraph(paragraph: Paragraph, floating: bool) -> str:
    text = _escaped(paragraph.text)
    if paragraph.role == "title" and floating:
        return f"\\caption{{{text}}}\\smallskip"
    if paragraph.role == "note":
        return f"\\par\\smallskip{{\\footnotesize {text}\\par}}"
    return f"{{{text}\\par}}"


def _grid(grid: Grid, environment: str) -> str:
    # Tails get a column of their own, hard against the numbers, so that the digits line up.
    split = [any(map(_hangs, grid.column(at))) for at in range(len(grid.aligns))]
    columns = ["r@{}l" if two else one[0] for one, two in zip(grid.aligns, split, strict=True)]
    lines = [f"\\begin{{{environment}}}{{{''.join(columns)}}}", r"\hline"]
    for line in grid.lines:
        cells = []
        for at, entry in line.placed():
            width = entry.span + sum(split[at : at + entry.span])
            whole = _head(entry) + _escaped(entry.tail)
            if entry.number and entry.align == "right" and split[at]:
                cells.append(f"{_head(entry)} & {_escaped(entry.tail)}")
            elif width > 1 or entry.align != grid.aligns[at]:
                align = entry.align[0]
                merged = f"\\multicolumn{{{width}}}{{{align}}}{{{whole}}}"
                cells.append(merged if entry.head else "&" * (width - 1))
            else:
                cells.append(whole)
        if line.ruled:
            lines.append(r"\hline")
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\hline", f"\\end{{{environment}}}"])


def _hangs(entry: SheetCell) -> bool:
    return bool(entry.tail) and entry.align == "right"


def _head(entry: SheetCell) -> str:
    text = _escaped(entry.head)
    if entry.number:
        text = re.sub(r"-(?=[\d.])", "$-$", text)
    indent = r"\quad " * entry.indented
    return indent + (f"\\textbf{{{text}}}" if entry.bold else text)
