"""Reading arrays, lists and series as columns. Text stays text: nothing is parsed here."""

import datetime
import numbers
import re
import sys
from decimal import Decimal
from typing import Any

import nanoarrow as na
import numpy as np
from numpy.typing import NDArray

from lagcut._errors import InputError
from lagcut._input.columns import (
    Categories,
    Column,
    Fields,
    Matrix,
    Native,
    PolarsText,
    Text,
    Vector,
)
from lagcut._library.arrow import Mask, has_views

_TICKS = {"s": "s", "ms": "m", "us": "u", "ns": "n"}


def is_instance(value: object, module: str, *classes: str) -> bool:
    """Test for classes of a library without importing it."""
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)


def dtype_of(values: object) -> Any:
    """Return the type of a NumPy, pandas, polars or pyarrow column's values; else None."""
    arrow = is_instance(values, "pyarrow", "Array", "ChunkedArray")
    return getattr(values, "type" if arrow else "dtype", None)


def read_column(values: Any, name: str) -> Column:
    """Read a vector or a matrix."""
    if not isinstance(values, np.ndarray):
        if is_instance(values, "pandas", "Series", "Index", "Categorical"):
            return _from_pandas(values, name)
        if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
            return _from_pyarrow(values, name)
        if is_instance(values, "polars", "Series"):
            return _from_polars(values, name)
    return _from_numpy(as_array(values, name), name)


def as_array(values: Any, name: str) -> NDArray[Any]:
    """Return values as an array, masked if they were, keeping numbers apart from text."""
    if isinstance(values, np.ma.MaskedArray):
        return values
    if hasattr(values, "toarray"):
        raise InputError(f"{name} must be dense, but is a sparse matrix; pass {name}.toarray()")
    listed = isinstance(values, list | tuple)
    try:
        if listed and any(isinstance(row, np.ma.MaskedArray) for row in values):
            return np.ma.array(values)
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(_ragged(values, name) or f"{name} is not an array: {error}") from None
    if array.ndim == 0:
        shown = repr(values) if isinstance(values, str | numbers.Number) else type(values).__name__
        raise InputError(f"{name} must be an array, a list or a data frame, but is {shown}")
    return np.asarray(values, dtype=object) if listed and array.dtype.kind in "US" else array


def _ragged(rows: Any, name: str) -> str | None:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            return f"row {i + 1} of {name} has {length} values but row 1 has {lengths[0]}"
    return None


def _from_numpy(array: NDArray[Any], name: str) -> Column:
    kind = array.dtype.kind
    if kind in "cV":
        raise InputError(f"{name} must hold real numbers, but has dtype {array.dtype}")
    if array.ndim not in (1, 2):
        raise InputError(f"{name} must have one or two dimensions, but has shape {array.shape}")
    missing = np.ma.getmaskarray(array) if np.ma.is_masked(array) else None
    values = np.asarray(array)
    if kind in "biuf":
        return Vector(values, missing) if array.ndim == 1 else Matrix(values, missing)
    if array.ndim == 2:
        columns = {str(j): _from_numpy(column, name) for j, column in enumerate(array.T)}
        return Fields(columns, len(array), named=False)
    if kind in "Mm":
        return _from_times(values, missing)
    cells = values.tolist()
    if missing is not None:
        cells = [None if absent else cell for cell, absent in zip(cells, missing, strict=True)]
    return _from_objects(cells, name)


def _from_times(values: NDArray[Any], missing: Mask, zone: str = "") -> Column:
    kind, (unit, count) = values.dtype.kind, np.datetime_data(values.dtype)
    missing = np.isnat(values) if missing is None else missing | np.isnat(values)
    if kind == "M" and unit in ("Y", "M", "W", "D"):
        return Vector(values.astype("M8[D]").astype(np.int32), missing, "tdD")
    if unit not in _TICKS:
        unit = "ns" if unit in ("ps", "fs", "as") else "s"
    ticks = values.astype(f"{kind}8[{unit}]", copy=count != 1).view(np.int64)
    code = f"ts{_TICKS[unit]}:{zone}" if kind == "M" else f"tD{_TICKS[unit]}"
    return Vector(ticks, missing, code)


def _from_pandas(values: Any, name: str) -> Column:
    dtype = values.dtype
    if isinstance(dtype, np.dtype):
        return _from_numpy(values.to_numpy(), name)
    array = getattr(values, "array", values)
    if is_instance(dtype, "pandas", "CategoricalDtype"):
        return Categories(array.codes, [_level(level) for level in array.categories])
    if is_instance(dtype, "pandas", "PeriodDtype"):
        return _from_times(np.asarray(array.to_timestamp()), None)
    if is_instance(dtype, "pandas", "DatetimeTZDtype") and (zone := _zone_name(dtype.tz)):
        return _from_times(np.asarray(array.tz_convert(None)), None, zone)
    if getattr(dtype, "storage", None) == "pyarrow":
        return _from_pyarrow(array.__arrow_array__(), name)
    if hasattr(dtype, "numpy_dtype") and dtype.kind in "biuf":
        return Vector(array.to_numpy(dtype.numpy_dtype, na_value=0), np.asarray(array.isna()))
    return _from_numpy(np.asarray(array), name)


def _level(value: object) -> str:
    """Spell 1.0 as 1: one missing value is enough for pandas to hold whole codes as floats."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def _from_pyarrow(values: Any, name: str) -> Column:
    schema = na.c_schema(values.type)
    if schema.format.startswith(("+r", "+u", "+m")):  # run-end encoded, unions and maps
        raise InputError(
            f"{name} has type {values.type}; decode or cast it to plain numbers, times or text"
        )
    if not has_views(schema):
        return Native(values)
    import pyarrow as pa

    chunks = getattr(values, "chunks", [values])
    if values.type in (pa.string_view(), pa.binary_view()):
        return Native(values.cast(pa.large_string()))
    if pa.types.is_dictionary(values.type) and values.type.value_type == pa.string_view():
        text = pa.large_string()
        plain = [pa.DictionaryArray.from_arrays(c.indices, c.dictionary.cast(text)) for c in chunks]
        return Native(pa.chunked_array(plain, pa.dictionary(values.type.index_type, text)))
    raise InputError(f"{name} must hold numbers, times or plain text, but has type {values.type}")


def _from_polars(series: Any, name: str) -> Column:
    if is_instance(series.dtype, "polars", "String"):
        return PolarsText(series)
    if is_instance(series.dtype, "polars", "Enum"):
        codes = series.to_physical().cast(int).fill_null(-1).to_numpy()
        return Categories(codes, series.dtype.categories.to_list())
    if is_instance(series.dtype, "polars", "Object", "Binary"):
        return _from_objects(series.to_list(), name)
    if is_instance(series.dtype, "polars", "Categorical"):
        # Unlike an Enum's, its levels have no order of their own.
        return Categories(*_sorted_codes(series.to_list()))
    schema = na.c_array_stream(series.head(0)).get_schema()
    if has_views(schema) or schema.format.startswith("_pl"):  # polars' own, such as Int128
        raise InputError(f"{name} has type {series.dtype}; cast it to Float64, Int64 or String")
    return Native(series)


def _sorted_codes(cells: list[str | None]) -> tuple[NDArray[Any], list[str]]:
    levels = sorted({cell for cell in cells if cell is not None})
    codes: dict[str | None, int] = {level: i for i, level in enumerate(levels)}
    return np.array([codes.get(cell, -1) for cell in cells], dtype=np.int32), levels


def _zone_name(zone: datetime.tzinfo) -> str | None:
    """Return the IANA name of a zoneinfo, pytz or dateutil zone, or a fixed offset."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if found := re.search(r"zoneinfo/([\w/+-]+)", repr(zone)):
        return found[1]
    if (offset := zone.utcoffset(None)) is None:
        return None
    minutes = round(offset.total_seconds() / 60)
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def is_missing(cell: object) -> bool:
    if isinstance(cell, float | np.floating | Decimal | np.datetime64):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _from_objects(cells: list[Any], name: str) -> Column:
    """Give Python objects the one type that they share; a mixture becomes text."""
    cells = [None if is_missing(cell) else cell for cell in cells]
    types = set(map(type, cells)) - {type(None)}

    def all_are(*classes: type) -> bool:
        return all(issubclass(found, classes) for found in types)

    missing = np.array([cell is None for cell in cells], dtype=bool)
    if types and all_are(bool, np.bool_):
        return Vector(np.array(cells, dtype=bool), missing)
    if types and all_are(datetime.timedelta, np.timedelta64):
        return _from_times(np.array(cells, dtype="m8[us]"), missing)
    if types and all_are(numbers.Integral) and all(abs(cell or 0) < 2**63 for cell in cells):
        return Vector(np.array([cell or 0 for cell in cells], dtype=np.int64), missing)
    if all_are(numbers.Real, Decimal, np.bool_):
        return Vector(np.array(cells, dtype=float))
    if all_are(datetime.date, np.datetime64):
        return _from_dates(cells, missing)
    if all_are(list, tuple, np.ndarray):
        gap = [np.nan] * len(next(cell for cell in cells if cell is not None))
        return read_column([gap if cell is None else cell for cell in cells], name)
    return Text([_spelled(cell) for cell in cells])


def _from_dates(cells: list[Any], missing: Mask) -> Column:
    zones = {getattr(cell, "tzinfo", None) for cell in cells if cell is not None}
    if zones == {None}:
        dates = all(cell is None or type(cell) is datetime.date for cell in cells)
        return _from_times(np.array(cells, dtype="M8[D]" if dates else "M8[us]"), missing)
    if len(zones) == 1 and (zone := zones.pop()) and (name := _zone_name(zone)):
        utc = [cell and cell.replace(tzinfo=None) - cell.utcoffset() for cell in cells]
        return _from_times(np.array(utc, dtype="M8[us]"), missing, name)
    return Text([_spelled(cell) for cell in cells])


def _spelled(cell: object) -> str | None:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return None if cell is None else str(cell)


def exact_labels(values: Any) -> Column | None:
    """Return labels as text, if they are numbers that floats would round; else None."""
    dtype = dtype_of(values)
    if not isinstance(values, list | tuple) and not re.match("object|decimal", str(dtype), re.I):
        return None
    cells = values.to_pylist() if hasattr(values, "to_pylist") else list(values)
    if not all(isinstance(cell, numbers.Real | Decimal) or is_missing(cell) for cell in cells):
        return None
    cells = [None if is_missing(cell) else cell for cell in cells]
    exact = {
        cell: cell if isinstance(cell, Decimal) else Decimal(_level(cell))
        for cell in set(cells)
        if isinstance(cell, Decimal | numbers.Integral | float) and not isinstance(cell, bool)
    }
    if all(abs(n) < 2**53 and Decimal(repr(float(n))) == n for n in exact.values()):
        return None
    spelled = {cell: re.sub(r"\.0*$|(\.\d*?)0+$", r"\1", f"{n:f}") for cell, n in exact.items()}
    return Text([spelled.get(cell) or _spelled(cell) for cell in cells])
