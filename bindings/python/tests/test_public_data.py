import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline

import lagcut


def test_truck(shared):
    fit = lagcut.fit(shared("truck.csv"), y="pm")
    lower, upper = fit.cutoff_interval()
    assert 15 <= fit.cutoff <= 30
    assert lower <= 20 <= upper


@pytest.mark.parametrize("method", ["truncate_a", "truncate_b"])
def test_truck_by_truncation(shared, method):
    assert 11 <= lagcut.fit(shared("truck.csv"), y="pm", method=method).cutoff <= 17


def test_gas_furnace(shared):
    data = shared("gas_furnace.csv")
    fits = [lagcut.fit_series(data, y="co2", x="gas", max_lag=n) for n in (15, 20, 40)]
    cutoffs = [fit.cutoff for fit in fits]
    assert 8 <= min(cutoffs) <= max(cutoffs) <= min(12, min(cutoffs) + 2)
    for fit in fits:
        assert fit.onset == 3  # Box and Jenkins's delay
        assert fit.ar == pytest.approx([1.53, -0.62], abs=0.05)


def test_gas_furnace_under_one_smoothness(shared):
    data = shared("gas_furnace.csv")
    fits = [lagcut.fit_series(data, "co2", "gas", n, profile="even") for n in (15, 20, 40)]
    cutoffs = [fit.cutoff for fit in fits]
    assert 8 <= min(cutoffs) <= max(cutoffs) <= min(11, min(cutoffs) + 1)
    for fit in fits:
        assert fit.ar == pytest.approx([1.53, -0.62], abs=0.05)


def test_the_odet_carries_off_its_rain(shared):
    fit = lagcut.fit_series(shared("odet.csv"), "flow", "rain", 150, time="date")
    assert 1.0 <= fit.total_effect().estimate <= 1.26


def test_rain_feeds_the_odet_for_more_than_60_days(shared):
    fit = lagcut.fit_series(shared("odet.csv"), "flow", "rain", 60, time="date")
    assert fit.p_beyond > 0.5
    assert "window" in fit.table("warnings")["code"]


def test_the_groundwaters_reach_does_not_depend_on_the_window(shared):
    data = shared("groundwater.csv").eval("recharge = rain - evap")
    fits = [lagcut.fit_series(data, "head", "recharge", n, time="date") for n in (730, 1500)]
    least, most = sorted(fit.reach(0.95).estimate for fit in fits)
    assert 180 <= least <= most <= 450
    assert most < 1.2 * least


@pytest.mark.parametrize("max_lag", [60, 100, 150])
def test_odet_under_one_smoothness(shared, max_lag):
    data = shared("odet.csv")
    fit = lagcut.fit_series(data, "flow", "rain", max_lag, time="date", profile="even")
    assert 20 <= fit.cutoff <= 45


@pytest.mark.parametrize("max_lag", [30, 60])
def test_chicago_under_one_smoothness(shared, max_lag):
    data = shared("chicago.csv")
    knots = np.pad(np.linspace(0, len(data) - 1, 99), 3, mode="edge")
    trend = BSpline.design_matrix(np.arange(len(data), dtype=float), knots, 3).toarray()
    covariates = pd.DataFrame(trend[:, 1:]).add_prefix("trend").assign(dow=data["dow"])
    options = {"covariates": covariates, "family": "quasipoisson", "profile": "even"}
    fit = lagcut.fit_series(data, "death", "temp", max_lag, time="date", **options)
    lower, upper = fit.cutoff_interval()
    assert lower <= 11 <= upper


def test_dti(shared):
    data = shared("dti.csv")
    tracts = {name: data.filter(like=f"{name}_") for name in ("cca", "rcst")}
    fit = lagcut.fit(tracts, data["case"], family="binomial", missing="interpolate")
    assert (fit.curves, fit.nobs) == (("cca", "rcst"), 142)
    risk = fit.predict(data)
    assert risk[data["case"] == 1].mean() > risk[data["case"] == 0].mean()
