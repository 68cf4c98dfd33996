"""What a fresh fit remembers of its rows, for fitted values and two of the plots."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagcut._errors import InputError
from lagcut._input.columns import Column, Fields, Floats
from lagcut._input.frames import as_frame, check_rows
from lagcut._input.prediction import match
from lagcut._input.request import Keys
from lagcut._input.roles import Gathering, is_label
from lagcut._library import engine
from lagcut._library.model import Model

# Up to this many values, copying the data is quicker than predicting it, and hardly larger.
_FEW_VALUES = 1 << 16
# Up to this many rows the digest is made with the fit, which can then let go of the data.
_FEW_ROWS = 100_000
_SHOWN_CURVES = 30
_SENTINEL_ROWS = 64


@dataclass(frozen=True)
class Digest:
    fitted: Floats
    response: Floats | None
    curves: dict[str, Floats]  # the first few curves, or a whole series
    roles: dict[str, Column]  # the time, group and weights, where the rows have them

    def residuals(self) -> Floats:
        if self.response is None:
            raise InputError("residuals need the response; pass y")
        return self.response - self.fitted

    def deviance_residuals(self, family: str) -> Floats:
        """Return each row's signed root of its part in the deviance of a binomial or count fit."""
        raw, mean = self.residuals(), self.fitted
        y = mean if self.response is None else self.response
        rest = _log_ratio(1 - y, 1 - mean) if family == "binomial" else -raw
        weights = self.roles["weights"].numbers(slice(None)) if "weights" in self.roles else 1.0
        root: Floats = np.sqrt(np.maximum(2 * weights * (_log_ratio(y, mean) + rest), 0))
        return np.copysign(root, raw)


def _log_ratio(y: Floats, mean: Floats) -> Floats:
    """Return y log(y / mean), which is 0 at y = 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(y == 0, 0 * mean, y * np.log(y / mean))


def digest(model: Model, table: Fields, keys: dict[str, Any], y: Column | None) -> Digest:
    """Predict the rows of a table, and copy what the plots show of it."""
    fitted = engine.predict(model.content, table.stream(), keys)["prediction"]
    try:
        response = None if y is None else y.numbers(slice(None))
    except (TypeError, ValueError):
        raise InputError("y must hold numbers, but holds text") from None
    shown = slice(None if model.number("series") else _SHOWN_CURVES)
    placed = {spec["name"]: spec["columns"][0] for spec in keys.get("curves", ())}
    curves = {}
    for curve in model.curves:
        column = table.columns[placed.get(curve, model.text("column", curve))]
        curves[curve] = column.numbers(shown)
        if curve in placed and column.names and (order := _order(model, curve, column.names)):
            curves[curve] = curves[curve][:, order]
    names = {role: keys.get(role) or model.text(role) for role in ("time", "group", "weights")}
    roles = {role: table.columns[n].detached() for role, n in names.items() if n in table.columns}
    return Digest(fitted, response, curves, roles)


def digest_of(model: Model, data: Any, y: Any, arguments: Keys) -> Digest:
    """Return what the plots show of new data, with its response where that can be found."""
    table, keys = match(model, data, arguments)
    frame, name = as_frame(data), model.text("response")
    if y is None and frame is not None and frame.has(name):
        y = name
    if y is None:
        return digest(model, table, keys, None)
    if is_label(y) and frame is not None and not frame.has(str(y)):
        raise InputError(f'y names the column "{y}", which the data lacks')
    response = Gathering(frame)
    name = response.vector("y", y)
    column = response.table(name).columns[name]
    check_rows(name, column, "the data", table.rows)
    result = digest(model, table, keys, column)
    if frame is not None and (weights := model.text("weights")) and frame.has(weights):
        result.roles["weights"] = frame.column(weights)
    return result


def _order(model: Model, curve: str, names: Sequence[str]) -> list[int] | None:
    """Find each of the model's lags among new columns, by its name or else by its value."""
    for wanted, read in ((model.texts("field", curve), str), (model.numbers("lags", curve), float)):
        with contextlib.suppress(ValueError):
            found = [read(name) for name in names]
            if order := [found.index(lag) for lag in wanted]:
                return order
    return None


class Rows:
    """A digest of a fit's rows. For large data it is made on first use, from the user's arrays."""

    def __init__(self, model: Model, table: Fields, y: str, threads: object) -> None:
        self._model, self._y = model, y
        self._keys: dict[str, object] = {"threads": threads, "progress": False}
        self._state: Digest | Fields = table
        self._sentinel: list[bytes] | None = None
        if table.rows * table.width <= _FEW_VALUES:
            self._state = table.detached()
        elif table.rows <= _FEW_ROWS:
            self._state = digest(model, table, self._keys, table.columns[y])
        else:
            self._sentinel = _sample(table)

    def get(self) -> Digest:
        state = self._state
        if isinstance(state, Fields):
            if self._sentinel is not None and _sample(state) != self._sentinel:
                raise InputError("the data has been changed since the fit; use predict instead")
            state = self._state = digest(self._model, state, self._keys, state.columns[self._y])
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
