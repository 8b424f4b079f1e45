"""collect: the values are those of e() and r(), in the cells that the layout names."""

import io
import math
from itertools import permutations

import docx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.commands.outcomes import furnished
from tests.support import refusal

MODELS = [
    "metobit y x i.a || g:, ll(0)",
    "churdle linear y x i.a, select(x z) ll(0)",
    "cpoisson n x i.a, ul(5)",
    "tnbreg n x i.a if n > 0",
]
TWO = """
collect _r_b _r_se, tag(model[(1)]): regress y x
collect _r_b _r_se, tag(model[(2)]): tobit y x z i.a, ll(0)
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return furnished()


def frame(session, layout):
    return session.run(f"collect layout {layout}").tables[0].to_frame()


def lines(session):
    table = session.run("collect preview").tables[0]
    return [" ".join(line.split()) for line in table.text().splitlines() if line.strip("-")]


@pytest.mark.parametrize("model", MODELS)
def test_values_are_those_stored_by_the_model(session, model):
    session.run(f"quietly collect: {model}")
    e, stored = session.e, session.r["table"].to_numpy()
    table = frame(session, "(coleq#colname) (result)")
    estimated = ~np.isnan(stored[1])
    for at, (equation, name) in enumerate(session._state.fit.names):
        row = table.loc[equation, name.replace("1b.", "1.")]
        assert row["_r_b"] == np.ravel(e["b"])[at]
        if estimated[at]:
            assert row["_r_se"] == pytest.approx(math.sqrt(np.diag(e["V"])[at]), rel=1e-14)
            assert row["_r_ci"] == (row["_r_lb"], row["_r_ub"]) == tuple(stored[4:6, at])
        if estimated[at] and equation != "/":
            assert (row["_r_z"], row["_r_p"]) == tuple(stored[2:4, at])
    scalars = frame(session, "(result[N ll cmd]) (cmdset)")["1"]
    assert scalars.to_dict() == {key: e[key] for key in ("N", "ll", "cmd")}


def test_the_usual_table(session):
    session.run(TWO + "collect p_a=r(p), tag(model[(2)]): testparm i.a\nlocal p = r(p)")
    session.run("""
        collect layout (colname[x i.a]#result[_r_b _r_se] result[N p_a]) (model)
        collect style cell, nformat(%5.2f)
        collect style cell result[_r_se], sformat("(%s)")
        collect style cell result[N], nformat(%5.0f)
        collect style header result[_r_b _r_se], level(hide)
        collect style showbase off
        collect stars _r_p .01 "**" .05 "*", attach(_r_b) shownote
        collect label levels model (1) "Linear" (2) "Tobit"
        collect title "Two fits"
        collect notes "First"
        collect notes 1: "Second"
    """)
    shown, value = lines(session), session.evaluate
    assert shown[:2] == ["Two fits", "Linear Tobit"]
    assert shown[2].startswith("x ") and shown[2].endswith(f"{value('_b[x]'):.2f} **")
    assert shown[3].endswith(f"({value('_se[x]'):.2f})")
    assert shown[4:6] == ["a", f"2 {value('_b[2.a]'):.2f}"]
    last = [f"p_a {value('r(p)'):.2f}", "** p<.01, * p<.05", "Second"]
    assert shown[-4:] == ["Number of observations 300 300", *last]


@settings(max_examples=12)
@given(st.sampled_from(list(permutations(["model", "colname", "result"]))), st.integers(1, 2))
def test_every_layout_holds_each_value_once_under_its_tags(order, cut):
    session = furnished()
    session.run(TWO)
    table = frame(session, f"({'#'.join(order[:cut])}) ({'#'.join(order[cut:])})")
    assert table.notna().sum().sum() == 2 * 2 + 2 * 6 + 1  # the base has no standard error
    key = [{"model": "(2)", "colname": "z", "result": "_r_se"}[name] for name in order]
    row, column = (part[0] if len(part) == 1 else tuple(part) for part in (key[:cut], key[cut:]))
    assert table[column][row] == session.evaluate("_se[z]")


def test_a_cell_with_several_values_shows_none_of_them(session):
    session.run(f"collect _r_b: {MODELS[1]}")
    table = frame(session, "(colname) (result)")["_r_b"]
    assert (table["x"], table["_cons"]) == ("(2 values)", "(3 values)")
    assert table["z"] == session.evaluate("_b[selection_ll:z]")
    assert "They differ in coleq" in " ".join(lines(session))


def test_the_level_and_ratios_are_those_that_the_model_showed(session):
    session.run("collect: poisson n x, irr level(90)")
    limits = session.r["table"].iloc[4:6, 0]
    assert frame(session, "(colname) (result)").loc["x", "_r_ci"] == tuple(limits)
    assert "90% CI" in lines(session)[0] and "exp(b)" in lines(session)[-1]
    session.run("collect: poisson n x\ncollect layout (cmdset#colname) (result[_r_ci])")
    assert lines(session)[0] == "90% CI or 95% CI"


def test_another_fit_s_table_is_not_taken_for_the_active_one(session):
    session.run("regress y x\nestimates store m\nregress y x if a == 1\nestimates restore m")
    session.run("collect get e()")
    assert frame(session, "(colname) (result)").loc["x", "_r_b"] == session.evaluate("_b[x]")


@pytest.mark.parametrize(
    ("command", "result"),
    [("summarize y", "mean"), ("lincom x + z", "estimate"), ("test x z", "F"), ("count", "N")],
)
@pytest.mark.parametrize("form", ["collect r({1}): {0}", "{0}\ncollect get r({1})"])
def test_returned_results(session, form, command, result):
    session.run("regress y x z\n" + form.format(command, result))
    assert frame(session, "(result) (cmdset)").to_dict() == {"1": {result: session.r[result]}}


@pytest.mark.parametrize(
    "text", ["collect: margins a", "collect: margins a, post", "margins a\ncollect get _r_b"]
)
def test_margins(session, text):
    session.run(f"poisson n x i.a\n{text}")
    assert list(frame(session, "(a) (result[_r_b])")["_r_b"]) == list(session.r["table"].iloc[0])


def test_a_model_with_no_equation_shares_rows_with_its_outcome_s(session):
    session.run("collect: regress y c.x#i.a\ncollect: tobit y c.x#i.a")
    table = frame(session, "(coleq#colname[c.x#i.a]) (cmdset#result[_r_b])")
    assert table.shape == (3, 2)
    assert list(table["1", "_r_b"]) == pytest.approx(list(table["2", "_r_b"]))


def test_svy(session):
    session.run("svyset g\ncollect: svy: tobit y x, ll(0)")
    row = frame(session, "(colname) (result)").loc["x"]
    assert (row["_r_se"], row["_r_df"]) == (session.evaluate("_se[x]"), 29)


@pytest.mark.parametrize("prefix", ["bysort a: collect:", "collect: quietly bysort a:"])
def test_by_tags_each_group(session, prefix):
    session.run(f"{prefix} summarize y")
    means = session.data.groupby("a")["y"].mean()
    table = frame(session, "(a) (result[mean])")
    assert list(table.index) == ["1", "2", "3"]
    assert list(table["mean"]) == pytest.approx(list(means))
    tables = session.run("collect layout (result[mean]) () (a)").tables
    assert [one.to_frame().iloc[0, 0] for one in tables] == pytest.approx(list(means))


def test_stars_as_a_result_and_automatic_levels(session):
    session.run(TWO + 'collect stars .001 "!"\ncollect style autolevels result stars, clear')
    assert frame(session, "(colname[x]) (model#result)").to_numpy().tolist() == [["!", "!"]]


def test_collections_are_apart_and_can_be_forgotten(session):
    session.run(TWO + "collect create other\ncollect, name(third): count")
    counts = session.run("collect dir").tables[0].to_frame()["No. items"]
    assert (counts["other"], counts["third"]) == (0, 1)
    assert "(1) (2)" in session.run("collect levelsof model, name(default)").text()
    session.run("collect drop other")
    assert session.run("collect dims").tables[0].to_frame().loc["model"].item() == 2
    for clearing in ("collect clear", "clear all"):
        session.run(f"collect get k=1\n{clearing}")
        assert session.run("collect dir").tables[0].to_frame().to_numpy().tolist() == [[0]]


@pytest.mark.parametrize("layout", ["(colname) (model#result)", "(colname) (result) (model)"])
def test_exports_keep_numbers_whole_and_labels_as_text(session, tmp_path, layout):
    session.run(TWO + f"collect layout {layout}\ncollect style cell, nformat(%4.1f)")
    session.run('collect label levels model (1) "<script>" (2) "=1+1"')
    session.run(r'collect label levels colname x "50% & \$x_1$"')
    files = {}
    for suffix in ("html", "tex", "md", "txt", "xlsx", "docx"):
        session.run(f"collect export t.{suffix}")
        files[suffix] = (tmp_path / f"t.{suffix}").read_bytes()
    assert b"<script>" not in files["html"] and b"&lt;script&gt;" in files["html"]
    assert rb"50\% \& \$x\_1\$" in files["tex"] and rb"\<script\>" in files["md"]
    assert b"50% & $x_1$" in files["txt"]
    cells = [
        one for row in openpyxl.load_workbook(io.BytesIO(files["xlsx"])).active for one in row
    ]
    assert [one.data_type for one in cells if one.value == "=1+1"] == ["s"]
    assert pytest.approx(session.evaluate("_b[z]"), rel=1e-15) in [one.value for one in cells]
    rows = docx.Document(io.BytesIO(files["docx"])).tables[0].rows
    assert "50% & $x_1$" in [row.cells[0].text for row in rows]
    assert refusal(session, "collect export t.tex").code == 602
    session.run("collect export t.tex, as(tex) replace tableonly")
    assert "documentclass" not in (tmp_path / "t.tex").read_text()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("collect", 198),
        ("collect recode result a=b", 198),
        ("collect: display 1", 301),
        ("collect: collect: count", 198),
        ("collect: regress y nothing", 111),
        ("collect _r_bb: regress y z", 111),
        ("collect get e(nothing)", 111),
        ("collect, tag(model): count", 198),
        ("collect, tag(result[a]): count", 198),
        ("bysort a: collect: generate w = 1", 190),
        ("collect layout colname", 198),
        ("collect layout (colnam) (result)", 111),
        ("collect preview", 198),
        ("collect preview, name(none)", 111),
        ("collect create default", 110),
        ("collect style putdocx, layout(autofitcontents)", 198),
        ("collect layout (cell_type)", 198),
        ("collect style cell, nformat(%9s)", 120),
        ("collect style header result, level(big)", 198),
        ("collect stars _r_p .05", 198),
        ("collect label levels result N", 198),
    ],
)
def test_a_refusal_changes_nothing(session, text, code):
    session.run(TWO)
    before = session._state.collections, session._state.fit
    assert refusal(session, text).code == code
    assert (session._state.collections, session._state.fit) == before
