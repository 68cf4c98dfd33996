"""A curve for each level of by."""

import datetime
import pickle
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from matplotlib.figure import Figure

import lagcut
from lagcut.sklearn import LagcutClassifier, LagcutRegressor

SHAPE, SIZES, DAYS = np.array([0.4, 0.3, 0.2, 0.1]), {"a": 2.0, "b": 4.0, "c": 6.0}, 200
TIMES = pd.to_datetime(["2020-01-01 00:00", "2020-02-01 06:30", "2020-03-01 00:00"])


@pytest.fixture(scope="module")
def towns():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(3, DAYS))
    y = [np.convolve(row, s * SHAPE)[:DAYS] for row, s in zip(x, SIZES.values(), strict=True)]
    y = np.ravel(y) + 0.3 * rng.normal(size=x.size)
    town, day = np.repeat(list(SIZES), DAYS), np.tile(np.arange(DAYS), 3)
    return pd.DataFrame({"town": town, "day": day, "x": x.ravel(), "y": y})


@pytest.fixture(scope="module")
def curves():
    rng = np.random.default_rng(2)
    X, level = rng.normal(size=(450, 9)), np.repeat([1, 2, 3], 150)
    return X, 2 * level * (X[:, 1:5] @ SHAPE) + 0.3 * rng.normal(size=450), level


def fit_towns(data, by="town"):
    return lagcut.fit_series(data, "y", "x", 8, time="day", by=by)


@pytest.fixture(scope="module")
def pooled(towns):
    return fit_towns(towns)


def drawn(fit, kind, **keys):
    panels = {"levels": 2, "diagnostics": 4}.get(kind, 1)
    return fit.plot(kind, Figure().subplots(panels), **keys)


def test_each_level_has_its_own_results(pooled):
    assert pooled.levels == tuple(SIZES)
    assert pooled.p_differ > 0.99
    assert "3 levels of town" in repr(pooled)
    for town, size in SIZES.items():
        total = pooled.total_effect(by=town)
        assert total.estimate == pytest.approx(size, abs=4 * total.se)
        np.testing.assert_allclose(pooled.slope(by=town)[:4], size * SHAPE, atol=0.1)
        np.testing.assert_allclose(pooled.draws(by=town).mean(0)[:4], size * SHAPE, atol=0.1)
        assert pooled.contrast(1, by=town).estimate == pytest.approx(total.estimate)
        assert pooled.peak(by=town).estimate == 0
        assert pooled.reach(by=town).estimate <= pooled.cutoff_interval(by=town)[1]
    np.testing.assert_allclose(pooled.table("levels")["effect"], list(SIZES.values()), atol=0.2)


def test_against_gives_a_difference(pooled):
    pair = {"by": "c", "against": "a"}
    assert pooled.total_effect(**pair).estimate == pytest.approx(4, abs=0.3)
    assert pooled.cumulative(**pair).estimate[-1] == pytest.approx(4, abs=0.3)
    slope, (lower, upper) = pooled.slope(**pair), pooled.band(**pair)
    np.testing.assert_allclose(slope, pooled.slope(by="c") - pooled.slope(by="a"))
    assert np.all((lower <= slope) & (slope <= upper))


@pytest.mark.parametrize("categorical", [False, True])
@pytest.mark.parametrize(
    "labels",
    [
        [3, 10, 200],
        [2**60, 2**60 + 1, 2**60 + 2],
        np.array([0.1, 1e-7, 2], np.float32),
        [0.1, 1e-7, 2.0],
        [Decimal("1.50"), Decimal("2"), Decimal("0.1")],
        [False, False, True],
        TIMES,
        TIMES.to_numpy().astype("M8[s]"),
        TIMES.tz_localize("Asia/Tokyo"),
        TIMES.to_period("M"),
        [datetime.date(2020, 1, day) for day in (1, 2, 3)],
        pd.interval_range(0, 3),
    ],
    ids=lambda labels: type(labels[0]).__name__,
)
def test_a_level_is_found_by_its_value(towns, labels, categorical):
    column = pd.Series(labels).repeat(DAYS).reset_index(drop=True)
    data = towns.assign(town=column.astype("category") if categorical else column)[DAYS:]
    fit = fit_towns(data)
    for label, size in ((labels[1], 4), (labels[2], 6)):
        assert fit.total_effect(by=label).estimate == pytest.approx(size, abs=0.2)
    assert sorted(round(fit.total_effect(by=label).estimate) for label in fit.levels) == [4, 6]
    assert np.nanstd(fit.residuals) < 0.35
    if column.dtype.kind in "bM":
        np.testing.assert_allclose(fit.predict(data.assign(town=column)), fit.fitted_values)


def test_dates_are_the_same_levels_in_any_unit(towns):
    data = towns.assign(town=TIMES.repeat(DAYS))
    fit = fit_towns(data)
    assert fit.levels == ("2020-01-01", "2020-02-01 06:30:00", "2020-03-01")
    np.testing.assert_allclose(fit.predict(data.astype({"town": "M8[ms]"})), fit.fitted_values)


def test_rows_get_their_level_and_new_ones_the_average(towns, pooled):
    rows = towns[-DAYS:]
    own = pooled.predict(rows)
    np.testing.assert_allclose(own, pooled.fitted_values[-DAYS:])
    np.testing.assert_allclose(pooled.predict(rows.drop(columns="town"), by=["c"] * DAYS), own)
    with pytest.warns(lagcut.LagcutWarning, match="average of its levels"):
        new = pooled.predict(rows.assign(town="z"))
    assert np.nanstd(new) / np.nanstd(own) == pytest.approx(4 / 6, abs=0.03)
    part = pooled.attribution(towns).rows[-DAYS:]
    assert np.nanstd(own - part) < 1e-8


def test_a_pooled_fit_is_saved_whole(pooled, towns, tmp_path):
    pooled.save(tmp_path / "model")
    for copy in (lagcut.load(tmp_path / "model"), pickle.loads(pickle.dumps(pooled))):
        assert copy.summary() == pooled.summary()
        assert copy.total_effect(by="b") == pooled.total_effect(by="b")
        np.testing.assert_allclose(copy.predict(towns), pooled.fitted_values)


def test_dask_and_streams_give_what_memory_gives(towns, pooled):
    parts = dd.from_pandas(towns, npartitions=4)
    stream = pa.Table.from_pandas(towns).to_reader(128)
    for fit in (fit_towns(parts), fit_towns(parts, parts["town"]), fit_towns(stream)):
        np.testing.assert_allclose(fit.slope(by="c"), pooled.slope(by="c"), atol=1e-6)
    np.testing.assert_allclose(pooled.predict(parts).compute(), pooled.fitted_values)
    assert pooled.attribution(parts).total == pytest.approx(pooled.attribution(towns).total)


def test_moments_in_parts_give_the_fit(curves):
    X, y, level = curves
    fit, halves = None, (slice(200), slice(200, None))
    while fit is None or fit.pending:
        first, second = (
            lagcut.moments(X[rows], y[rows], by=level[rows], part=part, current=fit)
            for part, rows in enumerate(halves, 1)
        )
        fit = lagcut.fit(first + second)
    np.testing.assert_allclose(fit.slope(by=3), lagcut.fit(X, y, by=level).slope(by=3), atol=1e-6)


def test_the_estimators_take_a_column_of_levels(curves):
    X, y, level = curves
    table = np.column_stack([X, level])
    regressor = LagcutRegressor(by=-1).fit(table, y)
    np.testing.assert_allclose(regressor.predict(table), lagcut.fit(X, y, by=level).fitted_values)
    np.testing.assert_allclose(regressor.coef_[1:5], 4 * SHAPE, atol=0.1)
    assert np.isnan(regressor.coef_[-1])
    high = y + np.random.default_rng(3).logistic(size=len(y)) > 0
    assert LagcutClassifier(by=-1).fit(table, high).fit_.levels == ("1", "2", "3")


def test_a_plot_of_a_level_shows_its_rows_alone(towns, pooled):
    assert [t.get_text() for t in drawn(pooled, "levels")[1].get_yticklabels()] == list(SIZES)
    for keys in ({}, {"data": towns}):
        points = drawn(pooled, "residuals", by="b", **keys).collections[0].get_offsets()
        np.testing.assert_allclose(points[:, 1], pooled.residuals[DAYS + 8 : 2 * DAYS])
    renamed = towns.rename(columns={"town": "place"})
    points = drawn(pooled, "residuals", data=renamed, by="place").collections[0].get_offsets()
    np.testing.assert_allclose(points[:, 1], pooled.residuals[np.isfinite(pooled.residuals)])


def test_the_curves_of_a_late_level_are_drawn(curves):
    X, y, level = curves
    line = drawn(lagcut.fit(X, y, by=level), "curves", by=3).lines[0]
    np.testing.assert_allclose(line.get_ydata()[:9], X[300])


def test_mistakes_are_named(towns, pooled):
    with pytest.raises(lagcut.InputError, match="by must be one column"):
        fit_towns(towns, ["town", "day"])
    with pytest.raises(lagcut.InputError, match='by must be a level of "town"'):
        pooled.slope(by="north")
    with pytest.raises(lagcut.InputError, match="pass only its rows"):
        pooled.attribution(towns, by=3)
    plain = fit_towns(towns[:DAYS], None)
    assert plain.levels == ()
    assert np.isnan(plain.p_differ)
    with pytest.raises(lagcut.InputError, match="has no by"):
        plain.total_effect(by="a")
