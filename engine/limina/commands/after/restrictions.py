"""Read the linear restrictions of `test` and `testparm`, as forms that are to equal 0."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from limina.commands.after.wald import parenthesized
from limina.commands.models.shared.coefficient_lists import CoefficientLists, check_list_options
from limina.commands.models.shared.constraint import fitted_reader
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.parameter_names import FREE
from limina.core.timeseries import split_operator
from limina.design.columns import Part
from limina.design.terms import Term
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Options


@dataclass(frozen=True)
class Restrictions:
    state: State
    fit: Fit
    options: Options

    def specified(self, text: Fragment) -> list[Floats]:
        """The restrictions of `test`, in any of its forms."""
        items = parenthesized(text)
        check_list_options(items, self.options)
        return [form for item in items for form in self._lists.forms(item)]

    def matching(self, text: Fragment) -> tuple[list[Floats], list[str]]:
        """The restrictions of `testparm`, and notes on what it names that is not among them."""
        parameters, chosen, notes = self.fit.parameters, list[int](), []
        word = self.options.get("equation")
        equation = None if word is None else self._lists.equation(word)
        in_model = [
            split_operator(part.variable)[1]
            for parameter in parameters
            for part in _parts(parameter)
        ]
        for term in parse_terms(text, dict.fromkeys([*self.state.data.variables, *in_model])):
            found = [
                at
                for at, parameter in enumerate(parameters)
                if equation in (None, parameter.name.equation) and _belongs(parameter, term)
            ]
            chosen += found
            if not found and not any(re.search(r"[*?~-]", str(atom.at)) for atom in term):
                name = "#".join(
                    f"i.{atom.variable}" if atom.factor else atom.variable for atom in term
                )
                notes.append(f"Note: {name} has no coefficient to test.")
        omissions = {at: _omission(parameters[at]) for at in sorted(set(chosen))}
        lost = [at for at, reason in omissions.items() if reason not in ("", "base")]
        notes += [f"Note: {parameters[at].name} is omitted, so it is not tested." for at in lost]
        kept = [at for at, reason in omissions.items() if not reason]
        if not kept:
            raise text.error(111, "no estimated coefficient matches; a factor needs i. before it")
        if "equal" not in self.options:
            return [self._lists.form(at) for at in kept], notes
        first, *others = (
            at for at in kept if parameters[at].name.equation == parameters[kept[0]].name.equation
        )
        if not others:
            raise text.error(102, "option equal needs two coefficients in one equation")
        return [self._lists.form(at) - self._lists.form(first) for at in others], notes

    @cached_property
    def _lists(self) -> CoefficientLists:
        omissions = map(_omission, self.fit.parameters)
        bases = {at for at, reason in enumerate(omissions) if reason == "base"}
        reader = fitted_reader(self.state, self.fit)
        return CoefficientLists(reader, bases, self.options)


def _omission(parameter: Parameter) -> str:
    return parameter.column.omission if parameter.column else ""


def _parts(parameter: Parameter) -> tuple[Part, ...]:
    """The variables of a coefficient. Posted results may have only a name to tell them by."""
    if parameter.column or parameter.name.equation == FREE:
        return parameter.column.parts if parameter.column else ()
    pieces = parameter.name.name.split("#")
    found = [re.fullmatch(r"(?:([0-9]+)[a-z]*\.|co?\.)?(.*)", piece) for piece in pieces]
    return tuple(Part(match[2], int(match[1]) if match[1] else None) for match in found if match)


def _belongs(parameter: Parameter, term: Term) -> bool:
    parts = sorted(_parts(parameter), key=lambda part: (part.variable, part.level is None))
    atoms = sorted(term, key=lambda atom: (atom.variable, not atom.factor))
    return len(parts) == len(atoms) and all(
        part.variable == atom.variable
        and bool(atom.factor) == (part.level is not None)
        and (atom.levels is None or part.level in atom.levels)
        for part, atom in zip(parts, atoms, strict=True)
    )
