import numpy as np
import pytest
from scipy.special import expit

import lagcut


@pytest.fixture(scope="module")
def signal():
    X, y, lags = lagcut.simulate(scenario=2, n=1000, seed=2, points=21, snr=1e6)
    return X, y / y.std(), lags


def test_binomial_takes_booleans_and_predicts_on_both_scales(signal):
    X, eta, lags = signal
    y = np.random.default_rng(0).random(len(eta)) < expit(1.5 * eta)
    fit = lagcut.fit(X, y, lags, family="binomial")
    lower, upper = fit.cutoff_interval()
    assert lower <= 0.5 <= upper
    np.testing.assert_allclose(fit.predict(X), expit(fit.predict(X, type="link")))
    np.testing.assert_allclose(fit.residuals, y - fit.predict(X))


def test_a_poisson_offset_scales_the_rate(signal):
    X, eta, lags = signal
    rng = np.random.default_rng(0)
    exposure = rng.uniform(1, 9, len(eta))
    y = rng.poisson(exposure * np.exp(0.5 * eta))
    fit = lagcut.fit(X, y, lags, family="poisson", offset=np.log(exposure))
    assert fit.intercept == pytest.approx(0, abs=0.05)
    np.testing.assert_allclose(fit.fitted_values, exposure * fit.predict(X, offset=0))


def test_a_response_out_of_range_names_its_row(signal):
    X, _, lags = signal
    y = np.arange(len(X)) % 2
    y[41] = 3
    with pytest.raises(lagcut.InputError, match="row 42"):
        lagcut.fit(X, y, lags, family="binomial")


def test_a_stream_is_refused(signal):
    X, eta, lags = signal
    with pytest.raises(lagcut.InputError, match="stream"):
        lagcut.fit(iter([(X, eta > 0)]), lags=lags, family="binomial")


def test_rounds_of_moments_reach_the_same_fit(signal, same):
    X, eta, lags = signal
    y, fit = np.random.default_rng(0).poisson(np.exp(0.5 * eta)), None
    while fit is None or fit.pending:
        halves = (
            lagcut.moments(X[i::2], y[i::2], lags, family="poisson", current=fit) for i in (0, 1)
        )
        fit = lagcut.fit(sum(halves))
    same(fit, lagcut.fit(X, y, lags, family="poisson"), 1e-6)
