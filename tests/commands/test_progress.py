"""Progress on a real pseudo-terminal."""

import os
import threading

import pytest

from limina.commands import progress
from limina.commands.state import State

pty = pytest.importorskip("pty")
select = pytest.importorskip("select")


def test_the_line_is_drawn_while_one_step_lasts_and_then_erased():
    screen, device = pty.openpty()  # its size is 0 by 0, as that of some real terminals is
    with open(device, "w") as terminal:
        with progress.progress_line(State(progress=terminal), "metobit"):
            assert select.select([screen], [], [], 60)[0]
        terminal.write("end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(screen, 4096)
    os.close(screen)
    *_, drawn, erased, _ = shown.decode().split("\r")
    assert drawn.startswith("metobit [")
    assert erased == " " * len(drawn.rstrip())
    assert "limina-progress" not in [thread.name for thread in threading.enumerate()]
