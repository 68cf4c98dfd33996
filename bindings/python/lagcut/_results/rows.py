"""What a fresh fit remembers of its rows, for fitted values, innovations and some plots."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagcut._errors import InputError
from lagcut._input.columns import Column, Fields, Floats
from lagcut._input.frames import as_frame
from lagcut._input.prediction import match
from lagcut._input.request import Keys
from lagcut._input.roles import is_label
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
    filtered: Floats | str  # the innovations, or why there are none
    curves: dict[str, Floats]  # the first few curves, or a whole series
    roles: dict[str, Column]  # the time, group and weights, where the rows have them

    def residuals(self) -> Floats:
        if self.response is None:
            raise InputError("residuals need the response; pass y")
        return self.response - self.fitted

    def innovations(self) -> Floats:
        if isinstance(self.filtered, str):
            raise InputError(self.filtered)
        return self.filtered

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
            filtered = engine.predict(model.content, table.stream(), asked, quiet=True)[
                "prediction"
            ]
        except InputError as error:  # the fitted values stand without them
            filtered = str(error)
    shown = slice(None if model.number("series") else _SHOWN_CURVES)
    placed = {spec["name"]: spec["columns"][0] for spec in keys.get("curves", ())}
    columns = {c: table.columns[placed.get(c, model.text("column", c))] for c in model.curves}
    curves = {curve: _lags(model, curve, column, shown) for curve, column in columns.items()}
    names = {role: keys.get(role) or model.text(role) for role in ("time", "group", "weights")}
    roles = {role: table.columns[n].detached() for role, n in names.items() if n in table.columns}
    return Digest(fitted, response, filtered, curves, roles)


def digest_of(model: Model, data: Any, y: Any, arguments: Keys) -> Digest:
    """Return what the plots show of new data, with its response where that can be found."""
    frame, own = as_frame(data), {"y": model.text("response"), "weights": model.text("weights")}
    found = {role: name for role, name in own.items() if name and frame and frame.has(name)}
    if is_label(y) and frame is not None and not frame.has(y := str(y)):
        raise InputError(f'y names the column "{y}", which the data lacks')
    return digest(model, *match(model, data, arguments | found | ({} if y is None else {"y": y})))


def _lags(model: Model, curve: str, column: Column, rows: slice) -> Floats:
    """Return rows of a curve at the model's lags, in their order."""
    if not column.names or not (order := _order(model, curve, column.names)):
        return column.numbers(rows)
    if isinstance(column, Fields):  # its other columns need not be numbers
        return np.column_stack([column.columns[column.names[j]].numbers(rows) for j in order])
    return column.numbers(rows)[:, order]


def _order(model: Model, curve: str, names: Sequence[str]) -> list[int] | None:
    """Find each of the model's lags among new columns, by its name or else by its value."""
    for wanted, read in ((model.texts("field", curve), str), (model.numbers("lags", curve), float)):
        with contextlib.suppress(KeyError, ValueError):
            found = {read(name): j for j, name in enumerate(names)}
            if order := [found[lag] for lag in wanted]:
                return order
    return None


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
