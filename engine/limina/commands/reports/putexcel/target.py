"""The workbook and sheet that `putexcel set` has chosen."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ExcelTarget:
    path: Path
    sheet: str = ""  # by default the first
    # These two are done at the first writing, and then no longer hold.
    replace_file: bool = False
    replace_sheet: bool = False
