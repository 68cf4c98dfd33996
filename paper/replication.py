"""Running replicates on all cores, and measuring a fit against the truth."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

import lagcut
from paper.report import Report

Floats = NDArray[np.float64]
Measure = Callable[[int], Mapping[str, ArrayLike]]  # of one replicate, given its seed
Measures = dict[str, Floats]

# Each fit takes one thread, since the replicates run side by side.
QUIET = {"threads": 1, "progress": False}


def replicate(label: str, count: int, measure: Measure) -> Measures:
    """Call measure with the seeds 1 to count, and stack what it returns, a row a seed."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        pending = pool.map(measure, range(1, count + 1))
        results = list(tqdm(pending, label, count, leave=False, disable=None))
    return {name: np.array([result[name] for result in results], float) for name in results[0]}


def cutoff_measures(fit: lagcut.CurveFit, truth: float) -> dict[str, float]:
    """Compare the cutoff and its 95% interval with the truth."""
    lower, upper = fit.cutoff_interval()
    return {
        "cutoff": fit.cutoff,
        "error": fit.cutoff - truth,
        "covers": lower - 1e-9 <= truth <= upper + 1e-9,
        "width": upper - lower,
    }


def rms(values: Floats) -> float:
    """Return the root mean square."""
    return float(np.sqrt(np.mean(values**2)))


def summarise(report: Report, designs: dict[str, Measure], count: int, *more: str) -> None:
    """Add a table of the cutoff's measures and the means of more, a row for each design."""
    rows = []
    for name, measure in designs.items():
        result = replicate(name, count, measure)
        values = [np.mean(result["cutoff"] > 0), rms(result["error"]), result["covers"].mean()]
        values += [result[other].mean() for other in more]
        rows.append([name, *(f"{value:.3f}" for value in values)])
    report.table(["Design", "Effect found", "Cutoff RMSE", "95% interval covers", *more], rows)
