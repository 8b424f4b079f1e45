"""The last steps in making any plot: its legend, backdrop, texts and shape."""

from dataclasses import replace

from limina.language.options import Options
from limina.output.graphs.description import Plot
from limina.reports.graphs.options.axes import check_log_scales
from limina.reports.graphs.options.regions import backdrop
from limina.reports.graphs.options.texts import remarks
from limina.reports.graphs.schemes import Scheme


def with_legend(options: Options, given: Options) -> Options:
    """The options, with the `legend()` among these suboptions as well."""
    typed = [*options.given.get("legend", []), *given.given.get("legend", [])]
    return Options(options.given | ({"legend": typed} if typed else {}))


def finished(plot: Plot, options: Options, look: Scheme) -> Plot:
    """The plot with its backdrop, texts and shape, once its scales are checked."""
    if plot.y2 is None:
        for name in filter(lambda name: name.startswith("y2"), options):
            raise options.at(name).error(198, "this needs plots on both yaxis(1) and yaxis(2)")
    check_log_scales(plot, options)
    return replace(
        plot,
        backdrop=backdrop(options, look.backdrop),
        remarks=tuple(remarks(options)),
        aspect=options.real("aspectratio", 0, 0.01, 100) or None,
    )
