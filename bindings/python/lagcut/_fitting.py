"""The functions that fit a model, and the sums from which they can do so without the rows."""

from typing import Any

from lagcut._errors import InputError, warn
from lagcut._input import dates, streams
from lagcut._input.columns import Fields
from lagcut._input.request import Keys, in_memory
from lagcut._input.roles import DATA_ROLES, holds_dask, is_computed
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._results.fit import Fit
from lagcut._results.rows import Rows


class Moments:
    """What `moments` returns: add them with `+` or `sum`, pickle them, and pass them to `fit`."""

    def __init__(self, content: bytes) -> None:
        self._content = content

    def __add__(self, other: "Moments") -> "Moments":
        if not isinstance(other, Moments):
            return NotImplemented
        return Moments(engine.add_moments(self._content, other._content))

    def __radd__(self, other: int) -> "Moments":
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __bytes__(self) -> bytes:
        return self._content

    def __repr__(self) -> str:
        return f"<lagcut.Moments of {len(self._content):,} bytes>"


def fit(
    X: Any,
    y: Any = None,
    lags: Any = None,
    *,
    covariates: Any = None,
    weights: Any = None,
    offset: Any = None,
    absorb: Any = None,
    random: Any = None,
    by: Any = None,
    x: Any = None,
    **options: Any,
) -> Fit:
    """Estimate how far back a curve affects a response.

    Rows are matched by position. Labels stay exact, whatever their size. The labels 0, 1, 2, ...
    that pandas gives columns by default are not names. A column without a header, such as
    "Unnamed: 0", is dropped if it is empty, and is otherwise an error. Values computed from a
    column are not that column: such a covariate's name gains an underscore, and such a response
    must be given to `forecast` again.

    Args:
        X: One curve a row, as an array, a list or a data frame; a dict of those, for several
            curves; a table or a stream of batches that also holds the other columns; a Dask
            collection; or `Moments`.
        y: The response, or the name of its column in X.
        lags: The lag of each column, 0 being the present. By default the columns' names where
            all are numbers, else 0, 1, 2, ... "names" reads the number in each name, as in lag10.
        covariates: A data frame, dict, matrix or vector; or names of columns in X.
        weights: One value a row, or the name of a column in X.
        offset: One value a row, or the name of a column in X.
        absorb: Labels whose levels each get an intercept: one value a row or the name of a
            column; or several of these. With `additive=True` each has its own set of intercepts,
            and with False each combination has one. The default, "auto", is True where no
            combination has two rows.
        random: Labels, as for `absorb`, whose levels each get a random intercept. Several are
            separate factors, so the labels of a nested one must differ between the outer levels.
        by: Labels whose levels each get a curve, pooled as far as the data allow: one value a row
            or the name of a column.
        x: The columns of X that hold the curve, or a dict of them for several curves. By
            default the column "x", else all that have no other role.
        **options: `method`, `profile`, `tuning`, `smoothing`, `shrinkage`, `gamma`,
            `group_weights`, `intervals`, `degree`, `penalty_order`, `quadrature`, `ar`, `family`,
            `missing`, `weighting`, `bootstrap`, `seed`, `unit`, `nonlinear`, `robust`, `checks`,
            `threads` and `progress`; `time` and `group`, for `ar`, `robust`, `trend` and `season`.
            `family` is "gaussian", "binomial", "poisson", "quasipoisson" or "negative_binomial",
            whose `shape` is estimated unless it is given.
            With several curves, `lags`, `unit`, `nonlinear`, `intervals`, `smoothing` and
            `shrinkage` may be dicts by name. `robust` is "auto", which allows for uneven,
            correlated or shared errors where the data call for it; True; or False.

    Raises:
        InputError: The data or an option breaks a rule.

    Warns:
        LagcutWarning: For example, there is no evidence of an effect, or it may outlast the window.

    Example:
        >>> X, y, lags = simulate(scenario=2, n=100, seed=1)
        >>> lower, upper = fit(X, y, lags=lags).cutoff_interval()
    """
    arguments = _given(options, y=y, lags=lags, covariates=covariates, weights=weights)
    arguments = _given(arguments, offset=offset, absorb=absorb, random=random, by=by, x=x)
    if is_computed(y, X):
        arguments["computed_y"] = True
    rows = None
    if isinstance(X, Moments):
        if roles := [role for role in DATA_ROLES if role in arguments]:
            raise InputError(f"{roles[0]} describes the rows; give it when computing the moments")
        model = Model(engine.fit_moments(bytes(X), arguments))
    elif _holds_dask(X, arguments):
        from lagcut._dask import passes

        model = passes.fit(X, arguments)
    else:
        source, keys, table = _open(X, arguments, dated=True)
        model = Model(engine.fit(source, keys))
        if table is not None:
            rows = Rows(model, table, keys["y"], keys.get("threads"))
    for message in model.table("warnings")["message"]:
        warn(message)
    return Fit(model, rows)


def fit_series(
    data: Any,
    y: Any,
    x: Any,
    max_lag: Any,
    *,
    min_lag: Any = None,
    time: Any = None,
    group: Any = None,
    covariates: Any = None,
    weights: Any = None,
    offset: Any = None,
    absorb: Any = None,
    random: Any = None,
    by: Any = None,
    **options: Any,
) -> Fit:
    """Estimate how far back a time series affects another.

    Errors are autoregressive unless `ar=0`, and rows with an incomplete window are dropped.

    Args:
        data: A data frame, a dict of columns, a stream of batches or a Dask data frame. The
            other arguments name its columns, or named levels of a pandas index. With data in
            memory they may also be the values themselves.
        y: The response.
        x: The predictor, or a list of several. The response may be one, with a `min_lag`.
        max_lag: The longest lag to consider: a number in the unit of `time` (steps, for dates
            or without `time`), a timedelta, or text such as "30 days". A dict gives each
            predictor its own.
        min_lag: The shortest lag, likewise; by default 0. A negative one takes in leads.
        time: Numbers, dates or timestamps, in any order. Without it, rows are steps in order.
            "index" names a dated pandas index that has no name, or "index_" if a column is called
            that. Dates that contradict the rows' order give a warning, except in generators,
            in moments without `part`, and as text in a data set or a lazy frame.
        group: Marks separate series, whose rows never share a window.
        covariates: Columns whose effect is immediate; text and categories are categorical.
        weights: One value a row.
        offset: One value a row.
        absorb: Labels, or several, whose levels each get an intercept.
        random: Labels, or several, whose levels each get a random intercept.
        by: Labels whose levels each get a curve. A level is one series, or those of its groups.
        **options: As for `fit`; and `step`, a time, "weekday" or "row"; `before`, the
            predictor's value before a group's first row; `trend`, True or degrees of freedom;
            and `season`, a period or a list of them, each given as `max_lag` is.
    """
    if max_lag is None:
        raise InputError("max_lag must be a number or a duration, but is None")
    window = _given(options, max_lag=max_lag, min_lag=min_lag, time=time, group=group)
    roles = {"covariates": covariates, "weights": weights, "offset": offset}
    return fit(data, y, x=x, absorb=absorb, random=random, by=by, **roles, **window)


def moments(
    X: Any, y: Any = None, lags: Any = None, *, current: Fit | None = None, **arguments: Any
) -> Moments:
    """Reduce rows to sums that can be added to those of other rows, pickled, and fitted.

    The arguments are those of `fit` or, with `max_lag`, of `fit_series`. A fit may need several
    passes: while its `pending` is true, compute the moments again with that fit as `current`.

    With `part`, which numbers the parts from 1 in the order of the data, the passes end at the fit
    and the warnings of all rows in memory, wherever the rows were cut.

    Example:
        >>> X, y, lags = simulate(n=200)
        >>> total = moments(X[:100], y[:100], lags) + moments(X[100:], y[100:], lags)
        >>> fit(total).nobs
        200
    """
    arguments = _given(arguments, y=y, lags=lags)
    if current is not None and not isinstance(current, Fit):
        raise InputError(f"current must be a fit, but is of type {type(current).__name__}")
    content = None if current is None else current._model.content
    if _holds_dask(X, arguments):
        from lagcut._dask import passes

        return Moments(passes.moments(X, arguments, content))
    source, keys, _ = _open(X, arguments, dated="part" in arguments and "until" not in arguments)
    return Moments(engine.moments(source, keys, content))


def _given(options: Keys, **named: Any) -> Keys:
    return options | {name: value for name, value in named.items() if value is not None}


def _holds_dask(data: Any, arguments: Keys) -> bool:
    return any(map(holds_dask, (data, *map(arguments.get, DATA_ROLES))))


def _open(data: Any, arguments: Keys, dated: bool = False) -> tuple[Any, Keys, Fields | None]:
    """Return what the engine reads, its keys, and the table if the data is in memory.

    If dated, the engine also gets the dates that have no role. Plain moments go without, as they
    are never checked.
    """
    data = streams.prefer_stream(data, arguments, [])
    if streams.is_stream(data):
        return *streams.request(data, arguments, dated), None
    table, keys = in_memory(data, arguments)
    sent, keys = dates.attach(table, keys, data, arguments) if dated else (table, keys)
    return sent.stream(), keys, table
