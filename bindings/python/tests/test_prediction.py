import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcut


def integral(fit, X):
    """The prediction of a fit without covariates, by the trapezoid rule."""
    heights = X * fit.slope()
    return fit.intercept + (heights[..., 1:] + heights[..., :-1]) @ np.diff(fit.lags) / 2


def test_x_says_where_the_curve_is(curves, fitted):
    X = curves[0]
    cells = pd.DataFrame({"x": list(0 * X), "new": list(X)})
    np.testing.assert_allclose(fitted.predict(cells, x="new"), integral(fitted, X))
    wide = pd.DataFrame(np.hstack([0 * X, X])).add_prefix("c")
    np.testing.assert_allclose(fitted.predict(wide, x=wide.columns[21:]), integral(fitted, X))


@pytest.mark.parametrize("form", ["dict", "list", "values"])
def test_x_says_where_a_series_is(series, form):
    fit = lagcut.fit_series(series, "flow", ["rain", "temp"], 12)
    x = {"dict": {"rain": "zero"}, "list": ["zero", "temp"], "values": {"rain": np.zeros(600)}}
    expected = fit.intercept + np.convolve(series["temp"], fit["temp"].slope(), "valid")
    np.testing.assert_allclose(fit.predict(series.assign(zero=0), x=x[form])[12:], expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"x": "new"}, '"new"'), ({"x": {"b": "x"}}, 'names "b"'), ({"curves": "x"}, "unknown")],
)
def test_no_argument_is_ignored(curves, fitted, options, message):
    with pytest.raises(lagcut.InputError, match=message):
        fitted.predict(pl.DataFrame({"x": curves[0]}), **options)


@pytest.mark.parametrize("role", ["x", "offset", "covariates"])
def test_a_transformed_column_is_not_replaced_by_the_raw_one(series, role):
    logged = np.log(series[["rain"] if role == "x" else ["temp"]] + 9)
    given = {role: logged if role == "covariates" else logged.iloc[:, 0]}
    fit = lagcut.fit_series(series, **{"y": "flow", "x": "rain", "max_lag": 12} | given)
    with pytest.raises(lagcut.InputError, match="lacks"):
        fit.predict(series)
    expected = (
        fit.intercept + np.convolve(given.get("x", series["rain"]), fit["rain"].slope())[:600]
    )
    if role != "x":
        effect = 1 if role == "offset" else fit.table("covariates")["estimate"][1]
        expected += effect * logged["temp"].to_numpy()
    np.testing.assert_allclose(fit.predict(series, **given)[12:], expected[12:])


def test_a_columns_own_values_keep_its_name(series):
    covariates = series[["temp", "kind"]].astype({"kind": "category"})
    fit = lagcut.fit_series(series, np.exp(series["flow"] / 9), "rain", 12, covariates=covariates)
    assert list(fit.table("covariates")["covariate"][1:]) == ["temp", "kind", "kind"]
    assert "fit of flow:" in fit.summary()


@pytest.fixture(scope="module")
def adjusted(curves):
    """A fit with covariates, and its predictions by hand at a load of 1 and site "b"."""
    X, y, lags = curves
    rng = np.random.default_rng(2)
    Z = pd.DataFrame({"load": rng.normal(size=len(y)), "site": rng.choice(list("ab"), len(y))})
    frame = pd.DataFrame(X, columns=lags)
    fit = lagcut.fit({"a": frame}, y + Z["load"], covariates=Z)
    return fit, frame, integral(fit, X) + fit.table("covariates")["estimate"][1:].sum()


ROWS = {
    "array": lambda row: row.to_numpy(),
    "pandas": lambda row: row,
    "pandas reversed": lambda row: row.iloc[::-1],
    "polars": lambda row: pl.Series(row.to_numpy()),
    "pyarrow": lambda row: pa.array(row.to_numpy()),
}


@pytest.mark.parametrize("form", ROWS)
@pytest.mark.parametrize("covariates", [[1.0, "b"], {"site": "b", "load": 1}])
def test_one_row_in_any_form(adjusted, form, covariates):
    fit, frame, expected = adjusted
    row = ROWS[form](frame.iloc[3])
    for data in (row, {"a": row}):
        np.testing.assert_allclose(fit.predict(data, covariates), expected[[3]])


@pytest.mark.parametrize("site", ["b", ["b"], pd.Series({"other": 1, "site": "b"})])
def test_one_row_with_one_covariate(curves, site):
    X, y, lags = curves
    fit = lagcut.fit(X, y, lags, covariates={"site": ["a", "b"] * 60})
    expected = integral(fit, X[[3]]) + fit.table("covariates")["estimate"][1]
    np.testing.assert_allclose(fit.predict(X[3], site), expected)


def test_a_single_value_stands_for_every_row(adjusted):
    fit, frame, expected = adjusted
    np.testing.assert_allclose(fit.predict(frame, {"load": 1, "site": "b"}), expected)


def test_values_are_not_reused_for_each_batch(curves, fitted):
    X = curves[0]
    with pytest.raises(lagcut.InputError, match="offset must name a column"):
        fitted.predict(iter([X[:60], X[60:]]), offset=np.arange(60))


def test_absent_weights_are_noticed_where_they_matter(curves):
    X, y, lags = curves
    fit = lagcut.fit(X, y, lags, weights=np.linspace(5, 9, len(y)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit.predict_interval(X)
        ones = fit.predict_interval(X, kind="observation", weights=1)
    with pytest.warns(lagcut.LagcutWarning, match="weight 1"):
        np.testing.assert_allclose(fit.predict_interval(X, kind="observation"), ones)


def test_a_stream_of_lags_does_not_serve_two_curves_with_their_names(curves):
    X, y, lags = curves
    frame = pd.DataFrame(X, columns=lags).rename(columns=str)
    fit = lagcut.fit({"a": frame, "b": frame[::-1].reset_index(drop=True)}, y)
    for data in (frame, pa.table(frame).to_reader()):
        with pytest.raises(lagcut.InputError, match='"a" and "b"'):
            fit.predict(data)
