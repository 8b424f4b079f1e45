"""The numbers behind one layer of a graph."""

from __future__ import annotations

from dataclasses import dataclass

from limina.core.arrays import Floats
from limina.data.dataset import Dataset
from limina.language.options import Options


@dataclass(frozen=True)
class Measure:
    """What an axis shows: a title, and the variable whose format and value labels apply."""

    title: str = ""
    variable: str = ""

    @classmethod
    def of(cls, data: Dataset, name: str) -> Measure:
        return cls(label_of(data, name), name)


@dataclass(frozen=True, eq=False)
class Series:
    """The numbers of one layer. A range runs from `low` to `y`."""

    mark: str  # a key of `marks.MARKS`
    x: Floats
    y: Floats
    key: str  # its text in the legend
    across: Measure
    up: Measure
    options: Options  # how it looks
    low: Floats | None = None
    breadth: float = 1.0  # of a bar
    labels: tuple[str, ...] = ()
    weights: Floats | None = None
    band: bool = False  # it is the confidence interval of the next series, and takes its colour


def label_of(data: Dataset, name: str) -> str:
    return data.variable(name).label or name
