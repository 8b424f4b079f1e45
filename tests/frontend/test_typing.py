"""Completion, inspection and readiness. A ¦ marks the cursor, where it is not at the end."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import Session
from limina.commands.registry import all_commands
from limina.frontend.completion import complete
from limina.frontend.inspection import inspect
from limina.frontend.typed import readiness


@pytest.fixture(scope="module")
def state():
    session = Session()
    session.data = pd.DataFrame({"wage": [1, 3, 2, 5], "weeks": [1, 2, 3, 5], "union": [0, 1] * 2})
    session.run(
        'label variable wage "Hourly <pay>"\nlabel define yes 1 "Member"\nlabel values union yes\n'
        "regress wage weeks i.union\nestimates store wide\nsummarize wage\n"
        "local here 1\nglobal there 2\nscalar weight = 1\nmatrix W = I(2)\n"
        "program zigzag\nend"
    )
    return session._state


def at(function, state, text):
    return function(state, text.replace("¦", ""), (text + "¦").index("¦"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("metob", "metobit"),
        ("count\n  qui cap: metob", "metobit"),
        ("bysort union (wage): summ", "summarize"),
        ("svy, subpop(if wage > 1): tobi", "tobit"),
        ("bayes, prior({wage:}, flat): metob", "metobit"),
        ("foreach x in a {\n  summ", "summarize"),
        ("estat i", "ic icc imtest"),
        ("est sto", "store"),
        ("churdle ", "exponential gamma linear nbinomial poisson wage weeks union"),
        ("by un", "union"),
        ("bayes, mcmcs", "mcmcsize("),
        ("tobit wage, nocons", "noconstant"),
        ("svy: tobit wage, ul(3) nocons", "noconstant"),
        ("tobit wage /// why\n  weeks, /* so */ off", "offset("),
        ("#delimit ;\ncount;\ntobit wage,\n off", "offset("),
        ("metobit wage, cova", ""),
        ("metobit wage || union:, cova", "covariance("),
        ("metobit wage, ul(3) || un", "union"),
        ("metobit wage || union: we", "weeks"),
        ("tobit wage, vce(r", "robust"),
        ("tobit wage, vce(cluster u", "union"),
        ("metobit wage || union:, intm(m", "mvaghermite mcaghermite"),
        ("metobit wage || union:, cov(un", "unstructured"),
        ("metobit wage || union:, cov(f", "fixed("),
        ("metobit wage || union:, cov(fixed(", "W"),
        ("tobit wage, technique(b", "bhhh bfgs"),
        ("margins, at(", "weeks union"),
        ("margins, at((me", "mean median"),
        ("margins, at(weeks=(", ""),
        ("margins, at(weeks=gen(wa", "wage"),
        ("margins, predict(ys", "ystar ystar0("),
        ("margins, predict(ystar(0, we", "weeks"),
        ("marginsplot, recast(b", "bar"),
        ("quietly zig", "zigzag"),
        ("zigzag un", "union"),
        ("program drop z", "zigzag"),
        ("tobit w¦ weeks", "wage weeks"),
        ("tobit wage i.u", "union"),
        ("tobit wage i.union##c.w", "wage weeks"),
        ("tobit wage union#L2.we", "weeks"),
        ("list if max(wage, weig", "weight"),
        ("generate x = sqr", "sqrt("),
        ("egen x = rowto", "rowtotal("),
        ("twoway (sca", "scatter scatteri"),
        ("estimates restore w", "wide"),
        ("lrtest w", "wide"),
        ("etable, estimates(w", "wide"),
        ("matrix list ", "W"),
        ("scalar drop w", "weight"),
        ("label list ", "yes"),
        ('display "`h', "here'"),
        ("display `h¦'", "here"),
        ("foreach one in a {\n display `o", "one'"),
        ("display $t", "there"),
        ("display ${t", "there}"),
        ("display e(df_", "df_m) df_r)"),
        ("display r(me¦)", "mean"),
        ("display _b[1.u", "1.union]"),
        ("sysuse n", "nlswork"),
        ("set graph_format ", "png svg"),
        ("help metob", "metobit"),
        ("help sqr", "sqrt()"),
        ("help estat gr", "group"),
        ('display "w', ""),
        ("count // w", ""),
        ("* w", ""),
        ("/* w", ""),
        ("nonsense w", ""),
    ],
)
def test_completion(state, text, expected):
    assert set(at(complete, state, text).kinds) == set(expected.split())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("use wa", ["wages.dta", "waves/"]),
        ("merge 1:1 wage using waves/", ["waves/[1].dta"]),
        ("do waves/[", ["waves/[1].dta"]),
        ('import delimited "wa', ["wa ge.csv", "wages.dta", "waves/"]),
        ('use "wa g', ["wa ge.csv"]),
        ("bayes, saving(wav", ["waves/"]),
        ("use nowhere/", []),
        ("use wages.dta, cle", ["clear"]),
    ],
)
def test_paths(state, text, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "waves").mkdir()
    for name in ("wages.dta", "wa ge.csv", "waves/[1].dta"):
        (tmp_path / name).touch()
    assert list(at(complete, state, text).kinds) == expected


@pytest.mark.parametrize(
    ("text", "title", "part"),
    [
        ("meto¦bit wage", "metobit", "|| level"),
        ("es¦tat ic", "estat ic", "Akaike"),
        ("quietly reg wage ", "regress", "depvar"),
        ("tobit wa¦ge", "wage", "Hourly <pay>"),
        ("tobit wage i.union", "union", "Member"),
        ("tobit wage, off¦set(weeks)", "tobit", "tobit\n\n    OFFset(varname)"),
        ("tobit wage, vce(", "tobit", "tobit\n\n    vce(vcetype)"),
        ("display ro¦und(1)", "round()", "round(x"),
        ("display round(max(1, 2), ", "round()", "round(x"),
        ("display `he¦re'", "local here", "1"),
    ],
)
def test_inspection(state, text, title, part):
    page = at(inspect, state, text)
    assert (page.title, part in page.text()) == (title, True)
    assert "<pay>" not in page.html()


@pytest.mark.parametrize("text", ["", "nonsense", "// tobit"])
def test_nothing_to_inspect(state, text):
    assert at(inspect, state, text) is None


PIECES = [*"()[]{}\"`'$,:;#.*=/\\~ \n\r\t\0\x01é", "||", "///", "/*", "using ", "wage", "`++here'"]
PIECES += ["#delimit ;", "`=1/", " if ", "qui ", "e(", "_b["]


@settings(max_examples=400)
@given(st.sampled_from(list(all_commands())), st.lists(st.sampled_from(PIECES)), st.data())
def test_any_text_is_harmless(state, name, pieces, data):
    code = f"{name} {''.join(pieces)}"
    cursor = len(code) - data.draw(st.integers(0, len(code)))
    found = complete(state, code, cursor)
    assert code[:cursor].endswith(found.typed)
    assert all(one.startswith(found.typed) for one in found.kinds)
    inspect(state, code, cursor)
    readiness(code)
    assert state.locals == {"here": "1"}


@pytest.mark.parametrize(
    ("status", "texts"),
    [
        (
            "complete",
            ["", "count // {", 'di "/*"', "if 1 {\n}", "input x\n1\nend", "#d ;\ncount;"],
        ),
        ("complete", ["count ///\n if x", "* note", "#delimit ;\n#delimit cr"]),
        ("incomplete", ["if 1 {", "count ///", "count /* a", "input x\n1", "#d ;", "#d ;\ncount"]),
        ("invalid", ["}", "#delimit x"]),
    ],
)
def test_readiness(status, texts):
    assert {text: readiness(text) for text in texts} == dict.fromkeys(texts, status)
