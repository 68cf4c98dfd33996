"""Designs at the edge of what lagcut's defaults can do."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

import lagcut
from paper.replication import QUIET, Floats, Measure, cutoff_measures, summarise
from paper.report import Report
from paper.scenarios import CUTOFF, Cell

WARNS = "`leftover` warning"


def run(report: Report, replicates: int) -> None:
    """Measure each design on a quarter of the replicates."""
    designs: dict[str, Measure] = {
        "Pure delay of 30 steps": partial(_pulses, {30: 1}),
        "A pulse, and an echo of half its size": partial(_pulses, {0: 2, 40: 1}),
        "Spike, then a weak tail": partial(_shape, lambda t: 5 * (t == 0) + 0.15 * (t < 0.6), 0.6),
        "Tail that never ends": partial(_shape, lambda t: np.exp(-5 * t), 1),
        "Scenario III, n = 100,000": lambda seed: _measure(Cell(3, 100_000).fit(seed, {}), CUTOFF),
    }
    count = max(2, replicates // 4)
    report.section("Limits", f"Over {count} replicates.")
    summarise(report, designs, count, WARNS)


def _measure(fit: lagcut.Fit, truth: float) -> dict[str, float]:
    return {**cutoff_measures(fit, truth), WARNS: "leftover" in fit.table("warnings")["code"]}


def _pulses(effects: dict[int, float], seed: int) -> dict[str, float]:
    x, noise = np.random.default_rng(seed).standard_normal((2, 300))
    y = sum(effect * np.roll(x, lag) for lag, effect in effects.items()) + noise / math.sqrt(0.3)
    fit = lagcut.fit_series({"x": x, "y": y}, y="y", x="x", max_lag=60, **QUIET)
    return _measure(fit, max(effects) + 1)


def _shape(slope: Callable[[Floats], Floats], truth: float, seed: int) -> dict[str, float]:
    x, _, lags = lagcut.simulate(n=200, seed=seed, points=51)
    weights = slope(lags)
    weights[[0, -1]] /= 2  # the trapezoid rule
    signal = x @ weights
    y = np.random.default_rng(seed).normal(signal, np.std(signal) / math.sqrt(2))
    return _measure(lagcut.fit(x, y, lags, **QUIET), truth)
