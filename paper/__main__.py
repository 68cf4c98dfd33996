"""Write the study's tables and plots."""

import argparse
import time
import warnings
from pathlib import Path

import lagcut
from paper import bands, consistency, extensions, limits, shapes, simulation, truck
from paper.report import Report

STUDIES = {
    "simulation": simulation.run,
    "shapes": shapes.run,
    "consistency": consistency.run,
    "bands": bands.run,
    "extensions": extensions.run,
    "limits": limits.run,
}


def main() -> None:
    """Run the parts that the command line names."""
    parts = [*STUDIES, "truck"]
    parser = argparse.ArgumentParser(prog="python -m paper", description=__doc__)
    parser.add_argument("--data", type=Path, default="../shared/data", help="holds truck_speed.csv")
    parser.add_argument("--out", type=Path, default="build/paper", help="default: %(default)s")
    parser.add_argument("--replicates", type=int, default=200, help="default: %(default)s")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="default: all")
    arguments = parser.parse_args()
    if arguments.replicates < 2:
        parser.error(f"--replicates must be at least 2, not {arguments.replicates}")

    # The study fits noise and narrow grids on purpose.
    warnings.simplefilter("ignore", lagcut.LagcutWarning)
    start, report = time.monotonic(), Report(arguments.out)
    for part in arguments.only:
        if part == "truck":
            truck.run(report, arguments.data)
        else:
            STUDIES[part](report, arguments.replicates)
    print(f"Wrote {report.path} and its plots in {time.monotonic() - start:.0f} s.")


if __name__ == "__main__":
    main()
