"""The worked example of adding a family."""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "CONTRIBUTING.md"


def test_the_new_family_fits_and_agrees_with_glm(tmp_path):
    """It runs in a process of its own, because a command stays declared once it has been."""
    script = tmp_path / "example.py"
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    script.write_text("".join(blocks), "utf-8")
    done = subprocess.run(
        [sys.executable, "-Xutf8", script], capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    assert "Exponential regression" in done.stdout
    assert "Predictive margins" in done.stdout
