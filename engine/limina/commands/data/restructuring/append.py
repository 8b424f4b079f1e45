"""append."""

from dataclasses import replace

import numpy as np

from limina.commands.data.files.loading import load_dataset
from limina.commands.data.new_variables import require_room
from limina.commands.data.restructuring.shared import generated_name
from limina.commands.data.restructuring.using import (
    FORCE,
    NOLABEL,
    NONOTES,
    reconciled,
    using_file,
    using_variables,
)
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.dataset import Dataset, Variable, new_row_ids
from limina.data.stacking import rebuilt, stacked
from limina.language.options import Option
from limina.output.base import Note


@command(
    "APpend",
    "data",
    arguments="using filename [filename ...]",
    qualifiers=("using",),
    options=(
        Option("GENerate", "mark each row's source: 0 for memory, 1 for the first file", "newvar"),
        Option("keep", "take only these variables from the files", "varlist"),
        NOLABEL,
        NONOTES,
        FORCE,
    ),
    example="sysuse nlswork\nkeep if year == 88\nsave late\nsysuse nlswork, clear\n"
    "keep if year == 68\nappend using late, generate(source)",
)
def append(state: State, call: Call) -> Outputs:
    """Add the observations of .dta files below those in memory."""
    if call.main:
        raise call.main.error(101, "the form is append using filename; keep() chooses variables")
    marker = generated_name(state, call)
    parts, notes = [state.data], list[Note]()
    # The variables so far, with no rows, so that the values are copied only once.
    outline = state.data.take(np.arange(0))
    for file in using_file(call).words():
        using, remarks = load_dataset(file)
        if kept := call.options.get("keep"):
            unwanted = set(using.names) - set(using_variables(using, kept, file))
            using = using.without(unwanted)
        if marker in using.variables:
            raise call.options.at("generate").error(110, f"{file} has a variable {marker} already")
        outline, using, more = reconciled(outline, using, call.options, file)
        outline = replace(outline, variables=_stacked([outline, using.take(np.arange(0))]))
        parts.append(using)
        notes += remarks + more
        require_room(sum(map(len, parts)), len(outline.variables), file)
    variables, sizes = _stacked(parts), [len(part) for part in parts]
    if marker:
        sources = np.repeat(np.arange(len(parts), dtype=np.float64), sizes)
        variables[marker] = Variable.of(sources, label="Source of the observation")
    ids = np.concatenate([state.data.row_ids, new_row_ids(sum(sizes[1:]))])
    state.data = rebuilt(outline, variables, ids)
    return notes


def _stacked(parts: list[Dataset]) -> dict[str, Variable]:
    names = dict.fromkeys(name for part in parts for name in part.variables)
    sizes = [len(part) for part in parts]
    return {name: stacked([part.variables.get(name) for part in parts], sizes) for name in names}
