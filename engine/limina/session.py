"""The persistent session behind the kernel, the magics and the command line."""

from __future__ import annotations

import copy
import sys
import warnings
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from limina.commands.interpreter import expanded, run_command, user_errors
from limina.commands.scope import evaluate_scalar
from limina.commands.scripting.dofiles import run_script
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.parameter_names import short_labels
from limina.data.frames import to_frame, to_indexed_frame
from limina.data.other_frames import as_pandas, as_polars
from limina.output.base import Log, Output

if TYPE_CHECKING:
    from limina.api.results import Results
    from limina.fitting.result import Result


class Session:
    """Data, macros and results that persist from one `run` to the next."""

    def __init__(self, data: Any = None) -> None:
        """Start with no data, or with a pandas DataFrame or a Polars or Arrow table."""
        self._state = State(progress=sys.stderr if sys.stderr and sys.stderr.isatty() else None)
        if data is not None:
            self.data = data

    def run(self, text: str) -> Log:
        """Run do-file text and return its output, which shows itself as text or HTML.

        A command that fails raises `LiminaError` and changes nothing; those before it stand.
        """
        return Log(self.stream(text))

    def stream(self, text: str) -> Generator[Output, None, None]:
        """Run do-file text as it is iterated, yielding each note, table and figure in turn."""
        yield from run_script(self._state, text)

    def _transcript(self, text: str) -> Iterator[Output]:
        """As `stream`, with each command echoed before it runs."""
        return run_script(self._state, text, echoed=True)

    def _displayed(self, arguments: str) -> str:
        """What `display` makes of these arguments, for a place within a sentence."""
        state = copy.copy(self._state)
        with user_errors():
            line = expanded(state, "display " + arguments.replace("\n", " "))
            return Log(run_command(state, line)).text().strip()

    def evaluate(self, expression: str) -> float | str:
        """The value of an expression such as `_b[x] / _se[x]`. Missing values are NaN."""
        with user_errors():
            return evaluate_scalar(self._state, expanded(self._state, expression))

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the data in memory, with rows numbered from 0. Assign a table to replace them.

        It warns if those numbers are not the labels that the rows came with: see `to_pandas`.
        """
        if self._is_renumbered():
            warnings.warn(
                "session.data numbers its rows from 0, so they do not line up with the frame that "
                "was given; session.to_pandas() keeps that frame's index",
                stacklevel=2,
            )
        return to_frame(self._state.data)

    @data.setter
    def data(self, table: Any) -> None:
        self._state.receive(as_pandas(table))

    def _is_renumbered(self) -> bool:
        data = self._state.data
        return data.origin is not None and data.origin.is_renumbered(data)

    def to_pandas(self, *, categoricals: bool = False) -> pd.DataFrame:
        """A copy of the data, under the index that their rows came with.

        Rows that no frame gave, as after `collapse` or `expand`, make it number from 0. Variables
        of type `float` come out as float32, and dates as dates. With `categoricals`, variables
        that have value labels come out as those labels.
        """
        return to_indexed_frame(self._state.data, categoricals)

    def to_polars(self, *, categoricals: bool = False) -> Any:
        """A copy of the data as a Polars DataFrame, in their present order. See `to_pandas`."""
        data = replace(self._state.data, origin=None)
        return as_polars(to_indexed_frame(data, categoricals))

    @property
    def fit(self) -> Results:
        """The active estimates, with the data as they are now. Assign a fit to make it active.

        Assigning marks e(sample) in the rows that are known to have been fitted. Commands read no
        formulas, so a transform becomes a variable, and a text factor gets codes and value labels.
        """
        from limina.api.results import results_of  # it would slow every start

        return results_of(self._state.active_fit(posterior=True), self._state.data)

    @fit.setter
    def fit(self, results: Results) -> None:
        from limina.api.handover import handed_over

        state = self._state
        fit, state.data = handed_over(results, state.data, state.earlier_frames)
        state.activate(fit)

    @property
    def e(self) -> dict[str, Any]:
        """A copy of e(): floats, strings, and matrices as labelled pandas objects."""
        return _for_python(self._state.e)

    @property
    def draws(self) -> pd.DataFrame:
        """After `bayes`, a row for each draw: `chain` and `draw`, from 0, and the parameters."""
        from limina.commands.models.bayes.report import (
            active_posterior,
        )  # it would slow every start

        draws = active_posterior(self._state)[1]
        chain, draw = np.indices(draws.log_likelihoods.shape).reshape(2, -1)
        values = {
            str(name): one.ravel() for name, one in zip(draws.names, draws.values, strict=True)
        }
        return pd.DataFrame({"chain": chain, "draw": draw, **values}, copy=True)

    @property
    def r(self) -> dict[str, Any]:
        """A copy of r(), in the same form as `e`."""
        return _for_python(self._state.r)


def _for_python(results: Mapping[str, Result]) -> dict[str, Any]:
    return {
        key: _labelled(result) if isinstance(result, Matrix) else result
        for key, result in results.items()
    }


def _labelled(matrix: Matrix) -> pd.Series | pd.DataFrame:
    """A Series for a row vector, else a DataFrame; labelled as parameters are in `_b[]`."""
    columns = short_labels(matrix.columns)
    if len(matrix.rows) == 1 and matrix.rows[0].name in ("y1", "r1"):
        return pd.Series(matrix.values[0], columns, copy=True)
    return pd.DataFrame(matrix.values, short_labels(matrix.rows), columns, copy=True)
