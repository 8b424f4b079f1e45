import pytest

from limina import LiminaError


@pytest.fixture
def drawn(session):
    session.run("set obs 3\ngenerate x = _n")
    return lambda text: session.run(text).outputs[-1]


def test_the_size_holds_until_it_is_reset_and_options_prevail(drawn):
    assert drawn("set graph_width 5\nset graph_height 192px\nline x x").graph.size == (5, 2)
    assert drawn("line x x, ysize(3)").graph.size == (5, 3)
    assert drawn("graph display").graph.size == (5, 3)
    assert drawn("set graph_width\nset graph_height\nline x x").graph.size == (6.5, 4)


def test_svg(drawn):
    figure = drawn("set graph_format svg\nline x x")
    assert set(figure.bundle()) == {"text/plain", "image/svg+xml"}
    assert "<svg" in figure.bundle()["image/svg+xml"]
    assert "data:image/svg+xml;base64," in figure.html()


@pytest.mark.parametrize("line", ["graph_format gif", "graph_width 0", "graph_height tall"])
def test_a_bad_setting_is_refused(session, line):
    with pytest.raises(LiminaError):
        session.run(f"set {line}")
