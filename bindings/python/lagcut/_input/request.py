"""Turning the arguments of a fit into a table and the keys that describe it."""

from collections.abc import Mapping
from typing import Any

from lagcut._errors import InputError, warn
from lagcut._input.columns import Fields, is_copy
from lagcut._input.frames import Frame, as_frame, read_value
from lagcut._input.indexes import check_dates, check_row_order
from lagcut._input.roles import (
    DATA_ROLES,
    LABEL_ROLES,
    VECTOR_ROLES,
    Gathering,
    is_label,
    labels,
    own_name,
)

Keys = dict[str, Any]
Curves = dict[str, list[str]]  # the columns of each curve or series, by its name

_PER_CURVE = (
    "lags",
    "max_lag",
    "min_lag",
    "before",
    "nonlinear",
    "unit",
    "intervals",
    "smoothing",
    "shrinkage",
)
_MOST_STEPS = 2**30 - 1  # the engine's limit, checked here too before a column is copied for it


def in_memory(data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    """Return the table and keys for an array, a frame or a mapping."""
    series = arguments.get("max_lag") is not None
    check_row_order([data, *(arguments.get(role) for role in DATA_ROLES)])
    check_dates(used := used_values(data, arguments), series)
    frame = as_frame(data)
    gathering = Gathering(frame, used.values())
    given = {role: arguments[role] for role in VECTOR_ROLES if arguments.get(role) is not None}
    if "y" not in given and (frame is None or not frame.has("y")):
        raise InputError("y is missing; pass the response, or the name of its column")
    given.setdefault("y", "y")

    # Names are claimed in order of how much they matter: the frame's, curves', covariates'.
    keys: Keys = {role: gathering.vector(role, v) for role, v in given.items() if is_label(v)}
    covariates = arguments.get("covariates")
    named = [] if covariates is None else gathering.names("covariates", covariates)
    labelled = {role: arguments[role] for role in LABEL_ROLES if arguments.get(role) is not None}
    keys |= {role: gathering.names(role, v) for role, v in labelled.items()}
    if named is None and (others := as_frame(covariates)) is not None and others.has("x"):
        gathering.lone_curve = "X"
    curves = _curves(gathering, data, arguments)
    keys["covariates"] = gathering.covariate_values(covariates) if named is None else named
    keys |= {role: gathering.vector(role, v) for role, v in given.items() if role not in keys}
    keys |= {r: gathering.label_values(r, v) for r, v in labelled.items() if keys[r] is None}
    table = gathering.table(next(iter(curves), ""))
    if series and table.rows > _MOST_STEPS:
        raise InputError(
            f"a series is held in memory, so it may have at most {_MOST_STEPS} rows, but has "
            f"{table.rows}; fit it in parts, with Dask or moments"
        )
    if series:
        keys["y"] = _join_own_histories(gathering, table, curves, keys["y"], arguments)
    return table, _with_curves(with_one_by(arguments | keys), curves)


def _join_own_histories(
    gathering: Gathering, table: Fields, curves: Curves, y: str, arguments: Keys
) -> str:
    """Give the response and each history of its values one column, and return that column's name.

    That is how the engine knows the response's own past. The name is one that the data has, if any.
    """
    for curve, (column, *more) in curves.items():
        start = arguments.get("min_lag")
        if isinstance(start, Mapping):
            start = {str(name): value for name, value in start.items()}.get(curve)
        from_now = start is None or (isinstance(start, int | float) and start == 0)
        if from_now or more or gathering.absent or column == y:
            continue
        if is_copy(table.columns[column], table.columns[y]):
            nameless = y.rstrip("_") in ("y", column) or gathering.poses(y, table.columns[y])
            fixed = y in gathering.taken or [y] in curves.values()
            if (nameless or column in gathering.taken) and not fixed:
                y = column
            curves[curve] = [y]
    return y


def used_values(data: Any, arguments: Keys) -> dict[str, Any]:
    """Return the data and the values of each role, by name. A dict's spare entries are left out."""
    given: dict[str, Any] = {}
    for role in DATA_ROLES:
        value = arguments.get(role)
        if isinstance(value, Mapping):
            given |= {f'{role}["{name}"]': item for name, item in value.items()}
        elif value is not None:
            given[role] = value
    if not isinstance(data, Mapping):
        return {"the data": data} | given
    names = {"y"} if arguments.get("y") is None else set()
    names.update(name for value in given.values() for name in labels(value, None) or ())
    if arguments.get("x") is None:
        names.update(["x"] if "x" in data else map(str, data))
    entries = {str(name): value for name, value in data.items() if str(name) in names}
    return entries | {role: value for role, value in given.items() if not is_label(value)}


def by_name(arguments: Keys) -> Keys:
    """Return the keys for a stream, in which every role has to be one of its columns."""
    keys = dict(arguments)
    for role in DATA_ROLES:
        value = keys.get(role)
        if value is None or (role == "x" and isinstance(value, Mapping)):
            continue
        names = labels(value, None) if role not in VECTOR_ROLES or is_label(value) else None
        if names is None:
            raise InputError(f"{role} must name a column of the stream, but holds values")
        keys[role] = names[0] if role in VECTOR_ROLES else names
    x, keys = keys.get("x"), with_one_by(keys)
    if isinstance(x, Mapping):
        return _with_curves(keys, {str(n): _names(n, columns) for n, columns in x.items()})
    mapped = [keys[key] for key in _PER_CURVE if isinstance(keys.get(key), Mapping)]
    return _with_curves(keys, {str(n): [str(n)] for n in x or mapped[0]}) if mapped else keys


def with_one_by(keys: Keys) -> Keys:
    """Unlike the other roles of labels, by is one column."""
    if len(names := keys.get("by") or ()) > 1:
        raise InputError(f"by must be one column, but has {len(names)}; join their labels in one")
    return keys | {"by": names[0] if names else None} if "by" in keys else keys


def named_columns(keys: Keys) -> list[str] | None:
    """Return the columns that a stream's keys use, or None if that is all of them."""
    curves = [name for curve in keys.get("curves") or () for name in curve["columns"]]
    if not (x := keys.get("x") or curves):
        return None
    vectors = [keys.get(role) or ("y" if role == "y" else None) for role in VECTOR_ROLES]
    lists = (keys.get(key) or [] for key in ("covariates", *LABEL_ROLES, "dates"))
    others = [name for names in lists for name in labels(names, None) or ()]
    return list(dict.fromkeys([*x, *filter(None, vectors), *others]))


def _names(curve: object, columns: Any) -> list[str]:
    if (names := labels(columns, None)) is None:
        raise InputError(f'x["{curve}"] must name columns of the stream, but holds values')
    return names


def _curves(gathering: Gathering, data: Any, arguments: Keys) -> Curves:
    frame, x = gathering.frame, arguments.get("x")
    series = arguments.get("max_lag") is not None
    if frame is None:
        if x is not None:
            raise InputError("x names columns of a data frame, but the data is an array")
        return _from_values(gathering, own_name(data, gathering.lone_curve), data, series)
    if x is None:
        y, unused = arguments.get("y"), gathering.unused()
        x_by_default = (y is None or is_label(y)) and "x" in unused
        rest = ["x"] if x_by_default else unused
        _check_second_roles(rest, arguments)
        return _from_columns(gathering, frame, rest, series)
    if isinstance(x, Mapping):
        curves: Curves = {}
        for name, value in x.items():
            if (names := labels(value, frame)) is None:
                curves |= _from_values(gathering, str(name), value, series)
            else:
                curves |= _from_columns(gathering, frame, names, series, str(name))
        return curves
    if (names := labels(x, frame)) is None:
        return _from_values(gathering, own_name(x, "x"), x, series)
    return _from_columns(gathering, frame, names, series)


def _check_second_roles(names: list[str], arguments: Keys) -> None:
    """Warn of a column that becomes a predictor by default, though its values have a role."""
    for role in (*VECTOR_ROLES, "covariates", *LABEL_ROLES):
        frame = as_frame(value := arguments.get(role))
        own = frame.names if frame is not None and frame.named else [own_name(value, "")]
        if shared := [name for name in own if name and name in names]:
            warn(
                f'{role} is given as values named "{shared[0]}", and the column of that name is '
                "also taken for part of X; pass the name in place of the values, or drop the column"
            )


def _from_values(gathering: Gathering, name: str, values: Any, series: bool) -> Curves:
    if series:
        return {name: [gathering.vector("x", values, name)]}
    column = read_value(values, name)
    if not column.is_curve:
        raise InputError(
            f"{name} must be a matrix with one curve a row, but is a vector of {column.rows} "
            "values; for a time series, pass max_lag"
        )
    name = gathering.add(name, column)
    return {name: [name]}


def _from_columns(
    gathering: Gathering, frame: Frame, names: list[str], series: bool, name: str | None = None
) -> Curves:
    if not names:
        raise InputError("x has no columns; if they come from a file, check its separator")
    if len(set(names)) < len(names) and len(set(frame.names)) == len(frame.names):
        raise InputError(f'x lists the column "{max(names, key=names.count)}" twice')
    if gathering.absent or not all(map(frame.has, names)):
        return {name or "x": [gathering.take(column, "x") for column in names]}
    if series or frame.holds_curves(names[0]):
        for column in names:
            gathering.take(column, "x")
        return {name: names} if name else {column: [column] for column in names}
    name = gathering.add(name or gathering.lone_curve, frame.curve(names))
    return {name: [name]}


def _with_curves(keys: Keys, curves: Curves) -> Keys:
    """Describe the curves, and give each its share of the options that are mappings."""
    mapped = {key: keys[key] for key in _PER_CURVE if isinstance(keys.get(key), Mapping)}
    if not mapped and all(columns == [name] for name, columns in curves.items()):
        return keys | {"x": list(curves)}
    specs = {name: {"name": name, "columns": columns} for name, columns in curves.items()}
    for key, values in mapped.items():
        for name, value in values.items():
            if str(name) not in specs:
                raise InputError(f'{key} names "{name}", but the curves are {", ".join(specs)}')
            specs[str(name)][key] = value
    rest = {key: value for key, value in keys.items() if key != "x" and key not in mapped}
    return rest | {"curves": list(specs.values())}
