"""import parquet and export parquet."""

from limina.commands.data.files.loading import CLEAR, REPLACE, pointing_at, protect_data
from limina.commands.data.files.shared import EXPORT, exported, imported, require, to_export
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.sources import fetch
from limina.language.file_names import file_name
from limina.language.varlist import varlist


@command(
    "import parquet",
    "data",
    arguments="[[varlist] using] filename",
    qualifiers=("using",),
    options=(CLEAR,),
    example="sysuse nlswork\nexport parquet wages\nimport parquet wages",
)
def import_parquet(state: State, call: Call) -> Outputs:
    """Load a Parquet file, from a path or a web address."""
    file = call.using or call.main
    name = file_name(file)
    protect_data(state, call)
    require("pyarrow", "parquet")
    from limina.data.parquet import read_parquet

    with pointing_at(file):
        source = fetch(name, ".parquet")
        data, notes = read_parquet(source.content)
    if call.using and call.main:
        data = data.without(set(data.names) - set(varlist(call.main, data.names)))
    return imported(state, data, [*source.notes, *notes])


@command(
    "export parquet",
    "data",
    options=(REPLACE,),
    example="sysuse nlswork\nexport parquet wages",
    **EXPORT,
)
def export_parquet(state: State, call: Call) -> Outputs:
    """Write the data as a Parquet file, with their labels, formats and .a to .z."""
    data, path = to_export(state, call, ".parquet")
    require("pyarrow", "parquet")
    from limina.data.parquet import write_parquet

    return exported(call, path, write_parquet(data), [])
