import sys

import pandas as pd
import polars as pl
import pytest

import lagcut


@pytest.mark.parametrize("name", ["river", "cohort"])
def test_without_pandas_an_example_is_a_table_that_others_read(name, monkeypatch):
    frame = lagcut.example(name)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pandas", None)
        table = lagcut.example(name)
    assert isinstance(table, lagcut.Table)
    assert str(frame["date"][0].date()) in repr(table)
    read = pl.DataFrame(table)
    assert read["date"].dtype == pl.Date
    pd.testing.assert_frame_equal(read.to_pandas(), frame, check_dtype=False)


@pytest.mark.parametrize("name", [None, 1, b"river"])
def test_a_name_is_a_string(name):
    with pytest.raises(lagcut.InputError, match="name must be a string"):
        lagcut.example(name)
