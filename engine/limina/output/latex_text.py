"""Users' text in LaTeX: how it is escaped, and which engine and fonts its letters need."""

import re
import unicodedata

from limina.output.layout import Raw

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
# What pdfLaTeX sets with no package: these signs, and European letters with one of these accents.
_SIGNS = set("\xa0¡¢£¥§©ª®°±³µ¶·¹º¼½¾¿ÆØßæ÷øıŁłŒœ–—‘’“”†‡•…‰€™×ȘșȚț")
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")
# For each script, fonts that come with Linux, Windows or macOS. The first one found is used.
_CJK_FONTS = ("Noto Serif CJK SC", "SimSun", "Songti SC")
_OTHER_FONTS = ("CMU Serif", "Times New Roman", "Liberation Serif", "DejaVu Serif")


def escaped(text: str) -> str:
    """LaTeX source that prints this text. `Raw` text is source already."""
    return text if isinstance(text, Raw) else re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def foreign_letters(source: str) -> str:
    """The letters of the source at which pdfLaTeX would stop, each once."""
    return "".join(letter for letter in dict.fromkeys(source) if not _is_known(letter))


def _is_known(letter: str) -> bool:
    if letter.isascii() or letter in _SIGNS:
        return True
    return letter < "\u0180" and unicodedata.normalize("NFD", letter)[1:] in _ACCENTS


def font_preamble(letters: str) -> list[str]:
    """The lines with which XeLaTeX sets these letters. Its own font has all the Latin ones."""
    lines = [r"\usepackage{fontspec}"]
    if all(unicodedata.name(letter, "").startswith("LATIN") for letter in letters):
        return lines
    wide = any(unicodedata.east_asian_width(letter) == "W" for letter in letters)
    choice = ""
    for font in reversed(_CJK_FONTS if wide else _OTHER_FONTS):
        choice = rf"\IfFontExistsTF{{{font}}}{{\setmainfont{{{font}}}}}{{{choice}}}"
    return [*lines, choice, r'\XeTeXlinebreaklocale "zh"'] if wide else [*lines, choice]
