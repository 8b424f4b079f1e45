"""Small everyday commands and older forms, against SciPy, identities and Stata's manuals."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

from limina import Session
from tests.support import refusal

DATA = """set seed 1
set type double
set obs 120
generate id = ceil(_n/4)
bysort id: generate t = _n
generate x = rnormal()
generate z = runiform()
generate a = mod(_n, 3)
generate d = runiform() < .4
generate y = x + rnormal() + sin(id)
generate n = rpoisson(exp(1 + x/3 + rnormal()/2)) * (runiform() < .7)
xtset id t
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = Session()
    session.run(DATA)
    return session


def value(session, expression):
    return float(session.run(f"display %24.16e {expression}").text())


def cells(session, text):
    return session.run(text).tables[-1].to_frame().to_numpy(float)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("display 2 > = 2, 1 ! = 1, 2**3", "1 0 8"),
        ("#delimit ;\ndisplay 1;\ndisplay 2", "1\n2"),
        ('for any a b \\ num 1/2, noheader: display "XY" \\ display Y', "a1\n1\nb2\n2"),
        ('quietly for V in var x-z: noisily display "V"', "x\nz"),
        ("program p\nc_local q 3\nexit 198\nend\ncapture noisily p\ndisplay `q', _rc", "3 198"),
        ("version 12\ndisplay c(version), c(stata_version)", "12 18"),
        ("set maxiter 1\ncapture poisson n x\ndisplay _rc", "430"),
        ("qui reg y x\nest store m\nforeach v of varlist _est* {\ndisplay `v'\n}", "1"),
        ('egen e = ends("a b c")\negen f = ends("a b c"), tail\ndisplay e "|" f', "a|b c"),
        ('egen e = ends("a, b, c"), last punct(,) trim\ndisplay e', "c"),
        (
            'label define l 1 one\nnumlabel, add\nnumlabel l, add\ndisplay "`:label l 1\'"',
            "1. one",
        ),
        ("range r 0 1 201\ndisplay _N, r[101]", "201 .5"),
        ("qui xttobit y x, ll(0) quad(5) noskip\ndisplay e(n_quad), e(chi2type)", "5 LR"),
    ],
)
def test_forms(session, text, shown):
    assert session.run(text).text() == shown


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("mezip n x, inflate(z) vuong || id:", 198),
        ("zip n x [pweight=z], inflate(z) vuong", 198),
        ("for var x z \\ num 1: display X", 198),
        ("regress y x, absorb(id) vce(hc3)", 198),
        ("regress y x\nxttest0", 301),
        ("regress y x\nadjust z", 198),
        ("mlogit a x\nadjust x", 322),
        ("power twomeans 1 1", 198),
        ("power twomeans 0 1e-9", 498),
        ("copy nothing.txt b.txt", 601),
        ("translate a.smcl a.pdf", 198),
        ("stack x y z, group(2) clear", 198),
        ("bitest x == .5", 450),
        ("winsor x, generate(w) p(.001)", 198),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code


def test_files(session, tmp_path):
    session.run("log using a\ndisplay 6*7\nlog close\ntranslate a.smcl a.txt\nmkdir sub")
    assert "\n42\n" in session.run("copy a.txt sub\ntype sub/a.txt").text()
    assert [refusal(session, text).code for text in ("copy a.txt sub", "rmdir sub")] == [602, 693]
    session.run("erase sub/a.txt\nrmdir sub")
    assert not (tmp_path / "sub").exists()


@pytest.mark.parametrize(("model", "plain"), [("zip", "poisson"), ("zinb", "nbreg")])
def test_vuong(session, model, plain):
    data = session.data

    def chances():
        mean = np.exp(value(session, "_b[n:_cons]") + value(session, "_b[n:x]") * data.x)
        if model == "zip":
            return stats.poisson.pmf(data.n, mean)
        size = 1 / value(session, "e(alpha)")
        return stats.nbinom.pmf(data.n, size, size / (size + mean))

    session.run(f"{plain} n x")
    simple = chances()
    assert "not valid" in session.run(f"{model} n x, inflate(_cons) forcevuong").text()
    zero = special.expit(value(session, "_b[inflate:_cons]"))
    gaps = np.log((zero * (data.n == 0) + (1 - zero) * chances()) / simple)
    assert value(session, "e(vuong)") == pytest.approx(stats.ttest_1samp(gaps, 0).statistic)
    assert list(session.data) == list(data)


@pytest.mark.parametrize(
    ("text", "result", "expected"),
    [  # The examples of Stata's manuals.
        ("power twomeans 12 15, sd1(5) sd2(7)", "N", 132),
        ("power onemean 15 40, sd(40)", "N", 23),
        ("sampsi 132.86 127.44, p(0.8) r(2) sd1(15.34) sd2(18.23)", "N_2", 216),
        ("sampsi 0.25 0.4, n1(300) n2(150)", "power", 0.8790),
        # R's power.t.test and power.prop.test, with strict = TRUE.
        ("power twomeans 0, diff(1) n(40)", "power", 0.8690),
        ("power twomeans 0 1, power(.9) onesided", "N1", 18),
        ("power twoproportions .5 .75, n1(50)", "power", 0.7402),
        ("power twoproportions .5 .75, power(.9)", "N2", 77),
    ],
)
def test_power(session, text, result, expected):
    session.run(text)
    assert value(session, f"r({result})") == pytest.approx(expected, abs=5e-5)


def test_power_has_a_row_for_each_combination(session):
    (table,) = session.run("power twomeans 0 (.5 1), n(20(20)40) sd(1)").outputs
    assert [row.cells[0] for row in table.rows] == [0.5, 0.5, 1, 1]
    # R's power.t.test(n = 20, delta = 1, strict = TRUE).
    assert table.rows[-1].cells[2:4] == pytest.approx((0.8690, 40), abs=5e-5)
    assert refusal(session, "power twomeans 0 1, n(10/100) sd(1/100)").code == 123


def test_estpost_follows_by(session):
    session.run("bysort a: eststo: quietly estpost summarize x")
    for group, part in session.data.groupby("a"):
        session.run(f"estimates restore est{group + 1:.0f}")
        assert value(session, "el(e(mean), 1, 1)") == pytest.approx(part.x.mean())


def test_tabdisp_with_supercolumns(session):
    session.run("generate code = 100*a + 10*d + t")
    (table,) = session.run("tabdisp t d a, cellvar(code)").outputs
    shown = [
        (f"{cell[0]}, {cell[1]}", cell[2]) == (heading, row.label)
        for row in table.rows
        for heading, text in zip(
            [f"{a}, {d}" for a in "012" for d in "01"], row.cells, strict=True
        )
        if text and (cell := text.strip().zfill(3))
    ]
    assert len(shown) == len(session.data.groupby(["a", "d", "t"])) and all(shown)
    assert "2, 1" in table.text()


def test_a_wilson_interval_holds_its_estimate(session):
    session.run("cii proportions 20 0, wilson")
    assert session.r["lb"] == 0


@pytest.mark.parametrize(
    ("outcome", "options", "family", "scale"),
    [
        ("n", "family(poisson) scale(x2)", sm.families.Poisson(), "X2"),
        ("d", "f(binomial) link(probit)", sm.families.Binomial(sm.families.links.Probit()), None),
        ("z", "family(gamma) link(log)", sm.families.Gamma(sm.families.links.Log()), None),
        ("y", "vce(robust)", sm.families.Gaussian(), None),
    ],
)
def test_influence_after_glm(session, outcome, options, family, scale):
    session.run(f"glm {outcome} x t if id > 2, {options}\ngsort -x")
    session.run("predict h, hat\npredict cook, cooksd")
    data = session.data[session.data.id > 2].astype(float)
    model = sm.GLM(data[outcome], sm.add_constant(data[["x", "t"]]), family)
    peer = model.fit(scale=scale, tol=1e-13)
    h = peer.get_hat_matrix_diag(observed=False)
    assert data.h.to_numpy() == pytest.approx(h, rel=1e-5)
    cook = peer.get_influence(observed=False).cooks_distance[0]
    assert data.cook.to_numpy() == pytest.approx(np.asarray(cook), rel=1e-4)
    assert session.data.h.count() == len(data)
    assert refusal(session, "glm y x [pw = z]\npredict other, hat").code == 198
    assert (
        refusal(session, "constraint 1 x = 1\nglm y x t, constraints(1)\npredict other, hat").code
        == 198
    )


def test_typed_and_exact_tests(session):
    session.run("ttesti 20 20 5 32 15 4, unequal")
    peer = stats.ttest_ind_from_stats(20, 5, 20, 15, 4, 32, equal_var=False)
    assert value(session, "r(p)") == pytest.approx(peer.pvalue)
    session.run("bitesti 15 7 .3")
    chances = stats.binom.pmf(range(16), 15, 0.3)
    assert value(session, "r(p)") == pytest.approx(chances[chances <= chances[7]].sum())
    assert value(session, "r(p_u)") == pytest.approx(chances[7:].sum())
    session.run("bitest d == .3 [fweight=2]")
    assert value(session, "r(k)") == 2 * session.data.d.sum()


def test_ordinal_association(session):
    session.run("tabi 20 24 80 82 \\ 22 38 104 125 \\ 13 28 81 113 \\ 7 18 54 92, all")
    # Agresti's table of income and job satisfaction, with its published figures.
    found = [value(session, f"r({key})") for key in ("gamma", "ase_gam", "taub", "ase_taub")]
    assert found == pytest.approx([0.127, 0.041, 0.088, 0.028], abs=6e-4)


def test_panel_statistics(session):
    session.run("loneway y id")
    rho, error = value(session, "r(rho)"), value(session, "r(se)")
    f = stats.f_oneway(*session.data.y.to_numpy().reshape(30, 4)).statistic
    assert rho == pytest.approx((f - 1) / (f + 3))
    assert error == pytest.approx((1 - rho) * (1 + 3 * rho) / 4 * np.sqrt(2 / 90 + 2 / 29))
    session.run("regress y x\npredict v, residuals\nxtreg y x, theta\nxttest0")
    v = session.data.v.to_numpy().reshape(30, 4)
    assert value(session, "r(lm)") == pytest.approx(
        20 * ((v.sum(1) ** 2).sum() / (v**2).sum() - 1) ** 2
    )
    slope = value(session, "_b[x]")
    for name in "xy":
        session.run(
            f"egen m{name} = mean({name}), by(id)\nreplace m{name} = {name} - e(theta)*m{name}"
        )
    session.run("regress my mx")
    assert value(session, "_b[mx]") == pytest.approx(slope)
    absorbed = cells(session, "regress y x, absorb(id)")[0]
    assert absorbed == pytest.approx(cells(session, "regress y x i.id")[0])


def test_adjust_is_margins_at_means(session):
    session.run("logit d i.a x z y")
    found = cells(session, "adjust x z = .5, by(t) pr")[:, 0]
    at = f"at(x={session.data.x.mean()} z=.5)"
    assert found == pytest.approx(cells(session, f"margins, over(t) atmeans {at}")[:, 0])
    found = cells(session, "adjust x z = .5, se")[0]
    assert found == pytest.approx(cells(session, f"margins, predict(xb) atmeans {at}")[0, :2])


def test_means_and_partial_correlations(session):
    session.run("ameans y")
    positive = session.data.query("y > 0").y
    assert value(session, "r(mean_g)") == pytest.approx(stats.gmean(positive))
    assert value(session, "r(mean_h)") == pytest.approx(stats.hmean(positive))
    found = cells(session, "pcorr y x z")[0]
    data = session.data
    y, x = (v - np.polyval(np.polyfit(data.z, v, 1), data.z) for v in (data.y, data.x))
    assert found[:2] == pytest.approx([np.corrcoef(y, x)[0, 1], np.corrcoef(data.y, x)[0, 1]])


def test_counts(session):
    session.run("replace a = . in 1/30")
    assert cells(session, "fre a")[1, :4] == pytest.approx([30, 25, 100 / 3, 200 / 3])
    assert cells(session, "distinct a d, joint").tolist() == [[90, 6]]
    assert cells(session, "mdesc a").tolist() == [[30, 120, 25]]
    assert cells(session, "inspect a").tolist() == [[120, 0, 30, 60, 3, 0, 30]]
    assert cells(session, "compare a t")[-3:, 0].tolist() == [90, 30, 120]
    shown = session.run("tabdisp id t if id == 2, cellvar(x) format(%5.2f)").text()
    assert shown.split("|")[-1].split()[:4] == [f"{x:.2f}" for x in session.data.x[4:8]]


def test_winsorizing(session):
    session.run("winsor y, generate(w) p(.05)\nwinsor2 y, cuts(10 80) by(d)\nwinsor2 y, trim")
    data = session.data
    assert np.array_equal(data.w, stats.mstats.winsorize(data.y.to_numpy(), (0.05, 0.05)))
    for _, part in data.groupby("d"):
        ends = np.percentile(part.y, [10, 80], method="averaged_inverted_cdf")
        assert part.y_w.to_numpy() == pytest.approx(part.y.clip(*ends).to_numpy())
    assert data.y_tr.isna().sum() == 2


def test_filling_and_rearranging(session):
    session.run("generate u = id + 2*t\ndrop if t == 2 | (t == 4 & id > 1)\ntsfill")
    assert len(session.data) == 91
    session.run("tsfill, full\nby id: ipolate u t, gen(v)\nipolate u t, gen(w) by(id) epolate")
    data = session.data
    assert data.v.isna().sum() == 29
    assert data.w.to_numpy(float) == pytest.approx((data.id + 2 * data.t).to_numpy(float))
    session.run("stack id t t w in 1/2, into(p q) clear\nxpose, clear")
    assert session.data.to_numpy().tolist() == [[1, 1, 2, 2], [1, 1, 1, 2], [1, 2, 3, 5]]


def test_older_names_of_means(session):
    means = session.data.groupby("a").y.mean()
    session.run("mean y, over(a)\nlincom [y]2 - [y]_subpop_1")
    assert value(session, "r(estimate)") == pytest.approx(means[2] - means[0])
    assert value(session, "_b[y:1]") == pytest.approx(means[1])
    assert refusal(session, "test [y]0 = [y]3").code == 111


def test_value_labels_name_the_means_of_groups(session):
    means = session.data.groupby("a").y.mean()
    session.run("label define arm 0 low 1 mid 2 high\nlabel values a arm\nmean x y, over(a)")
    session.run("lincom [y]high - [y]low")
    assert value(session, "r(estimate)") == pytest.approx(means[2] - means[0])
    t = value(session, "r(t)")
    session.run("test [y]high = [y]low")
    assert value(session, "r(F)") == pytest.approx(t**2)
    assert value(session, "[y]_b[mid]") == pytest.approx(means[1])
    session.run("label define arm 1 low, modify\nmean y, over(a)")
    assert refusal(session, "lincom [y]low").code == 111


@pytest.mark.parametrize("errors", ["", "robust"])
def test_hascons(session, errors):
    def summary():
        return [value(session, f"e({key})") for key in ("r2", "r2_a", "F", "df_m", "mss")]

    session.run(f"regress y i.a x, {errors}")
    expected, constant = summary(), value(session, "_b[_cons]")
    session.run(f"regress y ibn.a x, hascons {errors}")
    assert [*summary(), value(session, "_b[0.a]")] == pytest.approx([*expected, constant])
    assert "hascons is false" in session.run(f"regress y i.a x, hascons {errors}").text()
    assert value(session, "_b[_cons]") == pytest.approx(constant)
