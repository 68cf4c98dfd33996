"""A fitted model and each of its curves, as users see them."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lagcut._errors import UnavailableError
from lagcut._input import prediction
from lagcut._input.columns import Floats
from lagcut._input.roles import is_dask
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._library.output import Columns
from lagcut._results.rows import Digest, Rows
from lagcut._results.wording import cutoff_range
from lagcut._table import Table, escape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BandKind = Literal["posterior", "bootstrap"]
PlotKind = Literal["slope", "cutoff", "cumulative", "tuning", "curves", "residuals"]


class TotalEffect(NamedTuple):
    """The integral of the slope, with its standard error and interval."""

    estimate: float
    se: float
    lower: float
    upper: float


class CumulativeEffect(NamedTuple):
    """The running integral of the slope, with its standard errors and pointwise band."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats


class Timing(NamedTuple):
    """A lag with its posterior interval; NaN where there is probably no effect."""

    estimate: float
    lower: float
    upper: float


class CurveFit:
    """The effect of one curve or series: what `fit["name"]` returns.

    A `Fit` with a single curve has all of these attributes itself.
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
        return f"<lagcut.CurveFit {self._describe(self.name)}{self._warned()}>"

    @property
    def name(self) -> str:
        """The name of the curve."""
        if self._curve is not None:
            return self._curve
        first, *others = self._model.curves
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

    def cutoff_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the lower and upper end of the cutoff's posterior interval."""
        row = self._model.table("interval", curve=self.name, level=level)
        return float(row["lower"][0]), float(row["upper"][0])

    def onset_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the lower and upper end of the onset's posterior interval.

        They are NaN under `profile="even"`, which assumes that an effect starts at the first lag.
        """
        return self._timing("onset", level=level)[1:]

    def reach(self, share: float = 0.9, level: float = 0.95) -> Timing:
        """Return the lag by which a share of the effect, whatever its sign, has arrived.

        Quote this for an effect that fades, whose cutoff depends on the window.
        """
        return self._timing("reach", share=share, level=level)

    def peak(self, level: float = 0.95) -> Timing:
        """Return the lag at which the slope is farthest from zero."""
        return self._timing("peak", level=level)

    def slope(self, t: ArrayLike | None = None) -> Floats:
        """Return the slope at the lags t, by default those of the data."""
        return self._along("slope", t, kind="none")["slope"]

    def band(
        self, t: ArrayLike | None = None, level: float = 0.95, kind: BandKind = "posterior"
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper edge of the slope's pointwise band.

        `kind="bootstrap"` needs a fit made with `bootstrap` replicates.
        """
        columns = self._along("slope", t, level=level, kind=kind)
        return columns["lower"], columns["upper"]

    def total_effect(self, level: float = 0.95, kind: BandKind = "posterior") -> TotalEffect:
        """Return the change in the response when the whole history rises by one."""
        row = self._model.table("total", curve=self.name, level=level, kind=kind)
        return TotalEffect(*(float(row[name][0]) for name in ("effect", "se", "lower", "upper")))

    def cumulative(
        self, t: ArrayLike | None = None, level: float = 0.95, kind: BandKind = "posterior"
    ) -> CumulativeEffect:
        """Return the part of the total effect that comes from lags up to t."""
        columns = self._along("cumulative", t, level=level, kind=kind)
        return CumulativeEffect(*(columns[name] for name in ("effect", "se", "lower", "upper")))

    def table(self, name: str, **keys: Any) -> Table:
        """Return a table of results.

        `name` is "slope", "cumulative", "total", "interval", "timing", "cutoff", "tuning",
        "covariates", "warnings" or "model". Where they apply, the keys are `t`, `level`, `share`,
        `kind` and `curve`.
        """
        if self._curve is not None and name not in ("covariates", "warnings", "model"):
            keys = {"curve": self._curve} | keys
        return Table(self._model.table(str(name), **keys))

    def plot(
        self,
        kind: PlotKind = "slope",
        ax: "Axes | None" = None,
        *,
        level: float = 0.95,
        band: BandKind | Literal["none"] = "posterior",
        ratio: bool = False,
        data: Any = None,
        y: Any = None,
        **columns: Any,
    ) -> Any:
        """Draw the fit with matplotlib, and return the axes: an array of them for several curves.

        Args:
            kind: "slope", with its band, onset, peak, 90% reach and cutoff; "cutoff", its
                distribution; "cumulative"; "tuning"; "curves"; or "residuals".
            ax: Where to draw; for several curves, one for each. By default a new figure.
            level: The level of the band and of the intervals.
            band: "posterior", "bootstrap" or "none".
            ratio: Show odds ratios (binomial) or rate ratios (Poisson) in place of their logs.
            data: For "curves" and "residuals", rows as `predict` takes them. A fit that was
                loaded, unpickled, or made from a stream, moments or Dask needs them.
            y: The response for `data`, unless that holds it under the name it had in the fit.
            **columns: `covariates`, `offset`, `time` and `group` for `data`.
        """
        from lagcut._results import plots

        curves = self._model.curves if self._curve is None else [self._curve]
        rows = plots.Source(self._rows, data, y, columns)
        return plots.draw(self._model, curves, kind, ax, plots.Style(level, band, ratio), rows)

    def _timing(self, quantity: str, **keys: float) -> Timing:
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

    def _describe(self, curve: str) -> str:
        cutoff, lower, upper = (self._model.number(n, curve) for n in ("cutoff", "lower", "upper"))
        unit = f" {self._model.text('unit', curve)}".rstrip()
        interval = cutoff_range(self._model, curve, lower, upper, 0.95)
        return f"{curve}: cutoff {cutoff:.4g}{unit} (95% interval {interval})"

    def _warned(self) -> str:
        return "".join(f"\n  Warning: {message}" for message in self._model.texts("warning"))


class Summary(str):
    """Text that a prompt or a notebook shows as it would be printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self)}</pre>"


class Fit(CurveFit):
    """A fitted model, from `fit`, `fit_series` or `load`. It cannot change, and it pickles.

    With several curves, `fit["name"]` gives the results of each, and `fit.curves` their names.
    """

    def __init__(self, model: Model, rows: Rows | None = None) -> None:
        super().__init__(model, None, rows)

    def __repr__(self) -> str:
        return f"<lagcut.Fit {'; '.join(map(self._describe, self._model.curves))}{self._warned()}>"

    def __str__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary())}</pre>"

    def __getitem__(self, name: str) -> CurveFit:
        if str(name) not in self._model.curves:
            raise KeyError(f"the model has no curve {name!r}; it has {', '.join(self.curves)}")
        return CurveFit(self._model, str(name), self._rows)

    def __iter__(self) -> Iterator[str]:
        return iter(self.curves)

    @property
    def curves(self) -> tuple[str, ...]:
        """The names of the curves or series."""
        return tuple(self._model.curves)

    @property
    def method(self) -> str:
        """The estimator."""
        return self._model.text("method")

    @property
    def family(self) -> str:
        """The family of the response."""
        return self._model.text("family")

    @property
    def intercept(self) -> float:
        """The intercept, on the scale of the link."""
        return self._model.number("intercept")

    @property
    def df(self) -> float:
        """The effective degrees of freedom."""
        return self._model.number("df")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self._model.number("bic")

    @property
    def sigma(self) -> float:
        """The standard deviation of the errors."""
        return self._model.number("sigma")

    @property
    def r_squared(self) -> float:
        """The share of the response's variation that the fit explains, as in the summary."""
        return self._model.number("r_squared")

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return round(self._model.number("nobs"))

    @property
    def dropped(self) -> int:
        """The number of rows left out."""
        return round(self._model.number("dropped"))

    @property
    def ar(self) -> Floats:
        """The coefficients of the errors' autoregression; empty for independent errors."""
        return self._model.numbers("ar")

    @property
    def converged(self) -> bool:
        """Whether the iterations settled."""
        return bool(self._model.number("converged"))

    @property
    def pending(self) -> bool:
        """Whether this fit of moments needs another round; see `moments`."""
        return bool(self._model.number("pending"))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that the fit gave."""
        return tuple(self._model.texts("warning"))

    @property
    def fitted_values(self) -> Floats:
        """The prediction for each row given to the fit; NaN where its inputs are incomplete."""
        return self._digest().fitted.copy()

    @property
    def residuals(self) -> Floats:
        """The response less the fitted value, for each row given to the fit."""
        return self._digest().residuals()

    def predict(
        self,
        X: Any,
        covariates: Any = None,
        *,
        x: Any = None,
        offset: Any = None,
        time: Any = None,
        group: Any = None,
        type: Literal["response", "link"] = "response",
        **options: Any,
    ) -> Floats:
        """Predict the response for each row, in the order given.

        Args:
            X: Curves, one curve, or a table, in any form that `fit` takes. Columns are matched
                by name where both the fit and the new data have names. A Dask array gives a
                Dask array.
            covariates: Values or column names, unless X holds them under the fit's names. In a
                dict, a single value stands for every row.
            x: Values or column names for the curve or the series; a dict of them for several.
            offset: Values, one number for every row, or a column's name.
            time: Values or a column's name.
            group: Likewise.
            type: "response", or "link" for the linear predictor.
            **options: `threads` and `progress`.

        Returns:
            One value a row; NaN where an input is missing or a series' window is incomplete.
        """
        roles = {"covariates": covariates, "offset": offset, "time": time, "group": group}
        arguments = options | roles | {"x": x, "type": type}
        if any(map(is_dask, X.values() if isinstance(X, dict) else [X])):
            from lagcut._dask import partitions

            lazy: Floats = partitions.predict(self._model, X, arguments)
            return lazy
        return prediction.predict(self._model, X, arguments)

    def summary(self) -> str:
        """Return the fit described in words and figures."""
        return Summary(engine.summary(self._model.content))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file that Python, R and C can load. The write is atomic."""
        engine.save(self._model.content, path)

    def _digest(self) -> Digest:
        if self._rows is None:
            raise UnavailableError(
                "this fit holds no rows, as it was loaded, unpickled, or made from a stream, "
                "moments or Dask; call predict with the data"
            )
        return self._rows.get()


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a model that was saved from Python, R or C.

    Raises:
        FormatError: The file is truncated, corrupted or from a newer version.
        OSError: The file cannot be read.
    """
    return Fit(Model(engine.load(path)))
