"""coefplot: gather the estimates of each plot and subgraph, and draw them."""

from __future__ import annotations

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.coefplot.estimates import Estimate, model_estimates
from limina.commands.graphs.coefplot.listing import (
    Listing,
    coefficient_label,
    ordered,
)
from limina.commands.graphs.coefplot.picture import Panel, Picture
from limina.commands.graphs.coefplot.syntax import OPTIONS, Request, read_request
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.parameter_names import Name, equations
from limina.language.options import Options
from limina.output.base import Note
from limina.reports.graphs.options.cosmetic import pass_over_options
from limina.reports.graphs.options.texts import text_lines
from limina.reports.graphs.panels import MAX_PLOTS


@command(
    "coefplot",
    "graphics",
    arguments="[name | (name [, options] [\\ name ...]) ...] [|| ...]",
    options=OPTIONS,
    raw=True,
    example="sysuse nlswork\nquietly regress ln_wage grade south i.race\nestimates store linear\n"
    "quietly tobit ln_wage grade south i.race, ul(1.96)\nestimates store censored\n"
    "coefplot linear censored, drop(_cons) xline(0)",
)
def coefplot(state: State, call: Call) -> Outputs:
    """Plot the coefficients of one or more models, with their confidence intervals."""
    request = read_request(call.main, list(state.estimates))
    options = request.options
    options.one_of("at", "bycoefs")
    pass_over_options(options, ["cismooth"])
    panels, keys, notes = _gathered(state, request)
    if not any(plot for panel in panels for plot in panel.plots):
        return [*notes, Note("(nothing to plot)")]
    names = ordered([plot for panel in panels for plot in panel.plots], options)
    if "bycoefs" in options:
        titled = {name: coefficient_label(name, state.data, options) for name in names if name}
        panels, names = _by_coefficient(panels, titled)
    if len(panels) > MAX_PLOTS:
        raise call.main.error(103, f"this would make {len(panels)} subgraphs; at most {MAX_PLOTS}")
    listing = Listing.of(names, state.data, options)
    picture = Picture(options, request.looks, keys, listing, scheme(state, options))
    return [*notes, *frame.keep(state, picture.graph(panels), options)]


def _gathered(state: State, request: Request) -> tuple[list[Panel], list[str], list[Note]]:
    """The subgraphs, the legend's text for each plot, and a note for each model with nothing."""
    panels, keys, notes = [], dict[int, str](), []
    several = False  # whether equations must be told apart
    for subgraph in request.subgraphs:
        plots, models = [], []
        for number, sources in enumerate(subgraph.plots):
            found = [pair for source in sources for pair in model_estimates(state, source)]
            for name, estimates in found:
                if not estimates:
                    notes.append(Note(f"({name}: no coefficients found, or none kept)"))
                several |= len(equations(estimate.name for estimate in estimates)) > 1
            several |= any({"asequation", "swapnames"} & {*source.options} for source in sources)
            plots.append([estimate for _, estimates in found for estimate in estimates])
            models.append(found[0][0])
            keys.setdefault(number, models[-1])
        panels.append(Panel(models[0] if subgraph.label is None else subgraph.label, plots))
    if not several:  # Each outcome names its own equation, which must not keep models apart.
        panels = [replace(panel, plots=[*map(_in_one_equation, panel.plots)]) for panel in panels]
    keys |= dict(enumerate(_texts(request.options, "plotlabels")[: len(keys)]))
    for number, look in enumerate(request.looks):
        if (label := look.get("label")) is not None:
            keys[number] = text_lines(label)
    for number, title in enumerate(_texts(request.options, "bylabels")[: len(panels)]):
        panels[number] = replace(panels[number], title=title)
    return panels, list(keys.values()), notes


def _texts(options: Options, name: str) -> list[str]:
    listed = options.get(name)
    return [word.unquoted() for word in listed.partition(",")[0].words()] if listed else []


def _in_one_equation(plot: list[Estimate]) -> list[Estimate]:
    return [replace(estimate, name=Name("", estimate.name.name)) for estimate in plot]


def _by_coefficient(
    panels: list[Panel], titled: dict[Name, str]
) -> tuple[list[Panel], list[Name | None]]:
    """A panel for each coefficient, and the old panels as the names to list in it."""
    names = [Name("", panel.title) for panel in panels]
    turned = []
    for name, title in titled.items():
        plots: list[list[Estimate]] = [[] for _ in range(max(len(old.plots) for old in panels))]
        for new, panel in zip(names, panels, strict=True):
            for plot, old in zip(plots, panel.plots, strict=False):
                plot += [replace(estimate, name=new) for estimate in old if estimate.name == name]
        turned.append(Panel(f"{name.equation}: {title}" if name.equation else title, plots))
    return turned, [*dict.fromkeys(names)]
