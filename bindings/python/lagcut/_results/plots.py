"""Plots of a fit, with matplotlib."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._library.model import Model
from lagcut._library.output import Columns
from lagcut._results.rows import Digest, Rows, digest_of
from lagcut._results.traces import trace
from lagcut._results.wording import cutoff_range

try:
    from matplotlib import dates
    from matplotlib.axes import Axes
    from matplotlib.colors import LogNorm
except ImportError as error:
    raise ImportError("plots need matplotlib; install it, or lagcut's extra [plot]") from error

_EFFECT, _CUTOFF, _BEYOND, _GUIDE = "#1f5fa8", "#c2511a", "#8a3f9e", "0.55"
_MARKERS = {
    "onset": (">", "#00805e"),
    "peak": ("^", "0.2"),
    "reach": ("D", "#8a3f9e"),
    "cutoff": ("s", _CUTOFF),
}
_SIZE = (6.4, 4.0)
_POINTS = 401
_SHOWN_RESIDUALS = 20_000
_RATIOS = {"binomial": "odds ratio", "poisson": "rate ratio", "quasipoisson": "rate ratio"}
_LINKS = {"binomial": "log odds of ", "poisson": "log rate of ", "quasipoisson": "log rate of "}


@dataclass(frozen=True)
class Style:
    level: float
    band: str
    ratio: bool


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
                "made from a stream, moments or Dask; pass data, and y for residuals"
            )
        return self.rows.get()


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


@dataclass(frozen=True)
class _Panel:
    """One curve's plot. Each method fetches its numbers, and returns how to draw them."""

    model: Model
    curve: str
    style: Style
    source: Source

    def slope(self) -> Callable[[Axes], None]:
        cutoff, first, last = map(self._number, ("cutoff", "min_lag", "max_lag"))
        # A point on each side of the cutoff and of each knot keeps jumps upright and bends sharp.
        corners = np.union1d(self.model.numbers("knots", self.curve), cutoff)
        edge = np.add.outer(corners, (last - first) * np.array([-1e-9, 1e-9]))
        t = np.union1d(np.linspace(first, last, _POINTS), edge[(edge > first) & (edge < last)])
        if self._number("series"):  # it acts at its lags alone, and the spline may swing between
            t = np.sort(self.model.numbers("lags", self.curve))
        return self._effect("slope", "slope", t, "")

    def cumulative(self) -> Callable[[Axes], None]:
        t = np.sort(self.model.numbers("lags", self.curve))
        return self._effect("cumulative", "effect", t, "cumulative ")

    def cutoff(self) -> Callable[[Axes], None]:
        table, interval = self._table("cutoff"), self._table("interval", level=self.style.level)
        cutoff = _Mark("cutoff", np.nan, *(interval[n][0] for n in ("cutoff", "lower", "upper")))
        ends, first, last = table["cutoff"][1:], self._number("min_lag"), self._number("max_lag")
        none, beyond = table["probability"][0], self._number("p_beyond")
        mass = table["probability"][1:].copy()
        mass[-1] = max(mass[-1] - beyond, 0)  # the table's last row holds both
        width = (last - first) / 25

        def paint(ax: Axes) -> None:
            # A cutoff stands for the cell that ends at it.
            edges = np.concatenate([[first], ends])
            ax.stairs(mass, edges, fill=True, color=_EFFECT, zorder=2)
            self._lead_with(ax, cutoff)
            # What is not a cutoff stands apart, on either side of the window.
            ticks = [t for t in ax.get_xticks() if first - 1e-9 * width <= t <= last + 1e-9 * width]
            names = [f"{tick:g}" for tick in ticks]
            outside = (
                (first - 3 * width, none, "no\neffect", "no effect", _GUIDE),
                (last + 3 * width, beyond, "no\ncutoff", "no cutoff in the window", _BEYOND),
            )
            for place, chance, name, text, colour in outside:
                ax.bar(place, chance, width, color=colour, label=f"{text}: {chance:.2f}")
                ticks, names = [*ticks, place], [*names, name]
            ax.set_xticks(ticks, names)
            ax.set_xlim(first - 5 * width, last + 5 * width)
            ax.set_ylim(0, 1.5 * max(mass.max(), none, beyond))  # room for the legend
            ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(1, ax.get_ylim()[1])])
            _label(ax, self._lag_label("cutoff"), f"probability for {self.curve}")
            _legend(ax)

        return paint

    def tuning(self) -> Callable[[Axes], None]:
        table = self._table("tuning")
        if not len(table["score"]):
            raise InputError(f"the fit of {self.curve} tried no tuning values; there is no plot")
        varied = [n for n in ("smoothing", "shrinkage") if _varies(table[n])]

        def paint(ax: Axes) -> None:
            if len(varied) == 2:
                _surface(ax, table)
            else:
                name = varied[0] if varied else "cutoff"
                _profile(ax, table, name)
                _label(ax, name if varied else self._lag_label("cutoff"), "score (less is better)")
            ax.set_title(self.curve, parse_math=False, usetex=False)
            _legend(ax)

        return paint

    def curves(self) -> Callable[[Axes], None]:
        digest = self.source.digest(self.model)
        values = digest.curves[self.curve]
        lags = self.model.numbers("lags", self.curve)
        if values.ndim == 2 and values.shape[1] != len(lags):
            raise InputError(f"data must hold the {len(lags)} lags of {self.curve} and no others")

        def paint(ax: Axes) -> None:
            if self.model.number("series"):
                x, y, timed = trace(values, digest.roles.get("time"), digest.roles.get("group"))
                ax.plot(x, y, color=_EFFECT, linewidth=0.7)
                if x.dtype.kind == "M":
                    concise: Any = dates.ConciseDateFormatter
                    ax.xaxis.set_major_formatter(concise(ax.xaxis.get_major_locator()))
                _label(ax, (self.model.text("time") or "time") if timed else "step", self.curve)
                return
            order = np.argsort(lags)
            ax.plot(
                lags[order], values.reshape(-1, len(lags))[:, order].T, linewidth=0.7, alpha=0.7
            )
            _label(ax, self._lag_label("lag"), f"{self.curve} (first {len(values)} curves)")

        return paint

    def residuals(self) -> Callable[[Axes], None]:
        digest = self.source.digest(self.model)
        family, step = self.model.text("family"), len(digest.fitted) // _SHOWN_RESIDUALS + 1
        every = digest.deviance_residuals(family) if family in _LINKS else digest.residuals()
        fitted, residuals = digest.fitted[::step], every[::step]
        label = "deviance residual" if family in _LINKS else "residual"
        label += f" (1 row in {step})" if step > 1 else ""

        def paint(ax: Axes) -> None:
            ax.axhline(0, color=_GUIDE, linewidth=0.8)
            size = 16 if len(fitted) < 1000 else 4
            ax.scatter(fitted, residuals, s=size, color=_EFFECT, alpha=0.6, linewidths=0)
            _label(ax, f"fitted {self.model.text('response')}", label)

        return paint

    def _effect(self, name: str, column: str, t: Floats, prefix: str) -> Callable[[Axes], None]:
        style, family = self.style, self.model.text("family")
        table = self._table(name, t=t, level=style.level, kind=style.band)
        lead, *others = self._marks()
        scale: Callable[[Any], Any] = np.exp if style.ratio else np.asarray
        response = self.model.text("response")
        if style.ratio:
            label = f"{prefix}{_RATIOS[family]} of {response}\nper unit of {self.curve}"
        else:
            gap = "\n" if family in _LINKS else " "
            label = f"{prefix}effect of {self.curve}{gap}on {_LINKS.get(family, '')}{response}"

        def paint(ax: Axes) -> None:
            ax.axhline(float(scale(0.0)), color=_GUIDE, linewidth=0.8)
            ax.plot(t, scale(table[column]), color=_EFFECT, zorder=3)
            if np.isfinite(table["lower"]).any():
                edges = scale(table["lower"]), scale(table["upper"])
                text = f"{100 * style.level:g}% {style.band} band"
                ax.fill_between(t, *edges, color=_EFFECT, alpha=0.2, linewidth=0, label=text)
            self._lead_with(ax, lead)
            _strip(ax, others, self._range)
            _label(ax, self._lag_label("lag"), label)
            title = "The data show no end" if self._number("fades") else None
            above = 0.05 * len(others) + 0.02  # the legend keeps clear of the strip
            _legend(
                ax, title=title, title_fontsize="small", bbox_to_anchor=(0, above, 1, 1 - above)
            )

        return paint

    def _marks(self) -> list[_Mark]:
        """Return the lags that have an interval: first the one to quote, the reach or cutoff."""
        table = self._table("timing", level=self.style.level)
        marks = map(_Mark._make, zip(*(table[name] for name in _Mark._fields), strict=True))
        lead = "reach" if self._number("fades") else "cutoff"
        known = (mark for mark in marks if mark.quantity == lead or np.isfinite(mark.lower))
        return sorted(known, key=lambda mark: mark.quantity != lead)

    def _lead_with(self, ax: Axes, mark: _Mark) -> None:
        colour = _MARKERS[mark.quantity][1]
        text = f"{100 * self.style.level:g}% interval {self._range(mark)}"
        ax.axvline(mark.estimate, color=colour, linestyle="--", label=str(mark), zorder=4)
        # An interval that runs to the window's end is a ribbon on the axis, or it would tint all.
        height, alpha = (0.02, 0.4) if mark.upper >= self._number("max_lag") else (1, 0.1)
        style: dict[str, Any] = {"color": colour, "alpha": alpha, "linewidth": 0, "zorder": 0}
        ax.axvspan(mark.lower, mark.upper, ymax=height, label=text, **style)

    def _range(self, mark: _Mark) -> str:
        if mark.quantity == "cutoff":
            return cutoff_range(self.model, self.curve, mark.lower, mark.upper, self.style.level)
        return f"{mark.lower:.4g} to {mark.upper:.4g}"

    def _lag_label(self, noun: str) -> str:
        unit = self.model.text("unit", self.curve)
        return f"{noun} ({unit})" if unit else noun

    def _number(self, name: str) -> float:
        return self.model.number(name, self.curve)

    def _table(self, name: str, **keys: Any) -> Columns:
        return self.model.table(name, curve=self.curve, **keys)


_KINDS = {
    "slope": _Panel.slope,
    "cutoff": _Panel.cutoff,
    "cumulative": _Panel.cumulative,
    "tuning": _Panel.tuning,
    "curves": _Panel.curves,
    "residuals": _Panel.residuals,
}


def draw(
    model: Model, curves: Sequence[str], kind: str, ax: Any, style: Style, source: Source
) -> Any:
    """Draw one panel for each curve. Bad input is refused before a figure is opened."""
    _check(model, kind, style, source)
    curves = curves[:1] if kind == "residuals" else curves
    painters = [_KINDS[kind](_Panel(model, curve, style, source)) for curve in curves]
    if ax is not None and not all(isinstance(one, Axes) for one in np.ravel(ax)):
        raise InputError(f"ax must be matplotlib axes, but is of type {type(ax).__name__}")
    if ax is None:
        from matplotlib import pyplot

        size = (_SIZE[0], _SIZE[1] * (1 + 0.8 * (len(curves) - 1)))
        ax = pyplot.subplots(len(curves), figsize=size, layout="constrained")[1]
    axes = np.ravel(ax)
    if len(axes) != len(curves):
        raise InputError(
            f"ax must hold one axes for each of {', '.join(curves)}, but holds {len(axes)}; "
            f'to draw one curve, call fit["{curves[0]}"].plot'
        )
    for paint, one in zip(painters, axes, strict=True):
        paint(one)
    return axes[0] if len(axes) == 1 else axes


def _check(model: Model, kind: str, style: Style, source: Source) -> None:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, but is {kind!r}")
    if style.ratio and (family := model.text("family")) not in _RATIOS:
        raise InputError(f"ratio needs a binomial or Poisson fit, but the family is {family}")
    if style.ratio and kind not in ("slope", "cumulative"):
        raise InputError(f'ratio applies to the slope and cumulative plots, but kind is "{kind}"')
    if style.band != "posterior" and kind not in ("slope", "cumulative"):
        raise InputError(f'band applies to the slope and cumulative plots, but kind is "{kind}"')
    if style.level != 0.95 and kind not in ("slope", "cumulative", "cutoff"):
        raise InputError(f'level applies to plots with a band or interval, but kind is "{kind}"')
    if unknown := set(source.columns) - {"covariates", "offset", "time", "group"}:
        raise InputError(f'plot has no option "{min(unknown)}"; style the axes that it returns')
    if source.data is None and (source.y is not None or source.columns):
        raise InputError("y, covariates, offset, time and group describe data, which is missing")
    if source.data is not None and kind not in ("curves", "residuals"):
        raise InputError(f'data applies to the curves and residuals plots, but kind is "{kind}"')


def _strip(ax: Axes, marks: Sequence[_Mark], describe: Callable[[_Mark], str]) -> None:
    """Draw each mark and its interval in a row of its own, below the curve."""
    bottom, top = ax.get_ylim()
    for row, mark in enumerate(marks):
        marker, colour = _MARKERS[mark.quantity]
        y = bottom - 0.045 * row * (top - bottom)
        text = f"{mark} ({describe(mark)})"
        ax.hlines(y, mark.lower, mark.upper, color=colour)
        ax.plot(mark.estimate, y, marker=marker, markersize=5, color=colour, label=text)


def _varies(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1


def _surface(ax: Axes, table: Columns) -> None:
    kept = np.isfinite(table["score"])
    x, y, score = (table[name][kept] for name in ("shrinkage", "smoothing", "score"))
    # Scores span orders of magnitude, and only those near the least matter.
    excess = score - score.min()
    floor = np.quantile(excess[excess > 0], 0.05) if excess.any() else 1.0
    cells = ax.scatter(x, y, c=np.maximum(excess, floor), norm=LogNorm(), marker="s", s=45)
    _mark_chosen(ax, table, "shrinkage", "smoothing")
    _log_axis(ax.set_xscale, x)
    _log_axis(ax.set_yscale, y)
    _label(ax, "shrinkage", "smoothing")
    ax.margins(y=0.2)
    ax.figure.colorbar(cells, ax=ax, label="score above the least")


def _profile(ax: Axes, table: Columns, name: str) -> None:
    order = np.argsort(table[name])
    ax.plot(table[name][order], table["score"][order], ".-", color=_EFFECT)
    _mark_chosen(ax, table, name, "score")
    if name != "cutoff":
        _log_axis(ax.set_xscale, table[name])


def _mark_chosen(ax: Axes, table: Columns, x: str, y: str) -> None:
    chosen = table["chosen"]
    ring = {"markersize": 12, "markerfacecolor": "none", "markeredgewidth": 2}
    ax.plot(table[x][chosen], table[y][chosen], "o", color=_CUTOFF, label="chosen")[0].set(**ring)


def _log_axis(set_scale: Callable[..., None], values: Floats) -> None:
    positive = values[values > 0]
    if len(positive) == len(values):
        set_scale("log")
    elif len(positive):
        set_scale("symlog", linthresh=positive.min())


def _label(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, parse_math=False, usetex=False)
    ax.set_ylabel(y, parse_math=False, usetex=False)


def _legend(ax: Axes, **options: Any) -> None:
    legend = ax.legend(fontsize="small", edgecolor="none", framealpha=0.85, **options)
    for text in legend.get_texts():
        text.set_usetex(False)
