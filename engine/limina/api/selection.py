"""The models of sample selection."""

from __future__ import annotations

import ast
from typing import Any, Unpack

from limina.api import keywords
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.fitting.models.heckman import HeckmanModel, SelectedProbitModel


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
    indicator = _indicator(request, selected)
    return request.fit(HeckmanModel(request.equation("select", select), indicator, bool(twostep)))


@keywords.model
def heckprobit(
    formula: str,
    data: Any,
    *,
    select: str,
    selected: str | None = None,
    **options: Unpack[keywords.Regression],
) -> Results:
    """Fit a probit model whose outcome is seen only in a selected sample.

    select : str
        The regressors of the selection, as in "x + C(region)".
    selected : str
        The column that is 0 in rows not selected. By default, those are the rows with no outcome.
    """
    request = Request("heckprobit", formula, data, options)
    indicator = _indicator(request, selected)
    return request.fit(SelectedProbitModel(request.equation("select", select), indicator))


def _indicator(request: Request, selected: str | None) -> str:
    if not isinstance(selected, str | None):
        raise LiminaError(109, "selected= must be a column's heading")
    return "" if selected is None else request.variables.number(ast.Name(selected))
