"""Matching new data to the columns that a model was fitted on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lagcut._errors import InputError
from lagcut._input import streams
from lagcut._input.columns import Fields
from lagcut._input.frames import Frame, as_frame, read_value
from lagcut._input.indexes import check_dates, check_row_order
from lagcut._input.request import Keys, by_name, used_values, with_one_by
from lagcut._input.roles import (
    DATA_ROLES,
    LABEL_ROLES,
    VECTOR_ROLES,
    Gathering,
    default_covariates,
    is_label,
    is_single,
    labels,
)
from lagcut._input.vectors import as_array, is_instance, read_column
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._library.output import Columns

_TYPES_WITH_RESPONSE = ("innovation", "forecast", "attribution", "attribution_total")


def predict(model: Model, data: Any, arguments: Keys) -> Columns:
    """Return the engine's columns of results for the rows of data."""
    if "curves" in arguments:
        raise InputError('unknown option "curves"; x says which columns hold the curves')
    if hasattr(data, "__arrow_c_stream__"):
        fitted = (model.texts("field", c) or [model.text("column", c)] for c in model.curves)
        needed = [name for names in fitted for name in names] if arguments.get("x") is None else []
        data = streams.prefer_stream(data, arguments, needed)
    if not streams.is_stream(data):
        table, keys = match(model, data, arguments)
        source = table.stream()
    elif streams.is_arrow(data):
        source, keys = streams.open_arrow(data, []), by_name(arguments)
    else:
        by_name(arguments)  # values would be used again for each batch
        parts = (part[0] if isinstance(part, tuple) else part for part in data)
        source, keys = streams.chained(match(model, part, arguments) for part in parts)
    return engine.predict(model.content, source, keys)


def match(model: Model, data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    """Return the table and keys that put new data in the model's terms."""
    series = bool(model.number("series"))
    covariates = arguments.get("covariates")
    if not series:
        single = isinstance(data, Mapping) and any(_is_vector(data.get(c)) for c in model.curves)
        data = _one_row(data) if single else _as_rows(data)
    elif is_instance(data, "pandas", "Series") and len(model.curves) == 1:
        data = data.to_frame(model.text("column", model.curves[0]))
    if arguments.get("type") == "forecast":
        arguments = _with_response(model, data, arguments)
    check_row_order([data, *(arguments.get(role) for role in DATA_ROLES)])
    fitted = [model.text("column", curve) for curve in model.curves] + model.texts("covariate")
    x = fitted if arguments.get("x") is None else arguments["x"]
    check_dates(used := used_values(data, arguments | {"x": x, "y": ()}), series)
    gathering, keys = Gathering(as_frame(data), used.values()), dict(arguments)
    given = {role: keys[role] for role in VECTOR_ROLES if keys.get(role) is not None}

    keys |= {role: gathering.take(v, role) for role, v in given.items() if isinstance(v, str)}
    _take_fitted(gathering, model, arguments)
    if covariates is not None and _names_covariates(model, gathering.frame, covariates):
        keys["covariates"], covariates = gathering.names("covariates", covariates), None
    labelled = {role: keys[role] for role in LABEL_ROLES if keys.get(role) is not None}
    for role in [r for r, value in labelled.items() if _names_labels(gathering.frame, value)]:
        keys[role] = gathering.names(role, labelled.pop(role))

    chosen = _by_curve(model, keys.pop("x", None))
    columns = [
        _chosen_curve(gathering, chosen[curve], curve, series)
        if curve in chosen
        else _curve(gathering, model, data, curve, series)
        for curve in model.curves
    ]
    keys["curves"] = [{"name": n, "columns": c} for n, c in zip(model.curves, columns, strict=True)]
    rows = gathering.rows(columns[0][0])
    if covariates is not None:
        keys["covariates"] = _covariates(gathering, model, covariates, rows)
    values = {role: _repeated(v, rows) for role, v in given.items() if not isinstance(v, str)}
    keys |= {role: gathering.vector(role, value) for role, value in values.items()}
    keys |= {role: _labels(gathering, model, role, v, rows) for role, v in labelled.items()}
    return gathering.table(columns[0][0]), with_one_by(keys)


def _with_response(model: Model, data: Any, arguments: Keys) -> Keys:
    """Let the response and its own history stand for each other, so that one of them will do."""
    response, y = model.text("response"), arguments.get("y")
    if not (own := [c for c in model.curves if model.text("column", c) == response]):
        if y is None and model.number("computed_y") == 1:
            raise InputError(f'the response was computed from "{response}", so pass it again as y')
        return arguments
    if as_frame(data) is None:
        return arguments | {"y": data if y is None else y}
    x = {curve: model.text("column", curve) for curve in model.curves}
    x |= _by_curve(model, arguments.get("x"))
    y = x[own[0]] if y is None else y
    return arguments | {"y": y, "x": x | dict.fromkeys(own, y)}


def _take_fitted(gathering: Gathering, model: Model, arguments: Keys) -> None:
    """Use the fit's own columns where none are given. The engine says if it misses one."""
    if (frame := gathering.frame) is None:
        return
    names = {role: model.texts(role) for role in ("offset", "time", "group", *LABEL_ROLES)}
    names["covariates"] = model.texts("covariate")
    if arguments.get("type") in _TYPES_WITH_RESPONSE:
        names["y"] = model.texts("response")
    if "y" in names or arguments.get("interval") == "observation":
        names["weights"] = model.texts("weights")
    for role, own in names.items():
        for name in own if arguments.get(role) is None else ():
            if frame.has(name) or role not in (*LABEL_ROLES, "weights"):  # these are optional
                gathering.take(name, role)


def _names_labels(frame: Frame | None, value: Any) -> bool:
    """Tell names of columns from labels. Lone text is a name if the data has named columns."""
    if frame is None or labels(value, frame) is None:
        return False
    return all(isinstance(item, str) for item in ([value] if is_label(value) else value))


def _labels(gathering: Gathering, model: Model, role: str, value: Any, rows: int) -> list[str]:
    """Add a role's labels by name where they have the fit's names, else by position."""
    known = model.texts(role)
    if isinstance(value, Mapping):
        value = {name: _repeated(values, rows) for name, values in value.items()}
    if (frame := as_frame(value)) is not None and known and all(map(frame.has, known)):
        value = {name: frame.values(name) for name in known}
    return gathering.label_values(role, _repeated(value, rows))


def _names_covariates(model: Model, frame: Frame | None, value: Any) -> bool:
    """Tell names of columns from the values of a row, which may be numbers or text too."""
    if frame is None or (names := labels(value, frame)) is None:
        return False
    items = [value] if is_label(value) else value
    return all(isinstance(item, str) for item in items) or names == model.texts("covariate")


def _as_rows(data: Any) -> Any:
    """Turn a single curve, or a single row of a frame, into data with one row."""
    if is_instance(data, "pandas", "Series") and not (len(data) and np.ndim(data.iloc[0])):
        return data.to_frame().T.infer_objects()
    if isinstance(data, Mapping):
        return _one_row(data) if _is_one_row(data) else data
    if _is_vector(data) or (isinstance(data, list | tuple | np.ndarray) and as_frame(data) is None):
        array = as_array(data, "x")
        return array[None, :] if array.ndim == 1 and len(array) and not np.ndim(array[0]) else array
    return data


def _is_vector(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and is_label(value[0])
    if is_instance(value, "polars", "Series") or is_instance(value, "pyarrow", "Array"):
        return not read_column(value, "x").is_curve
    return getattr(value, "ndim", None) == 1 and getattr(value.dtype, "kind", "f") not in "OV"


def _is_one_row(data: Mapping[Any, Any]) -> bool:
    return any(np.ndim(value) == 0 for value in data.values() if not isinstance(value, list))


def _one_row(data: Mapping[Any, Any]) -> dict[Any, Any]:
    return {name: _as_rows(value) if np.ndim(value) else [value] for name, value in data.items()}


def _by_curve(model: Model, x: Any) -> dict[str, Any]:
    """Return the columns or values that x gives for each curve."""
    if x is None:
        return {}
    if isinstance(x, Mapping):
        if unknown := set(map(str, x)) - set(model.curves):
            curves = ", ".join(model.curves)
            raise InputError(f'x names "{min(unknown)}", but the curves are {curves}')
        return {str(curve): value for curve, value in x.items()}
    if len(model.curves) == 1:
        return {model.curves[0]: x}
    names = labels(x, None) or []
    if len(names) != len(model.curves):
        raise InputError(
            f"x must be a dict, or name a column for each of {', '.join(model.curves)}"
        )
    return dict(zip(model.curves, names, strict=True))


def _chosen_curve(gathering: Gathering, value: Any, curve: str, series: bool) -> list[str]:
    if (frame := gathering.frame) is None:
        raise InputError("x names columns of a data frame, but the data is an array")
    if (names := labels(value, frame)) is None:
        if series:
            return [gathering.vector("x", value, curve)]
        return [gathering.add(curve, read_value(value, curve))]
    if not names:
        raise InputError(f"x lists no columns for {curve}")
    if series or len(names) == 1 or not all(map(frame.has, names)):
        return [gathering.take(name, "x") for name in names]
    return [gathering.add(curve, frame.curve(names))]


def _curve(gathering: Gathering, model: Model, data: Any, curve: str, series: bool) -> list[str]:
    frame, alone = gathering.frame, len(model.curves) == 1
    if frame is None:
        if not alone:
            raise InputError(f"the data must name each of {', '.join(model.curves)}")
        if series:
            return [gathering.vector("x", data, curve)]
        return [gathering.add(curve, read_value(data, curve))]
    if series:
        return [gathering.take(model.text("column", curve), "x")]
    for name in (curve, model.text("column", curve)):
        if frame.has(name) and frame.holds_curves(name):
            return [gathering.take(name, "x")]
    fields = model.texts("field", curve)
    lags = [name for name in fields if frame.has(name)]
    if alone and not (fields and lags == fields and frame.named):
        lags = _spare(gathering, model)  # the engine matches these, or names what they lack
    elif not alone and any(model.texts("field", c) == fields for c in model.curves if c != curve):
        lags = []  # the names do not tell the curves apart
    return [gathering.add(curve, frame.curve(lags)) if lags else gathering.take(curve, "x")]


def _spare(gathering: Gathering, model: Model) -> list[str]:
    ignored = {name for role in ("response", "weights", *LABEL_ROLES) for name in model.texts(role)}
    return [name for name in gathering.unused() if name not in ignored]


def _covariates(gathering: Gathering, model: Model, value: Any, rows: int) -> list[str] | None:
    """Add covariates by name where both they and the fit's have names, else by position."""
    known = model.texts("covariate")
    if isinstance(value, Mapping):
        value = {name: _repeated(values, rows) for name, values in value.items()}
    elif rows == 1 and (len(known) > 1 or _is_row_with(value, known)):
        value = _as_rows([value] if is_label(value) else value)
    frame = as_frame(value)
    if frame is None or not frame.named or not known:
        return gathering.covariate_values(_repeated(value, rows))
    if known == default_covariates(len(known)) and not all(map(frame.has, known)):
        return gathering.covariate_values(value)
    # The fit added underscores to a name that clashed with another column's.
    sources = {n: n if frame.has(n) else n.rstrip("_") for n in known}
    return [
        gathering.add(n, frame.column(s)) if frame.has(s) and (s == n or s not in known) else n
        for n, s in sources.items()
    ]


def _repeated(value: Any, rows: int) -> Any:
    """Let a single value stand for every row."""
    return np.full(rows, value) if is_single(value) else value


def _is_row_with(value: Any, names: list[str]) -> bool:
    return is_instance(value, "pandas", "Series") and bool(names) and names[0] in value.index
