"""Writing a request's keys as the JSON that the engine reads."""

import datetime
import json
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from lagcut._errors import InputError

_CALENDAR_UNITS = {"Y": "years", "M": "months"}
_LEVELS = ("by", "against")


def encode(options: Mapping[str, Any]) -> bytes:
    """Return options as JSON. The engine, not this function, judges names and values."""
    keys = {name: _label(value) if name in _LEVELS else value for name, value in options.items()}
    return json.dumps({name: plain(value, name) for name, value in keys.items()}).encode()


def _label(value: Any) -> Any:
    """Spell a level that JSON has no type for, or would round."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, datetime.date | np.datetime64 | Decimal):
        return str(value)
    if isinstance(value, datetime.timedelta | np.timedelta64) or hasattr(value, "closed"):
        return str(value)  # a span, or one of pandas' intervals
    return str(value.to_timestamp()) if hasattr(value, "to_timestamp") else value


def plain(value: Any, name: str) -> Any:
    """Return a value in the types of JSON, with a duration as text."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return _duration(value, name)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return _number(float(value))
    if isinstance(value, Mapping):
        return {str(key): plain(item, name) for key, item in value.items()}
    if hasattr(value, "rollforward"):
        return _pandas_offset(value)
    return _sequence(value, name)


def _sequence(value: Any, name: str) -> Any:
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        array = np.asanyarray(value)
        if array.dtype.kind in "iuf" and not np.ma.is_masked(array) and np.isfinite(array).all():
            return array.astype(float).tolist() if array.dtype.kind == "f" else array.tolist()
        if array.ndim > 0:
            return [plain(math.nan if item is np.ma.masked else item, name) for item in array]
        if array[()] is not value and not isinstance(array[()], np.ndarray):
            return plain(array[()], name)
    elif isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(item, name) for item in value]
    raise InputError(f"{name} must be a number, text or a list of them, but is {value!r}")


def _number(value: float) -> float | str:
    if math.isfinite(value):
        return value
    return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"


def _duration(value: datetime.timedelta | np.timedelta64, name: str) -> str:
    span = value.to_timedelta64() if hasattr(value, "to_timedelta64") else np.timedelta64(value)
    unit = np.datetime_data(span.dtype)[0]
    if np.isnat(span) or unit == "generic":
        raise InputError(f"{name} must be a duration with a unit, but is {value!r}")
    if unit in _CALENDAR_UNITS:
        return f"{span.astype(f'm8[{unit}]').astype(int)} {_CALENDAR_UNITS[unit]}"
    seconds = float(span / np.timedelta64(1, "s"))
    if seconds % 86400 == 0:
        return f"{seconds / 86400:.0f} days"
    return f"{np.format_float_positional(seconds, trim='-')} seconds"


def _pandas_offset(offset: Any) -> str:
    """Spell DateOffset(months=3) as "3 months", and Hour(2) as "2 h"."""
    if type(offset).__name__ == "DateOffset":
        parts = offset.kwds or {"days": 1}
        return " ".join(f"{count * offset.n} {unit}" for unit, count in parts.items())
    name = type(offset).__name__
    if period := re.fullmatch(
        "(?:B|Business|CustomBusiness)?(Month|Quarter|Year)(Begin|End)", name
    ):
        return f"{offset.n} {period[1].lower()}s"
    units = {"Week": "week", "BusinessDay": "weekday", "CustomBusinessDay": "row"}
    return f"{offset.n} {units.get(name, offset.rule_code)}"
