"""Coverage of the slope's pointwise bands."""

from functools import partial
from typing import Literal

import numpy as np

from paper.replication import replicate
from paper.report import Report
from paper.scenarios import CELLS, CUTOFF, Cell

KINDS: tuple[Literal["posterior", "bootstrap"], ...] = ("posterior", "bootstrap")
LAGS = np.linspace(0.01, CUTOFF - 0.01, 25, dtype=np.float64)
RESAMPLES = 200


def run(report: Report, replicates: int) -> None:
    """Measure both bands on the same fits."""
    rows = []
    for cell in CELLS:
        result = replicate(f"{cell}, bands", replicates, partial(_measure, cell))
        rows.append([str(cell), *(f"{values.mean():.3f}" for values in result.values())])
    report.section(
        "Bands for the slope",
        f"Coverage and width of the default fit's 95% bands, averaged over {len(LAGS)} lags below "
        f"the cutoff and {replicates} replicates. Each bootstrap has {RESAMPLES} resamples.",
    )
    report.table(["Scenario, n", "Posterior: covers", "width", "Bootstrap: covers", "width"], rows)


def _measure(cell: Cell, seed: int) -> dict[str, float]:
    fit, truth = cell.fit(seed, {"bootstrap": RESAMPLES, "seed": seed}), cell.slope(LAGS)
    measures = {}
    for kind in KINDS:
        lower, upper = fit.band(LAGS, kind=kind)
        measures[f"{kind} covers"] = float(np.mean((lower <= truth) & (truth <= upper)))
        measures[f"{kind} width"] = float(np.mean(upper - lower))
    return measures
