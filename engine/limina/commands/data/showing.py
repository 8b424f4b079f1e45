"""What the commands that show the data share."""

from collections.abc import Mapping, Sequence

import numpy as np

from limina.core.arrays import Array, Bools, Floats, is_string
from limina.core.formats import format_or_none, general
from limina.core.missing import comparable
from limina.data.dataset import Dataset
from limina.data.distinct import mapped
from limina.output.layout import RULE, Row
from limina.output.sheet import printable

MAX_CHARACTERS = 200  # that are shown of one value


def separated(rows: Sequence[Row], every: int) -> tuple[Row, ...]:
    """The rows with a rule after every so many; none if `every` is 0."""
    ruled = []
    for at, row in enumerate(rows):
        ruled += [RULE, row] if at and every and at % every == 0 else [row]
    return tuple(ruled)


def number_text(value: float, format: str) -> str:
    """The number in a variable's format, or in the general one if that format is unknown."""
    known = format_or_none(format)
    if known is None:
        return general(value, 16)
    text = known(value)
    return known.padded(value).strip() if known.zeros else text


def value_texts(values: Array, format: str, labels: Mapping[float, str]) -> Array:
    """Each value as a string: its label, or else its digits.

    With no format, whole numbers are written in full and others in the general format.
    """

    def text(value: float) -> str:
        label = labels.get(comparable(np.array(value)).item()) if labels else None
        return label or number_text(value, format or ("%18.0g" if value % 1 == 0 else "%9.0g"))

    if is_string(values):
        return values
    plain = np.zeros(len(values), bool) if labels else _are_plain(values, format or "%18.0g")
    texts = np.empty(len(values), object)
    texts[plain] = mapped(values[plain], lambda value: str(int(value)), object)
    texts[~plain] = mapped(values[~plain], text, object)
    return texts


def cell_texts(data: Dataset, name: str, values: Array, labelled: bool = True) -> list[str]:
    """`value_texts` of this variable, made fit for a table or a message."""
    labels = data.labels_of(name) if labelled else {}
    texts = value_texts(values, data.variable(name).format, labels)
    return [printable(text[:MAX_CHARACTERS]) for text in texts]


def _are_plain(values: Floats, format: str) -> Bools:
    """The whole numbers that this format writes as their bare digits, which is far quicker."""
    known = format_or_none(format)
    if known is None or known.kind != "g" or known.decimals or known.commas or known.zeros:
        return np.zeros(len(values), bool)
    return (np.trunc(values) == values) & (np.abs(values) < 10.0 ** min(known.width - 2, 15))
