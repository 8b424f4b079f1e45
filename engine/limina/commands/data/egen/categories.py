"""The functions of `egen` that number and mark groups of rows."""

import re
from itertools import pairwise

import numpy as np

from limina.commands.data.egen.function import Egen, Given, Made
from limina.commands.data.showing import value_texts
from limina.core.arrays import Bools, Floats
from limina.core.formats import general
from limina.data import storage
from limina.data.ordering import grouped_order
from limina.data.partition import Partition, positions_within
from limina.data.summary import percentiles
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.numbers import MAX_NUMLIST, numlist
from limina.language.options import Option
from limina.language.varlist import varname

_MISSING = Option("Missing", "missing values count as values")


def _combinations(given: Given) -> tuple[Bools, Partition]:
    """The rows that count, and their groups by the listed variables."""
    used = np.ones(given.size, bool)
    if "missing" not in given.options:
        for name in given.names:
            used &= ~given.selected(given.state.data.variables[name].missing)
    keys = [given.column(name)[used] for name in given.names]
    return used, Partition.of(keys, len(keys[0]))


def _group(given: Given) -> Made:
    (used, groups), options, data = _combinations(given), given.options, given.state.data
    values = np.full(given.size, np.nan)
    values[used] = groups.ids + 1
    labels, word = {}, options.get("label") or options.get("lname")
    if "label" in options or "lname" in options:
        most = options.integer("truncate", 0, low=1) or None
        parts = [
            value_texts(given.column(name)[used][groups.first], "", data.labels_of(name))
            for name in given.names
        ]
        for number, texts in enumerate(zip(*parts, strict=True), 1):
            labels[float(number)] = " ".join(text[:most] for text in texts)
    else:
        options.refuse(["truncate"], "needs label")
    # A float would run together the numbers beyond 2^24.
    type = storage.smallest_type(values) if "autotype" in options or len(groups) > 2**24 else ""
    title, name = f"group({' '.join(given.names)})", valid_name(word) if word else ""
    return Made(values, type, label=title, labels=labels, labels_name=name)


def _tag(given: Given) -> Made:
    used, groups = _combinations(given)
    tags = np.zeros(given.size)
    tags[np.flatnonzero(used)[groups.first]] = 1
    return Made(tags, "byte", outside=0, label=f"tag({' '.join(given.names)})")


def _seq(given: Given) -> Made:
    if given.argument:
        raise given.argument.error(198, "seq() takes nothing in its parentheses")
    options, (ids, _) = given.options, given.groups
    first, last = (options.integer(name, 1, -(2**52), 2**52) for name in ("from", "to"))
    steps = np.empty(given.size)
    steps[grouped_order(ids)] = positions_within(np.bincount(ids))
    steps //= options.integer("block", 1, low=1, high=2**52)
    if "to" in options:
        steps = np.sign(last - first) * (steps % (abs(last - first) + 1))
    return Made(first + steps, storage.smallest_type(first + steps))


def _cut(given: Given) -> Made:
    options, data = given.options, given.state.data
    values = given.selected(data.numbers(varname(given.argument, data.variables)))
    if not options.one_of("at", "group"):
        raise given.argument.error(198, "cut() needs either at() or group()")
    listed = options.get("at")
    edges = _equal_groups(given, values) if listed is None else _edges(listed)
    codes = np.searchsorted(edges, values, side="right") - 1
    inside = (codes >= 0) & (codes < len(edges) - 1)
    coded = any(name in options for name in ("icodes", "label", "group"))
    lows = edges[:-1].tolist() if "label" in options else []
    labels = {float(code): f"{general(low, 9)}-" for code, low in enumerate(lows)}
    return Made(np.where(inside, codes if coded else edges[codes], np.nan), labels=labels)


def _edges(listed: Fragment) -> Floats:
    """The cuts as typed. A last one of `.` lies above every number."""
    open_end = re.search(r"[\s,]\.$", listed.text)
    edges = [*numlist(listed[: open_end.start()]), np.inf] if open_end else numlist(listed)
    if len(edges) < 2 or any(low >= high for low, high in pairwise(edges)):
        raise listed.error(124, "at() needs two or more numbers, in ascending order")
    return np.array(edges)


def _fill(given: Given) -> Floats:
    """Continue a list: the shortest pattern that it shows twice, each time moved by one step."""
    if given.rows is not None:
        raise given.argument.error(101, "fill() does not allow if or in")
    numbers, rows = np.array(numlist(given.argument)), np.arange(given.size)
    for period in range(1, len(numbers) // 2 + 1):
        steps = numbers[period:] - numbers[:-period]
        if np.allclose(steps, steps[0], rtol=1e-9, atol=1e-14 * np.abs(numbers).max()):
            return numbers[rows % period] + rows // period * steps[0]
    raise given.argument.error(198, "fill() needs its pattern twice, as in fill(1 1 2 2)")


def _equal_groups(given: Given, values: Floats) -> Floats:
    count = given.options.integer("group", 2, low=2, high=MAX_NUMLIST)
    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered):
        raise given.argument.error(2000, "no observations")
    cuts = percentiles(ordered, None, tuple(100 * part / count for part in range(1, count)))
    return np.array([ordered[0], *cuts.values(), np.inf])


FUNCTIONS = (
    Egen(
        ("group",),
        _group,
        [
            _MISSING,
            Option("Label", "label each group with its values", "name", bare=True),
            Option("LName", "the name of those labels", "name"),
            Option("Truncate", "keep this many characters of each value", "#"),
            Option("AUTOtype", "use the smallest storage type"),
        ],
        by=False,
    ),
    Egen(("fill",), _fill, by=False),
    Egen(("tag",), _tag, [_MISSING], by=False),
    Egen(
        ("seq",),
        _seq,
        [
            Option("From", "the first number", "#"),
            Option("To", "the last number, after which it starts again", "#"),
            Option("Block", "repeat each number this often", "#"),
        ],
    ),
    Egen(
        ("cut",),
        _cut,
        [
            Option("at", "the ends of the intervals", "numlist"),
            Option("Group", "make this many groups of equal size", "#"),
            Option("ICodes", "number the intervals from 0"),
            Option("LABel", "number them, and label each with its lower end"),
        ],
        by=False,
    ),
)
