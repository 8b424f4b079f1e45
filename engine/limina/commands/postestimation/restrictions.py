"""Read the linear restrictions of `test` and `testparm`, as forms that are to equal 0."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from limina.commands.estimation.constraint import linear_reader
from limina.commands.postestimation.wald import parenthesized
from limina.commands.state import State
from limina.design.columns import Part
from limina.design.terms import Term, parse_terms
from limina.estimation.fit import Fit, Parameter
from limina.estimation.linear import sides
from limina.language.arrays import Floats
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.matrix import FREE, Name, equations, find_all, find_equation
from limina.language.options import Options
from limina.language.timeseries import split_operator
from limina.language.trees import Coefficient, Identifier

_EQUATIONS = re.compile(r"\[\0*\]\s*(:.*)?")
_NAME = re.compile(r"/?[^\s\-+*/^=]+")


@dataclass(frozen=True)
class Restrictions:
    state: State
    fit: Fit
    options: Options

    def specified(self, text: Fragment) -> list[Floats]:
        """The restrictions of `test`, in any of its forms."""
        items = parenthesized(text)
        whole = [
            one for one in items if _EQUATIONS.fullmatch(one.outline) and ":" not in one.outline
        ]
        if not whole:
            self.options.refuse(["constant"], "is for test [equation] and test [one = other]")
        if not any("=" in one.text for one in whole):
            self.options.refuse(["common"], "is for test [one = other]")
        return [form for item in items for form in self._item(item)]

    def matching(self, text: Fragment) -> tuple[list[Floats], list[str]]:
        """The restrictions of `testparm`, and notes on what it names that is not among them."""
        parameters, chosen, notes = self.fit.parameters, list[int](), []
        word = self.options.get("equation")
        equation = None if word is None else self._equation(word)
        own = [split_operator(part.variable)[1] for one in parameters for part in _parts(one)]
        for term in parse_terms(text, dict.fromkeys([*self.state.data.variables, *own])):
            found = [
                at
                for at, one in enumerate(parameters)
                if equation in (None, one.name.equation) and _belongs(one, term)
            ]
            chosen += found
            if not found and not any(re.search(r"[*?~-]", atom.at.text) for atom in term):
                name = "#".join("i." * bool(atom.factor) + atom.variable for atom in term)
                notes.append(f"Note: {name} has no coefficient to test.")
        omissions = {at: _omission(parameters[at]) for at in sorted(set(chosen))}
        lost = [at for at, reason in omissions.items() if reason not in ("", "base")]
        notes += [f"Note: {parameters[at].name} is omitted, so it is not tested." for at in lost]
        kept = [at for at, reason in omissions.items() if not reason]
        if not kept:
            raise text.error(111, "no estimated coefficient matches; a factor needs i. before it")
        if "equal" not in self.options:
            return [self._form(at) for at in kept], notes
        first, *others = (
            at for at in kept if parameters[at].name.equation == parameters[kept[0]].name.equation
        )
        if not others:
            raise text.error(102, "option equal needs two coefficients in one equation")
        return [self._form(at) - self._form(first) for at in others], notes

    def _item(self, text: Fragment) -> list[Floats]:
        if _EQUATIONS.fullmatch(text.outline):
            return self._across(*text.partition(":"))
        words = text.words()
        if words and all(_NAME.fullmatch(word.outline) for word in words):
            return [self._form(at) for word in words for at in self._positions(word)]
        return linear_reader(self.state, self.fit.names).equations(text)

    def _positions(self, word: Fragment, equation: str = "") -> list[int]:
        """A bare name stands for its coefficient in every equation that has one."""
        name = Name.parse(word.text)
        if not find_all(self.fit.names, name):
            if word.text.startswith("i."):
                raise word.error(111, f"to test all the levels of a factor, type testparm {word}")
            node = parse_expression(word)
            if isinstance(node, Coefficient) and node.kind == "_b":
                return [
                    self.fit.position(Name(node.name.equation or equation, node.name.name), word)
                ]
            if not isinstance(node, Identifier):
                raise word.error(198, f"{word} is not the name of a coefficient")
        name = Name(name.equation or equation, name.name)
        full = self.fit.names[self.fit.position(name, word)]
        return (
            find_all(self.fit.names, full._replace(equation=""))
            if not name.equation
            else [self.fit.names.index(full)]
        )

    def _across(self, bracket: Fragment, listed: Fragment | None) -> list[Floats]:
        """`[one]`, whose coefficients are 0, or `[one = other]`, whose coefficients are equal."""
        named = [self._equation(word) for word in sides(bracket[1:-1])]
        if listed is None:
            columns = self._shared(named, bracket)
        else:
            words = listed.words()
            columns = [[self._positions(word, one)[0] for one in named] for word in words]
        if not columns:
            raise bracket.error(111, "there are no coefficients to test here")
        if len(named) == 1:
            return [self._form(at) for (at,) in columns]
        others = range(1, len(named))
        return [self._form(one[0]) - self._form(one[at]) for at in others for one in columns]

    def _shared(self, named: list[str], bracket: Fragment) -> list[list[int]]:
        """For each coefficient that all these equations have, its position in each."""
        names, columns = self.fit.names, []
        for parameter in self.fit.parameters:
            equation, name = parameter.name
            if equation not in named or (name == "_cons" and "constant" not in self.options):
                continue
            column = [at for one in named for at in find_all(names, Name(one, name))[:1]]
            bases = {_omission(self.fit.parameters[at]) == "base" for at in column}
            if len(column) < len(named):
                if "common" not in self.options:
                    message = "is not in all these equations; option common tests those that are"
                    raise bracket.error(111, f"{name} {message}")
            elif len(bases) > 1:
                raise bracket.error(322, f"{name} is the base level in only some of the equations")
            elif bases == {False} and column not in columns:
                columns.append(column)
        return columns

    def _equation(self, word: Fragment) -> str:
        known = equations(self.fit.names)
        return known[find_equation(word, known)]

    def _form(self, position: int) -> Floats:
        return np.eye(1, len(self.fit.b) + 1, position)[0]


def _omission(parameter: Parameter) -> str:
    return parameter.column.omission if parameter.column else ""


def _parts(parameter: Parameter) -> tuple[Part, ...]:
    """The variables of a coefficient. Posted results may have only a name to tell them by."""
    if parameter.column or parameter.name.equation == FREE:
        return parameter.column.parts if parameter.column else ()
    pieces = parameter.name.name.split("#")
    found = [re.fullmatch(r"(?:([0-9]+)[a-z]*\.|co?\.)?(.*)", piece) for piece in pieces]
    return tuple(Part(one[2], int(one[1]) if one[1] else None) for one in found if one)


def _belongs(parameter: Parameter, term: Term) -> bool:
    parts = sorted(_parts(parameter), key=lambda part: (part.variable, part.level is None))
    atoms = sorted(term, key=lambda atom: (atom.variable, not atom.factor))
    return len(parts) == len(atoms) and all(
        part.variable == atom.variable
        and bool(atom.factor) == (part.level is not None)
        and (atom.levels is None or part.level in atom.levels)
        for part, atom in zip(parts, atoms, strict=True)
    )
