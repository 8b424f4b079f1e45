"""Read the lists of coefficients that `test` and `constraint` share, as forms that equal 0."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.core.parameter_names import Name, equations, find_all, locate
from limina.language.equations import find_equation
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.language.trees import Coefficient, Identifier
from limina.symbolic.linear import LinearReader, sides

_EQUATIONS = re.compile(r"\[\0*\]\s*(:.*)?")
_NAME = re.compile(r"/?[^\s\-+*/^=]+")


def is_list(text: Fragment) -> bool:
    """Whether the text lists coefficients or equations, and so is not an expression."""
    if _EQUATIONS.fullmatch(text.outline):
        return True
    words = text.words()
    return bool(words) and all(_NAME.fullmatch(word.outline) for word in words)


def check_list_options(items: Sequence[Fragment], options: Options) -> None:
    """Raise r(198) if `constant` or `common` is given with no whole equation to apply to."""
    whole = [
        item for item in items if _EQUATIONS.fullmatch(item.outline) and ":" not in item.outline
    ]
    if not whole:
        options.refuse(["constant"], "is for [equation] and [one = other]")
    if not any("=" in item.text for item in whole):
        options.refuse(["common"], "is for [one = other]")


@dataclass(frozen=True)
class CoefficientLists:
    """Reads `x z`, `[eq]`, `[eq]: x z`, `[eq1 = eq2]`, `[eq1 = eq2]: x z` and `exp = exp`."""

    reader: LinearReader
    bases: Collection[int]  # the positions of base levels
    options: Options  # may hold `constant` and `common`

    @property
    def names(self) -> Sequence[Name]:
        return self.reader.names

    def forms(self, text: Fragment) -> list[Floats]:
        """The forms that one list, or one chain of equalities, sets to 0."""
        if _EQUATIONS.fullmatch(text.outline):
            return self._across(*text.partition(":"))
        if is_list(text):
            return [form for word in text.words() for form in self._named(word)]
        return self.reader.equations(text)

    def _named(self, word: Fragment) -> list[Floats]:
        may_be_sigma = re.match(r"/sigma$|(_b)?\[/?\w*sigma[\]:]", word.text)
        if may_be_sigma and (sigma := self.reader.sigma(parse_expression(word))) is not None:
            return [sigma]
        return [self.form(at) for at in self._positions(word)]

    def _positions(self, word: Fragment, equation: str = "") -> list[int]:
        """A bare name stands for its coefficient in every equation that has one."""
        name = Name.parse(word.text)
        if not find_all(self.names, name):
            if word.text.startswith("i."):
                advice = f"to test them all, type testparm {word}"
                raise word.error(111, f"name each level of the factor; {advice}")
            node = parse_expression(word)
            if isinstance(node, Coefficient) and node.kind == "_b":
                return [
                    locate(self.names, Name(node.name.equation or equation, node.name.name), word)
                ]
            if not isinstance(node, Identifier):
                raise word.error(198, f"{word} is not the name of a coefficient")
        name = Name(name.equation or equation, name.name)
        full = self.names[locate(self.names, name, word)]
        return (
            find_all(self.names, full._replace(equation=""))
            if not name.equation
            else [self.names.index(full)]
        )

    def _across(self, bracket: Fragment, listed: Fragment | None) -> list[Floats]:
        """`[one]`, whose coefficients are 0, or `[one = other]`, whose coefficients are equal."""
        named = [self.equation(word) for word in sides(bracket[1:-1])]
        if listed is None:
            columns = self._shared(named, bracket)
        else:
            words = listed.words()
            columns = [[self._positions(word, one)[0] for one in named] for word in words]
        if not columns:
            raise bracket.error(111, "there are no coefficients here")
        if len(named) == 1:
            return [self.form(at) for (at,) in columns]
        others = range(1, len(named))
        return [self.form(one[0]) - self.form(one[at]) for at in others for one in columns]

    def _shared(self, named: list[str], bracket: Fragment) -> list[list[int]]:
        """For each coefficient that all these equations have, its position in each."""
        names, columns = self.names, []
        for equation, name in names:
            if equation not in named or (name == "_cons" and "constant" not in self.options):
                continue
            column = [at for one in named for at in find_all(names, Name(one, name))[:1]]
            bases = {at in self.bases for at in column}
            if len(column) < len(named):
                if "common" not in self.options:
                    message = "is not in all these equations; option common takes those that are"
                    raise bracket.error(111, f"{name} {message}")
            elif len(bases) > 1:
                raise bracket.error(322, f"{name} is the base level in only some of the equations")
            elif bases == {False} and column not in columns:
                columns.append(column)
        return columns

    def equation(self, word: Fragment) -> str:
        known = equations(self.names)
        return known[find_equation(word, known)]

    def form(self, position: int) -> Floats:
        return np.eye(1, len(self.names) + 1, position)[0]
