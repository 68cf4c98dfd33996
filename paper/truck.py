"""The paper's application: particulate emission on a truck's past acceleration."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import lagcut
from paper.replication import Floats
from paper.report import Report, panels

LAGS = np.linspace(0, 60, 121, dtype=np.float64)
SPEED_LAGS = np.arange(90) + 0.5
PRINTED = {"bridge": "20", "average": "", "truncate_a": "13", "truncate_b": "15"}


def run(report: Report, folder: Path) -> None:
    """Analyse the raw speeds, if the folder has them."""
    title, path = "The truck data", folder / "truck_speed.csv"
    if not path.is_file():
        report.section(title, f"Skipped: {path} is absent. docs/results.md says where it is from.")
        return
    raw = np.loadtxt(path, delimiter=",")
    x = _acceleration(raw[:, 1:])
    data = {"emission": 1000 * raw[:, 0], "acceleration": x}
    fit = partial(lagcut.fit, data, "emission", LAGS, x="acceleration", unit="s")
    fits = {method: fit(method=method) for method in (*PRINTED, "spline")}
    by_default = -lagcut.smooth_curves(raw[:, 1:], SPEED_LAGS, to=LAGS, derivative=1)
    other = lagcut.fit(by_default, data["emission"], LAGS)
    report.section(
        title,
        f"The cutoff is {_describe(fits['bridge'])}. With the accelerations from the defaults of "
        f"`smooth_curves`, in place of the paper's, it is {_describe(other)}.",
    )
    report.table(
        ["Method", "Cutoff (s)", "paper"],
        ([f"`{method}`", f"{fits[method].cutoff:g}", cutoff] for method, cutoff in PRINTED.items()),
    )
    resampled = fit(bootstrap=1000)
    report.plot("truck_curves", _curves(x), "The acceleration curves")
    report.plot("truck_fits", _fits(resampled, fits), "The slopes fitted to the truck data")


def _describe(fit: lagcut.Fit) -> str:
    lower, upper = fit.cutoff_interval()
    return f"{fit.cutoff:g} s (95% interval {lower:g} to {upper:g} s)"


def _acceleration(speed: Floats) -> Floats:
    """Differentiate a least-squares cubic spline with a knot every 3 s from 0 to 90 s."""
    whole = np.linspace(0, 90, 181)
    slopes = lagcut.smooth_curves(
        speed, SPEED_LAGS, to=whole, derivative=1, intervals=30, smoothing=0
    )
    return -slopes[:, : len(LAGS)]  # lags run against time


def _curves(x: Floats) -> Figure:
    figure, (every, some) = panels(1, 2, shared=True)
    every.plot(LAGS, x.T, color="C0", linewidth=0.5, alpha=0.4)
    some.plot(LAGS, np.random.default_rng(1).choice(x, 10, replace=False).T, linewidth=1)
    every.set(title=f"All {len(x)} curves", xlabel="lag (s)", ylabel="engine acceleration")
    some.set(title="Ten at random", xlabel="lag (s)")
    return figure


def _fits(resampled: lagcut.Fit, fits: dict[str, lagcut.Fit]) -> Figure:
    figure, (bootstrap, posterior, rivals, cutoff) = panels(2, 2)
    figure.set_size_inches(10, 7)
    resampled.plot(ax=bootstrap, band="bootstrap")
    resampled.plot(ax=posterior)
    resampled.plot("cutoff", ax=cutoff)
    for method in ("bridge", "spline", "truncate_a", "truncate_b"):
        rivals.plot(LAGS, fits[method].slope(), label=method)
    rivals.legend(frameon=False)
    rivals.set(title="The four methods", xlabel="lag (s)", ylabel="slope")
    bootstrap.set_title("The bridge, with its bootstrap band")
    posterior.set_title("The bridge, with the posterior band")
    cutoff.set_title("The distribution of the cutoff")
    return figure
