"""Fit a dataset from a file to the one in memory: its variables, types and value labels."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from limina.commands.data.files.loading import pointing_at
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call
from limina.core.arrays import blanks
from limina.core.date_formats import time_unit
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.data.notes import notes_in, with_notes
from limina.data.stacking import common_type
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note

NOLABEL = Option("NOLabel", "copy no value labels from the using data")
NONOTES = Option("NONOTEs", "copy no notes from the using data")
FORCE = Option("force", "where a variable is a string in one dataset only, take it as missing")


def using_file(call: Call) -> Fragment:
    if call.using is None:
        raise call.line.error(100, "using is required, with the name of a .dta file")
    return call.using


def using_variables(using: Dataset, text: Fragment, file: Fragment) -> list[str]:
    """The variables listed, which are looked for in the using data."""
    try:
        with pointing_at(text):
            return distinct_variables(using, text)
    except LiminaError as error:
        message = f"in the using data, {file.unquoted()}: {error.message}"
        raise LiminaError(error.code, message, error.at) from None


def reconciled(
    master: Dataset, using: Dataset, options: Options, at: Fragment
) -> tuple[Dataset, Dataset, list[Note]]:
    """The master with the value labels that it gains, and the using data as it can take them."""
    variables, remarks = dict(using.variables), []
    for name in filter(master.variables.__contains__, using.variables):
        own, other = master.variables[name], using.variables[name]
        if own.is_string != other.is_string:
            clash = f"{name} is {own.type} in the master data and {other.type} in the using data"
            if "force" not in options:
                raise at.error(106, f"{clash}; convert one with destring or tostring")
            variables[name] = replace(own, values=blanks(own.values, len(using)))
            remarks.append(f"note: {clash}, whose values are taken as missing")
            continue
        if (type := common_type([own.type, other.type])) != own.type:
            remarks.append(f"({name} was {own.type}, and is now {type} to hold the using values)")
        units = {time_unit(own.format), time_unit(other.format)}
        if len(units - {""}) > 1:
            formats = f"{own.format} in the master data and {other.format} in the using data"
            remarks.append(f"note: {name} is {formats}; its numbers are not converted")
    using = replace(using, variables=variables)
    if "nolabel" not in options:
        remarks += _label_conflicts(master, using)
        master = replace(master, value_labels={**using.value_labels, **master.value_labels})
    if "nonotes" in options:
        bare = {
            name: replace(variable, characteristics={}) for name, variable in variables.items()
        }
        using = replace(using, variables=bare)
    else:
        master = _with_notes(master, using)
    return master, using, [Note(remark) for remark in remarks]


def _with_notes(master: Dataset, using: Dataset) -> Dataset:
    """The master with the using data's notes, on the whole and on the variables that both have."""
    variables = dict(master.variables)
    for name in master.variables.keys() & using.variables.keys():
        joined = _joined(variables[name].characteristics, using.variables[name].characteristics)
        variables[name] = replace(variables[name], characteristics=joined)
    joined = _joined(master.characteristics, using.characteristics)
    return replace(master, variables=variables, characteristics=joined)


def _joined(own: Mapping[str, str], other: Mapping[str, str]) -> Mapping[str, str]:
    mine = notes_in(own)
    new = [text for text in notes_in(other) if text not in mine]
    return with_notes(own, mine + new) if new else own


def _label_conflicts(master: Dataset, using: Dataset) -> Iterator[str]:
    """A remark for each variable whose values will not be labelled as they were in the file."""
    for name, variable in using.variables.items():
        own = master.variables.get(name)
        label = (own and own.value_label) or variable.value_label
        texts = master.value_labels.get(label, using.value_labels.get(label, {}))
        lost = [text for key, text in using.labels_of(name).items() if texts.get(key) != text]
        if lost:
            yield (
                f"note: the using data label {name} differently, as in “{lost[0]}”; "
                f"the master's value label {label} is kept, and no value is recoded"
            )
