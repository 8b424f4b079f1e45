"""Users' own programs. The expected texts follow the rules of Stata's programming manual."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import Session
from limina.commands.scripting.programs.tokens import next_token
from tests.support import refusal, session_with

OLS = """
program myreg, eclass
    version 14
    if replay() {
        if "`e(cmd)'" != "myreg" error 301
        ereturn display `0'
        exit
    }
    syntax varlist(numeric fv min=2) [if] [in] [, Level(cilevel)]
    marksample touse
    gettoken y x : varlist
    tempname b V
    quietly regress `y' `x' if `touse'
    matrix `b' = e(b)
    matrix `V' = e(V)
    ereturn post `b' `V', obs(`e(N)') dof(`e(df_r)') esample(`touse') depname(`y')
    ereturn scalar two = 1 + 1
    ereturn local cmd "myreg"
    ereturn display, level(`level')
end
"""


@pytest.fixture
def data():
    return session_with(
        wage=[3.0, 5, 4, 9, 7, np.nan],
        age=[20.0, 30, 25, 50, 45, 60],
        kind=[1.0, 2, 1, 2, 1, 2],
        town=["a", "b", "", "b", "a", "a"],
    )


def parsed(session, diagram, arguments, names):
    """What `syntax` puts in these locals."""
    shown = "|".join(f"`{name}'" for name in names.split())
    session.run(f'capture program drop p\nprogram p\nsyntax {diagram}\ndisplay `"{shown}"\'\nend')
    return session.run(f"p {arguments}").text()


def test_a_program_has_its_own_locals_and_temporaries(data):
    shown = data.run("""
        local mine outer
        program define greet
            args first second
            tempvar copy
            generate `copy' = age
            preserve
            drop in 1/3
            display `"`mine'|`first'|`second'|`0'|`*'"'
            local mine inner
        end
        greet one "two words"
        display "`mine'" _N c(k)
    """)
    assert shown.text().splitlines()[-2:] == [
        '|one|two words|one "two words"|one two words',
        "outer64",
    ]


def test_programs_belong_to_their_session(session):
    session.run("program hello\ndisplay 1\nend")
    assert refusal(Session(), "hello").code == 199
    assert "did you mean hello" in refusal(session, "helo").message
    assert refusal(session, "program hello\nend").code == 110
    session.run("clear all")
    assert refusal(session, "hello").code == 199


def test_an_rclass_program_replaces_r_when_it_ends(data):
    data.run("""
        program spread, rclass
            summarize `1', meanonly
            return scalar range = r(max) - r(min)
            return scalar half = return(range) / 2
            return local name `1'
            matrix ends = (r(min), r(max))
            return matrix ends = ends
            count
            return add
        end
        spread age
    """)
    assert list(data.r.pop("ends")) == [20, 60]
    assert {key: data.r[key] for key in data.r if key != "ends"} == {
        "range": 40,
        "half": 20,
        "name": "age",
        "N": 6,
    }
    assert refusal(data, "matrix list ends").code == 111


def test_an_eclass_program_posts_estimates_that_other_commands_use(data, tmp_path):
    expected = data.run("regress wage age i.kind, noheader").tables[0].to_frame().to_numpy()
    data.run("test age")
    p = data.r["p"]
    shown = data.run(OLS + "myreg wage age i.kind")
    found = shown.tables[0].to_frame().dropna().to_numpy()
    np.testing.assert_allclose(found, expected[~np.isnan(expected).any(axis=1)])
    assert (data.e["cmd"], data.e["N"], data.e["two"], data.e["depvar"]) == ("myreg", 5, 2, "wage")
    assert data.run("myreg").text() == shown.text()
    data.run(f'estimates save "{tmp_path}/mine"\ncount if e(sample)')
    assert data.r["N"] == 5 and data.evaluate("c(k)") == 4
    data.run(f'estimates use "{tmp_path}/mine"\ntest age\netable')
    data.run("test age")
    assert data.r["p"] == pytest.approx(p)


def test_repost_changes_the_variance_of_a_fitted_model(data):
    data.run("program wider, eclass\nmatrix W = 4 * e(V)\nereturn repost V = W\nend")
    data.run("regress wage age\nmargins, dydx(age)")
    error, variance = data.evaluate("_se[age]"), data.r["V"].iloc[0, 0]
    data.run("wider\nmargins, dydx(age)")
    assert data.evaluate("_se[age]") == pytest.approx(2 * error)
    assert data.r["V"].iloc[0, 0] == pytest.approx(4 * variance)


@pytest.mark.parametrize(
    ("diagram", "arguments", "names", "expected"),
    [
        ("[varlist]", "", "varlist", "wage age kind town"),
        ("[varlist(numeric)]", "", "varlist", "wage age kind"),
        ("[varlist(default=none)]", "", "varlist", ""),
        ("varlist(fv)", "w* i.kind##c.age", "varlist", "wage i.kind##c.age"),
        ("varname [if] [in]", "ag if kind==1 in 1/2", "varlist if in", "age|if kind==1|in 1/2"),
        ("[if/] using/", 'using "a b.txt" if age > 1', "if using", "age > 1|a b.txt"),
        ("varlist [aw fw]", "age [w=kind]", "weight exp", "aweight|= kind"),
        ("varlist [aweight fweight/]", "age [fw=kind]", "weight exp", "fweight|kind"),
        ("newvarname =/exp", "double z = age + 1", "varlist typlist exp", "z|double|age + 1"),
        ("namelist(name=models min=2)", "a b", "models", "a b"),
        ("anything(equalok) [if]", "(a = b) c = 2 if 1", "anything if", "(a = b) c = 2|if 1"),
        ("anything(everything)[, x]", "a if b, x", "anything x", "a if b|x"),
        ("[, Reps(integer 50) mu(real .5)]", ", r(7)", "reps mu", "7|.5"),
        (
            "[, noCONStant NOLOg Detail]",
            ", nocons nolo",
            "constant nolog detail",
            "noconstant|nolog|",
        ),
        ("[, noCONStant]", ", constant", "constant", ""),
        ("[, Level(cilevel) BY(varname)]", ", by(ki)", "level by", "95|kind"),
        (", at(numlist >0 sort)", ", at(5 1/3)", "at", "1 2 3 5"),
        ("[, A(string) B(str asis) C(passthru)]", ', a("x") b("x") c(1)', "a b c", 'x|"x"|c(1)'),
        ("[, Robust *]", ", ll(0) r nolog", "robust options", "robust|ll(0) nolog"),
    ],
)
def test_syntax_fills_the_locals(data, diagram, arguments, names, expected):
    assert parsed(data, diagram, arguments, names) == expected


@pytest.mark.parametrize(
    ("diagram", "arguments", "code"),
    [
        ("varlist", "", 100),
        ("varlist(numeric)", "town", 109),
        ("varlist(max=1)", "age wage", 103),
        ("varlist(min=2)", "age", 102),
        ("varlist", "i.kind", 101),
        ("varlist", "age if kind == 1", 101),
        ("varlist [if]", "age if nothing == 1", 111),
        ("varlist [fw]", "age [pw=kind]", 101),
        ("newvarname", "age", 110),
        ("[, x]", "age", 101),
        (", n(integer)", "", 198),
        ("[, n(integer 1)]", ", n(1.5)", 198),
        ("[, at(numlist ascending)]", ", at(2 1)", 124),
        ("[, x]", ", y", 198),
        ("varlist(colour)", "age", 197),
    ],
)
def test_syntax_refuses(data, diagram, arguments, code):
    data.run(f"program p\nsyntax {diagram}\nend")
    assert refusal(data, f"p {arguments}").code == code


@pytest.mark.parametrize(
    ("arguments", "options", "count"),
    [
        ("wage age", "", 5),
        ("wage age", "novarlist", 6),
        ("wage i.kind if age > 20 in 1/4", "", 3),
        ("age [fw=kind - 1]", "", 3),
        ("age [fw=kind - 1]", "zeroweight", 6),
        ("town", "", 0),
        ("town", "strok", 5),
    ],
)
def test_marksample(data, arguments, options, count):
    lines = f"syntax varlist(fv) [if] [in] [fw]\nmarksample touse, {options}\ncount if `touse'"
    data.run(f"program p\n{lines}\nend\np {arguments}")
    assert data.r["N"] == count


def test_mark_and_markout(data):
    data.run("mark touse if age > 20\nmarkout touse wage")
    assert list(data.data["touse"]) == [0, 1, 1, 1, 1, 0]


def test_a_byable_program_sees_each_group_and_keeps_the_order(data):
    shown = data.run("""
        program oldest, byable(recall) sortpreserve
            syntax varname
            marksample touse
            sort `varlist'
            summarize `varlist' if `touse', meanonly
            display _byindex() ":" r(max) ":" _bylastcall()
        end
        bysort kind: oldest age
    """)
    assert [line for line in shown.text().splitlines() if ":" in line] == ["1:45:0", "2:60:1"]
    assert list(data.data["kind"]) == [1, 1, 1, 2, 2, 2]
    assert refusal(data, "program plain\nend\nby kind: plain").code == 190


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a b  c", "", "a| b  c"),
        ('"a b" c', "", "a b| c"),
        ('"a b" c', "quotes", '"a b"| c'),
        ("y x, robust", 'parse(",")', "y x|, robust"),
        (", robust", 'parse(" ,")', ",| robust"),
        ("(a (b)) c", "match(paren)", "a (b)| c"),
        ("f(a b) c", "bind", "f(a b)| c"),
    ],
)
def test_gettoken(session, text, options, expected):
    session.run(f'local text `"{text}"\'\ngettoken first rest : text, {options}')
    assert session.run("display `\"`first'|`rest'\"'").text() == expected


@given(st.text('ab ,="', max_size=12), st.sampled_from([" ", ",", " ,="]))
def test_a_token_and_the_rest_make_up_the_text(text, separators):
    token, rest = next_token(text, separators)
    assert token + rest == text.lstrip()
    assert bool(token) == bool(text.strip())


def test_tokenize_and_shift(session):
    shown = session.run("""
        tokenize "a+b - c", parse(" +-")
        while "`1'" != "" {
            display "`1'" _continue
            macro shift 2
        }
    """)
    assert shown.text() == "abc"


def test_an_error_shows_the_lines_within_the_programs(data):
    data.run("program inner\nif 1 {\ndisplay 1\nsummarize `1'\n}\nend")
    data.run("program outer\nlocal x = 1\nquietly inner agee\nend")
    assert str(refusal(data, "outer")).splitlines()[-3:] == [
        "(in line 3 of program inner: summarize `1')",
        "(in line 2 of program outer: quietly inner agee)",
        "r(111);",
    ]
    assert "3.     summarize `1'" in data.run("program list inner").text()


@pytest.mark.parametrize("body", ["again", "capture again\ncapture again", "if 1 {\nqui again\n}"])
def test_runaway_recursion_is_refused(session, body):
    assert refusal(session, f"program again\n{body}\nend\nagain").code in (130, 1000)
    session.run("capture again\nlocal x = 1")
    assert session.evaluate("_rc") in (130, 1000) and session._state.script.depth == 0


def test_recursion_that_ends(session):
    session.run("""
        program factorial, rclass
            if `1' == 0 {
                return scalar n = 1
                exit
            }
            factorial `=`1' - 1'
            return scalar n = `1' * r(n)
        end
        factorial 20
    """)
    assert session.r["n"] == 2432902008176640000


def test_an_ado_file_keeps_its_other_programs_private(session, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ado = "*! version 1\nprogram twice\nInner `1'\nend\nprogram Inner\ndisplay {} * `1'\nend\n"
    (tmp_path / "twice.ado").write_text(ado.format(2))
    assert session.run("twice 4").text() == "8"
    assert refusal(session, "Inner 4").code == 199
    (tmp_path / "twice.ado").unlink()
    (tmp_path / "ado" / "t").mkdir(parents=True)
    (tmp_path / "ado" / "t" / "twice.ado").write_text(ado.format(3))
    assert session.run("twice 4\ndiscard\nquietly adopath + ado\ntwice 4").text() == "8\n12"
    (tmp_path / "empty.ado").write_text("* nothing")
    assert "does not define" in refusal(session, "empty").message


def test_trace_shows_a_line_before_and_after_its_macros(session):
    shown = session.run("program p\ndisplay `1'\nend\nset trace on\np 7")
    assert [line.strip() for line in shown.text().splitlines()] == [
        "- display `1'",
        "= display 7",
        "7",
    ]


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("program p\ndisplay 1", 198),
        ("program p\nif 1 {\nend", 198),
        ("program summarize\nend", 110),
        ("return scalar x = 1", 151),
        ("program p, rclass\nereturn scalar x = 1\nend\np", 152),
        ("program p\nexit 459\nend\np", 459),
        ("program drop nothing", 111),
        ("program p, eclass\nmatrix b = (1, .)\nereturn post b\nend\np", 504),
        ("program p, eclass\nmatrix b = (1, 2)\nmatrix V = I(3)\nereturn post b V\nend\np", 503),
    ],
)
def test_refusals(session, script, code):
    assert refusal(session, script).code == code
