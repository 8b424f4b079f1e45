"""The magics, in a real IPython shell."""

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from limina.commands.registry import all_commands


@pytest.fixture
def bare_shell(tmp_path):
    config = Config({"HistoryManager": {"enabled": False}})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path), user_ns={})
    yield shell
    shell.cleanup()
    InteractiveShell.clear_instance()


@pytest.fixture
def shell(bare_shell):
    bare_shell.run_cell("%load_ext limina").raise_error()
    bare_shell.user_ns["df"] = pd.DataFrame({"x": [1, 2, 6]})
    return bare_shell


def run(shell, cell):
    with capture_output() as shown:
        shell.run_cell(cell).raise_error()
    return shown


def failure(shell, cell):
    """The exception, and the lines shown for it."""
    with capture_output() as shown:
        result = shell.run_cell(cell)
    assert not result.success
    return result.error_in_exec, shown.stdout.splitlines()


def test_every_model_and_postestimation_command_has_both_magics(shell):
    topics = ("estimation", "postestimation")
    names = {one.name.split()[0] for one in all_commands().values() if one.topic in topics}
    for name in {*names, "limina", "use", "sysuse", "generate", "summarize", "scatter"}:
        assert shell.find_line_magic(name).__module__ == "limina_magics.magics"
        assert shell.find_cell_magic(name).__module__ == "limina_magics.magics"


@pytest.mark.parametrize(
    "cell",
    [
        "%metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)",
        "%%metobit ln_wage i.union\n  age south##c.grade  // fixed\n  || idcode:,\n  ul(1.96)",
        "%%metobit\nmetobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)\ncount",
    ],
)
def test_the_wage_example(shell, cell):
    run(shell, "%sysuse nlswork")
    (table,) = run(shell, cell).outputs
    for shown in (table.data["text/plain"], table.data["text/html"]):
        # Stata's figures, from example 1 of [ME] metobit.
        assert "-6818.5512" in shown
        assert ".1418088" in shown


def test_no_other_magic_is_shadowed(bare_shell):
    bare_shell.register_magic_function(lambda line: "theirs", "line", "summarize")
    bare_shell.run_line_magic("load_ext", "limina")
    assert bare_shell.run_line_magic("summarize", "") == "theirs"
    assert bare_shell.find_cell_magic("summarize") is None


def test_all_magics_share_a_session_that_survives_reloading(shell):
    run(shell, "%generate -d df y = 2 * x")
    run(shell, "%reload_ext limina")
    run(shell, "%%summarize\ny\nif x > 1")
    assert run(shell, "%%limina display r(N)\ndisplay r(mean)").stdout == "2\n8\n"
    assert list(shell.user_ns["df"]) == ["x"]


def test_python_variables_are_not_filled_in(shell):
    run(shell, "x = 'python'\n%limina global x stata")
    assert run(shell, '%limina display "$x {x} ${x}"').stdout == "stata {x} stata\n"
    assert run(shell, '%%limina display "$x"\ndisplay "{x}"').stdout == "stata\n{x}\n"


def test_the_frame_may_be_local_to_a_function(shell):
    cell = "def count(part):\n    %limina -d part display _N\ncount(df.head(2))"
    assert run(shell, cell).stdout == "2\n"


def test_each_table_and_graph_is_one_display(shell):
    table, graph = run(shell, "%%limina -d df\nsummarize\nscatter x x").outputs
    assert set(table.data) == {"text/plain", "text/html"}
    assert set(graph.data) == {"text/plain", "image/png"}
    assert graph.metadata["image/png"]["width"] == 624


@pytest.mark.parametrize(
    ("flag", "code"), [("-d", 198), ("-d df.head()", 198), ("-d dg", 111), ("-d In", 109)]
)
def test_a_bad_frame_is_refused_and_the_data_stay(shell, flag, code):
    run(shell, "%limina -d df")
    assert failure(shell, f"%limina {flag}")[0].code == code
    assert run(shell, "%limina display _N").stdout == "3\n"


def test_an_error_fails_the_cell_with_no_traceback(shell):
    _, shown = failure(shell, "%summarize -d df wage\nreached = True")
    assert shown == ["variable wage not found", "  summarize wage", "            ^^^^", "r(111);"]
    assert "reached" not in shell.user_ns


def test_an_interrupt_is_still_an_interrupt(shell, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("limina.commands.interpreter.find_command", interrupt)
    error, shown = failure(shell, "%limina display 1")
    assert isinstance(error, KeyboardInterrupt)
    assert shown == ["--Break--", "r(1);"]


def test_lines_without_a_percent_sign_stay_python(shell):
    assert isinstance(failure(shell, "summarize (df)")[0], NameError)
    assert isinstance(failure(shell, "scatter")[0], NameError)
    run(shell, "use : int = 3")
    assert shell.user_ns["use"] == 3
    assert shell.run_cell("pwd").success  # IPython's own still need none
