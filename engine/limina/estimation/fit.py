"""The result of an estimation command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from limina.data.dataset import Dataset
from limina.language.arrays import Bools, Floats, Ints
from limina.language.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.matrix import Matrix, Name, find, short_labels
from limina.language.names import suggestion

Result: TypeAlias = float | str | Matrix


@dataclass(frozen=True, eq=False)
class Fit:
    names: tuple[Name, ...]
    b: Floats
    V: Floats
    sample: Ints  # the identities of the rows used
    results: Mapping[str, Result]  # e()

    @cached_property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.V), 0))

    def position(self, name: Name, at: Fragment | None = None) -> int:
        """Where a parameter stands in `b`, or r(111)."""
        found = find(self.names, name)
        if found is None:
            hint = suggestion(str(name), short_labels(self.names))
            raise LiminaError(111, f"the model has no parameter {name}{hint}", at)
        return found

    def in_sample(self, data: Dataset) -> Bools:
        """e(sample): which rows of `data` the model was fitted on."""
        return np.isin(data.row_ids, self.sample)
