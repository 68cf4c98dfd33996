"""Give the peers an optimised BLAS, with the best kernel for the processor."""

import os
import subprocess
import sys
from pathlib import Path

# These would hold OpenBLAS to an older kernel than the one it picks for itself.
KERNEL_VARIABLES = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
# These hold Go and OpenBLAS to what a processor without AVX-512 runs.
AVX2 = {"GODEBUG": "cpu.avx512f=off", "OPENBLAS_CORETYPE": "Haswell"}
# `scripts/setup openblas` unpacks Debian's OpenBLAS here.
UNPACKED = Path(__file__).resolve().parents[2] / "build" / "openblas"


def processor_has(unit: str) -> bool:
    details = Path("/proc/cpuinfo")
    return details.exists() and unit in details.read_text().split()


def inherited() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in KERNEL_VARIABLES}


def for_r() -> dict[str, str]:
    """Return the variables that put one R process on the unpacked OpenBLAS, if there is one."""
    library = next(UNPACKED.glob("usr/lib/*/openblas-pthread/libblas.so.3"), None)
    if library is None:
        return {}
    variables = {"R_LD_LIBRARY_PATH": f"{library.parent}:{output('R', 'RHOME')}/lib"}
    # Debian's OpenBLAS may be older than the processor, and overlook its AVX-512.
    if processor_has("avx512vl"):
        variables["OPENBLAS_CORETYPE"] = "SkylakeX"
    return variables


def describe(library: str, environment: dict[str, str]) -> str:
    """Name a BLAS: OpenBLAS by its version and its kernel, any other by its file."""
    program = (
        "import ctypes, sys, threadpoolctl; ctypes.CDLL(sys.argv[1])\n"
        "for b in threadpoolctl.threadpool_info():\n"
        "    print('{internal_api} {version} ({architecture} kernel)'.format_map(b))"
    )
    found = output(sys.executable, "-c", program, library, environment=environment)
    return found.splitlines()[-1] if found else "/".join(Path(library).parts[-2:])


def output(*command: str, environment: dict[str, str] | None = None) -> str:
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    return finished.stdout.strip()
