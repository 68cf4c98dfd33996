"""Panels, patterns, leads and working days, in memory, in Dask and in scikit-learn."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import lagcut
from lagcut.sklearn import LagcutRegressor

SLOPE = np.array([1.0, 0.6, 0.3])
SERIES = {"y": "y", "x": "x", "max_lag": 6}


@pytest.fixture(scope="module")
def panel():
    """Sites whose level is in both the predictor and the response."""
    rng = np.random.default_rng(3)
    site = np.repeat(np.arange(12), 40)
    level = rng.normal(size=12)[site]
    x = level + rng.normal(size=480)
    y = np.convolve(x, SLOPE)[:480] + 3 * level + 0.3 * rng.normal(size=480)
    day = np.tile(pd.date_range("2021-01-01", periods=40), 12)
    return pd.DataFrame(
        {"site": site, "half": np.arange(480) // 20 % 2, "day": day, "x": x, "y": y}
    )


@pytest.fixture(scope="module")
def wide(panel):
    X = lagcut.histories(panel, "x", "day", panel, 6, group="site")
    return X.join(panel[["site", "day", "y"]]).dropna()


def test_absorb_takes_names_and_values(panel, same):
    def fit(absorb):
        return lagcut.fit_series(panel, **SERIES, group="site", absorb=absorb, ar=0)

    one, two = fit("site"), fit(["site", "half"])
    assert one.total_effect().estimate == pytest.approx(SLOPE.sum(), abs=0.15)
    for values in (panel.site, panel.site.to_numpy(), panel.site.tolist(), panel[["site"]]):
        same(fit(values), one)
    both = panel[["site", "half"]]
    for values in (both, both.to_numpy(), dict(both), [panel.site, panel.half]):
        same(fit(values), two)
    np.testing.assert_allclose(fit(panel.site).predict(panel), one.fitted_values)
    swapped = two.predict(panel, absorb=panel[["half", "site"]])
    np.testing.assert_allclose(swapped, two.fitted_values)


def test_prediction_uses_each_known_groups_intercept(wide):
    data = wide.drop(columns="day")
    fit = lagcut.fit(data, "y", absorb="site")
    assert len(fit.lags) == 7
    np.testing.assert_allclose((data.y - fit.predict(data)).groupby(data.site).mean(), 0, atol=1e-8)
    X, first = data.iloc[:, :7].to_numpy(), data.site == 0
    np.testing.assert_allclose(fit.predict(X, absorb=data.site), fit.fitted_values)
    np.testing.assert_allclose(fit.predict(X[first], absorb=0), fit.fitted_values[first])
    renamed = data.rename(columns={"site": "place"})
    np.testing.assert_allclose(fit.predict(renamed, absorb="place"), fit.fitted_values)
    lazy = dd.from_pandas(data, npartitions=3)
    np.testing.assert_allclose(fit.predict(lazy).compute(), fit.fitted_values)
    with pytest.warns(lagcut.LagcutWarning, match="average group"):
        fit.predict(X)


def test_a_season_is_a_number_or_a_duration(series, same):
    def fit(season):
        return lagcut.fit_series(series, "flow", "rain", 8, time="date", season=season)

    for season in ("1 week", pd.Timedelta(days=7), [np.timedelta64(7, "D")]):
        same(fit(season), fit(7))


def test_a_pattern_over_rows_heeds_their_dates(wide):
    data = wide[wide.site == 0].drop(columns="site").set_index("day").iloc[np.r_[:10, 15:34]]
    with pytest.warns(lagcut.LagcutWarning, match='pass time="day"'):
        lagcut.fit(data, "y", season=4)


def test_before_and_nonlinear_may_differ_between_series(series):
    fit = lagcut.fit_series(
        series, "flow", ["rain", "temp"], {"rain": 8, "temp": 3},
        before={"rain": 0}, nonlinear={"temp": True},
    )  # fmt: skip
    assert fit.dropped == 3
    assert np.isnan(fit["rain"].p_nonlinear)
    assert 0 <= fit["temp"].p_nonlinear <= 1


def test_a_level_that_only_dropped_rows_have_is_not_fitted(series):
    series.loc[20, ["kind", "flow"]] = "odd", np.nan
    fit = lagcut.fit_series(series, "flow", "rain", 8, covariates="kind")
    assert np.flatnonzero(np.isnan(fit.fitted_values)).tolist() == [*range(8), 20]


@pytest.mark.parametrize(
    "option",
    [
        {"absorb": "site"},
        {"robust": True},
        {"trend": True},
        {"nonlinear": True},
        {"min_lag": -2},
        {"before": 0},
    ],
)
def test_dask_fits_what_needs_other_partitions(panel, option, same):
    options = SERIES | {"time": "day", "group": "site"} | option
    fit = lagcut.fit_series(dd.from_pandas(panel, npartitions=5), **options)
    same(fit, lagcut.fit_series(panel, **options), 1e-6)


@pytest.mark.parametrize(
    "roles", [{}, {"group": "site"}, {"time": "day", "group": "site"}], ids=str
)
def test_a_season_keeps_its_phase_across_partitions(panel, roles, same):
    options = SERIES | roles | {"season": 7, "ar": 0}
    lazy = dd.from_pandas(panel, npartitions=5)
    same(lagcut.fit_series(lazy, **options), lagcut.fit_series(panel, **options))


def test_numbered_parts_give_the_fit_in_memory(panel, same):
    options = SERIES | {"time": "day", "group": "site", "absorb": "site", "trend": 4}
    parts = [panel.iloc[:130], panel.iloc[:0], panel.iloc[130:135], panel.iloc[135:]]
    fit = None
    while fit is None or fit.pending:
        numbered = enumerate(parts, 1)
        total = sum(lagcut.moments(rows, part=i, current=fit, **options) for i, rows in numbered)
        fit = pickle.loads(pickle.dumps(lagcut.fit(total)))
    expected = lagcut.fit_series(panel, **options)
    same(fit, expected, 1e-6)
    assert fit.warnings == expected.warnings


def test_a_pending_fit_says_so_and_can_be_saved(panel, tmp_path):
    options = SERIES | {"group": "site", "absorb": "site", "part": 1}
    fit = lagcut.fit(lagcut.moments(panel, **options))
    assert "pending" in repr(fit)
    assert "Pending" in str(fit)
    for result in (lambda: fit.total_effect(), lambda: fit.cutoff, lambda: fit.predict(panel)):
        with pytest.raises(lagcut.InputError, match="pending"):
            result()
    fit.save(tmp_path / "pending")
    loaded = lagcut.load(tmp_path / "pending")
    after = lagcut.fit(lagcut.moments(panel, current=loaded, **options))
    assert str(after) != str(fit)
    assert str(after) == str(lagcut.fit(lagcut.moments(panel, current=fit, **options)))


def test_curves_with_a_pattern_are_predicted_in_partitions(wide):
    fit = lagcut.fit(wide, "y", time="day", group="site", trend=3, season=7)
    lazy = dd.from_pandas(wide, npartitions=5)
    np.testing.assert_allclose(fit.predict(lazy).compute(), fit.fitted_values)
    counted = lagcut.fit(wide.drop(columns="day"), "y", group="site", trend=3)
    np.testing.assert_allclose(counted.predict(lazy).compute(), counted.fitted_values)


def test_curves_with_a_season_are_fitted_in_partitions(wide, same):
    lazy, options = dd.from_pandas(wide, npartitions=5), {"group": "site", "season": 7}
    got = lagcut.fit(lazy, "y", time="day", **options)
    same(got, lagcut.fit(wide, "y", time="day", **options))
    same(*(lagcut.fit(rows.drop(columns="day"), "y", **options) for rows in (lazy, wide)))


@pytest.mark.parametrize("max_lag", [8, "2 weeks"])
def test_weekdays_reach_across_partitions(series, max_lag, same):
    options = {"y": "flow", "x": "rain", "max_lag": max_lag}
    data = series.assign(date=pd.bdate_range("2020-01-01", periods=len(series)))
    lazy = dd.from_pandas(data, npartitions=4)
    got = lagcut.fit_series(lazy, **options, time="date", step="weekday")
    same(got, lagcut.fit_series(data, **options, time="date", step="weekday"))


def test_estimators_absorb_columns_of_x(wide):
    X, y = wide.drop(columns=["day", "y"]), wide.y
    want = lagcut.fit(X, y, absorb="site", robust=True)
    for data, absorb in ((X, "site"), (X.to_numpy(), -1)):
        model = LagcutRegressor(absorb=absorb, robust=True, checks=False).fit(data, y)
        np.testing.assert_allclose(model.predict(data), want.fitted_values)
        assert np.isnan(model.coef_).tolist() == [False] * 7 + [True]
    bent = LagcutRegressor(nonlinear=True).fit(X.iloc[:, :7], X["0"] ** 2 + 0.01 * y)
    assert not hasattr(bent, "coef_")
