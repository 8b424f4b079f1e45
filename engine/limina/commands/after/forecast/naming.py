"""The variables that forecast solve creates, and forecast drop."""

from __future__ import annotations

from dataclasses import dataclass, replace

from limina.commands.after.forecast.shared import MODEL, current_model
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.names import is_name
from limina.core.wording import counted
from limina.language.options import Option, Options
from limina.output.base import Note

AFFIXES = (
    Option("PREfix", "what the forecasts' names start with", "text"),
    Option("SUFfix", "what the forecasts' names end with", "text"),
)


@dataclass(frozen=True)
class Affix:
    side: str = "prefix"
    text: str = "f_"

    @classmethod
    def read(cls, options: Options) -> Affix | None:
        side = options.one_of("prefix", "suffix")
        if side and not options.text(side):
            raise options.at(side).error(198, f"{side}() cannot be empty")
        return cls(side, options.text(side)) if side else None

    def on(self, name: str) -> str:
        return self.text + name if self.side == "prefix" else name + self.text


def new_names(state: State, affixes: list[Affix]) -> list[str]:
    """The endogenous variables under each affix, none of which may be taken."""
    names = [affix.on(name) for affix in affixes for name in current_model(state).endogenous]
    for name in names:
        if not is_name(name):
            raise LiminaError(198, f"{name} is not a valid name; choose another prefix or suffix")
        if name in state.data.variables:
            remedy = "use forecast drop, or another prefix or suffix"
            raise LiminaError(110, f"variable {name} already defined; {remedy}")
        if names.count(name) > 1:
            raise LiminaError(110, f"two results would both be named {name}")
    return names


@command(
    "FOREcast DRop",
    "postestimation",
    options=AFFIXES,
    example=MODEL + "forecast solve\nforecast drop",
)
def drop(state: State, call: Call) -> Outputs:
    """Drop the variables that the last forecast solve created, or those with a given affix."""
    model, affix = current_model(state), Affix.read(call.options)
    if model.solved is None:
        raise call.line.error(301, "the forecast model has not been solved")
    names = map(affix.on, model.endogenous) if affix else model.solved.variables
    in_model = {*model.endogenous, *model.exogenous}
    gone = [name for name in names if name in state.data.variables and name not in in_model]
    state.data = state.data.without(gone)
    left = tuple(name for name in model.solved.variables if name not in gone)
    state.forecast = replace(model, solved=replace(model.solved, variables=left))
    state.r = {"n_dropped": float(len(gone))}
    return [Note(f"({counted(len(gone), 'variable')} dropped)")]
