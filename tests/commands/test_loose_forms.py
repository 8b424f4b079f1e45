"""Loose and older forms that published do-files use. Each must mean what its strict form does."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from limina import Session
from limina.frontend.typed import readiness
from tests.support import refusal, session_with

TOBIT = "quietly tobit y x z, ll(0)\n"
PANEL = "quietly xttobit y x, ll(0) i(id)\n"


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return _session()


def _session():
    random = np.random.default_rng(1)
    x, z, e = random.normal(size=(3, 60))
    y = np.maximum(x + e + np.repeat(random.normal(size=12), 5), 0)
    rows = np.arange(60)
    return session_with(y=y, x=x, z=z, g=rows % 3, id=rows // 5, ses1=x * z, ses2=z * z)


@pytest.mark.parametrize(
    ("loose", "strict"),
    [
        ("tab(g), gen(d)", "tab g, gen(d)"),
        ("keep(y x)", "keep y x"),
        ("gen(w) = [x + z] / 2", "gen w = (x + z) / 2"),
        ("recode(g)(1=2)", "recode g (1=2)"),
        ("regress y x, vce(robust) cluster(id)", "regress y x, vce(cluster id)"),
        ("regress y x, robust vce(cluster id)", "regress y x, vce(cluster id)"),
        ("mkmat x z\nmatrix list z", "mkmat z, matrix(z)\nmatrix list z"),
        (
            "gen s = y > 0\nheckman y x, select(s = x z) twostep mills(m) first",
            "gen s = y > 0\nheckman y x, select(s = x z) twostep\npredict double m, mills",
        ),
        ("regress c.y x", "regress y x"),
        ("regress y x, hc3", "regress y x, vce(hc3)"),
        ("probit y x, asis\npredict i, index", "probit y x\npredict i, xb"),
        ("matrix b = [1, 2 \\ 3, 4]'\nmatrix list b", "matrix b = (1, 3 \\ 2, 4)\nmatrix list b"),
        ("tabstat x, stat(median, N)", "tabstat x, stat(median N)"),
        ("collapse x, by(g, id)", "collapse x, by(g id)"),
        ('display "open  \ndisplay 2', 'display "open"\ndisplay 2'),
        (TOBIT + "test x = z == 0", TOBIT + "test x = z = 0"),
        (TOBIT + "test [model]x\ntest [model]", TOBIT + "test [y]x\ntest [y]"),
        (TOBIT + "margins, at(x == (0 1), z = 2) nochainrule", TOBIT + "margins, at(x=(0 1) z=2)"),
        ("reg y ses1\nmargins, at(ses=1)", "reg y ses1\nmargins, at(ses1=1)"),
        (
            PANEL.replace("i(id)", "i(id) re") + "predict p, ystar0(0,.)",
            PANEL + "predict p, ystar(0,.) fixedonly",
        ),
        (
            TOBIT + "est store a\ngen s = _est_a\ntab _est_a, nofreq\ndrop _est*",
            TOBIT + "gen s = e(sample)\ntab s, nofreq",
        ),
        ("set more 1\nset rmsg on\ndisplay c(rng)", 'display "default"'),
    ],
)
def test_a_loose_form_is_its_strict_form(loose, strict):
    one, other = _session(), _session()
    assert one.run(loose).text() == other.run(strict).text()
    pd.testing.assert_frame_equal(one.data, other.data)


def test_an_open_comment_takes_the_rest_and_says_so(session, tmp_path, monkeypatch):
    note = "note: the /* in line 2{} is never closed, so nothing after it was run"
    script = "display 1\n* read data/*.dta\ndisplay 3"
    assert session.run(script).text().split("\n")[:2] == ["1", note.format("")]
    assert "3" not in session.run("display 2 /* open\ndisplay 3").text()
    assert "note" not in session.run("display 1 /* closed */\nexit\n/* never reached").text()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.do").write_text(script)
    assert session.run("run a.do").text().strip() == note.format(" of a.do")


def test_an_open_comment_still_asks_for_more_lines():
    assert readiness("display 1 /* open") == "incomplete"


def test_backslashes_separate_folders(session, tmp_path):
    session.run("mkdir in.d\ncd in.d\\\nsave ..\\in.d\\a\ncd ..\ndrop x\nuse in.d\\a, replace")
    assert (tmp_path / "in.d" / "a.dta").exists()
    assert "x" in session.data


def test_sigma_is_the_root_of_the_variance_wherever_it_is_named(session):
    session.run(TOBIT + "nlcom sqrt(_b[/var(e.y)])")
    sigma, error = session.r["b"].iloc[0], session.r["V"].iloc[0, 0] ** 0.5
    for name in ("_b[/sigma]", "_b[sigma:_cons]", "[sigma]_cons", "[sigma]_b[_cons]"):
        assert session.evaluate(name) == pytest.approx(sigma)
    assert session.evaluate("_se[/sigma]") == pytest.approx(error)
    session.run("lincom 2 * _b[/sigma]")
    assert [session.r["estimate"], session.r["se"]] == pytest.approx([2 * sigma, 2 * error])
    session.run("nlcom _b[/sigma]")
    assert session.r["V"].iloc[0, 0] == pytest.approx(error**2)
    for text, null in (("[sigma]_cons = 1", 1), ("[sigma]_cons", 0)):
        session.run(f"test {text}")
        assert session.r["F"] == pytest.approx(((sigma - null) / error) ** 2)
    slope = session.evaluate("_b[x]")
    session.run("est store a\ntobit y x, ll(0)\nest store b\nsuest a b")
    assert session.evaluate("[a_sigma]_cons") == pytest.approx(sigma)
    assert session.evaluate("[a_model]x") == pytest.approx(slope)


def test_a_marker_is_its_own_estimates_sample_and_never_joins_the_data(session):
    session.run("regress y x if g == 1\nest store a\nregress y x\nsave f\ncount if _est_a")
    assert session.r["N"] == 20
    assert session.evaluate("c(changed)") == 0
    session.run("keep if _est_a")
    assert session.data.shape == (20, 7)
    assert refusal(session, "count if _est_b").code == 111


def test_row_diagnostics_agree_with_refits_that_leave_the_row_out(session):
    names = ["rstandard", "rstudent", "cooksd", "dfits"]
    session.run("replace y = . in 2\nregress y x z")
    session.run("\n".join(f"predict double {name}, {name}" for name in names))
    assert session.data.loc[1, names].isna().all()
    data = session.data.dropna()
    design, y = np.column_stack([data.x, data.z, np.ones(59)]), data.y.to_numpy()
    b, (squares,), *_ = np.linalg.lstsq(design, y)
    b_out, (squares_out,), *_ = np.linalg.lstsq(design[1:], y[1:])
    h = design[0] @ np.linalg.solve(design.T @ design, design[0])
    s, s_out, moved = (squares / 56) ** 0.5, (squares_out / 55) ** 0.5, design @ (b - b_out)
    scaled = (y[0] - design[0] @ b) / (1 - h) ** 0.5
    expected = [scaled / s, scaled / s_out, moved @ moved / (3 * s**2), moved[0] / s_out / h**0.5]
    assert list(data.loc[0, names]) == pytest.approx(expected)


def test_margins_are_saved_with_their_levels(session):
    session.run("regress y i.g x z\nmargins g, at(z=(0 2)) saving(m)")
    table = session.r["table"]
    saved = Session()
    saved.run("use m")
    for column, row in {"_margin": "b", "_se_margin": "se", "_pvalue": "pvalue"}.items():
        assert list(saved.data[column]) == pytest.approx(list(table.loc[row]))
    assert list(saved.data["_m1"]) == [0, 1, 2] * 2
    assert list(saved.data["_at3"]) == [0] * 3 + [2] * 3
    assert refusal(session, "margins, saving(m)").code == 602


def test_the_older_merge_finds_which_side_is_unique(session):
    session.run("save long\ncollapse m = x n = z, by(id)\nreplace id = 99 in 1\nsave short")
    session.run("use long\nmerge m:1 id using short, keepusing(m) keep(1 3) generate(how)")
    expected = session.data
    session.run("use long, clear\nmerge id using short, keep(m) nokeep _merge(how)")
    pd.testing.assert_frame_equal(session.data, expected)
    assert refusal(session, "merge id using short, unique").code == 459
    assert refusal(session, "merge id using long").code == 459
    assert refusal(session, "merge m:1 id using short, nokeep").code == 198


@pytest.mark.parametrize(
    ("call", "value"),
    [
        ("normprob(1)", stats.norm.cdf(1)),
        ("normd(1)", stats.norm.pdf(1)),
        ("invnorm(.3)", stats.norm.ppf(0.3)),
        ("chiprob(2, 3)", stats.chi2.sf(3, 2)),
        ("invchi(2, .05)", stats.chi2.isf(0.05, 2)),
        ("fprob(2, 9, 3)", stats.f.sf(3, 2, 9)),
        ("tprob(9, -2)", 2 * stats.t.sf(2, 9)),
        ("Binomial(9, 2, .5)", stats.binom.sf(1, 9, 0.5)),
        ('index("abc", "c")', 3),
    ],
)
def test_older_functions(call, value):
    assert Session().evaluate(call) == pytest.approx(value)


@pytest.mark.parametrize(
    ("pattern", "values"),
    [
        ("1 2", [1, 2, 3, 4, 5, 6, 7]),
        ("100 98", [100, 98, 96, 94, 92, 90, 88]),
        ("1 1 2 2", [1, 1, 2, 2, 3, 3, 4]),
        ("1 2 3 1 2 3", [1, 2, 3, 1, 2, 3, 1]),
    ],
)
def test_fill_continues_a_pattern(pattern, values):
    session = Session()
    session.run(f"set obs 7\negen f = fill({pattern})")
    assert list(session.data.f) == values


def test_options_of_data_commands(tmp_path):
    session = session_with(a=[3, 2, 1, np.nan], b=[1, np.nan, 5, np.nan], s=["p q", "r", "t", "u"])
    listed = session.run("list a b, sum(a) mean N").text().replace("|", " ").splitlines()
    totals = [["Mean", "2", "3"], ["Sum", "6"], ["N", "3", "2"]]
    assert [line.split() for line in listed[-4:-1]] == totals
    assert "a==mv --> b==mv" in session.run("codebook b, mv").text()
    session.run("misstable patterns")
    assert session.r == {"N_complete": 2, "N_incomplete": 2, "K": 3, "vars": "a b"}
    session.run("mkmat a in 1/2, matrix(A) rownames(s)\nlocal names : rownames A")
    assert session.evaluate('"`names\'"') == "p_q r"
    assert "false" in session.run("assert a < 3, rc0").text()
    session.run("sort a in 1/2")
    assert list(session.data.a[:3]) == [2, 3, 1]
    session.run(f'save "{tmp_path}/f"\nclear\ndescribe using "{tmp_path}/f"')
    assert (session.r["N"], session.r["k"]) == (4, 3)


def test_macro_functions_count_and_find_a_free_name(session):
    session.run('local a "x x y"\nlocal b : subinstr local a "x" "z", all count(local n)')
    session.run("local free : permname x")
    assert session.evaluate("\"`b' `n' `free'\"") == "z z y 2 x1"


def test_older_commands_move_and_rename(session):
    session.run("move g x\nmove y z\nrenpfix ses s")
    assert list(session.data) == ["g", "x", "z", "y", "id", "s1", "s2"]
    session.run("aorder\niis id\ntis g\nxtset")
    assert list(session.data) == ["g", "id", "s1", "s2", "x", "y", "z"]
    assert session.r["panelvar"] == "id"


def test_characteristics_are_saved_and_leave_other_settings_alone(session):
    session.run(
        'xtset id\nfvset base 1 g\nchar g[omit] 2\nchar define _dta[by] "a b"\nsave f\nuse f'
    )
    assert session.evaluate("\"`: char g[omit]' `: char _dta[by]'\"") == "2 a b"
    session.run("char g[omit]\nxtreg y i.g, fe")
    assert "omit" not in session.run("char list g").text()
    assert session.evaluate("_b[1.g]") == 0
