"""The tables and the plot that Python shows are those of the commands."""

import subprocess
import sys

import pytest

from limina.commands.after.estimates.last_margins import last_margins
from limina.reports.etable import side_by_side
from limina.reports.fit_table import fit_table
from limina.reports.margins_plot import margins_figure
from limina.session import Session


@pytest.fixture
def session():
    session = Session()
    session.run("sysuse nlswork\nkeep in 1/500\nrecode race (3 = 2)")
    return session


def test_the_reports_import_no_command():
    code = (
        "import sys, limina.reports.etable, limina.reports.margins_plot\n"
        "assert 'limina.commands' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_fit_table_is_the_one_that_the_command_shows(session):
    shown = session.run("tobit ln_wage age i.race, ul(1.96) vce(cluster idcode)").text()
    table = fit_table(session._state.fit).text()
    assert "clusters in idcode" in table
    assert table in shown


def test_fits_side_by_side_are_the_default_etable(session):
    session.run("generate x = age\nregress ln_wage x\nestimates store linear")
    session.run("tobit ln_wage x, ul(1.96)\nestimates store censored")
    fits = list(session._state.estimates.values())
    assert side_by_side(fits).text() in session.run("etable, estimates(linear censored)").text()
    named = session.run("etable, estimates(linear censored) column(estimates)").text()
    assert side_by_side(fits, ["linear", "censored"]).text() in named
    with pytest.raises(ValueError, match="2 fits, but 1 names"):
        side_by_side(fits, ["linear"])


@pytest.mark.parametrize("margins", ["margins race, at(age=(20 30))", "margins, dydx(*)"])
def test_a_figure_of_margins_is_the_default_marginsplot(session, margins):
    session.run(f"tobit ln_wage age i.race, ul(1.96)\n{margins}\nmarginsplot")
    figure = margins_figure(last_margins(session._state), session._state.data)
    assert repr(figure.graph) == repr(session._state.graphs["Graph"].graph)
