"""file open, file write and file close."""

from pathlib import Path

import pytest

from limina import LiminaError, Session


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = Session()
    session.run("file open out using t.tex, write text replace")
    return session


@pytest.mark.parametrize(
    ("items", "written"),
    [
        (r'"\textbf{it} & {it:a}" %5.2f (1/3) " \\" _n', "\\textbf{it} & {it:a} 0.33 \\\\\n"),
        ('(1) _tab (-2) _tab(2) ("a" + "b") _newline(2)', "1\t-2\t\tab\n\n"),
        ('_dup(3) "-" _skip(2) _char(36) `"say "é""\'', '---  $say "é"'),
        ('"ab"\nfile write out _col(5) "c" _n _col(2) "d"', "ab  c\n d"),
        ('"a, b" "(" %3.1f (2) ")"', "a, b(2.0)"),
    ],
)
def test_items_are_written_as_typed(session, items, written):
    session.run(f"quietly file write out {items}\nfile close out")
    assert Path("t.tex").read_text(encoding="utf-8") == written


def test_append_keeps_the_file_and_replace_empties_it(session):
    session.run('file write out "a"\nfile close _all\ntempname h')
    session.run("file open `h' using t.tex, w append\nfile write `h' \"b\"\nclear all")
    assert Path("t.tex").read_text() == "ab"
    assert "no file" in session.run("file query").text()
    session.run("file open out using t.tex, write replace")
    assert not Path("t.tex").read_text()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("file open out using other.txt, write", 110),
        ("file open two using t.tex, write", 602),
        ("file open two using t.tex, read", 198),
        ("file open two using absent/t.tex, write append", 603),
        ('file write two "b"', 111),
        ('file write out "b" (absent)', 111),
        ("file write", 111),
        ("file close two", 111),
        ("file read out line", 199),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(session, line, code):
    session.run('file write out "a"')
    with pytest.raises(LiminaError) as caught:
        session.run(line)
    assert caught.value.code == code
    assert Path("t.tex").read_text() == "a"
