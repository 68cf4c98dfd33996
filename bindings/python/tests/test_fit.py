import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.interpolate import BSpline

import lagcut

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_recovers_the_true_slope_and_cutoff():
    X, y, lags = lagcut.simulate(scenario=2, n=2000, seed=3)
    fit = lagcut.fit(X, y, lags=lags)
    truth = np.sin(2 * np.pi * lags) * (lags < 0.5)
    lower, upper = fit.cutoff_interval()
    assert lower <= 0.5 <= upper
    assert np.mean((fit.slope() - truth) ** 2) < 0.005
    assert not fit.slope()[lags > fit.cutoff].any()
    assert (fit.nobs, fit.converged, fit.ar.size) == (2000, True, 0)


def test_simulation_depends_on_the_seed_alone():
    X, y, lags = lagcut.simulate(n=7, seed=5)
    assert (X.shape, y.shape) == ((7, 101), (7,))
    np.testing.assert_allclose(lags, np.linspace(0, 1, 101), atol=1e-15)
    np.testing.assert_array_equal(X, lagcut.simulate(n=7, seed=5)[0])
    assert not np.array_equal(X, lagcut.simulate(n=7, seed=6)[0])


def test_prediction_is_the_trapezoid_rule(curves, fitted):
    X, y, lags = curves
    products = X * fitted.slope()
    expected = fitted.intercept + (products[:, 1:] + products[:, :-1]) @ np.diff(lags) / 2
    np.testing.assert_allclose(fitted.predict(X), expected, atol=1e-12)
    np.testing.assert_allclose(fitted.fitted_values, expected, atol=1e-12)
    np.testing.assert_allclose(fitted.residuals, y - expected, atol=1e-12)


def test_knots_and_coefficients_rebuild_the_slope(fitted):
    knots = np.pad(fitted.knots, 3, mode="edge")
    t = np.linspace(0, 1, 57)
    expected = BSpline(knots, fitted.coefficients, 3)(t)
    np.testing.assert_allclose(fitted.slope(t), expected, atol=1e-12)


@pytest.mark.parametrize("t", [0.2, [0.2], [], [[0.1, 0.2], [0.3, 0.4]]])
def test_slope_has_the_shape_of_t(fitted, t):
    assert fitted.slope(t).shape == fitted.band(t)[0].shape == np.shape(t)


def test_descending_lags_give_the_same_model(curves, fitted):
    X, y, lags = curves
    np.testing.assert_allclose(
        lagcut.fit(X[:, ::-1], y, lags=lags[::-1]).slope(), fitted.slope()[::-1], atol=1e-8
    )


@pytest.mark.parametrize("name", ["slope", "cutoff", "tuning", "covariates", "warnings", "model"])
def test_tables_read_alike_everywhere(fitted, name):
    table = fitted.table(name)
    frame, arrow = table.to_pandas(), pa.table(table)
    assert list(frame.columns) == arrow.column_names == pl.DataFrame(table).columns
    assert len(table) == len(frame) == len(arrow)
    for column in table.columns:
        np.testing.assert_array_equal(arrow[column].to_numpy(), table[column])
    assert repr(table).split()[: len(table.columns)] == table.columns


def test_results_cannot_be_changed_from_outside(fitted):
    for read in (lambda: fitted.coefficients, lambda: fitted.fitted_values, fitted.slope):
        before = read().copy()
        read()[:] = 0
        np.testing.assert_array_equal(read(), before)


def test_noise_warns_at_the_callers_line(curves):
    X, _, lags = curves
    with pytest.warns(lagcut.LagcutWarning, match="no evidence") as caught:
        fit = lagcut.fit(X, np.random.default_rng(0).normal(size=len(X)), lags=lags)
    assert caught[0].filename == __file__
    assert fit.cutoff == 0
    assert fit.warnings == tuple(str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lags": np.arange(20)}, "lags has 20 values"),
        ({"lags": np.zeros(21)}, "lags"),
        ({"lags": np.full(21, np.nan)}, "NaN"),
        ({"y": np.ones(120)}, "y must vary"),
        ({"y": np.ones(119)}, "y has 119 values"),
        ({"y": np.ones((120, 2))}, r"y must have one value a row.*\(120, 2\)"),
        ({"y": None}, "y is missing"),
        ({"y": "pm"}, "no named columns"),
        ({"y": np.ones(120) * 1j}, "real numbers"),
        ({"X": np.ones(120)}, "max_lag"),
        ({"X": np.ones((120, 3, 2))}, "dimensions"),
        ({"X": np.full((120, 21), np.inf)}, "infinite"),
        ({"X": np.ones((0, 21)), "y": []}, "rows"),
        ({"X": np.ones((120, 0)), "lags": None}, "column|lags"),
        ({"X": [[1, 2], [3]]}, "row 2 of x has 1 values"),
        ({"X": None}, "must be an array"),
        ({"X": "truck.csv"}, "must be an array"),
        ({"gamma": 1.5}, "gamma.*1.5"),
        ({"gamma": object()}, "gamma must be"),
        ({"smothing": 1}, "smoothing"),
        ({"method": "brige"}, "bridge"),
    ],
)
def test_bad_input_names_its_cause(curves, change, message):
    arguments = dict(zip(("X", "y", "lags"), curves, strict=True)) | change
    with pytest.raises(lagcut.InputError, match=message):
        lagcut.fit(**arguments)


def test_options_may_be_numpy_values(curves, same):
    grid = np.array([1e-6, 1e-5])
    got = lagcut.fit(*curves, smoothing=pd.Series(grid), degree=np.int8(3), gamma=np.float32(0.5))
    same(got, lagcut.fit(*curves, smoothing=grid.tolist(), progress=np.False_))


def test_the_demo_runs():
    done = subprocess.run([sys.executable, EXAMPLES / "demo.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "cutoff" in done.stdout.lower()


def test_the_package_shows_its_public_names_alone():
    shown = {name for name in dir(lagcut) if not name.startswith("_")}
    assert shown - {"sklearn"} == set(lagcut.__all__)


def test_r_squared_is_the_share_explained(curves, fitted):
    assert fitted.r_squared == pytest.approx(1 - np.mean(fitted.residuals**2) / curves[1].var())
