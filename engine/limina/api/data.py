"""Make a dataset from the columns of a pandas, Polars or Arrow table that a model needs.

A fit records where each of its variables came from, so that the same variables can be made from
new data, even after the fit has been saved and loaded.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from limina.api import transforms
from limina.core.arrays import Ints, is_string
from limina.core.errors import LiminaError
from limina.core.names import MAX_LENGTH, NAME, is_name, suggestion
from limina.core.timeseries import split_operator
from limina.data.columns import category_labels, from_column
from limina.data.dataset import Dataset, new_row_ids
from limina.data.other_frames import as_pandas, is_frame
from limina.design.frame import Frame
from limina.fitting.result import Fit

_SOURCES = "formula_variables"  # a key of `Fit.details`


class Table:
    """A user's table, whose columns are converted only as they are asked for."""

    def __init__(self, native: Any) -> None:
        self._columns: dict[str, pd.Series] = {}
        if isinstance(native, pd.DataFrame) or not is_frame(native):
            # A shallow copy keeps its rows and columns if the user then sorts or drops some.
            self.native = self._frame = as_pandas(native).copy(deep=False)
            levels = [name for name in native.index.names if name is not None]
            self._keys = {str(key): key for key in (*levels, *native.columns)}
        else:
            import narwhals as nw

            frame = nw.from_native(native)
            self._frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
            self.native = self._frame.to_native()
            self._keys = {key: key for key in self._frame.columns}

    def __len__(self) -> int:
        return len(self._frame)

    @property
    def headings(self) -> list[str]:
        """Those of the columns, and of any named levels of a pandas index."""
        return list(self._keys)

    def column(self, heading: str) -> pd.Series:
        """The column, with its rows numbered from 0."""
        if heading not in self._keys:
            hint = suggestion(heading, self._keys)
            raise LiminaError(111, f"the data have no column {heading!r}{hint}")
        if heading not in self._columns:
            key, frame = self._keys[heading], self._frame
            if not isinstance(frame, pd.DataFrame):
                column = as_pandas(frame.select(key).to_native())[key]
            elif key in frame.columns:
                column = frame[key]
            else:
                column = pd.Series(frame.index.get_level_values(key))
            if isinstance(column, pd.DataFrame):
                raise LiminaError(110, f"the data have several columns named {heading!r}")
            self._columns[heading] = column.reset_index(drop=True)
        return self._columns[heading]


@dataclass(frozen=True)
class Source:
    """How one of a model's variables is made from a table."""

    headings: tuple[str, ...]  # several, with no expression, make one group of each combination
    expression: str = ""  # which computes the variable from those columns
    label: str = ""  # what the formula called it
    kind: Literal["plain", "categorical", "text"] = "plain"

    @property
    def is_derived(self) -> bool:
        return bool(self.expression) or len(self.headings) > 1

    def column(self, table: Table) -> pd.Series:
        if self.expression:
            column = pd.Series(
                transforms.evaluate(transforms.parse(self.expression), table.column)
            )
        elif len(self.headings) > 1:
            column = _combinations(list(self.headings), table)
        else:
            column = table.column(self.headings[0])
        is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
        if self.kind == "categorical" and not is_categorical:
            return column.mask(column.isin([""])).astype("category")
        return column.astype(object) if self.kind == "text" and is_categorical else column


def dataset_of(sources: Mapping[str, Source], table: Table) -> Dataset:
    """These variables, on all the table's rows. Each row's identity is its position."""
    variables, value_labels = {}, {}
    for name, source in sources.items():
        column, label = source.column(table), source.label or source.headings[0]
        variable = replace(from_column(column, label), label="" if label == name else label)
        if isinstance(column.dtype, pd.CategoricalDtype):
            value_labels[name] = category_labels(column.dtype)
            variable = replace(variable, value_label=name)
        variables[name] = variable
    return Dataset(variables, np.arange(len(table)), value_labels)


def with_sources(fit: Fit, sources: Mapping[str, Source]) -> Fit:
    """The fit with a record, in plain text, of how its variables were made from their table."""
    record = json.dumps({name: asdict(source) for name, source in sources.items()})
    return fit.amended({_SOURCES: record})


def sources_of(fit: Fit) -> dict[str, Source]:
    """How the fit's variables were made; nothing if a command fitted it."""
    try:
        return {
            name: Source(
                tuple(map(str, entry["headings"])),
                str(entry["expression"]),
                str(entry["label"]),
                entry["kind"],
            )
            for name, entry in json.loads(str(fit.details.get(_SOURCES, "{}"))).items()
        }
    except (ValueError, TypeError, KeyError, AttributeError):
        raise LiminaError(610, "these estimates' record of their formula is damaged") from None


def dataset_for(
    fit: Fit, table: Any, extra: Iterable[str] = (), original: bool = False
) -> Dataset:
    """The fit's variables and the `extra` columns, on the table's rows and in their order.

    A variable that the table has no columns for is left out, since a prediction may not need it.
    Categories have the table's own codes, for `Fit.recoded` to match with the fit's. If this is
    the `original` table of the fit, the rows get their identities back, for `Fit.in_sample`.
    """
    table = table if isinstance(table, Table) else Table(table)
    present = set(table.headings)
    wanted = sources_of(fit) or _sources_by_name(fit, table)
    sources = {name: source for name, source in wanted.items() if present >= {*source.headings}}
    for heading in extra:
        name = variable_name(fit, heading)
        if name not in sources:
            heading = next((h for h in table.headings if variable_name(fit, h) == name), heading)
            is_factor = transforms.is_categories(table.column(heading))
            sources[name] = Source((heading,), kind="categorical" if is_factor else "plain")
    data = dataset_of(sources, table)
    return data if original else replace(data, row_ids=new_row_ids(len(data)))


def sample_rows(fit: Fit) -> Ints:
    """The positions, in the table that a formula was fitted to, of the rows that were used."""
    return fit.sample


def variable_name(fit: Fit, heading: str) -> str:
    """The fit's name for the column with this heading, or for a transform such as `np.log(x)`."""
    sources = sources_of(fit)
    for name, source in sources.items():
        if heading == (source.label or source.headings[0]):
            return name
    return heading if heading in sources else unused_name(heading, sources)


def transformed_variables(fit: Fit) -> set[str]:
    """The variables that reach an equation through a transform, which a slope cannot follow."""
    sources = sources_of(fit)
    covariates = fit.model.covariates if fit.model else ()
    derived = [
        sources[name] for name in covariates if name in sources and sources[name].is_derived
    ]
    return {variable_name(fit, heading) for source in derived for heading in source.headings}


def unused_name(text: str, taken: Iterable[str]) -> str:
    """A valid name of a variable that resembles the text, and is not among those taken."""
    stem = re.sub(r"\W+", "_", text.strip())[:MAX_LENGTH]
    name = stem = stem if is_name(stem) else f"_{stem}"[:MAX_LENGTH]
    taken, number = set(taken), 1
    while name in taken:
        number += 1
        name = f"{stem[: MAX_LENGTH - 4]}_{number}"
    return name


def _sources_by_name(fit: Fit, table: Table) -> dict[str, Source]:
    """For a fit that a command made, the columns that a session would give the model's names."""
    model = fit.fitted_model()
    frame, columns = model.frame, None
    if summary := model.sample_summary:  # of a saved fit's rows, at most its groups are left
        frame, columns = summary.means.groups if summary.means else Frame(0, {}), summary.variables
    named = [*(columns or frame.columns), *model.covariates, *model.group_variables, *fit.outcomes]
    named += [name for design in model.designs for name in design.variables]
    names = {split_operator(name)[1] for name in named}
    names |= set(re.findall(NAME, fit.weight_expression))
    labelled = fit.coding.categories if fit.coding else {}
    sources = {}
    for heading in table.headings:
        if (name := unused_name(heading, ())) not in names:
            continue
        source = Source((heading,))
        if name in frame.columns and is_string(frame[name]):
            source = replace(source, kind="text")
        elif name in labelled and transforms.is_categories(table.column(heading)):
            source = replace(source, kind="categorical")
        sources[name] = source
    return sources


def _combinations(headings: list[str], table: Table) -> pd.Series:
    """Text such as `north:3` for each row's values. It is empty if one of them is missing."""

    def text(value: Any) -> str:
        whole = isinstance(value, float) and value.is_integer()
        return str(int(value) if whole else value).replace("\\", "\\\\").replace(":", "\\:")

    columns = [map(text, table.column(heading).tolist()) for heading in headings]
    joined = pd.Series([":".join(row) for row in zip(*columns, strict=True)], dtype=object)
    return joined.mask(transforms.missing_in(headings, table.column), "")
