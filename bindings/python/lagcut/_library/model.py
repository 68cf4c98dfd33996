"""A fitted model: its bytes, and the values that the engine reports for them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lagcut._errors import UnavailableError
from lagcut._library import engine
from lagcut._library.output import Columns


class _Description(NamedTuple):
    values: Columns
    rows: dict[tuple[str, str], list[int]]  # by name and curve
    curves: list[str]


class Model:
    """Reads the engine's `model` table, in which "" stands for the model as a whole."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._description: _Description | None = None

    def __reduce__(self) -> tuple[type["Model"], tuple[bytes]]:
        return Model, (self.content,)

    def table(self, name: str, /, **keys: Any) -> Columns:
        return engine.table(self.content, name, keys)

    @property
    def curves(self) -> list[str]:
        return self._describe().curves

    def complete(self) -> "Model":
        """Return the model, unless it is pending and so has no results."""
        if self.number("pending"):
            raise UnavailableError(
                "the fit is pending: compute the moments again with it as current"
            )
        return self

    def numbers(self, name: str, curve: str = "") -> NDArray[np.float64]:
        return self._select("number", name, curve)

    def number(self, name: str, curve: str = "") -> float:
        return float(next(iter(self.numbers(name, curve)), math.nan))

    def texts(self, name: str, curve: str = "") -> list[str]:
        return list(self._select("text", name, curve))

    def text(self, name: str, curve: str = "") -> str:
        return next(iter(self.texts(name, curve)), "")

    def bends(self, curve: str) -> bool:
        return self.number("nonlinear", curve) == 1

    def _select(self, column: str, name: str, curve: str) -> NDArray[Any]:
        values, rows, _ = self._describe()
        return values[column][rows.get((name, curve), [])]

    def _describe(self) -> _Description:
        # Not functools.cached_property: before Python 3.12 all instances share its lock, which
        # a child inherits, held, when it is forked while another thread is in here.
        if self._description is None:
            values = self.table("model")
            names, curves = values["name"].tolist(), values["curve"].tolist()
            rows: dict[tuple[str, str], list[int]] = {}
            for i, key in enumerate(zip(names, curves, strict=True)):
                rows.setdefault(key, []).append(i)
            self._description = _Description(values, rows, [c for c in dict.fromkeys(curves) if c])
        return self._description
