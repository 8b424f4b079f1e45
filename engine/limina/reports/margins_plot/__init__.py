"""A plot of margins with their confidence intervals, as `marginsplot` draws it."""

from limina.reports.margins_plot.figure import margins_figure

__all__ = ["margins_figure"]
