"""Effects that fade or start late, on series."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import lagcut
from paper.replication import QUIET, Floats, replicate
from paper.report import Report


class Shape(NamedTuple):
    """A slope on whole lags. Its cutoff is the window's end if it never ends."""

    max_lag: int
    onset: int
    cutoff: int
    slope: Callable[[Floats], Floats]


def _between(lag: Floats, first: float, end: float) -> Floats:
    return ((lag >= first) & (lag < end)).astype(float)


def _bump(lag: Floats, centre: float, width: float) -> Floats:
    return np.exp(-(((lag - centre) / width) ** 2) / 2)


SHAPES = {
    "0.8^l": Shape(60, 0, 60, lambda t: 0.8**t),
    "e^(-l/1.5) + 0.08 e^(-l/20)": Shape(
        100, 0, 100, lambda t: np.exp(-t / 1.5) + 0.08 * np.exp(-t / 20)
    ),
    "[l = 0] + 0.06 [l < 30]": Shape(
        50, 0, 30, lambda t: _between(t, 0, 1) + 0.06 * _between(t, 0, 30)
    ),
    "l^1.5 e^(-l/6)": Shape(80, 1, 80, lambda t: t**1.5 * np.exp(-t / 6)),
    "0.7^(l-12) from lag 12": Shape(60, 12, 60, lambda t: _between(t, 12, 99) * 0.7 ** (t - 12)),
    "[l = 30]": Shape(60, 30, 31, lambda t: _between(t, 30, 31)),
    "[20 ≤ l < 28]": Shape(40, 20, 28, lambda t: _between(t, 20, 28)),
    "sin² on 24 to 42": Shape(
        60, 25, 42, lambda t: _between(t, 24, 42) * np.sin(np.pi * (t - 24) / 18) ** 2
    ),
    "(1 - l/20)₊": Shape(40, 0, 20, lambda t: np.maximum(1 - t / 20, 0)),
}

# Each with the RMSE that the README of Rushworth's package badlm reports, times 1,000.
RUSHWORTH: dict[str, tuple[float, Callable[[Floats], Floats]]] = {
    "Delayed peak": (1.53, lambda t: 0.022 * _bump(t, 11, 2.2) + 0.001 * np.exp(-t / 4)),
    "Slow decay": (1.29, lambda t: 0.02 * np.exp(-t / 8)),
    "Peak and trough": (
        1.61,
        lambda t: 0.018 * _bump(t, 9, 2.5) - 0.006 * _bump(t, 16, 4) * (t > 10),
    ),
    "Fast decay": (1.29, lambda t: 0.04 * np.exp(-t / 1.2)),
}

ERRORS = ["`bridge`", "`average`", "`even`"]
SHARES = ["total", "90% reach", "onset", "cutoff", "`window` warning"]


def run(report: Report, replicates: int) -> None:
    """Measure the slope's error and the coverage of each interval."""
    report.section("Effects that fade, or start late", f"Over {replicates} replicates.")
    rows, errors = [], []
    for name, shape in SHAPES.items():
        result = replicate(name, replicates, partial(_measure, shape))
        errors.append([result[method].mean() for method in ERRORS])
        shares = [f"{result[share].mean():.2f}" for share in SHARES]
        rows.append([name, shape.max_lag, *(f"{error:.4f}" for error in errors[-1]), *shares])
    means = [f"{mean:.4f}" for mean in np.exp(np.log(errors).mean(axis=0))]
    rows.append(["Geometric mean", "", *means, *[""] * len(SHARES)])
    header = ["β(l)", "`max_lag`", "Error: " + ERRORS[0], *ERRORS[1:], "Covers: " + SHARES[0]]
    report.table([*header, *SHARES[1:]], rows)

    figures = {
        name: (theirs, replicate(name, replicates, partial(_rushworth, slope))["error"].mean())
        for name, (theirs, slope) in RUSHWORTH.items()
    }
    figures["Geometric mean"] = tuple(np.exp(np.log(list(figures.values())).mean(axis=0)))
    rows = [[name, *(f"{value:.2f}" for value in pair)] for name, pair in figures.items()]
    report.table(["Curve", "badlm", "lagcut"], rows)


def _autoregression(random: np.random.Generator, n: int, rho: float) -> Floats:
    """Return an AR(1) series with unit innovations, once it has forgotten its start."""
    return np.convolve(random.standard_normal(n + 100), rho ** np.arange(100.0))[100 : n + 100]


def _measure(shape: Shape, seed: int) -> dict[str, float]:
    random, lags = np.random.default_rng(seed), np.arange(shape.max_lag + 1.0)
    truth, x = shape.slope(lags), _autoregression(random, 1000 + shape.max_lag, 0.5)
    signal = np.convolve(x, truth)[: len(x)]
    data = {"x": x, "y": random.normal(signal, signal[shape.max_lag :].std())}
    fit = partial(lagcut.fit_series, data, y="y", x="x", max_lag=shape.max_lag, **QUIET)
    fits = dict(zip(ERRORS, [fit(), fit(method="average"), fit(profile="even")], strict=True))
    default, total = fits["`bridge`"], fits["`bridge`"].table("total")
    reach = lags[np.argmax(truth.cumsum() >= 0.9 * truth.sum())]

    def holds(interval: tuple[float, ...], lag: float) -> bool:
        return interval[-2] - 1 <= lag <= interval[-1] + 1

    return {
        **{name: ((f.slope() - truth) ** 2).sum() / (truth**2).sum() for name, f in fits.items()},
        "total": total["lower"][0] <= truth.sum() <= total["upper"][0],
        "90% reach": holds(default.reach(), reach),
        "onset": holds(default.onset_interval(), shape.onset),
        "cutoff": holds(default.cutoff_interval(), shape.cutoff),
        "`window` warning": "window" in default.table("warnings")["code"],
    }


def _rushworth(slope: Callable[[Floats], Floats], seed: int) -> dict[str, float]:
    random, truth = np.random.default_rng(seed), slope(np.arange(51.0))
    x = _autoregression(random, 500, 0.5)
    x = (x - x.mean()) / x.std(ddof=1)
    y = np.convolve(x, truth)[:500] + 0.1 * _autoregression(random, 500, 0.2)
    fit = lagcut.fit_series({"x": x, "y": y}, y="y", x="x", max_lag=50, **QUIET)
    return {"error": 1000 * np.sqrt(np.mean((fit.slope() - truth) ** 2))}
