from types import SimpleNamespace

from limina.core.matrix import Matrix

RESULTS = {"cmd": "tobit", "N": 74.0, "b": Matrix.of([1, 2, 3]), "mean": 456229 / 74}


def test_return_list(session):
    session._state.r = RESULTS
    assert session.run("return list").text().splitlines() == [
        "scalars:",
        "                  r(N) =  74",
        "               r(mean) =  6165.256756756757",
        "",
        "macros:",
        '                r(cmd) : "tobit"',
        "",
        "matrices:",
        "                  r(b) :  1 x 3",
    ]
    assert (
        session.run("display \"`r(cmd)' `r(N)' `r(b)'\", r(b)[1, 2]").text() == "tobit 74 matrix 2"
    )


def test_ereturn_list_names_the_sample(session, monkeypatch):
    monkeypatch.setattr("limina.reports.stored_results.stored_results", lambda fit: fit.results)
    session._state.fit = SimpleNamespace(results=RESULTS, command="")
    lines = [line.strip() for line in session.run("eret li").text().splitlines()]
    assert "e(N) =  74" in lines
    assert lines[-2:] == ["functions:", "e(sample)"]


def test_no_results_give_no_output(session):
    assert session.run("return list\nereturn list").text() == ""
