"""save and saveold."""

import os
from dataclasses import replace
from pathlib import Path

from limina.commands.data.files.loading import REPLACE, as_notes, pointing_at
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.dta import write_dta
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.options import Option
from limina.output.base import Note

_OPTIONS = (
    REPLACE,
    Option("NOLabel", "leave out the value labels"),
    Option("Orphans", "keep value labels that no variable uses; the default"),
    Option("emptyok", "save even if there are no variables"),
)
_RELEASES = {11: 114, 12: 115, 13: 117}  # by version of Stata; later ones read 118


@command(
    "SAve", "data", arguments="[filename]", options=_OPTIONS, example="sysuse nlswork\nsave wages"
)
def save(state: State, call: Call) -> Outputs:
    """Save the data as a .dta file; with no name, to the file last used or saved."""
    return _save(state, call, 118)


@command(
    "saveold",
    "data",
    arguments="[filename]",
    options=(*_OPTIONS, Option("Version", "the Stata to read it, from 11; 13 by default", "#")),
    example="sysuse nlswork\nsaveold wages, version(12)",
)
def saveold(state: State, call: Call) -> Outputs:
    """Save the data as a .dta file that an older Stata reads."""
    return _save(state, call, _RELEASES.get(call.options.integer("version", 13, 11, 19), 118))


def _save(state: State, call: Call, release: int) -> Outputs:
    data, at = state.data, call.main or call.line
    if not data.variables and "emptyok" not in call.options:
        raise call.line.error(111, "there are no variables to save; add emptyok to save anyway")
    if not (call.main or data.path):
        raise call.line.error(198, "give a file name; these data are not from a .dta file on disk")
    path = file_path(call.main, ".dta") if call.main else Path(data.path)
    unlabelled = call.options.one_of("nolabel", "orphans") == "nolabel"
    with pointing_at(at):
        content, notes = write_dta(replace(data, value_labels={}) if unlabelled else data, release)
    write_file(path, content, "replace" in call.options, at)
    state.data = replace(data, changed=False, source=str(path), path=os.path.abspath(path))
    return [*as_notes(notes), Note(f"file {path} saved")]
