"""What the paper does not cover: time series, several curves, and binary and count responses."""

import math
from functools import partial

import numpy as np

import lagcut
from paper.replication import QUIET, Floats, Measure, cutoff_measures, summarise
from paper.report import Report

SERIES_LENGTH = 500


def run(report: Report, replicates: int) -> None:
    """Measure the default fit's cutoff in each design."""
    designs: dict[str, Measure] = {
        "Series, AR(1) errors": partial(_series, "auto"),
        "Series, AR(1) errors, `ar=0`": partial(_series, 0),
        "Unrelated series": partial(_unrelated, "auto"),
        "Unrelated series, `ar=0`": partial(_unrelated, 0),
        "Three curves: cutoff 0.3": partial(_three_curves, "short"),
        "Three curves: cutoff 0.7": partial(_three_curves, "long"),
        "Three curves: no effect": partial(_three_curves, "idle"),
        "Binomial": partial(_family, "binomial", 1.5),
        "Poisson": partial(_family, "poisson", 0.5),
        "Pure noise, n = 100": _noise,
    }
    report.section("Series, several curves and other families", f"Over {replicates} replicates.")
    summarise(report, designs, replicates)


def _half_wave(lags: Floats, cutoff: float) -> Floats:
    return np.where(lags < cutoff, np.sin(np.pi * lags / cutoff), 0.0)


def _autoregression(random: np.random.Generator, rho: float) -> Floats:
    """Return a stationary AR(1) series with unit variance."""
    series = random.standard_normal(SERIES_LENGTH)
    for i in range(1, SERIES_LENGTH):
        series[i] = rho * series[i - 1] + math.sqrt(1 - rho**2) * series[i]
    return series


def _fit_series(x: Floats, y: Floats, ar: int | str) -> lagcut.Fit:
    return lagcut.fit_series({"x": x, "y": y}, y="y", x="x", max_lag=40, ar=ar, **QUIET)


def _series(ar: int | str, seed: int) -> dict[str, float]:
    random, cutoff = np.random.default_rng(seed), 20
    x = _autoregression(random, 0.8)
    signal = np.convolve(x, _half_wave(np.arange(cutoff, dtype=np.float64), cutoff))[: len(x)]
    y = signal + signal.std() / math.sqrt(2) * _autoregression(random, 0.8)
    return cutoff_measures(_fit_series(x, y, ar), cutoff)


def _unrelated(ar: int | str, seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    x, y = _autoregression(random, 0.9), _autoregression(random, 0.9)
    return cutoff_measures(_fit_series(x, y, ar), 0)


def _three_curves(name: str, seed: int) -> dict[str, float]:
    cutoffs = {"short": 0.3, "long": 0.7, "idle": 0.0}
    x, _, lags = lagcut.simulate(n=1500, seed=seed)
    short, other, idle = np.split(x, 3)
    long = 0.7 * short + math.sqrt(1 - 0.7**2) * other
    signal = short @ _half_wave(lags, cutoffs["short"]) + long @ _half_wave(lags, cutoffs["long"])
    y = np.random.default_rng(seed).normal(signal, signal.std() / math.sqrt(2))
    fit = lagcut.fit({"short": short, "long": long, "idle": idle}, y, lags, **QUIET)
    return cutoff_measures(fit[name], cutoffs[name])


def _family(family: str, spread: float, seed: int) -> dict[str, float]:
    x, _, lags = lagcut.simulate(n=1000, seed=seed)
    signal, random = x @ _half_wave(lags, 0.5), np.random.default_rng(seed)
    predictor = spread * signal / signal.std()
    if family == "binomial":
        y = random.binomial(1, 1 / (1 + np.exp(-predictor)))
    else:
        y = random.poisson(np.exp(1 + predictor))
    return cutoff_measures(lagcut.fit(x, y, lags, family=family, **QUIET), 0.5)


def _noise(seed: int) -> dict[str, float]:
    x, _, lags = lagcut.simulate(n=100, seed=seed)
    y = np.random.default_rng(seed).standard_normal(len(x))
    return cutoff_measures(lagcut.fit(x, y, lags, **QUIET), 0)
