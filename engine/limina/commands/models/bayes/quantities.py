"""Read what the commands after `bayes` are about: parameters, and expressions of them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.models.bayes.names import named_parameters
from limina.commands.models.bayes.report import active_posterior, all_parameters
from limina.commands.scope import StateScope
from limina.commands.state import State
from limina.core.arrays import Array, Floats
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.estimation.draws import Draws
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.numbers import numlist
from limina.language.options import Option, Options
from limina.language.values import numeric
from limina.output.layout import Band, Fact, Layout
from limina.output.table import Table

SKIP = Option("skip", "leave out so many draws after each one that is used", "#")
CHAINS = Option("chains", "use only these chains", "_all | numlist")
SEPARATELY = Option("SEPCHAINs", "give each chain its own results")
NO_LEGEND = Option("NOLEGend", "do not spell out the expressions")
SELECTION = (SKIP, CHAINS, SEPARATELY)
ARGUMENTS = "[{parameters} | ([label:] expression) | _loglikelihood | _all ...]"
ITEM = re.compile(r"\{\0*\}|\(\0*\)|[^\s{(]+")  # in an outline
_LIKELIHOOD = ("_loglikelihood", "_ll")
_BRACED = re.compile(r'"[^"]*"|(\{[^{}]+\})')


@dataclass(frozen=True, eq=False)
class Quantity:
    parameter: Parameter
    values: Floats  # (chains, draws)
    meaning: str = ""  # of an expression, for the legend

    @classmethod
    def labelled(cls, label: str, values: Floats, meaning: str = "") -> Quantity:
        return cls(Parameter(Name("", label), label=label), values, meaning)


@dataclass(frozen=True, eq=False)
class Selection:
    """Some quantities, in the chains and draws that are to be used."""

    quantities: Sequence[Quantity]
    chains: list[int]  # from 1
    step: int
    alone: bool = False  # it is one chain of several that are shown apart

    @classmethod
    def split(cls, quantities: Sequence[Quantity], options: Options) -> list[Selection]:
        """One for all the chains that the options select, or with `sepchains`, one for each."""
        count, size = quantities[0].values.shape
        step, chains = options.integer("skip", 0, 0, size - 2) + 1, list(range(1, count + 1))
        if (listed := options.get("chains")) is not None and listed.text != "_all":
            wanted = set(numlist(listed))
            if not wanted or not wanted <= set(chains):
                raise listed.error(125, f"the chains are numbered from 1 to {count}")
            chains = [chain for chain in chains if chain in wanted]
        if "sepchains" in options:
            return [cls(quantities, [chain], step, alone=True) for chain in chains]
        return [cls(quantities, chains, step)]

    @property
    def parameters(self) -> list[Parameter]:
        return [quantity.parameter for quantity in self.quantities]

    @property
    def values(self) -> Floats:
        """(quantities, chains, draws)."""
        rows = np.subtract(self.chains, 1)
        return np.array([quantity.values[rows, :: self.step] for quantity in self.quantities])

    @property
    def size(self) -> int:
        """The draws in each chain."""
        return len(self.quantities[0].values[0, :: self.step])

    def key(self, name: str) -> str:
        """What a result is called in r()."""
        return f"{name}_chain{self.chains[0]}" if self.alone else name

    def table(self, title: str, grid: Layout, options: Options, *more: Fact) -> Table:
        """The grid, below the size of the sample and the legend."""
        count = len(self.chains)
        facts = [Fact("Number of chains", str(count))] if count > 1 else []
        facts += [Fact("MCMC sample size", f"{count * self.size:,}"), *more]
        skipping = []
        if self.step > 1:
            skipping.append(Fact(f"(skipping {self.step - 1:,} after each draw used)"))
        meanings = [
            quantity
            for quantity in self.quantities
            if quantity.meaning and "nolegend" not in options
        ]
        legend = tuple(
            Fact(f"{quantity.parameter.label:>12} : {quantity.meaning}") for quantity in meanings
        )
        above = [Band(tuple(skipping), tuple(facts))]
        if legend:
            above.append(Band(legend))
        if self.alone:
            title += f", chain {self.chains[0]}"
        return Table(**vars(replace(grid, title=title, above=tuple(above))))


def read_quantities(state: State, text: Fragment) -> list[Quantity]:
    """Those that the text lists, without repeats; if it is blank, all that were kept."""
    fit, draws = active_posterior(state)
    found: dict[Name, Quantity] = {}
    text = text or Fragment.of("_all")
    for item in ITEM.finditer(text.outline):
        word = text[item.start() : item.end()]
        if (inside := word.inside()) is None:
            listed = list(_named(word, fit, draws))
        else:
            number = next(n for n in itertools.count(1) if Name("", f"expr{n}") not in found)
            label, expression = labelled(inside, f"expr{number}")
            listed = [Quantity.labelled(label, evaluated(state, expression), expression.text)]
        for quantity in listed:
            other = found.setdefault(quantity.parameter.name, quantity)
            if other.meaning != quantity.meaning:
                raise word.error(110, f"the label {quantity.parameter.name} is already in use")
    return list(found.values())


def labelled(text: Fragment, usual: str) -> tuple[str, Fragment]:
    """The two parts of `[label:] text`."""
    label, rest = text.partition(":")
    return (usual, label) if rest is None else (valid_name(label), rest)


def _named(word: Fragment, fit: Fit, draws: Draws) -> Iterator[Quantity]:
    if word.text in _LIKELIHOOD:
        yield Quantity.labelled("_ll", draws.log_likelihoods)
        return
    if (inside := word.inside("{")) is None and word.text != "_all":
        forms = "a parameter stands in braces, as in {y:x}, and an expression in parentheses"
        raise word.error(198, forms)
    parameters = all_parameters(fit, draws)
    for at in range(len(parameters)) if inside is None else named_parameters(inside, draws.names):
        yield Quantity(parameters[at], draws.values[at])


def evaluated(state: State, expression: Fragment) -> Floats:
    """An expression of parameters in every draw, as (chains, draws); r(416) if any is missing."""
    draws, line, columns = active_posterior(state)[1], expression.line, {}
    for found in filter(lambda match: match[1], _BRACED.finditer(expression.text)):
        word = expression[found.start() : found.end()]
        places = named_parameters(word[1:-1].strip(), draws.names)
        if len(places) > 1:
            raise word.error(198, f"this is {len(places)} parameters, where one is needed")
        columns[word.start + 1] = draws.values[places[0]].ravel()
        # A name of the same length takes its place, so that errors still point at the right text.
        line = line[: word.start] + " p".ljust(len(word.text)) + line[word.end :]
    try:
        tree = parse_expression(replace(expression, line=line))
        values = numeric(Evaluator(_DrawScope(state, draws, columns)).column(tree), expression)
    except LiminaError as error:
        at = error.at if isinstance(error.at, Fragment) and error.at.line == line else expression
        message = re.sub(r"\bp$", "a parameter", error.message) if at.start in columns else ""
        typed = replace(at, line=expression.line)
        raise typed.error(error.code, message or error.message) from None
    if lost := int(np.isnan(values).sum()):
        raise expression.error(416, f"this is missing in {lost:,} of the {len(values):,} draws")
    return values.reshape(draws.log_likelihoods.shape)


@dataclass(frozen=True)
class _DrawScope(StateScope):
    """The rows are the draws, and the only variables are the parameters."""

    draws: Draws
    columns: Mapping[int, Floats]  # by where each stands in the line

    @property
    def size(self) -> int:
        return self.draws.log_likelihoods.size

    def known_names(self) -> list[str]:
        return list(self.state.scalars)

    def variable(self, word: Fragment) -> Array | None:
        if word.start in self.columns:
            return self.columns[word.start]
        if word.text in _LIKELIHOOD:
            return self.draws.log_likelihoods.ravel()
        if self.constant(word.text) is None:
            raise word.error(111, f"{word} not found; a parameter stands in braces, as in {{y:x}}")
        return None

    def coefficient(self, kind: str, name: Name, at: Fragment) -> float:
        raise at.error(198, f"{at} is one number; for the draws, write {{{name}}}")
