import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from limina import Session

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture
def session():
    return Session()


@pytest.fixture(scope="session")
def shared_data():
    """The folder of reference data files, which are not ours to distribute."""
    if not SHARED_DATA.is_dir():
        reason = "the reference data are not in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED_DATA
