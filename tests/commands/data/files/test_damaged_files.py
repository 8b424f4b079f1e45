import io
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError
from tests.data.samples import everything, session_of


def corrupted(content, random):
    damaged = bytearray(content)
    damaged[random.randrange(len(content))] = random.choice(b'019Az<>"/\0\xff')
    return bytes(damaged[: random.choice([len(content), random.randrange(len(content))])])


def corrupted_within(content, random):
    """The workbook with a damaged sheet in a sound archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, corrupted(part, random) if "sheet1" in name else part)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("delimited", corrupted),
        ("parquet", corrupted),
        ("excel", corrupted),
        ("excel", corrupted_within),
    ],
)
def test_a_damaged_file_gives_data_or_a_clear_error(kind, damage):
    session = session_of(everything())
    session.run(f"export {kind} whole.tmp")
    content = Path("whole.tmp").read_bytes()

    @settings(max_examples=40)
    @given(st.randoms(use_true_random=False))
    def check(random):
        Path("damaged.tmp").write_bytes(damage(content, random))
        session.run("use sample, clear")
        try:
            session.run(f"import {kind} damaged.tmp")
        except LiminaError as error:
            assert error.code == 610
            assert list(session.data) == everything().names

    check()
