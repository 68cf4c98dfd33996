import io
import tracemalloc
import weakref
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcut


def unaligned(X):
    store = np.empty(X.nbytes + 1, np.uint8)[1:].view(float).reshape(X.shape)
    store[:] = X
    return store


def by_lag(X):
    return {f"{j / 20:g}": X[:, j] for j in range(X.shape[1])}


MATRICES = {
    "fortran": np.asfortranarray,
    "fortran rows": lambda X: np.asfortranarray(np.vstack([X, X]))[: len(X)],
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "reversed": lambda X: X[::-1].copy()[::-1],
    "unaligned": unaligned,
    "read-only": lambda X: np.frombuffer(X.tobytes()).reshape(X.shape),
    "list": np.ndarray.tolist,
    "list of rows": list,
    "masked": np.ma.array,
    "pandas": pd.DataFrame,
    "pandas cells": lambda X: pd.Series(list(X)),
    "pandas nullable": lambda X: pd.DataFrame(X).astype("Float64"),
    "pandas arrow": lambda X: pd.DataFrame(X).astype("double[pyarrow]"),
    "polars": lambda X: pl.DataFrame(X, orient="row"),
    "polars array": pl.Series,
    "pyarrow": lambda X: pa.table(by_lag(X)),
    "pyarrow batch": lambda X: pa.record_batch(by_lag(X)),
    "pyarrow list": lambda X: pa.array(X.tolist()),
    "pyarrow chunks": lambda X: pa.chunked_array([X[:7].tolist(), X[7:].tolist()]),
    "dict of lags": by_lag,
} | {
    dtype: lambda X, dtype=dtype: X.astype(dtype)
    for dtype in ("float16", "float32", "longdouble", ">f8", "int8", "uint16", "int64", "object")
}

VECTORS = {
    "list": np.ndarray.tolist,
    "tuple": tuple,
    "strided": lambda y: np.repeat(y, 2)[::2],
    "column": lambda y: y[:, None],
    "big-endian": lambda y: y.astype(">i4"),
    "half": lambda y: y.astype("float16"),
    "decimal": lambda y: [Decimal(v) for v in y],
    "pandas": pd.Series,
    "pandas frame": pd.DataFrame,
    "pandas nullable": lambda y: pd.Series(y).astype("Int32"),
    "polars": pl.Series,
    "pyarrow slice": lambda y: pa.array(np.append(0, y))[1:],
    "pyarrow chunks": lambda y: pa.chunked_array([y[:50], y[50:]]),
}


@pytest.fixture(scope="module")
def whole(curves):
    """Small whole numbers, which every dtype holds exactly."""
    X, y, lags = np.round(curves[0] * 10) + 50, np.round(curves[1] * 300), curves[2]
    return X, y, lags, lagcut.fit(X, y, lags)


@pytest.mark.parametrize("form", MATRICES)
def test_every_form_of_curves_gives_one_fit(whole, same, form):
    X, y, lags, expected = whole
    fit = lagcut.fit(MATRICES[form](X), y, lags)
    same(fit, expected)
    for predicted in (fit.fitted_values, fit.predict(X), expected.predict(MATRICES[form](X))):
        np.testing.assert_allclose(predicted, expected.fitted_values, atol=1e-6)


@pytest.mark.parametrize("form", VECTORS)
def test_every_form_of_response_gives_one_fit(whole, same, form):
    X, y, lags, expected = whole
    fit = lagcut.fit(X, VECTORS[form](y), lags)
    same(fit, expected)
    np.testing.assert_allclose(fit.residuals, expected.residuals, atol=1e-6)


@pytest.mark.parametrize(
    "blank",
    [
        lambda X: np.ma.array(np.nan_to_num(X).astype(int), mask=np.isnan(X)),
        lambda X: list(np.ma.array(np.nan_to_num(X), mask=np.isnan(X))),
        lambda X: np.where(np.isnan(X), None, X).tolist(),
        lambda X: pd.DataFrame(X).astype("Int64"),
        lambda X: pd.DataFrame(X).astype("Int64").astype(object),
        lambda X: pl.DataFrame(X, orient="row").fill_nan(None).cast(pl.Int32),
    ],
)
def test_every_mark_of_a_missing_value_is_seen(whole, same, blank):
    X, y, lags, _ = whole
    X = X.copy()
    X[16, 9] = np.nan
    with pytest.raises(lagcut.InputError, match=r"row 17 at lag 0\.45"):
        lagcut.fit(blank(X), y, lags)
    fit = lagcut.fit(blank(X), y, lags, missing="drop")
    same(fit, lagcut.fit(np.delete(X, 16, 0), np.delete(y, 16), lags))
    assert np.flatnonzero(np.isnan(fit.residuals)).tolist() == [16]


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_numeric_column_names_are_the_lags(curves, fitted, same, table):
    X, y, _ = curves
    same(lagcut.fit(table(by_lag(X)), y), fitted)
    fit = lagcut.fit(table({"pm": y} | by_lag(X)), "pm")
    same(fit, fitted)
    shuffled = table(dict(reversed(by_lag(X).items())) | {"pm": y, "note": y})
    np.testing.assert_allclose(fit.predict(shuffled), fitted.fitted_values, atol=1e-9)


def test_a_missing_lag_is_named(curves):
    frame = pd.DataFrame(by_lag(curves[0]))
    with pytest.raises(lagcut.InputError, match=r"0\.35"):
        lagcut.fit(frame, curves[1]).predict(frame.drop(columns="0.35"))


def test_default_column_labels_are_not_names(curves):
    X, y, _ = curves
    fit = lagcut.fit(pd.DataFrame(by_lag(X)), y)
    np.testing.assert_allclose(fit.predict(pd.DataFrame(X)), fit.fitted_values)


@pytest.mark.parametrize(
    "row",
    [
        lambda frame: frame.to_numpy()[3],
        lambda frame: frame.to_numpy()[3].tolist(),
        lambda frame: frame.iloc[3],
        lambda frame: frame.iloc[[3]],
        lambda frame: frame.iloc[3].to_dict(),
    ],
)
def test_one_row_can_be_predicted(curves, row):
    frame = pd.DataFrame(by_lag(curves[0]))
    fit = lagcut.fit(frame, curves[1])
    np.testing.assert_allclose(fit.predict(row(frame)), fit.fitted_values[[3]])


def test_no_rows_give_no_predictions(curves, fitted):
    assert fitted.predict(curves[0][:0]).shape == (0,)


def test_a_saved_index_is_not_taken_for_a_lag(curves):
    text = pd.DataFrame({"pm": curves[1]} | by_lag(curves[0])).to_csv()
    for read in (pd.read_csv, pl.read_csv):
        with pytest.raises(lagcut.InputError, match="index_col"):
            lagcut.fit(read(io.StringIO(text)), "pm")


def test_trailing_separators_change_nothing(curves, fitted, same):
    text = pd.DataFrame({"pm": curves[1]} | by_lag(curves[0])).to_csv(index=False)
    same(lagcut.fit(pd.read_csv(io.StringIO(text.replace("\n", ",,\n"))), "pm"), fitted)


def test_text_in_a_curve_is_never_parsed(curves):
    frame = pd.DataFrame(by_lag(curves[0])).astype(object)
    frame.loc[5, "0.1"] = "n/a"
    with pytest.raises(lagcut.InputError, match=r"0\.1.*n/a"):
        lagcut.fit(frame, curves[1])


def test_repeated_column_names_are_refused(curves):
    frame = pd.DataFrame(curves[0], columns=["a"] * 21)
    with pytest.raises(lagcut.InputError, match='21 columns named "a"'):
        lagcut.fit(frame, curves[1])


def test_pandas_rows_in_different_orders_warn(curves):
    with pytest.warns(lagcut.LagcutWarning, match="different orders"):
        lagcut.fit(pd.DataFrame(curves[0]), pd.Series(curves[1]).sort_values())


@pytest.mark.parametrize(
    ("dtype", "order", "share"),
    [("f8", "C", 0.01), ("f8", "F", 0.01), ("f4", "C", 0.01), ("f4", "F", 0.01), ("i4", "C", 0.5)],
)
def test_large_input_is_not_copied(same, dtype, order, share):
    rng = np.random.default_rng(0)
    base = rng.integers(0, 100, (400_000, 24))
    y = base[:, :6] @ np.linspace(1, 0, 6) + rng.normal(size=len(base))
    X, expected = base.astype(dtype, order=order), lagcut.fit(base.astype(float), y)
    tracemalloc.start()
    fit = lagcut.fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < share * base.nbytes
    same(fit, expected, 1e-6)
    np.testing.assert_allclose(fit.fitted_values, expected.predict(base), rtol=1e-6)


def test_a_large_fit_notices_that_its_array_was_reused():
    X, y, lags = lagcut.simulate(n=100_001, points=5)
    fit = lagcut.fit(X, y, lags)
    X *= 2
    with pytest.raises(lagcut.InputError, match="changed since the fit"):
        _ = fit.residuals


def test_a_small_fit_lets_go_of_its_data(curves):
    X = curves[0].copy()
    fit, alive = lagcut.fit(X, *curves[1:]), weakref.ref(X)
    del X
    assert alive() is None
    assert np.isfinite(fit.residuals).all()


def test_pandas_needs_no_pyarrow(python):
    python("""
        import sys
        sys.modules["pyarrow"] = None
        import lagcut, numpy as np, pandas as pd
        x, noise = np.random.default_rng(0).normal(size=(2, 90))
        frame = pd.DataFrame({"x": x, "y": x + noise, "g": list("abc") * 30})
        frame["t"] = pd.date_range("2020", periods=90).strftime("%Y-%m-%d")
        fit = lagcut.fit_series(frame, "y", "x", 4, time="t", covariates="g")
        assert len(fit.table("covariates").to_pandas()) == 3
    """)


@pytest.mark.parametrize("role", ["y", "weights", "covariates"])
def test_a_column_with_a_role_is_not_quietly_a_lag_too(curves, role):
    X, y, _ = curves
    frame = pd.DataFrame(X).add_prefix("lag").assign(pm=y**2 + 9)
    values = frame[["pm"]] if role == "covariates" else frame["pm"]
    with pytest.warns(lagcut.LagcutWarning, match=f'{role} is given as values named "pm"'):
        lagcut.fit(frame, **{"y": y} | {role: values})


STRAYS = {
    "2 levels": lambda X: pd.concat({"a": pd.DataFrame(X), "b": pd.DataFrame(X)}, axis=1),
    "__index_level_0__": lambda X: pa.table(pd.DataFrame(X, [*range(119), 500]).add_prefix("l")),
    '2 columns named "a"': lambda X: pa.record_batch(list(X.T[:4].copy()), names=list("abca")),
    '2 columns named "1"': lambda X: {1: X, "1": X},
    '"id" a single value': lambda X: pd.DataFrame({"id": range(len(X)), "accel": list(X)}),
}


@pytest.mark.parametrize("message", STRAYS)
def test_columns_that_are_not_one_curve_are_refused(curves, message):
    with pytest.raises(lagcut.InputError, match=message):
        lagcut.fit(STRAYS[message](curves[0]), curves[1])


@pytest.mark.parametrize("role", ["y", "weights", "covariates"])
@pytest.mark.parametrize(
    "encode",
    [
        lambda v: pa.RunEndEncodedArray.from_arrays(np.arange(1, len(v) + 1), v),
        lambda v: pa.UnionArray.from_sparse(pa.array([0] * len(v), pa.int8()), [pa.array(v)]),
    ],
)
def test_unusual_arrow_layouts_are_refused_by_name(curves, role, encode):
    X, y, lags = curves
    with pytest.raises(lagcut.InputError, match=f"{role} has type .*decode"):
        lagcut.fit(X, lags=lags, **{"y": y} | {role: encode(y**2)})


def test_a_series_past_the_limit_is_refused_before_it_is_copied():
    ones = np.broadcast_to(1.0, 2**30 + 1)
    with pytest.raises(lagcut.InputError, match=f"at most .* rows, but has {len(ones)}"):
        lagcut.fit_series({"x": ones, "y": ones}, "y", "x", 3)
