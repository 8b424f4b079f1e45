"""Tell a user which command reads a file that was given to the wrong one."""

_DTA = ("a .dta file", "use")
_KINDS = {
    b"PK\x03\x04": ("an Excel workbook or a zip archive", "import excel"),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", "import excel"),
    b"PAR1": ("a Parquet file", "import parquet"),
    b"<stata_dta>": _DTA,
    **{bytes([release, order, 1]): _DTA for release in range(102, 116) for order in (1, 2)},
    b"\x1f\x8b": ("a gzip archive", ""),
    b"%PDF": ("a PDF document", ""),
    b"$FL2": ("an SPSS file", ""),
}


def other_format(content: bytes, command: str) -> str:
    """What the file is and which command reads it; empty if it is unknown or is for `command`."""
    known = (kind for start, kind in _KINDS.items() if content.startswith(start))
    is_text = b"\0" not in content[:512] or content.startswith((b"\xff\xfe", b"\xfe\xff"))
    kind, reader = next(known, ("text", "import delimited") if is_text else ("", command))
    if not content or reader == command:
        return ""
    return f"{kind}; try {reader}" if reader else kind
