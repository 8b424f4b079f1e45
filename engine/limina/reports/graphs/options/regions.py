"""The options that colour and outline a graph's regions."""

from dataclasses import replace

from limina.language.options import Option, Options
from limina.output.graphs.styles import BLACK, CLEAR, Backdrop, Region
from limina.reports.graphs.options.colours import colour_option
from limina.reports.graphs.options.cosmetic import style_choice
from limina.reports.graphs.options.lengths import margin
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.options.strokes import STROKE_OPTIONS, stroke

_HELP = "color(), fcolor(), lcolor(), lwidth(), lstyle(none), style(none), margin()"
GRAPH_REGION_OPTIONS = (
    Option("GRAPHRegion", f"the whole graph's background: {_HELP}", "suboptions", repeat=True),
    Option("PLOTRegion", "the same, for what the axes enclose", "suboptions", repeat=True),
    Option("BGColor", "the colour of the page, behind both regions", "colour"),
)
BOX_OPTIONS = (Option("FColor", "the colour inside", "colour"), *STROKE_OPTIONS)
REGION_OPTIONS = (
    *BOX_OPTIONS,
    Option("Color", "the colour inside and of the outline", "colour"),
    Option("STYle", "none, for no colour and no outline", "none"),
    Option("LSTYle", "none, for no outline, or solid", "style"),
)
_NESTED = (
    *REGION_OPTIONS,
    Option("Margin", "the room left free inside", "margin"),
    Option("IColor", "as color(); the inner region covers the outer", "colour"),
    Option("IFColor", "as fcolor()", "colour"),
    Option("ILColor", "as lcolor()", "colour"),
)
_PLOT_MARGIN = 4  # percent


def backdrop(options: Options, usual: Backdrop) -> Backdrop:
    return Backdrop(
        colour_option(options, "bgcolor", usual.page),
        _nested(suboptions(options.all("graphregion"), _NESTED), usual.graph, 0),
        _nested(suboptions(options.all("plotregion"), _NESTED), usual.plot, _PLOT_MARGIN),
    )


def region(options: Options, usual: Region) -> Region:
    """The region that `REGION_OPTIONS` ask for."""
    if style_choice(options, "style", ["none"], ""):
        usual = Region()
    edge = colour_option(options, "color", usual.outline.colour)
    style = style_choice(options, "lstyle", ["none", "solid", "foreground"], "")
    edge = edge if not style else CLEAR if style == "none" else BLACK
    fill = colour_option(options, "color", usual.fill)
    return boxed(options, Region(fill, replace(usual.outline, colour=edge), usual.margin))


def boxed(options: Options, usual: Region) -> Region:
    """The region that `BOX_OPTIONS` ask for."""
    fill = colour_option(options, "fcolor", usual.fill)
    return replace(usual, fill=fill, outline=stroke(options, usual.outline))


def _nested(options: Options, usual: Region, usual_margin: float) -> Region:
    outer = region(options, usual)
    fill = colour_option(options, "ifcolor", colour_option(options, "icolor", CLEAR))
    edge = colour_option(options, "ilcolor", CLEAR)
    room = options.get("margin")
    return Region(
        fill if fill.opacity else outer.fill,
        replace(outer.outline, colour=edge) if edge.opacity else outer.outline,
        outer.margin if room is None else margin(room, usual_margin),
    )
