"""Take in a DataFrame so that whatever it shares with the data in memory stays as it was."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from limina.data import storage
from limina.data.columns import category_labels, category_names, in_terms_of
from limina.data.dataset import Dataset, Variable
from limina.data.frames import origin_of
from limina.data.origin import Origin
from limina.data.recognition import Pairing, paired_by_index, paired_by_values, versions
from limina.data.survey import without_svyset


def received(frame: pd.DataFrame, data: Dataset, earlier: Sequence[Origin] = ()) -> Dataset:
    """The frame as the dataset that replaces `data`.

    Rows that are in `data`, or in an `earlier` frame, keep their identities, and so their place
    in e(sample). Columns that are unchanged keep their storage types, labels and settings.
    """
    origin = origin_of(frame)
    result = origin.data
    if (pairing := _pairing(origin, list(versions(data, earlier)))) is not None:
        result = _with_descriptions(result, pairing)
        if pairing.certain:
            known_ids = pairing.known.row_ids[pairing.rows]
            result = replace(
                result, row_ids=np.where(pairing.rows >= 0, known_ids, result.row_ids)
            )
    return replace(result, origin=replace(origin, data=result))


def _pairing(frame: Origin, known: list[Origin]) -> Pairing | None:
    for version in known:
        if pairing := paired_by_index(frame, version):
            return pairing
    for data in dict.fromkeys(version.data for version in known):
        if pairing := paired_by_values(frame, data):
            return pairing
    return None


def _with_descriptions(data: Dataset, pairing: Pairing) -> Dataset:
    """The data with the types, labels, formats and settings of their unchanged variables."""
    known = pairing.known
    found = {name: _as_before(data.variables[name], name, pairing) for name in pairing.unchanged}
    kept = {name: variable for name, variable in found.items() if variable is not None}
    variables, value_labels = {**data.variables, **kept}, dict(known.value_labels)
    in_use = {variable.value_label for variable in kept.values()}
    for name in data.value_labels.keys() - kept.keys():  # the categoricals that are new
        label_name = name
        while label_name in in_use:
            label_name = f"_{label_name}"
        value_labels[label_name] = data.value_labels[name]
        variables[name] = replace(variables[name], value_label=label_name)
    panel = known.panel
    if panel and not {panel.unit, panel.time} <= {"", *kept}:
        panel = None
    if not _survey_variables(known) <= kept.keys():
        known = without_svyset(known)
    return replace(
        data,
        variables=variables,
        value_labels=value_labels,
        label=known.label,
        characteristics=known.characteristics,
        panel=panel,
        sorted_by=_sort_keys(pairing, kept),
    )


def _as_before(new: Variable, name: str, pairing: Pairing) -> Variable | None:
    """The column, described as the known variable is; None if that description does not suit it.

    A categorical whose categories have been reordered, to choose a base level, is a new variable.
    """
    old, labels = pairing.known.variables[name], pairing.known.labels_of(name)
    if isinstance(new.dtype, pd.CategoricalDtype):
        before = category_names(old.values, labels).values() if labels else ()
        if list(category_labels(new.dtype).values()) != list(before):
            return None
    elif new.format.startswith("%t") and "%t" not in old.format.replace("%-", "%"):
        return None
    values = in_terms_of(new, old, labels)
    assert values is not None
    values = np.where(pairing.rows >= 0, old.values[pairing.rows], values)
    kept = replace(old, values=values, dtype=new.dtype, blank=new.blank)
    stored = replace(kept, values=storage.stored(values, old.type))
    return None if kept.differs(stored).any() else kept


def _survey_variables(data: Dataset) -> set[str]:
    settings = data.characteristics.keys() - without_svyset(data).characteristics.keys()
    words = {word for key in settings for word in data.characteristics[key].split()}
    return words & data.variables.keys()


def _sort_keys(pairing: Pairing, kept: Collection[str]) -> tuple[str, ...]:
    rows, keys = pairing.rows, pairing.known.sorted_by
    in_order = rows[0] >= 0 and (np.diff(rows) > 0).all()
    return keys if in_order and all(key in kept for key in keys) else ()
