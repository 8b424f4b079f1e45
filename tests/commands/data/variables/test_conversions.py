"""recode, encode, destring and the other commands that convert values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import refusal, session_with

nan = np.nan


@pytest.fixture
def session():
    session = session_with(x=[1, 2, 3, 9, nan, nan], s=["b", "", "a", "b", "C", "a"])
    session.run('replace x = .a in 6\nrecast byte x\nlabel variable x "Score"')
    return session


def shown(session, name):
    session.run(f'generate shown = string({name}, "%12.0g")')
    return " ".join(session.data.shown)


def described(session, name):
    return session.run(f"describe {name}").outputs[0].rows[0].cells[1:]


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("recode x (1 = 2) (2 = 1)", "x", "2 1 3 9 . .a"),
        ("recode x 1 2=0 3/9=-1", "x", "0 0 -1 -1 . .a"),
        ("recode x min/2=0 *=1", "x", "0 0 1 1 1 1"),
        ("recode x (1/3 = 0) (2/max = 1)", "x", "0 0 0 1 . .a"),
        ("recode x (9 = .b) (nonmiss = 1000) (mis = .5)", "x", "1000 1000 1000 .b .5 .5"),
        ("recode x (. = 0)", "x", "1 2 3 9 0 .a"),
        ("recode x (3/. = 0) (.a/.z = max)", "x", "1 2 0 0 0 9"),
        ("recode x (else = 0) in 2/3", "x", "1 0 0 9 . .a"),
        ("recode x (2 = 0) if x < 4, gen(y)", "y", "1 0 3 . . ."),
        ("recode x (2 9 = 0) if x < 4, prefix(r) copyrest", "rx", "1 0 3 9 . .a"),
        ("generate f = x / 10\nrecode f (.1 = 0) (nonmissing = 1)", "f", "0 1 1 1 . ."),
        ("mvdecode _all, mv(2/3)", "x", "1 . . 9 . .a"),
        (r"mvdecode x, mv(1 2 = .b \ 9 = .c)", "x", ".b .b 3 .c . .a"),
        ("mvdecode x if _n > 1, mv(1 2)", "x", "1 . 3 9 . .a"),
        ("mvencode x, mv(-999)", "x", "1 2 3 9 -999 -999"),
        (r"mvencode x, mv(.a = 7 \ else = 8)", "x", "1 2 3 9 8 7"),
        ("mvencode x, mv(. = 9) override", "x", "1 2 3 9 9 .a"),
        ("encode s, generate(y)", "y", "3 . 2 3 1 2"),
        ("encode s if _n < 4, generate(y)", "y", "2 . 1 . . ."),
        ('label define k 5 "b" .c "C"\nencode s, gen(y) label(k)', "y", "5 . 6 5 .c 6"),
        ("clonevar y = x if x != 2", "y", "1 . 3 9 . .a"),
        ("xtile y = x", "y", "1 1 2 2 . ."),
        ("xtile y = x [fweight = x], nq(3)", "y", "1 1 1 2 . ."),
        ("generate c = 2 in 5\nxtile y = x, cutpoints(c)", "y", "1 1 2 2 . ."),
        ("pctile y = x, nq(4)", "y", "1.5 2.5 6 . . ."),
        ("pctile y = x, nq(4) altdef", "y", "1.25 2.5 7.5 . . ."),
        ("pctile y = x, nq(4) genp(p)", "p", "25 50 75 . . ."),
    ],
)
def test_values(session, text, name, values):
    session.run(text)
    assert shown(session, name) == values


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("recode x", 198),
        ("recode x (1 =)", 198),
        ("recode x (5/1 = 0)", 198),
        ("recode x (one = 0)", 198),
        ('recode x (1 = 0 "No")', 198),
        ("recode x (1 = 0), gen(a b)", 198),
        ("recode x (1 = 0), gen(s)", 110),
        ("recode x s (1 = 0)", 109),
        ("mvdecode x", 198),
        ("mvdecode x, mv(1 = 2)", 198),
        ("mvencode x, mv(9)", 9),
        ("encode x, gen(y)", 107),
        ("encode s", 198),
        ("encode s, gen(y) noextend", 459),
        ("decode s, gen(y)", 108),
        ("decode x, gen(y)", 182),
        ("destring s", 198),
        ("tostring x, replace format(%9s)", 120),
        ("split x", 107),
        ("split s, force", 198),
        ("xtile y = x if 0", 2000),
        ("xtile y = x, nq(9)", 198),
        ("_pctile x, p(50 25)", 198),
        ("levelsof s, matrow(R)", 198),
    ],
)
def test_refusals_change_nothing(session, text, code):
    before = session.data
    assert refusal(session, text).code == code
    assert session.data.equals(before)


def test_recode_with_labels(session):
    log = session.run('recode x (1 2 = 1 "Low, very") (3/max = 2 `"a "b""\'), gen(y) label(k)')
    assert log.text() == "(3 differences between x and y)"
    assert described(session, "y") == ("byte", "%8.0g", "k", "RECODE of x (Score)")
    session.run("decode y, generate(t)")
    assert session.data.t.tolist() == ["Low, very"] * 2 + ['a "b"'] * 2 + [""] * 2


@given(st.lists(st.text(max_size=4), min_size=1).filter(any))
def test_decode_undoes_encode(texts):
    session = session_with(s=texts)
    session.run("encode s, generate(n)\ndecode n, generate(t)")
    assert session.data.t.tolist() == texts
    levels = sorted(set(texts) - {""})
    np.testing.assert_array_equal(
        session.data.n, [levels.index(t) + 1 if t else nan for t in texts]
    )


@given(st.lists(st.floats(-1e300, 1e300) | st.integers(-(10**9), 10**9), min_size=1, max_size=5))
def test_tostring_either_keeps_every_digit_or_does_nothing(numbers):
    session = session_with(x=np.array(numbers, float))
    session.run("tostring x, replace\ndestring x, replace")
    assert session.data.x.tolist() == numbers


@pytest.mark.parametrize(
    ("texts", "options", "numbers", "type"),
    [
        ([" 1", "", "."], "", [1, nan, nan], "byte"),
        (["0.5", "1e3"], "", [0.5, 1000], "double"),
        (["0.1"], "float", [float(np.float32(0.1))], "float"),
        (["$1,200", "3 000"], 'ignore("$, ")', [1200, 3000], "int"),
        (["$1,200"], 'ignore("$" ",")', [1200], "int"),
        (["1,200"], "ignore(,)", [1200], "int"),
        (["<5", "7", "nan", "1_0"], "force", [nan, 7, nan, nan], "byte"),
        (["50%", "10"], "percent", [0.5, 0.1], "double"),
        (["1,5", "."], "dpcomma", [1.5, nan], "double"),
        (["1.234,5"], "dpcomma ignore(.)", [1234.5], "double"),
        (["12345678901"], "", [12345678901], "double"),
    ],
)
def test_destring(texts, options, numbers, type):
    session = session_with(s=texts, last=texts)
    session.run(f"destring s, generate(x) {options}")
    assert list(session.data) == ["s", "x", "last"]
    np.testing.assert_array_equal(session.data.x, numbers)
    assert described(session, "x")[0] == type


@pytest.mark.parametrize(("text", "options"), [("<5", ""), ("1.234", "dpcomma"), ("5%", "")])
def test_destring_shows_what_stops_it(text, options):
    session = session_with(s=["1", text])
    assert f'("{text}"); not replaced' in session.run(f"destring, replace {options}").text()
    assert session.data.s.tolist() == ["1", text]


def test_tostring(session):
    session.run("tostring x, generate(a) format(%03.0f)\nlabel values x k\nformat x %td")
    assert session.data.a.tolist() == ["001", "002", "003", "009", ".", ".a"]
    assert "value labels" in session.run("tostring x, replace").text()
    assert "not generated" in session.run("tostring x, generate(b) usedisplayformat").text()
    session.run("tostring x, replace usedisplayformat force")
    assert session.data.x[0] == "02jan1960"


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        (" a  b c ", "", ["a", "b", "c"]),
        ("a b c", "limit(2)", ["a", "b"]),
        ("a, b,,c,", "parse(,)", ["a", " b", "", "c"]),
        ("a and b-c", 'parse(" and " -)', ["a", "b", "c"]),
        (" a.b", "parse(.) notrim", [" a", "b"]),
        ("1/x", "parse(/) destring", [1, "x"]),
    ],
)
def test_split(text, options, parts):
    session = session_with(s=[text])
    session.run(f"split s, generate(p) {options}")
    assert session.data.iloc[0, 1:].tolist() == parts
    assert session.r["varlist"].split() == list(session.data)[1:]


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("x,", "1 2 3 9"),
        ("x if x > 2, missing separate(,)", "3,9,.,.a"),
        ("s,", '`"C"\' `"a"\' `"b"\''),
        ("s, clean", "C a b"),
        ("x if 0,", ""),
    ],
)
def test_levelsof(session, text, levels):
    session.run(f"levelsof {text} local(found)")
    assert session.r["levels"] == levels
    assert session.evaluate("""`"`found'"'""") == levels


def test_each_level_finds_its_rows():
    session = session_with(x=[0.1 + 0.2, 0.3, 0.3, float(np.float32(0.1))])
    session.run("levelsof x, matcell(F) matrow(R)")
    for row, level in enumerate(session.r["levels"].split(), 1):
        session.run(f"count if x == {level} & x == R[{row}, 1]")
        assert session.r["N"] == session.evaluate(f"F[{row}, 1]") > 0


@given(st.lists(st.integers(0, 9), min_size=4), st.sampled_from([2, 4]))
def test_quantiles_agree_with_numpy(numbers, count):
    session = session_with(x=numbers)
    session.run(f"xtile q = x, nq({count})\n_pctile x, nq({count})")
    cuts = np.quantile(numbers, np.arange(1, count) / count, method="averaged_inverted_cdf")
    assert list(session.r.values()) == cuts.tolist()
    assert session.data.q.tolist() == [1 + sum(cuts < x) for x in numbers]


def test_clonevar_keeps_the_details(session):
    session.run("label values x k\nformat x %4.1f\nclonevar y = x")
    assert described(session, "y") == ("byte", "%4.1f", "k", "Score")
    pd.testing.assert_series_equal(session.data.y, session.data.x, check_names=False)
