import pytest

from tests.support import session_with


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def saved():
    """Save these columns as a .dta file, after running some commands on them."""

    def save(name, commands="", **columns):
        session_with(**columns).run(f"{commands}\nsave {name}, replace")

    return save
