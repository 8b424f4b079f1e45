"""bayesgraph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphs.overlay import Overlay
from limina.commands.graphs.plots.series import PlotRequest
from limina.commands.graphs.schemes import scheme
from limina.commands.models.bayes.bayes import EXAMPLE
from limina.commands.models.bayes.plots import DIAGNOSTICS, KINDS, Chains, Kind
from limina.commands.models.bayes.quantities import (
    ARGUMENTS,
    SELECTION,
    Selection,
    read_quantities,
)
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.graphs.description import Graph, Panels, Plot, Titles
from limina.reports.graphs import sizes
from limina.reports.graphs.options.axes import by_axis
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.options.regions import backdrop
from limina.reports.graphs.options.texts import TITLE_OPTIONS, titles
from limina.reports.graphs.panels import MAX_PLOTS, PANEL_OPTIONS, Layout

_BY_PARAMETER = Option(
    "BYPARM", "one graph, with a panel for each; suboptions as for by()", "suboptions", bare=True
)
_KEEPING = ("name", "nodraw")
_TITLES = tuple(option.name for option in TITLE_OPTIONS)
_WITHIN = [option for option in TWOWAY_OPTIONS if option.name not in (*_KEEPING, "xsize", "ysize")]
_ARGUMENTS = ARGUMENTS[1:-1]


@command(
    "bayesgraph DIAGnostics",
    "graphics",
    arguments=_ARGUMENTS,
    options=(
        *(Option(name, "options for that plot", "options", repeat=True) for name in DIAGNOSTICS),
        *SELECTION,
        *frame.FRAME_OPTIONS,
    ),
    example=EXAMPLE + "bayesgraph diagnostics {age}",
)
def diagnostics(state: State, call: Call) -> Outputs:
    """Draw the trace, histogram, autocorrelations and density of each parameter."""
    options, graphs = call.options, []
    behind, size = backdrop(options, scheme(state, options).backdrop), sizes.size(options, 8, 5.6)
    for chains in _chains(state, call):
        plots = []
        for name, kind in DIAGNOSTICS.items():
            panel_options = by_axis(
                suboptions(options.all(name.lower()), [*kind.options, *_WITHIN])
            )
            panel_options = Options(
                _only(options, ["scheme", "graphregion", "plotregion"]).given | panel_options.given
            )
            plot = _plot(state, kind, chains, panel_options, Titles(subtitle=kind.title))
            plots.append(
                plot if name == "KDENSOPts" or "legend" in panel_options else _unkeyed(plot)
            )
        heading, legend = titles(options, Titles(chains.name)), None
        if len(chains.numbers) > 1:  # one legend serves all
            legend, plots[-1] = plots[-1].legend, _unkeyed(plots[-1])
        graphs.append(Panels(tuple(plots), 2, 2, heading, size, legend, behind, text_scale=0.9))
    return _kept(state, graphs, options)


def _single(kind: Kind, state: State, call: Call) -> Outputs:
    options, listed = by_axis(call.options), _chains(state, call)
    if "byparm" not in options:
        plots = [
            _plot(state, kind, quantity, options, Titles(f"{kind.title} of {quantity.name}"))
            for quantity in listed
        ]
        return _kept(state, plots, options)
    given = suboptions([Fragment.of(kind.rescale), options.get("byparm")], PANEL_OPTIONS)
    within = _only(options, set(options) - set(_TITLES))
    within = Options(within.given | _only(given, ["legend"]).given)
    plots = [
        _plot(state, kind, quantity, within, Titles(subtitle=quantity.name)) for quantity in listed
    ]
    plots = [plot.with_axis("x", count=plot.x.count or 4) for plot in plots]
    graph = Layout.of(len(plots), given, options).graph(plots, titles(options, Titles(kind.title)))
    return _kept(state, [graph], options)


def _chains(state: State, call: Call) -> list[Chains]:
    """What each graph or panel shows."""
    if not call.main:
        raise call.line.error(100, "name the parameters, as in {y:x}, or type _all")
    quantities = read_quantities(state, call.main)
    selections = Selection.split(quantities, call.options)
    if (count := len(quantities) * len(selections)) > MAX_PLOTS:
        raise call.main.error(103, f"this would make {count:,} plots; at most {MAX_PLOTS}")
    return [
        Chains(
            f"{parameter.name}, chain {selection.chains[0]}"
            if selection.alone
            else str(parameter.name),
            values,
            selection.chains,
            selection.step,
        )
        for selection in selections
        for parameter, values in zip(selection.parameters, selection.values, strict=True)
    ]


def _plot(state: State, kind: Kind, chains: Chains, options: Options, heading: Titles) -> Plot:
    """Assembled as any twoway graph is, and not yet kept."""
    apart, series = replace(state, graphs={}), kind.series(chains, options)
    request = PlotRequest(apart, Fragment.of(""), "", Options(), np.zeros(len(state.data), bool))
    shared = _only(options, set(options) - set(_KEEPING))
    Assembly(apart, [Overlay(request, lambda rows: series)], shared, heading).outputs()
    plot = frame.kept_figure(apart, None).graph
    assert isinstance(plot, Plot)
    # On the whole scale, correlations that are slight look slight.
    return plot.with_axis("y", reach=(*plot.y.reach, 1.0)) if kind is KINDS["ac"] else plot


def _unkeyed(plot: Plot) -> Plot:
    return replace(plot, legend=None)


def _only(options: Options, names: Iterable[str]) -> Options:
    wanted = set(names)
    return Options({name: typed for name, typed in options.given.items() if name in wanted})


def _kept(state: State, graphs: Sequence[Graph], options: Options) -> Outputs:
    """Several graphs are Graph__1, Graph__2, ..., or the name given with 1, 2, ... after it."""
    joint, several = "" if "name" in options else "__", len(graphs) > 1
    return [
        output
        for number, graph in enumerate(graphs, 1)
        for output in frame.keep(state, graph, options, f"{joint}{number}" if several else "")
    ]


def _declare(spelling: str, summary: str) -> None:
    kind = KINDS[spelling.lower()]
    action = partial(_single, kind)
    action.__doc__ = summary
    command(
        f"bayesgraph {spelling}",
        "graphics",
        arguments=_ARGUMENTS,
        options=(*kind.options, _BY_PARAMETER, *SELECTION, *TWOWAY_OPTIONS),
        example=f"{EXAMPLE}bayesgraph {spelling.lower()} _all, byparm",
    )(action)


_declare("trace", "Draw each parameter's draws in order.")
_declare("ac", "Draw the autocorrelations of each parameter's draws.")
_declare("HISTogram", "Draw a histogram of each parameter's draws.")
_declare("KDENSity", "Draw the posterior density of each parameter.")
_declare("cusum", "Draw the running sum of each parameter's deviations from its mean.")
