"""Trading days, spellings of dates, zones, and the habits of pandas and scikit-learn."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import lagcut
from lagcut.sklearn import LagcutClassifier, LagcutRegressor

SERIES = {"y": "flow", "x": "rain", "max_lag": 8}
DATED = SERIES | {"time": "date"}

pytestmark = pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")


@pytest.fixture
def traded(series):
    """The series on weekdays, of which every seventh is a holiday."""
    weekdays = pd.bdate_range("2020-01-01", periods=700)
    return series.assign(date=weekdays[np.arange(700) % 7 != 3])


def test_rows_are_steps_in_memory_on_dask_and_in_a_file(traded, same, tmp_path):
    want = lagcut.fit(traded.drop(columns="date"), **SERIES)
    shuffled = traded.sample(frac=1, random_state=0)
    fit = lagcut.fit(shuffled, **DATED, step="row")
    same(fit, want)
    fit.save(tmp_path / "fit")
    loaded = lagcut.load(tmp_path / "fit")
    np.testing.assert_allclose(loaded.predict(traded), want.fitted_values)
    for rows in (traded, shuffled):
        parts = dd.from_pandas(rows, 3, sort=False)
        same(lagcut.fit(parts, **DATED, step="row"), want, 1e-5)
        np.testing.assert_allclose(fit.predict(parts).compute(), fit.predict(rows))
    with pytest.raises(lagcut.InputError, match=r'holidays.*step="row"'):
        lagcut.fit(traded, **DATED, step="weekday")


@pytest.mark.parametrize("step", ["weekday", "row"])
def test_windows_at_month_ends_end_on_the_last_trading_day(series, step):
    series["date"] = pd.bdate_range("2020-01-01", periods=len(series))
    ends = pd.date_range("2020-01-31", periods=24, freq="ME")
    windows = lagcut.histories(series, "rain", "date", ends, 3, step=step)
    rain = series.set_index("date")["rain"]
    np.testing.assert_array_equal(windows["0"], rain.asof(ends))
    np.testing.assert_array_equal(windows["3"], rain.shift(3).asof(ends))


def test_windows_with_leads_fit_and_take_a_spare_time(series, same):
    windows = lagcut.histories(series, "rain", "date", series["date"], 8, min_lag=-2)
    options = {"missing": "drop", "quadrature": "sum", "robust": False}
    want = lagcut.fit(series, **DATED, min_lag=-2, ar=0, robust=False)
    same(lagcut.fit(windows, series["flow"], **options), want, 1e-5)
    years = series["date"].dt.year
    same(lagcut.fit(windows, series["flow"], time=years, **options), want, 1e-5)
    assert lagcut.fit(windows, series["flow"], time=years, missing="drop").nobs == want.nobs


@pytest.mark.parametrize("form", ["%Y/%m/%d", "%d %b %Y", "%d.%m.%Y", "%m/%d/%Y"])
def test_dates_with_one_reading_are_read(series, same, form):
    rows = series.drop(index=[50, 51])[::-1]
    spelled = rows.assign(date=rows["date"].dt.strftime(form))
    same(lagcut.fit(spelled, **DATED), lagcut.fit(rows, **DATED))


def test_dates_with_two_readings_are_refused(series):
    series["date"] = pd.date_range("1970", periods=len(series), freq="MS").strftime("%d/%m/%Y")
    with pytest.raises(lagcut.InputError, match="if the month comes first"):
        lagcut.fit(series, **DATED)


@pytest.mark.parametrize("header", ["flow ", "FLOW"])
def test_an_absent_column_points_at_its_near_match(series, header):
    with pytest.raises(lagcut.InputError, match=f'did you mean "{header}"'):
        lagcut.fit(series.rename(columns={"flow": header}), **SERIES)


def test_years_are_called_years(series):
    fit = lagcut.fit(series.assign(year=np.arange(len(series))), **SERIES, time="year")
    assert "lags 0 to 8 years" in str(fit.summary())


def test_the_zone_of_the_fit_counts_the_days(series):
    series["flow"] += series["date"].dt.day_of_week
    series["date"] = series["date"].dt.tz_localize("Asia/Tokyo")
    fit = lagcut.fit(series, **DATED, season=7)
    in_utc = series.assign(date=series["date"].dt.tz_convert("UTC"))
    np.testing.assert_allclose(fit.predict(in_utc), fit.fitted_values)


def test_absorbed_times_survive_parquet(series, tmp_path):
    series["month"] = series["date"].to_numpy().astype("M8[M]").astype("M8[s]")
    series["flow"] += series["date"].dt.month
    fit = lagcut.fit(series, **DATED, absorb="month")
    series.to_parquet(tmp_path / "rows")
    read = pd.read_parquet(tmp_path / "rows")
    assert read["month"].dtype != series["month"].dtype
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        np.testing.assert_allclose(fit.predict(read), fit.fitted_values)
    with pytest.warns(lagcut.LagcutWarning, match="no intercept"):
        fit.predict(read.assign(month=read["month"] + pd.Timedelta("1h")), type="innovation")


def test_indexes_of_different_depths_are_matched_by_position(curves, fitted, same):
    X, y, lags = curves
    labels = pd.MultiIndex.from_product([range(len(y) // 2), ["a", "b"]])
    same(lagcut.fit(pd.DataFrame(X), pd.Series(y, labels), lags), fitted)
    same(lagcut.fit(pd.DataFrame(X, labels), pd.Series(y), lags), fitted)


@pytest.mark.parametrize("freq", ["B", "C", "QS", "QE", "BQE", "BME", "YS", "2W", "MS", "6h"])
def test_the_frequency_of_an_index_is_a_step(series, same, freq):
    rows = series[:150].drop(columns="date")
    index = pd.date_range("1990", periods=len(rows), freq=freq)
    fit = lagcut.fit(rows.set_index(index), **SERIES, time="index", step=index.freq)
    same(fit, lagcut.fit(rows, **SERIES))


@pytest.mark.parametrize("estimator", [LagcutRegressor, LagcutClassifier])
def test_one_number_weighs_every_sample(curves, estimator):
    X, y, _ = curves
    y = y if estimator is LagcutRegressor else y > np.median(y)
    got, want = (estimator().fit(X, y, weights) for weights in (2, np.full(len(y), 2)))
    np.testing.assert_array_equal(got.coef_, want.coef_)
