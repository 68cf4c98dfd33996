import datetime
import io
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcut


def fit(data, max_lag=12, **options):
    return lagcut.fit_series(data, y="flow", x="rain", max_lag=max_lag, **options)


def test_finds_the_cutoff_and_the_errors_autoregression(series):
    model = fit(series, time="date", covariates=["temp", "kind"])
    lower, upper = model.cutoff_interval()
    assert lower <= 5 <= upper
    assert model.ar == pytest.approx([0.6], abs=0.1)
    assert model.total_effect().estimate == pytest.approx(6.5, abs=0.4)
    assert model.unit.startswith("day")


def test_equals_a_lag_matrix_built_by_hand(series, same):
    panel = series.assign(site=np.arange(len(series)) // 200).drop(index=[40, 41, 333])
    full = series.assign(site=np.arange(len(series)) // 200)
    full.loc[[40, 41, 333], ["rain", "flow"]] = np.nan
    X = np.column_stack([full.groupby("site")["rain"].shift(lag) for lag in range(13)])
    expected = lagcut.fit(X, full["flow"], quadrature="sum", missing="drop")
    shuffled = panel.sample(frac=1, random_state=0)
    model = fit(shuffled, time="date", group="site", ar=0)
    same(model, expected)
    np.testing.assert_allclose(model.fitted_values, expected.fitted_values[shuffled.index])
    np.testing.assert_allclose(model.predict(shuffled), model.fitted_values)


PARIS = ZoneInfo("Europe/Paris")
TIMES = {
    "numbers": lambda d: np.arange(len(d)),
    "days": lambda d: d.to_numpy().astype("M8[D]"),
    "nanoseconds": lambda d: d.astype("M8[ns]"),
    "date objects": lambda d: d.dt.date,
    "datetime objects": lambda d: pd.Series(d.dt.to_pydatetime(), dtype=object),
    "ISO text": lambda d: d.dt.strftime("%Y-%m-%d"),
    "periods": lambda d: d.dt.to_period("D"),
    "months": lambda d: pd.period_range("1970-01", periods=len(d), freq="M"),
    "local": lambda d: d.dt.tz_localize(PARIS),
    "local objects": lambda d: d.dt.tz_localize(PARIS).astype(object),
    "fixed offset": lambda d: d.dt.tz_localize(datetime.timezone(-datetime.timedelta(hours=3.5))),
    "elapsed": lambda d: pd.to_timedelta(np.arange(len(d)), "s"),
}


@pytest.mark.parametrize("form", TIMES)
def test_every_form_of_time_gives_one_fit(series, same, form):
    timed = series.assign(date=TIMES[form](series["date"]))
    same(fit(timed.iloc[::-1], time="date"), fit(series))


@pytest.mark.parametrize(
    "span",
    [
        "2 days",
        "48h",
        datetime.timedelta(days=2),
        pd.Timedelta(hours=48),
        np.timedelta64(2, "D"),
        np.timedelta64(172_800 * 10**9, "ns"),
        pd.offsets.Day(2),
        pd.offsets.Hour(48),
        pd.DateOffset(days=2),
    ],
)
def test_max_lag_may_be_a_duration(series, same, span):
    series["date"] = pd.date_range("2020", periods=len(series), freq="4h")
    same(fit(series, span, time="date"), fit(series, 12))


@pytest.mark.parametrize("span", [np.timedelta64(1, "Y"), pd.DateOffset(months=12)])
def test_calendar_durations_count_months(series, same, span):
    series["date"] = pd.date_range("1970", periods=len(series), freq="MS")
    same(fit(series, span, time="date"), fit(series, 12))


@pytest.mark.parametrize(
    "form",
    [
        pl.from_pandas,
        lambda d: pl.from_pandas(d).lazy(),
        pa.Table.from_pandas,
        lambda d: pa.concat_tables(map(pa.Table.from_pandas, (d[:99], d[99:]))),
        lambda d: d.to_dict("list"),
        lambda d: d.convert_dtypes(),
        lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
        lambda d: d.set_index("date"),
        lambda d: d.set_index(["kind", "date"]),
        lambda d: d.assign(ignored=1j),
    ],
)
def test_every_form_of_table_gives_one_fit(series, same, form):
    model, expected = (fit(d, time="date", covariates=["kind"]) for d in (form(series), series))
    same(model, expected)
    np.testing.assert_allclose(expected.predict(form(series)), expected.fitted_values)


def test_roles_may_be_values(series, same):
    expected = fit(series, time="date", covariates="temp")
    dated = series.set_index("date")
    same(fit(dated, time=dated.index, covariates=dated["temp"]), expected)
    plain = lagcut.fit(series["rain"], series["flow"], max_lag=12)
    same(plain, fit(series))
    for new in (series["rain"], series["rain"].to_numpy(), series):
        np.testing.assert_allclose(plain.predict(new), plain.fitted_values)


def test_columns_may_have_numbers_for_labels(series, same):
    bare = series[["rain", "flow", "temp"]].set_axis(range(3), axis=1)
    same(lagcut.fit_series(bare, 1, 0, 12, covariates=[2]), fit(series, covariates="temp"))


def test_prediction_is_missing_where_the_window_is_incomplete(series):
    model = fit(series, time="date")
    predicted = model.predict(series.drop(columns="flow").drop(index=100))
    assert np.flatnonzero(np.isnan(predicted)).tolist() == [*range(12), *range(100, 112)]
    assert np.isnan(model.predict(series.iloc[:1])).all()
    with pytest.raises(lagcut.InputError, match="rain"):
        model.predict(series.drop(columns="rain"))


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ({"decimal": ","}, "decimal comma"),
        ({"date_format": "%d/%m/%y"}, '"date".*%d/%m/%y'),
        ({"sep": ";"}, ";rain;"),
        ({"na_rep": "missing"}, '"rain".*"missing"'),
    ],
)
def test_a_misread_file_is_diagnosed(series, saved, message):
    series.loc[9, "rain"] = np.nan
    with pytest.raises(lagcut.InputError, match=message):
        fit(pd.read_csv(io.StringIO(series.to_csv(index=False, **saved))), time="date")


def test_empty_rows_change_nothing(series, same):
    lines = series.to_csv(index=False).splitlines()
    text = "\n".join([*lines[:50], ",,,,", *lines[50:], ",,,,", ",,,,"])
    options = {"time": "date", "covariates": "kind"}
    same(fit(pd.read_csv(io.StringIO(text)), **options), fit(series, **options))


def test_a_mistyped_column_is_named(series):
    with pytest.raises(lagcut.InputError, match=r"tmep.*temp"):
        fit(series, covariates=["tmep"])


def test_a_repeated_time_is_named(series):
    with pytest.raises(lagcut.InputError, match="2020-01-06"):
        fit(pd.concat([series, series.iloc[[5]]]), time="date")


def test_a_list_of_groups_is_not_taken_for_values(series):
    with pytest.raises(lagcut.InputError, match="group must be one column"):
        fit(series, group=["kind", "temp"])
