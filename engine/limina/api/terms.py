"""Turn the parts of a formula into the terms of a design, given the table's columns."""

from __future__ import annotations

import ast
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from limina.api import transforms
from limina.api.data import Source, Table, unused_name
from limina.api.formulas import Sum
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.columns import category_labels
from limina.design.terms import Atom, Term
from limina.fitting.spec import Predictor

_HIGHEST_POWER = 8  # that is written as a product; a higher one is a transform like any other
_TREATMENT, _REFERENCE = ("Treatment", "contr.treatment"), ("reference", "base")
_WORDS = {">=": "ge", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", "<": "lt"}


class Variables:
    """The variables that a model has asked for so far, each with its source in the table."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.sources: dict[str, Source] = {}
        self._numeric: set[str] = set()  # those that are used as numbers

    def number(self, node: ast.expr, open_end: float = np.nan) -> str:
        """The variable for a numeric column or a transform.

        A transform must be finite, but for the `open_end` of an interval, which is ±∞.
        """
        name = self._variable(node, open_end)
        self._numeric.add(name)
        source = self.sources[name]
        if source.kind != "plain" or transforms.is_categories(source.column(self.table)):
            raise _not_numbers(source)
        return name

    def categories(self, node: ast.expr, ordered: bool) -> str:
        """The variable for an outcome that may be categories, as well as numbers."""
        name = self._variable(node)
        column = self.sources[name].column(self.table)
        if not transforms.is_categories(column):
            return self.number(node)
        if ordered and not getattr(column.dtype, "ordered", False):
            advice = "give numbers, or a pandas Categorical with ordered=True"
            raise LiminaError(109, f"the categories of {name} have no order; {advice}")
        self.sources[name] = replace(self.sources[name], kind="categorical")
        return name

    def group(self, *headings: str) -> str:
        """The variable whose values are the combinations of these columns."""
        columns = [self.table.column(heading) for heading in headings]
        if len(headings) > 1:
            return self._named(Source(headings, label=":".join(headings)), "_".join(headings))
        name = self._variable(ast.Name(headings[0]))
        if self.sources[name].kind == "plain" and transforms.is_categories(columns[0]):
            is_text = not isinstance(columns[0].dtype, pd.CategoricalDtype)
            kind: Any = "text" if is_text else "categorical"
            self.sources[name] = replace(self.sources[name], kind=kind)
        return name

    def predictor(self, terms: Sum) -> Predictor:
        products = [
            tuple(atom for node in product for atom in self._atoms(node))
            for product in terms.products
        ]
        products = products if terms.constant else self._without_base(products)
        return Predictor(tuple(products), terms.constant)

    def _atoms(self, node: ast.expr) -> list[Atom]:
        if isinstance(node, ast.Call) and transforms.function_name(node) == "C":
            return [self._factor(*_factor_arguments(node))]
        if isinstance(node, ast.Name) and transforms.is_categories(self.table.column(node.id)):
            return [self._factor(node, None)]
        return [Atom(self.number(part), factor=False) for part in _multiplicands(node) or [node]]

    def _factor(self, node: ast.expr, reference: Any) -> Atom:
        name = self._variable(node)
        column = self.sources[name].column(self.table)
        if not _is_codes(column):
            if name in self._numeric:
                raise _not_numbers(self.sources[name])
            self.sources[name] = replace(self.sources[name], kind="categorical")
        if reference is None:
            return Atom(name, factor=True)
        levels = self._levels(name)
        if reference not in levels:
            listed = ", ".join(map(repr, list(levels)[:10]))
            message = f"{transforms.as_text(node)} has no level {reference!r}; it has {listed}"
            raise LiminaError(198, message)
        return Atom(name, factor=True, base=levels[reference])

    def _levels(self, name: str) -> dict[Any, int]:
        """The code of each level that a factor has in the table, in order."""
        column = self.sources[name].column(self.table)
        present = set(column.dropna().unique().tolist())
        if not isinstance(column.dtype, pd.CategoricalDtype):
            return {level: int(level) for level in sorted(present)}
        pairs = zip(column.cat.categories.tolist(), category_labels(column.dtype), strict=True)
        return {level: int(code) for level, code in pairs if level in present}

    def _without_base(self, terms: list[Term]) -> list[Term]:
        """With no constant, the first factor has a coefficient for every level, as in R.

        It keeps its reference level in an interaction whose other part is also in the model.
        """
        first = next((term[0] for term in terms if all(atom.factor for atom in term)), None)
        if first is None:
            return terms
        levels = list(self._levels(first.variable).values())
        reference = (first.base,) if isinstance(first.base, int) else tuple(levels[:1])

        def key(term: Term) -> list[tuple[str, bool]]:
            return sorted((atom.variable, bool(atom.factor)) for atom in term)

        def recoded(atom: Atom, term: Term) -> Atom:
            if not (atom.factor and atom.variable == first.variable):
                return atom
            rest = key(tuple(other for other in term if other is not atom))
            omitted = reference if rest in map(key, terms) else False
            return replace(atom, base="none", omitted=omitted)

        return [tuple(recoded(atom, term) for atom in term) for term in terms]

    def _variable(self, node: ast.expr, open_end: float = np.nan) -> str:
        read = self.table.column
        if isinstance(node, ast.Name):
            read(node.id)
            return self._named(Source((node.id,)), node.id)
        label, headings = transforms.as_text(node), transforms.headings_in(node)
        tree = transforms.with_fixed_moments(node, read)
        values = transforms.evaluate(tree, read)
        failed = ~np.isfinite(values) & (values != open_end)
        if count := np.count_nonzero(failed & ~transforms.missing_in(headings, read)):
            fault = f"{label} is infinite or undefined in {counted(count, 'row')}"
            raise LiminaError(459, f"{fault}; drop such rows, or change the transform")
        words = re.sub(r"\b(np\.|numpy\.|I\()", "", label)
        words = re.sub("|".join(_WORDS), lambda sign: _WORDS[sign[0]], words)
        source = Source(tuple(headings), transforms.as_text(tree), label)
        return self._named(source, re.sub(r"^\W+|\W+$", "", words))

    def _named(self, source: Source, text: str) -> str:
        """The name that this source has, or a new one like `text` that no other column has."""
        for name, known in self.sources.items():
            if (known.headings, known.expression) == (source.headings, source.expression):
                return name
        others = [name for name in self.table.headings if source.is_derived or name != text]
        name = unused_name(text, [*self.sources, *others])
        self.sources[name] = source
        return name


def _not_numbers(source: Source) -> LiminaError:
    label = source.label or source.headings[0]
    return LiminaError(109, f"{label} is taken as categories, so it cannot be used as a number")


def _is_codes(column: pd.Series) -> bool:
    """Whether the column holds whole numbers from 0, which can serve as the codes of levels."""
    if column.dtype.kind not in "biuf":
        return False
    values = column.dropna().to_numpy(np.float64)
    return bool(((values >= 0) & (values < 2**31) & (values == np.floor(values))).all())


def _multiplicands(node: ast.expr) -> list[ast.expr]:
    """The columns in a product such as `I(x**2 * z)`, with repeats; none if it is no such thing.

    The design multiplies these itself, and so a slope in one of them passes through the product.
    """
    match node:
        case ast.Name():
            return [node]
        case ast.Call(ast.Name("I"), [inner], []):
            return _multiplicands(inner)
        case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))) if power <= _HIGHEST_POWER:
            return _multiplicands(left) * power
        case ast.BinOp(left, ast.Mult(), right):
            first, second = _multiplicands(left), _multiplicands(right)
            return first + second if first and second else []
    return []


def _factor_arguments(call: ast.Call) -> tuple[ast.expr, Any]:
    """What `C()` makes a factor of, and its reference level or None."""
    match [*call.args, *call.keywords]:
        case [ast.expr() as column]:
            return column, None
        case [ast.expr() as column, (ast.Call() as coding) | ast.keyword("contrasts", coding)]:
            if isinstance(coding, ast.Call) and transforms.function_name(coding) in _TREATMENT:
                named = [word.value for word in coding.keywords if word.arg in _REFERENCE]
                given = [*coding.args, *named]
                if len(given) == 1 and len(named) == len(coding.keywords):
                    with suppress(ValueError, TypeError):
                        if isinstance(level := ast.literal_eval(given[0]), str | int | float):
                            return column, level
    forms = "C(x), or C(x, Treatment('level')) to choose the reference level"
    raise LiminaError(198, f"cannot read {transforms.as_text(call)}; write {forms}")
