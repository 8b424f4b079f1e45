"""numlabel."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.missing import key_text
from limina.language.options import Option


@command(
    "numlabel",
    "data",
    arguments="[labelnames]",
    options=(
        Option("Add", "put each value before its label"),
        Option("Remove", "take it away again"),
        Option("Mask", 'how to write it, with # for the value; by default "#. "', "text"),
    ),
    example='label define yes 0 "No" 1 "Yes"\nnumlabel, add',
)
def numlabel(state: State, call: Call) -> Outputs:
    """Put the values before the texts of value labels, or take them away."""
    if not (action := call.options.one_of("add", "remove")):
        raise call.line.error(198, "give either add or remove")
    sets, mask = state.data.value_labels, call.options.text("mask", "#. ")
    for name in sets if call.main.text in ("", "_all") else call.main.text.split():
        if name not in sets:
            raise call.main.error(111, f"value label {name} not found")
        labels = {}
        for value, text in sets[name].items():
            prefix = mask.replace("#", key_text(value))
            labels[value] = (prefix if action == "add" else "") + text.removeprefix(prefix)
        state.data = state.data.with_labels(name, labels)
    return []
