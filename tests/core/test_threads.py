"""Blocks of rows on threads."""

import numpy as np
import pytest

from limina.core import threads


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(threads, "BLOCK_ROWS", 4)
    monkeypatch.setenv("LIMINA_THREADS", "2")


@pytest.mark.parametrize("size", [0, 1, 4, 5, 23])
def test_blocks_cover_the_rows_once_and_in_order(size):
    rows = np.arange(size)
    assert np.concatenate(threads.map_rows(rows.__getitem__, size)).tolist() == rows.tolist()
    assert threads.sum_rows(lambda own: rows[own].sum(), size) == size * (size - 1) / 2


def test_a_block_may_have_blocks_of_its_own():
    def count(_):
        return threads.sum_rows(lambda own: own.stop - own.start, 10)

    assert threads.sum_rows(count, 8) == 20
