import numpy as np
import pandas as pd
import pytest

import lagcut


@pytest.fixture(scope="module")
def two():
    a, y, lags = lagcut.simulate(scenario=2, n=300, seed=1, points=21, snr=8)
    idle = lagcut.simulate(n=300, seed=2, points=11)[0]
    data, grids = {"a": a, "idle": idle}, {"idle": np.arange(11) * 60, "a": lags}
    return data, y, grids, lagcut.fit(data, y, lags=grids, unit={"idle": "s"})


def test_each_curve_has_its_own_results(two):
    *_, grids, fit = two
    assert list(fit) == ["a", "idle"]
    lower, upper = fit["a"].cutoff_interval()
    assert lower <= 0.5 <= upper
    assert (fit["idle"].cutoff, fit["idle"].unit, fit["a"].unit) == (0, "s", None)
    np.testing.assert_array_equal(fit["idle"].lags, grids["idle"])
    np.testing.assert_array_equal(fit["idle"].slope(), np.zeros(11))
    assert (len(fit.table("slope")), len(fit["a"].table("slope"))) == (32, 21)


def test_a_result_of_one_curve_needs_its_name(two):
    fit = two[-1]
    with pytest.raises(lagcut.InputError, match=r'fit\["a"\]'):
        _ = fit.cutoff
    with pytest.raises(KeyError, match="a, idle"):
        fit["b"]


def test_prediction_finds_curves_by_name(two):
    data, *_, fit = two
    np.testing.assert_allclose(fit.predict(dict(reversed(data.items()))), fit.fitted_values)
    np.testing.assert_allclose(
        fit.predict({k: v[8] for k, v in data.items()}), fit.fitted_values[8]
    )
    for lacking in ({"a": data["a"]}, data["a"]):
        with pytest.raises(lagcut.InputError, match="idle"):
            fit.predict(lacking)


def test_curves_may_be_column_sets_of_one_frame(two, same):
    data, y, grids, expected = two
    parts = {name: pd.DataFrame(X).add_prefix(name) for name, X in data.items()}
    frame = pd.concat(parts.values(), axis=1).assign(y=y)
    fit = lagcut.fit(frame, "y", grids, x={name: part.columns for name, part in parts.items()})
    same(fit, expected)
    np.testing.assert_allclose(fit.predict(frame.iloc[:, ::-1]), expected.fitted_values)


def test_options_for_an_unknown_curve_are_refused(two):
    data, y, grids, _ = two
    with pytest.raises(lagcut.InputError, match='lags names "b"'):
        lagcut.fit(data, y, lags=grids | {"b": [0, 1]})


def test_each_series_has_its_own_window(series):
    fit = lagcut.fit_series(
        series, "flow", ["rain", "temp"], {"rain": "2 weeks", "temp": 6}, time="date"
    )
    assert (fit["rain"].lags.max(), fit["temp"].lags.max()) == (14, 6)
    np.testing.assert_allclose(fit.predict(series), fit.fitted_values)
