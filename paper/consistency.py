"""The paper's two theorems: the errors of the slope and of the cutoff vanish as n grows."""

import numpy as np

from paper.replication import rms
from paper.report import Report, panels
from paper.scenarios import NUMERALS, Cell

SHARES = {100: 1, 1_000: 1, 10_000: 0.5, 100_000: 0.25}  # of the replicates, by n


def run(report: Report, replicates: int) -> None:
    """Measure the default fit at each tenfold rise in n."""
    counts = {n: max(2, round(share * replicates)) for n, share in SHARES.items()}
    figure, (left, right) = panels(1, 2)
    rows = []
    for scenario, numeral in NUMERALS.items():
        results = [
            Cell(scenario, n).study(count, {"quadrature": "simpson"}) for n, count in counts.items()
        ]
        norms = [np.sqrt(result["ise"]).mean() for result in results]
        errors = [rms(result["error"]) for result in results]
        left.loglog(list(counts), norms, "o-", label=f"scenario {numeral}")
        right.semilogx(list(counts), errors, "o-")
        rows += [
            [numeral, "slope error", *(f"{norm:.4f}" for norm in norms)],
            [numeral, "cutoff RMSE", *(f"{error:.3f}" for error in errors)],
            [numeral, "coverage", *(f"{result['covers'].mean():.2f}" for result in results)],
        ]
    left.set(title="Theorem 1: the slope", xlabel="n", ylabel=r"mean $\|\hat\beta - \beta\|_2$")
    right.set(title="Theorem 2: the cutoff", xlabel="n", ylabel="RMSE", ylim=(0, None))
    left.legend(frameon=False)
    report.section(
        "The theorems",
        "The default fit, with Simpson's rule for the signal and the fit, over "
        f"{', '.join(map(str, counts.values()))} replicates. The slope error is the mean L2 norm.",
    )
    report.table(["Scenario", "Measure", *(f"n = {n:,}" for n in counts)], rows)
    report.plot("theorems", figure, "Errors against the number of curves")
