import io
import pickle

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import lagcut


@pytest.fixture(scope="module")
def table(curves):
    X, y, lags = curves
    return pa.table({"pm": y} | {f"{lag:g}": X[:, j] for j, lag in enumerate(lags)})


@pytest.fixture(scope="module")
def folder(table, tmp_path_factory):
    path = tmp_path_factory.mktemp("parquet")
    for start in range(0, len(table), 50):
        pq.write_table(table.slice(start, 50), path / f"{start:03}.parquet", row_group_size=20)
    return path


SOURCES = {
    "data set": lambda table, folder: ds.dataset(folder),
    "scanner": lambda table, folder: ds.dataset(folder).scanner(),
    "reader": lambda table, folder: table.to_reader(7),
    "duckdb": lambda table, folder: duckdb.connect().read_parquet(f"{folder}/*.parquet"),
    "polars": lambda table, folder: pl.scan_parquet(folder),
    "batches": lambda table, folder: iter(table.to_batches(13)),
    "list": lambda table, folder: table.to_batches(13),
    "csv chunks": lambda table, folder: pd.read_csv(
        io.StringIO(table.to_pandas().to_csv(index=False)), chunksize=50
    ),
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_stream_equals_the_data_in_memory(table, folder, fitted, same, source):
    fit = lagcut.fit(SOURCES[source](table, folder), y="pm")
    same(fit, fitted, 1e-6)
    for data in (table, SOURCES[source](table, folder)):
        np.testing.assert_allclose(fit.predict(data), fitted.fitted_values, atol=1e-6)


def test_a_stream_may_hold_lists_and_text(curves, same):
    X, y, lags = curves
    site = np.repeat(list("cab"), 40)
    rows = pa.table({"y": y, "accel": X.tolist(), "site": site})
    query = duckdb.connect().from_arrow(rows)
    fit = lagcut.fit(query, x="accel", lags=lags, covariates=["site"])
    same(fit, lagcut.fit(X, y, lags, covariates=site), 1e-6)
    np.testing.assert_allclose(fit.predict(rows), fit.predict(X, site))


def test_a_generator_may_refill_its_arrays(curves, fitted, same):
    X, y, lags = curves

    def pairs():
        block, response = np.empty((10, X.shape[1])), np.empty(10)
        for start in range(0, len(X), 10):
            block[:], response[:] = X[start : start + 10], y[start : start + 10]
            yield block, response

    same(lagcut.fit(pairs(), lags=lags), fitted, 1e-6)


def test_pairs_may_differ_in_dtype_and_order(curves, same):
    X, y, lags = np.round(curves[0] * 10), np.round(curves[1] * 99), curves[2]
    pairs = [(X[:60].astype(int), y[:60].astype(int)), (np.asfortranarray(X[60:]), y[60:])]
    same(lagcut.fit(iter([*pairs, (X[:0], y[:0])]), lags=lags), lagcut.fit(X, y, lags), 1e-6)


def test_a_series_reaches_across_batches(series, same):
    options = {"y": "flow", "x": "rain", "max_lag": 12, "time": "date", "covariates": "kind"}
    chunks = (series.iloc[start : start + 9] for start in range(0, len(series), 9))
    same(lagcut.fit_series(chunks, **options), lagcut.fit_series(series, **options), 1e-6)


class DiskError(Exception):
    pass


@pytest.mark.parametrize("error", [DiskError("sector 9"), KeyboardInterrupt(), SystemExit(3)])
@pytest.mark.parametrize("good", [0, 2])
def test_a_generators_exception_comes_back_as_itself(curves, error, good):
    def pairs():
        yield from [curves[:2]] * good
        raise error

    with pytest.raises(type(error)) as caught:
        lagcut.fit(pairs())
    assert caught.value is error


def test_so_does_that_of_a_generator_behind_a_reader(table):
    def batches():
        yield from table.to_batches(50)
        raise DiskError

    with pytest.raises(DiskError):
        lagcut.fit(pa.RecordBatchReader.from_batches(table.schema, batches()), y="pm")


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        (lambda X, y: [], {}, "no batches"),
        (lambda X, y: [X], {}, r"table or an \(X, y\) pair"),
        (lambda X, y: [(X, y), (X[:, 1:], y)], {}, '"x" changes'),
        (lambda X, y: [(X, y)], {"weights": np.ones(120)}, "weights must name a column"),
        (lambda X, y: [(X, y)], {"bootstrap": 10}, "stream"),
        (lambda X, y: [(X, y), (X * np.nan, y)], {}, "row 121"),
    ],
)
def test_bad_streams_are_refused(curves, parts, options, message):
    with pytest.raises(lagcut.InputError, match=message):
        lagcut.fit(iter(parts(*curves[:2])), **options)


def test_moments_add_and_pickle(curves, fitted, same):
    X, y, lags = curves
    parts = [pickle.dumps(lagcut.moments(X[i::3], y[i::3], lags=lags)) for i in range(3)]
    total = sum(map(pickle.loads, parts))
    same(lagcut.fit(total), fitted, 1e-6)
    same(lagcut.fit(total, method="average"), lagcut.fit(*curves, method="average"), 1e-6)


def test_moments_of_different_requests_do_not_add(curves):
    X, y, lags = curves
    with pytest.raises(lagcut.InputError, match="lags"):
        lagcut.moments(X, y, lags) + lagcut.moments(X, y, 2 * lags)
    with pytest.raises(TypeError):
        lagcut.moments(X, y, lags) + 1


def test_moments_take_no_more_data(curves):
    with pytest.raises(lagcut.InputError, match="y describes the rows"):
        lagcut.fit(lagcut.moments(*curves), curves[1])


def test_a_table_that_is_also_an_array_is_a_stream(table, curves, fitted, same):
    class Both:
        def __init__(self, rows):
            self.__arrow_c_stream__ = rows.__arrow_c_stream__
            self.__array__ = lambda *_, **__: rows.to_pandas().to_numpy()

    fit = lagcut.fit(Both(table), y="pm")
    same(fit, fitted, 1e-6)
    np.testing.assert_allclose(fit.predict(Both(table)), fitted.fitted_values, atol=1e-6)
    lags_only = Both(table.drop_columns("pm"))
    same(lagcut.fit(lags_only, *curves[1:]), fitted)
    np.testing.assert_allclose(fitted.predict(lags_only), fitted.fitted_values)


def test_a_polars_that_cannot_collect_batches(table, fitted, same, monkeypatch):
    monkeypatch.delattr(pl.LazyFrame, "collect_batches", raising=False)
    same(lagcut.fit(pl.from_arrow(table).lazy(), y="pm"), fitted, 1e-6)


@pytest.mark.parametrize("hold", [lambda d: d, lambda d: d.lazy()])
def test_a_sliced_polars_array_with_null_rows(curves, same, hold):
    X, y, lags = curves
    rows = [None if i % 10 == 3 else row for i, row in enumerate(X.tolist())]
    frame = pl.DataFrame({"x": pl.Series(rows, dtype=pl.Array(pl.Float64, 21)), "y": y})
    kept = [i for i in range(7, 100) if rows[i]]
    fit = lagcut.fit(hold(frame[7:100]), "y", lags, missing="drop")
    same(fit, lagcut.fit(X[kept], y[kept], lags), 1e-6)
