"""Hand a fit from Python to a session, so that commands can use it on the session's data."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from limina.api.data import Table, dataset_for, sample_rows, sources_of, unused_name
from limina.api.results import Results
from limina.api.wording import warn
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.data.frames import to_indexed_frame
from limina.data.origin import Origin, row_positions
from limina.data.other_frames import as_pandas
from limina.data.recognition import equal_values
from limina.data.round_trip import received
from limina.design.frame import Frame
from limina.fitting.result import Fit
from limina.saved.samples import attached


def handed_over(results: Results, data: Dataset, earlier: Sequence[Origin]) -> tuple[Fit, Dataset]:
    """The fit with its sample marked in a session's data; and those data, ready for the fit.

    `earlier` are the frames that the session held before, by which it also knows its rows.
    """
    if not isinstance(results, Results):
        raise LiminaError(198, f"session.fit takes a fitted model, not {type(results).__name__}")
    fit, table = results._fit, results._table
    if fit.model is None or not len(data):
        return fit, data
    ready = _with_formula_variables(fit, data)
    if not fit.in_sample(data).any():
        with suppress(LiminaError):  # data that cannot be compared have none of the sample
            if fit.model.sample_summary:
                fit = _found_by_fingerprint(fit, ready)
            elif table is not None:
                fit = _found_by_rows(fit, table, data, earlier, ready)
    if not fit.in_sample(data).any():
        warn(["The session's rows are not known to be those that were fitted."])
    return fit, ready


def _with_formula_variables(fit: Fit, data: Dataset) -> Dataset:
    """Commands read no formulas, so transforms become variables, and text factors get codes."""
    if not (sources := sources_of(fit)):
        return data
    headings = data.origin.headings if data.origin else {}
    frame = to_indexed_frame(replace(data, origin=None)).rename(columns=dict(headings))
    made, notes = dataset_for(fit, frame), []
    for name, variable in made.variables.items():
        source, old = sources[name], data.variables.get(name)
        same = old and old.is_string == variable.is_string and not old.differs(variable).any()
        if same or (old and data.labels_of(name)):
            continue
        if old is None:
            notes.append(f"The session has a new variable {name}, for {source.label or name}.")
        elif source.is_derived:
            raise LiminaError(110, f"the fit needs the name {name} for {source.label}; drop it")
        elif source.kind == "categorical":
            notes.append(f"The session now holds {name} as codes with value labels.")
        else:
            continue
        if labels := made.labels_of(name):
            label_name = unused_name(name, data.value_labels)
            data = data.with_labels(label_name, labels)
            variable = replace(variable, value_label=label_name)
        data = data.with_variable(name, variable)
    warn(notes)
    return data


def _found_by_rows(
    fit: Fit, table: Table | Dataset, data: Dataset, earlier: Sequence[Origin], ready: Dataset
) -> Fit:
    """Pair the fitted table's rows with the session's, as assigning it to the session would."""
    if isinstance(table, Table):
        frame, positions = as_pandas(table.native), sample_rows(fit)
    else:
        frame, positions = to_indexed_frame(table), row_positions(table.row_ids, fit.sample)
    if (positions < 0).any() or fit.surveyed:  # a survey's design has rows of its own
        return fit
    found = replace(fit, sample=received(frame, data, earlier).row_ids[positions])
    # Rows can be paired by an identifier alone, so the model's own variables must confirm it.
    fitted, coded = fit.fitted_model().frame, found.recoded(ready)[0]
    places = row_positions(coded.row_ids, found.sample)
    for name in fitted.columns.keys() & coded.variables.keys():
        then, now = fitted[name][places >= 0], coded.variables[name].values[places[places >= 0]]
        if then.dtype != now.dtype or not equal_values(then, now).all():
            return fit
    return found


def _found_by_fingerprint(fit: Fit, data: Dataset) -> Fit:
    """Saved estimates get their sample back if it is just the rows that the model can use."""
    model, coded = fit.fitted_model(), fit.recoded(data)[0]
    assert model.sample_summary is not None
    frame = Frame.of(coded, model.sample_summary.variables)
    weights = coded.numbers(fit.weight_expression) if fit.weight_expression else np.ones(len(data))
    needed = [name for design in model.designs for name in design.variables]
    rows = frame.complete([*needed, *model.group_variables]) & model.family.observed(frame)
    rows &= weights > 0
    if not rows.any():
        return fit
    return attached(fit, frame.take(rows), weights[rows], data.row_ids[rows]) or fit
