"""What all plots share: their arguments, colours and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._library.model import Model
from lagcut._library.output import Columns
from lagcut._results.rows import Digest, Rows, digest_of

EFFECT, CUTOFF, BEYOND, GUIDE = "#1f5fa8", "#c2511a", "#8a3f9e", "0.55"
RATIOS = {"binomial": "odds ratio", "poisson": "rate ratio", "quasipoisson": "rate ratio"}
LINKS = {"binomial": "log odds of ", "poisson": "log rate of ", "quasipoisson": "log rate of "}

# A plot first fetches its numbers, which may fail, and then returns how to draw them.
Painter = Callable[[Axes], None]


@dataclass(frozen=True)
class Style:
    level: float
    band: str
    ratio: bool
    at: ArrayLike | None
    reference: float | None


@dataclass(frozen=True)
class Source:
    """Where rows come from: the arguments of the plot, or else the fit itself."""

    rows: Rows | None
    data: Any
    y: Any
    columns: dict[str, Any]

    def digest(self, model: Model) -> Digest:
        if self.data is not None:
            return digest_of(model, self.data, self.y, self.columns)
        if self.rows is None:
            raise InputError(
                "this plot shows rows, and this fit holds none, as it was loaded, unpickled, or "
                "made from a stream, moments or Dask; pass data, and y for residuals or diagnostics"
            )
        return self.rows.get()


@dataclass(frozen=True)
class Panel:
    """One curve's plot."""

    model: Model
    curve: str
    style: Style
    source: Source

    @property
    def reference(self) -> float:
        """The value against which the engine gives the effects of others."""
        given = self.style.reference
        return float(np.nan_to_num(self.number("reference")) if given is None else given)

    def scaled(self, effects: Any) -> Any:
        return np.exp(effects) if self.style.ratio else effects

    def effect_label(self, prefix: str, which: str = "") -> str:
        """Name the axis of an effect: one per unit, unless which says of what values."""
        family, response = self.model.text("family"), self.model.text("response")
        if self.style.ratio:
            per = f"for {self.curve} {which}" if which else f"per unit of {self.curve}"
            return f"{prefix}{RATIOS[family]} of {response}\n{per}"
        gap = "\n" if family in LINKS or which else " "
        subject = f"{self.curve} {which}".rstrip()
        return f"{prefix}effect of {subject}{gap}on {LINKS.get(family, '')}{response}"

    def band(self, ax: Axes, x: Floats, table: Columns, colour: Any, named: bool = True) -> None:
        if np.isfinite(table["lower"]).any():
            edges = self.scaled(table["lower"]), self.scaled(table["upper"])
            text = f"{100 * self.style.level:g}% {self.style.band} band" if named else None
            ax.fill_between(x, *edges, color=colour, alpha=0.2, linewidth=0, label=text)

    def lag_label(self, noun: str) -> str:
        unit = self.model.text("unit", self.curve)
        return f"{noun} ({unit})" if unit else noun

    def number(self, name: str) -> float:
        return self.model.number(name, self.curve)

    def table(self, name: str, **keys: Any) -> Columns:
        return self.model.table(name, curve=self.curve, **keys)


def set_labels(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, parse_math=False, usetex=False)
    ax.set_ylabel(y, parse_math=False, usetex=False)


def add_legend(ax: Axes, **options: Any) -> None:
    legend = ax.legend(fontsize="small", edgecolor="none", framealpha=0.85, **options)
    for text in legend.get_texts():
        text.set_usetex(False)
        text.set_parse_math(False)


def date_axis(ax: Axes, x: NDArray[Any]) -> None:
    if x.dtype.kind == "M":
        concise: Any = dates.ConciseDateFormatter
        ax.xaxis.set_major_formatter(concise(ax.xaxis.get_major_locator()))
