"""The results of one curve or series, as users see them."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lagcut._errors import InputError, UnavailableError
from lagcut._input import prediction, streams
from lagcut._input.columns import Floats
from lagcut._input.request import Keys
from lagcut._input.roles import holds_dask, is_single
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._library.output import Columns
from lagcut._results.estimates import (
    Attribution,
    Contrast,
    CumulativeEffect,
    Estimate,
    LongRun,
    Timing,
    TotalEffect,
)
from lagcut._results.rows import Rows, describes_rows, to_plot
from lagcut._results.wording import describe, pooling
from lagcut._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BandKind = Literal["posterior", "given_effect", "bootstrap"]
PlotKind = Literal[
    "slope",
    "cutoff",
    "cumulative",
    "exposure",
    "surface",
    "tuning",
    "curves",
    "residuals",
    "diagnostics",
    "levels",
    "forecast",
]

_EFFECT = ("effect", "se", "lower", "upper")
_WHOLE_TABLES = ("covariates", "covariance", "random", "intercepts", "warnings", "model")


class CurveFit:
    """The effect of one curve or series: what `fit["name"]` returns.

    A `Fit` with a single curve has all of these attributes itself.

    `at` and `reference` are values of the predictor: a result is the effect of the one against
    the other. Without them, a linear effect is given per unit, and one that bends at the
    predictor's 90th percentile against its median.

    Where the fit has `by`, results are those of the levels' average. `by` names one level, by its
    value in the data or as in `Fit.levels`, and `against` another whose effect is subtracted.
    """

    def __init__(self, model: Model, curve: str | None, rows: Rows | None) -> None:
        self._model, self._curve, self._rows = model, curve, rows

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_rows": None}

    def __copy__(self) -> Any:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __deepcopy__(self, memo: object) -> Any:
        return self.__copy__()  # nothing in a fit can change

    def __repr__(self) -> str:
        curve = describe(self._model, self.name)
        return f"<lagcut.CurveFit {curve}{pooling(self._model)}{self._warned()}>"

    @property
    def name(self) -> str:
        """The name of the curve."""
        if self._curve is not None:
            return self._curve
        first, *others = self._model.complete().curves
        if others:
            names = ", ".join([first, *others])
            raise UnavailableError(
                f'the model has several curves ({names}); pick one, as in fit["{first}"]'
            )
        return first

    @property
    def cutoff(self) -> float:
        """The lag past which the curve has no effect; 0 where it has none at all."""
        return self._model.number("cutoff", self.name)

    @property
    def onset(self) -> float:
        """The first lag with an effect; NaN where there is probably none."""
        return self._model.number("onset", self.name)

    @property
    def p_effect(self) -> float:
        """The probability that the curve has any effect."""
        return self._model.number("p_effect", self.name)

    @property
    def p_beyond(self) -> float:
        """The probability that the effect outlasts the window."""
        return self._model.number("p_beyond", self.name)

    @property
    def p_nonlinear(self) -> float:
        """The probability that the effect bends; NaN unless it was fitted with `nonlinear`."""
        return self._model.number("p_nonlinear", self.name)

    @property
    def p_differ(self) -> float:
        """The probability that the levels' curves differ; NaN unless it was fitted with `by`."""
        return self._model.number("p_differ", self.name)

    @property
    def lags(self) -> Floats:
        """The lags at which the curve was seen, in the order given."""
        return self._model.numbers("lags", self.name)

    @property
    def unit(self) -> str | None:
        """The unit of the lags and the cutoff, if known."""
        return self._model.text("unit", self.name) or None

    @property
    def coefficients(self) -> Floats:
        """The slope's B-spline coefficients."""
        return self._model.numbers("coefficients", self.name)

    @property
    def knots(self) -> Floats:
        """The knots of the slope's B-splines."""
        return self._model.numbers("knots", self.name)

    @property
    def smoothing(self) -> float:
        """The weight of the roughness penalty, kappa."""
        return self._model.number("smoothing", self.name)

    @property
    def shrinkage(self) -> float:
        """The weight of the bridge penalty, lambda."""
        return self._model.number("shrinkage", self.name)

    def cutoff_interval(self, level: float = 0.95, *, by: Any = None) -> tuple[float, float]:
        """Return the lower and upper end of the cutoff's posterior interval."""
        row = self._model.table("interval", curve=self.name, level=level, by=by)
        return float(row["lower"][0]), float(row["upper"][0])

    def onset_interval(self, level: float = 0.95, *, by: Any = None) -> tuple[float, float]:
        """Return the lower and upper end of the onset's posterior interval.

        They are NaN under `profile="even"`, which assumes that an effect starts at the first lag.
        """
        return self._timing("onset", level=level, by=by)[1:]

    def reach(
        self,
        share: float = 0.9,
        level: float = 0.95,
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
    ) -> Timing:
        """Return the lag by which a share of the effect, whatever its sign, has arrived.

        Quote this for an effect that fades, whose cutoff depends on the window.
        """
        return self._timing("reach", share=share, level=level, at=at, reference=reference, by=by)

    def peak(
        self,
        level: float = 0.95,
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
    ) -> Timing:
        """Return the lag at which the slope is farthest from zero."""
        return self._timing("peak", level=level, at=at, reference=reference, by=by)

    def slope(
        self,
        t: ArrayLike | None = None,
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
        against: Any = None,
    ) -> Floats:
        """Return the slope at the lags t, by default those of the data."""
        keys = {"at": at, "reference": reference, "by": by, "against": against}
        return self._along("slope", t, kind="none", **keys)["slope"]

    def band(
        self,
        t: ArrayLike | None = None,
        level: float = 0.95,
        kind: BandKind = "posterior",
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
        against: Any = None,
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper edge of the slope's pointwise band.

        `kind="given_effect"` is the band around the slope that is never shrunk to zero, which is in
        `table("slope", kind="given_effect")`. `kind="bootstrap"` needs a fit made with
        `bootstrap` replicates.
        """
        keys = {"at": at, "reference": reference, "by": by, "against": against}
        columns = self._along("slope", t, level=level, kind=kind, **keys)
        return columns["lower"], columns["upper"]

    def total_effect(
        self,
        level: float = 0.95,
        kind: BandKind = "posterior",
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
        against: Any = None,
    ) -> TotalEffect:
        """Return the change in the response when the whole history rises by one, or to `at`.

        `kind="given_effect"` gives the size if there is an effect. It is never shrunk to zero, and
        is the one to pool across studies.
        """
        keys = {"level": level, "kind": kind, "at": at, "reference": reference}
        return TotalEffect(*self._row("total", _EFFECT, by=by, against=against, **keys))

    def long_run(
        self,
        level: float = 0.95,
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
        against: Any = None,
    ) -> LongRun:
        """Return where the response settles after a lasting rise of one, or to `at`.

        This is the total effect over one less the total of the response's own history, and without
        such a history the total effect itself. Where the response may never settle, an end of the
        interval is infinite, with a warning.
        """
        keys = {"level": level, "at": at, "reference": reference, "by": by, "against": against}
        return LongRun(*self._row("long_run", LongRun._fields, **keys))

    def cumulative(
        self,
        t: ArrayLike | None = None,
        level: float = 0.95,
        kind: BandKind = "posterior",
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
        against: Any = None,
    ) -> CumulativeEffect:
        """Return the part of the total effect that comes from lags up to t."""
        keys = {"at": at, "reference": reference, "by": by, "against": against}
        columns = self._along("cumulative", t, level=level, kind=kind, **keys)
        return CumulativeEffect(*(columns[name] for name in _EFFECT))

    def minimum(self, level: float = 0.95, *, by: Any = None) -> Estimate:
        """Return the predictor's value with the least summed effect, for a `nonlinear` fit."""
        return Estimate(*self._row("minimum", Estimate._fields, level=level, by=by))

    def contrast(
        self,
        history: ArrayLike,
        baseline: ArrayLike | None = None,
        level: float = 0.95,
        kind: BandKind = "posterior",
        *,
        by: Any = None,
        against: Any = None,
    ) -> Contrast:
        """Return the effect of one history less that of another, on the scale of the link.

        Each is one number for all lags, or a value for each of `lags`, in that order. The baseline
        is by default 0, or the predictor's median if the fit was made with `nonlinear`. `kind` is
        as in `total_effect`.
        """
        keys = {"history": _flat(history), "baseline": _flat(baseline), "level": level}
        keys |= {"kind": kind, "by": by, "against": against}
        return Contrast(*self._row("contrast", Contrast._fields, **keys))

    def attribution(
        self,
        data: Any,
        reference: float | None = None,
        between: ArrayLike | None = None,
        *,
        level: float = 0.95,
        y: Any = None,
        **columns: Any,
    ) -> Attribution:
        """Return how much of the response is due to the history's not having been at a reference.

        Args:
            data: Rows in memory or in Dask, as `predict` takes them.
            reference: By default 0, or the predictor's median if the fit was made with `nonlinear`.
            between: A low and a high value, either of which may be infinite. Only the predictor's
                values in that range count.
            level: The level of the intervals.
            y: The response, unless `data` holds it under the name it had in the fit.
            **columns: `weights`, and the other arguments of `predict`.

        Returns:
            `total` and its `fraction` of the response, each (estimate, lower, upper); and `rows`,
            each row's part, which is NaN where its window is incomplete. Dask gives a lazy array.
        """
        if not holds_dask(data) and streams.is_stream(data):
            raise InputError("attribution needs all rows at once; load the data into memory")
        if (by := columns.get("by")) is not None and is_single(by) and not isinstance(by, str):
            raise InputError("by must give each row's level; for one level, pass only its rows")
        own = {"curve": self.name, "reference": reference, "between": between, "level": level}
        arguments = columns | own | {"y": y, "type": "attribution"}
        if holds_dask(data):
            from lagcut._dask import predicting

            rows, sums = predicting.attribute(self._model, data, arguments)
        else:
            table, keys = prediction.match(self._model, data, arguments)
            rows = engine.predict(self._model.content, table.stream(), keys)["prediction"]
            keys |= {"type": "attribution_total"}
            sums = engine.predict(self._model.content, table.stream(), keys, quiet=True)
        total, fraction = zip(*(sums[name].tolist() for name in Estimate._fields), strict=True)
        return Attribution(Estimate(*total), Estimate(*fraction), rows)

    def draws(
        self,
        count: int = 1000,
        t: ArrayLike | None = None,
        seed: int = 0,
        *,
        at: float | None = None,
        reference: float | None = None,
        by: Any = None,
    ) -> Floats:
        """Return slopes from the posterior: a row for each draw, and a column for each lag of t."""
        lags = self.lags if t is None else np.asanyarray(t).reshape(-1)
        keys = {"count": count, "seed": seed, "at": at, "reference": reference, "by": by}
        table = self._model.table("draws", curve=self.name, t=lags if len(lags) else None, **keys)
        return table["slope"].reshape(int(table["draw"][-1]), -1)[:, : len(lags)]

    def table(self, name: str, **keys: Any) -> Table:
        """Return a table of results.

        `name` is "slope", "cumulative", "total", "long_run", "interval", "timing", "cutoff",
        "exposure", "surface", "minimum", "contrast", "draws", "leads", "tuning", "covariates",
        "covariance", "random", "intercepts", "levels", "warnings" or "model". Where they apply, the
        keys are `curve`, `t`, `level`, `share`, `kind`, `at`, `reference`, `history`, `baseline`,
        `count`, `seed`, `by` and `against`.
        """
        if self._curve is not None and name not in _WHOLE_TABLES:
            keys = {"curve": self._curve} | keys
        return Table(self._model.table(str(name), **keys))

    def plot(
        self,
        kind: PlotKind = "slope",
        ax: "Axes | None" = None,
        *,
        level: float = 0.95,
        band: Literal["posterior", "bootstrap", "none"] = "posterior",
        ratio: bool = False,
        at: ArrayLike | None = None,
        reference: float | None = None,
        by: Any = None,
        data: Any = None,
        y: Any = None,
        **columns: Any,
    ) -> Any:
        """Draw the fit with matplotlib, and return the axes: an array of them for several curves.

        Args:
            kind: "slope", with its band, onset, peak, 90% reach and cutoff; "cutoff", its
                distribution; "cumulative"; "exposure", the summed effect against the
                predictor's value; "surface", the slope by lag and value; "tuning"; "levels",
                the curves and totals of `by`; "curves"; "residuals"; "diagnostics", four panels
                on the innovations; or "forecast", the latest responses and what follows them.
            ax: Where to draw: one for each curve or panel. By default a new figure.
            level: The level of the band and of the intervals.
            band: "posterior", "bootstrap" or "none".
            ratio: Show odds ratios (binomial) or rate ratios (counts) in place of their logs.
            at: Values of the predictor: a line for each in "slope" and "cumulative", and the
                grid of "exposure" and "surface". An effect that bends has a line at its 1st,
                10th, 90th and 99th percentiles.
            reference: The value against which their effects are shown.
            by: The level to draw. With `data`, it may instead be each row's level, or the name of
                their column.
            data: For the last four kinds, rows as `predict` takes them. "forecast" needs them, and
                so does a fit that was loaded, unpickled, or made from a stream, moments or Dask.
            y: The response for `data`, unless that holds it under the name it had in the fit.
            **columns: `covariates`, `offset`, `time`, `group`, `absorb` and `random` for `data`.
        """
        from lagcut._results import plots

        if data is not None and describes_rows(by, data):
            columns, by = columns | {"by": by}, None
        rows = to_plot(self._model, self._rows, str(kind), at, level, data, y, columns)
        keys: Keys = {"curve": self._curve, "level": level, "band": band, "ratio": bool(ratio)}
        keys |= {"at": None if at is None else np.ravel(at), "reference": reference, "by": by}
        marks = engine.figure(self._model.content, str(kind), rows and rows.stream(), keys)
        return plots.draw(marks, ax)

    def _row(self, table: str, columns: tuple[str, ...], **keys: Any) -> list[float]:
        row = self._model.table(table, curve=self.name, **keys)
        return [float(row[name][0]) for name in columns]

    def _timing(self, quantity: str, **keys: Any) -> Timing:
        table = self._model.table("timing", curve=self.name, **keys)
        row = table["quantity"].tolist().index(quantity)
        return Timing(*(float(table[name][row]) for name in Timing._fields))

    def _along(self, table: str, t: ArrayLike | None, **keys: Any) -> Columns:
        """Return a table's columns at t, in the shape of t."""
        if t is None:
            return self._model.table(table, curve=self.name, **keys)
        points = np.asanyarray(t)
        asked = points.reshape(-1) if points.size else None
        columns = self._model.table(table, curve=self.name, t=asked, **keys)
        return {name: v[: points.size].reshape(points.shape) for name, v in columns.items()}

    def _warned(self) -> str:
        return "".join(f"\n  Warning: {message}" for message in self._model.texts("warning"))


def _flat(history: Any) -> Any:
    """Let a matrix or a frame with one row, such as `histories` gives, stand for that row."""
    shape: tuple[int, ...] = getattr(history, "shape", ())
    return np.asanyarray(history)[0] if len(shape) == 2 and shape[0] == 1 else history
