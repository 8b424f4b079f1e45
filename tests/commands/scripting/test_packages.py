"""which, ssc install and their kin; dir; timer."""

import pytest

from tests.support import refusal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.ado").write_text("program mine\nend\n")
    (tmp_path / "tables").mkdir()


def test_which_finds_commands_programs_and_ado_files(session):
    session.run("program typed\ndisplay 1\nend")
    for name, code in {"tobit": 0, "estat": 0, "typed": 0, "mine.ado": 0, "other": 111}.items():
        session.run(f"capture which {name}")
        assert session.evaluate("_rc") == code, name


@pytest.mark.parametrize(
    "line",
    ["ssc install twopm, replace", "ssc inst mine", "net install st0179_1", "adoupdate tobcm"],
)
def test_what_is_here_needs_no_installing(session, line):
    assert "nothing to install" in session.run(line).text()


@pytest.mark.parametrize("start", ["ssc install", "net install", "adoupdate"])
def test_anything_else_is_refused(session, start):
    assert refusal(session, f"{start} other").code == 601


def test_a_search_goes_on_either_way(session):
    assert session.run("findit craggit").text() == "craggit is built into Limina"
    assert "not built into" in session.run("search other, all").text()


def test_dir(session):
    assert session.run("dir, wide").text().split() == ["mine.ado", "tables"]
    assert session.run("ls *.ado").text().endswith("  mine.ado")
    assert session.run("ls tables").text() == "(no files)"


def test_timers_add_up_their_runs(session, monkeypatch):
    monkeypatch.setattr(
        "limina.commands.scripting.timer.perf_counter", iter([1, 3, 10, 15]).__next__
    )
    session.run("timer on 2\nmore\ntimer off 2\ntimer on 2\npause here\ntimer off 2\ntimer list")
    assert session.r == {"t2": 7, "nt2": 2}
    session.run("timer clear\ntimer list")
    assert session.r == {}
