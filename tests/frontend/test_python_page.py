import re
import runpy
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs" / "python.md"


def test_the_examples_of_the_python_interface_run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The examples write files.
    script = tmp_path / "examples.py"
    script.write_text("".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)))
    names = runpy.run_path(str(script))
    assert b"<svg" in names["picture"]
    assert "late" in names["session"].data
    assert "111 variable wage not found" in capsys.readouterr().out
