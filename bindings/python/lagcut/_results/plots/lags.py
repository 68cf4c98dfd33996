"""Plots along the lags: the slope, its running sum and the cutoff."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._library.output import Columns
from lagcut._results.plots.panel import (
    BEYOND,
    CUTOFF,
    EFFECT,
    GUIDE,
    Painter,
    Panel,
    add_legend,
    set_labels,
)
from lagcut._results.wording import cutoff_range

_MARKERS = {
    "onset": (">", "#00805e"),
    "peak": ("^", "0.2"),
    "reach": ("D", "#8a3f9e"),
    "cutoff": ("s", CUTOFF),
}
_LINES = (EFFECT, CUTOFF, "#00805e", BEYOND, "#b08900", "0.2")
_POINTS = 401


class _Mark(NamedTuple):
    """A row of the timing table."""

    quantity: str
    share: float
    estimate: float
    lower: float
    upper: float

    def __str__(self) -> str:
        share = f"{100 * self.share:g}% " if self.quantity == "reach" else ""
        return f"{share}{self.quantity} {self.estimate:.4g}"


class LagPanel(Panel):
    """The plots that mark the onset, peak, reach and cutoff."""

    def slope(self) -> Painter:
        cutoff, first, last = map(self.number, ("cutoff", "min_lag", "max_lag"))
        # A point on each side of the cutoff and of each knot keeps jumps upright and bends sharp.
        corners = np.union1d(self.model.numbers("knots", self.curve), cutoff)
        edge = np.add.outer(corners, (last - first) * np.array([-1e-9, 1e-9]))
        t = np.union1d(np.linspace(first, last, _POINTS), edge[(edge > first) & (edge < last)])
        if self.number("series"):  # it acts at its lags alone, and the spline may swing between
            t = np.sort(self.model.numbers("lags", self.curve))
        return self._effect("slope", "slope", t, "")

    def cumulative(self) -> Painter:
        t = np.sort(self.model.numbers("lags", self.curve))
        return self._effect("cumulative", "effect", t, "cumulative ")

    def cutoff(self) -> Painter:
        table, interval = self.table("cutoff"), self.table("interval", level=self.style.level)
        cutoff = _Mark("cutoff", np.nan, *(interval[n][0] for n in ("cutoff", "lower", "upper")))
        ends, first, last = table["cutoff"][1:], self.number("min_lag"), self.number("max_lag")
        none, beyond = table["probability"][0], self.number("p_beyond")
        mass = table["probability"][1:].copy()
        mass[-1] = max(mass[-1] - beyond, 0)  # the table's last row holds both
        width = (last - first) / 25

        def paint(ax: Axes) -> None:
            # A cutoff stands for the cell that ends at it.
            edges = np.concatenate([[first], ends])
            ax.stairs(mass, edges, fill=True, color=EFFECT, zorder=2)
            self._lead_with(ax, cutoff)
            # What is not a cutoff stands apart, on either side of the window.
            ticks = [t for t in ax.get_xticks() if first - 1e-9 * width <= t <= last + 1e-9 * width]
            names = [f"{tick:g}" for tick in ticks]
            outside = (
                (first - 3 * width, none, "no\neffect", "no effect", GUIDE),
                (last + 3 * width, beyond, "no\ncutoff", "no cutoff in the window", BEYOND),
            )
            for place, chance, name, text, colour in outside:
                ax.bar(place, chance, width, color=colour, label=f"{text}: {chance:.2f}")
                ticks, names = [*ticks, place], [*names, name]
            ax.set_xticks(ticks, names)
            ax.set_xlim(first - 5 * width, last + 5 * width)
            ax.set_ylim(0, 1.5 * max(mass.max(), none, beyond))  # room for the legend
            ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(1, ax.get_ylim()[1])])
            set_labels(ax, self.lag_label("cutoff"), f"probability for {self.curve}")
            add_legend(ax)

        return paint

    def _values(self) -> list[Any]:
        """Return the predictor's values to draw a line for; None stands for a rise of one."""
        if self.style.at is not None:
            if not (values := np.ravel(self.style.at).tolist()):
                raise InputError("at must hold at least one value, but is empty")
            return list(values)
        if not self.model.bends(self.curve):
            return [None]
        return sorted({self.number("tenth"), self.number("at")} - {self.reference})

    def _effect(self, name: str, column: str, t: Floats, prefix: str) -> Painter:
        style, values = self.style, self._values()
        keys = {"t": t, "level": style.level, "kind": style.band, "reference": style.reference}
        tables = [self.table(name, at=value, **keys) for value in values]
        marks = [self._marks(value) for value in values]
        which = "" if values == [None] else f"against {self.reference:.4g}"
        if which and len(values) == 1:
            which = f"at {values[0]:.4g} {which}"

        def paint(ax: Axes) -> None:
            ax.axhline(float(self.scaled(0.0)), color=GUIDE, linewidth=0.8)
            if len(values) == 1:
                self._one_line(ax, t, tables[0], column, marks[0])
            else:
                for line in zip(tables, values, marks, itertools.cycle(_LINES)):
                    self._line(ax, t, column, *line)
                bands = f"{100 * style.level:g}% {style.band} bands"
                add_legend(
                    ax, title=None if style.band == "none" else bands, title_fontsize="small"
                )
            set_labels(ax, self.lag_label("lag"), self.effect_label(prefix, which))

        return paint

    def _one_line(
        self, ax: Axes, t: Floats, table: Columns, column: str, marks: list[_Mark]
    ) -> None:
        lead, *others = marks
        ax.plot(t, self.scaled(table[column]), color=EFFECT, zorder=3)
        self.band(ax, t, table, EFFECT)
        self._lead_with(ax, lead)
        _strip(ax, others, self._range)
        title = "The data show no end" if self.number("fades") else None
        above = 0.05 * len(others) + 0.02  # the legend keeps clear of the strip
        add_legend(ax, title=title, title_fontsize="small", bbox_to_anchor=(0, above, 1, 1 - above))

    def _line(
        self,
        ax: Axes,
        t: Floats,
        column: str,
        table: Columns,
        value: float,
        marks: list[_Mark],
        colour: str,
    ) -> None:
        """Draw one of several lines, with a mark on it at its reach."""
        effects, text = self.scaled(table[column]), f"at {value:.4g}"
        for mark in marks:
            if mark.quantity == "reach" and np.isfinite(mark.estimate):
                text += f": {mark} ({self._range(mark)})"
                height = np.interp(mark.estimate, t, effects)
                ax.plot(mark.estimate, height, marker="D", markersize=5, color=colour, zorder=4)
        ax.plot(t, effects, color=colour, zorder=3, label=text)
        self.band(ax, t, table, colour, named=False)

    def _marks(self, at: float | None) -> list[_Mark]:
        """Return the lags that have an interval: first the one to quote, the reach or cutoff."""
        table = self.table("timing", level=self.style.level, at=at, reference=self.style.reference)
        marks = map(_Mark._make, zip(*(table[name] for name in _Mark._fields), strict=True))
        lead = "reach" if self.number("fades") else "cutoff"
        known = (mark for mark in marks if mark.quantity == lead or np.isfinite(mark.lower))
        return sorted(known, key=lambda mark: mark.quantity != lead)

    def _lead_with(self, ax: Axes, mark: _Mark) -> None:
        colour = _MARKERS[mark.quantity][1]
        text = f"{100 * self.style.level:g}% interval {self._range(mark)}"
        ax.axvline(mark.estimate, color=colour, linestyle="--", label=str(mark), zorder=4)
        # An interval that runs to the window's end is a ribbon on the axis, or it would tint all.
        height, alpha = (0.02, 0.4) if mark.upper >= self.number("max_lag") else (1, 0.1)
        style: dict[str, Any] = {"color": colour, "alpha": alpha, "linewidth": 0, "zorder": 0}
        ax.axvspan(mark.lower, mark.upper, ymax=height, label=text, **style)

    def _range(self, mark: _Mark) -> str:
        if mark.quantity == "cutoff":
            return cutoff_range(self.model, self.curve, mark.lower, mark.upper, self.style.level)
        return f"{mark.lower:.4g} to {mark.upper:.4g}"


def _strip(ax: Axes, marks: Sequence[_Mark], describe: Callable[[_Mark], str]) -> None:
    """Draw each mark and its interval in a row of its own, below the curve."""
    bottom, top = ax.get_ylim()
    for row, mark in enumerate(marks):
        marker, colour = _MARKERS[mark.quantity]
        y = bottom - 0.045 * row * (top - bottom)
        text = f"{mark} ({describe(mark)})"
        ax.hlines(y, mark.lower, mark.upper, color=colour)
        ax.plot(mark.estimate, y, marker=marker, markersize=5, color=colour, label=text)
