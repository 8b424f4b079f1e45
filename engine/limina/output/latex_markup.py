r"""Recognize the LaTeX that users of `esttab` type into titles and labels, such as `$R^2$`.

Only the commands listed here are taken as markup, so that no label can read a file or stop the
compiler. Text with any other command, or with unpaired braces, is printed as it was typed.
"""

import re
from itertools import accumulate

from limina.output.latex_text import escaped
from limina.output.layout import Raw

_OF_MATH = """alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi
pi rho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi
Omega times cdot pm le leq ge geq ne neq approx sim infty in to rightarrow dagger ddagger ast star
circ prime partial sum mid ell ln log exp min max Pr"""
_OTHERS = """hat widehat bar overline tilde frac sqrt left right mathrm mathit mathbf text textbf
textit textsc textrm texttt emph underline textsuperscript textsubscript bf it em bfseries itshape
small footnotesize scriptsize tiny normalsize large hspace vspace quad qquad enspace hfill phantom
hphantom mbox ensuremath label ref eqref cite citet citep sym dag ddag ldots dots pounds euro S
textless textgreater textdollar textendash textemdash newline shortstack makecell multicolumn
hline midrule cmidrule addlinespace checkmark"""
_MATH, _KNOWN = set(_OF_MATH.split()), {*_OF_MATH.split(), *_OTHERS.split()}
# A dollar sign opens a formula only where it cannot be a currency's: not in US$, ($) or $5 to $9.
_FORMULA = r"(?:(?<![\w\\])\$(?![\s)/,])|\$(?=[\^_\\]))[^$]*[^\s$\\]\$(?!\d)|\\\(.+?\\\)"
_MARKUP = re.compile(
    rf"({_FORMULA}|\\(?:label|ref|eqref|cite[tp]?)\{{[\w:.,\- ]*\}}|\\[a-zA-Z]+|\\.|[{{}}])"
)


def as_meant(text: str) -> str:
    """The text as `Raw` source if it holds sound markup, with all else in it escaped."""
    if isinstance(text, Raw) or not re.search(rf"\\|{_FORMULA}", text) or not _is_sound(text):
        return text
    pieces = _MARKUP.split(text)
    pieces[::2] = map(escaped, pieces[::2])
    pieces[1::2] = (
        rf"\ensuremath{{{piece}}}"
        if piece[1:] in _MATH
        else re.sub(r"(?<!\\)([%&#])", r"\\\1", piece)
        for piece in pieces[1::2]
    )
    return Raw("".join(pieces))


def _is_sound(text: str) -> bool:
    tokens = re.findall(r"\\[a-zA-Z]+|\\.?|[{}]", text)
    depths = [0, *accumulate((token == "{") - (token == "}") for token in tokens)]
    signs = {f"\\{sign}" for sign in "%&_#${}() ,;:!'\"`^~\\"}
    known = all(token in "{}" or token in signs or token[1:] in _KNOWN for token in tokens)
    paired = min(depths) == depths[-1] == 0 and tokens.count(r"\(") == tokens.count(r"\)")
    doubled = any(re.search(r"_\w+_|[_^]\$", formula) for formula in re.findall(_FORMULA, text))
    return known and paired and not doubled
