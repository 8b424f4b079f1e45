"""What marginsplot draws is what margins found, under the data's own labels."""

import re
from html import unescape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from limina import LiminaError
from limina.output.graphs.description import plots
from limina.output.graphs.drawing import draw
from limina.output.graphs.layers import Curve
from limina.output.graphs.styles import Colour
from tests.saved.models import session_with, simulated
from tests.support import refusal

MODELS = {
    "metobit": ("metobit y c.x##i.a i.d || id:, ul(2)", "ystar(.,2)"),
    "churdle": ("churdle linear h c.x##i.a i.d, select(x z) ll(0)", "ystar"),
    "cpoisson": ("cpoisson n c.x##i.a i.d, ul(6)", "n"),
    "tnbreg": ("tnbreg n c.x##i.a i.d if n > 0", "cm"),
}
PROFILE = "margins a, at(x=(-1 0 2))"


def labelled(model):
    session = session_with(simulated())
    session.run(f"""
        label variable x "Dose"
        label variable a "Arm"
        label variable d "Smokes"
        label define arms 1 "Placebo" 2 "Low" 3 "High"
        label values a arms
        {model}
    """)
    return session


@pytest.fixture(scope="module", params=MODELS)
def each(request):
    model, statistic = MODELS[request.param]
    return labelled(model), f"predict({statistic})"


@pytest.fixture(scope="module")
def session():
    return labelled("poisson n c.x##i.a i.d i.a##i.b")


@pytest.fixture(scope="module")
def counts():
    return labelled("poisson n c.x##i.a i.d")


def plot(session, margins, options=""):
    (figure,) = session.run(f"quietly {margins}\nmarginsplot, {options}").outputs
    return figure.graph


def drawn(graph):
    """Rows of the estimates, and of their lower and upper limits, series by series."""
    half = len(graph.layers) // 2
    bands, curves = graph.layers[:half], graph.layers[half:]
    pairs = zip(bands, curves, strict=True)
    places, *rows = np.hstack([[curve.x, curve.y, band.start, band.end] for band, curve in pairs])
    return np.array(rows)[:, ~np.isnan(places)]  # a gap parts two terms


def tabled(session, key="table"):
    return session.r[key].loc[["b", "ll", "ul"]].to_numpy()


def keys(graph):
    return [text for _, text in graph.legend.keys]


def ticks(axis):
    return [tick.label.replace("\n", " ") for tick in axis.ticks]


@pytest.mark.parametrize(
    ("margins", "key", "order"),
    [
        ("margins,", "table", [0]),
        ("margins, at(x=(2 -1 0))", "table", [1, 2, 0]),
        (PROFILE, "table", [0, 3, 6, 1, 4, 7, 2, 5, 8]),
        ("margins a#d,", "table", [0, 2, 4, 1, 3, 5]),
        ("margins, over(b)", "table", [0, 1]),
        ("margins r.a, at(x=(0 1))", "table", [0, 1, 2, 3]),
        ("margins a, pwcompare", "table_vs", [0, 1, 2]),
        ("margins, dydx(x a)", "table", [0, 2, 3]),
        ("margins a, dydx(x)", "table", [0, 1, 2]),
        ("margins, dydx(d) at(x=(0 1))", "table", [2, 3]),
    ],
)
def test_the_plotted_values_are_those_of_margins(each, margins, key, order):
    session, statistic = each
    graph = plot(session, f"{margins} {statistic}")
    np.testing.assert_array_equal(drawn(graph), tabled(session, key)[:, order])


@pytest.mark.parametrize(
    ("command", "key"),
    [("contrast ar.a", "table"), ("pwcompare a, mcompare(bonferroni)", "table_vs")],
)
def test_the_plotted_values_are_those_of_contrast_and_pwcompare(each, command, key):
    graph = plot(each[0], command)
    np.testing.assert_array_equal(drawn(graph), tabled(each[0], key))
    assert [line.value for line in graph.y.lines] == [0]


def test_matplotlib_is_given_those_values(counts):
    spikes, _, curve = draw(plot(counts, "margins, at(x=(-1 0 2))")).axes[0].lines
    b, lower, upper = tabled(counts)
    np.testing.assert_array_equal(curve.get_xydata().T, [[-1, 0, 2], b])
    np.testing.assert_array_equal(spikes.get_ydata().reshape(3, 3).T[:2], [lower, upper])


def test_labels_come_from_the_data(counts):
    graph = plot(counts, PROFILE)
    assert graph.titles.title == "Predictive margins with 95% CIs"
    assert (graph.x.title, graph.y.title) == ("Dose", "Predicted number of events")
    assert keys(graph) == ["Placebo", "Low", "High"]
    assert keys(plot(counts, PROFILE, "nolabels")) == ["a=1", "a=2", "a=3"]
    assert keys(plot(counts, PROFILE, 'plot(a, elabels(2 "Some"))')) == ["Placebo", "Some", "High"]
    assert ticks(plot(counts, "margins r.a").x) == ["Low vs Placebo", "High vs Placebo"]
    effects = plot(counts, "margins, dydx(*)", "horizontal")
    assert ticks(effects.y) == ["Dose", "Arm: Low", "Arm: High", "Smokes"]
    assert ticks(plot(counts, "margins, dydx(x d)", "nolabels").x) == ["x", "1.d"]


def test_dimensions_take_the_roles_that_they_are_given(counts):
    swapped = plot(counts, PROFILE, "xdimension(a)")
    assert (ticks(swapped.x), keys(swapped)) == (
        ["Placebo", "Low", "High"],
        ["x=-1", "x=0", "x=2"],
    )
    np.testing.assert_array_equal(drawn(swapped), tabled(counts))
    panels = list(plots(plot(counts, PROFILE, "bydimension(x)")))
    assert [one.titles.subtitle for one in panels] == ["x=-1", "x=0", "x=2"]
    np.testing.assert_array_equal(np.hstack([drawn(one) for one in panels]), tabled(counts))
    assert len({one.extremes("y") for one in panels}) == 1
    figures = counts.run("marginsplot, graphdimension(x) name(g, replace)").outputs
    assert [one.name for one in figures] == ["g1", "g2", "g3"]
    np.testing.assert_array_equal(np.hstack([drawn(one.graph) for one in figures]), tabled(counts))


def test_horizontal_swaps_the_axes(counts):
    band, curve = plot(counts, "margins a", "horizontal").layers
    np.testing.assert_array_equal([curve.x, band.start, band.end], tabled(counts))
    assert (list(curve.y), band.along) == ([1, 2, 3], "y")


@pytest.mark.parametrize(
    ("options", "alpha"), [("level(80)", 0.2), ("mcompare(bonferroni)", 0.05 / 3)]
)
def test_other_intervals(counts, options, alpha):
    graph = plot(counts, "margins a, pwcompare", options)
    b, error = counts.r["table_vs"].loc[["b", "se"]].to_numpy()
    np.testing.assert_allclose(drawn(graph)[1:], stats.norm.interval(1 - alpha, b, error))


def test_comparisons_in_order_of_size(counts):
    graph = plot(counts, "margins a#d, pwcompare", "csort")
    np.testing.assert_array_equal(drawn(graph)[0], np.sort(tabled(counts, "table_vs")[0]))


@pytest.mark.parametrize(
    ("mark", "interval"),
    [
        *[("scatter", "rspike"), ("line", "rarea"), ("connected", "rline"), ("bar", "rcap")],
        *[("area", "rcap"), ("spike", "rbar"), ("dropline", "rcap"), ("dot", "rbar")],
    ],
)
def test_every_recast_draws_the_same_numbers(counts, mark, interval):
    graph = plot(counts, "margins a", f"recast({mark}) recastci({interval})")
    band, marks = graph.layers
    values = marks.y if isinstance(marks, Curve) else marks.end
    np.testing.assert_array_equal([values, band.start, band.end], tabled(counts))
    assert draw(graph).axes[0].has_data()


@pytest.mark.parametrize(
    ("options", "places"),
    [
        ("recast(bar)", [1, 2, 3]),
        ("recast(bar) xlabel(, labsize(2))", [1, 2, 3]),
        ("recast(bar) xline(50)", [0, 95, 100]),
        ("", [0, 95, 100]),
    ],
)
def test_bars_are_evenly_spaced_unless_an_option_uses_the_codes(options, places):
    session = labelled("recode a (1=0) (2=95) (3=100), generate(share)\npoisson n i.share")
    graph = plot(session, "margins share", options)
    np.testing.assert_array_equal(graph.layers[0].places, places)
    if places[0] == 1:
        ticks = [(tick.value, tick.label) for tick in graph.x.ticks]
        assert (ticks, graph.x.angle) == ([(1, "0"), (2, "95"), (3, "100")], 0)


def test_styles_titles_and_axes(counts):
    graph = plot(
        counts,
        PROFILE,
        'noci plotopts(lwidth(3pt)) plot2opts(lcolor(black)) title("T") ytitle(Y) '
        "xlabel(, format(%4.1f)) ylabel(, format(%5.3f)) yline(3, lcolor(black) lpattern(solid))",
    )
    assert [layer.stroke.width for layer in graph.layers] == [3, 3, 3]
    assert graph.layers[1].stroke.colour == graph.y.lines[0].stroke.colour == Colour("#000000")
    assert (graph.titles.title, graph.y.title, graph.y.lines[0].stroke.dashes) == ("T", "Y", ())
    assert ticks(graph.x) == ["-1.0", "0.0", "2.0"]
    assert "4.000" in [label.get_text() for label in draw(graph).axes[0].get_yticklabels()]


def test_what_is_not_estimable_is_left_out_with_a_note(session):
    figure, note = session.run("quietly margins a#b\nmarginsplot").outputs
    assert list(np.isnan(drawn(figure.graph)[0])) == [False] * 5 + [True]
    assert "1 of the 6" in note.text()


@pytest.mark.parametrize("options", ["horizontal", "legend(on position(3))"])
def test_a_long_title_stays_within_the_picture(counts, options):
    figure = draw(plot(counts, "margins a#d, pwcompare", options))
    figure.draw_without_rendering()
    title = figure.axes[0].title.get_window_extent()
    assert 0 <= title.x0 < title.x1 <= figure.bbox.x1


@pytest.mark.parametrize("label", ["<script>", "=1+1", "50% & $x_1$"])
@pytest.mark.parametrize("options", ["", "xdimension(a)", "bydimension(a)"])
def test_labels_stay_text(label, options):
    typed = label.replace("$", r"\$")
    session = labelled(
        f'label variable x "{typed}"\nlabel define arms 1 "{typed}", modify\npoisson n x i.a'
    )
    command = f'quietly {PROFILE}\nmarginsplot, {options} title("{typed}")'
    (figure,) = session.run(command).outputs
    assert "<script>" not in figure.html()
    svg = figure.render("svg").decode()
    assert "<script>" not in svg
    # Each text is a comment and then its letters. A formula's would be italic, and lack the $.
    texts = [unescape(text) for text in re.findall(r"<!-- (.*?) -->", svg)]
    assert texts.count(label) >= 2
    assert ("Oblique" in svg, 'href="#DejaVuSans-' in svg) == (False, True)


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("margins a\nsummarize x\nmarginsplot", 301),
        ("margins a\nquietly poisson n c.x##i.a i.d\nmarginsplot", 301),
        ("margins a\nmarginsplot a", 101),
        ("margins a\nmarginsplot, xdimension(x)", 322),
        ("margins a#d\nmarginsplot, xdimension(a) bydimension(a)", 198),
        ("margins a\nmarginsplot, recast(pie)", 198),
        ("margins a\nmarginsplot, noci recastci(rarea)", 198),
        ("margins a, nose\nmarginsplot, level(90)", 198),
        ("margins a\nmarginsplot, plot2opts(color(red))", 198),
        ("margins a\nmarginsplot, byopts(rows(1))", 198),
        ("margins a\nmarginsplot, csort", 198),
        ("margins a\nmarginsplot, ylabel(, format(%9s))", 120),
        ("margins, dydx(*)\nmarginsplot, yscale(log)", 411),
    ],
)
def test_bad_requests(counts, commands, code):
    assert refusal(counts, commands).code == code


@settings(max_examples=60)
@given(
    st.sampled_from(
        [
            *["margins", PROFILE, "margins a d, grand", "margins a#d, nose", "contrast r.a@d"],
            *[
                "margins, dydx(*) over(b)",
                "margins, at(x=0) at((mean) x) at(a=2)",
                "pwcompare a d",
            ],
            *["margins a, predict(n) predict(xb)", "margins, at(x=(0 1)) contrast(atcontrast(r))"],
        ]
    ),
    st.lists(
        st.sampled_from(
            """x(a) x(_at) x(_deriv) plot(d) by(a) by(x) gr(d) recast(bar) recastci(rarea) noci
            horizontal allx nolabels level(50) mcompare(scheffe) legend(off) xscale(log) csort
            xlabel(none) nosimplelabels""".split()  # noqa: SIM905
        ),
        max_size=3,
    ),
)
def test_any_mixture_is_drawn_or_refused(counts, margins, options):
    counts.run(margins)
    try:
        figures = counts.run(f"marginsplot, {' '.join(options)}").outputs
    except LiminaError as error:
        assert error.code in (184, 198, 322, 411), error
    else:
        assert all(draw(figure.graph).axes for figure in figures)


@pytest.mark.parametrize(
    ("command", "key"),
    [
        ("contrast r.a, eform", "table"),
        ("contrast r.a, irr mcompare(bonferroni)", "table"),
        ("contrast r.a, or post", "table"),
        ("pwcompare a, eform", "table_vs"),
        ("pwcompare a, irr cimargins", "table"),
    ],
)
def test_a_table_of_ratios_is_plotted_as_ratios(command, key):
    session = labelled("poisson n x i.a")
    graph = plot(session, command)
    np.testing.assert_allclose(drawn(graph), tabled(session, key))
    assert graph.y.title.startswith("exp(")


def test_ratios_have_their_line_at_one_and_take_another_level(counts):
    logs = plot(counts, "contrast r.a", "level(80)")
    ratios = plot(counts, "contrast r.a, eform", "level(80)")
    np.testing.assert_allclose(drawn(ratios), np.exp(drawn(logs)))
    assert logs.y.lines == plot(counts, "contrast r.a", "yline(0)").y.lines
    assert ratios.y.lines == plot(counts, "contrast r.a", "yline(1)").y.lines


def test_an_added_histogram_has_its_own_axis(counts):
    added = 'hist x, freq bin(5) yaxis(2) yscale(alt axis(2)) ytitle("Rows") below legend(off)'
    outputs = counts.run(f"quietly {PROFILE}\nmarginsplot, addplot({added})").outputs
    (both,) = (output.graph for output in outputs if hasattr(output, "graph"))
    plain = plot(counts, PROFILE)
    heights, _ = np.histogram(counts.data.x.dropna(), 5)
    assert both.span("y2")[1] == heights.max()
    assert both.span("y") == plain.span("y")
    assert (both.y.title, both.y2.title) == (plain.y.title, "Rows")
    assert plain.legend and not both.legend


def test_the_covariate_typed_first_is_on_the_axis(counts):
    assert len(keys(plot(counts, "margins, at(a=(1 2 3) x=(0 1))"))) == 2
    assert len(keys(plot(counts, "margins, at(x=(0 1) a=(1 2 3))"))) == 3
