"""Fixtures for the commands that work on several stored fits."""

import pytest

from limina import Session
from tests.saved.models import session_with, simulated


@pytest.fixture(scope="module")
def stored_state():
    session = session_with(simulated())
    session.run("""
        label variable x "Dose"
        label variable y "Response"
        label variable a "Arm"
        label define arms 1 "Placebo" 2 "Low" 3 "High"
        label values a arms
        regress y x i.a
        estimates store ols
        poisson n z x twice
        estimates store counts
        tobit y x z, ll(0)
        estimates title: Censored at 0
        estimates store cut
    """)
    return session._state


@pytest.fixture
def session(stored_state, tmp_path, monkeypatch):
    """A session with three stored fits, of which the last is active, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    session = Session()
    session._state.data, session._state.fit = stored_state.data, stored_state.fit
    session._state.estimates = dict(stored_state.estimates)
    return session
