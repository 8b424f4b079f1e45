"""Read `at()`, `atmeans` and `asbalanced` into scenarios."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.language.fragment import Fragment
from limina.language.names import abbreviates, keyword
from limina.language.numbers import numlist, real
from limina.language.options import Options
from limina.language.values import numeric
from limina.language.varlist import ABBREVIATIONS, varlist
from limina.postestimation.margins.requests import combinations
from limina.postestimation.margins.scenarios import AtRule, Covariates, Scenario

_ITEM = re.compile(
    r"(\(\0*\))|([^\s=(,]+)(?:\s*==?\s*(gen\w*\s*\(\0*\)|\(\0*\)|[^\s=(,]+))?|[^\s,]"
)
_OPERATOR = re.compile(r"(?:c|i|i?([0-9]{1,15})(?:bn?)?)\.")
STATISTICS = ("ASOBServed", "mean", "median", "min", "max", "zero", "base", "ASBALanced")
_SAMPLE = re.compile(r"(o?)(mean|median|min|max|p[1-9][0-9]?)s?")
_FOR_FACTORS, _FOR_ALL = ("base", "asbalanced"), ("asobserved", "mean")
_Choices = dict[str, list[AtRule]]


@dataclass(frozen=True, eq=False)
class AtReader:
    state: State
    covariates: Covariates
    others: Collection[str]  # what else the responses read, which may be fixed by name
    groups: Collection[str]  # the variables of over() and within()
    listed: Collection[str]  # those that every term of the marginlist sets
    rows: Bools  # of the data, for generate()

    def scenarios(self, options: Options) -> list[Scenario]:
        """Each at() gives every combination of its lists, the last varying fastest."""
        defaults: _Choices = {}
        for option, rule in (("atmeans", AtRule("mean")), ("asbalanced", AtRule("asbalanced"))):
            if option in options:
                defaults |= self._general(rule, self.covariates.names)
        scenarios: list[Scenario] = []
        for text in options.all("at") or [None]:
            own = {} if text is None else self._choices(text)
            choices = own | {name: rules for name, rules in defaults.items() if name not in own}
            scenarios += combinations(choices, len(scenarios))
        return scenarios

    def _choices(self, text: Fragment) -> _Choices:
        """The last item for a variable holds, and one that names it beats `_all` and its kin."""
        named: _Choices = {}
        general: _Choices = {}
        shares: dict[str, dict[int, float]] = {}
        rule, unused = AtRule("mean"), None
        for found in _ITEM.finditer(text.outline):
            item = text[found.start() : found.end()]
            if not (found[1] or found[2]):
                raise item.error(198, "at() takes x=#, x=(numlist), x=generate(exp) or (stat) x")
            if found[1] and not unused:
                rule, unused = _statistic(item[1:-1].strip()), item
                continue
            if found[1]:
                break
            word, unused = item[: len(found[2])], None
            word, level = self._without_operator(word)
            value = text[found.start(3) : found.end(3)] if found[3] else None
            if level is not None:
                for name in self._names(word):
                    shares.setdefault(name, {})[level] = real(value or item, "a level's share")
            elif value is not None:
                named |= {name: self._values(name, value) for name in self._names(word)}
            elif (names := self._general_list(word)) is not None:
                general |= self._general(rule, names)
            else:
                named |= {name: [self._named(rule, name, word)] for name in self._names(word)}
        if unused:
            raise unused.error(198, "a list of variables must follow this statistic")
        for name in shares.keys() & {*named, *self.listed}:
            raise text.error(198, f"{name} is set already, so its levels cannot have shares")
        named |= {name: [self._shares(name, own, text)] for name, own in shares.items()}
        return named | {name: rules for name, rules in general.items() if name not in named}

    def _without_operator(self, word: Fragment) -> tuple[Fragment, int | None]:
        """`c.x`, `i.a` or `2.a` as the variables, and the level if there is one."""
        if not (found := _OPERATOR.match(word.text)):
            return word, None
        for name in self._names(word[found.end() :]):
            check_role(name, found[0], self.covariates, word)
        return word[found.end() :], int(found[1]) if found[1] else None

    def _shares(self, name: str, given: dict[int, float], at: Fragment) -> AtRule:
        """The base level has what the others leave, unless it is given a share too."""
        factor = self.covariates.factors[name]
        for level in given.keys() - set(factor.levels):
            raise at.error(322, f"{name} has no level {level} in the estimation sample")
        whole = {factor.base or 0: max(1 - sum(given.values()), 0.0)} | given
        if min(whole.values()) < 0 or abs(sum(whole.values()) - 1) > 1e-6:
            raise at.error(198, f"the shares of {name} must be 0 or more, and sum to 1")
        return AtRule("shares", shares=tuple(whole.get(level, 0.0) for level in factor.levels))

    def _general_list(self, word: Fragment) -> list[str] | None:
        names, factors = self.covariates.names, self.covariates.factors
        if abbreviates(word.text, "_Factor"):
            return list(factors)
        if abbreviates(word.text, "_Continuous"):
            return [name for name in names if name not in factors]
        return list(names) if word.text == "_all" else None

    def _general(self, rule: AtRule, names: Collection[str]) -> _Choices:
        """A group's own variables are not balanced: that would undo the grouping."""
        kept = [name for name in names if rule.kind != "asbalanced" or name not in self.groups]
        return {name: [self._resolved(rule, name)] for name in kept if self._suits(rule, name)}

    def _named(self, rule: AtRule, name: str, word: Fragment) -> AtRule:
        if not self._suits(rule, name):
            kind = "factors" if rule.kind in _FOR_FACTORS else "continuous covariates"
            raise word.error(198, f"({rule.kind}) is for {kind}, and {name} is not one")
        return self._resolved(rule, name)

    def _suits(self, rule: AtRule, name: str) -> bool:
        factor = name in self.covariates.factors
        return rule.kind in _FOR_ALL or factor == (rule.kind in _FOR_FACTORS)

    def _resolved(self, rule: AtRule, name: str) -> AtRule:
        if rule.kind != "base":
            return rule
        return AtRule("value", float(self.covariates.factors[name].base or 0))

    def _names(self, word: Fragment) -> list[str]:
        return covariate_list(word, self.state, [*self.covariates.names, *self.others])

    def _values(self, name: str, text: Fragment) -> list[AtRule]:
        if name in self.listed:
            raise text.error(198, f"the marginlist sets {name}, so at() cannot")
        function, bracket, _ = text.text.partition("(")
        if function and bracket:
            keyword(text[: len(function)].strip(), ["GENerate"], "a function in at()")
            expression = text[len(function) + 1 : -1].strip()
            recoded = replace(self.state, data=self.state.active_fit().recoded(self.state.data)[0])
            column = numeric(evaluate(recoded, expression), expression)[self.rows]
            self.state.random = recoded.random
            return [AtRule("generate", column=column, text=expression.text)]
        values = numlist(text[1:-1]) if bracket else [real(text, f"the value of {name}")]
        factor = self.covariates.factors.get(name)
        for value in values:
            if factor and value not in factor.levels:
                raise text.error(322, f"{name} has no level {value:g} in the estimation sample")
        return [AtRule("value", value) for value in values]


def covariate_list(word: Fragment, state: State, allowed: Collection[str]) -> list[str]:
    """The variables that a word names, which must be `allowed`; a wildcard picks among those."""
    if word.text in ("*", "_all"):
        return list(allowed)
    abbreviated = {name for name in allowed if name.startswith(word.text)}
    if len(abbreviated) == 1 and word.text not in state.data.variables and ABBREVIATIONS.get():
        return list(abbreviated)
    names = varlist(word, dict.fromkeys([*state.data.variables, *allowed]), operators=True)
    if re.search(r"[*?]", word.text) and set(names) & set(allowed):
        return [name for name in names if name in allowed]
    for name in names:
        if name not in allowed:
            raise word.error(322, f"{name} is not a covariate of the model")
    return names


def check_role(name: str, operator: str, covariates: Covariates, at: Fragment) -> None:
    """r(198) for `c.` on a factor, or a factor's operator on any other variable."""
    if (name in covariates.factors) == (operator == "c."):
        role = "a factor" if name in covariates.factors else "continuous"
        raise at.error(198, f"{name} is {role} in the model")


def _statistic(word: Fragment) -> AtRule:
    if found := _SAMPLE.fullmatch(word.text):
        return AtRule(found[2], overall=bool(found[1]))
    return AtRule(keyword(word, STATISTICS, "a statistic other than p1 to p99"))
