import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.signal import lfilter

import lagcut
from lagcut.sklearn import LagcutRegressor

OWN = {"min_lag": {"flow": 1}, "ar": 0}


def driven(seed=1, n=400):
    """Flow keeps 0.7 of its last value and gains the rain, so a lasting rise ends at 1 / 0.3."""
    rain, noise = np.random.default_rng(seed).normal(size=(2, n))
    flow = lfilter([1], [1, -0.7], rain + 0.3 * noise)
    return pd.DataFrame(
        {"date": pd.date_range("2020-01-01", periods=n), "rain": rain, "flow": flow}
    )


def unknown_end(data, rows=10):
    return data.assign(flow=data["flow"].mask(data["date"] > data["date"].unique()[-rows - 1]))


@pytest.fixture(scope="module")
def own():
    return lagcut.fit_series(driven(), "flow", ["rain", "flow"], 3, **OWN)


def test_forecasts_are_predictions_from_earlier_forecasts(own):
    data = unknown_end(driven(2))
    estimate, lower, upper = own.forecast(data)
    assert (np.diff((upper - lower)[-10:-6]) > 0).all()
    assert own.forecast(data, 0.5).upper[-1] < upper[-1]
    for row in data.index[-10:]:
        data.loc[row, "flow"] = 0
        data.loc[row, "flow"] = own.predict(data)[row]
    np.testing.assert_allclose(estimate, own.predict(data), atol=1e-10)


def test_the_long_run_divides_the_total(own):
    rain = own["rain"]
    estimate, _, lower, upper = rain.long_run()
    left = 1 - own["flow"].total_effect().estimate
    assert estimate == pytest.approx(rain.total_effect().estimate / left)
    assert lower < 1 / 0.3 < upper
    assert rain.long_run(at=3, reference=1).estimate == pytest.approx(2 * estimate)


WAYS = {
    "a Series as y": lambda d: (d, d["flow"], ["rain", "flow"]),
    "an array as y": lambda d: (d, d["flow"].to_numpy(), ["rain", "flow"]),
    "a Series as x": lambda d: (d, "flow", {"rain": "rain", "flow": d["flow"]}),
    "a Series twice": lambda d: ({"rain": d["rain"], "flow": d["flow"]}, d["flow"], None),
    "values twice": lambda d: (d, d["flow"], {"rain": d["rain"], "flow": d["flow"]}),
    "two entries": lambda d: ({**d, "y": d["flow"].to_numpy()}, "y", ["rain", "flow"]),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_own_history_is_known_however_it_is_given(own, way):
    fit, new = lagcut.fit_series(*WAYS[way](driven()), 3, **OWN), unknown_end(driven(2))
    new["y"] = new["flow"] if way == "two entries" else 0
    assert "Long run" in fit.summary()
    np.testing.assert_allclose(fit.forecast(new), own.forecast(new))
    np.testing.assert_allclose(fit.predict(new), own.predict(new))


def test_a_transformed_response_is_not_taken_for_its_column(own):
    data, new = driven(), unknown_end(driven(2))
    data["flow"], new["flow"] = np.exp(data["flow"]), np.exp(new["flow"])
    x = {"rain": "rain", "flow": np.log(data["flow"])}
    fit = lagcut.fit_series(data, np.log(data["flow"]), x, 3, **OWN)
    want = own.forecast(unknown_end(driven(2)))
    np.testing.assert_allclose(fit.forecast(new, y=np.log(new["flow"])), want, atol=1e-6)
    with pytest.raises(lagcut.InputError, match="flow_"):
        fit.forecast(new)
    with pytest.raises(lagcut.InputError, match="pass it again"):
        lagcut.fit_series(data, np.log(data["flow"]), "rain", 3).forecast(new)


def test_an_array_forecasts_itself():
    flow = driven()["flow"].to_numpy()
    fit = lagcut.fit(flow, flow, max_lag=3, min_lag=1)
    assert np.isfinite(fit.forecast(np.r_[flow, [np.nan] * 5]).estimate[-5:]).all()


def test_dask_forecasts_as_memory_does(own):
    data = unknown_end(driven(2), 150)
    parts = dd.from_pandas(data, npartitions=4)
    got = [column.compute() for column in own.forecast(parts)]
    np.testing.assert_allclose(got, own.forecast(data), atol=1e-8)
    parts = dd.from_pandas(driven(), npartitions=2)
    fit = lagcut.fit_series(parts, parts["flow"], ["rain", "flow"], 3, **OWN)
    assert fit["rain"].long_run() == pytest.approx(own["rain"].long_run(), rel=1e-4)
    with pytest.raises(lagcut.InputError, match="pass it again"):
        lagcut.fit_series(parts, 2 * parts["flow"], "rain", 3).forecast(data)


def test_levels_are_forecast_and_drawn_apart():
    data = pd.concat([driven(i, 150).assign(site=site) for i, site in enumerate("abc")])
    fit = lagcut.fit_series(data, "flow", "rain", 8, time="date", by="site")
    new = unknown_end(data)
    estimate = fit.forecast(new).estimate.reshape(3, -1)
    for ax, site, want in zip(fit.plot("forecast", data=new), "abc", estimate, strict=True):
        (line,) = (line for line in ax.lines if line.get_gid() == "estimate")
        assert ax.get_title() == site
        np.testing.assert_allclose(line.get_ydata(), want[-10:])
    assert fit.plot("forecast", data=new, by="b").get_title() == "b"
    one_step = fit.plot("forecast", data=unknown_end(data, 1), by="b")
    one_step.figure.canvas.draw()
    (point,) = one_step.collections[0].get_offsets()
    assert point[1] == pytest.approx(fit.forecast(data).estimate[299])
    pyplot.close("all")
    with pytest.raises(lagcut.InputError, match=r'repeats.*levels of by.*"site"'):
        fit.predict(data.drop(columns="site"))
    with pytest.raises(lagcut.InputError, match="needs data"):
        fit.plot("forecast")


def test_tomorrows_flow_of_the_odet_beats_todays(shared):
    odet = shared("odet.csv")
    fit = lagcut.fit_series(odet[:6000], "flow", "rain", 100, time="date", season="1 year")
    miss = (odet["flow"] - fit.forecast(odet).estimate)[6000:]
    assert np.sqrt(np.mean(miss**2)) <= 0.42 < odet["flow"].diff()[6000:].std()


def test_denmarks_demand_for_money_has_ardls_long_run(shared):
    data = shared("denmark.csv")
    fit = lagcut.fit_series(data, "LRM", list(data), 4, min_lag={"LRM": 1})
    for name, published in {"LRY": 0.996, "IBO": -4.54}.items():
        assert fit[name].long_run().lower < published < fit[name].long_run().upper
    assert "confounding" not in fit.table("warnings")["code"]


def test_the_negative_binomials_shape(own):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(2000, 6))
    y = rng.negative_binomial(4, 4 / (4 + np.exp(2 + 0.2 * X[:, :3].sum(axis=1))))
    assert lagcut.fit(X, y, family="negative_binomial").shape == pytest.approx(4, rel=0.15)
    assert LagcutRegressor(family="negative_binomial", shape=5).fit(X, y).fit_.shape == 5
    assert np.isnan(own.shape)


def test_a_loaded_fit_knows_that_its_response_was_computed(tmp_path):
    data = driven()
    lagcut.fit_series(data, 2 * data["flow"], "rain", 3).save(tmp_path / "fit")
    with pytest.raises(lagcut.InputError, match="pass it again"):
        lagcut.load(tmp_path / "fit").forecast(unknown_end(data))
