from pathlib import Path

import pandas as pd
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    session = session_with(x=[2, 1])
    session.run('label define yes 1 "Yes"\nlabel values x yes\nsort x')
    return session


def test_saved_data_can_be_replaced_without_clear(session):
    assert session.run("save mine").text() == "file mine.dta saved"
    assert list(pd.read_stata("mine.dta").x) == ["Yes", 2]
    session.run("sysuse nlswork")


def test_a_file_is_overwritten_only_with_replace(session, folder):
    Path("mine.dta").write_text("precious")
    assert refusal(session, "save mine").code == 602
    assert Path("mine.dta").read_text() == "precious"
    assert refusal(session, "sysuse nlswork").code == 4
    session.run("save mine, replace")
    assert [path.name for path in folder.iterdir()] == ["mine.dta"]


def test_no_name_means_the_last_file_wherever_the_folder_is_now(session, folder, monkeypatch):
    session.run("save one\nsave two\nuse one\ngenerate y = 1")
    (folder / "below").mkdir()
    monkeypatch.chdir("below")
    assert refusal(session, "save").code == 602
    session.run("save, replace")
    assert list(pd.read_stata(folder / "one.dta")) == ["x", "y"]


def test_an_example_is_no_file_to_save_to(session):
    session.run("save nlswork\nsysuse nlswork")
    assert refusal(session, "save, replace").code == 198


def test_a_name_with_an_extension_keeps_it(session):
    session.run("save scratch.tmp\nuse scratch.tmp")
    assert Path("scratch.tmp").exists()


@pytest.mark.parametrize("text", ["save a, nolabel\nuse a", "save a\nuse a, nolabel"])
def test_nolabel(session, text):
    assert "Yes" in session.run("list").text()
    session.run(text)
    assert "Yes" not in session.run("list").text()


def test_emptyok(session):
    session.run("clear")
    assert refusal(session, "save none").code == 111
    session.run("save none, emptyok\nsysuse nlswork\nuse none")
    assert session.data.shape == (0, 0)


def test_no_observations(session):
    session.run('generate s = "a"\ndrop if 1\nsave none\nuse none')
    assert session.data.shape == (0, 2)


@pytest.mark.parametrize(
    ("options", "start"),
    [("", b"<stata_dta><header><release>117"), ("version(11)", b"\x72"), ("v(12)", b"\x73")],
)
def test_saveold(session, options, start):
    session.run(f"saveold old, {options}")
    assert Path("old.dta").read_bytes().startswith(start)
    assert list(pd.read_stata("old.dta").x) == ["Yes", 2]


def test_the_panel_follows_a_rename(session):
    session.run("sysuse nlswork, clear\nsave a\nuse a\nrename year t\nsave b\nuse b")
    session.run("count if L.age < .")
    assert session.r["N"] > 10_000
    session.run("xtset, clear\nsave c\nuse c")
    assert refusal(session, "count if L.age < .").code == 111
