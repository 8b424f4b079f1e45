"""Turn e() and r() into tagged items."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS, margins_as_fit
from limina.commands.after.estimates.measures import MSTATS
from limina.commands.models.shared.report import shown_table
from limina.commands.reports.collect.collection import Collection, Item, TagLevel
from limina.commands.reports.collect.tags import BUILT_IN
from limina.commands.state import State
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.reports.alignment import Match, matched, model_warnings
from limina.reports.coefficients import results_table
from limina.reports.fit_table import as_shown, derived_lines, fit_lines
from limina.reports.labels import Labels
from limina.reports.stored_results import stored_results
from limina.reports.style import Style

_LABELS = MSTATS | {
    "mean": "Mean",
    "sd": "Std. dev.",
    "Var": "Variance",
    "min": "Minimum",
    "max": "Maximum",
    "se": "Std. error",
    "p": "p-value",
}


@dataclass
class Harvest:
    """What one command adds to a collection. A later item replaces one with the same tags."""

    state: State
    cmdset: str
    tags: dict[str, str]  # that every item gets
    items: dict[frozenset[tuple[str, str]], Item] = field(default_factory=dict)
    levels: dict[tuple[str, str], TagLevel] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def add_estimates(self) -> None:
        """e(), with the coefficients as the model's own table had them."""
        state, fit = self.state, self.state.active_fit()
        shown = shown_table(state)
        level = _level(state, state.r if shown else {})
        lines = [*fit_lines(as_shown(fit), Style(level)), *derived_lines(fit, level)]
        self._add_table(shown or results_table(lines, level, fit.df), level, as_shown(fit))
        self.add_results(stored_results(fit), matrices=False)

    def add_returned(self) -> None:
        """r(). Beside a table of estimates, its other matrices are only workings."""
        state, table = self.state, self.state.r.get("table_vs", self.state.r.get("table"))
        if tabled := isinstance(table, Matrix) and table.rows[0].name == "b":
            fit = as_shown(state.active_fit()) if shown_table(state) else None
            fit = margins_as_fit(state) if state.r.get("cmd") in MARGINS_COMMANDS else fit
            self._add_table(table, _level(state, state.r), fit)
        self.add_results(state.r, matrices=not tabled)

    def add_results(self, results: Mapping[str, Result], matrices: bool = True) -> None:
        for name, value in results.items():
            if not isinstance(value, Matrix):
                self._add(name, _LABELS.get(name, ""), Item({}, value))
            elif matrices:
                self._add_matrix(name, value)

    def _add(self, result: str, label: str, item: Item) -> None:
        tags = {"cmdset": self.cmdset, **item.tags, "result": result, **self.tags}
        self.levels.setdefault(("result", result), TagLevel(label))
        # A user's tag may overwrite colname, and must not make two coefficients one item.
        self.items[frozenset({**item.tags, "result": result}.items())] = replace(item, tags=tags)

    def _add_matrix(self, result: str, matrix: Matrix) -> None:
        for (i, j), value in np.ndenumerate(matrix.values):
            names = (*matrix.rows[i], *matrix.columns[j])
            tags = zip(("roweq", "rowname", "coleq", "colname"), names, strict=True)
            self._add(result, "", Item({key: name for key, name in tags if name}, float(value)))

    def _add_table(self, table: Result | None, level: float, fit: Fit | None) -> None:
        """The columns of an r(table). The fit, if there is one, knows what they stand for."""
        assert isinstance(table, Matrix)
        known = _matches(fit) if fit else {}
        constant = "Overall" if fit and fit.command in MARGINS_COMMANDS else "Intercept"
        labels = Labels(self.state.data, constant)
        # Estimates with no equation get one, or coleq#colname would leave them out.
        outcome = str(stored_results(fit).get("depvar", "_")) if fit else "_"
        for name, values in zip(table.columns, table.values.T.tolist(), strict=True):
            match = known.get(name) or Match(Parameter(name, label=name.name))
            found = dict(zip((row.name for row in table.rows), values, strict=True))
            tags = self._coefficient_tags(match, match.equation or outcome, labels)
            item = Item(tags, 0.0, None, _omission(match))
            self._add_statistics(item, found, level, match.parameter.tested)
        self.remarks += model_warnings([fit], [f"cmdset {self.cmdset}"]) if fit else []
        if table.rows[-1].name == "eform" and (table.values[-1] == 1).any():
            self.remarks.append(f"The main coefficients of cmdset {self.cmdset} are exp(b).")

    def _add_statistics(
        self, item: Item, found: Mapping[str, float], level: float, tested: bool
    ) -> None:
        letter, percent = "t" if "t" in found else "z", f"{general(level, 9)}%"
        statistics = {
            "_r_b": ("b", "Coefficient"),
            "_r_se": ("se", "Std. error"),
            "_r_z": (letter if tested else "", letter),
            "_r_p": ("pvalue" if tested else "", "p-value"),
            "_r_ci": ("ll", f"{percent} CI"),
            "_r_lb": ("ll", f"{percent} lower bound"),
            "_r_ub": ("ul", f"{percent} upper bound"),
            "_r_df": ("df", "df"),
        }
        for result, (row, label) in statistics.items():
            if not math.isnan(value := found.get(row, math.nan)):
                upper = found["ul"] if result == "_r_ci" else None
                self._add(result, label, replace(item, value=value, upper=upper))

    def _coefficient_tags(self, match: Match, equation: str, labels: Labels) -> dict[str, str]:
        """Its equation, its name, and its level of each factor, which is a dimension too."""
        name, column = match.parameter.name.name, match.parameter.column
        label = labels.labels(match)[1]
        rank = 1 if name == "_cons" else 0 if column else 2
        self.levels["colname", name] = TagLevel(label, labels.parts(match), match.term, rank)
        title = "Other parameters" if equation == FREE else labels.variable_label(equation)
        self.levels["coleq", equation] = TagLevel(title, rank=equation == FREE)
        tags = {}
        for part in column.levels if column else ():
            if part.variable in BUILT_IN:
                continue
            tags[part.variable] = str(part.level)
            self.levels[part.variable, str(part.level)] = TagLevel(part.label)
        return tags | {"coleq": equation, "colname": name}

    def added_to(self, collection: Collection, asked: Iterable[str]) -> Collection:
        """The collection with these items, and with `asked` among its automatic results."""
        levels = {dimension: dict(known) for dimension, known in collection.levels.items()}
        for tag in dict.fromkeys(tag for item in self.items.values() for tag in item.tags.items()):
            new = self.levels.get(tag, TagLevel())
            old = levels.setdefault(tag[0], {}).setdefault(tag[1], new)
            # One heading must not claim 95%, or z, for a model that has another.
            if tag[1].startswith("_r_") and new.label not in old.label.split(" or "):
                levels[tag[0]][tag[1]] = TagLevel(f"{old.label} or {new.label}")
        automatic = tuple(dict.fromkeys([*collection.autolevels.get("result", ()), *asked]))
        return replace(
            collection,
            items=(*collection.items, *self.items.values()),
            levels=levels,
            remarks={**collection.remarks, self.cmdset: tuple(self.remarks)},
            autolevels={**collection.autolevels, "result": automatic},
        )


def _matches(fit: Fit) -> dict[Name, Match]:
    """What each column of the fit's r(table) stands for."""
    whole = replace(
        fit, parameters=(*fit.parameters, *(derived.parameter for derived in fit.derived))
    )
    return {whole.names[match.positions[0]]: match for match in matched([whole], {})}


def _level(state: State, results: Mapping[str, Result]) -> float:
    level = results.get("level")
    return level if isinstance(level, float) else float(state.settings["level"])


def _omission(match: Match) -> str:
    column = match.parameter.column
    if column is None or not column.omission:
        return ""
    if column.omission == "base":
        return "interacted base" if len(column.parts) > 1 else "base"
    return "empty" if column.omission == "empty" else "omitted"
