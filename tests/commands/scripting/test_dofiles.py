import gc
from pathlib import Path

import pytest

from limina import Session
from tests.support import refusal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def test_do_echoes_and_has_its_own_locals(session):
    write("part.do", "args first\nlocal mine 1\nglobal g 2\ndisplay \"`outer'|`first'|`2'\"")
    log = session.run('local outer 5\ndo part "a b" c\ndisplay "`outer\'|`mine\'|$g"').text()
    assert ". args first" in log
    assert log.endswith("\n|a b|c\n5||2")


def test_run_is_silent_and_include_shares_locals(session):
    write("part.do", "local mine 1\ndisplay 7")
    assert session.run('run part\ndisplay "[`mine\']"').text() == "[]"
    assert session.run('quietly include part.do\ndisplay "[`mine\']"').text() == "[1]"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(session, encoding):
    Path("part.do").write_bytes('global city "Malmö"\r\n'.encode(encoding))
    session.run("do part")
    assert session.evaluate('"$city"') == "Malmö"


@pytest.mark.parametrize("ending", ["", "exit", "error 9"])
def test_what_is_temporary_goes_however_the_file_ends(session, ending):
    write(
        "part.do",
        f"""
        tempvar v
        tempname s
        tempfile f
        global f `f'
        generate `v' = 1
        scalar `s' = 1
        log using "`f'"
        log close
        preserve
        drop in 1
        {ending}
        """,
    )
    session.run("set obs 2\ngenerate x = 1\ncapture do part")
    assert session.evaluate("_rc") == (9 if "error" in ending else 0)
    assert session.data.shape == (2, 1)
    assert session.run("scalar list").text() == ""
    assert not Path(session.evaluate('"$f"')).exists()


def test_a_session_takes_its_temporary_files_with_it():
    session = Session()
    session.run("tempfile f\nlog using `f'\nlog close")
    path = Path(session.evaluate('"`f\'"'))
    assert path.exists()
    del session
    gc.collect()
    assert not path.parent.exists()


def test_exit_leaves_one_file_or_all(session):
    write("one.do", "exit\nerror 1")
    write("all.do", "exit, STATA clear")
    assert session.run("run one\ndisplay 1\nrun all\ndisplay 2").text() == "1"


def test_nostop_goes_on(session):
    write("part.do", "nonsense\nglobal reached 1")
    assert refusal(session, "do part").code == 199
    assert "r(199);" in session.run("do part, nostop").text()
    assert session.evaluate("$reached") == 1


def test_a_file_that_runs_itself_is_stopped(session):
    write("self.do", "if 1 {\nquietly do self\n}")
    assert refusal(session, "do self").code == 1000
    assert refusal(session, "do absent").code == 601
    assert session.run("display 1").text() == "1"


def test_a_loop_outside_cannot_be_continued_from_a_file(session):
    write("part.do", "continue")
    assert refusal(session, "foreach x in 1 {\ndo part\n}").code == 198


def test_preserve_and_restore(session):
    session.run("sysuse nlswork\nquietly regress ln_wage age\npreserve\nkeep in 1/5")
    assert refusal(session, "preserve").code == 621
    session.run("restore, preserve\nclear\nrestore\ncount if e(sample)")
    assert session.r["N"] == session.e["N"]
    assert refusal(session, "restore").code == 622
    session.run("preserve\nkeep in 1\nrestore, not")
    assert len(session.data) == 1


def test_a_log_holds_commands_output_and_the_error(session):
    session.run("log using a.log\ndisplay 6 * 7\nlog off\ndisplay 99\nlog on\nquietly display 98")
    refusal(session, "nonsense")
    session.run("log close\ndisplay 97")
    text = Path("a.log").read_text()
    assert ". display 6 * 7\n42\n" in text
    assert "r(199);" in text
    assert "closed on" in text
    assert not {"99", "98", "97"} & set(text.splitlines())


def test_a_log_is_overwritten_only_on_request(session):
    write("a.log", "earlier\n")
    assert refusal(session, "log using a, text").code == 602
    session.run("log using a, text append\nlog using b, name(second)")
    assert refusal(session, "log using c").code == 604
    assert refusal(session, "log using a.log, name(third) replace").code == 608
    session.run("log close _all")
    assert Path("a.log").read_text().startswith("earlier\n")
    assert Path("b.smcl").read_text().startswith("{smcl}\n{asis}\n")
    assert refusal(session, "log close").code == 606


def test_folders(session, tmp_path):
    session.run('mkdir "my results"\nlog using a.log\ncd my results\ndisplay 42\nlog close')
    assert Path.cwd() == tmp_path.resolve() / "my results" == Path(session.evaluate("c(pwd)"))
    assert "42" in (tmp_path / "a.log").read_text()
    session.run("cd ..\nerase a.log")
    for line, code in [("erase a.log", 601), ("cd absent", 170), ('mkdir "my results"', 693)]:
        assert refusal(session, line).code == code
    assert refusal(session, 'erase "my results"').code == 693
