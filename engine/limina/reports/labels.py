"""What `etable` and `collect` call the parameters, by the labels of variables and values."""

from collections.abc import Sequence
from dataclasses import dataclass

from limina.core.parameter_names import FREE
from limina.data.dataset import Dataset
from limina.design.columns import Part
from limina.reports.alignment import Match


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

    def labels(self, match: Match) -> tuple[str, str]:
        """The heading of the parameter's term (empty if it has no levels), and its row's label."""
        parameter, column = match.parameter, match.parameter.column
        if column is None:
            return "", parameter.name.name if match.equation == FREE else parameter.label
        if not column.parts:
            return "", self.constant
        return joined(self.parts(match))

    def parts(self, match: Match) -> tuple[tuple[str, str], ...]:
        """The label of each of a coefficient's variables, with that of its level if it has one."""
        parts = match.parameter.column.parts if match.parameter.column else ()
        return tuple((self.variable_label(part.variable), self._level(part)) for part in parts)

    def _level(self, part: Part) -> str:
        if part.level is None:
            return ""
        return part.label if self.value_labels and part.label else str(part.level)
