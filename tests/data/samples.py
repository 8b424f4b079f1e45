"""Datasets for round trips through files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from limina import Session
from limina.core.missing import comparable, missing
from limina.data.dataset import Dataset, Variable
from limina.data.dta import read_dta, write_dta
from limina.data.panel import Panel
from limina.data.storage import INTEGER_RANGES

A, Z = float(missing(1)), float(missing(26))


def variable(values, type=None, **details):
    kind = object if isinstance(values[0], str) else float
    return replace(Variable.of(np.array(values, kind), type), **details)


def everything():
    """Data with one of each thing that a .dta file holds."""
    variables = {
        "id": variable([1, 1, 2, 2, 2], label="Größe", base=2, characteristics={"note1": "é"}),
        "day": variable([0, 7, -30000, 22000, A], "long", format="%tdCCYY-NN-DD", base="freq"),
        "time": variable([1, 2e12, -1, np.nan, Z], "double", format="%tc"),
        **{
            f"{type}s": variable([*ends, np.nan, A, Z], type, value_label="answer")
            for type, ends in INTEGER_RANGES.items()
        },
        "single": variable([0.1, -1e38, np.nan, A, Z], "float", format="%9.2f"),
        "größe": variable([0.1 + 0.2, 8e307, np.nan, A, Z], "double"),
        "text": variable(["né", "", "=1+1", " 中文 ", 'a,"b"\nc'], "str20"),
    }
    answer = {-127.0: "sí", 100.0: "", float(comparable(missing(1))): "refused"}
    return Dataset.of(
        variables,
        value_labels={"answer": answer, "unused": {1.0: "one"}},
        label="Títle",
        sorted_by=("id", "day"),
        panel=Panel("id", "day", 7),
        characteristics={"note0": "1", "note1": "From a survey"},
    )


def contents(data):
    """All that a file should keep, in a form that compares."""
    variables = [
        (
            name,
            (one.values if one.is_string else comparable(one.values)).tolist(),
            (one.type, one.format, one.label, one.value_label, one.base, one.characteristics),
        )
        for name, one in data.variables.items()
    ]
    details = data.value_labels, data.label, data.sorted_by, data.panel, data.characteristics
    return len(data), variables, details


def session_of(data):
    """A session that has used these data from the file sample.dta in the current folder."""
    Path("sample.dta").write_bytes(write_dta(data)[0])
    session = Session()
    session.run("use sample")
    return session


def data_of(session):
    """The session's data, by way of a .dta file in the current folder."""
    session.run("save result, replace")
    return read_dta(Path("result.dta").read_bytes(), "")
