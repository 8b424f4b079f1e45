import numpy as np
import pytest

from limina.data.ordering import sort_order


@pytest.mark.parametrize("prefix", ["", "household-", "x" * 50])
@pytest.mark.parametrize("odd", ["", "é", "7\0", "7\0a"])
def test_many_distinct_strings_sort_as_python_sorts_them(prefix, odd):
    numbers = np.random.default_rng(1).permutation(3000)
    texts = [prefix + text for text in (odd, *map(str, numbers), "7")]
    expected = sorted(range(len(texts)), key=texts.__getitem__)
    assert sort_order([np.array(texts, object)]).tolist() == expected
