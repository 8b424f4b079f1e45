"""Read a list of regressors in factor-variable notation: `i.a c.x##ib2.b L.(y z)`."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from functools import reduce

from limina.core.errors import LiminaError
from limina.core.timeseries import Operator, split_operator
from limina.design.terms import Atom, Term
from limina.language.fragment import Fragment
from limina.language.numbers import integers
from limina.language.varlist import varlist

MAX_TERMS = 10_000


_ITEM = re.compile(r"[^\s#-]+(?:\s*(?:##?|-)\s*[^\s#-]+)*|\S")


_PREFIX = re.compile(r"((?:\w|\(\0*\))+)\.")


_OPERATOR = re.compile(r"(bn|[ibcoLFDS]|(?=[\d(]))(\d+|\([^()]*\))?", re.IGNORECASE)


_BASES = {"first": "first", "last": "last", "freq": "freq", "frequent": "freq"}


def parse_terms(text: Fragment, known: Collection[str]) -> list[Term]:
    """The terms listed, with `##` and parentheses multiplied out."""
    terms = []
    for found in _ITEM.finditer(text.outline):
        terms += _item(text[found.start() : found.end()], known)
    return terms


def _item(item: Fragment, known: Collection[str]) -> list[Term]:
    if "#" not in item.outline:
        return _operand(item, known)

    def crossed(left: list[Term], right: list[Term]) -> list[Term]:
        if len(left) * len(right) > MAX_TERMS:
            raise item.error(103, f"this expands to more than {MAX_TERMS:,} terms")
        return [one + other for one in left for other in right]

    def factors(operand: Fragment) -> list[Term]:
        if not operand:
            raise item.error(198, "# needs a variable on each side")
        return [
            tuple(replace(atom, factor=atom.factor is not False) for atom in term)
            for term in _operand(operand, known)
        ]

    products = [reduce(crossed, map(factors, part.split("#"))) for part in item.split("##")]
    return reduce(lambda left, right: left + right + crossed(left, right), products)


def _operand(operand: Fragment, known: Collection[str]) -> list[Term]:
    if prefix := _PREFIX.match(operand.outline):
        rest = operand[prefix.end() :]
        terms = _operand(rest, known) if rest else []
        if not terms:
            raise operand.error(198, "a variable must follow this operator")
        return _operated(operand[: prefix.end(1)], terms)
    inside = operand.inside()
    if inside is not None:
        return parse_terms(inside, known)
    return [(Atom(name, operand),) for name in varlist(operand, known)]


def _operated(prefix: Fragment, terms: list[Term]) -> list[Term]:
    """The terms under a prefix such as `ib2`, `c`, `1b` or `L(1/3)`."""
    position, typed_levels = 0, False
    while position < len(prefix.text):
        found = _OPERATOR.match(prefix.text, position)
        if found is None or found.end() == position:
            raise prefix.error(198, f"{prefix}. is not a factor-variable or time-series operator")
        letter, position = found[1].lower(), found.end()
        argument = prefix[found.start(2) : position] if found[2] else None
        argument = argument and (argument.inside() or argument)
        if letter in ("l", "f", "d", "s"):
            orders = integers(argument, low=0) if argument else [1]
            if max(orders) > 999:
                raise prefix.error(125, "the order of a time-series operator may be at most 999")
            terms = [_lagged(term, f"{letter}{order}") for term in terms for order in orders]
            continue
        typed_levels |= letter in ("", "i") and argument is not None
        if (letter in ("c", "bn") and argument) or (
            letter == "b" and not (argument or typed_levels)
        ):
            raise prefix.error(198, f"{prefix}. is not a factor-variable operator")
        terms = [tuple(_marked(atom, letter, argument) for atom in term) for term in terms]
    return terms


def _lagged(term: Term, operators: str) -> Term:
    def lagged(name: str) -> str:
        inner, bare = split_operator(name)
        return Operator.parse(f"{operators}{inner}").on(bare)

    return tuple(replace(atom, variable=lagged(atom.variable)) for atom in term)


def _marked(atom: Atom, letter: str, argument: Fragment | None) -> Atom:
    if letter == "o" and argument is None:
        return replace(atom, omitted=True)
    if atom.factor is (letter == "c"):
        message = f"{atom.variable} is marked both as a factor and as continuous"
        raise LiminaError(198, message, atom.at)
    atom = replace(atom, factor=letter != "c")
    if letter == "bn":
        return replace(atom, base="none")
    if letter == "b":
        return replace(atom, base=_base(argument) if argument else (atom.levels or (None,))[0])
    if argument is None:
        return atom
    levels = tuple(integers(argument, low=0))
    return replace(atom, omitted=levels) if letter == "o" else replace(atom, levels=levels)


def _base(argument: Fragment) -> int | str:
    if re.fullmatch(r"[0-9]{1,15}", argument.text):
        return int(argument.text)
    if re.fullmatch(r"#[1-9][0-9]{0,5}", argument.text):
        return argument.text
    if argument.text not in _BASES:
        raise argument.error(198, "a base is a level, first, last, freq, or # and a rank")
    return _BASES[argument.text]
