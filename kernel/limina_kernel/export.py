"""`jupyter nbconvert --to script`: a notebook as a do-file. nbconvert finds this by language."""

from typing import Any

from nbconvert.exporters import Exporter

from limina.frontend.typed import leaves_semicolons
from limina_kernel.cells import python_start

# What Python did to the data is not done in the do-file, so its log must not pass over that.
_LEFT_OUT = 'display as error "(a Python cell of the notebook is not run here)"'


class DoFileExporter(Exporter):
    output_mimetype = "text/x-stata"

    def _file_extension_default(self) -> str:
        return ".do"

    def from_notebook_node(
        self, nb: Any, resources: Any = None, **details: Any
    ) -> tuple[Any, dict[str, Any]]:
        notebook, resources = super().from_notebook_node(nb, resources, **details)
        resources["output_extension"] = self.file_extension
        cells = [_lines(cell.cell_type, cell.source) for cell in notebook.cells if cell.source]
        return "\n\n".join(cells) + "\n", resources


def _lines(kind: str, source: str) -> str:
    """Text and Python become comments. Each cell starts with line ends as its delimiter."""
    comment = "\n".join(f"// {line}".rstrip() for line in source.splitlines())
    if kind != "code":
        return comment
    if python_start(source):
        return f"{comment}\n{_LEFT_OUT}"
    return source + "\n#delimit cr" if leaves_semicolons(source) else source
