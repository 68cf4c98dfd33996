"""The Markdown page that collects the tables and plots."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure


class Report:
    """Writes `results.md` in a folder, a section at a time, and echoes it."""

    def __init__(self, folder: Path) -> None:
        """Start an empty page."""
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder / "results.md"
        self.path.write_text("# The paper's results, rerun with lagcut\n", encoding="utf-8")

    def section(self, title: str, text: str) -> None:
        """Add a heading and a paragraph."""
        self._write(f"## {title}\n\n{text}")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table."""
        lines = [header, ["---"] * len(header), *rows]
        self._write("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def plot(self, name: str, figure: Figure, caption: str) -> None:
        """Save a plot beside the page, and link to it."""
        figure.savefig(self.path.with_name(f"{name}.png"), dpi=100)
        self._write(f"![{caption}]({name}.png)")

    def _write(self, text: str) -> None:
        print(f"\n{text}", flush=True)
        with self.path.open("a", encoding="utf-8") as page:
            page.write(f"\n{text}\n")


def panels(rows: int, columns: int, *, shared: bool = False) -> tuple[Figure, list[Axes]]:
    """Return a figure and its axes, row by row."""
    figure = Figure(figsize=(3.6 * columns, 0.5 + 2.7 * rows), layout="constrained")
    figure.subplots(rows, columns, sharex=shared, sharey="row" if shared else False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, figure.axes
