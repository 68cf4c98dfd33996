"""Time lagcut beside its peers, and say which targets are met.

With no names, every row runs. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import blas
from report import Line, console, hardware, markdown, verdicts, write_page
from targets import ROWS, R, Row

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def reason_to_skip(row: Row, data: Path) -> str | None:
    if row.file and not (data / row.file).exists():
        return f"{row.file} is not in the data folder (--data)"
    if row.threads > len(usable_cores()):
        return f"it needs {row.threads} cores"
    if row.avx2 and not blas.processor_has("avx2"):
        return "it needs AVX2"
    if (not row.peer or row.worker_megabytes) and sys.platform != "linux":
        return "memory is read on Linux only"
    return None


def measure(row: Row, data: Path, rounds: int) -> dict[str, Any]:
    result = run(row, row.script, data, rounds)
    if row.peer_script:
        result |= run(row, row.peer_script, data, rounds)
    return result


def run(row: Row, script: str, data: Path, rounds: int) -> dict[str, Any]:
    """Run a row's script in a new process, held to its number of cores."""
    environment = blas.inherited() | dict.fromkeys(THREAD_VARIABLES, str(row.threads))
    if script == R:
        environment |= blas.for_r()
    if row.avx2:
        environment |= blas.AVX2
    cores = usable_cores()[-row.threads :]
    program = "Rscript" if script == R else sys.executable
    finished = subprocess.run(
        [program, str(HERE / script), row.name, str(rounds), str(data / row.file)],
        env=environment,
        preexec_fn=(lambda: os.sched_setaffinity(0, cores)) if sys.platform == "linux" else None,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if finished.returncode:
        sys.exit(f"the benchmark {row.name} failed with status {finished.returncode}")
    result: dict[str, Any] = json.loads(finished.stdout)
    if "blas" in result:
        result["software"][-1] += f" on {blas.describe(result['blas'], environment)}"
    return result


def parse_arguments() -> argparse.Namespace:
    names = [row.name for row in ROWS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(names))
    parser.add_argument("--rounds", type=int, default=7, help="timings of each side (default 7)")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("LAGCUT_DATA") or ROOT.parent / "shared" / "data",
        help="the folder with the public data",
    )
    parser.add_argument("--write", action="store_true", help="put the table in docs/performance.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in names]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(names)}")
    if arguments.rounds < 1:
        parser.error(f"--rounds must be at least 1, but is {arguments.rounds}")
    if arguments.write and (
        arguments.names or any(reason_to_skip(r, arguments.data) for r in ROWS)
    ):
        parser.error("--write needs every row: give no names, two cores and the data folder")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    print(hardware(), flush=True)
    lines: list[Line] = []
    software: dict[str, None] = {}
    for row in ROWS:
        if row.name not in arguments.names and (arguments.names or row.on_request):
            continue
        if reason := reason_to_skip(row, arguments.data):
            print(f"\n{row.name}: skipped, because {reason}", flush=True)
            continue
        result = measure(row, arguments.data, min(arguments.rounds, row.most_rounds))
        if not row.avx2:
            software.update(dict.fromkeys(result["software"]))
        lines += (new := verdicts(row, result))
        print(console(row, new), flush=True)
    missed = sum(not line.met for line in lines)
    print(f"\n{', '.join(software)}\n{len(lines) - missed} of {len(lines)} targets met")
    if arguments.write:
        setting = f"Measured on {hardware()}, with {', '.join(software)}."
        write_page(ROOT / "docs" / "performance.md", markdown(lines, setting))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
