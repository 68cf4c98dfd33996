"""Predicting Dask collections: passes for the rows that partitions share, then lazy arrays."""

import dataclasses
import functools
import sys
from typing import Any

import dask
import dask.array as da
import numpy as np

from lagcut._dask import order, partitions
from lagcut._dask.partitions import DATA, Partitions
from lagcut._dask.passes import holding_warnings, passes
from lagcut._errors import LagcutWarning, warn
from lagcut._input import prediction
from lagcut._input.columns import Fields, Floats
from lagcut._input.request import Keys
from lagcut._input.roles import LABEL_ROLES, is_dask
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._library.output import Columns

_FITTED_ROLES = ("covariate", "offset", "time", "group", "response", "weights", *LABEL_ROLES)


def predict(model: Model, data: Any, arguments: Keys, *names: str) -> list[Floats]:
    """Return some of the engine's columns of results, as Dask arrays."""
    ordered = _counts_steps(model) or arguments.get("type") in ("innovation", "forecast")
    parts = _split(model, data, arguments, ordered)
    ready = _prepare(model, parts, arguments) if ordered else None
    return _arrays(model, parts, ready, names)


def attribute(model: Model, data: Any, arguments: Keys) -> tuple[Floats, Columns]:
    """Return each row's attribution as a Dask array, and the table of their total."""
    parts = _split(model, data, arguments, reread=True)
    ready = _prepare(model, parts, arguments) if _counts_steps(model) else None
    whole = dataclasses.replace(parts, shared=parts.shared | {"type": "attribution_total"})
    summed = _prepare(model, whole, arguments)
    total, _ = whole.task(_results)(whole.rows[0], model, summed, 1).compute()
    return _arrays(model, parts, ready, ("prediction",))[0], total


def _counts_steps(model: Model) -> bool:
    """Whether a row's prediction depends on the rows before it."""
    patterned = len(model.numbers("trend")) + len(model.numbers("season")) > 0
    return bool(model.number("series")) or (patterned and not model.text("time"))


def _split(model: Model, data: Any, arguments: Keys, reread: bool) -> Partitions:
    if partitions.is_frame(data):
        curves = (model.texts("field", c) or [model.text("column", c)] for c in model.curves)
        x = arguments.get("x")
        needed = partitions.named({"x": x}).union(*(curves if x is None else ()))
        optional = partitions.named(arguments).union(*map(model.texts, _FITTED_ROLES))
        # A dict may give only some of the curves.
        data = data if isinstance(x, dict) else partitions.narrowed(data, needed, optional)
    leading = next(filter(is_dask, partitions.with_rows(data, arguments).values()))
    if _counts_steps(model) and not model.text("time") and arguments.get("time") is None:
        order.check_steps(leading)
    order.check_results(leading)
    return partitions.split(data, arguments, reread)


def _prepare(model: Model, parts: Partitions, arguments: Keys) -> bytes:
    """Return the model with which each part predicts its rows as if it had all the others."""
    models = passes(parts, functools.partial(_request, model), model.content, arguments)
    return next(own for own in models if own.text("pass") == "prediction").content


def _request(model: Model, data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    table, keys = prediction.match(model, data, arguments)
    return table, {"predict": keys, "threads": keys["threads"], "progress": False}


def _arrays(
    model: Model, parts: Partitions, ready: bytes | None, names: tuple[str, ...]
) -> list[Floats]:
    task = parts.task(functools.partial(_columns, names))
    shared = [None if value is None else dask.delayed(value) for value in (model, ready)]
    results = [task(rows, *shared, number) for number, rows in enumerate(parts.rows, 1)]
    sizes: Any = parts.sizes or [np.nan] * len(results)
    pairs = list(zip(results, sizes, strict=True))
    return [
        da.concatenate([da.from_delayed(result[j], (size,), float) for result, size in pairs])
        for j in range(len(names))
    ]


def _results(
    arguments: Keys, model: Model, ready: bytes | None, part: int
) -> tuple[Columns, list[str]]:
    with holding_warnings() as messages:
        table, keys = prediction.match(model, arguments.pop(DATA), arguments)
        keys |= {"part": part} if ready else {}
        return engine.predict(ready or model.content, table.stream(), keys), messages


def _columns(names: tuple[str, ...], arguments: Keys, *more: Any) -> list[Floats]:
    columns, messages = _results(arguments, *more)
    for message in messages:
        _tell(message)
    return [columns[name] for name in names]


def _tell(message: str) -> None:
    """Warn the user, who may be at the client of the cluster on which this runs."""
    if (distributed := sys.modules.get("distributed")) is None:
        warn(message)
    else:
        distributed.warn(message, LagcutWarning)
