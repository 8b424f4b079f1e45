"""twoway function."""

import re
from dataclasses import replace

import numpy as np

from limina.commands.graphs.plots.series import POINTS, RANGE, Kind, PlotRequest, Plotter
from limina.commands.scope import evaluate
from limina.core.names import NAME
from limina.data.dataset import Dataset, Variable
from limina.language.values import numeric
from limina.reports.graphs.marks import HORIZONTAL
from limina.reports.graphs.series import Measure, Series

_NAMED = re.compile(rf"({NAME})?\s*=(?!=)")


def _function(request: PlotRequest) -> Plotter:
    """`[[y] =] expression`, in which x runs over the range and the data play no part."""
    named = _NAMED.match(request.arguments.text)
    expression = request.arguments[named.end() if named else 0 :].strip()
    if not expression:
        raise request.arguments.error(198, "the form is: twoway function y = expression in x")
    x = request.points(0, 1, 300)
    state = replace(request.state, data=Dataset.of({"x": Variable.of(x, "double")}), by=None)
    y = np.array(numeric(evaluate(state, expression), expression))
    name = (named and named[1]) or "y"
    series = Series(request.mark, x, y, name, Measure("x"), Measure(name), request.options)
    if request.mark == "scatter":
        series = replace(series, x=x[~np.isnan(y)], y=y[~np.isnan(y)])
    return lambda rows: [series]


KIND = Kind("FUNCtion", "line", _function, (POINTS, RANGE, HORIZONTAL))
