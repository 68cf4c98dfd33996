"""The dates that go to the engine when rows are taken for steps, and an index as the time."""

import dask.dataframe as dd
import duckdb
import nanoarrow as na
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import lagcut
from lagcut._fitting import _open

SERIES = {"y": "flow", "x": "rain", "max_lag": 12}


def sent(data, **options):
    """Return the request's dates, having checked that the engine gets those columns."""
    source, keys, _ = _open(data, SERIES | options, dated=True)
    batches = na.c_array_stream(source) if hasattr(source, "__arrow_c_stream__") else None
    schema = next(source).schema if batches is None else batches.get_schema()
    assert set(keys.get("dates", ())) <= {field.name for field in schema.children}
    return keys.get("dates")


def unnamed(d):
    return d.set_index("date").rename_axis(None)


FORMS = {
    "timestamps": (lambda d: d, ["date"]),
    "text": (lambda d: d.assign(date=d["date"].astype(str)), ["date"]),
    "dates": (lambda d: d.assign(date=d["date"].dt.date), ["date"]),
    "other text": (lambda d: d.assign(date=d["date"].dt.strftime("%d/%m/%Y")), None),
    "index": (unnamed, ["index"]),
    "periods": (lambda d: d.set_index("date").to_period("D"), ["date"]),
    "a level": (lambda d: d.set_index(["kind", "date"]), ["date"]),
    "a clash": (lambda d: unnamed(d).assign(index=1), ["index_"]),
    "series": (lambda d: dict(unnamed(d).items()), ["index"]),
    "spare entries": (lambda d: dict(d.items()) | {"a": d["date"][:9], "b": 3, "c": {}}, ["date"]),
    "many": (lambda d: d.assign(**dict.fromkeys("abcdefghi", d["date"])), ["date", *"abcdefg"]),
    "pyarrow": (pa.table, ["date"]),
    "polars": (pl.from_pandas, ["date"]),
    "lazy": (lambda d: pl.from_pandas(d).lazy(), ["date"]),
    "data set": (lambda d: ds.dataset(pa.table(d)), ["date"]),
    "duckdb": (lambda d: duckdb.connect().from_df(d), ["date"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_spare_dates_are_sent(series, form):
    hold, expected = FORMS[form]
    assert sent(hold(series)) == expected


def test_only_where_rows_are_steps(series):
    assert sent(series, time="date") is None
    curves = {"x": ["rain", "temp"], "max_lag": None}
    assert [sent(series, **curves, ar=ar) for ar in (None, 0, 1)] == [None, None, ["date"]]


def test_an_index_is_the_time_by_the_name_it_is_sent_under(series, same):
    rows = series.drop(index=[50, 51])[::-1]
    expected = lagcut.fit_series(rows, **SERIES, time="date")
    for form in ("index", "a clash", "series", "periods"):
        data, (name,) = FORMS[form][0](rows), FORMS[form][1]
        fit = lagcut.fit_series(data, **SERIES, time=name)
        same(fit, expected)
        np.testing.assert_allclose(fit.predict(data), expected.fitted_values)
    frame = unnamed(rows)
    same(lagcut.fit_series(frame["rain"], frame["flow"], None, 12, time="index"), expected)
    same(lagcut.fit_series(dd.from_pandas(frame, 2), **SERIES, time="index"), expected, 1e-6)
