"""Group labels stay exact, and pandas' dates are not paired against themselves."""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcut

HUGE = {
    "decimals": lambda k: [Decimal(10**18 + i) for i in k],
    "long fractions": lambda k: [1 + Decimal(i) / 10**20 for i in k],
    "past 64 bits": lambda k: [10**30 + i for i in k],
    "past 63 bits": lambda k: [2**63 + i if i else 1 for i in k],
    "pandas": lambda k: pd.Series([Decimal(10**18 + i) for i in k]),
    "pyarrow": lambda k: pa.array([Decimal(10**18 + i) for i in k]),
    "polars": lambda k: pl.Series([Decimal(10**18 + i) for i in k]),
}


@pytest.mark.parametrize("form", HUGE)
def test_huge_labels_keep_their_groups_apart(series, same, form):
    codes = [i // 100 for i in range(600)]
    expected = lagcut.fit_series(series, "flow", "rain", 12, group=codes)
    assert expected.nobs == 6 * 88
    same(lagcut.fit_series(series, "flow", "rain", 12, group=HUGE[form](codes)), expected)
    columns = {"flow": series["flow"], "rain": series["rain"], "site": HUGE[form](codes)}
    fit = lagcut.fit_series(columns, "flow", "rain", 12, group="site")
    same(fit, expected)
    np.testing.assert_allclose(fit.predict(columns), expected.fitted_values)


def test_a_missing_label_does_not_round_the_others(series):
    labels = [np.nan] + [10**18 + i // 300 for i in range(1, 600)]
    assert lagcut.fit_series(series, "flow", "rain", 12, group=labels).nobs == 599 - 2 * 12


@pytest.fixture
def dated(series):
    return series.set_index("date")


def test_series_of_different_lengths_are_told_to_keep_every_day(dated):
    rain, flow = dated["rain"], dated["flow"][::7]
    for arguments in (({"x": rain, "y": flow}, "y", "x"), (rain, flow, None), (dated, flow, rain)):
        with pytest.raises(lagcut.InputError, match=r"every day of the predictor.*histories"):
            lagcut.fit_series(*arguments, 12)
    joined = pd.concat([rain, flow], axis=1)
    assert lagcut.fit_series(joined, "flow", "rain", 12, time="date").nobs == len(flow) - 2


@pytest.mark.parametrize(
    "label", [lambda i: i, lambda i: i.to_period(), lambda i: i.astype(str), lambda i: i.date]
)
def test_series_with_different_dates_warn(dated, label):
    dated.index = label(pd.DatetimeIndex(dated.index, freq="D"))
    columns = {"x": dated["rain"].iloc[:-1], "y": dated["flow"].iloc[1:]}
    with pytest.warns(lagcut.LagcutWarning, match="different dates.*histories"):
        lagcut.fit_series(columns, "y", "x", 12)


@pytest.mark.parametrize(
    "restamp",
    [
        lambda i: i + pd.Timedelta(hours=9),
        lambda i: i + pd.offsets.MonthEnd(),
        lambda i: i.to_period(),
        lambda i: i.tz_localize("Asia/Tokyo"),
        lambda i: range(len(i)),
    ],
)
def test_other_stamps_of_the_same_steps_and_spare_entries_are_quiet(series, restamp):
    months = pd.date_range("1970", periods=600, freq="MS")
    x, y = series["rain"].set_axis(months), series["flow"].set_axis(restamp(months))
    columns = {"x": x, "y": y, "spare": x.iloc[:9]}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*by position")
        fit = lagcut.fit_series(columns, "y", "x", 12)
        assert len(fit.predict(columns)) == 600
