"""What tables call the parameters and equations, by the labels of variables and values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from limina.core.parameter_names import FREE, Name
from limina.data.dataset import Dataset
from limina.design.columns import Part
from limina.reports.alignment import Match

# Headings for the equations whose names are not those of variables.
_EQUATIONS = {
    "select": "Selection",
    "selection": "Selection",
    "selection_ll": "Selection, lower limit",
    "selection_ul": "Selection, upper limit",
    "inflate": "Zero inflation",
    "hurdle": "Hurdle",
    "lnsigma": "Log of sigma",
    "lnsigma_ll": "Log of sigma, lower limit",
    "lnsigma_ul": "Log of sigma, upper limit",
    "lnalpha": "Log of alpha",
    "probit": "Probit part",
    "logit": "Logit part",
    "glm": "GLM part",
    "regress": "Linear part",
    "regress_log": "Log-linear part",
}


def joined(parts: Sequence[tuple[str, str]], delimiter: str = " # ") -> tuple[str, str]:
    """Join the result of `Labels.parts` into the heading of a term and the label of a row."""
    term = delimiter.join(variable for variable, _ in parts)
    levels = delimiter.join(level for _, level in parts if level)
    return (term, levels) if levels else ("", term)


@dataclass(frozen=True)
class Labels:
    """What a reader is to call the parameters."""

    data: Dataset | None = None  # Without data, variables go by their names.
    constant: str = "Intercept"  # the label of _cons
    value_labels: bool = True  # False shows the levels of factors as numbers

    def variable_label(self, name: str) -> str:
        variable = None if self.data is None else self.data.variables.get(name)
        return (variable and variable.label) or name

    def equation_label(self, name: str, models: int) -> str:
        """The heading of an equation. One model keeps the names that its own output has."""
        if name == FREE:
            return "Other parameters"
        is_variable = self.data is not None and name in self.data.variables
        if models == 1 or is_variable or self.constant == "_cons":
            return self.variable_label(name)
        return _EQUATIONS.get(name, name)

    def labels(self, match: Match, alone: bool = False) -> tuple[str, str]:
        """The heading of the parameter's term (empty if it has no levels), and its row's label.

        A dummy, which is `alone` in its term, has no heading and so takes one row.
        """
        parameter, column = match.parameter, match.parameter.column
        if column is None:
            return "", parameter.name.name if match.equation == FREE else parameter.label
        if not column.parts:
            return "", self.constant
        if alone and column.levels:
            return "", " # ".join(map(self._in_one_row, column.parts))
        return joined(self.parts(match))

    def _in_one_row(self, part: Part) -> str:
        variable, level = self.variable_label(part.variable), self._level(part)
        if not level or level == variable:
            return variable
        return f"{variable} = {level}" if level == str(part.level) else f"{variable}: {level}"

    def parts(self, match: Match) -> tuple[tuple[str, str], ...]:
        """The label of each of a coefficient's variables, with that of its level if it has one."""
        parts = match.parameter.column.parts if match.parameter.column else ()
        return tuple((self.variable_label(part.variable), self._level(part)) for part in parts)

    def _level(self, part: Part) -> str:
        if part.level is None:
            return ""
        return part.label if self.value_labels and part.label else str(part.level)


@dataclass(frozen=True)
class FlatLabels(Labels):
    """Labels as `esttab` and `outreg2` give them: each row has a whole one."""

    renamed: Mapping[Name, str] = field(default_factory=dict)  # the user's own labels
    equations: Mapping[str, str] = field(default_factory=dict)  # likewise
    interaction: str = " # "
    spell_levels: bool = False  # a level is "race = 2, Black", and not just "Black"

    def equation_label(self, name: str, models: int = 1) -> str:
        return self.equations.get(name, self.variable_label(name))

    def labels(self, match: Match, alone: bool = False) -> tuple[str, str]:
        name, column = match.parameter.name, match.parameter.column
        if name in self.renamed:
            return "", self.renamed[name]
        if name.name == "_cons":
            return "", self.constant
        text = name.name.rstrip("'")  # which told two rows of one name apart
        if self.data is None:
            return "", text
        has_parts = column is not None and column.plain_name == name.name
        parts = column.parts if column and has_parts else map(self._part, text.split("#"))
        return "", self.interaction.join(map(self._part_label, parts))

    def _part(self, text: str) -> Part:
        """Read a part of the name of a posted estimate, such as `2.race` or `c.age`."""
        found = re.fullmatch(r"([0-9]+)[bno]*\.([^\W\d]\w*)", text)
        if not found or self.data is None or found[2] not in self.data.variables:
            return Part(text.removeprefix("c."))
        level = int(found[1])
        return Part(found[2], level, label=self.data.labels_of(found[2]).get(level, ""))

    def _part_label(self, part: Part) -> str:
        variable = self.variable_label(part.variable)
        if part.level is None:
            return variable
        if self.spell_levels:
            return ", ".join(filter(None, [f"{variable} = {part.level}", part.label]))
        return part.label or f"{variable}={part.level}"
