import pytest

from limina import Session
from tests.commands.models.bayes.samples import simulated, two_chains


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = Session()
    session.data = simulated()
    return session


@pytest.fixture
def sampled(session):
    """After two chains of 200 draws from a model with a random intercept."""
    session._state.data, session._state.fit = two_chains()
    return session
