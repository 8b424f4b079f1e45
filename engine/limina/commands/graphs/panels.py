"""The by() option of graphs, which makes a panel for each group."""

import numpy as np

from limina.commands.graphs.plots.series import value_texts
from limina.core.arrays import Bools
from limina.data.dataset import Dataset
from limina.data.ordering import joint_ranks
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varlist
from limina.reports.graphs.panels import MAX_PLOTS, PANEL_OPTIONS
from limina.reports.graphs.series import label_of

BY_SUBOPTIONS = (
    *PANEL_OPTIONS,
    Option("Total", "add a panel of all the groups together"),
    Option("MISSing", "give missing values panels too"),
)
BY_OPTION = Option(
    "by",
    "a panel for each group; suboptions total, missing, rows(), cols(), title(), note(), "
    "legend(), xrescale, yrescale, ixaxes, iyaxes, iscale(), compact, graphregion()",
    "varlist[, suboptions]",
    repeat=True,
)


def groups(
    data: Dataset, listed: Fragment, given: Options, used: Bools
) -> tuple[list[tuple[str, Bools]], str]:
    """The heading and the rows of each panel of `by()`, and the note that names the variables."""
    names = varlist(listed, data.variables)
    if not names:
        raise listed.error(100, "by() needs a variable")
    if "missing" not in given:
        used = used & ~np.logical_or.reduce([data.variable(name).missing for name in names])
    rows = np.flatnonzero(used)
    if not len(rows):
        raise listed.error(2000, "no observations")
    codes = np.full(len(data), -1)
    codes[rows] = joint_ranks([data.variable(name).values[rows] for name in names])
    found, firsts = np.unique(codes[rows], return_index=True)
    if len(found) > MAX_PLOTS:
        raise listed.error(103, f"this would make {len(found):,} panels; at most {MAX_PLOTS}")
    texts = zip(*(value_texts(data, name, rows[firsts]) for name in names), strict=True)
    panels = [(", ".join(text), codes == code) for code, text in zip(found, texts, strict=True)]
    note = "Graphs by " + " and ".join(label_of(data, name) for name in names)
    if "total" in given:
        panels.append(("Total", used))
    return panels, note
