"""The dates that go to the engine when rows are taken for steps, and an index as the time."""

import re
import warnings

import dask.dataframe as dd
import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import lagcut

SERIES = {"y": "flow", "x": "rain", "max_lag": 12}


def blamed(data, **options):
    """Return the column that the fit's order warning names, or None."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lagcut.LagcutWarning)
        fit = lagcut.fit(data, **SERIES | options)
    found = re.search(r'column "(\w+)" runs from newest', " ".join(fit.warnings))
    return found and found[1]


def unnamed(d):
    return d.set_index("date").rename_axis(None)


FORMS = {
    "timestamps": (lambda d: d, "date"),
    "text": (lambda d: d.assign(date=d["date"].astype(str)), "date"),
    "dates": (lambda d: d.assign(date=d["date"].dt.date), "date"),
    "day first": (lambda d: d.assign(date=d["date"].dt.strftime("%d/%m/%Y")), "date"),
    "labels": (lambda d: d.assign(date=d["date"].dt.strftime("lot %Y-%j")), None),
    "a stream of text": (lambda d: pa.table(d.astype({"date": str})).to_reader(), "date"),
    "index": (unnamed, "index"),
    "periods": (lambda d: d.set_index("date").to_period("D"), "date"),
    "a level": (lambda d: d.set_index(["kind", "date"]), "date"),
    "a clash": (lambda d: unnamed(d).assign(index=1), "index_"),
    "series": (lambda d: dict(unnamed(d).items()), "index"),
    "spare entries": (lambda d: dict(d.items()) | {"a": d["date"][:9], "b": 3, "c": {}}, "date"),
    "many": (lambda d: d.assign(**dict.fromkeys("abcdefghi", d["date"])), "date"),
    "pyarrow": (pa.table, "date"),
    "polars": (pl.from_pandas, "date"),
    "lazy": (lambda d: pl.from_pandas(d).lazy(), "date"),
    "data set": (lambda d: ds.dataset(pa.table(d)), "date"),
    "duckdb": (lambda d: duckdb.connect().from_df(d), "date"),
}


@pytest.mark.parametrize("form", FORMS)
def test_spare_dates_show_the_order(series, form):
    hold, expected = FORMS[form]
    assert blamed(hold(series[::-1])) == expected


def test_only_where_rows_are_steps(series):
    assert blamed(series[::-1], time="date") is None
    curves = {"x": ["rain", "temp"], "max_lag": None}
    assert [blamed(series[::-1], **curves, ar=ar) for ar in (None, 0, 1)] == [None, None, "date"]


def test_an_index_is_the_time_by_the_name_it_is_sent_under(series, same):
    rows = series.drop(index=[50, 51])[::-1]
    expected = lagcut.fit_series(rows, **SERIES, time="date")
    for form in ("index", "a clash", "series", "periods"):
        data, name = FORMS[form][0](rows), FORMS[form][1]
        fit = lagcut.fit_series(data, **SERIES, time=name)
        same(fit, expected)
        np.testing.assert_allclose(fit.predict(data), expected.fitted_values)
    frame = unnamed(rows)
    same(lagcut.fit_series(frame["rain"], frame["flow"], None, 12, time="index"), expected)
    same(lagcut.fit_series(dd.from_pandas(frame, 2), **SERIES, time="index"), expected, 1e-6)
