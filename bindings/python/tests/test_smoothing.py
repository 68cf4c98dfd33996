import numpy as np
import pandas as pd
import pytest

import lagcut

LAGS = np.linspace(0, 2, 81)
PHASES = np.array([[0.0], [1.0], [2.0]])


@pytest.fixture
def noisy():
    return np.sin(3 * LAGS + PHASES) + np.random.default_rng(0).normal(0, 0.02, (3, len(LAGS)))


def test_fills_gaps_and_removes_noise(noisy):
    noisy[1, 30:36] = np.nan
    np.testing.assert_allclose(
        lagcut.smooth_curves(noisy, LAGS), np.sin(3 * LAGS + PHASES), atol=0.05
    )


def test_takes_derivatives_on_a_new_grid(noisy):
    to = np.linspace(0.3, 1.7, 9)
    got = lagcut.smooth_curves(pd.DataFrame(noisy, columns=LAGS), to=to, derivative=1)
    np.testing.assert_allclose(got, 3 * np.cos(3 * to + PHASES), atol=0.25)


def test_one_curve_stays_a_vector(noisy):
    np.testing.assert_array_equal(
        lagcut.smooth_curves(noisy[0], LAGS), lagcut.smooth_curves(noisy[:1], LAGS)[0]
    )


@pytest.mark.parametrize("ids", [["b", "c", "a"], [7, 9, 8]])
def test_long_data_may_have_its_own_times(ids):
    t = np.random.default_rng(1).uniform(0, 2, (3, 60))
    long = {"who": np.repeat(ids, 60), "t": t.ravel(), "v": np.sin(3 * t + PHASES).ravel()}
    to = [0.5, 1, 1.5]
    X, found, lags = lagcut.smooth_curves(pd.DataFrame(long), id="who", lag="t", value="v", to=to)
    assert (found.tolist(), lags.tolist()) == (ids, to)
    np.testing.assert_allclose(X, np.sin(3 * lags + PHASES), atol=0.01)


def test_a_pandas_row_keeps_its_lags(noisy):
    rate = lagcut.smooth_curves(pd.DataFrame(noisy, columns=LAGS).iloc[0], derivative=1)
    np.testing.assert_allclose(rate[8:-8], 3 * np.cos(3 * LAGS[8:-8]), atol=0.3)


def test_long_columns_in_different_orders_warn(noisy):
    long = pd.DataFrame({"id": 1, "lag": LAGS, "value": noisy[0]})
    with pytest.warns(lagcut.LagcutWarning, match="different orders"):
        lagcut.smooth_curves(long, id="id", lag="lag", value=long["value"].sort_values())


@pytest.mark.parametrize(
    "ids", [pd.to_datetime(["2024-03-01", "2024-01-01", "2024-02-01"]), pd.Categorical([5, 3, 9])]
)
def test_ids_come_back_as_they_were_given(noisy, ids):
    long = {"id": ids.repeat(len(LAGS)), "lag": np.tile(LAGS, 3), "value": noisy.ravel()}
    smoothed = lagcut.smooth_curves(pd.DataFrame(long), id="id", lag="lag", value="value")
    np.testing.assert_array_equal(smoothed.ids, np.asarray(ids))
