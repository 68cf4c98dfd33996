"""Splitting a series in a Dask data frame, so that windows reach across partitions.

Each partition is given the last rows of every group that came before it, back to the window of the
group's latest usable response, with whose error the next one is correlated. That needs the
partitions of a group to follow one another in time: a first pass checks this and finds the step,
and the frame is sorted if they overlap.
"""

import contextlib
import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import pandas as pd

from lagcut._dask import pairing
from lagcut._errors import InputError, warn
from lagcut._input.request import Keys, by_name, named_columns
from lagcut._input.roles import DATA_ROLES, VECTOR_ROLES, is_dask
from lagcut._input.vectors import is_instance
from lagcut._library.options import plain

_WHEN = "__lagcut_time__"
_LONGEST_AR = 6
_MOST_CARRIED = 100_000  # rows of one group, beside its last window
_DAY = 86400.0
_MONTH = 30.436875 * _DAY
_CALENDAR = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(mo|y|w)[a-z]*\s*", re.IGNORECASE)


@dataclass(frozen=True)
class _Survey:
    """What the first pass learns of one partition."""

    spans: Any  # a frame of the first and last time of each group
    gaps: Any  # the smallest few of the distinct gaps between times: seconds, if dated
    dated: bool


def split(frame: Any, arguments: Keys) -> tuple[list[tuple[Any, Any]], Keys]:
    """Return each partition, led by its history, with its keys; and the keys that all share."""
    if not is_instance(frame, "dask.dataframe", "DataFrame"):
        raise InputError("a series in Dask must be one Dask data frame, with columns given by name")
    if arguments.get("missing") == "interpolate" and frame.npartitions > 1:
        raise InputError('missing="interpolate" cannot reach across partitions; use "drop"')
    if given := [role for role in DATA_ROLES if is_dask(arguments.get(role))]:
        raise InputError(
            f"{given[0]} must name a column of a series in Dask, but holds values; add them to the "
            "frame with assign, and pass the name"
        )
    keys = by_name(arguments)
    time, group = keys.get("time"), keys.get("group")
    if time is None and group and plain(keys.get("season"), "season") and frame.npartitions > 1:
        raise InputError(
            "season counts rows from the start of each group, which a partition cannot see; pass "
            "time, or load the series into memory"
        )
    frame = _narrowed(frame, keys)
    if not {time, group} - {None} <= set(map(str, frame.columns)):
        return [(frame.to_delayed()[0], {})], arguments  # the engine names the missing column

    parts, surveys = _in_order(frame, time, group)
    if time is None and pairing.shuffles(frame):
        warn(
            "Dask shuffles this frame, as it does for a merge, so its rows are not steps in order; "
            "pass time"
        )
    step = _step(surveys) if time else None
    if arguments.get("step") is None and step is not None:
        arguments = arguments | {"step": step}
    history = _History.of(by_name(arguments), list(frame.columns))
    finished = _finished_groups(surveys) if group else [[]] * len(parts)
    carry, joined = None, []
    for part, ending in zip(parts, finished, strict=True):
        joined.append(tuple(dask.delayed(_join, nout=2)(carry, part, group)))
        edge = dask.delayed(_edge)(part, _opaque(history))
        carry = dask.delayed(_carry)(carry, edge, _opaque(history), _opaque(ending))
    return joined, arguments


def _opaque(value: object) -> Any:
    return dask.delayed(value, traverse=False)


def _narrowed(frame: Any, keys: Keys) -> Any:
    """Keep the columns that the fit uses, taking from the index those that it holds."""
    names = named_columns(keys)
    if names is not None and (frame.index.name or "index") in set(names) - set(frame.columns):
        frame = frame.reset_index()
    if not all(isinstance(label, str) for label in frame.columns):
        frame = frame.rename(columns={label: str(label) for label in frame.columns})
    return frame[names] if names is not None and set(names) <= set(frame.columns) else frame


def _in_order(frame: Any, time: str | None, group: str | None) -> tuple[list[Any], list[_Survey]]:
    if time is not None:
        frame = frame.map_partitions(_with_sortable_time, time)
    parts = frame.to_delayed()
    if time is None and group is None:
        return parts, []
    surveys = list(dask.compute(*(dask.delayed(_survey)(part, group) for part in parts)))
    if time is None or _follow_one_another(surveys):
        return parts, surveys
    order = pd.Series([s.spans["min"].min() for s in surveys]).sort_values(kind="stable").index
    if _follow_one_another(reordered := [surveys[i] for i in order]):
        return [parts[i] for i in order], reordered
    parts = frame.sort_values(_WHEN).to_delayed()
    return parts, list(dask.compute(*(dask.delayed(_survey)(part, group) for part in parts)))


def _with_sortable_time(part: Any, time: str) -> Any:
    """Add the time as numbers or UTC timestamps. The engine reports what cannot be read."""
    times = part[time]
    if isinstance(times.dtype, pd.PeriodDtype):
        times = times.dt.to_timestamp()
    if times.dtype.kind == "m":
        when = times.dt.total_seconds()
    elif times.dtype.kind == "i":
        when = times.astype("Int64")  # its differences stay exact, as nanoseconds since 1970 need
    elif times.dtype.kind in "uf":
        when = times
    else:
        when = pd.to_datetime(times, format="ISO8601", utc=True, errors="coerce")
        when = when.dt.tz_localize(None).astype("M8[ns]" if "ns" in str(times.dtype) else "M8[us]")
    return part.assign(**{_WHEN: when})


def _by_group(rows: Any, group: str | None) -> Any:
    labels = np.zeros(len(rows), dtype=int) if group is None else group
    return rows.groupby(labels, observed=True, sort=False)


def _survey(part: Any, group: str | None) -> _Survey:
    if _WHEN not in part:
        return _Survey(_by_group(part, group).size().to_frame(), np.empty(0), False)
    times = _by_group(part.dropna(subset=_WHEN).sort_values(_WHEN), group)[_WHEN]
    dated = part[_WHEN].dtype.kind == "M"
    return _Survey(times.agg(["min", "max"]), _smallest(times.diff(), dated), dated)


def _smallest(gaps: Any, dated: bool) -> Any:
    lengths = (gaps.dt.total_seconds() if dated else gaps).dropna().to_numpy(float)
    return np.unique(lengths[lengths > 0])[:16]


def _between(surveys: list[_Survey]) -> Any:
    """Return how long after a group's last time in one partition its next partition starts."""
    spans = pd.concat(
        [survey.spans for survey in surveys if len(survey.spans)] or [surveys[0].spans]
    )
    before = spans.groupby(level=0, observed=True)["max"].shift()
    return (spans["min"].reset_index(drop=True) - before.reset_index(drop=True)).dropna()


def _follow_one_another(surveys: list[_Survey]) -> bool:
    return bool((_between(surveys) > (pd.Timedelta(0) if surveys[0].dated else 0)).all())


def _step(surveys: list[_Survey]) -> float | str | None:
    """Return the shortest gap, spelled so that every partition counts the same steps."""
    dated = surveys[0].dated
    gaps = np.concatenate([_smallest(_between(surveys), dated), *(s.gaps for s in surveys)])
    if not len(gaps):
        return None
    shortest = gaps.min()
    if not dated:
        near = gaps[gaps < 1.2 * shortest]  # times that were rounded differ in their gaps
        return float(f"{(near.min() + near.max()) / 2:.10g}")
    days = np.round(gaps / _DAY)
    if days.min() == 0 or abs(shortest - days.min() * _DAY) > 3600:
        return f"{shortest:.9g} seconds"
    if days.min() >= 28 and (days % days.min()).any():
        return f"{round(shortest / _MONTH)} months"
    return f"{days.min():.0f} days"


def _window(arguments: Keys) -> int:
    """Return a number of rows that is sure to cover the longest window and its filter."""
    longest, ar = arguments["max_lag"], plain(arguments.get("ar"), "ar")
    spans = longest.values() if isinstance(longest, Mapping) else [longest]
    step = plain(arguments.get("step"), "step")
    steps = max((_steps(plain(span, "max_lag"), step) for span in spans), default=0)
    order = int(ar) if isinstance(ar, int | float) else 0
    return math.ceil(1.1 * steps) + max(order, _LONGEST_AR)  # months and days vary in length


def _steps(span: Any, step: Any) -> float:
    """Count the steps in a span; 0 where the two do not fit together, which the engine reports."""
    if isinstance(span, str):
        if isinstance(step, str) and "weekday" in step.lower():  # days are at least as many
            span, step = re.sub("(?i)weekday", "day", span), "1 day"
        return _seconds(span, "max_lag") / _seconds(step, "step") if isinstance(step, str) else 0
    if not isinstance(span, int | float):
        return 0
    return max(span / step if isinstance(step, int | float) and step > 0 else span, 0)


def _seconds(duration: str, name: str) -> float:
    if found := _CALENDAR.fullmatch(duration):
        return float(found[1]) * {"mo": _MONTH, "y": 12 * _MONTH, "w": 7 * _DAY}[found[2].lower()]
    try:
        length: datetime.timedelta | None = pd.Timedelta(duration)
    except ValueError:
        length = None
    # pandas takes the M of the ISO duration P3M for minutes.
    if length is None or not length.total_seconds() > 0 or re.match(r"P[^T]*M", duration):
        raise InputError(
            f'with Dask, {name} must be a number, a timedelta, or a duration such as "30 days" or '
            f'"6 months", but is "{duration}"'
        )
    return length.total_seconds()


def _finished_groups(surveys: list[_Survey]) -> list[list[Any]]:
    """List, for each partition, the groups that no later one has."""
    last = {name: i for i, survey in enumerate(surveys) for name in survey.spans.index}
    finished: list[list[Any]] = [[] for _ in surveys]
    for name, i in last.items():
        finished[i].append(name)
    return finished


@dataclass(frozen=True)
class _History:
    """Picks the rows that later partitions may need. It errs towards keeping them."""

    keys: Keys
    series: list[str]
    window: int
    step: float  # seconds, if dated

    @classmethod
    def of(cls, keys: Keys, columns: list[str]) -> "_History":
        keys = keys | {"y": keys.get("y") or "y"}
        others = [*map(keys.get, VECTOR_ROLES), *(keys.get("covariates") or ())]
        named = keys.get("x") or [n for curve in keys.get("curves") or () for n in curve["columns"]]
        step = plain(keys.get("step"), "step")
        with contextlib.suppress(InputError):  # with no step, no response is sure to be usable
            step = _seconds(step, "step") if isinstance(step, str) else step
        series = named or [name for name in columns if name not in others]
        return cls(keys, series, _window(keys), step if isinstance(step, int | float) else 0)

    def needed(self, rows: Any, from_start: bool) -> Any:
        """Return each group's last window, and those of its responses from the last sure one on.

        Unless the rows go back to the start, an earlier partition may hold that response.
        """
        if _WHEN in rows:
            rows = rows.dropna(subset=_WHEN).sort_values(_WHEN)
        group = self.keys.get("group")
        codes = np.zeros(len(rows), int) if group is None else pd.factorize(rows[group])[0]
        if group is not None:
            order = np.argsort(codes, kind="stable")[np.count_nonzero(codes < 0) :]
            rows, codes = rows.iloc[order], codes[order]
        at = np.arange(len(rows))
        first, end = np.searchsorted(codes, codes), np.searchsorted(codes, codes, side="right")
        responds = _present(rows, [self.keys["y"]])
        sure = responds & self._usable(rows, first)
        latest = np.maximum.accumulate(np.where(sure, at, -1))[end - 1]
        ahead = np.where(responds & (at >= latest), at, end)
        kept = np.minimum.accumulate(ahead[::-1])[::-1] - at <= self.window
        if _WHEN not in rows:  # rows are steps, so none between two responses can go
            kept = np.maximum.accumulate(np.where(kept, at, -1)) >= first
            kept |= (latest < first) & (not from_start)
        return rows[kept & (end - at <= self.window + _MOST_CARRIED)]

    def _usable(self, rows: Any, first: Any) -> Any:
        """Mark the rows that have every predictor, a weight, and a whole window before them."""
        weights, at = self.keys.get("weights"), np.arange(len(rows))
        own = [weights, self.keys.get("offset"), *(self.keys.get("covariates") or ())]
        usable = _present(rows, own)
        if weights in rows:
            usable &= rows[weights].ne(0).to_numpy(bool, na_value=False)
        hole = np.maximum.accumulate(np.where(_present(rows, self.series), first - 1, at))
        if _WHEN in rows:
            span = rows[_WHEN].diff(self.window)
            span = span.dt.total_seconds() if span.dtype.kind == "m" else span
            usable &= span.to_numpy(float, na_value=np.nan) < (self.window + 0.5) * self.step
        return usable & (at - hole > self.window)


def _present(rows: Any, names: list[Any]) -> Any:
    """Mark the rows with a value in each of these columns. Blank text is no value."""
    present = np.ones(len(rows), bool)
    for values in (rows[name] for name in names if name in rows):
        if values.dtype.kind in "biuf":
            present &= ~np.isnan(values.to_numpy(float, na_value=np.nan))
        else:
            present &= values.astype("string").str.strip().ne("").to_numpy(bool, na_value=False)
    return present


Carry = tuple[Any, int]  # the rows that later partitions need, and the number of rows so far


def _edge(rows: Any, history: _History) -> Carry:
    return history.needed(rows, from_start=False), len(rows)


def _carry(carry: Carry | None, edge: Carry, history: _History, ended: Any) -> Carry:
    earlier, seen = carry or (edge[0].iloc[:0], 0)
    rows = history.needed(_stack(earlier, edge[0]), from_start=True)
    if (group := history.keys.get("group")) is not None:
        rows = rows[~rows[group].isin(ended)]
    return rows, seen + edge[1]


def _join(carry: Carry | None, part: Any, group: str | None) -> tuple[Any, Keys]:
    earlier, seen = carry or (part.iloc[:0], 0)
    if group is not None:
        earlier = earlier[earlier[group].isin(part[group].unique())]
    place = {"history": len(earlier), "first_row": seen - len(earlier)}
    return _stack(earlier, part).drop(columns=_WHEN, errors="ignore"), place


def _stack(first: Any, second: Any) -> Any:
    filled = [rows for rows in (first, second) if len(rows)]
    return pd.concat(filled, ignore_index=True) if filled else second
