"""Fixtures for the commands that follow a fit."""

import pytest

from tests.commands.sines import drawn, normal


@pytest.fixture
def panel():
    session = drawn(200, id="ceil(_n/5)", y=f"max(0, 1 + .5*x + .7*{normal('id', 5)} + e)")
    session.run("xtset id")
    return session
