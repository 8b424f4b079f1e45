"""The kernel, in a process of its own, as Jupyter drives it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

PATIENCE = 120  # seconds after which a silent kernel is taken to be dead


class Kernel:
    def __init__(self, folder):
        self.manager, self.client = start_new_kernel(PATIENCE, "limina", cwd=str(folder))

    def run(self, code, on_output=lambda: None, **request):
        """The reply's content, and each output as (message type, content)."""
        outputs = []

        def collect(message):
            if message["msg_type"] not in ("status", "execute_input"):
                outputs.append((message["msg_type"], message["content"]))
                on_output()

        # Only the test of "Run all" wants requests to be dropped after an error.
        reply = self.client.execute_interactive(
            code, output_hook=collect, timeout=PATIENCE, stop_on_error=False, **request
        )
        return reply["content"], outputs

    def printed(self, code):
        return "".join(content["text"] for _, content in self.run(code)[1])


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "pandas.py").write_text("raise SystemExit")  # the user's files are not imported
    kernel = Kernel(folder)
    yield kernel
    kernel.client.stop_channels()
    kernel.manager.shutdown_kernel(now=True)


def test_the_language_is_stata(kernel):
    info = kernel.client.kernel_info(reply=True, timeout=PATIENCE)["content"]
    assert (info["implementation"], info["language_info"]["name"]) == ("limina", "stata")
    assert kernel.manager.kernel_spec.language == "stata"


def test_macros_last_from_cell_to_cell(kernel):
    kernel.run("local a 6\nglobal b 7")
    assert kernel.printed("display `a' * $b") == "42\n"


def test_each_table_and_graph_is_one_message(kernel):
    code = "quietly sysuse nlswork, clear\nsummarize age grade\ndisplay 1\nscatter age grade"
    reply, outputs = kernel.run(code)
    assert reply["status"] == "ok"
    assert [kind for kind, _ in outputs] == ["display_data", "stream", "display_data"]
    table, _, graph = (content for _, content in outputs)
    assert set(table["data"]) == {"text/plain", "text/html"}
    assert set(graph["data"]) == {"text/plain", "image/png"}
    assert graph["metadata"]["image/png"] == {"width": 624, "height": 384}


def test_the_wage_example(kernel):
    kernel.run("sysuse nlswork, clear")
    _, outputs = kernel.run("metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)")
    (table,) = (content["data"] for kind, content in outputs if kind == "display_data")
    for shown in (table["text/plain"], table["text/html"]):
        # Stata's figures, from example 1 of [ME] metobit.
        assert "-6818.5512" in shown
        assert ".1418088" in shown


def test_an_error_follows_the_output_before_it_and_has_no_traceback(kernel):
    reply, outputs = kernel.run("display 1\nnonsense here\ndisplay 2")
    assert [kind for kind, _ in outputs] == ["stream", "error"]
    expected = ["command nonsense is unrecognized", "  nonsense here", "  ^^^^^^^^", "r(199);"]
    assert outputs[1][1]["traceback"] == reply["traceback"] == expected
    assert reply["status"] == "error"


def test_a_silent_request_shows_nothing(kernel):
    assert kernel.run("scalar unseen = 3\ndisplay 1\nnonsense", silent=True)[1] == []
    assert kernel.printed("display unseen") == "3\n"


def test_an_interrupt_leaves_the_session_alive(kernel):
    endless = "scalar kept = 5\ndisplay 1\n" + "quietly scalar other = 1\n" * 1_000_000
    interrupts = iter([kernel.manager.interrupt_kernel])
    reply, _ = kernel.run(endless, on_output=lambda: next(interrupts, lambda: None)())
    assert reply["traceback"] == ["--Break--", "r(1);"]
    assert kernel.printed("display kept") == "5\n"


def test_an_error_stops_the_cells_queued_behind_it(kernel):
    # The first cell is slow, so that the others are queued by the time that it fails.
    slow = "scalar step = 1\n" * 5000 + "nonsense"
    for code in (slow, "scalar step = 2"):
        kernel.client.execute(code)
    replies = [kernel.client.get_shell_msg(timeout=PATIENCE)["content"] for _ in range(2)]
    assert [reply["status"] for reply in replies] == ["error", "aborted"]
    while kernel.run("")[0]["status"] == "aborted":
        pass
    assert kernel.printed("display step") == "1\n"


def install(*arguments):
    command = [sys.executable, "-m", "limina_kernel", "install", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_install_names_this_interpreter(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "user"))
    assert install("--user").returncode == install("--prefix", str(tmp_path)).returncode == 0
    for folder in ("user", "share/jupyter"):
        spec = json.loads(Path(tmp_path, folder, "kernels/limina/kernel.json").read_text())
        assert (spec["argv"][0], spec["language"]) == (sys.executable, "stata")


def test_install_says_why_it_failed(tmp_path):
    (tmp_path / "file").touch()
    done = install("--prefix", str(tmp_path / "file"))
    assert done.returncode == 1
    assert "could not be registered" in done.stderr
    assert "Traceback" not in done.stderr
