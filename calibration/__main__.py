"""Run halves, short records and placebos on the public data, for lagcut and for mgcv."""

import argparse
import subprocess
import sys
import warnings
from pathlib import Path

import lagcut
from calibration import records, studies
from calibration.methods import METHODS

START, END = "<!-- calibration -->", "<!-- /calibration -->"


def parse_arguments() -> argparse.Namespace:
    """Read the command line, and refuse at once what would fail after the fits."""
    parser = argparse.ArgumentParser(prog="python -m calibration", description=__doc__)
    files = ", ".join(records.FILES)
    parser.add_argument("--data", type=Path, default="../shared/data", help=f"holds {files}")
    parser.add_argument("--page", type=Path, help=f"gets the table, between {START} and {END}")
    parser.add_argument("--quick", action="store_true", help="a few years of one river and Chicago")
    arguments = parser.parse_args()
    if absent := [name for name in records.FILES if not (arguments.data / name).is_file()]:
        parser.error(
            f"{arguments.data} lacks {', '.join(absent)}; name the data's folder with --data or "
            "LAGCUT_DATA. docs/architecture.md says where each file is from"
        )
    if page := arguments.page:
        text = page.read_text(encoding="utf-8") if page.is_file() else ""
        if END not in text.partition(START)[2]:
            parser.error(f"{page} must hold {START} and then {END}")
    return arguments


def measure(data: Path, *, quick: bool) -> str:
    """Return the table, with a column for each method."""
    rivers, city, lengths, rolls = records.rivers(data), records.chicago(data), [2, 5], 12
    if quick:
        rivers, lengths, rolls = rivers[-1].runs(4, records.JANUARY)[:1], [2], 1
        city = city.runs(3, records.JANUARY)[0]
    columns = []
    for name, method in METHODS.items():
        print(f"Fitting: {name}", file=sys.stderr, flush=True)
        columns.append(
            studies.halves(method, rivers)
            | studies.short_records(method, rivers, lengths)
            | studies.placebos(method, city, rolls)
        )
    header = ["Check", "Ideal", *METHODS]
    rows = [[*row, *(column[row] for column in columns)] for row in columns[0]]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *rows])


def main() -> None:
    """Print the table, and put it in the page."""
    arguments = parse_arguments()
    warnings.simplefilter("ignore", lagcut.LagcutWarning)  # placebos have no effect, on purpose
    try:
        table = measure(arguments.data, quick=arguments.quick)
    except (FileNotFoundError, subprocess.CalledProcessError) as error:
        sys.exit(f"the peer did not run, and needs Rscript with the package mgcv: {error}")
    print(table)
    if page := arguments.page:
        head, _, rest = page.read_text(encoding="utf-8").partition(START)
        page.write_text(f"{head}{START}\n\n{table}\n\n{rest[rest.index(END) :]}", encoding="utf-8")


if __name__ == "__main__":
    main()
