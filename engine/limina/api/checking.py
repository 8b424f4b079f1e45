"""A check of fit, as Python users meet it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import pandas as pd

from limina.api.wording import in_python, speaking_python
from limina.core.errors import LiminaError
from limina.output.figure import Figure

if TYPE_CHECKING:
    from limina.output.table import Table
    from limina.postestimation.checks.fit_check import FitCheck


class Check:
    """What `Results.check` found. A notebook shows its table and its figure."""

    def __init__(self, check: FitCheck) -> None:
        self._check = check

    def __repr__(self) -> str:
        return self._shown().text()

    def _repr_html_(self) -> str:
        return self._shown().html() + self.plot().html()

    @property
    def misfits(self) -> int:
        """The number of rows whose observed value lies outside its range."""
        return len(self._check.misfits)

    @property
    def advice(self) -> str:
        """How many rows miss, and what usually helps."""
        return self._shown().footnotes[-1]

    def tidy(self) -> pd.DataFrame:
        """A row for each measure. `miss` is 1 above the range, −1 below it, and otherwise 0."""
        columns = ["subject", "label", "observed", "predicted", "lower", "upper", "miss"]
        rows = [[getattr(row, column) for column in columns] for row in self._check.rows]
        return pd.DataFrame(rows, columns=columns).rename(columns={"label": "measure"})

    def plot(
        self,
        panel: Literal["distribution", "rootogram", "qq", "residuals", "effects"] | None = None,
    ) -> Figure:
        """The whole figure, or one panel. For counts, "distribution" is a rootogram."""
        from limina.reports.check_figure import PANELS, check_figure
        from limina.reports.graphs.schemes import SCHEMES

        panel = "distribution" if panel == "rootogram" else panel
        with speaking_python():
            if panel not in (None, *PANELS):
                raise LiminaError(198, f"panel= takes one of {', '.join(map(repr, PANELS))}")
            return Figure("Graph", check_figure(self._check, SCHEMES["limina"], panel))

    def _shown(self) -> Table:
        from limina.reports.check_table import check_table

        table = check_table(self._check)
        *notes, verdict = table.footnotes
        return replace(table, footnotes=(*notes, in_python(verdict)))
