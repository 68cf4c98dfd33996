"""Effects at values of the predictor, and the numbers that follow from them."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import lagcut

SLOPE = np.array([1.0, 0.6, 0.3])


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    x = rng.normal(size=1500)
    y = np.convolve((x - 0.5) ** 2, SLOPE)[:1500] + 0.5 * rng.normal(size=1500)
    return pd.DataFrame({"x": x, "y": y})


@pytest.fixture(scope="module")
def bent(data):
    return lagcut.fit_series(data, "y", "x", 6, nonlinear=True)


@pytest.fixture
def straight(series):
    return lagcut.fit_series(series, "flow", "rain", 8, time="date", covariates="temp", ar=1)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_a_parabola_is_recovered_after_pickling(bent):
    fit, keys = pickle.loads(pickle.dumps(bent)), {"at": -1.5, "reference": 0.5}
    assert fit.p_nonlinear > 0.99
    assert "nonlinear" in repr(fit)
    np.testing.assert_allclose(fit.slope([0, 1, 2], **keys), 4 * SLOPE, atol=0.3)
    lower, upper = fit.band(1, **keys)
    assert lower < fit.slope(1, **keys) < upper
    total = fit.total_effect(**keys).estimate
    assert total == pytest.approx(4 * SLOPE.sum(), abs=0.4)
    assert fit.cumulative(6, **keys).estimate == pytest.approx(total)
    assert fit.contrast(-1.5, 0.5).estimate == pytest.approx(total)
    assert fit.table("exposure", **keys)["effect"] == pytest.approx([total])
    assert (fit.peak(**keys).estimate, fit.reach(**keys).estimate) == (0, 2)
    assert fit.minimum().estimate == pytest.approx(0.5, abs=0.2)
    np.testing.assert_allclose(fit.draws(200, [0, 1, 2], **keys).mean(0), 4 * SLOPE, atol=0.3)


def test_a_line_scales_by_the_difference(straight):
    assert np.isnan(straight.p_nonlinear)
    np.testing.assert_allclose(straight.slope(at=5, reference=2), 3 * straight.slope())
    pulse = np.eye(9)[[1]]
    assert straight.contrast(pulse, 0).estimate == pytest.approx(straight.slope(1))


def test_a_value_out_of_range_warns_once(bent, data):
    far = data.assign(x=data.x + 9)
    for call in (
        lambda: bent.table("slope", at=9),
        lambda: bent.predict(far),
        lambda: bent.attribution(far),
    ):
        with pytest.warns(lagcut.LagcutWarning, match="outside") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]
    assert "warning" not in bent.table("slope", at=9)


def test_attribution_is_the_difference_of_two_predictions(bent, data):
    got = bent.attribution(data, reference=0.5, between=(0.5, np.inf))
    want = bent.predict(data) - bent.predict(data.assign(x=data.x.clip(upper=0.5)))
    np.testing.assert_allclose(got.rows, want, atol=1e-9)
    assert got.total.lower < got.total.estimate < got.total.upper
    assert got.total.estimate == pytest.approx(np.nansum(want))
    assert got.fraction.estimate == pytest.approx(np.nansum(want) / data.y[6:].sum())
    apart = bent.attribution(data.x.to_numpy(), 0.5, (0.5, np.inf), y=data.y)
    assert pickle.loads(pickle.dumps(apart)).total == got.total
    with pytest.raises(lagcut.InputError, match="memory"):
        bent.attribution(iter([data]))


def test_intervals_cover_new_observations(bent, data):
    lower, upper = bent.predict_interval(data, 0.8, "observation")
    assert ((lower < data.y) & (data.y < upper))[6:].mean() == pytest.approx(0.8, abs=0.04)
    inner = bent.predict_interval(data, 0.8)
    assert ((lower < inner[0]) & (inner[1] < upper))[6:].all()
    with pytest.raises(lagcut.InputError, match="predict_interval"):
        bent.predict(data, interval="mean")


def test_the_covariance_is_that_of_the_draws(straight):
    covariance = straight.covariance(t=[0, 1, 2])
    assert straight.table("covariance", t=[0, 1, 2])["other"][1:3].tolist() == ["temp", "rain(0)"]
    drawn = np.cov(straight.draws(4000, [0, 1, 2], seed=1).T)
    np.testing.assert_allclose(covariance[2:, 2:], drawn, atol=0.15 * drawn.max())
    assert straight.covariance().shape == (2 + len(straight.coefficients),) * 2
    assert straight.draws(3).shape == (3, 9)


def test_innovations_are_filtered_residuals(straight, series):
    residuals = straight.residuals
    want = residuals[9:] - straight.ar[0] * residuals[8:-1]
    np.testing.assert_allclose(straight.innovations[9:], want, atol=1e-9)
    loaded = pickle.loads(pickle.dumps(straight))
    assert not hasattr(loaded, "innovations")
    np.testing.assert_allclose(loaded.predict(series[::-1], type="innovation")[-10::-1], want)


def test_the_surface_is_centred_on_no_effect(bent):
    ax = bent.plot("surface", at=[-1, 0, 1], reference=0.5)
    cells = ax.collections[0]
    assert cells.norm(0) == 0.5
    np.testing.assert_allclose(cells.get_array().reshape(3, 7)[0], bent.slope(at=-1, reference=0.5))
    assert ax.lines[0].get_xdata()[0] == bent.reach(at=-1, reference=0.5).estimate


def test_slopes_and_totals_are_drawn_at_values(bent, straight):
    def lines(ax):
        return [line for line in ax.lines if line.get_label().startswith("at ")]

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(lines(bent.plot())) == 4
    drawn = lines(bent.plot(at=[-1, 1, 2], reference=0))[2].get_ydata()
    np.testing.assert_allclose(drawn, bent.slope(at=2, reference=0))
    x, y = straight.plot("exposure").lines[1].get_data()
    np.testing.assert_allclose(y, x * straight.total_effect().estimate)
    with pytest.raises(lagcut.InputError, match="at applies to"):
        bent.plot("cutoff", at=1)


def test_diagnostics_show_the_innovations(straight, series):
    loaded = pickle.loads(pickle.dumps(straight))
    for axes in (straight.plot("diagnostics"), loaded.plot("diagnostics", data=series[::-1])):
        assert len(axes) == 4
        shown = axes[0].collections[0].get_offsets()[:, 1]
        np.testing.assert_allclose(shown, straight.innovations[8:])
    unchecked = lagcut.fit_series(series, "flow", "rain", 8, checks=False)
    assert "did not run" in unchecked.plot("diagnostics")[3].texts[0].get_text()


@pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")
def test_every_size_can_be_had_given_an_effect_where_the_estimate_is_zero():
    x, noise = np.random.default_rng(3).normal(size=(2, 400))
    fit, kind = lagcut.fit_series({"x": x, "y": 0.08 * x + noise}, "y", "x", 4), "given_effect"
    total = fit.total_effect(kind=kind).estimate
    assert fit.total_effect().estimate == 0
    assert abs(total) > 0.01
    slopes, (lower, upper) = fit.table("slope", kind=kind)["slope"], fit.band(kind=kind)
    assert slopes.sum() == pytest.approx(total)
    assert ((lower <= slopes) & (slopes <= upper)).all()
    assert fit.cumulative(4, kind=kind).estimate == pytest.approx(total)
    assert fit.contrast(3, 1, kind=kind).estimate == pytest.approx(2 * total)
    assert fit.table("exposure", at=2, kind=kind)["effect"] == pytest.approx(2 * total)
    assert "given an effect" in fit.plot().get_legend_handles_labels()[1]
