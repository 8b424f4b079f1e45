"""Convert between pandas DataFrames and datasets. Neither side ever shares memory."""

import re
from dataclasses import replace

import pandas as pd

from limina.core.errors import LiminaError
from limina.core.names import MAX_LENGTH, is_name
from limina.data.columns import category_labels, from_column, to_column, to_natural_column
from limina.data.dataset import Dataset
from limina.data.origin import Origin


def from_frame(frame: pd.DataFrame) -> Dataset:
    """A dataset of the frame's columns, led by its index if that is more than row numbers."""
    if frame.columns.nlevels > 1:
        raise LiminaError(198, "the frame's columns have several levels; flatten them first")
    variables, value_labels, headings = {}, {}, dict[str, str]()
    for key, column in [*_index_columns(frame), *frame.items()]:
        heading, name = str(key), _variable_name(str(key))
        if name in headings:
            both = f"columns {headings[name]!r} and {heading!r}"
            raise LiminaError(110, f"{both} would both be the variable {name}; rename one")
        headings[name] = heading
        variable = from_column(column, heading)
        if isinstance(column.dtype, pd.CategoricalDtype):
            value_labels[name] = category_labels(column.dtype)
            variable = replace(variable, value_label=name)
        variables[name] = replace(variable, label="" if heading == name else heading)
    return Dataset.of(variables, value_labels=value_labels)


def origin_of(frame: pd.DataFrame) -> Origin:
    """The frame as a dataset, together with its index and its headings."""
    headings = {_variable_name(str(heading)): heading for heading in frame.columns}
    return Origin(from_frame(frame), frame.index.copy(deep=True), headings)


def to_indexed_frame(data: Dataset, categoricals: bool = False) -> pd.DataFrame:
    """A frame of the variables, under the index that the rows came with, or else numbered from 0.

    A variable that was made from the index is left out for as long as the index says the same.
    """
    origin = data.origin
    index = origin.index_of(data) if origin else None
    if origin and index is not None:
        rows = origin.positions(data)
        for name, given in origin.data.variables.items():
            now = None if name in origin.headings else data.variables.get(name)
            if now and now.is_string == given.is_string and len(data.variables) > 1:
                in_index = not now.differs(replace(given, values=given.values[rows])).any()
                data = data.without([name]) if in_index else data
    columns = {
        name: to_natural_column(variable, data.labels_of(name), categoricals)
        for name, variable in data.variables.items()
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(data)), copy=True)
    return frame if index is None else frame.set_axis(index.copy(deep=True))


def to_frame(data: Dataset) -> pd.DataFrame:
    """A frame of the dataset's variables, with rows numbered from 0."""
    columns = {
        name: to_column(variable, data.labels_of(name))
        for name, variable in data.variables.items()
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(len(data)), copy=True)


def _index_columns(frame: pd.DataFrame) -> list[tuple[object, pd.Series]]:
    """The index's levels, but for unnamed row numbers and copies of a column."""
    found = []
    for number, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(number)
        if name is None and frame.index.nlevels > 1:
            name = f"level_{number}"
        elif name is None:
            if labels.empty or pd.api.types.is_integer_dtype(labels.dtype):
                continue
            name = "index"
        level = pd.Series(labels, frame.index)
        if name not in frame.columns or not level.equals(frame[name]):
            found.append((name, level))
    return found


def _variable_name(heading: str) -> str:
    """The heading, with `_` for each run of other characters and before a digit or keyword."""
    name = re.sub(r"\W+", "_", heading.strip())[:MAX_LENGTH]
    return name if is_name(name) else f"_{name}"[:MAX_LENGTH]
