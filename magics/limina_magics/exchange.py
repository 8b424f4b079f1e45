"""Carry data from Python into a magic with `-d`, and variables back out with `-into`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from limina import Session
from limina.data.dataset import Dataset
from limina.data.other_frames import as_pandas, with_columns
from limina.data.writing_back import changed_variables, columns_for
from limina_magics.flags import Flags


@contextmanager
def exchange(
    session: Session, flags: Flags, shell_names: dict[str, Any], local_names: dict[str, Any] | None
) -> Iterator[None]:
    """Obey `-d` before the block and `-into` after it. If anything fails, the data are restored.

    With neither flag, a cell is do-file text, in which the commands before a failure stand.
    """
    names = {**shell_names, **(local_names or {})}
    source, target = flags.frame("-d", names), flags.frame("-into", names)
    name = str(flags.given.get("-into", ""))
    if not isinstance(target, pd.DataFrame | None) and shell_names.get(name) is not target:
        message = "a Polars or Arrow table cannot change, so -into must rebind its name"
        raise flags.given["-into"].error(198, f"{message}, which it cannot do inside a function")
    state = session._state
    saved = state.data, state.earlier_frames
    try:
        if source is not None:
            session.data = source
        before = state.data
        yield
        if target is not None and (written := _written(session, before, target)) is not target:
            shell_names[name] = written
    except BaseException:
        if source is not None or target is not None:
            state.data, state.earlier_frames = saved
        raise


def _written(session: Session, before: Dataset, target: Any) -> Any:
    """The table with the variables that have changed. A pandas frame is changed in place."""
    state, frame = session._state, as_pandas(target)
    names = changed_variables(before, state.data)
    if not names:
        return target
    columns = columns_for(frame, state.data, names, state.earlier_frames)
    if frame is not target:
        return with_columns(target, pd.DataFrame(columns))
    # pandas before version 3 takes a frame made by dropna() for a slice, and would warn.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*A value is trying to be set on a copy")
        for heading, column in columns.items():
            frame[heading] = column.array
    return frame
