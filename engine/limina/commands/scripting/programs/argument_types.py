"""The types of arguments that `syntax` knows, such as `varlist(numeric max=2)` or `real 0.5`."""

from __future__ import annotations

import math
import operator
import re
from dataclasses import dataclass
from itertools import pairwise

from limina.commands.data.new_variables import name_range, unused_name
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.data import storage
from limina.design.terms import term_variables
from limina.language import numbers
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.names import abbreviates, valid_name
from limina.language.options import LEVELS
from limina.language.varlist import varlist, varlist_items

LISTS = ("varlist", "varname", "newvarlist", "newvarname", "namelist", "name")
_TYPES = (*LISTS, "STRing", "real", "INTeger", "cilevel", "numlist", "passthru")
_FLAGS = (
    *("NUMeric", "STRing", "fv", "ts", "GENerate", "local", "broadcast", "asis"),
    *("equalok", "everything", "ASCending", "DESCending", "INTeger", "MISSingokay", "sort"),
)
_VALUED = ("min", "max", "DEFault", "name", "id")
_SPECIFIER = re.compile(r'(\w+)\s*=\s*("[^"]*"|\S+)|([<>]=?)\s*(\S+)|(\S+)')
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class ArgumentType:
    kind: str
    flags: frozenset[str]
    values: dict[str, str]  # such as those of min= and name=
    bounds: tuple[tuple[str, float], ...] = ()  # of a numlist, such as (">", 0)
    default: str = ""  # of a number

    @classmethod
    def of_option(cls, text: Fragment) -> ArgumentType:
        """What stands in an option's parentheses: the kind, and then its specifiers."""
        first, rest = text.first_word()
        kind = next((one.lower() for one in _TYPES if abbreviates(first.text, one)), None)
        if kind is None:
            raise text.error(197, f"an option's type is one of: {', '.join(_TYPES).lower()}")
        if kind in ("real", "integer"):
            return cls(kind, frozenset(), {}, default=rest.text)
        return cls.of(kind, rest)

    @classmethod
    def of(cls, kind: str, specifiers: Fragment) -> ArgumentType:
        flags, values, bounds = set(), {}, []
        for found in _SPECIFIER.finditer(specifiers.text):
            word, known = found[1] or found[5], _VALUED if found[1] else _FLAGS
            at = specifiers[found.start() : found.end()]
            if found[3]:
                bounds.append((found[3], numbers.real(Fragment.of(found[4]), "a bound")))
                continue
            name = next((one.lower() for one in known if abbreviates(word, one)), None)
            if name is None:
                raise at.error(197, f"syntax does not know the specifier {at}")
            if found[1]:
                values[name] = found[2].strip('"')
            else:
                flags.add(name)
        return cls(kind, frozenset(flags), values, tuple(bounds))

    def read(self, state: State, text: Fragment, what: str) -> str:
        """What the local is to hold, once the text has been checked. Errors name `what`."""
        match self.kind:
            case "string":
                return text.text if "asis" in self.flags else text.unquoted()
            case "real":
                return text.text if text.text == "." else macro_text(numbers.real(text, what))
            case "integer":
                return text.text if text.text == "." else str(numbers.integer(text, what))
            case "cilevel":
                return macro_text(numbers.real(text, what, *LEVELS))
            case "numlist":
                return self._numbers(text, what)
            case "varlist" | "varname":
                return self._counted(self._variables(state, text), text, what)
            case "newvarlist" | "newvarname":
                return self._counted([name for name, _ in new_names(state, text)], text, what)
        return self._counted([valid_name(word) for word in text.words()], text, what)

    def _variables(self, state: State, text: Fragment) -> list[str]:
        """Names are written out in full. A term with factor operators stays as it was typed."""
        data, listed = state.data, []
        for item in varlist_items(text):
            if "fv" in self.flags and re.search(r"[.#]", item.outline):
                names = term_variables(parse_terms(item, data.variables))
                listed.append(item.text)
            else:
                names = varlist(item, data.variables, operators="ts" in self.flags)
                listed += names
            for name in names:
                if ("numeric" if data.variable(name).is_string else "string") in self.flags:
                    wanted = "numeric" if "numeric" in self.flags else "a string"
                    raise item.error(109, f"type mismatch: {name} must be {wanted}")
        return listed

    def _numbers(self, text: Fragment, what: str) -> str:
        found: list[float] = []
        if "missingokay" in self.flags and "." in text.text.split():
            for word in text.words():
                found += [math.nan] if word.text == "." else numbers.numlist(word)
        else:
            found = numbers.numlist(text)
        known = [number for number in found if not math.isnan(number)]
        if "integer" in self.flags and any(number % 1 for number in known):
            raise text.error(126, f"{what} takes whole numbers")
        for sign, bound in self.bounds:
            if not all(_RELATIONS[sign](number, bound) for number in known):
                raise text.error(125, f"the numbers in {what} must be {sign} {macro_text(bound)}")
        for order, holds in (("ascending", operator.lt), ("descending", operator.gt)):
            if order in self.flags and not all(holds(*pair) for pair in pairwise(known)):
                raise text.error(124, f"the numbers in {what} must be {order}")
        if "sort" in self.flags:
            found = [*sorted(known), *[math.nan] * (len(found) - len(known))]
        return self._counted([*map(macro_text, found)], text, what)

    def _counted(self, items: list[str], text: Fragment, what: str) -> str:
        least = int(self.values.get("min", 1))
        most = float(self.values.get("max", 1 if self.kind.endswith("name") else "inf"))
        few, many = (122, 123) if self.kind == "numlist" else (102, 103)
        if len(items) < least:
            raise text.error(few, f"too few: {what} needs at least {least}")
        if len(items) > most:
            raise text.error(many, f"too many: {what} takes at most {most:.0f}")
        return " ".join(items)


def new_names(state: State, text: Fragment) -> list[tuple[str, str]]:
    """Each new variable with its storage type, which is the session's unless one precedes it."""
    found, type = [], ""
    for word in text.words():
        if storage.is_type(word.text):
            type = word.text
        else:
            type = type or state.settings["type"]
            found += [(unused_name(state, word, name), type) for name in name_range(word)]
            type = ""
    return found
