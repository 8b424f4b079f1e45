"""Plots in a grid, as by(), marginsplot and graph combine arrange them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.language import numbers
from limina.language.options import Option, Options
from limina.output.graphs.description import Graph, Panels, Plot, Titles, on_common_scale, plots
from limina.reports.graphs import sizes
from limina.reports.graphs.options.legend import LEGEND_OPTION
from limina.reports.graphs.options.regions import GRAPH_REGION_OPTIONS, backdrop
from limina.reports.graphs.options.texts import TITLE_OPTIONS, titles

MAX_PLOTS = 100


GRID_OPTIONS = (
    Option("Rows", "the number of rows", "#"),
    Option("Cols", "the number of columns", "#"),
    Option("ISCale", "the factor on the size of the text within the plots", "#"),
)


PANEL_OPTIONS = (
    *GRID_OPTIONS,
    *TITLE_OPTIONS,
    *GRAPH_REGION_OPTIONS,
    LEGEND_OPTION,
    Option("XRescale", "give each panel its own x scale"),
    Option("YRescale", "give each panel its own y scale"),
    Option("REScale", "give each panel both"),
    Option("IXAxes", "label the x axis of every panel"),
    Option("IYAxes", "label the y axis of every panel"),
    Option("COMpact", "leave next to no room between the panels"),
)


def grid(options: Options, count: int, usual_columns: int) -> tuple[int, int]:
    """The rows and columns for so many plots."""
    if options.one_of("rows", "cols") == "rows":
        rows = options.integer("rows", 1, 1, MAX_PLOTS)
        return rows, math.ceil(count / rows)
    columns = options.integer("cols", usual_columns, 1, MAX_PLOTS)
    return math.ceil(count / columns), columns


def text_scale(options: Options, fit: float, most: float = 1.0) -> float:
    """The factor on text in panels that have `fit` times the room that full-sized text needs."""
    usual = min(max(fit, 0.4), most)
    word = options.get("iscale")
    if word is None:
        return usual
    if word.text.startswith("*"):
        return numbers.real(word[1:], "iscale()", 0.1, 5) * usual
    return numbers.real(word, "iscale()", 0.1, 5)


@dataclass(frozen=True)
class Layout:
    """The grid for plots of one thing in several groups."""

    given: Options  # of `PANEL_OPTIONS`
    rows: int
    columns: int
    size: tuple[float, float]

    @classmethod
    def of(cls, count: int, given: Options, options: Options) -> "Layout":
        rows, columns = grid(given, count, count if count < 4 else math.ceil(count**0.5))
        columns = min(columns, count)
        rows = math.ceil(count / columns)
        size = sizes.roomy_size(options, 1.1 + 1.8 * columns, 1.2 + 1.7 * rows)
        return cls(given, rows, columns, size)

    @property
    def each(self) -> tuple[float, float]:
        return self.size[0] / self.columns, self.size[1] / self.rows

    def graph(self, panels: Sequence[Plot], usual: Titles) -> Graph:
        """The plots with one legend. Where they share a scale, only the outer ones label it."""
        given, behind = self.given, backdrop(self.given, panels[0].backdrop)
        usual = replace(usual, bottom=panels[0].titles.bottom, left=panels[0].titles.left)
        graph: Graph = Panels(
            tuple(replace(plot, legend=None, backdrop=behind) for plot in panels),
            self.rows,
            self.columns,
            titles(given, usual),
            self.size,
            panels[0].legend,
            behind,
            alike=True,
            gap=0.0 if "compact" in given else 0.06,
            text_scale=text_scale(given, min(self.each[0] / 2.0, self.each[1] / 1.8), 0.9),
        )
        shared = [
            name for name in panels[0].axes if not {"rescale", f"{name[0]}rescale"} & {*given}
        ]
        for name in shared:
            graph = on_common_scale(graph, name)
        shown, count = list(plots(graph)), len(panels)
        for at in range(count):
            column = at % self.columns
            inner = {"x": at + self.columns < count, "y": column > 0}
            inner["y2"] = column < self.columns - 1 and at < count - 1
            for name in shared:
                if inner[name] and f"i{name[0]}axes" not in given:
                    axis = shown[at].axes[name]
                    title = "" if name == "y2" else axis.title
                    hidden = axis.hidden | {"labels"}
                    shown[at] = shown[at].with_axis(name, hidden=hidden, title=title)
        assert isinstance(graph, Panels)
        return replace(graph, graphs=tuple(shown))
