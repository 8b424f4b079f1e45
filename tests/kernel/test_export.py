"""A notebook, exported as `jupyter nbconvert --to script` does it."""

from nbconvert import ScriptExporter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from limina.cli import main


def test_limina_runs_an_exported_notebook(tmp_path, capsys):
    cells = [
        new_markdown_cell("# Wages /* {\n\nin 1988 ///"),
        new_code_cell("#delimit ;\nsysuse\n nlswork;"),
        new_code_cell("browse idcode year"),
        new_code_cell("%%python\nnames = {\n  'a': '/*',\n}"),
        new_code_cell("local a 6 ///"),
        new_code_cell("display `a' * 7"),
    ]
    notebook = new_notebook(cells=cells, metadata={"language_info": {"name": "stata"}})
    text, resources = ScriptExporter().from_notebook_node(notebook)
    script = tmp_path / f"wages{resources['output_extension']}"
    script.write_text(text)
    assert (script.name, main(["run", str(script)])) == ("wages.do", 0)
    log = capsys.readouterr().out
    assert "The first 20 of 28,534 observations" in log
    assert "\n(a Python cell of the notebook is not run here)\n" in log
    assert log.endswith("\n42\n")
