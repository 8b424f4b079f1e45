"""What writing text files and workbooks share: cells from values, and what is left behind."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from limina.core.arrays import Array, Floats
from limina.core.missing import comparable, missing_name
from limina.data.dataset import Dataset


def as_cells(
    values: Floats, labels: Mapping[float, str], convert: Callable[[Floats], Array], blank: object
) -> tuple[Array, Array]:
    """Each value's place among the distinct ones, and the cell for each of those.

    That is its label if it has one, `blank` for `.`, the names `.a` to `.z`, or what `convert`
    makes of a number.
    """
    codes, keys = pd.factorize(comparable(values) + 0.0)
    distinct = np.empty(len(keys))
    distinct[codes] = values
    absent, cells = np.isnan(distinct), np.empty(len(keys), object)
    cells[~absent] = convert(keys[~absent])
    cells[absent] = [
        blank if name == "." else name for name in map(missing_name, distinct[absent])
    ]
    if labels:
        cells[:] = [
            labels.get(key) or cell for key, cell in zip(keys.tolist(), cells, strict=True)
        ]
    return codes, cells


def left_behind(data: Dataset, labelled: bool, headed_by_labels: bool = False) -> list[str]:
    """A note on what the data have that a table of cells does not."""
    variables = data.variables.values()
    characteristics = [data.characteristics, *(variable.characteristics for variable in variables)]
    has_value_labels = any(map(data.labels_of, data.names))
    has = {
        "the codes behind value labels" if labelled else "value labels": has_value_labels,
        "variable labels": not headed_by_labels and any(variable.label for variable in variables),
        "the label of the data": data.label,
        "notes": any("note0" in texts for texts in characteristics),
        "the xtset or tsset declaration": data.panel,
    }
    lost = ", ".join(what for what, present in has.items() if present)
    return [f"the file does not keep {lost}; save does"] if lost else []
