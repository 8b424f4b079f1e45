"""The functions of `egen` that work across variables, within each row."""

from functools import partial, reduce

import numpy as np

from limina.commands.data.egen.function import Egen, Given, Made
from limina.commands.data.egen.statistics import (
    ALL_MISSING,
    PERCENT,
    Statistic,
    named,
    percentile,
    total,
)
from limina.commands.data.showing import value_texts
from limina.core.arrays import Array, Floats, is_string
from limina.core.missing import comparable
from limina.data import storage
from limina.data.aggregation import Aggregate
from limina.data.distinct import mapped
from limina.language.numbers import integers
from limina.language.options import Option

_VALUES = Option("Values", "the whole numbers to look for; required", "numlist")


def _numbers(given: Given) -> list[Floats]:
    return [given.selected(given.state.data.numbers(name)) for name in given.names]


def _of_one_kind(given: Given) -> list[Array]:
    columns = [given.column(name) for name in given.names]
    if len(set(map(is_string, columns))) > 1:
        raise given.argument.error(109, "type mismatch: this mixes strings and numbers")
    return columns


def _across(statistic: Statistic, given: Given) -> Floats:
    """The statistic, with each row as a group."""
    ids = np.tile(np.arange(given.size), len(given.names))
    return statistic(Aggregate.of(np.concatenate(_numbers(given)), ids, given.size), given.options)


def _missing(given: Given) -> Floats:
    variables = given.state.data.variables
    return given.selected(np.sum([variables[name].missing for name in given.names], axis=0))


def _present(given: Given) -> Floats:
    if "strok" not in given.options:
        _numbers(given)
    return len(given.names) - _missing(given)


def _end(step: int, given: Given) -> Array:
    """The first value that is present, going forward (1) or backward (-1)."""
    columns = _of_one_kind(given)[::step]
    if is_string(columns[0]):
        return reduce(lambda found, more: np.where(found == "", more, found), columns)
    first = reduce(lambda found, more: np.where(np.isnan(found), more, found), columns)
    return np.where(np.isnan(first), np.nan, first)


def _diff(given: Given) -> Made:
    first, *others = (
        column if is_string(column) else comparable(column) for column in _of_one_kind(given)
    )
    if not others:
        raise given.argument.error(102, "diff() needs at least two variables")
    differs = np.any([other != first for other in others], axis=0)
    return Made(differs, "byte", label=f"diff {' '.join(given.names)}")


def _matches(given: Given) -> Floats:
    listed = given.options.get("values")
    if listed is None:
        raise given.argument.error(198, "option values() is required")
    return np.sum(np.isin(_numbers(given), integers(listed)), axis=0).astype(float)


def _anycount(given: Given) -> Made:
    counts = _matches(given)
    return Made(counts, storage.smallest_type(counts), outside=0)


def _anyvalue(given: Given) -> Made:
    if len(given.names) > 1:
        raise given.argument.error(103, "anyvalue() takes one variable")
    values = np.where(_matches(given), given.column(given.names[0]), np.nan)
    return Made(values, storage.smallest_type(values))


def _concat(given: Given) -> Array:
    options, data = given.options, given.state.data
    format, most = options.number_format("format", ""), options.integer("maxlength", 0, low=1)
    if "decode" not in options:
        options.refuse(["maxlength"], "needs decode")
    columns = []
    for name in given.names:
        labels = data.labels_of(name) if "decode" in options else {}
        labels = {key: text[: most or None] for key, text in labels.items()}
        columns.append(value_texts(given.column(name), format, labels))
    joined = reduce(lambda left, right: left + options.text("punct") + right, columns)
    return mapped(joined, lambda text: text.strip(" "), object)


def _ends(given: Given) -> Array:
    """What precedes the first separator, or follows it (`tail`), or follows the `last` one."""
    options, separator = given.options, given.options.text("punct") or " "
    part = options.one_of("head", "last", "tail")
    if given.values.dtype != object:
        raise given.argument.error(109, "ends() needs a string")

    def end(text: str) -> str:
        head, _, tail = text.partition(separator)
        found = (
            text.rpartition(separator)[2] if part == "last" else tail if part == "tail" else head
        )
        return found.strip(" ") if "trim" in options else found

    return mapped(given.values, end, object)


FUNCTIONS = (
    *(
        Egen((f"row{name}", f"r{name}"), partial(_across, named(name)), by=False)
        for name in ("mean", "sd", "min", "max")
    ),
    Egen(("rowtotal", "rsum"), partial(_across, total), [ALL_MISSING], by=False),
    Egen(("rowmedian",), partial(_across, named("p50")), by=False),
    Egen(("rowpctile",), partial(_across, percentile), [PERCENT], by=False),
    Egen(("rowmiss", "rmiss"), _missing, by=False),
    Egen(("rownonmiss", "robs"), _present, [Option("Strok", "allow strings")], by=False),
    Egen(("rowfirst", "rfirst"), partial(_end, 1), by=False),
    Egen(("rowlast", "rlast"), partial(_end, -1), by=False),
    Egen(("diff",), _diff, by=False),
    Egen(("anycount", "neqany"), _anycount, [_VALUES], by=False),
    Egen(
        ("anymatch", "eqany"),
        lambda given: Made(_matches(given) > 0, "byte", 0),
        [_VALUES],
        by=False,
    ),
    Egen(("anyvalue",), _anyvalue, [_VALUES], by=False),
    Egen(
        ("ends",),
        _ends,
        [
            Option("Punct", "the separator; by default a blank", "text"),
            Option("TRim", "remove blanks from both ends of the result"),
            Option("Head", "what precedes the first separator, as is the default"),
            Option("Last", "what follows the last separator"),
            Option("Tail", "what follows the first separator"),
        ],
        by=False,
    ),
    Egen(
        ("concat",),
        _concat,
        [
            Option("Punct", "put this between the parts", "text"),
            Option("Format", "write numbers so", "%fmt"),
            Option("Decode", "write value labels in place of numbers"),
            Option("MAXLength", "keep this many characters of each label", "#"),
        ],
        by=False,
    ),
)
