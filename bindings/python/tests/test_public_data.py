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
    assert 8 <= min(cutoffs) <= max(cutoffs) <= min(11, min(cutoffs) + 1)
    for fit in fits:
        assert fit.ar == pytest.approx([1.53, -0.62], abs=0.05)


@pytest.mark.parametrize("max_lag", [60, 100, 150])
def test_odet(shared, max_lag):
    fit = lagcut.fit_series(shared("odet.csv"), "flow", "rain", max_lag, time="date")
    assert 20 <= fit.cutoff <= 45


@pytest.mark.parametrize("max_lag", [30, 60])
def test_chicago(shared, max_lag):
    data = shared("chicago.csv")
    knots = np.pad(np.linspace(0, len(data) - 1, 99), 3, mode="edge")
    trend = BSpline.design_matrix(np.arange(len(data), dtype=float), knots, 3).toarray()
    covariates = pd.DataFrame(trend[:, 1:]).add_prefix("trend").assign(dow=data["dow"])
    fit = lagcut.fit_series(
        data, "death", "temp", max_lag, time="date", covariates=covariates, family="quasipoisson"
    )
    lower, upper = fit.cutoff_interval()
    assert lower <= 11 <= upper


def test_dti(shared):
    data = shared("dti.csv")
    tracts = {name: data.filter(like=f"{name}_") for name in ("cca", "rcst")}
    fit = lagcut.fit(tracts, data["case"], family="binomial", missing="interpolate")
    assert (fit.curves, fit.nobs) == (("cca", "rcst"), 142)
    risk = fit.predict(data)
    assert risk[data["case"] == 1].mean() > risk[data["case"] == 0].mean()
