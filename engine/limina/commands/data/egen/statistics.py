"""The functions of `egen` that summarize an expression within groups."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from limina.commands.data.egen.function import Egen, Given, Made
from limina.core.arrays import Array, Floats, blanks, is_string
from limina.core.missing import valid_or_missing
from limina.data import storage
from limina.data.aggregation import Aggregate
from limina.data.partition import Partition
from limina.language.options import Option, Options
from limina.language.varlist import varname

Statistic = Callable[[Aggregate, Options], Floats]  # a value for each group
PERCENT = Option("p", "the percentile; 50 by default", "#")
ALL_MISSING = Option("Missing", "a total of nothing is missing, not 0")


def named(name: str) -> Statistic:
    return lambda values, options: values.statistic(name)


def total(values: Aggregate, options: Options) -> Floats:
    return np.where((values.rows == 0) & ("missing" in options), np.nan, values.statistic("sum"))


def percentile(values: Aggregate, options: Options) -> Floats:
    percent = options.real("p", 50, low=0, high=100)
    if percent in (0, 100):
        raise options.at("p").error(198, "p() must lie strictly between 0 and 100")
    return values.percentile(percent)


def _deviation(centre: str, values: Aggregate, options: Options) -> Floats:
    distances = np.abs(values.x - values.statistic(centre)[values.ids])
    return Aggregate.of(distances, values.ids, values.groups).statistic(centre)


def _spread(statistic: Statistic, given: Given) -> Floats:
    """The statistic of its group, in each row."""
    return statistic(Aggregate.of(given.numbers, *given.groups), given.options)[given.groups[0]]


def _count(given: Given) -> Array:
    values, (ids, count) = given.values, given.groups
    return np.bincount(ids, values != "" if is_string(values) else values == values, count)[ids]


def _std(given: Given) -> Made:
    scores = (given.numbers - _spread(named("mean"), given)) / _spread(named("sd"), given)
    spread = given.options.real(given.options.one_of("sd", "std") or "sd", 1, low=0)
    values = given.options.real("mean", 0) + spread * scores
    return Made(valid_or_missing(values), label=f"Standardized values of {given.argument}")


def _share(given: Given) -> Floats:
    scale = 1 if "prop" in given.options else 100
    return valid_or_missing(scale * given.numbers / _spread(total, given))


def _rank(given: Given) -> Made:
    kind = given.options.one_of("field", "track", "unique")
    method = {None: "average", "unique": "first"}.get(kind, "min")
    grouped = pd.Series(given.numbers).groupby(given.groups[0])
    ranks = grouped.rank(method=method, ascending=kind != "field").to_numpy()
    return Made(ranks, label=f"{kind or ''} rank of {given.argument}".strip())


def _mode(given: Given) -> Made:
    options, (ids, count) = given.options, given.groups
    variable = given.state.data.variables[varname(given.argument, given.state.data.variables)]
    used = given.selected(~variable.missing) | ("missing" in options)
    values, owners = given.selected(variable.values)[used], ids[used]
    cells = Partition.of([owners, values], len(values))
    table = pd.DataFrame({"group": owners[cells.first], "size": cells.sizes, "row": cells.first})
    modes = table[table["size"] == table.groupby("group")["size"].transform("max")]
    if choice := options.one_of("minmode", "maxmode", "nummode"):
        places = modes.groupby("group").cumcount(ascending=choice != "maxmode") + 1
        modes = modes[places == options.integer("nummode", 1, low=1)]
    else:
        modes = modes.drop_duplicates("group", keep=False)
    found = blanks(values, count)
    found[modes["group"]] = values[modes["row"]]
    return Made(found[ids], storage.smallest_type(found) if variable.is_string else variable.type)


_PLAIN = {"median": "p50", "skew": "skewness", "kurt": "kurtosis"}
_PLAIN |= {name: name for name in ("mean", "sd", "min", "max", "iqr")}
FUNCTIONS = (
    *(Egen((name,), partial(_spread, named(key))) for name, key in _PLAIN.items()),
    Egen(("count",), _count),
    Egen(("total", "sum"), partial(_spread, total), [ALL_MISSING]),
    Egen(("pctile",), partial(_spread, percentile), [PERCENT]),
    Egen(("mad",), partial(_spread, partial(_deviation, "p50"))),
    Egen(("mdev",), partial(_spread, partial(_deviation, "mean"))),
    Egen(("pc",), _share, [Option("prop", "a proportion, not a percentage")]),
    Egen(
        ("std",),
        _std,
        [
            Option("Mean", "the new mean", "#"),
            Option("Sd", "the new standard deviation", "#"),
            Option("STd", "the older name of sd()", "#"),
        ],
    ),
    Egen(
        ("rank",),
        _rank,
        [
            Option("Field", "1 + the number of higher values"),
            Option("Track", "1 + the number of lower values"),
            Option("Unique", "ties are ranked in their order"),
        ],
    ),
    Egen(
        ("mode",),
        _mode,
        [
            Option("MINmode", "the lowest of several modes"),
            Option("MAXmode", "the highest of several modes"),
            Option("NUMmode", "this one of several modes, from the lowest", "#"),
            Option("MISSing", "missing values count as values"),
        ],
    ),
)
