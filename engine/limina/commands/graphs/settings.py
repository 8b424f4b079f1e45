"""set graph_width, graph_height and graph_format; and graph set."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.language.names import keyword
from limina.output.figure import USUAL_SIZE
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.sizes import inches


@command("SEt graph_format", "graphics", arguments="png | svg", example="set graph_format svg")
def set_format(state: State, call: Call) -> Outputs:
    """Choose how notebooks and reports hold graphs; a session starts with png."""
    state.settings["graph_format"] = keyword(call.main, ("png", "svg"), "the format")
    return []


@command(
    "GRaph set",
    "graphics",
    arguments="[device] [setting value]",
    aliases=("grstyle",),
    raw=True,
    example="graph set window fontface Times",
)
def graph_set(state: State, call: Call) -> Outputs:
    """Accept a choice of fonts, printer settings or styles, with a note that it has no effect."""
    pass_over(call.line)
    return []


def _declare(side: str, usual: float) -> None:
    def choose(state: State, call: Call) -> Outputs:
        state.settings[f"graph_{side}"] = inches(call.main or None, usual)
        return []

    choose.__doc__ = f"Choose the {side} of new graphs, or with none, go back to {usual:g} inches."
    details = {"arguments": "[#[in|cm|pt|px]]", "example": f"set graph_{side} 5"}
    command(f"SEt graph_{side}", "graphics", **details)(choose)


_declare("width", USUAL_SIZE[0])
_declare("height", USUAL_SIZE[1])
