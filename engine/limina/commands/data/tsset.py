"""tsset and xtset."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from limina.commands.data.files.loading import pointing_at
from limina.commands.data.showing import number_text
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.date_formats import time_unit
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.data.panel import Panel, Shape
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.base import Note

if TYPE_CHECKING:
    from limina.fitting.result import Result

# By the letter of its format: the option that chooses each unit, and one step of it.
_UNITS = {
    "d": ("Daily", "day"),
    "w": ("Weekly", "week"),
    "m": ("Monthly", "month"),
    "q": ("Quarterly", "quarter"),
    "h": ("Halfyearly", "halfyear"),
    "y": ("Yearly", "year"),
    "c": ("Clocktime", "millisecond"),
    "": ("Generic", "unit"),
}
_LETTERS = {option.lower(): letter for letter, (option, _) in _UNITS.items()}
_OPTIONS = (
    Option("clear", "forget the declaration"),
    Option("DELta", "the step between periods, in the time variable's units", "#|(exp)"),
    *(Option(option, f"time is counted in {step}s") for option, step in _UNITS.values()),
)


@command(
    "tsset",
    "data",
    arguments="[[panelvar] timevar]",
    options=_OPTIONS,
    example="set obs 10\ngenerate t = _n\ntsset t",
)
def tsset(state: State, call: Call) -> Outputs:
    """Declare the time variable that L., F., D. and S. use, or show it."""
    return _declare(state, call, panel_first=False)


@command(
    "xtset",
    "data",
    arguments="[panelvar [timevar]]",
    options=_OPTIONS,
    example="sysuse nlswork\nxtset idcode year",
)
def xtset(state: State, call: Call) -> Outputs:
    """Declare the panel variable and the time variable, or show them."""
    return _declare(state, call, panel_first=True)


def _declare(state: State, call: Call, panel_first: bool) -> list[Note]:
    data, options = state.data, call.options
    names = varlist(call.main, data.variables)
    if len(names) > 2 or len(set(names)) < len(names):
        raise call.main.error(103, "give at most one panel variable and one other for time")
    if len(names) < 1 + panel_first:
        options.refuse(["delta", *_LETTERS], "needs a time variable")
    if names:
        options.refuse(["clear"], "takes no variables")
        unit, time = [*names, ""][:2] if panel_first else ["", *names][-2:]
        panel = Panel(unit, time, _delta(state, call))
    elif "clear" in options:
        state.data = replace(data, panel=None)
        return []
    elif data.panel and (data.panel.unit if panel_first else data.panel.time):
        panel = data.panel
    elif panel_first:
        raise call.line.error(459, "no panel variable is set; use xtset panelvar [timevar]")
    else:
        raise call.line.error(111, "no time variable is set; use tsset [panelvar] timevar")
    with pointing_at(call.main or call.line):
        units, times = (_whole_numbers(data, name) for name in (panel.unit, panel.time))
        shape = panel.shape(times if panel.time else None, units)
    if chosen := options.one_of(*_LETTERS):
        data = data.amended(panel.time, format=f"%t{_LETTERS[chosen] or 'g'}")
    if panel.time:
        data = data.sorted(filter(None, (panel.unit, panel.time)))
    state.data = replace(data, panel=panel)
    results, lines = _report(state.data, panel, shape)
    state.r = results
    return [Note("\n".join(lines))]


def _delta(state: State, call: Call) -> float:
    text = call.options.get("delta")
    if text is None or (expression := text.inside()) is None:
        return float(call.options.integer("delta", 1, low=1))
    step = evaluate_scalar(state, expression)
    if isinstance(step, str) or not (step >= 1 and step.is_integer()):
        raise text.error(198, "delta() must be a whole number, at least 1")
    return step


def _whole_numbers(data: Dataset, name: str) -> Floats:
    """The variable's values; zeros if there is no such variable to set."""
    values = data.numbers(name) if name else np.zeros(len(data))
    if (values % 1 > 0).any():
        raise LiminaError(451, f"{name} must hold whole numbers")
    return values


def _report(data: Dataset, panel: Panel, shape: Shape) -> tuple[dict[str, Result], list[str]]:
    results: dict[str, Result] = {}
    lines = []
    if panel.unit:
        low, high = shape.units
        results |= {"imin": low, "imax": high, "panelvar": panel.unit, "balanced": shape.balance}
        lines.append(f"Panel variable: {panel.unit} ({shape.balance})")
    if panel.time:
        format = data.variables[panel.time].format
        letter = time_unit(format)
        option, step = _UNITS[letter]
        first, last = (
            number_text(time, format) if letter else f"{time:.0f}" for time in shape.times
        )
        delta = counted(int(panel.delta), step)
        results |= {"tmin": shape.times[0], "tmax": shape.times[1], "tdelta": panel.delta}
        results |= {"gaps": float(shape.gaps > 0), "timevar": panel.time, "tsfmt": format}
        results |= {"tmins": first, "tmaxs": last, "tdeltas": delta}
        results |= {"unit": option.lower(), "unit1": letter or "g"}
        gaps = ("", ", but with a gap", ", but with gaps")[min(shape.gaps, 2)]
        lines += [
            f" Time variable: {panel.time}, {first} to {last}{gaps}",
            f"{'Delta':>14}: {delta}",
        ]
    return results, lines
