"""The statistics of `table`, in each cell of its crossed variables and in their margins."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.reports.collect.collection import TagLevel
from limina.commands.reports.descriptive.shared import TOTAL, Gathered, statistic_label, summary
from limina.commands.reports.summaries.levels import Levels, heading
from limina.core.arrays import Floats, Ints, is_string
from limina.core.formats import general
from limina.data.partition import Partition
from limina.language.fragment import Fragment

NO_VARIABLE = "_hide"  # Stata's level of the dimension var, for a statistic of no variable


@dataclass(frozen=True)
class Statistic:
    name: str
    at: Fragment
    variable: str = ""
    across: tuple[str, ...] | None = None  # the variables over which shares add up; None for all
    title: str = ""  # in the older syntax it goes by this, such as mean(x), and has no var


def level_names(levels: Levels) -> list[str]:
    """What `collect` calls each level: its value."""
    if is_string(levels.values):
        return [str(value) for value in levels.values]
    return [general(value, 24) for value in levels.values.tolist()]


def declare_levels(gathered: Gathered, levels: Levels, total: str = "Total") -> list[str]:
    """Make a dimension of a variable, and return the names of its levels but for the total."""
    names = level_names(levels)
    # An extended missing value may have the name that Stata gives to the total.
    names = [f"{name}." if name == TOTAL else name for name in names]
    for name, text in zip([*names, TOTAL], [*levels.texts, total], strict=True):
        gathered.declare(levels.name, name, TagLevel(text))
    return names


def factor_figures(
    used: Selection, name: str, at: Fragment, ids: Ints, groups: int
) -> tuple[Levels, dict[str, Floats]]:
    """A factor's levels, and each of `OF_FACTORS` as (levels, groups), of the values present."""
    present = ~used.missing(name)
    used = used.where(present)
    levels = Levels.of(used, name, at)
    cells, shape = levels.ids * groups + ids[present], (len(levels), groups)
    weighted, raw = (
        np.bincount(cells, weights, len(levels) * groups).reshape(shape).astype(np.float64)
        for weights in (used.weights, used.weights if used.kind == "fweight" else None)
    )
    with np.errstate(invalid="ignore"):
        shares = weighted / weighted.sum(axis=0)
    figures = {"fvfrequency": weighted, "fvrawfrequency": raw, "fvproportion": shares}
    return levels, figures | {"fvpercent": 100 * shares}


def factor_tags(
    gathered: Gathered, levels: Levels, title: str, labelled: bool = True
) -> list[str]:
    """Declare a factor's levels in the dimension var, under the heading `title`."""
    return [
        gathered.declare(
            "var",
            f"{name}.{levels.name}",
            TagLevel(parts=((title, (text if labelled else name) or " "),), term=levels.name),
        )
        for name, text in zip(level_names(levels), levels.texts, strict=True)
    ]


def gather(
    used: Selection,
    crossed: Sequence[Levels],
    margins: Sequence[frozenset[str]],
    statistics: Sequence[Statistic],
) -> Gathered:
    """Each statistic in each cell that has rows. A margin names the variables not totalled."""
    gathered = Gathered()
    names = {levels.name: declare_levels(gathered, levels) for levels in crossed}
    for margin in margins:
        kept = [levels for levels in crossed if levels.name in margin]
        cells = Partition.of([levels.ids for levels in kept], len(used))
        places = [
            dict.fromkeys(names, TOTAL)
            | {levels.name: names[levels.name][levels.ids[row]] for levels in kept}
            for row in cells.first
        ]
        for statistic in statistics:
            known = TagLevel(statistic.title or statistic_label(statistic.name))
            result = gathered.declare("result", statistic.title or statistic.name, known)
            for var, values in _figures(gathered, used, kept, cells, statistic):
                for place, value in zip(places, values.tolist(), strict=True):
                    gathered.add(value, {**place, "result": result, "var": var})
    return gathered


def _figures(
    gathered: Gathered, used: Selection, kept: list[Levels], cells: Partition, statistic: Statistic
) -> Iterator[tuple[str, Floats]]:
    """Each level of var that the statistic has, with its value in each cell."""
    name, variable = statistic.name, statistic.variable
    if name.startswith("fv"):
        levels, figures = factor_figures(used, variable, statistic.at, cells.ids, len(cells))
        yield from zip(factor_tags(gathered, levels, levels.heading), figures[name], strict=True)
        return
    if variable and not statistic.title:
        var = gathered.declare("var", variable, TagLevel(heading(used.data, variable)))
    else:
        var = gathered.declare("var", NO_VARIABLE, TagLevel())
    if not variable:
        yield var, _frequencies(used, kept, cells, statistic)
    else:
        aggregate = used.aggregate(variable, cells.ids, len(cells))
        # The older syntax counts as collapse does, which adds up pweights.
        collapsed = name == "count" and statistic.title
        yield var, aggregate.count if collapsed else summary(aggregate, name)


def _frequencies(
    used: Selection, kept: list[Levels], cells: Partition, statistic: Statistic
) -> Floats:
    weights = np.bincount(cells.ids, used.weights).astype(np.float64)
    if statistic.name == "frequency":
        unweighted = ("aweight",) if statistic.title else ("aweight", "pweight")
        return cells.sizes.astype(np.float64) if used.kind in unweighted else weights
    if statistic.name == "sumw":
        return weights
    across = statistic.across
    within = [levels.ids for levels in kept if across is not None and levels.name not in across]
    wholes = Partition.of(within, len(used)).ids
    shares = weights / np.bincount(wholes, used.weights)[wholes[cells.first]]
    return 100 * shares if statistic.name == "percent" else shares
