"""The rules of `recode`, such as `(1 2 = 1 "Low") (3/max = 2) (else = .)`."""

import re
from dataclasses import dataclass
from math import isnan

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.missing import comparable
from limina.core.numbers import number_or_none
from limina.data import storage
from limina.language.fragment import Fragment
from limina.language.names import abbreviates

_TOKEN = re.compile(r'`\0*\'|"\0*"|\(\0*\)|[=/]|[^\s=/"`(]+|\S')
_REST = {"else": "else", "*": "else", "MISsing": "missing", "NONMissing": "nonmissing"}


@dataclass(frozen=True)
class RecodeRule:
    ranges: tuple[tuple[Fragment, Fragment], ...]  # a single value is both of its ends
    rest: str  # else, missing or nonmissing, if the rule takes what is left of those
    new: Fragment
    label: Fragment | None

    def matches(self, values: Floats, type: str) -> Bools:
        absent = np.isnan(values)
        if self.rest:
            return absent == (self.rest == "missing") if self.rest != "else" else absent | True
        keys, found = comparable(values), np.zeros(len(values), bool)
        for ends in self.ranges:
            bounds = np.array([value_of(end, values) for end in ends])
            if ends[0] is ends[1] and type == "float":  # so that 0.1 finds float(0.1)
                bounds = np.where(np.isnan(bounds), bounds, storage.rounded(bounds, type))
            if absent.all() and any(end.text in ("min", "max") for end in ends):
                continue
            low, high = comparable(bounds)
            found |= (low <= keys) & (keys <= high)
        return found


def value_of(word: Fragment, values: Floats) -> float:
    """A number or missing value as typed, or the `min` or `max` of the values."""
    if word.text in ("min", "max"):
        return (np.fmin if word.text == "min" else np.fmax).reduce(values, initial=np.nan)
    number = number_or_none(word.text)
    if number is None:
        raise word.error(198, "a number, a missing value, min or max is expected here")
    return number


def split_rules(text: Fragment) -> tuple[Fragment, list[RecodeRule]]:
    """The variables, and the rules after them, with or without their parentheses."""
    start = re.search(r"(?!^)\(|(?<=\s)(?:[-+]?[0-9.]|(?:\w+|\*)\s*[=/])", text.outline)
    if start is None:
        raise text.error(198, "give the variables and then rules, such as (1 2 = 1) (3/5 = 2)")
    tokens = []
    for token in _tokens(text[start.start() :]):
        inside = token.inside() if token.text.startswith("(") else None
        tokens += [token] if inside is None else _with_label_quoted(_tokens(inside))
    rules: list[RecodeRule] = []
    while tokens or not rules:
        rules.append(_take_rule(tokens, text))
    return text[: start.start()].strip(), rules


def _tokens(text: Fragment) -> list[Fragment]:
    return [text[found.start() : found.end()] for found in _TOKEN.finditer(text.outline)]


def _with_label_quoted(rule: list[Fragment]) -> list[Fragment]:
    """The tokens of a rule in parentheses, where a label of one word needs no quotes."""
    if len(rule) > 3 and rule[-3].text == "=" and rule[-1].text[0].isalpha():
        return [*rule[:-1], Fragment.of(f'"{rule[-1]}"')]
    return rule


def _take_rule(tokens: list[Fragment], whole: Fragment) -> RecodeRule:
    texts = [token.text for token in tokens]
    if "=" not in texts[1:-1]:
        rest_typed = tokens[0].through(tokens[-1]) if tokens else whole
        raise rest_typed.error(198, "a rule is old values, = and a new value")
    at = texts.index("=", 1)
    old, new = tokens[:at], tokens[at + 1]
    del tokens[: at + 2]
    label = tokens.pop(0) if tokens and tokens[0].text[0] in '"`' else None
    value_of(new, np.empty(0))
    rest = "".join(name for word, name in _REST.items() if abbreviates(old[0].text, word))
    return (
        RecodeRule((), rest, new, label)
        if rest and at == 1
        else RecodeRule(_ranges(old), "", new, label)
    )


def _ranges(tokens: list[Fragment]) -> tuple[tuple[Fragment, Fragment], ...]:
    ranges = []
    while tokens:
        count = 3 if tokens[2:] and tokens[1].text == "/" else 1
        first, last, tokens = tokens[0], tokens[count - 1], tokens[count:]
        low, high = value_of(first, np.empty(0)), value_of(last, np.empty(0))
        if low > high or (isnan(low) and not isnan(high) and first.text != "min"):
            raise first.through(last).error(198, "this range runs backward")
        ranges.append((first, last))
    return tuple(ranges)
