"""The model of sample selection."""

from __future__ import annotations

import ast
from typing import Any, Unpack

from limina.api import keywords
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.fitting.models.heckman import HeckmanModel


@keywords.model
def heckman(
    formula: str,
    data: Any,
    *,
    select: str,
    selected: str | None = None,
    twostep: bool = False,
    **options: Unpack[keywords.Regression],
) -> Results:
    """Fit a linear regression whose outcome is seen only in a selected sample.

    select : str
        The regressors of the selection, as in "x + C(region)".
    selected : str
        The column that is 0 in rows not selected. By default, those are the rows with no outcome.
    twostep : bool
        Use Heckman's two steps, and not maximum likelihood.
    """
    request = Request("heckman", formula, data, options)
    if not isinstance(selected, str | None):
        raise LiminaError(109, "selected= must be a column's heading")
    indicator = "" if selected is None else request.variables.number(ast.Name(selected))
    return request.fit(HeckmanModel(request.equation("select", select), indicator, bool(twostep)))
