"""What a fresh fit remembers of its rows, for fitted values, innovations and some plots."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagcut._errors import InputError
from lagcut._input.columns import Column, Fields, Floats, Matrix, Vector
from lagcut._input.frames import as_frame
from lagcut._input.prediction import match
from lagcut._input.request import Keys
from lagcut._input.roles import LABEL_ROLES, is_label, is_single
from lagcut._input.vectors import read_column
from lagcut._library import engine
from lagcut._library.model import Model

# Up to this many values, copying the data is quicker than predicting it, and hardly larger.
_FEW_VALUES = 1 << 16
# Up to this many rows the digest is made with the fit, which can then let go of the data.
_FEW_ROWS = 100_000
_SHOWN_CURVES = 100
# Up to this many values, all curves are kept, so that those of any level can be drawn.
_LEVEL_VALUES = 1 << 22
_SENTINEL_ROWS = 64
_PLOT_ROLES = ("covariates", "offset", "time", "group", *LABEL_ROLES)


@dataclass(frozen=True)
class Digest:
    fitted: Floats
    response: Floats | None
    filtered: Floats | str  # the innovations, or why there are none
    curves: dict[str, Column]  # for each of the model's: its first few rows, or a whole series
    roles: dict[str, Column]  # the time, group, weights and by, where the rows have them
    first_by: dict[str, Column]  # the levels of the first few rows

    def observed(self) -> Floats:
        if self.response is None:
            raise InputError("residuals need the response; pass y")
        return self.response

    def innovations(self) -> Floats:
        if isinstance(self.filtered, str):
            raise InputError(self.filtered)
        return self.filtered

    def shown(self, kind: str) -> Fields:
        """Return the columns that the engine needs to lay out a plot."""
        columns = self.curves
        if kind == "residuals":
            columns = {"fitted": Vector(self.fitted), "y": Vector(self.observed())}
        elif kind == "diagnostics":
            columns = {"fitted": Vector(self.fitted), "innovation": Vector(self.innovations())}
        rows = next(iter(columns.values())).rows
        return Fields(columns | (self.roles if rows == len(self.fitted) else self.first_by), rows)


def digest(model: Model, table: Fields, keys: Keys) -> Digest:
    """Predict the rows of a table, and copy what the plots show of it."""
    fitted = engine.predict(model.content, table.stream(), keys)["prediction"]
    response: Floats | None = None
    filtered: Floats | str = "innovations need the response; pass y"
    if keys.get("y") is not None:
        try:
            response = table.columns[keys["y"]].numbers(slice(None))
        except (TypeError, ValueError):
            raise InputError("y must hold numbers, but holds text") from None
        try:
            asked = keys | {"type": "innovation"}
            results = engine.predict(model.content, table.stream(), asked, quiet=True)
            filtered = results["prediction"]
        except InputError as error:  # the fitted values stand without them
            filtered = str(error)
    by_level = model.text("by") and table.rows * table.width <= _LEVEL_VALUES
    shown = slice(None if model.number("series") or by_level else _SHOWN_CURVES)
    placed = {spec["name"]: spec["columns"][0] for spec in keys.get("curves", ())}
    curves = {}
    for i, curve in enumerate(model.curves, 1):
        column = table.columns[placed.get(curve, model.text("column", curve))]
        curves[f"x{i}"] = _copied(column, shown, len(model.numbers("lags", curve)))
    names = {r: keys.get(r) or model.text(r) for r in ("time", "group", "weights", "by")}
    roles = {role: table.columns[n].detached() for role, n in names.items() if n in table.columns}
    return Digest(fitted, response, filtered, curves, roles, _first_levels(roles))


def _first_levels(roles: dict[str, Column]) -> dict[str, Column]:
    rows = slice(_SHOWN_CURVES)
    return {"by": read_column(roles["by"].cells()[rows], "by")} if "by" in roles else {}


def describes_rows(by: Any, data: Any) -> bool:
    """Whether a plot's by gives the level of each row of data, as opposed to the one to draw."""
    frame = as_frame(data)
    return not is_single(by) or (isinstance(by, str) and frame is not None and frame.has(by))


def to_plot(
    model: Model,
    own: "Rows | None",
    kind: str,
    at: Any,
    level: float,
    data: Any,
    y: Any,
    columns: Keys,
) -> Fields | None:
    """Return the rows for a plot, if it has a use for any: those of data, or else the fit's own."""
    if unknown := set(columns) - set(_PLOT_ROLES):
        raise InputError(f'plot has no option "{min(unknown)}"; style the axes that it returns')
    if data is None and (y is not None or columns):
        raise InputError(f"{min(columns, default='y')} describes data, which is missing")
    if kind == "forecast":
        return _forecasts(model, data, columns | {"y": y, "level": level})
    if kind in ("curves", "residuals", "diagnostics"):
        if data is not None:
            return _digest_of(model, data, y, columns).shown(kind)
        if own is None:
            raise InputError(
                "this plot shows rows, and this fit holds none, as it was loaded, unpickled, or "
                "made from a stream, moments or Dask; pass data, and y for residuals or diagnostics"
            )
        return own.get().shown(kind)
    if data is not None:
        raise InputError(
            "data applies to the curves, residuals, diagnostics and forecast plots, "
            f'but kind is "{kind}"'
        )
    # The rows give the range of a linear predictor, which the model lacks.
    unranged = at is None and any(np.isnan(model.number("low", c)) for c in model.curves)
    return own.get().shown(kind) if own and unranged and kind in ("exposure", "surface") else None


def _forecasts(model: Model, data: Any, arguments: Keys) -> Fields:
    """Return the responses of data and their forecasts, with what puts them in order."""
    if data is None:
        raise InputError(
            "the forecast plot needs data: the latest rows, then any whose response is unknown"
        )
    table, keys = match(model, data, arguments | {"type": "forecast", "interval": "observation"})
    results = engine.predict(model.content, table.stream(), keys)
    columns: dict[str, Column] = {"forecast": Vector(results["prediction"])}
    columns |= {end: Vector(results[end]) for end in ("lower", "upper")}
    names = {role: keys.get(role) or model.text(role) for role in ("time", "group", "by")}
    names["y"] = keys["y"] or model.text("response")
    columns |= {role: table.columns[name] for role, name in names.items() if name in table.columns}
    return Fields(columns, table.rows)


def _digest_of(model: Model, data: Any, y: Any, arguments: Keys) -> Digest:
    """Return what the plots show of new data, with its response where that can be found."""
    frame, own = as_frame(data), {"y": model.text("response"), "weights": model.text("weights")}
    found = {role: name for role, name in own.items() if name and frame and frame.has(name)}
    if is_label(y) and frame is not None and not frame.has(y := str(y)):
        raise InputError(f'y names the column "{y}", which the data lacks')
    return digest(model, *match(model, data, arguments | found | ({} if y is None else {"y": y})))


def _copied(column: Column, rows: slice, width: int) -> Column:
    """Return some rows of a curve or a series, under any names by which the engine finds lags."""
    if isinstance(column, Fields) and column.names:
        lags: dict[str, Column] = {}
        for name, own in column.columns.items():
            with contextlib.suppress(TypeError, ValueError):  # spare columns need not be numbers
                lags[name] = Vector(own.numbers(rows))
        return Fields(lags, len(range(column.rows)[rows]))
    values = column.numbers(rows)
    if values.ndim == 1:
        return Vector(values)
    if np.isnan(values).all():  # null lists have no width
        return Matrix(np.full((len(values), width), np.nan))
    return Matrix(values, None, column.names)


class Rows:
    """A digest of a fit's rows. For large data it is made on first use, from the user's arrays."""

    def __init__(self, model: Model, table: Fields, y: str, threads: object) -> None:
        self._model = model
        # A level that only dropped rows have is new to the model.
        self._keys: Keys = {"y": y, "new_levels": "missing", "threads": threads, "progress": False}
        self._state: Digest | Fields = table
        self._sentinel: list[bytes] | None = None
        if table.rows * table.width <= _FEW_VALUES:
            self._state = table.detached()
        elif table.rows <= _FEW_ROWS:
            self._state = digest(model, table, self._keys)
        else:
            self._sentinel = _sample(table)

    def get(self) -> Digest:
        state = self._state
        if isinstance(state, Fields):
            if self._sentinel is not None and _sample(state) != self._sentinel:
                raise InputError("the data has been changed since the fit; use predict instead")
            state = self._state = digest(self._model, state, self._keys)
        return state


def _sample(table: Fields) -> list[bytes]:
    """Return a few rows of the numeric columns, enough to notice that an array was reused."""
    rows, samples = slice(_SENTINEL_ROWS), []
    for column in table.columns.values():
        try:
            samples.append(column.numbers(rows).tobytes())
        except (TypeError, ValueError):
            continue
    return samples
