import os
import subprocess
import sys
import warnings
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import lagcut

SERIES = {"y": "flow", "x": "rain", "max_lag": 12}


def partitioned(frame, *cuts):
    """Split a frame at the given rows, keeping their order."""
    edges = zip([0, *cuts], [*cuts, len(frame)], strict=True)
    return dd.from_delayed([dask.delayed(frame.iloc[a:b]) for a, b in edges], meta=frame.iloc[:0])


@pytest.mark.parametrize(
    "split",
    [
        lambda X, y: (da.from_array(X, (9, 8)), da.from_array(y, 50)),
        lambda X, y: (da.from_array(X, ((0, 119, 1), 21)), y),
        lambda X, y: (X, da.from_array(y, 50)),
        lambda X, y: (partitioned(pd.DataFrame(X), 30), partitioned(pd.Series(y), 30)),
        lambda X, y: (partitioned(pd.DataFrame(X), 30).to_dask_array(), y),
        lambda X, y: (partitioned(pd.DataFrame(X).assign(pm=y), 30, 30, 90), "pm"),
    ],
)
def test_curves_in_dask_equal_those_in_memory(curves, fitted, same, split):
    X, y, lags = curves
    same(lagcut.fit(*split(X, y), lags=lags), fitted, 1e-6)


def test_every_role_is_split_alike(curves, same):
    X, y, lags = curves
    site, w = np.repeat(list("cab"), 40), np.arange(120) % 4 + 1.0
    other = np.random.default_rng(0).normal(size=(120, 9))
    options = {"lags": {"a": lags}, "covariates": pd.DataFrame({"site": site}), "weights": w}
    lazy = {"a": da.from_array(X, 40), "b": other}
    fit = lagcut.fit(lazy, y, **options)
    expected = lagcut.fit({"a": X, "b": other}, y, **options)
    same(fit, expected, 1e-6)
    predicted = fit.predict(lazy, options["covariates"])
    np.testing.assert_allclose(predicted.compute(), expected.fitted_values, atol=1e-6)


def test_errors_count_rows_from_the_start(curves):
    X, y, lags = curves
    X = X.copy()
    X[100, 3] = np.nan
    with pytest.raises(lagcut.InputError, match="row 101"):
        lagcut.fit(da.from_array(X, 30), y, lags)
    with pytest.raises(lagcut.InputError, match="y has 119 values"):
        lagcut.fit(da.from_array(X, 30), y[1:], lags)


def panel(series):
    return series.assign(site=np.arange(600) // 200, date=np.tile(series["date"][:200], 3))


LAYOUTS = {
    "rows in order": (lambda d: d, {}),
    "gaps": (lambda d: d.drop(index=[3, 99, 100, 305]), {"time": "date", "covariates": "kind"}),
    "text dates": (lambda d: d.assign(date=d["date"].astype(str)), {"time": "date"}),
    "index": (lambda d: d.set_index("date"), {"time": "date", "max_lag": "2 weeks"}),
    "descending": (lambda d: d.iloc[::-1], {"time": "date"}),
    "shuffled": (lambda d: d.sample(frac=1, random_state=0), {"time": "date"}),
    "tenths": (lambda d: d.assign(date=np.arange(600) / 10), {"time": "date", "max_lag": 1.2}),
    "months": (
        lambda d: d.assign(date=pd.date_range("1970", periods=600, freq="MS")),
        {"time": "date", "max_lag": "1 year"},
    ),
    "clock change": (
        lambda d: d.assign(date=d["date"].dt.tz_localize("Europe/Paris")),
        {"time": "date", "max_lag": pd.Timedelta(days=12)},
    ),
    "panel by site": (panel, {"time": "date", "group": "site"}),
    "panel by date": (lambda d: panel(d).sort_values("date"), {"time": "date", "group": "site"}),
    "panel without time": (lambda d: panel(d).sort_values("date"), {"group": "site"}),
    "panel shuffled": (
        lambda d: panel(d).sample(frac=1, random_state=0),
        {"time": "date", "group": "site", "x": ["rain", "temp"]},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_windows_reach_across_partitions(series, same, layout):
    arrange, options = LAYOUTS[layout]
    frame = arrange(series)
    fit = lagcut.fit_series(partitioned(frame, 1, 100, 100, 104, 110, 301), **SERIES | options)
    expected = lagcut.fit_series(frame, **SERIES | options)
    same(fit, expected, 1e-6)
    assert (fit.dropped, fit["rain"].unit) == (expected.dropped, expected["rain"].unit)


def every(steps):
    return lambda d: d.assign(flow=d["flow"].where(d.index % steps == 0))


def without(column, start, stop, value=np.nan):
    return lambda d: d.assign(**{column: d[column].mask(d.index.isin(range(start, stop)), value)})


GAPS = {
    "every 7th response": every(7),
    "responses farther apart than a window": every(25),
    "partitions without a response": without("flow", 310, 440),
    "a predictor's gap": without("rain", 330, 395),
    "a gap in the window of the last response": lambda d: without("rain", 395, 396)(every(25)(d)),
    "a covariate's gap": without("temp", 330, 400),
    "blank levels": without("kind", 330, 400, " "),
    "no early responses": without("flow", 0, 420),
    "scattered": lambda d: d.mask(
        np.random.default_rng(1).random(d.shape) < [0, 0.03, 0.2, 0, 0.8]
    ),
}


@pytest.mark.parametrize("group", [None, "site"])
@pytest.mark.parametrize("time", [None, "date"])
@pytest.mark.parametrize("gaps", GAPS)
def test_errors_stay_correlated_across_partitions(series, same, gaps, time, group):
    drift = np.random.default_rng(0).normal(size=600).cumsum()
    frame = GAPS[gaps](series.assign(flow=10 * series["flow"] + drift))
    if group:
        other = frame.assign(site="b", flow=frame["flow"] + np.sin(frame.index / 40))
        frame = pd.concat([frame.assign(site="a"), other]).sort_values("date", kind="stable")
    if time:
        frame = frame.drop(index=range(185, 192))
    options = SERIES | {"time": time, "group": group, "covariates": ["temp", "kind"], "ar": 1}
    cuts = np.array([99, 200, 345, 350, 401, 430]) * (2 if group else 1)
    expected = lagcut.fit_series(frame, **options)
    same(lagcut.fit_series(partitioned(frame, *cuts), **options), expected, 1e-6)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: pd.concat([d, d.iloc[[5]]]), {"time": "date"}, "2020-01-06"),
        (lambda d: d.assign(date=d["date"].dt.strftime("%d/%m/%Y")), {"time": "date"}, "/2020"),
        (lambda d: d, {"time": "dat"}, "dat"),
        (lambda d: d, {"missing": "interpolate"}, "across partitions"),
        (lambda d: d, {"time": "date", "max_lag": "1.2.3 weeks"}, "max_lag"),
    ],
)
def test_a_bad_series_is_refused(series, change, options, message):
    with pytest.raises(lagcut.InputError, match=message):
        lagcut.fit_series(partitioned(change(series), 300), **SERIES | options)


def test_counts_take_several_rounds(series, same):
    series["flow"] = np.random.default_rng(0).poisson(np.exp(1 + series["flow"] / 8))
    options = SERIES | {"time": "date", "family": "poisson", "covariates": ["kind"]}
    expected = lagcut.fit_series(series, **options)
    same(lagcut.fit_series(partitioned(series, 200, 400), **options), expected, 1e-6)


def test_a_cluster_survives_the_death_of_a_worker(curves, fitted, same, tmp_path):
    X, y, lags = curves
    mark = tmp_path / "killed"

    def read(block, block_id=None):
        if block_id[0] == 7 and not mark.exists():
            mark.touch()
            os._exit(1)
        return block

    lazy = da.from_array(X, (8, -1)).map_blocks(read, meta=X[:0])
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster):
        fit = lagcut.fit(lazy, y, lags)
    assert mark.exists()
    same(fit, fitted, 1e-6)


def test_the_cluster_example_runs():
    example = Path(__file__).parents[3] / "examples" / "cluster.py"
    done = subprocess.run([sys.executable, example, "20000"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "cutoff" in done.stdout.lower()


def test_autoregression_is_not_cut_at_the_partitions_of_curves(curves):
    X, y, lags = curves
    with pytest.raises(lagcut.InputError, match="ar cannot reach across"):
        lagcut.fit(da.from_array(X, chunks=(50, -1)), y, lags, ar=1)


def test_a_long_autoregression_gets_its_history(series, same):
    options = SERIES | {"ar": 10.0}
    fit = lagcut.fit_series(partitioned(series, 200, 400), **options)
    same(fit, lagcut.fit_series(series, **options), 1e-6)


def test_a_list_of_levels_is_split_with_the_rows(curves):
    X, y, lags = curves
    fit = lagcut.fit(da.from_array(X, chunks=(50, -1)), y, lags, covariates=["a", "b"] * 60)
    assert list(fit.table("covariates")["term"]) == ["(Intercept)", "z1[b]"]


def test_pandas_rows_in_different_orders_warn(curves):
    X, y, lags = curves
    shuffled, load = pd.Series(y).sample(frac=1, random_state=0), pd.Series(X[:, 0] ** 2)
    with pytest.warns(lagcut.LagcutWarning, match="different orders"):
        lagcut.fit(da.from_array(X, chunks=(50, -1)), shuffled, lags, covariates=load)


def test_lags_in_dask_do_not_make_a_dask_fit(curves):
    X, y, lags = curves
    np.testing.assert_array_equal(lagcut.fit(X, y, da.from_array(lags)).lags, lags)


@pytest.mark.parametrize("arrange", [np.sort, np.flip, np.random.default_rng(0).permutation])
def test_large_whole_times_keep_their_step(series, arrange):
    series["date"] = 1_700_000_000 * 10**9 + 10**6 * np.arange(len(series))
    frame = partitioned(series.iloc[arrange(np.arange(len(series)))], 200, 200, 400)
    fit = lagcut.fit_series(frame, "flow", "rain", 12 * 10**6, time="date")
    np.testing.assert_array_equal(fit.lags, 10**6 * np.arange(13))
    assert fit.nobs == len(series) - 12


@pytest.fixture(scope="module")
def wide(curves):
    X, y, _ = curves
    z, o, w = np.random.default_rng(0).uniform(1, 2, (3, len(y)))
    frame = pd.DataFrame(X).add_prefix("lag").assign(id=np.arange(len(y)))
    return frame.assign(y=y + z + o, z=z, o=o, w=w)


LAGS = [f"lag{j}" for j in range(21)]


def merged(wide):
    left, right = wide[["id", *LAGS]], wide.drop(columns=LAGS).iloc[::-1]
    return dd.from_pandas(left, 8).merge(dd.from_pandas(right, 8), on="id")


def fit_columns(d):
    return lagcut.fit(d[LAGS], d["y"], covariates=d[["z"]], weights=1 / d["w"], offset=d["o"])


def check_columns(d, wide, same):
    expected = fit_columns(wide)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*shuffle")
        same(fit_columns(d), expected, 1e-6)
        predicted = expected.predict(d[LAGS], d[["z"]], offset=d["o"]).compute()
    np.testing.assert_allclose(np.sort(predicted), np.sort(expected.fitted_values))


def test_columns_of_a_merged_frame_keep_their_rows(wide, same):
    check_columns(merged(wide), wide, same)


def test_so_they_do_on_a_cluster(wide, same):
    with Client(processes=False, n_workers=2, dashboard_address=None, silence_logs=50):
        check_columns(merged(wide), wide, same)
        with pytest.warns(lagcut.LagcutWarning, match="paired at random"):
            lagcut.fit(merged(wide)[LAGS], wide["y"])


@pytest.mark.parametrize(
    "change", [lambda d: d, lambda d: d[d["w"] > 0], lambda d: d.set_index("id")]
)
def test_columns_of_parquet_files_keep_their_rows(wide, same, tmp_path, change):
    dd.from_pandas(wide, 8).to_parquet(tmp_path)
    d = change(dd.read_parquet(tmp_path))
    check_columns(d, wide, same)
    same(lagcut.fit(d[LAGS], d["y"].values), lagcut.fit(wide[LAGS], wide["y"]), 1e-6)


def test_collections_may_differ_in_their_partitions(wide, same):
    X, y = partitioned(wide[LAGS], 0, 30, 30, 120), partitioned(wide["y"], 7, 7, 8, 30, 100)
    same(lagcut.fit(X, y), lagcut.fit(wide[LAGS], wide["y"]), 1e-6)


@pytest.mark.parametrize("response", [lambda y: y.values, lambda y: y.compute()])
def test_rows_that_are_shuffled_apart_warn(wide, response):
    m = merged(wide)
    with pytest.warns(lagcut.LagcutWarning, match="paired at random"):
        lagcut.fit(m[LAGS].values, response(m["y"]))


def test_a_merged_series_needs_its_time(series, same):
    left, right = (dd.from_pandas(series[["date", name]], 4) for name in ("rain", "flow"))
    m, expected = left.merge(right, on="date"), lagcut.fit_series(series, **SERIES)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*shuffle")
        same(lagcut.fit_series(m, **SERIES, time="date"), expected, 1e-6)
        same(lagcut.fit_series(m.sort_values("date"), **SERIES), expected, 1e-6)
        same(lagcut.fit_series(m.set_index("date"), **SERIES), expected, 1e-6)
    with pytest.warns(lagcut.LagcutWarning, match="pass time"):
        lagcut.fit_series(m, **SERIES)
    with pytest.raises(lagcut.InputError, match="assign"):
        lagcut.fit_series(m, m["flow"], "rain", 12, time="date")
