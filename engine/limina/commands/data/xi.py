"""xi, which expands `i.a` into indicator variables, as was done before factor variables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from string import ascii_letters

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.formats import macro_text
from limina.core.names import is_name
from limina.core.numbers import number_or_none
from limina.data.dataset import Dataset, Variable
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.language.varlist import varname
from limina.output.base import Note

_OPTIONS = (
    Option("Prefix", "start the new names with these letters, at most four, and not _I", "text"),
    Option("NOOMIT", "make an indicator for every category"),
    Option("omit", "leave one category out, as is the default"),
)
# Quoted text is matched only to be passed over. A term next to # is a factor variable.
_TERM = re.compile(
    r'"[^"]*"|(?<![\w.#*/\\])[iI]\.(?P<first>\w+)'
    r"(?:(?P<sign>[*|])(?P<categorical>[iI]\.)?(?P<second>\w+))?(?![\w.#*])"
)
# Stata keeps the same two lists with the data, so each program can drop what the other made.
_MADE, _PREFIXES = "__xi__Vars__To__Drop__", "__xi__Vars__Prefix__"
_USUAL_NAME = re.compile(r"_I\w+_[0-9]+")
_STUB_LENGTH = 11


@command(
    "xi",
    "data",
    arguments="[, options] {terms | : command}",
    options=_OPTIONS,
    prefix=True,
    example="sysuse nlswork\nxi: regress ln_wage i.race*age\ntest _Irace_2 _Irace_3",
)
def xi(state: State, call: Call) -> Outputs:
    """Make indicator variables for i.a, i.a*i.b, i.a*x and i.a|x, and run a command on them."""
    options, text, runs = read_xi(call.main)
    prefix = options.text("prefix", "_I")
    if len(prefix) > 4 or not is_name(prefix + "x") or not prefix:
        raise options.at("prefix").error(198, "prefix() takes a name of at most four characters")
    keep_all = options.one_of("omit", "noomit") == "noomit"
    with state.transaction():
        expansion = Expansion(_without_earlier(state.data, prefix), prefix, keep_all)
        line = _TERM.sub(lambda found: expansion.replacement(text, found), text.text)
        state.data = expansion.finished()
        if expansion.notes and not (state.quiet or keep_all):
            yield Note("\n".join(expansion.notes))
        if runs:
            yield from run_command(state, Fragment.of(line), call.statement)


def read_xi(text: Fragment) -> tuple[Options, Fragment, bool]:
    """The options; the text that holds the terms; and whether that text is a command to run."""
    listed = None
    if text.text.startswith((",", ":")):
        head, rest = text.partition(":")
        if rest is None:  # the options may stand before the terms, with nothing between
            term = re.search(r"\b[iI]\.", text.outline)
            end = term.start() if term else len(text.text)
            head, rest = text[:end], text[end:]
        listed, text = head[1:], rest
    if text and not text.text.startswith(("i.", "I.")):
        return parse_options(listed, _OPTIONS), text, True
    if not listed:
        text, listed = text.partition(",")
    for word in text.words():
        if not (_TERM.fullmatch(word.text) or is_name(word.text)):
            raise word.error(198, "a term of xi is i.a, i.a*i.b, i.a*x or i.a|x")
    return parse_options(listed, _OPTIONS), text, False


@dataclass(frozen=True, eq=False)
class Indicator:
    name: str
    code: int  # the number that ends its name
    meaning: str  # such as race==2
    values: Floats


@dataclass
class Expansion:
    """The variables that one call of `xi` makes, and its notes on them."""

    data: Dataset
    prefix: str
    keep_all: bool
    made: dict[str, Variable] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    indicators: dict[str, list[Indicator]] = field(default_factory=dict)  # by variable
    interactions: dict[tuple[str, str, bool], list[str]] = field(default_factory=dict)

    def replacement(self, text: Fragment, found: re.Match[str]) -> str:
        """The variables that stand for one term."""
        if not found["first"]:
            return found[0]
        term = text[found.start() : found.end()]
        first = varname(text[found.start("first") : found.end("first")], self.data.variables)
        names = [indicator.name for indicator in self._indicators(first, term)]
        if not found["sign"]:
            return " ".join(names)
        second = varname(text[found.start("second") : found.end()], self.data.variables)
        if not found["categorical"]:
            names = [*names, second] if found["sign"] == "*" else [second]
        elif found["sign"] == "*":
            names += [indicator.name for indicator in self._indicators(second, term)]
        else:
            raise term.error(198, "a continuous variable must follow |; for two factors, use *")
        key = (first, second, bool(found["categorical"]))
        if key not in self.interactions:
            interact = self._crossed if found["categorical"] else self._slopes
            self.interactions[key] = list(interact(first, second, term))
        return " ".join([*names, *self.interactions[key]])

    def finished(self) -> Dataset:
        """The data with the new variables, and a record of them for the next `xi`."""
        if not self.made:
            return self.data
        data = replace(self.data, variables={**self.data.variables, **self.made}, changed=True)
        return _with_record(data, _record(data) | dict.fromkeys(self.made, self.prefix))

    def _indicators(self, name: str, term: Fragment) -> list[Indicator]:
        """Whole numbers from 0 up name their own indicators; other values are numbered from 1."""
        if name in self.indicators:
            return self.indicators[name]
        variable = self.data.variables[name]
        present = ~variable.missing
        levels, places = np.unique(variable.values[present], return_inverse=True)
        if not len(levels):
            raise term.error(2000, f"{name} is missing in every observation")
        self._require_room(len(levels), term)
        natural = not variable.is_string and levels[0] >= 0 and not (levels % 1).any()
        natural = natural and levels[-1] < 1e9
        codes = [int(level) for level in levels] if natural else range(1, len(levels) + 1)
        shown = [str(level) if variable.is_string else _digits(level) for level in levels]
        stub = self._stub(name, term)
        omitted = self._omitted(name, shown, int(np.bincount(places).argmax()))
        self.indicators[name] = []
        for at, code in enumerate(codes):
            if self.keep_all or at != omitted:
                values = np.full(len(present), np.nan)
                values[present] = places == at
                new, meaning = f"{stub}{code}", f"{name}=={shown[at]}"
                self.made[new] = Variable.of(values, "byte", meaning)
                self.indicators[name].append(Indicator(new, code, meaning, self.made[new].values))
        base = f"{stub}{codes[omitted]}"
        coding = f"naturally coded; {base}" if natural else f"{base} for {name}=={shown[omitted]}"
        self._note(f"i.{name}", f"{stub}{codes[0]}-{codes[-1]}", f"{coding} omitted")
        return self.indicators[name]

    def _omitted(self, name: str, shown: list[str], most_frequent: int) -> int:
        """The place of the category to leave out, which the characteristic `omit` can choose."""
        variable = self.data.variables[name]
        if chosen := Fragment.of(variable.characteristics.get("omit", "")).unquoted():
            number = None if variable.is_string else number_or_none(chosen)
            if (wanted := chosen if number is None else _digits(number)) in shown:
                return shown.index(wanted)
            self.notes.append(f"({name}[omit] is {chosen}, which {name} never is; it is ignored)")
        return most_frequent if self.data.characteristics.get("omit") == "prevalent" else 0

    def _crossed(self, first: str, second: str, term: Fragment) -> Iterator[str]:
        stub = self._stub(f"{first[:3]}X{second[:3]}", term)
        self._require_room(len(self.indicators[first]) * len(self.indicators[second]), term)
        self._note(term.text, f"{stub}#_#", "coded as above")
        for a, b in product(self.indicators[first], self.indicators[second]):
            name, label = f"{stub}{a.code}_{b.code}", f"{a.meaning} & {b.meaning}"
            self.made[name] = Variable.of(a.values * b.values, "byte", label)
            yield name

    def _slopes(self, first: str, second: str, term: Fragment) -> Iterator[str]:
        stub = self._stub(f"{first[:3]}X{second[:5]}", term)
        x, type = self.data.numbers(second), self.data.variables[second].type
        self._require_room(len(self.indicators[first]), term)
        self._note(term.text, f"{stub}#", "coded as above")
        for indicator in self.indicators[first]:
            name, label = f"{stub}{indicator.code}", f"({indicator.meaning})*{second}"
            values = np.where(np.isnan(x), np.nan, indicator.values * x + 0.0)  # never −0 or .a
            self.made[name] = Variable.of(values, type, label)
            yield name

    def _stub(self, name: str, term: Fragment) -> str:
        """The start of a set of new names. If it is in use, a letter replaces its final `_`."""
        taken = [*self.data.variables, *self.made]
        for ending in "_" + ascii_letters:
            stub = (self.prefix + name)[:_STUB_LENGTH] + ending
            if not any(other.startswith(stub) for other in taken):
                return stub
        raise term.error(110, "too many names start alike; choose another prefix()")

    def _require_room(self, count: int, term: Fragment) -> None:
        require_room(len(self.data), len(self.data.variables) + len(self.made) + count, term)

    def _note(self, term: str, names: str, remark: str) -> None:
        self.notes.append(f"{term:17} {names:19} ({remark})")


def _digits(value: float) -> str:
    """A category's value, without the digits that single precision adds to a fraction."""
    return macro_text(value if value % 1 == 0 else float(f"{value:.7g}"))


def _without_earlier(data: Dataset, prefix: str) -> Dataset:
    """The data less the variables that `xi` made before with this prefix."""
    record = _record(data)
    if prefix == "_I":  # data that have been through Python or a merge may have lost the record
        record = dict.fromkeys(filter(_USUAL_NAME.fullmatch, data.variables), prefix) | record
    gone = [name for name, used in record.items() if used == prefix and name in data.variables]
    kept = {name: used for name, used in record.items() if used != prefix}
    return _with_record(data.without(gone), kept)


def _record(data: Dataset) -> dict[str, str]:
    """The prefix of each variable that `xi` has made."""
    names, prefixes = (data.characteristics.get(key, "").split() for key in (_MADE, _PREFIXES))
    return dict(zip(names, prefixes, strict=False))


def _with_record(data: Dataset, record: dict[str, str]) -> Dataset:
    kept = {
        key: text for key, text in data.characteristics.items() if key not in (_MADE, _PREFIXES)
    }
    lists = {_MADE: " ".join(record), _PREFIXES: " ".join(record.values())} if record else {}
    return replace(data, characteristics=kept | lists)
