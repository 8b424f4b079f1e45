"""Tables and figures written to files from Python, against what the commands write."""

import pandas as pd
import pytest

import limina
from limina import LiminaError, Session

DATA = pd.DataFrame({"x": [1.0, 2, 3, 4, 5], "y": [1.0, 3, 2, 5, 4]})


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def fit():
    return limina.regress("y ~ x", DATA)


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("tex", []), ("tex", ["tableonly", "booktabs"]), ("html", ["tableonly"]), ("csv", [])],
)
def test_a_table_is_written_as_etable_writes_it(fit, tmp_path, suffix, options):
    Session(DATA).run(f"regress y x\netable, export(command.{suffix}, {' '.join(options)})")
    limina.export(limina.table([fit]), f"python.{suffix}", **dict.fromkeys(options, True))
    written = (tmp_path / f"python.{suffix}").read_text()
    assert written == (tmp_path / f"command.{suffix}").read_text()
    assert "0.800" in written


def test_a_file_is_overwritten_only_on_request(fit, tmp_path):
    file, figure = tmp_path / "margins.png", fit.plot_margins(at={"x": [1, 2]})
    file.write_text("earlier")
    with pytest.raises(LiminaError, match="replace=True"):
        limina.export(figure, file)
    assert file.read_text() == "earlier"
    limina.export(figure, file, replace=True)
    assert file.read_bytes().startswith(b"\x89PNG")


def test_letters_that_pdflatex_lacks_are_warned_of(fit):
    with pytest.warns(UserWarning, match="XeLaTeX"):
        limina.export(limina.table({"Модель": fit}), "table.tex")


def test_mistakes_are_refused_and_write_nothing(fit, tmp_path):
    table, figure = limina.table([fit]), fit.plot_margins(at={"x": [1, 2]})
    for output, name, keywords, message in [
        (fit, "a.tex", {}, "limina.table"),
        (table, "a.png", {}, "must end in .docx"),
        (figure, "a.docx", {}, "must end in one of .png"),
        (table, "a.csv", {"tableonly": True}, "only for LaTeX and HTML"),
        (table, "a.html", {"booktabs": True}, "only for LaTeX"),
    ]:
        with pytest.raises(LiminaError, match=message):
            limina.export(output, name, **keywords)
    assert not list(tmp_path.iterdir())
