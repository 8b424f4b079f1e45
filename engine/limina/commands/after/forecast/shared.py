"""What the subcommands of forecast share."""

from dataclasses import replace

from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.forecasting.model import ForecastModel, ModelEntry
from limina.language.fragment import Fragment
from limina.output.base import Note

SERIES = """set obs 40
set seed 1
generate t = _n
tsset t
generate x = rnormal()
generate y = t / 10 + x + rnormal() if t <= 30
quietly regress y L.y x
estimates store demand
forecast create market
"""
MODEL = SERIES + "forecast estimates demand\n"


def current_model(state: State) -> ForecastModel:
    if state.forecast is None:
        raise LiminaError(301, "there is no forecast model; start one with forecast create")
    return state.forecast


def add_entry(state: State, entry: ModelEntry) -> None:
    model = current_model(state)
    state.forecast = replace(model, entries=(*model.entries, entry))


def add_equations(state: State, entry: ModelEntry, at: Fragment) -> Note:
    """Add what defines endogenous variables, and say how many there now are."""
    model, panel = current_model(state), state.data.panel
    for name in entry.defines:
        if name in model.endogenous or entry.defines.count(name) > 1:
            raise at.error(110, f"{name} already has an equation in the forecast model")
        if name in model.exogenous:
            raise at.error(110, f"{name} was declared exogenous, so it cannot have an equation")
        if panel and name in (panel.unit, panel.time):
            raise at.error(198, f"{name} identifies the observations, so it cannot be forecast")
    add_entry(state, entry)
    count = len(current_model(state).endogenous)
    return Note(f"{model.title} now has {counted(count, 'endogenous variable')}.")
