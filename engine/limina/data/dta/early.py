"""Read the formats of Stata 7 and before, through pandas."""

import io
import struct
from dataclasses import replace

import numpy as np
from pandas.io.stata import StataReader

from limina.core.missing import valid_or_missing
from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.data.dta.layout import MACHINE_TYPES, decode

EARLY_FORMATS = (102, 103, 104, 105, 108, 110, 111)
_TYPES = {np.dtype(code): type for type, code in MACHINE_TYPES.items()}


def read_early(content: bytes) -> Dataset:
    """The dataset; ValueError or LookupError if the file is damaged."""
    try:
        with StataReader(io.BytesIO(content)) as reader, np.errstate(all="ignore"):
            return _dataset(reader)
    except (OverflowError, TypeError, struct.error, StopIteration):
        raise ValueError from None


def _dataset(reader: StataReader) -> Dataset:
    frame = reader.read(convert_dates=False, convert_categoricals=False)
    variables = {}
    # The public interface has no storage types, formats or names of value labels.
    details = reader._dtyplist, reader._fmtlist, reader._lbllist
    for (name, label), dtype, format, value_label in zip(
        reader.variable_labels().items(), *details, strict=True
    ):
        if frame[name].dtype.kind in "if":
            values = valid_or_missing(frame[name].to_numpy(np.float64))
            variable = Variable.of(values, storage.widened(_TYPES[dtype], values))
        else:
            variable = Variable.of(np.array([_text(cell) for cell in frame[name]], object))
        variables[name] = replace(
            variable, format=format, label=_text(label), value_label=value_label
        )
    value_labels = {
        name: {float(value): _text(text) for value, text in texts.items()}
        for name, texts in reader.value_labels().items()
    }
    return Dataset.of(variables, value_labels=value_labels, label=_text(reader.data_label))


def _text(latin: str) -> str:
    return decode(latin.encode("latin-1"))
