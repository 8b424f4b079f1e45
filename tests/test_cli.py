import re
import subprocess
import sys

import pytest

import limina
from limina.cli import main


@pytest.fixture
def do_file(tmp_path):
    def write(text):
        path = tmp_path / "analysis.do"
        path.write_text(text, encoding="utf-8")
        return str(path)

    return write


def test_the_log_echoes_each_command_before_its_output(do_file, capsys):
    script = "* a comment\nlocal n 2\ndisplay `n' + ///\n1\nquietly {\ndisplay 5\n}\n"
    assert main(["run", do_file(script)]) == 0
    assert capsys.readouterr().out.splitlines() == [
        ". local n 2",
        "",
        ". display `n' + 1",
        "3",
        "",
        ". quietly {",
        ".     display 5",
        ". }",
    ]


def test_an_error_ends_the_run(do_file, capsys):
    assert main(["run", do_file("display 1\nnonsense\ndisplay 2 * 21")]) == 1
    printed = capsys.readouterr()
    assert printed.out.endswith("  nonsense\n  ^^^^^^^^\nr(199);\n")
    assert "21" not in printed.out
    assert printed.err == "limina: stopped by r(199);\n"


def test_an_interrupt_ends_the_run(do_file, capsys, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("limina.commands.interpreter.session_command", interrupt)
    assert main(["run", do_file("display 1")]) == 1
    assert capsys.readouterr().out == ". display 1\n--Break--\nr(1);\n"


def test_an_empty_file_is_no_error(do_file, capsys):
    assert main(["run", do_file("")]) == 0
    assert capsys.readouterr().out == ""


def test_the_report_keeps_text_as_text_and_records_the_error(do_file, tmp_path):
    report = tmp_path / "report.html"
    assert main(["run", do_file('display "<b>é"\nnonsense'), "--html", str(report)]) == 1
    page = report.read_text(encoding="utf-8")
    assert page.count("&lt;b&gt;é") == 2
    assert "<b>" not in page
    assert "r(199);" in page


def test_a_file_that_cannot_be_read(tmp_path, capsys):
    (tmp_path / "binary.do").write_bytes(b"PK\x03\x04")
    for name, code in [("absent.do", 601), (".", 603), ("binary.do", 610)]:
        assert main(["run", str(tmp_path / name)]) == 1
        assert capsys.readouterr().err.endswith(f"r({code});\n")


@pytest.mark.parametrize(
    ("report", "code"), [("absent/report.html", 603), (".", 603), ("analysis.do", 602)]
)
def test_a_bad_report_path_is_refused_before_anything_runs(
    do_file, tmp_path, capsys, report, code
):
    assert main(["run", do_file("display 1"), "--html", str(tmp_path / report)]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.endswith(f"r({code});\n")
    assert (tmp_path / "analysis.do").read_text() == "display 1"


def test_the_demo_fits_the_wage_model_and_does_not_load_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "limina", "demo"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    # Stata's figures, from example 1 of [ME] metobit.
    assert "Log likelihood = -6818.5512" in done.stdout
    assert re.search(r"1\.union \| +\.1418088 +\.0068398 ", done.stdout)
    assert "limina.session" in done.stderr
    assert "matplotlib" not in done.stderr


def test_the_report_holds_tables_and_graphs(do_file, tmp_path, capsys):
    script = "sysuse nlswork\nsummarize age\nscatter age grade in 1/9, title(Ages)"
    assert main(["run", do_file(script), "--html", str(tmp_path / "report.html")]) == 0
    assert capsys.readouterr().out.endswith("(graph Graph: Ages)\n")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("<td>29.04511</td>") < page.index('src="data:image/png;base64,iVBOR')


def test_a_fault_in_drawing_is_reported_and_spares_the_old_report(
    do_file, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("limina.output.figure.Figure.render", lambda self: 1 / 0)
    report = tmp_path / "report.html"
    report.write_text("yesterday")
    assert main(["run", do_file("sysuse nlswork\nscatter age grade"), "--html", str(report)]) == 1
    assert "a fault in Limina" in capsys.readouterr().err
    assert report.read_text() == "yesterday"


def test_version():
    command = [sys.executable, "-m", "limina", "--version"]
    assert subprocess.check_output(command, text=True) == f"limina {limina.__version__}\n"


def test_the_report_is_named_after_the_do_file_by_default(do_file, tmp_path):
    assert main(["run", do_file("display 6 * 7"), "--html"]) == 0
    assert ">42<" in (tmp_path / "analysis.html").read_text(encoding="utf-8")


def test_a_do_file_named_without_its_suffix_gets_its_report_again(do_file, tmp_path, capsys):
    script = do_file("display 6 * 7")
    stem = script.removesuffix(".do")
    assert [main(["run", stem, "--html"]) for _ in range(2)] == [0, 0]
    assert "42" in (tmp_path / "analysis.html").read_text(encoding="utf-8")
    assert main(["run", stem, "--html", script]) == 1
    assert "would overwrite the do-file" in capsys.readouterr().err
