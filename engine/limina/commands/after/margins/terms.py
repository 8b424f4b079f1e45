"""Read a list of terms with contrast operators: `a##b`, `r.a@b`, `p(1/2).a#c.x`, `{a -1 1 0}`."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import reduce

from limina.language.fragment import Fragment
from limina.language.numbers import integers, numlist
from limina.language.varlist import varlist
from limina.postestimation.contrasts.operators import OPERATORS
from limina.postestimation.contrasts.terms import ContrastTerm, Operand

_ITEM = re.compile(r"[^\s#@|]+(?:\s*(?:##?|[@|])\s*[^\s#@|]+)*|\S")
_NAMES = "|".join(sorted([*OPERATORS, "i", "c"], key=len, reverse=True))
_PREFIX = re.compile(rf"({_NAMES})?([0-9]+|\(\0*\))?(?:bn|b([0-9]{{1,15}}))?(?<=.)\.")
_SLOPE = "c"
_MAX_TERMS = 1000
_Product = tuple[Operand, ...]


@dataclass(frozen=True)
class TermReader:
    """`known` are the names that may be abbreviated; a term may use the others' only."""

    known: Collection[str]
    factors: Collection[str]
    continuous: Collection[str] = ()
    lincom: bool = False  # custom weights need not sum to 0

    def terms(self, text: Fragment) -> list[ContrastTerm]:
        """Custom contrasts of the same factors that follow each other make one term."""
        terms: list[ContrastTerm] = []
        for found in _ITEM.finditer(text.outline):
            for term in self._item(text[found.start() : found.end()]):
                if terms and (merged := _merged(terms[-1], term)):
                    terms[-1] = merged
                elif term not in terms:
                    terms.append(term)
        return terms

    def _item(self, item: Fragment) -> list[ContrastTerm]:
        nested = "|" in item.outline
        left, right = item.partition("|" if nested else "@")
        places: list[_Product] = [()] if right is None else self._products(right)
        if any(one.explicit for place in places for one in place):
            raise item.error(198, "no operator may follow @ or |")
        terms = []
        for operands, at in _crossed_pairs(self._products(left), places, item):
            slopes = tuple(one.variables[0] for one in operands if one.operator == _SLOPE)
            term = ContrastTerm(
                tuple(one for one in operands if one.operator != _SLOPE), at, nested, slopes
            )
            if len(set(term.factors)) < len(term.factors):
                raise item.error(198, "a factor may stand only once in a term")
            if term.operands:
                terms.append(term)
        if not terms:
            raise item.error(198, "a term needs a factor")
        return terms

    def _products(self, text: Fragment) -> list[_Product]:
        def crossed(left: list[_Product], right: list[_Product]) -> list[_Product]:
            return [one + other for one, other in _crossed_pairs(left, right, text)]

        parts = [
            reduce(crossed, map(self._operands, part.split("#"))) for part in text.split("##")
        ]
        return reduce(lambda left, right: left + right + crossed(left, right), parts)

    def _operands(self, text: Fragment) -> list[_Product]:
        """The alternatives that one side of a # stands for."""
        if (custom := text.inside("{")) is not None:
            return [(self._custom(custom),)]
        operand, found = Operand(()), _PREFIX.match(text.outline)
        if found:
            operand, text = _operator(found, text), text[found.end() :]
        inside = text.inside()
        if inside and not found:
            return [one for word in inside.words() for one in self._products(word)]
        names = self._names(inside or text, operand.operator == _SLOPE)
        return [(replace(operand, variables=(name,)),) for name in names]

    def _names(self, text: Fragment, continuous: bool = False) -> list[str]:
        allowed = self.continuous if continuous else self.factors
        names = varlist(text, self.known, operators=True)
        if text.text == "_all" or re.search(r"[*?]", text.text):
            names = [name for name in names if name in allowed]
        for name in names:
            if name not in allowed:
                kind = "continuous covariate" if continuous else "factor"
                raise text.error(322, f"{name} is not a {kind} in these estimates")
        if not names:
            raise text.error(198, "a factor variable is needed here")
        return names

    def _custom(self, text: Fragment) -> Operand:
        word, numbers = text.first_word()
        names = [name for part in word.split("#") for name in self._names(part)]
        weights = numlist(numbers)
        size = max(map(abs, weights))
        if not 1e-100 < size < 1e100:
            raise numbers.error(198, "these weights are all 0, or too small or large to square")
        if abs(sum(weights)) > 1e-7 * size and not self.lincom:
            raise numbers.error(198, "a contrast's weights must sum to 0; lincom allows others")
        return Operand(tuple(names), custom=(tuple(weights),))


def _operator(found: re.Match[str], text: Fragment) -> Operand:
    operator, prefix = (found[1] or "").removeprefix("i"), text[: found.end()]
    numbers = text[found.start(2) : found.end(2)] if found[2] else None
    if (operator == _SLOPE and found.end() > 2) or (found[3] and operator not in ("", "r")):
        raise prefix.error(198, f"{prefix} is not a contrast operator")
    chosen = tuple(integers(numbers.inside() or numbers, low=0)) if numbers else ()
    return Operand((), operator, chosen, base=int(found[3]) if found[3] else None)


def _crossed_pairs(
    left: list[_Product], right: list[_Product], at: Fragment
) -> list[tuple[_Product, _Product]]:
    if len(left) * len(right) > _MAX_TERMS:
        raise at.error(103, f"this expands to more than {_MAX_TERMS:,} terms")
    return [(one, other) for one in left for other in right]


def _merged(first: ContrastTerm, second: ContrastTerm) -> ContrastTerm | None:
    (one, *more), (other, *further) = first.operands, second.operands
    alike = replace(first, operands=(*more,)) == replace(second, operands=(*further,))
    if not (alike and one.custom and other.custom and one.variables == other.variables):
        return None
    return replace(first, operands=(replace(one, custom=one.custom + other.custom), *more))
