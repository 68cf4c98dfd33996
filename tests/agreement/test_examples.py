"""The example tables, in all three languages."""

import numpy as np
import pytest

import lagcut


def as_numbers(column):
    if column.dtype.kind == "M":
        return column.to_numpy("datetime64[D]").astype(float)
    return column if column.dtype.kind in "if" else [sum(word.encode()) for word in column]


@pytest.mark.parametrize("name", ["river", "city", "shops", "chicks", "cohort"])
def test_an_example_is_the_same_to_the_last_bit(name, in_r, in_c):
    table = lagcut.example(name)
    assert table["date"].dtype.kind == "M"
    for other in (in_r("example", name), in_c("example", name)):
        assert list(other) == list(table)
        for column, values in other.items():
            np.testing.assert_array_equal(values, as_numbers(table[column]), column)


def test_an_unknown_example_lists_the_five(in_r, in_c):
    with pytest.raises(lagcut.InputError, match=r"river.*city.*shops.*chicks.*cohort") as raised:
        lagcut.example("lake")
    assert in_r("example", "lake") == in_c("example", "lake") == {"error": str(raised.value)}
