import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcut


@pytest.fixture(scope="module")
def record():
    """Two stations' days, shuffled, with a tenth left out."""
    rng = np.random.default_rng(1)
    days = pd.date_range("2020-01-01", periods=60)
    whole = pd.DataFrame({"site": np.repeat(["a", "b"], 60), "day": np.tile(days, 2)})
    return whole.assign(temp=rng.normal(size=120)).sample(frac=0.9, random_state=1)


@pytest.fixture(scope="module")
def visits():
    days = pd.to_datetime(["2020-02-10", "2020-01-03", "2020-02-28", "2020-02-10"])
    return pd.DataFrame({"day": days, "site": ["b", "a", "a", "c"]}, index=list("wxyz"))


def looped(record, visits, lags):
    known = record.set_index(["site", "day"])["temp"]
    rows = visits.itertuples()
    return [[known.get((r.site, r.day - pd.Timedelta(days=k)), np.nan) for k in lags] for r in rows]


@pytest.mark.parametrize(
    ("convert", "kind"),
    [
        (pd.DataFrame, pd.DataFrame),
        (pl.from_pandas, pl.DataFrame),
        (pa.Table.from_pandas, pa.Table),
        (lambda frame: {name: frame[name].to_numpy() for name in frame}, pd.DataFrame),
    ],
)
def test_windows_match_a_loop_in_the_callers_library(record, visits, convert, kind):
    data, at = convert(record), convert(visits)
    got = lagcut.histories(data, x="temp", time="day", at=at, max_lag=5, min_lag=-2, group="site")
    assert isinstance(got, kind)
    frame = got if kind is pd.DataFrame else got.to_pandas()
    assert list(frame.columns) == [str(lag) for lag in range(-2, 6)]
    np.testing.assert_array_equal(frame, looped(record, visits, range(-2, 6)))


def test_a_record_may_be_a_stream_or_a_dated_series(record, visits):
    own, at = record[record.site == "a"], visits[visits.site == "a"]
    forms = (pl.from_pandas(own).lazy(), iter([own[:9], own[9:]]), own.set_index("day")["temp"])
    for data in forms:
        got = lagcut.histories(data, "temp", "day", at["day"], pd.Timedelta(days=3))
        assert list(got.index) == ["x", "y"]
        np.testing.assert_array_equal(got, looped(record, at, range(4)))


def test_before_fills_the_time_ahead_of_the_record():
    data = {"t": [1, 2, 3], "dose": [5, 6, 7]}
    got = lagcut.histories(data, x="dose", time="t", at=2, max_lag=3, before=0)
    assert got.to_numpy().tolist() == [[6, 5, 0, 0]]


def test_groups_need_a_table(record, visits):
    with pytest.raises(lagcut.InputError, match='"day" and "site"'):
        lagcut.histories(record, "temp", "day", visits["day"], 3, group="site")
    with pytest.raises(lagcut.InputError, match='"site", which at lacks'):
        lagcut.histories(record, "temp", "day", visits[["day"]], 3, group="site")


def test_warm_springs_make_light_chicks(shared):
    dated = {"parse_dates": ["Date"], "dayfirst": True}
    chicks, weather = shared("chick_mass.csv", **dated), shared("chick_climate.csv", **dated)
    at = chicks["Date"].dt.strftime("%Y-05-20")
    X = lagcut.histories(weather, x="Temp", time="Date", at=at, max_lag=150)
    assert -5.6 < lagcut.fit(X, chicks["Mass"]).total_effect().estimate < -3.7
