"""twoway, scatter, line and tsline."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphs.overlay import KINDS, plot_options, read_overlays
from limina.commands.graphs.panels import BY_OPTION
from limina.commands.state import State
from limina.language.fragment import Fragment

SHARED_OPTIONS = (BY_OPTION, *TWOWAY_OPTIONS)


@command(
    "SCatter",
    "graphics",
    arguments="yvars xvar",
    qualifiers=("if", "in"),
    weights=KINDS["scatter"].weights,
    options=(*plot_options(KINDS["scatter"]), *SHARED_OPTIONS),
    raw=True,
    example='sysuse nlswork\nscatter ln_wage age in 1/500, msymbol(Oh) title("Wages by age")',
)
def scatter(state: State, call: Call) -> Outputs:
    """Plot one or more variables against another."""
    return _graph(state, call.line)


@command(
    "line",
    "graphics",
    arguments="yvars xvar",
    qualifiers=("if", "in"),
    options=(*plot_options(KINDS["line"]), *SHARED_OPTIONS),
    raw=True,
    example="sysuse nlswork\nline ln_wage age if idcode == 1, sort",
)
def line(state: State, call: Call) -> Outputs:
    """Join the points of one or more variables against another."""
    return _graph(state, call.line)


@command(
    "tsline",
    "graphics",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(*plot_options(KINDS["tsline"]), *SHARED_OPTIONS),
    raw=True,
    example="sysuse nlswork\nxtset idcode year\ntsline ln_wage if idcode == 1",
)
def tsline(state: State, call: Call) -> Outputs:
    """Join the points of one or more variables against the time variable."""
    return _graph(state, call.line)


@command(
    "TWoway",
    "graphics",
    arguments="(kind ...) [(kind ...) ...]",
    qualifiers=("if", "in"),
    options=SHARED_OPTIONS,
    aliases=("GRaph TWoway",),
    raw=True,
    example="sysuse nlswork\n"
    "twoway (scatter ln_wage age) (qfitci ln_wage age) in 1/500, by(union)",
)
def twoway(state: State, call: Call) -> Outputs:
    """Draw several plots on the same axes, each in parentheses or after ||."""
    return _graph(state, call.main)


def _graph(state: State, text: Fragment) -> Outputs:
    return Assembly(state, *read_overlays(state, text, SHARED_OPTIONS)).outputs()
