"""What Dask's shuffles do to the order of rows, which the engine cannot see.

Dask promises no order within a partition after a shuffle, as in a merge. A sort restores one only
where its keys have no ties: the optimiser may sort the partitions or the whole, and neither stably.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from dask.core import get_dependencies

from lagcut._errors import warn
from lagcut._input.roles import is_dask

_MOVES = re.compile(r"(disk|p2p|task|simple)shuffle|hashjoinp2p|broadcastjoin")
_REPEATABLE = re.compile(r"(task|simple)shuffle|broadcastjoin")  # the others order rows on arrival


def is_shuffled(piece: Any) -> bool:
    """Whether the graph of a delayed partition moves rows between partitions."""
    return any(_MOVES.search(_name(key)) for key in piece.dask)


def check_pairs(values: Mapping[str, Any]) -> None:
    """Warn where the graphs cannot be joined: an array's is optimised as soon as it is made."""
    (_, first), *others = ((name, _by_chance(value)) for name, value in values.items())
    for name, own in others:
        if _unsettled({step: (first | own)[step] for step in first.keys() ^ own.keys()}):
            warn(
                f"X and {name} do not come from the same Dask shuffle, which orders rows anew "
                "each time it runs, so their rows may be paired at random; pass columns of one "
                "Dask data frame, or persist that frame before making arrays of it"
            )
            return


def check_steps(value: Any) -> None:
    """Warn of rows that are taken for steps in time, if Dask has moved them."""
    if _unsettled(_moves(value)):
        warn(
            "Dask shuffles these rows, as it does for a merge or for a sort with ties, so they are "
            "not steps in order; pass time"
        )


def check_results(value: Any) -> None:
    """Warn that a value for each row will not line up with other columns of the collection."""
    if _unsettled(_by_chance(value)):
        warn(
            "Dask shuffles these rows, and orders them anew each time it runs, so the results "
            "may not line up with the frame's other columns; persist the frame first"
        )


def _by_chance(value: Any) -> dict[str, Any]:
    return {name: sort for name, sort in _moves(value).items() if not _REPEATABLE.search(name)}


def _unsettled(moves: Mapping[str, Any]) -> bool:
    return any(sort is None for sort in moves.values()) or any(map(_has_ties, moves.values()))


def _moves(value: Any) -> dict[str, Any]:
    """Return, by name, the last steps that moved these rows: a sort, or None for a shuffle."""
    if not is_dask(value):
        return {}
    expression = getattr(value, "expr", None) if hasattr(value, "divisions") else None
    sorts = [] if expression is None else list(_last_sorts(expression))
    found: dict[str, Any] = {sort._name: sort for sort in sorts if sort.frame.npartitions > 1}
    sorted_by = {sort.lower_completely()._name for sort in sorts}
    graph = dict(value.__dask_graph__())
    seen = graph.keys() - {key for task in graph for key in get_dependencies(graph, task)}
    waiting = list(seen)
    while waiting:
        name = _name(key := waiting.pop())
        if _MOVES.search(name):
            found[name] = None
        elif name not in sorted_by:
            earlier = get_dependencies(graph, key) - seen
            seen |= earlier
            waiting.extend(earlier)
    return found


def _name(key: Any) -> str:
    return str(key[0] if isinstance(key, tuple) else key)


def _last_sorts(expression: Any) -> Iterator[Any]:
    waiting, seen = [expression], set()
    while waiting:
        if (step := waiting.pop())._name in seen:
            continue
        seen.add(step._name)
        if type(step).__name__ in ("SortValues", "SetIndex"):
            yield step
        else:
            waiting.extend(step.dependencies())


def _has_ties(sort: Any) -> bool:
    """Read the keys of a sort, which has put equal ones in the same partition."""
    from dask.dataframe.dask_expr import new_collection

    rows = new_collection(sort)
    keys = rows[sort.by] if type(sort).__name__ == "SortValues" else rows.index.to_frame()
    return bool(keys.map_partitions(_repeated, meta=(None, bool)).any().compute())


def _repeated(keys: Any) -> Any:
    return keys.duplicated()
