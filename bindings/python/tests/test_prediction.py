import numpy as np
import pandas as pd
import polars as pl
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
