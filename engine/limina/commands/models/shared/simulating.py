"""What commands that simulate share: a seed, and a file for what they draw."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from limina.commands.scope import StateScope
from limina.commands.state import State
from limina.core.names import MAX_LENGTH, is_name
from limina.core.parameter_names import short_labels
from limina.data.dataset import Dataset, Variable
from limina.data.dta.writing import write_dta
from limina.data.writing import write_file
from limina.fitting.result import Fit
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.language.twister import Twister
from limina.output.base import Note

# The file is written once, at the end, so every() changes nothing.
_SAVING = (Option("replace", ""), Option("DOUBle", ""), Option("EVery", "", "#"))


def drawn_seed(state: State, options: Options, option: str) -> int:
    """A seed from the session's random numbers, which the option may first have set."""
    if option in options:
        state.random = Twister.seeded(options.integer(option, 0, 0, 2**31 - 1))
    return int(StateScope(state).uniforms(1)[0] * 2**52)


@dataclass(frozen=True)
class Saving:
    path: Path
    replace: bool
    at: Fragment
    double: bool = False

    @classmethod
    def read(cls, options: Options) -> Saving | None:
        """`saving(filename[, replace])`. It is checked now, rather than after the long part."""
        if (text := options.get("saving")) is None:
            return None
        word, rest = text.partition(",")
        path = file_path(word, ".dta")
        suboptions = parse_options(rest, _SAVING)
        replace = "replace" in suboptions
        if path.exists() and not replace:
            raise word.error(602, f"file {path} already exists; add the suboption replace")
        if not path.parent.is_dir():
            raise word.error(603, f"there is no folder {path.parent}")
        return cls(path, replace, word, "double" in suboptions)

    def write(self, data: Dataset) -> Note:
        write_file(self.path, write_dta(data)[0], self.replace, self.at)
        return Note(f"(file {self.path} saved)")


def replicates_as_data(fit: Fit) -> Dataset:
    """A row for each replicate, and a variable for each parameter."""
    estimates = fit.replicates
    assert estimates is not None
    variables: dict[str, Variable] = {}
    for at, (label, values) in enumerate(zip(short_labels(fit.names), estimates, strict=True), 1):
        name = "_b_" + re.sub(r"\W+", "_", label.lstrip("/")).rstrip("_")
        name = name if len(name) <= MAX_LENGTH and is_name(name) else ""
        name = name if name and name not in variables else f"_bs_{at}"
        variables[name] = Variable.of(values, "double", f"_b[{label}]"[:80])
    return Dataset.of(variables)
