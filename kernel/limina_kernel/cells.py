"""The two kinds of cell: do-file text, and Python."""

import re

_PYTHON = re.compile(r"\s*%%python(?:[ \t]*\r?\n|[ \t]+|\Z)")


def python_start(code: str) -> int:
    """Where the Python of a `%%python` cell starts; 0 in any other cell."""
    found = _PYTHON.match(code)
    return found.end() if found else 0
