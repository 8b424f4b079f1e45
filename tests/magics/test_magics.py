"""The magics, in a real IPython shell."""

import numpy as np
import pandas as pd
import pytest
from IPython.core.completer import provisionalcompleter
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
    log, table = run(shell, cell).outputs
    assert log.data["text/html"].startswith("<details")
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


def test_results_go_to_python(shell):
    cell = "%%stata -d df -force -doutd out -eret e -ret r\ngen y = x^2\nregress y x\nsummarize x"
    run(shell, cell)
    names = shell.user_ns
    assert list(names["out"]["y"]) == [1, 4, 36]
    assert names["r"]["r(mean)"] == names["r"]["mean"] == 3
    assert names["e"]["e(b)"]["x"] == pytest.approx(102 / 14)  # Sxy / Sxx
    assert names["limina_session"].e["N"] == 3


def test_a_failed_cell_hands_nothing_to_python(shell):
    failure(shell, "%%limina -qui -d df -doutd out\nnonsense")
    assert "out" not in shell.user_ns
    assert run(shell, "%limina display 1").stdout == "1\n"


def test_quiet_keeps_graphs_and_nogr_keeps_tables(shell):
    body = "\nsummarize\nscatter x x\nnoisily display 1"
    shown = run(shell, "%%limina -d df -qui" + body)
    assert (["image/png" in one.data for one in shown.outputs], shown.stdout) == ([True], "1\n")
    assert ["image/png" in one.data for one in run(shell, "%%limina -nogr" + body).outputs] == [
        False
    ]


@pytest.mark.parametrize(
    ("flags", "size"),
    [("-gw 13", (1248, 768)), ("-gh 192px", (312, 192)), ("-gw 5.08cm -gh 3in", (192, 288))],
)
def test_the_size_of_graphs(shell, flags, size):
    (graph,) = run(shell, f"%scatter -d df {flags} x x").outputs
    assert tuple(graph.metadata["image/png"].values()) == size


def test_a_minus_sign_may_still_start_an_expression(shell):
    run(shell, "%%limina -d df\ngenerate d = x^2\ngenerate y = _n\nregress y d")
    run(shell, "%lincom -ret r -d + 1")
    slope = shell.user_ns["limina_session"].e["b"]["d"]
    assert shell.user_ns["r"]["estimate"] == pytest.approx(1 - slope)


def test_the_session_comes_back_after_a_reset(shell):
    run(shell, "%limina -d df\n%reset -f\n%limina scalar a = 1")
    assert len(shell.user_ns["limina_session"].data) == 3


def test_a_question_mark_gives_the_help(shell):
    shown = shell.object_inspect_text("%metobit")
    assert all(part in shown for part in ("metobit depvar", "Example", "-doutd"))
    assert "intpoints(#)" in shown.lower()


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("%tobit y i.wa", ["wage"]),
        ("a = 1\n%tobit -d df y, nocons", ["noconstant"]),
        ("%%metobit y\nx || g:,\n  intp", ["intpoints("]),
        ("%%limina -qui\ncount\nquietly metob", ["metobit"]),
        ("%%stata\ndisplay $na", ["name"]),
        ("%%limina -do", ["-doutd"]),
        ("%%limina -qui -d d", ["df"]),
        ("%tobit y\nlimina_ses", ["limina_session"]),
    ],
)
def test_completion(shell, cell, expected):
    run(shell, "%%limina -d df\ngenerate wage = x\nglobal name 1")
    shell.Completer.use_jedi = False
    with provisionalcompleter():
        found = list(shell.Completer.completions(cell, len(cell)))
    assert [one.text for one in found] == expected
    assert expected[0].startswith(cell[found[0].start :]) and found[0].start < len(cell)


@pytest.mark.parametrize(
    ("flag", "code"),
    [
        *[("-d", 198), ("-d df.head()", 198), ("-d dg", 111), ("-d In", 109), ("-ret if", 198)],
        *[("-gw", 198), ("-gw wide", 198), ("-qui -qui", 198)],
    ],
)
def test_a_bad_flag_is_refused_and_the_data_stay(shell, flag, code):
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

    monkeypatch.setattr("limina.commands.interpreter.session_command", interrupt)
    error, shown = failure(shell, "%limina display 1")
    assert isinstance(error, KeyboardInterrupt)
    assert shown == ["--Break--", "r(1);"]


def test_lines_without_a_percent_sign_stay_python(shell):
    assert isinstance(failure(shell, "summarize (df)")[0], NameError)
    assert isinstance(failure(shell, "scatter")[0], NameError)
    run(shell, "use : int = 3")
    assert shell.user_ns["use"] == 3
    assert shell.run_cell("pwd").success  # IPython's own still need none


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("%margins, dydx(age)", "dy/dx"),
        ("%margins,dydx(age)", "dy/dx"),
        ("%%margins,\ndydx(age)", "dy/dx"),
        ("%margins -d wages, dydx(age)", "dy/dx"),
        ("%margins -nogr, dydx(age)", "dy/dx"),
        ("for _ in [1]:\n    %etable, mstat(ll)", "Log likelihood"),
        ("%svy: tobit ln_wage age, ul(2)", "Number of PSUs"),
        ("%svy -d wages:tobit ln_wage age, ul(2)", "Number of PSUs"),
        ("%bayes: tobit ln_wage age, ul(2)", "MCSE"),
        ("%bootstrap, reps(5): tobit ln_wage age, ul(2)", "Replications"),
        ("%list age in 1", "age"),
        ("%describe age", "age"),
        ("%tabulate union", "Percent"),
    ],
)
def test_the_magics_take_what_stata_users_type(shell, cell, shown):
    run(shell, "%sysuse -doutd wages nlswork, clear\nwages = wages.dropna().head(200)")
    run(shell, "%%limina -d wages\nsvyset idcode\ntobit ln_wage age, ul(2)")
    assert shown in run(shell, cell).outputs[-1].data["text/plain"]


def test_into_writes_each_value_on_its_own_row(shell):
    frame = pd.DataFrame({"log x": [3.0, 1.0, 2.0], "n": [5, 6, 7]}, index=[9, 4, 4])
    shell.user_ns["frame"] = frame
    cell = "sort log_x\ndrop in 1\ngenerate twice = 2 * log_x\nreplace log_x = 0 in 1"
    run(shell, f"%%limina -d frame -into frame\n{cell}")
    assert list(frame) == ["log x", "n", "twice"]
    assert list(frame["log x"]) == [3, 1, 0]
    assert frame["twice"].fillna(-1).tolist() == [6, -1, 4]
    run(shell, "%generate -into frame again = n")
    assert frame["again"].fillna(-1).tolist() == [5, -1, 7]


@pytest.mark.parametrize("table", ["polars.DataFrame", "pyarrow.table"])
def test_into_rebinds_a_table_that_cannot_change(shell, table):
    run(shell, f"import polars, pyarrow\nt = {table}({{'x': [3, 1, 2]}})")
    run(shell, "%%limina -d t -into t\nsort x\ngenerate rank = _n * 10")
    assert list(np.asarray(shell.user_ns["t"]["rank"])) == [30, 10, 20]


def test_doutd_warns_when_its_rows_would_misalign(shell):
    with pytest.warns(UserWarning, match="-into"):
        run(shell, "%limina -d df -doutd out gsort -x")
    assert list(shell.user_ns["out"]["x"]) == [6, 2, 1]


@pytest.mark.parametrize(
    "cell", ["%summarize -d other nothing", "%%limina -into df\nexpand 2\ngenerate z = 1"]
)
def test_a_magic_that_fails_leaves_the_data(shell, cell):
    run(shell, "%limina -d df\nother = df.head(1).assign(z=1)")
    failure(shell, cell)
    assert shell.user_ns["limina_session"].data.equals(shell.user_ns["df"])


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_completion_of_the_columns_of_a_frame_that_is_not_yet_loaded(shell, library):
    shell.user_ns["pay"] = pytest.importorskip(library).DataFrame(
        {"hourly pay": [1], "hours": [2]}
    )
    shell.Completer.use_jedi = False
    cell = "%%metobit -d pay\ny i.hou"
    with provisionalcompleter():
        found = [one.text for one in shell.Completer.completions(cell, len(cell))]
    assert sorted(found) == ["hourly_pay", "hours"]
    assert "hours" not in shell.user_ns["limina_session"].data
