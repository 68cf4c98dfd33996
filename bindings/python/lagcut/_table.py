"""A table of results."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import nanoarrow as na
from numpy.typing import NDArray

from lagcut._library import arrow

_SHOWN_ROWS = 20


class Table:
    """Named columns of results.

    `table["lag"]` is a NumPy array. pyarrow, polars and DuckDB read a table directly, through
    Arrow's stream protocol; `to_pandas` needs pandas alone.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self._columns = dict(columns)

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"the table has no column {name!r}; it has {', '.join(self._columns)}")
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def to_pandas(self) -> Any:
        """Return the table as a pandas data frame."""
        import pandas as pd

        return pd.DataFrame(self._columns)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        children = [_arrow_array(values) for values in self._columns.values()]
        batch = arrow.struct(self.columns, children, len(self))
        return na.c_array_stream(batch).__arrow_c_stream__()

    def __repr__(self) -> str:
        lines = [self.columns, *self._shown()]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        text = ["  ".join(map(str.rjust, line, widths)) for line in lines]
        return "\n".join([*text, f"[{len(self)} rows]"])

    def _repr_html_(self) -> str:
        head, body = _html_row(self.columns, "th"), (_html_row(r, "td") for r in self._shown())
        return (
            f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
            f"<p>{len(self)} rows</p>"
        )

    def _shown(self) -> list[list[str]]:
        """Return the cells of all rows, or of the first and last few."""
        rows, half = range(len(self)), _SHOWN_ROWS // 2
        if len(rows) <= _SHOWN_ROWS:
            return [self._cells(i) for i in rows]
        gap = ["..."] * len(self._columns)
        return [*map(self._cells, rows[:half]), gap, *map(self._cells, rows[-half:])]

    def _cells(self, row: int) -> list[str]:
        cells = (values[row] for values in self._columns.values())
        return [f"{cell:.5g}" if isinstance(cell, float) else str(cell) for cell in cells]


def _arrow_array(values: NDArray[Any]) -> arrow.ArrowArray:
    if values.dtype == object:
        return na.c_array(values.tolist(), na.string())
    if values.dtype == "datetime64[D]":
        return arrow.primitive(values.astype("int32"), code="tdD")
    return arrow.primitive(values)


def _html_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def escape(text: str) -> str:
    """Escape HTML, and isolate each dollar sign so that MathJax finds no formula between two."""
    return html.escape(text).replace("$", "<span>$</span>")
