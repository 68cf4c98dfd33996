"""The row labels of pandas objects. Rows are matched by position, so labels must not disagree."""

import datetime
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from lagcut._errors import InputError, warn
from lagcut._input.vectors import dtype_of, is_instance, is_missing

_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_FIRST_VALUES = 20


def check_row_order(arguments: Iterable[Any]) -> None:
    """Warn of pandas objects that hold the same rows in different orders."""
    flat = (v for a in arguments for v in (a.values() if isinstance(a, Mapping) else [a]))
    indexes = [value.index for value in flat if has_index(value)]
    for index in indexes[1:]:
        if _reordered(indexes[0], index):
            warn(
                "the pandas objects have the same row labels in different orders; rows are "
                "matched by position, so align them first with .loc or .reindex"
            )
            return


def check_dates(values: Mapping[str, Any], series: bool) -> None:
    """Refuse dated pandas objects of different lengths, and warn of those whose dates differ."""
    indexes = {name: value.index for name, value in values.items() if has_index(value)}
    dated = [(name, index) for name, index in indexes.items() if _dated_levels(index)]
    remedy = (
        "join them on their dates and keep every day of the predictor, as "
        "pandas.concat([x, y], axis=1) does, and pass time; or use lagcut.histories"
        if series
        else "align them first with .loc or .reindex"
    )
    for name, index in dated[1:]:
        leader, first = dated[0]
        if len(index) != len(first):
            raise InputError(
                f"{name} has {len(index)} dates but {leader} has {len(first)}, and rows are "
                f"matched by position; {remedy}"
            )
        if not index.equals(first) and not _reordered(first, index) and _disagree(first, index):
            warn(f"{name} and {leader} have different dates, but are matched by position; {remedy}")
            return


def has_index(value: object) -> bool:
    return is_instance(value, "pandas", "Series", "DataFrame")


def dated_indexes(values: Iterable[Any], columns: Collection[str]) -> dict[str, Any]:
    """Return the distinct dated indexes, each by its name or as "index", clear of the columns."""
    found: dict[str, Any] = {}
    for level in (lv for value in values if has_index(value) for lv in _dated_levels(value.index)):
        if not any(level.name == other.name and level.equals(other) for other in found.values()):
            name = "index" if level.name is None else str(level.name)
            while name in columns or name in found:
                name += "_"
            found[name] = level
    return found


def is_date_type(dtype: object) -> bool:
    return str(dtype).lower().startswith(("date", "timestamp", "period"))


def may_hold_dates(values: Any) -> bool:
    """Whether a column holds dates, timestamps or periods, or starts with text that has a year.

    Only the engine reads such text. This spares it, and the caller, a copy of all other text.
    """
    dtype = dtype_of(values)
    if getattr(values, "ndim", 1) != 1 or getattr(dtype, "kind", "O") in "biufcm":
        return False
    if is_date_type(dtype):
        return True
    try:
        head = getattr(values, "iloc", values)[:_FIRST_VALUES]
        cells = head.to_pylist() if hasattr(head, "to_pylist") else list(head)
    except (TypeError, KeyError, IndexError, ValueError, NotImplementedError):
        return False
    present = [cell for cell in cells if not is_missing(cell)]
    return bool(present) and all(map(_may_be_date, present))


def _may_be_date(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.isdigit() and bool(_YEAR.search(cell))
    return isinstance(cell, datetime.date | np.datetime64)


def _dated_levels(index: Any) -> list[Any]:
    levels = map(index.get_level_values, range(index.nlevels))
    return [level for level in levels if may_hold_dates(level)]


def _reordered(first: Any, index: Any) -> bool:
    alike = len(index) == len(first) and index.nlevels == first.nlevels
    return alike and not index.equals(first) and bool(index.isin(first).all())


def _disagree(first: Any, second: Any) -> bool:
    """Whether dates differ by more than how they are stamped, such as by a month's last day."""
    pandas = sys.modules["pandas"]
    levels = [_dated_levels(index)[0] for index in (first, second)]
    try:
        a, b = (
            level.to_timestamp()
            if isinstance(level, pandas.PeriodIndex)
            else pandas.to_datetime(
                level if level.dtype.kind == "M" else level.astype(object), format="ISO8601"
            )
            for level in levels
        )
        if a.tz and b.tz and a.tz_convert(None).equals(b.tz_convert(None)):
            return False
        a, b = a.tz_localize(None).to_numpy(), b.tz_localize(None).to_numpy()
    except (TypeError, ValueError, AttributeError):
        return levels[0].dtype == levels[1].dtype and not levels[0].equals(levels[1])
    distinct = max(len(np.unique(a)), len(np.unique(b)))
    coarse = ((a.astype(f"M8[{unit}]"), b.astype(f"M8[{unit}]")) for unit in ("us", "D", "M", "Y"))
    return not any(
        np.array_equal(p, q, equal_nan=True) and len(np.unique(p)) == distinct for p, q in coarse
    )
