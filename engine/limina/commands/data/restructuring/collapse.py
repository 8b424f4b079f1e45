"""collapse."""

import re
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.data.varlists import distinct_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.data.aggregation import Aggregate, end_rows
from limina.data.dataset import Dataset, Variable, new_row_ids
from limina.data.partition import Partition
from limina.data.stacking import picked, rebuilt
from limina.data.storage import INTEGER_RANGES, default_format
from limina.language.fragment import Fragment
from limina.language.names import keyword, valid_name
from limina.language.options import Option
from limina.language.varlist import varlist, varname

_ENDS = ("first", "last", "firstnm", "lastnm")
_STATISTICS = (
    *("mean", "median", "sd", "SEMean", "SEBinomial", "SEPoisson", "sum", "rawsum"),
    *("count", "percent", "max", "min", "iqr", *_ENDS),
)
_FORMULAS = {"median": "p50", "sum": "scaled_sum"}
_REFUSED = {
    "aweight": ("sebinomial", "sepoisson"),
    "iweight": ("semean", "sebinomial", "sepoisson"),
    "pweight": ("sd", "semean", "sebinomial", "sepoisson"),
}
_ITEM = re.compile(r"(\(\0*\))|([^\s=(]+)\s*=\s*([^\s=(]*)|[^\s=(-]+(?:\s*-\s*[^\s=(]+)?|\S")


@dataclass(frozen=True)
class CollapsedVariable:
    name: str
    source: str
    statistic: str
    at: Fragment


@command(
    "collapse",
    "data",
    arguments="[(statistic)] {varlist | newvar = varname ...} ...",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight", "iweight", "pweight"),
    options=(
        Option("by", "make a row for each group of these variables", "varlist"),
        Option("cw", "use only the rows in which no variable is missing"),
        Option("fast", "skip the copy that undoes an interrupt; none is ever needed"),
    ),
    example="sysuse nlswork\ncollapse (mean) ln_wage (sd) spread = ln_wage, by(year)\nlist",
)
def collapse(state: State, call: Call) -> Outputs:
    """Replace the data with their means, sums or other statistics, a row for each group."""
    data = state.data
    by = distinct_variables(data, call.options.get("by"))
    targets = read_targets(call.main or call.line[:0], data)
    used = Selection.of(state, call)
    _check(targets, by, used)
    if "cw" in call.options:
        used = used.complete(*(target.source for target in targets))
    if not len(used):
        raise LiminaError(2000, "no observations")
    groups = used.partition(*by)
    require_room(len(groups), len(by) + len(targets), call.main)
    variables = {name: picked(data.variables[name], used.rows[groups.first]) for name in by}
    made = dict[str, Variable]()
    for source in dict.fromkeys(target.source for target in targets):
        own = [target for target in targets if target.source == source]
        made |= _collapsed(used, groups, own, str(state.settings["type"]))
    for target in targets:
        label = f"({target.statistic}) {target.source}"
        variables[target.name] = replace(made[target.name], label=label)
    state.data = rebuilt(data, variables, new_row_ids(len(groups)), by)
    if data.panel and not {data.panel.unit, data.panel.time} <= {"", *by}:
        state.data = replace(state.data, panel=None)
    return []


def statistic_of(target: CollapsedVariable, used: Selection, ids: Ints, groups: int) -> Floats:
    """A statistic of numbers in each group; not one that picks a row, as `first` does."""
    _check([target], [], used)
    if target.statistic in _ENDS:
        raise target.at.error(198, f"{target.statistic} is allowed only in collapse")
    formula = _FORMULAS.get(target.statistic, target.statistic)
    return used.aggregate(target.source, ids, groups).statistic(formula)


def read_targets(text: Fragment, data: Dataset) -> list[CollapsedVariable]:
    """What a list such as `(mean) x y (sd) s = x` asks for."""
    targets, statistic, pending = [], "mean", text
    for found in _ITEM.finditer(text.outline):
        item = text[found.start() : found.end()]
        if found[1]:
            statistic, pending = _statistic(item[1:-1].strip()), item
            continue
        if found[2]:
            name = valid_name(text[found.start(2) : found.end(2)])
            source = varname(text[found.start(3) : found.end(3)], data.variables)
            targets.append(CollapsedVariable(name, source, statistic, item))
        else:
            targets += [
                CollapsedVariable(one, one, statistic, item)
                for one in varlist(item, data.variables)
            ]
        pending = item[:0]
    if pending or not targets:
        raise pending.error(100, "name the variables to collapse")
    return targets


def _statistic(word: Fragment) -> str:
    if re.fullmatch(r"p[1-9][0-9]?", word.text):
        return word.text
    return keyword(word, _STATISTICS, "a statistic other than p1 to p99")


def _check(targets: list[CollapsedVariable], by: list[str], used: Selection) -> None:
    taken = set(by)
    negative = used.weights is not None and (used.weights < 0).any()
    for target in targets:
        statistic, at = target.statistic, target.at
        if target.name in taken:
            hint = f"name one as in ({statistic}) newvar = {target.source}"
            raise at.error(198, f"the result would have two variables {target.name}; {hint}")
        taken.add(target.name)
        if statistic in _REFUSED.get(used.kind, ()):
            raise at.error(135, f"{statistic} is not allowed with {used.kind}s")
        if negative and re.fullmatch(r"p[0-9]+|median|iqr", statistic):
            raise at.error(402, f"{statistic} is not defined with negative weights")
        if used.data.variables[target.source].is_string and statistic not in _ENDS:
            allowed = ", ".join(_ENDS)
            raise at.error(109, f"{target.source} is a string, which allows only {allowed}")


def _collapsed(
    used: Selection, groups: Partition, targets: list[CollapsedVariable], default_type: str
) -> dict[str, Variable]:
    """The targets that share one source, and so its sums and its sorting."""
    name, made = targets[0].source, {}
    source = used.data.variables[name]
    aggregate = None if source.is_string else used.aggregate(name, groups.ids, len(groups))
    for target in targets:
        statistic = target.statistic
        if aggregate is None or statistic in _ENDS:
            allowed = ~used.missing(name) if statistic.endswith("nm") else np.ones(len(used), bool)
            ends = end_rows(groups.ids, len(groups), allowed, statistic.startswith("last"))
            made[target.name] = picked(source, np.append(used.rows, -1)[ends])
        else:
            made[target.name] = _computed(source, aggregate, statistic, default_type)
    return made


def _computed(source: Variable, aggregate: Aggregate, statistic: str, type: str) -> Variable:
    values = aggregate.statistic(_FORMULAS.get(statistic, statistic))
    if statistic in ("min", "max"):
        return replace(source, values=values)
    if statistic == "count":
        small = aggregate.kind in ("", "aweight") or Variable.of(values).type in INTEGER_RANGES
        return Variable.of(values, "long" if small else "double")
    if statistic == "percent":
        return Variable.of(values, "double")
    precise = source.type in ("long", "double") or statistic in ("sum", "rawsum")
    made = Variable.of(values, "double" if precise else type)
    return (
        made
        if source.format == default_format(source.type)
        else replace(made, format=source.format)
    )
