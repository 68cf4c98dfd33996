"""Cutting several collections and arrays at the same rows, so that they pair as in memory."""

import itertools
import re
from collections.abc import Mapping
from typing import Any, TypeVar

import dask
import numpy as np
from dask.core import get_dependencies

from lagcut._errors import InputError, warn
from lagcut._input.roles import is_dask
from lagcut._input.vectors import is_instance

Path = TypeVar("Path", bound=tuple[Any, ...])  # its last item names the value in messages

# These shuffles put rows in the order in which they happen to arrive.
_UNORDERED = re.compile(r"diskshuffle|p2pshuffle|hashjoinp2p")


def cut(values: Mapping[Path, Any]) -> tuple[dict[Path, list[Any]], list[int] | None]:
    """Return each value's delayed pieces, and their sizes where these had to be known."""
    lazy = {path: value for path, value in values.items() if is_dask(value)}
    shuffled = {path: shuffles(value) for path, value in values.items()} if len(values) > 1 else {}
    _check_shuffles(shuffled)
    # Optimised one by one, columns of one frame would each be read and shuffled on their own. As
    # written, their graphs share those tasks, which then run once.
    pieces = {
        path: _partitions(value, len(lazy) == 1 or (_is_array(value) and not shuffled[path]))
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


def _known_sizes(value: Any) -> list[int] | None:
    known = _is_array(value) and not np.isnan(value.shape[0])
    return list(value.chunks[0]) if known else None


def shuffles(value: Any) -> set[str]:
    """Return the shuffles that leave the order of these rows to chance: those not sorted since."""
    if not is_dask(value) or not (pieces := _partitions(value, optimise=False)):
        return set()
    graph, found = dict(pieces[0].dask), set()
    steps = [] if _is_array(value) else value.expr.lower_completely().walk()
    sorts = {step._name for step in steps if type(step).__name__.startswith("Sort")}
    waiting = [piece.key for piece in pieces]
    seen = set(waiting)
    while waiting:
        key = waiting.pop()
        name = str(key[0] if isinstance(key, tuple) else key)
        if name in sorts or key not in graph:
            continue
        if _UNORDERED.search(name):
            found.add(name)
            continue
        earlier = get_dependencies(graph, key) - seen
        seen |= earlier
        waiting.extend(earlier)
    return found


def _check_shuffles(shuffled: Mapping[Path, set[str]]) -> None:
    """Warn where the graphs cannot be joined: an array's is optimised as soon as it is made."""
    leading = next(iter(shuffled.values()), None)
    if apart := [path for path, own in shuffled.items() if own != leading]:
        warn(
            f"X and {apart[0][-1]} do not come from the same Dask shuffle, which orders rows anew "
            "each time it runs, so their rows may be paired at random; pass columns of one Dask "
            "data frame, or persist that frame before making arrays of it"
        )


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
