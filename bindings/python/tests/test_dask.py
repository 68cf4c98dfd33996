import warnings

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import lagcut
from lagcut._dask import passes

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
    with pytest.raises(lagcut.InputError, match="row 101"):
        lagcut.fit(partitioned(pd.DataFrame(X).assign(pm=y), 30, 90), "pm", lags)
    with pytest.raises(lagcut.InputError, match="y has 119 values"):
        lagcut.fit(da.from_array(X, 30), y[1:], lags)


def panel(series):
    return series.assign(site=np.arange(600) // 200, date=np.tile(series["date"][:200], 3))


LAYOUTS = {
    "rows in order": (lambda d: d, {}),
    "gaps": (lambda d: d.drop(index=[3, 99, 100, 305]), {"time": "date", "covariates": "kind"}),
    "text dates": (lambda d: d.assign(date=d["date"].astype(str)), {"time": "date"}),
    "day first": (lambda d: d.assign(date=d["date"].dt.strftime("%d/%m/%Y")), {"time": "date"}),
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
    # The sites share all their noise, so the default would hand it to an intercept for each time,
    # and leave the autoregression next to nothing.
    options["robust"] = False
    cuts = np.array([99, 200, 345, 350, 401, 430]) * (2 if group else 1)
    expected = lagcut.fit_series(frame, **options)
    same(lagcut.fit_series(partitioned(frame, *cuts), **options), expected, 1e-6)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: pd.concat([d, d.iloc[[5]]]), {"time": "date"}, "2020-01-06"),
        (lambda d: d.assign(date=d["date"].dt.strftime("%Y, day %j")), {"time": "date"}, "day \\d"),
        (lambda d: d, {"time": "dat"}, "dat"),
        (lambda d: d, {"bootstrap": 10}, "bootstrap needs the rows"),
        (lambda d: d, {"part": 1}, "partitions are the parts"),
        (lambda d: d.iloc[:0], {}, "no rows"),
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
    same(lagcut.fit_series(m, m["flow"], "rain", 12, time="date"), expected, 1e-6)


@pytest.mark.parametrize("method", ["disk", "tasks"])
@pytest.mark.parametrize("sort", ["sort_values", "set_index"])
def test_a_sort_pairs_with_an_array_only_if_it_has_no_ties(wide, same, sort, method):
    d = dd.from_pandas(wide.assign(id=wide["id"] * 7 % 120, tied=wide["id"] % 3), 4)
    unique, tied = (getattr(d, sort)(key, shuffle_method=method) for key in ("id", "tied"))
    with pytest.warns(lagcut.LagcutWarning, match="paired at random"):
        lagcut.fit(tied[LAGS], tied["y"].compute().to_numpy())
    expected = lagcut.fit(wide[LAGS], wide["y"])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*shuffle")
        same(lagcut.fit(unique[LAGS], unique["y"].compute().to_numpy()), expected, 1e-6)
        same(lagcut.fit(tied[LAGS], tied["y"]), expected, 1e-6)


@pytest.mark.parametrize(
    "move",
    [
        lambda d: d.set_index("site"),
        lambda d: d.sort_values("site", shuffle_method="tasks"),
        lambda d: d.merge(d[["row"]].repartition(npartitions=3), on="row", shuffle_method="tasks"),
        lambda d: d.merge(d[["row"]].repartition(npartitions=2), on="row", broadcast=True),
    ],
)
def test_a_series_whose_rows_have_moved_needs_its_time(series, move):
    frame = series.drop(columns="date").assign(site=series.index % 3, row=series.index)
    with pytest.warns(lagcut.LagcutWarning, match="not steps in order"):
        lagcut.fit_series(move(dd.from_pandas(frame, 4)), **SERIES, group="site", checks=False)


def test_predictions_of_a_merged_frame_line_up_or_warn(wide):
    fit, m = lagcut.fit(wide[LAGS], wide["y"]), merged(wide)
    with pytest.warns(lagcut.LagcutWarning, match="may not line up"):
        fit.predict(m[LAGS])
    m = m.persist()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        predicted = fit.predict(m[LAGS])
    np.testing.assert_allclose(predicted, fit.fitted_values[m["id"].compute()])


def test_unknown_integer_categories_are_levels(series, same):
    series["kind"] = np.minimum(series.index // 150 + series.index % 2, 3)
    lazy = partitioned(series, 100, 300, 450).astype({"kind": "category"})
    assert not lazy["kind"].cat.known
    expected = lagcut.fit_series(series.astype({"kind": "category"}), **SERIES, covariates="kind")
    fit = lagcut.fit_series(lazy, **SERIES, covariates="kind")
    same(fit, expected, 1e-6)
    same(lagcut.fit_series(lazy, **SERIES, covariates=lazy["kind"]), expected, 1e-6)
    assert list(fit.table("covariates")["term"]) == list(expected.table("covariates")["term"])


def test_times_are_read_as_in_memory(series, same):
    options = SERIES | {"time": "date", "max_lag": "1 week 3 days"}
    fit = lagcut.fit_series(partitioned(series, 200, 400), **options)
    same(fit, lagcut.fit_series(series, **options), 1e-6)
    for row in (5, 450):
        late = series.assign(date=series["date"] + pd.to_timedelta(7 * (series.index == row), "h"))
        errors = []
        for data in (late, partitioned(late, 200, 400)):
            with pytest.raises(lagcut.InputError) as error:
                lagcut.fit_series(data, **options)
            errors.append(str(error.value))
        assert errors[1] == errors[0]


def blank_dates(d):
    return d.assign(date=d["date"].astype(str).mask(d.index.isin(range(200, 400)))).iloc[::-1]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda d: d.iloc[::-1], "order"),
        (lambda d: d.iloc[::-1].set_index("date"), "order"),
        (lambda d: d.iloc[::-1].astype({"date": str}), "order"),
        (blank_dates, "order"),
        (without("rain", 450, 451, -9999), "outlier"),
    ],
)
def test_the_checks_warn_as_in_memory(series, change, code):
    frame = change(series)
    expected = lagcut.fit_series(frame, **SERIES)
    assert code in expected.table("warnings")["code"]
    with pytest.warns(lagcut.LagcutWarning) as issued:
        lagcut.fit_series(partitioned(frame, 200, 400), **SERIES)
    assert tuple(str(warning.message) for warning in issued) == expected.warnings


@pytest.mark.parametrize(
    "options",
    [
        {"ar": 1, "weights": np.arange(120) % 3 + 1.0},
        {"absorb": np.arange(120) % 7, "robust": True},
        {"trend": 4, "season": 7},
        {"nonlinear": True},
    ],
    ids=lambda options: " and ".join(options),
)
def test_every_option_works_on_arrays(curves, same, options):
    X, y, lags = curves
    fit = lagcut.fit(da.from_array(X, (50, -1)), y, lags, **options)
    expected = lagcut.fit(X, y, lags, **options)
    same(fit, expected, 1e-6)
    assert fit.warnings == expected.warnings


def test_a_series_may_be_arrays_and_have_its_gaps_filled(series, same):
    columns = {name: series[name].to_numpy(copy=True) for name in ("rain", "flow")}
    columns["rain"][198:203] = np.nan
    lazy = {name: da.from_array(values, 200) for name, values in columns.items()}
    options = SERIES | {"missing": "interpolate"}
    same(lagcut.fit_series(lazy, **options), lagcut.fit_series(columns, **options), 1e-6)


@pytest.mark.parametrize(
    ("options", "by"), [({"absorb": "site"}, "site"), ({"ar": 1, "time": "day"}, "day")]
)
def test_rows_are_brought_together_where_the_engine_asks(same, monkeypatch, options, by):
    X, y, lags = lagcut.simulate(n=22_000)
    frame = pd.DataFrame(X).assign(y=y, day=range(len(y)))
    frame["site"] = pd.Categorical(frame["day"] % 50)
    frame = frame.sample(frac=1, random_state=0).set_index(by)
    options = options | {"y": "y", "x": range(101), "lags": lags, "checks": False}
    asked, bring = [], passes._brought_together
    monkeypatch.setattr(passes, "_brought_together", lambda *a: asked.append(a[1]) or bring(*a))
    same(lagcut.fit(partitioned(frame, 9000), **options), lagcut.fit(frame, **options), 1e-6)
    assert asked == [[by]]


@pytest.mark.parametrize(
    "spell",
    [lambda t: t.dt.strftime("%d/%m/%Y"), lambda t: t.astype(str).mask(t.index == 5)],
    ids=["day first", "with a gap"],
)
def test_rows_stay_where_they_are_if_their_times_will_not_sort(same, spell):
    X, y, lags = lagcut.simulate(n=22_000)
    days = spell(pd.Series(pd.date_range("1960", periods=len(y))))
    frame = pd.DataFrame(X).assign(y=y, day=days).sample(frac=1, random_state=0)
    options = {"y": "y", "lags": lags, "time": "day", "ar": 1, "missing": "drop", "checks": False}
    fit = lagcut.fit(partitioned(frame, 7000, 14_000), **options)
    same(fit, lagcut.fit(frame, **options), 1e-6)


def test_only_the_columns_with_a_role_are_read(series):
    asked = set()

    def read(start, columns=None):
        asked.update(series.columns if columns is None else columns)
        return series.iloc[start : start + 200][columns or series.columns]

    lazy = dd.from_map(read, [0, 200, 400], meta=series.iloc[:0])
    lagcut.fit_series(lazy, **SERIES, time="date").predict(lazy).compute()
    assert asked == {"date", "rain", "flow"}


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_the_moments_of_a_collection_add_to_others(series, same, family):
    series["flow"] = np.random.default_rng(0).poisson(np.exp(1 + series["flow"] / 8))
    frame, fit = panel(series), None
    options = SERIES | {"time": "date", "group": "site", "family": family}
    parts = (partitioned(frame.iloc[:400], 100, 300), frame.iloc[400:])
    while fit is None or fit.pending:
        fit = lagcut.fit(sum(lagcut.moments(part, current=fit, **options) for part in parts))
    same(fit, lagcut.fit_series(frame, **options), 1e-6)


@pytest.mark.parametrize(
    ("arrange", "options"),
    [
        (lambda d: d, {"trend": 4, "covariates": "kind"}),
        (without("flow", 90, 130), {"time": "date", "min_lag": -2, "nonlinear": True}),
        (
            lambda d: panel(d).sample(frac=1, random_state=0),
            {"time": "date", "group": "site", "absorb": "site"},
        ),
    ],
)
def test_a_series_is_predicted_as_in_memory(series, arrange, options):
    frame = arrange(series)
    fit = lagcut.fit_series(frame, **SERIES | options)

    def results(data):
        total, fraction, rows = fit.attribution(data, reference=0)
        ends = fit.predict_interval(data, 0.8, "observation")
        return [
            fit.predict(data),
            fit.predict(data, type="innovation"),
            *ends,
            rows,
            total,
            fraction,
        ]

    found = results(partitioned(frame, 0, 100, 104, 301))
    assert all(isinstance(values, da.Array) for values in found[:5])
    for got, want in zip(dask.compute(*found), results(frame), strict=True):
        np.testing.assert_allclose(got, want, rtol=1e-7, atol=1e-9)


def test_curves_get_intervals_and_attributions(curves, fitted):
    X, y, _ = curves
    lazy = da.from_array(X, (50, -1))
    np.testing.assert_allclose(
        dask.compute(*fitted.predict_interval(lazy)), fitted.predict_interval(X)
    )
    got, want = fitted.attribution(lazy, y=y), fitted.attribution(X, y=y)
    np.testing.assert_allclose(got.total, want.total)
    np.testing.assert_allclose(got.rows, want.rows)
