import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from limina import LiminaError
from limina.output.latex_markup import as_meant
from limina.output.latex_text import escaped


def frame(session, line):
    return session.run(line).tables[0].to_frame()


def test_eststo_names_its_estimates_and_forgets_only_its_own(session):
    assert "(est1 stored)" in session.run("eststo: quietly regress y x").text()
    session.run(
        "quietly eststo two, title(Second) addscalars(k9 e(N)/2): tobit y x, ll(0)\neststo"
    )
    shown = frame(session, "esttab, scalars(k9)")
    assert list(shown) == ["est1", "two", "est3"]
    assert shown.two["k9"].item() == 72
    session.run("eststo drop 1")
    assert list(frame(session, "esttab")) == ["two", "est3"]
    session.run("eststo clear\nestimates dir")
    assert session.r["names"] == "ols counts cut"


def test_eststo_among_other_prefixes(session):
    session.run("bysort a: eststo: quietly regress y x")
    assert "Placebo" in session.run("esttab, label nodepvars").text()
    session.run("regress y x if a == 2")
    assert frame(session, "esttab").est2["x", "b"] == pytest.approx(session.evaluate("_b[x]"))
    session.run("svyset a\neststo one: svy: regress y x\nsvy: eststo two: regress y x")
    shown = frame(session, "esttab one two, se")
    assert list(shown.one) == list(shown.two)
    assert shown.two["x", "se"] == session.evaluate("_se[x]")


def test_estadd_reaches_the_stored_copy(session):
    session.run(
        'estadd local fe "Yes"\nestadd scalar twice = 2 * e(N): ols cut\nestadd ysumm: ols'
    )
    shown = frame(session, "esttab ols cut, cells(none) stats(fe twice ysd)").droplevel(1)
    session.run("summarize y")
    assert list(shown.cut[:2]) == ["Yes", 288]
    assert list(shown.ols[1:]) == pytest.approx([288, session.r["sd"]])
    session.run(
        "estadd margins, dydx(x) predict(ystar(0,.))\nmargins, dydx(x) predict(ystar(0,.))"
    )
    effect = session.evaluate("el(r(b), 1, 1)")
    assert frame(session, "estout cut, cells(margins_b)").cut.item() == pytest.approx(effect)


def test_every_statistic_of_a_coefficient(session):
    shown = frame(session, "estout ols, cells(b se t p ci_l ci_u) level(90)").ols["2.a"]
    session.run("estimates restore ols")
    b, error = session.evaluate("_b[2.a]"), session.evaluate("_se[2.a]")
    p, limits = 2 * stats.t.sf(abs(b / error), 140), stats.t.interval(0.9, 140, b, error)
    assert list(shown) == pytest.approx([b, error, b / error, p, *limits])


@pytest.mark.parametrize("option", ["eform", "transform(exp(@) exp(@))"])
def test_ratios_are_those_of_the_model(session, option):
    shown = frame(session, f"estout counts, cells(b se t p ci_l ci_u) {option}").counts["z"]
    session.run("poisson n z x twice, irr")
    assert list(shown) == pytest.approx(
        [session.evaluate(f"el(r(table), {n}, 1)") for n in range(1, 7)]
    )


def test_margin_shows_the_effects_of_mfx_or_warns(session):
    assert "Warning (cut): these are coefficients" in session.run("esttab cut, margin").text()
    for name, values in {"dydx": ".5, .1", "se_dydx": ".25, .1"}.items():
        session.run(
            f"matrix M = ({values})\nmatrix colnames M = x z\nestadd matrix Xmfx_{name} = M"
        )
    assert list(frame(session, "esttab cut, margin").cut) == [0.5, 2, 0.1, 1, 144]


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("", "x 1.a 2.a 3.a z _cons /var(e.y)"),
        ("nobaselevels noconstant drop(sigma:)", "x 2.a 3.a z"),
        ("keep(z x) order(z)", "z x"),
        ('indicate("Arms = *.a") drop(_cons var* w, relax)', "x z Arms"),
        ("rename(z x2) keep(x*)", "x x2"),
    ],
)
def test_choice_of_rows(session, options, rows):
    shown = frame(session, f"esttab ols cut, not noobs {options}")
    assert [key for key, _ in shown.index] == rows.split()


def test_unstack_gives_each_equation_a_column(session):
    session.run("churdle linear h x, select(x z) ll(0)")
    shown = frame(session, "esttab ., unstack not").loc["x", "b"]
    assert list(shown[:2]) == [session.e["b"][name] for name in ("x", "selection_ll:x")]


def test_vectors_and_matrices(session):
    session.run("estpost summarize x z")
    shown = frame(session, "esttab ., main(mean) aux(sd) noobs")["."]["z"]
    session.run("summarize z\nmatrix M = (1, 2) \\ (3, 4)\nmatrix rownames M = a a")
    assert list(shown) == pytest.approx([session.r["mean"], session.r["sd"]])
    np.testing.assert_array_equal(frame(session, "esttab matrix(M)"), [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "source"),
    [
        (r"Results\label{t_1}, 5%", r"Results\label{t_1}, 5\%"),
        ("R$^2$ & more", r"R$^2$ \& more"),
        (r"\beta_1", r"\ensuremath{\beta}\_1"),
        ("US$ per US$", r"US\$ per US\$"),
        ("$5 to $9", r"\$5 to \$9"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        (r"\textbf{x", r"\textbackslash{}textbf\{x"),
    ],
)
def test_markup_in_labels(text, source):
    assert escaped(as_meant(text)) == source


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_as_people_type_it_compiles(session):
    session.run(r"""
        label variable x "50% of a_b & c"
        esttab ols cut using t.tex, page booktabs label title(Doses\label{t1}) ///
            mgroups("Both", pattern(1 0) prefix(\multicolumn{@span}{c}{) suffix(}) span ///
            erepeat(\cmidrule(lr){@span})) stats(r2, labels("\(R^2\)")) substitute(_ \_)
    """)
    source = Path("t.tex").read_text()
    assert r"\multicolumn{2}{c}{Both} \\\cmidrule(lr){2-3}" in source
    assert r"50\% of a\_b \& c" in source
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)


def test_a_check_mark_is_markup_and_names_its_package(session):
    session.run('regress y x\nestadd local fe "\\checkmark"\nesttab using t.tex, page scalars(fe)')
    source = Path("t.tex").read_text()
    assert r"\checkmark" in source
    assert r"\usepackage{amssymb}" in source


def test_outreg2_adds_columns_through_its_text_file(session):
    session.run("outreg2 [ols] using t.doc, dec(4) keep(x) nocons addtext(Arms, Yes)")
    session.run("outreg2 using t.doc, dec(4) ctitle(Tobit) tstat addstat(LL, e(ll)) adec(1)")
    rows = {
        row[0]: row[1:] for row in (s.split("\t") for s in Path("t.txt").read_text().splitlines())
    }
    assert rows["VARIABLES"] == ["y", "Tobit", "Tobit"]
    assert rows["z"][0] == rows["z"][2] == ""
    assert rows["z"][1].rstrip("*") == f"{session.evaluate('_b[z]'):.4f}"
    assert (rows["Arms"], rows["LL"][1]) == (["Yes", "", ""], f"{session.e['ll']:.1f}")
    assert "In earlier columns: Standard errors in parentheses" in rows
    assert Path("t.doc").read_text().startswith(r"{\rtf")
    assert frame(session, "outreg2 [ols] using t.doc, replace see").shape[1] == 1


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("esttab nothing", 111),
        ("esttab, keep(nothing)", 111),
        ("esttab, b(three)", 120),
        ("esttab, star(* 5)", 198),
        ("esttab, cells(b(transpose))", 198),
        ("esttab, transform(exp(@))", 198),
        ("esttab using mine.txt", 602),
        ("outreg2 using mine", 610),
        ("outreg2", 100),
        ("outreg2 using t, mfx", 301),
        ("outreg2 using t, addstat(a)", 198),
        ("estadd scalar N = 1", 110),
        ("eststo 1a: regress y x", 198),
    ],
)
def test_bad_requests(session, line, code):
    Path("mine.txt").write_text("notes")
    with pytest.raises(LiminaError) as caught:
        session.run(line)
    assert (caught.value.code, Path("mine.txt").read_text()) == (code, "notes")


def test_etable_of_several_models(session):
    session.run("""
        generate byte dosed = x > 0
        eststo one: churdle linear h i.dosed, select(z) ll(0)
        eststo two: mixed h x || a:
    """)
    table = session.run("etable, estimates(one two) drop(x) mstat(N_g)").tables[0]
    lines = table.text().splitlines()
    assert lines[1].split() == ["(1)", "(2)"]
    assert "Selection, lower limit" in lines
    assert any(line.startswith("dosed = 1 ") for line in lines)
    assert "Dose" not in table.text()
    groups = table.to_frame().iloc[-1]
    assert math.isnan(groups.iloc[0])
    assert groups.iloc[1] == 3


def test_outreg2_summarizes_and_leaves_the_estimates(session):
    shown = frame(session, "outreg2 using t if a == 1, sum(log) keep(x) eqkeep(N sd) dec(6) see")
    assert session.e["cmd"] == "tobit"
    session.run("summarize x if a == 1")
    assert list(shown.loc["x"]) == pytest.approx([session.r["N"], session.r["sd"]])


def test_after_xi_and_mfx(session):
    session.run("xi: eststo one: tobit y x i.a, ll(0)\neststo two: mfx, predict(ystar(0,.))")
    table = session.run("esttab two, margin se").tables[0]
    expected = [session.evaluate(f"el(e(Xmfx_{name}), 1, 1)") for name in ("dydx", "se_dydx")]
    assert list(table.to_frame().two["x"]) == expected
    assert "_Ia_2 (d)" in table.text()
