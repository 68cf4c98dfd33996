"""Turn timings into verdicts, for the terminal and for the docs."""

import os
import platform
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from targets import Row


@dataclass(frozen=True)
class Line:
    """One target and what was measured against it."""

    work: str
    peer: str
    ours: str
    theirs: str
    result: str
    target: str
    met: bool


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def speed(row: Row, ours: list[float], peer: list[float]) -> Line:
    above, below = (peer, ours) if row.faster else (ours, peer)
    ratio = median(above) / median(below)
    rounds = [a / b for a, b in zip(above, below, strict=True)]
    unit = "times faster" if row.faster else "times as long"
    return Line(
        row.work,
        row.peer,
        duration(median(ours)),
        duration(median(peer)),
        f"{ratio:.3g} {unit} ({min(rounds):.3g} to {max(rounds):.3g})",
        f"≥ {row.faster:g}" if row.faster else f"≤ {row.slower:g}",
        ratio >= row.faster if row.faster else ratio <= row.slower,
    )


def verdicts(row: Row, result: dict[str, Any]) -> list[Line]:
    lines = [speed(row, result["ours"], result["peer"])] if row.peer else []
    if most := row.worker_megabytes:
        peak = max(result["workers"])
        found = f"{peak:.0f} MB", f"≤ {most:g} MB", peak <= most
        lines.append(Line("… a worker's peak memory", "", "", "", *found))
    if "peaks" not in result:
        return lines
    before, after = result["peaks"]
    if most := row.extra_megabytes:
        extra = after - before
        found = f"{extra:.0f} MB"
        work = "… extra memory" if row.peer else f"{row.work}: extra memory"
        lines.append(Line(work, "", "", "", found, f"≤ {most:g} MB", extra <= most))
    if most := row.peak_megabytes:
        peak_of_process = f"{after:.0f} MB", f"≤ {most:g} MB", after <= most
        lines.append(Line("… the process's peak memory", "", "", "", *peak_of_process))
    if most := row.memory_growth:
        growth = after / before - 1
        sizes = f"{after:.0f} MB", f"{before:.0f} MB"
        lines.append(
            Line("… peak memory", "", *sizes, f"{growth:+.1%}", f"≤ {most:.0%}", growth <= most)
        )
    return lines


def console(row: Row, lines: list[Line]) -> str:
    text = f"\n{row.name}: {row.work}{row.peer and '; peer: '}{row.peer}".replace("`", "")
    for line in lines:
        label = "time" if line.peer else " ".join(line.work.split()[-2:])
        sides = f"{line.ours} against {line.theirs}: " if line.ours else ""
        verdict = "met" if line.met else "MISSED"
        text += f"\n  {verdict:7}{label:13}{sides}{line.result}; target {line.target}"
    return text


def markdown(lines: list[Line], setting: str) -> str:
    table = ["| Work | Peer | lagcut | Peer's | Result |", "|---" * 5 + "|"]
    for line in lines:
        cells = line.work, line.peer, line.ours, line.theirs, line.result
        table.append(f"| {' | '.join(cells)} |")
    return "\n".join([*table, "", setting])


def write_page(page: Path, table: str) -> None:
    start, end = "<!-- benchmarks -->", "<!-- /benchmarks -->"
    text = page.read_text(encoding="utf-8")
    head, tail = text[: text.index(start)], text[text.index(end) :]
    page.write_text(f"{head}{start}\n\n{table}\n\n{tail}", encoding="utf-8")


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    text = details.read_text() if details.exists() else ""
    model = re.search(r"^model name\s*: (.*)", text, re.MULTILINE)
    units = [name for name in ("avx2", "avx512f", "asimd") if re.search(rf"\b{name}\b", text)]
    processor = model[1] if model else platform.processor() or platform.machine()
    return f"{processor} ({', '.join([f'{os.cpu_count()} cores', *units])}), {platform.system()}"
