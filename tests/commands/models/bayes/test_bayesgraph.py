import numpy as np
import pytest
from scipy import stats

from limina.output.graphs.description import plots
from tests.commands.models.bayes.samples import by_chain
from tests.support import refusal


def graph(session, text):
    (figure,) = session.run(f"bayesgraph {text}").outputs
    return figure.graph


def test_traces_and_cusums_have_a_line_for_each_chain(sampled):
    draws, plot = by_chain(sampled, "y:x"), graph(sampled, "trace {x}")
    np.testing.assert_array_equal([one.y for one in plot.layers], draws)
    assert plot.titles.title == "Trace of y:x"
    assert [key for _, key in plot.legend.keys] == ["Chain 1", "Chain 2"]
    (line,) = graph(sampled, "trace (2 * {x}), chains(2) skip(4) lwidth(3pt)").layers
    np.testing.assert_array_equal([line.x, line.y], [np.arange(1, 201, 5), 2 * draws[1, ::5]])
    assert line.stroke.width == 3
    sums = [one.y for one in graph(sampled, "cusum {x}").layers]
    np.testing.assert_allclose(sums, [np.cumsum(row - row.mean()) for row in draws], atol=1e-12)


def test_autocorrelations(sampled):
    gaps = (draws := by_chain(sampled, "U0:sigma2")[1]) - draws.mean()
    expected = [gaps[lag:] @ gaps[:-lag] / (gaps @ gaps) for lag in range(1, 41)]
    np.testing.assert_allclose(graph(sampled, "ac {U0:}").layers[1].end, expected, atol=1e-12)
    assert list(graph(sampled, "ac {U0:}, lags(3) chains(1)").layers[0].places) == [1, 2, 3]


def test_histograms_share_their_bins(sampled):
    draws = by_chain(sampled, "y:x")
    edges = np.histogram_bin_edges(draws, 4)
    *bars, curve = graph(sampled, "histogram {x}, bin(4) frequency normal gap(50)").layers
    for layer, row in zip(bars, draws, strict=True):
        np.testing.assert_allclose(layer.end, np.histogram(row, edges)[0])
        assert layer.breadth == pytest.approx((edges[1] - edges[0]) / 2)
    normal = stats.norm.pdf(curve.x, draws.mean(), draws.std(ddof=1))
    np.testing.assert_allclose(curve.y, normal * 200 * (edges[1] - edges[0]))
    usual = graph(sampled, "histogram {x}").layers[0]
    assert usual.end.sum() * usual.breadth == pytest.approx(1)


def test_densities_of_a_chain_and_its_halves(sampled):
    row = by_chain(sampled, "y:x")[0]
    text = "kdensity {x}, chains(1) kernel(gaussian) bwidth(.1) n(9) show(second)"
    for layer, part in zip(graph(sampled, text).layers, [row, row[100:]], strict=True):
        assert len(layer.x) == 9
        np.testing.assert_allclose(layer.y, stats.norm.pdf(layer.x, part[:, None], 0.1).mean(0))


def test_diagnostics_are_four_plots_with_their_own_options(sampled):
    text = "traceopts(ytitle(T)) histopts(bin(2)) acopts(lags(5)) kdensopts(n(7)) title(Mine)"
    whole = graph(sampled, f"diagnostics {{x}}, chains(1) xsize(5) {text}")
    trace, bars, spikes, density = plots(whole)
    assert (whole.titles.title, whole.size[0], trace.y.title) == ("Mine", 5, "T")
    assert [len(bars.layers[0].end), len(spikes.layers[0].end)] == [2, 5]
    assert [len(one.x) for one in density.layers] == [7, 7, 7]
    (figure,) = sampled.run("bayesgraph diagnostics {x}").outputs
    assert len(figure.graph.legend.keys) == 2
    assert figure.render("png", 30).startswith(b"\x89PNG")


def test_byparm_makes_one_graph(sampled):
    whole = graph(sampled, "trace {y:}, byparm(cols(1)) title(Mine) ytitle(Up)")
    assert (whole.rows, whole.columns, whole.titles.title) == (4, 1, "Mine")
    first, *_, last = plots(whole)
    assert (first.titles.title, first.titles.subtitle, first.y.title) == ("", "y:x", "Up")
    assert first.extremes("y") != last.extremes("y")


def test_several_graphs_are_numbered(sampled):
    assert len(sampled.run("bayesgraph ac {x _cons}").outputs) == 2
    assert not sampled.run("bayesgraph trace {x}, sepchains name(t) nodraw").outputs
    sampled.run("bayesgraph diagnostics {x}, name(one)\ngraph dir")
    assert sampled.r["list"] == "Graph__1 Graph__2 one t1 t2"
    assert sampled._state.graphs["t2"].graph.titles.title == "Trace of y:x, chain 2"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("trace", 100),
        ("trace {x}, lags(3)", 198),
        ("ac {x}, lags(200)", 198),
        ("kdensity {x}, show(both)", 198),
        ("diagnostics {x}, byparm", 198),
        ("diagnostics {x}, traceopts(name(a))", 198),
        ("trace " + "(1)" * 101, 103),
    ],
)
def test_refusals(sampled, text, code):
    assert refusal(sampled, f"bayesgraph {text}").code == code
