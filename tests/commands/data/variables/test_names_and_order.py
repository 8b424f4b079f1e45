"""rename, order, gsort, ds, format, recast, compress, label and fvset."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import refusal, session_with

nan = np.nan


@pytest.fixture
def session():
    return session_with(id=[1, 2], v1=[1.5, 2.0], v10=[3.0, 400.0], v2=[5, 6], Name=["a", "bé"])


def described(session, name):
    return session.run(f"describe {name}").outputs[0].rows[0].cells[1:]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("rename (id v2) (v2 id)", "v2 v1 v10 id Name"),
        ("ren (id v2)(a b)", "a v1 v10 b Name"),
        ("rename v* w*", "id w1 w10 w2 Name"),
        ("rename v# x(##)", "id x01 x10 x02 Name"),
        ("rename v(#) x#", "id x1 v10 x2 Name"),
        ("rename v1-v2 old_=", "id old_v1 old_v10 old_v2 Name"),
        ("rename (id v*) (key =_0)", "key v1_0 v10_0 v2_0 Name"),
        ("rename (v*) (a b c)", "id a b c Name"),
        ("rename *a* *[2]_*[1]", "id v1 v10 v2 me_N"),
        ("rename ?am? .?", "id v1 v10 v2 e"),
        ("rename v# q#, renumber sort", "id q1 q3 q2 Name"),
        ("rename (id Name) k#, addnumber(5)", "k5 v1 v10 v2 k6"),
        ("rename *, upper", "ID V1 V10 V2 NAME"),
        ("rename _all, lower", "id v1 v10 v2 name"),
        ("rename id v1, proper", "Id V1 v10 v2 Name"),
        ("rename v* w*, dryrun", "id v1 v10 v2 Name"),
        ("order v2 Name", "v2 Name id v1 v10"),
        ("order id v1, last", "v10 v2 Name id v1"),
        ("order Name id, before(v2)", "v1 v10 Name id v2"),
        ("order id, after(v10)", "v1 v10 id v2 Name"),
        ("order _all, alphabetic", "Name id v1 v10 v2"),
        ("order v*, sequential last", "id Name v1 v2 v10"),
    ],
)
def test_names(session, text, names):
    session.run(text)
    assert " ".join(session.data) == names


def test_renaming_keeps_values_with_their_variables(session):
    session.run("rename (v1 v2) (v2 v1), r")
    assert session.data.v2.tolist() == [1.5, 2]
    assert session.r == {"n": 2, "oldnames": "v1 v2", "newnames": "v2 v1"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("rename v* w", 198),
        ("rename v? ?_old", 198),
        ("rename (v1 v2) (id x)", 110),
        ("rename (v1 v2) (a b c)", 198),
        ("rename (v1 v1) (a b)", 198),
        ("rename id x*", 198),
        ("rename z* x*", 111),
        ("rename v1 a b", 198),
        ("order", 100),
        ("order id, after(id)", 198),
        ("order id, first last", 184),
        ("gsort id -", 198),
        ("format id %9s", 120),
        ("format Name %td", 120),
        ("format id %tdQQ", 120),
        ("format id %9.2f v1", 198),
        ("recast str5 id", 109),
        ("recast id", 198),
        ("ds, has(type text)", 198),
        ("fvset base -1 id", 198),
        ("fvset base 1 Name", 109),
        ("label copy none other", 111),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code


@given(st.lists(st.tuples(st.sampled_from([-1.5, 0, 2, nan]), st.sampled_from(["", "a", "B"]))))
def test_gsort_agrees_with_stable_sorts(rows):
    rows = [(1.0, "a"), *rows]
    session = session_with(x=[x for x, _ in rows], s=[s for _, s in rows], row=range(len(rows)))
    order = sorted(range(len(rows)), key=lambda at: rows[at][1], reverse=True)
    order.sort(key=lambda at: np.inf if np.isnan(rows[at][0]) else -rows[at][0])
    session.run("gsort -x - s, generate(g)")
    assert session.data.row.tolist() == order
    assert session.data.g.max() == len(session.data[["x", "s"]].drop_duplicates())


def test_gsort_with_missing_first_and_a_later_by():
    session = session_with(g=[2, 1, 1, 1], x=[5, 1, nan, 3])
    session.run("gsort g -x, mfirst\nby g: generate n = _n")
    np.testing.assert_array_equal(session.data[["x", "n"]].T, [[nan, 3, 1, 5], [1, 2, 3, 1]])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("", "id v1 v10 v2 Name"),
        ("v*, not", "id Name"),
        (", has(type string)", "Name"),
        (", not(type byte str#) alpha", "v1 v10"),
        (", has(format %td*)", "v2"),
        (', has(varlabel "*DOSE*") insensitive', "v1"),
        (", has(vallabel)", "id"),
    ],
)
def test_ds(session, text, names):
    session.run('format v2 %td\nlabel variable v1 "The dose"\nlabel values id some')
    session.run(f"ds {text}")
    assert session.r["varlist"] == names


def test_names_are_shortened_only_for_show(session):
    session.run("rename id identifier\nsort v2")
    assert session.run("ds id*, varwidth(6)").text() == "iden~r"
    assert session.r["varlist"] == "identifier"
    assert "iden~r" in session.run("list, abbreviate(6)").text()
    assert "identifier" in session.run("describe id*, fullnames varlist").text()
    assert (session.r["varlist"], session.r["sortlist"]) == ("identifier", "v2")


def test_format_before_or_after_the_variables(session):
    session.run("format %tdMonth_dd,_CCYY id\nformat v1 v10 %9,2f")
    assert "January 2, 1960 1,50 3,00" in " ".join(session.run("list in 1").text().split())
    assert "%9,2f" in session.run("format v1").text()


def test_recast_changes_values_only_by_force(session):
    assert "1 value would change" in session.run("recast byte v1").text()
    assert described(session, "v1")[0] == "double"
    session.run("recast byte v1 v10, force\nrecast str2 Name, force\nrecast long id")
    np.testing.assert_array_equal(session.data[["v1", "v10"]], [[1, 3], [2, nan]])
    assert session.data.Name.tolist() == ["a", "b"]
    assert described(session, "id")[:2] == ("long", "%12.0g")


def test_compress(session):
    session.run("generate big = 1e5\nrecast str20 Name")
    before = session.data
    assert "(46 bytes saved)" in session.run("compress").text()  # 2 × (8 − 2) + 2 × (20 − 3)
    types = [described(session, name)[0] for name in ("v1", "v10", "Name", "big")]
    assert types == ["double", "int", "str3", "float"]
    assert session.data.equals(before)


def test_label_copy_and_dir(session):
    session.run('label define a 1 "one", nofix\nlabel copy a b\nlabel define a 1 "uno", modify')
    assert session.run("label list b").text().split() == ["b:", "1", "one"]
    assert refusal(session, "label copy a b").code == 110
    session.run("label dir")
    assert session.r["names"] == "a b"


@pytest.fixture
def levels():
    return session_with(g=[1, 1, 2, 2, 2, 3, 3], y=[1, 3, 4, 5, 6, 9, 11])


@pytest.mark.parametrize(
    ("text", "term", "constant"),
    [
        ("fvset base 3 g", "i.g", 10),
        ("fvset base last g", "i.g", 10),
        ("fvset base freq g", "i.g", 5),
        ("fvset base 3 g", "ib2.g", 5),
        ("fvset base 3 g\nfvset clear _all", "i.g", 2),
        ("fvset base 3 g\nfvset base default g", "i.g", 2),
        ("fvset base 3 g\nreplace g = g + 0\nrename g h", "i.h", 10),
    ],
)
def test_the_constant_is_the_mean_of_the_base_level(levels, text, term, constant):
    levels.run(f"{text}\nregress y {term}")
    assert levels.evaluate("_b[_cons]") == pytest.approx(constant)


def test_no_base_and_a_base_outside_the_sample(levels):
    levels.run("fvset base none g\ntobit y i.g, noconstant ul(20)")
    assert levels.evaluate("_b[1.g]") == pytest.approx(2)
    levels.run("fvset base 3 g\nfvset report")
    assert levels.r == {"varlist": "g", "baselist": "3"}
    assert "fvset" in refusal(levels, "regress y i.g if g < 3").message
