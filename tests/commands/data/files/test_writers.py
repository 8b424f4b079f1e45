"""What holds for every command that writes a file."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from limina import Session

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions and limits")

SETUP = "sysuse nlswork\nkeep in 1/500\nregress ln_wage age\nhistogram age"
WRITERS = {
    "a.dta": "save a, replace",
    "a.csv": "export delimited a, replace",
    "a.xlsx": "export excel a, replace",
    "a.parquet": "export parquet a, replace",
    "a.ster": "estimates save a, replace",
    **{f"g.{kind}": f"graph export g.{kind}, replace" for kind in ("png", "pdf", "eps", "tif")},
    **{f"t.{kind}": f"etable, export(t.{kind}, replace)" for kind in ("xlsx", "docx", "tex")},
}
# A limit on the size of files stands for a full disk, in the temporary folder too.
ON_A_FULL_DISK = """
import gc, resource, sys
from limina import LiminaError, Session
session = Session()
session.run(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for line in sys.argv[2:]:
    try:
        session.run(line)
    except LiminaError as error:
        print(error.code)
    gc.collect()
"""


def test_a_full_disk_is_a_plain_error_and_loses_nothing(folder):
    Session().run("\n".join([SETUP, *WRITERS.values()]))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    lines = [*WRITERS.values(), 'export excel a, sheet("more")', "export excel new"]
    command = [sys.executable, "-B", "-c", ON_A_FULL_DISK, SETUP, *lines]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["603"] * len(lines), "")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_each_file_is_drafted_in_its_own_folder_as_an_ordinary_file(session, folder, monkeypatch):
    drafts = []
    monkeypatch.setattr("os.fsync", lambda _: drafts.extend(map(Path.is_file, folder.glob(".*"))))
    session.run("\n".join([SETUP, *WRITERS.values()]))
    assert drafts == [True] * len(WRITERS)
    Path("ordinary").touch()
    modes = {path.name: path.stat().st_mode for path in folder.iterdir()}
    assert modes == dict.fromkeys([*WRITERS, "ordinary"], modes["ordinary"])


def test_a_private_file_stays_private(session):
    session.run("set obs 1\ngenerate x = 1\nsave a")
    Path("a.dta").chmod(0o600)
    session.run("save a, replace")
    assert stat.S_IMODE(Path("a.dta").stat().st_mode) == 0o600
