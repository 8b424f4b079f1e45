"""Convert between pandas DataFrames and datasets."""

import numpy as np
import pandas as pd

from limina.data.dataset import Dataset, Variable


def from_frame(frame: pd.DataFrame) -> Dataset:
    """A dataset with a copy of the frame's columns."""
    columns = {name: np.array(frame[name], dtype=np.float64) for name in frame}
    return Dataset.of({name: Variable.of(values, "double") for name, values in columns.items()})


def to_frame(data: Dataset) -> pd.DataFrame:
    """A frame with a copy of the dataset's variables."""
    return pd.DataFrame({name: one.values for name, one in data.variables.items()}, copy=True)
