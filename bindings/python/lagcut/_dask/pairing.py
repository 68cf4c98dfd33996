"""Cutting several collections and arrays at the same rows, so that they pair as in memory."""

import itertools
from collections.abc import Mapping
from typing import Any

import dask
import numpy as np

from lagcut._dask import order
from lagcut._errors import InputError
from lagcut._input.roles import is_dask
from lagcut._input.vectors import is_instance

Path = tuple[Any, ...]  # to a value among the arguments; its last item names it in messages


def cut(values: Mapping[Path, Any], reread: bool) -> tuple[list[Any], list[int] | None]:
    """Return each partition's delayed list of the values' pieces, and the sizes if they are known.

    Pieces that are to be reread are persisted if they come from a shuffle, which would cost as
    much again and give another order, or from this process, which would send them again.
    """
    pieces, sizes = _pieces(values)
    shuffled = any(order.is_shuffled(own[0]) for own in pieces.values())
    if reread and not shuffled:
        pieces |= {p: list(dask.persist(*pieces[p])) for p in values if not is_dask(values[p])}
    rows = list(map(dask.delayed(_listed), *(pieces[path] for path in values)))
    if reread and shuffled:  # as one, so that a dead worker takes all of a partition or none
        rows = list(dask.persist(*rows))
    return rows, sizes


def _listed(*pieces: Any) -> list[Any]:
    """Join pieces in a task. Given a plain list, Dask would optimise their graph at each use."""
    return list(pieces)


def _pieces(values: Mapping[Path, Any]) -> tuple[dict[Path, list[Any]], list[int] | None]:
    lazy = {path: value for path, value in values.items() if is_dask(value)}
    if len(values) > 1:
        order.check_pairs({str(path[-1]): value for path, value in values.items()})
    # Optimised one by one, columns of one frame would each be read and shuffled on their own. As
    # written, their graphs share those tasks, which then run once.
    pieces = {
        path: _partitions(value, len(lazy) == 1 or (_is_array(value) and not _is_shuffled(value)))
        for path, value in lazy.items()
    }

    known = {path: _known_sizes(value) for path, value in lazy.items()}
    counts = {len(parts) for parts in pieces.values()}
    if len(lazy) == len(values) and len(counts) == 1 and not any(known.values()):
        return pieces, None
    unknown = {path: list(map(dask.delayed(len), pieces[path])) for path in lazy if not known[path]}
    counted = dict(zip(unknown, dask.compute(*unknown.values()), strict=True))
    own = {path: known[path] or counted[path] for path in lazy}
    sizes = own[min(lazy, key=lambda path: _is_array(lazy[path]))]  # arrays are cheaper to recut
    for path, value in values.items():
        if (rows := sum(own[path]) if path in lazy else len(value)) != sum(sizes):
            raise InputError(f"{path[-1]} has {rows} values but X has {sum(sizes)} rows")
        if path not in lazy:
            spans = itertools.pairwise(_edges(sizes))
            pieces[path] = [dask.delayed(_rows(value, *span), traverse=False) for span in spans]
        elif own[path] != sizes:
            pieces[path] = _recut(pieces[path], own[path], sizes)
    return pieces, sizes


def _is_shuffled(value: Any) -> bool:
    return order.is_shuffled(_partitions(value, optimise=False)[0])


def _known_sizes(value: Any) -> list[int] | None:
    known = _is_array(value) and not np.isnan(value.shape[0])
    return list(value.chunks[0]) if known else None


def _is_array(value: object) -> bool:
    return is_instance(value, "dask.array", "Array")


def _partitions(value: Any, optimise: bool) -> list[Any]:
    if _is_array(value):
        whole_rows = value if max(value.numblocks[1:], default=1) == 1 else value.rechunk({1: -1})
        return list(whole_rows.to_delayed(optimize_graph=optimise).ravel())
    return list(value.to_delayed(optimize_graph=optimise))


def _edges(sizes: list[int]) -> list[int]:
    return [0, *itertools.accumulate(sizes)]


def _rows(value: Any, start: int, stop: int) -> Any:
    return getattr(value, "iloc", value)[start:stop]


def _recut(pieces: list[Any], own: list[int], sizes: list[int]) -> list[Any]:
    edges, result = _edges(own), []
    for start, stop in itertools.pairwise(_edges(sizes)):
        first = min(int(np.searchsorted(edges, start, side="right")), len(own)) - 1
        end = max(int(np.searchsorted(edges, stop)), first + 1)
        spans = [(max(start - edges[i], 0), stop - edges[i]) for i in range(first, end)]
        result.append(dask.delayed(_stitch)(pieces[first:end], spans))
    return result


def _stitch(pieces: list[Any], spans: list[tuple[int, int]]) -> Any:
    parts = [_rows(piece, *span) for piece, span in zip(pieces, spans, strict=True)]
    if len(parts) == 1:
        return parts[0]
    if hasattr(parts[0], "iloc"):
        from dask.dataframe.dispatch import concat  # it unites the levels of categories

        return concat(parts)
    return (np.ma if any(map(np.ma.isMaskedArray, parts)) else np).concatenate(parts)
