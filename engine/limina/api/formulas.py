"""Split a formula into outcomes, terms and random effects. It needs no data.

formulaic does the parsing. It does not know lme4's bars, so each `(effects | groups)` is taken
out first, and its two sides are parsed as formulas of their own.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.algos.tokenize import tokenize

from limina.api import transforms
from limina.core.errors import LiminaError

Product: TypeAlias = tuple[ast.expr, ...]  # the columns or expressions that a term multiplies
_BAR = "__random_effects_"  # with a number, it stands in for a term that has a bar


@dataclass(frozen=True)
class Sum:
    products: tuple[Product, ...]
    constant: bool


@dataclass(frozen=True)
class RandomTerm:
    """`(effects | a:b)`. A term with `a/b` is read as one with `a` and one with `a:b`."""

    effects: Sum
    groups: tuple[str, ...]  # the headings of the columns whose combinations are the groups
    correlated: bool  # it has one bar, and not two
    selection: Sum | None = None  # the same groups' effects in a hurdle's selection


def split_sides(formula: str) -> tuple[str, str]:
    """The text before and after `~`. Without one, all of it is the right-hand side."""
    if not isinstance(formula, str):
        raise LiminaError(109, f"a formula must be text, not {type(formula).__name__}")
    with _reading(formula):
        tildes = [token for token in _tokens(formula, "operator") if "~" in token.token]
    if not tildes:
        return "", formula
    at = formula.index("~", tildes[0].source_start)
    return formula[:at].strip(), formula[at + 1 :]


def read_outcomes(text: str) -> list[ast.expr]:
    products = _read_sum(f"0 + {text}").products if text else ()
    if any(len(product) > 1 for product in products):
        raise LiminaError(198, f"to compute an outcome, write I({text})")
    return [product[0] for product in products]


def read_right_side(text: str) -> tuple[Sum, list[RandomTerm]]:
    """The fixed part of a right-hand side, and its random effects."""
    if not text.strip():
        raise LiminaError(100, "the formula has no terms; for a constant alone, write 1")
    bars, random = _find_bars(text), list[RandomTerm]()
    for number, (start, bar, end) in reversed(list(enumerate(bars))):
        random[:0] = _read_random(text[start + 1 : bar], text[bar:end])
        text = f"{text[:start]} {_BAR}{number} {text[end + 1 :]}"
    whole = _read_sum(text)
    marked = [product for product in whole.products if any(map(_is_bar, product))]
    if len(marked) != len(bars) or any(len(product) > 1 for product in marked):
        raise LiminaError(198, "random effects can only be added, as in x + (1 | group)")
    fixed = tuple(product for product in whole.products if product not in marked)
    return Sum(fixed, whole.constant), random


def _is_bar(node: ast.expr) -> bool:
    return isinstance(node, ast.Name) and node.id.startswith(_BAR)


def _find_bars(text: str) -> list[tuple[int, int, int]]:
    """For each random term, the positions of its opening parenthesis, bar and closing one."""
    found, opened, bar, depth = [], [], None, 0
    with _reading(text):
        tokens = _tokens(text, "context", "operator")
    for token in tokens:
        if token.token == "(":
            opened.append(token.source_start)
        elif token.token == ")" and opened:
            if bar is not None and len(opened) == depth:
                found.append((opened[-1], bar, token.source_start))
                bar = None
            opened.pop()
        elif "|" in token.token:
            if bar is not None or not opened:
                raise LiminaError(198, "each | needs parentheses of its own, as in (1 | group)")
            bar, depth = text.index("|", token.source_start), len(opened)
    if opened:
        raise LiminaError(132, f"a parenthesis is not closed in {text.strip()}")
    return found


def _read_random(effects: str, rest: str) -> list[RandomTerm]:
    correlated = not rest.startswith("||")
    grouping = rest[1 if correlated else 2 :].strip()
    if not (effects.strip() and grouping):
        raise LiminaError(198, "a bar needs effects before it and groups after, as in (1 | group)")
    levels, terms = _read_sum(f"0 + {grouping}"), []
    for product in levels.products:
        terms.append(tuple(node.id for node in product if isinstance(node, ast.Name)))
    if not terms or levels.constant or list(map(len, terms)) != list(map(len, levels.products)):
        raise LiminaError(198, f"groups are columns, as in a, a/b or a:b; not {grouping}")
    return [RandomTerm(_read_sum(effects), groups, correlated) for groups in terms]


@lru_cache(maxsize=256)  # cross-validation fits one formula many times
def _read_sum(text: str) -> Sum:
    with _reading(text):
        if any(token.token == "." for token in _tokens(text, "value", "name", "operator")):
            raise LiminaError(198, "name the columns in the formula; a dot cannot stand for them")
        terms = Formula(text)
    if not isinstance(terms, SimpleFormula):
        raise LiminaError(198, "a formula has one ~, with the outcome before it")
    products, constant = [], False
    for term in terms:
        if str(term) == "1":
            constant = True
        else:
            products.append(tuple(map(_expression, term.factors)))
    return Sum(tuple(products), constant)


def _expression(factor: Any) -> ast.expr:
    if factor.eval_method.value == "literal":
        raise LiminaError(198, f"{factor.expr} is not a term; put arithmetic inside I()")
    if factor.eval_method.value == "lookup":
        return ast.Name(factor.expr)
    return transforms.parse(factor.expr)


def _tokens(text: str, *kinds: str) -> list[Any]:
    return [token for token in tokenize(text) if token.kind and token.kind.value in kinds]


@contextmanager
def _reading(text: str) -> Iterator[None]:
    """Turn formulaic's errors into ours."""
    try:
        yield
    except (FormulaicError, SyntaxError) as error:
        cause = str(error).partition("\n")[0]
        raise LiminaError(198, f"cannot read the formula {text.strip()!r}: {cause}") from None
