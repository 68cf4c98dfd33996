"""The simulation study: Tables 1 and 2, lagcut's defaults, and their plots."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from paper import published
from paper.replication import Measures, rms
from paper.report import Report, panels
from paper.scenarios import CELLS, CUTOFF, MIDPOINTS, Cell

Results = dict[Cell, dict[str, Measures]]


def _methods(cell: Cell) -> dict[str, dict[str, Any]]:
    simpson = {"quadrature": "simpson"}
    kappas = np.logspace(-10, -3, 8)
    return {
        "Bridge": {**simpson, "tuning": "bic", **cell.grids()},
        "Spline": {**simpson, "method": "spline", "tuning": "bic", "smoothing": kappas},
        "A": {**simpson, "method": "truncate_a"},
        "B": {**simpson, "method": "truncate_b"},
        "Default": {},
        "Average": {"method": "average"},
    }


def run(report: Report, replicates: int) -> None:
    """Fit every method to the same replicates of the six cells."""
    results = {
        cell: {name: cell.study(replicates, options) for name, options in _methods(cell).items()}
        for cell in CELLS
    }
    note = f"Mean (standard deviation) over {replicates} replicates, with the paper's grids."
    report.section("Table 1: the cutoff", f"{note} The true cutoff is {CUTOFF}.")
    _compare(report, results, "cutoff", published.CUTOFFS, digits=2)
    report.section("Table 2: the slope's integrated squared error", note)
    _compare(report, results, "ise", published.ERRORS, digits=4)
    _defaults(report, results)
    report.plot("slopes", _slopes(results), "The true slopes and the default fit")
    report.plot("cutoffs", _histograms(results), "Histograms of the estimated cutoff")


def _compare(
    report: Report,
    results: Results,
    measure: str,
    paper: dict[str, list[tuple[float, float]]],
    digits: int,
) -> None:
    header = ["Scenario, n", *(label for name in paper for label in (name, "paper"))]
    rows = []
    for i, cell in enumerate(CELLS):
        pairs = []
        for name, printed in paper.items():
            values = results[cell][name][measure]
            pairs += [(values.mean(), values.std(ddof=1)), printed[i]]
        rows.append([str(cell), *(f"{mean:.{digits}f} ({sd:.{digits}f})" for mean, sd in pairs)])
    report.table(header, rows)


def _defaults(report: Report, results: Results) -> None:
    figures = []
    for i, cell in enumerate(CELLS):
        mean, sd = published.CUTOFFS["Bridge"][i]
        bridge, average = results[cell]["Default"], results[cell]["Average"]
        rmse = [math.hypot(mean - CUTOFF, sd), rms(bridge["error"]), rms(average["error"])]
        mise = [published.ERRORS["Bridge"][i][0], bridge["ise"].mean(), average["ise"].mean()]
        figures.append([*rmse, *mise, bridge["covers"].mean(), bridge["width"].mean()])
    means, logs = np.mean(figures, axis=0), np.log(figures).mean(axis=0)
    report.section(
        "lagcut's defaults",
        f"The signal is the exact integral. The mean cutoff RMSE is {means[1]:.3f} (paper: "
        f"{means[0]:.3f}), and the MISE is {math.exp(logs[4] - logs[3]):.3f} of the paper's in "
        "geometric mean.",
    )
    header = ["RMSE: paper", "`bridge`", "`average`", "MISE: paper", "`bridge`", "`average`"]
    digits = [3, 3, 3, 4, 4, 4, 3, 2]
    report.table(
        ["Scenario, n", *header, "95% interval: covers", "width"],
        (
            [cell, *(f"{value:.{d}f}" for value, d in zip(row, digits, strict=True))]
            for cell, row in zip(CELLS, figures, strict=True)
        ),
    )


def _slopes(results: Results) -> Figure:
    figure, axes = panels(1, 3, shared=True)
    for ax, cell in zip(axes, CELLS[::2], strict=True):
        for name, colour, label in (
            ("Spline", "C1", "smoothing spline"),
            ("Default", "C0", "lagcut's default"),
        ):
            low, median, high = np.quantile(results[cell][name]["slope"], [0.05, 0.5, 0.95], axis=0)
            ax.fill_between(MIDPOINTS, low, high, color=colour, alpha=0.25, linewidth=0)
            ax.plot(MIDPOINTS, median, color=colour, label=label)
        ax.plot(MIDPOINTS, cell.slope(MIDPOINTS), "k--", linewidth=1, label="truth")
        ax.set(title=cell.title, xlabel="lag")
    axes[0].set_ylabel("slope")
    axes[-1].legend(frameon=False)
    count = len(results[CELLS[0]]["Default"]["slope"])
    figure.suptitle(f"Median and central 90% of {count} fits to 100 curves each")
    return figure


def _histograms(results: Results) -> Figure:
    figure, axes = panels(2, 3, shared=True)
    edges = (np.arange(35) * 0.03 - 0.015).tolist()  # three knots to a bar
    for row, (name, label) in enumerate([("Bridge", "paper's grids"), ("Default", "defaults")]):
        for ax, cell in zip(axes[3 * row :], CELLS[::2], strict=False):
            ax.hist(results[cell][name]["cutoff"], edges, color="C0", edgecolor="white")
            ax.axvline(CUTOFF, color="C3")
            ax.set(xlabel="cutoff" if row else "", title="" if row else cell.title)
        axes[3 * row].set_ylabel(f"replicates, {label}")
    figure.suptitle("The bridge's cutoff from 100 curves; the red line is the truth")
    return figure
