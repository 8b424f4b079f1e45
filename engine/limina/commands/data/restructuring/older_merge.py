"""The `merge` of before Stata 11, which does not say how the rows match."""

from dataclasses import replace

import numpy as np

from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call
from limina.data.dataset import Dataset
from limina.data.ordering import joint_ranks
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, split_options

OPTIONS = (
    Option("UNIQue", "older syntax: as 1:1"),
    Option("UNIQMaster", "older syntax: the keys must be unique in the master data"),
    Option("UNIQUSing", "older syntax: the keys must be unique in the using data"),
    Option("sort", "older syntax: as unique, unless uniqmaster or uniqusing is given"),
    Option("NOKeep", "older syntax: leave out the rows that only the using data have"),
    Option("_merge", "older syntax: as generate()", "newvar"),
    Option("NOSummary", "older syntax: allowed"),
)
NAMES = tuple(option.name for option in OPTIONS)
_RENAMED = {"keep": "keepusing", "_merge": "generate"}


def in_current_syntax(call: Call, master: Dataset, using: Dataset) -> Call:
    """The same merge as 1:1, m:1 or 1:m. There `keep()` lists variables, and not results."""
    options, names = call.options, distinct_variables(master, call.main)
    options.refuse(["keepusing", "generate", "nogenerate", "assert"], "needs 1:1, m:1 or 1:m")
    demanded = ["uniqmaster" in options, "uniqusing" in options]
    both = not names or "unique" in options or ("sort" in options and not any(demanded))
    unique = [
        both or demand or _identifies(names, data)
        for demand, data in zip(demanded, (master, using), strict=True)
    ]
    if not any(unique):
        raise call.main.error(
            459,
            "the keys repeat in both datasets, so their rows would be paired by their order; "
            "add a key that identifies one side, or use joinby to form every pair",
        )
    given = {_RENAMED.get(name, name): typed for name, typed in options.given.items()}
    if "nokeep" in options:
        given["keep"] = split_options(Fragment.of("keep(1 3 4 5)"))
    kind = ":".join("1" if side else "m" for side in unique)
    main = Fragment.of(f"{kind} {' '.join(names) or '_n'}")
    return replace(call, main=main, options=Options(given))


def _identifies(names: list[str], data: Dataset) -> bool:
    """Whether no two rows share these keys. If one is absent, the merge itself will say so."""
    if not set(names) <= data.variables.keys():
        return True
    keys = joint_ranks([data.variables[name].values for name in names])
    return len(np.unique(keys)) == len(data)
