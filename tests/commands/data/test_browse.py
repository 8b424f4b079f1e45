import numpy as np
import pandas as pd


def test_browse_shows_the_rows_asked_for_as_text(session):
    session.data = pd.DataFrame({"x": [5, 6, 7], "s": ["a", "<b>", "c"], "z": 0})
    session.run('label define six 6 "six"\nlabel values x six')
    log = session.run("browse x s if x > 5")
    assert log.tables[0].to_frame().to_numpy().tolist() == [["six", "<b>"], [7, "c"]]
    assert log.text().endswith("2 observations, 2 variables.")
    assert "&lt;b&gt;" in log.html()
    assert "six" not in session.run("browse, nolabel").text()
    assert session.run("browse if x > 7").text() == "(no observations)"


def test_browse_says_what_it_leaves_out(session):
    session.run("set obs 1000000\ngenerate long x = _n")
    html = session.run("browse in 999001/l").html()
    assert ">999500<" in html and ">999501<" not in html
    assert "The first 500 of 1,000 observations, 1 variable; use if or in" in html
    session.data = pd.DataFrame(np.zeros((60, 300)))
    assert "first 50 of 60 observations, the first 200 of 300 var" in session.run("browse").html()
