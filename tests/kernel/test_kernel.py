"""The kernel, in a process of its own, as Jupyter drives it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

PATIENCE = 120  # seconds after which a silent kernel is taken to be dead


class Kernel:
    def __init__(self, folder):
        environment = os.environ | {"IPYTHONDIR": str(folder / ".ipython")}
        self.manager, self.client = start_new_kernel(
            PATIENCE, "limina", cwd=str(folder), env=environment
        )

    def run(self, code, on_output=lambda message: None, **request):
        """The reply's content, and each output as (message type, content)."""
        outputs = []

        def collect(message):
            if message["msg_type"] not in ("status", "execute_input"):
                outputs.append((message["msg_type"], message["content"]))
                on_output(message)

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
    kernel.run("sysuse nlswork\nsummarize")
    kernel.first = kernel.printed("%%python\nimport sys\nprint('matplotlib' in sys.modules)")
    yield kernel
    kernel.client.stop_channels()
    kernel.manager.shutdown_kernel(now=True)


def test_the_language_is_stata(kernel):
    info = kernel.client.kernel_info(reply=True, timeout=PATIENCE)["content"]
    assert (info["implementation"], info["language_info"]["name"]) == ("limina", "stata")
    assert kernel.manager.kernel_spec.language == "stata"


def test_the_first_reply_needs_no_matplotlib(kernel):
    assert kernel.first == "False\n"


def test_the_history_has_the_cells_as_typed(kernel):
    cells = ["display 1\ndisplay 2", "%%python\nx = 1", "nonsense"]
    counts = [kernel.run(cell)[0]["execution_count"] for cell in cells]
    kernel.run("display 3", store_history=False)
    for asked in ({"start": counts[0]}, {"hist_access_type": "tail", "n": 3}):
        history = kernel.client.history(**asked, reply=True, timeout=PATIENCE)["content"]
        assert [entry[1:] for entry in history["history"]] == [
            [count, cell] for count, cell in zip(counts, cells, strict=True)
        ]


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
    log, table = (content["data"] for kind, content in outputs if kind == "display_data")
    assert "Iteration 0:" in log["text/plain"]
    assert log["text/html"].startswith("<details")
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
    reply, _ = kernel.run(endless, on_output=lambda _: next(interrupts, lambda: None)())
    assert reply["traceback"] == ["--Break--", "r(1);"]
    assert kernel.printed("display kept") == "5\n"


def visible(outputs):
    """What a notebook holds after these messages."""
    cleared = [at for at, (kind, _) in enumerate(outputs) if kind == "clear_output"]
    return outputs[cleared[-1] + 1 :] if cleared else outputs


@pytest.mark.parametrize(
    ("endless", "news"),
    [
        (
            "metobit ln_wage age || idcode: age, ul(1.96) intpoints(25) iterate(16000)"
            " technique(bhhh) tolerance(0) ltolerance(0) nrtolerance(0)",
            "Iteration",
        ),
        ("bootstrap, reps(100000): tobit ln_wage age, ul(1.96)", "Bootstrap replications"),
        ("bayes, mcmcsize(500000): tobit ln_wage age, ul(1.96)", "Iterations"),
    ],
    ids=["fit", "bootstrap", "sampler"],
)
def test_an_interrupt_in_mid_fit_keeps_the_earlier_results(kernel, endless, news):
    kernel.run("sysuse nlswork, clear\ntobit ln_wage grade, ul(1.96)")
    earlier = kernel.printed("display e(cmdline), _b[grade]")
    progress = []

    def interrupt_at_progress(message):
        if message["content"].get("transient") and not progress:
            progress.append(message["content"]["data"]["text/plain"])
            kernel.manager.interrupt_kernel()

    reply, outputs = kernel.run(f"display 1\n{endless}", interrupt_at_progress, allow_stdin=True)
    assert news in progress[0]
    assert reply["traceback"] == ["--Break--", "r(1);"]
    assert [kind for kind, _ in visible(outputs)] == ["stream", "error"]
    assert kernel.printed("display e(cmdline), _b[grade]") == earlier
    assert kernel.run("predict double fitted")[0]["status"] == "ok"


def test_progress_leaves_nothing_behind(kernel):
    code = "quietly sysuse nlswork, clear\ncount\nbootstrap, reps(5) seed(1): regress age grade"
    kernel.run("%%python\nimport limina.commands.progress as p\nbefore, p._DELAY = p._DELAY, 0")
    watched, unwatched = (kernel.run(code, allow_stdin=flag)[1] for flag in (True, False))
    kernel.run("%%python\np._DELAY = before")
    assert any(content.get("transient") for _, content in watched)
    assert visible(watched) == unwatched


def test_inline_code_is_what_display_shows(kernel):
    asked = {"a": "%5.2f `a' / 3", "b": '"text"', "c": "nothing_here"}
    found = kernel.run("local a 2", user_expressions=asked)[0]["user_expressions"]
    assert [found[key]["data"] for key in "ab"] == [{"text/plain": "0.67"}, {"text/plain": "text"}]
    assert found["c"]["status"] == "error"


def test_python_cells_last_and_share_the_session(kernel):
    first = kernel.run("%%python\nimport pandas as pd\nframe = pd.DataFrame({'x': [1, 5]})")[0]
    kernel.run("%%python\nlimina_session.data = frame")
    kernel.run("quietly summarize x")
    reply, [(kind, content)] = kernel.run("%%python\nframe + limina_session.r['mean']")
    assert (kind, reply["execution_count"]) == ("execute_result", first["execution_count"] + 3)
    assert "<td>8.0</td>" in content["data"]["text/html"]


def test_python_cells_show_figures_and_only_their_own_traceback(kernel):
    _, outputs = kernel.run("%%python\nimport matplotlib.pyplot as plt\nplt.plot([1, 2]);")
    assert "image/png" in outputs[-1][1]["data"]
    reply = kernel.run("%%python\n1 / 0")[0]
    assert reply["ename"] == "ZeroDivisionError"
    assert "limina" not in "".join(reply["traceback"])
    assert kernel.run("%%python\nlimina_session.run('oops')")[0]["traceback"][-1] == "r(199);"


def test_python_cells_complete_as_python(kernel):
    code = "%%python\nlimina_session.eval"
    found = kernel.client.complete(code, reply=True, timeout=PATIENCE)["content"]
    assert code[: found["cursor_start"]] + found["matches"][0] == code + "uate"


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
