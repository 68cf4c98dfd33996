"""The tuples in which a fit gives its estimates."""

from typing import NamedTuple

from lagcut._input.columns import Floats


class TotalEffect(NamedTuple):
    """The integral of the slope, with its standard error and interval."""

    estimate: float
    se: float
    lower: float
    upper: float


class CumulativeEffect(NamedTuple):
    """The running integral of the slope, with its standard errors and pointwise band."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats


class LongRun(NamedTuple):
    """Where a lasting rise in a history ends, with its standard error and interval."""

    estimate: float
    se: float
    lower: float
    upper: float


class Forecast(NamedTuple):
    """Each row's expected response given those before it, with an interval for the response."""

    estimate: Floats
    lower: Floats
    upper: Floats


class Timing(NamedTuple):
    """A lag with its posterior interval; NaN where there is probably no effect."""

    estimate: float
    lower: float
    upper: float


class Estimate(NamedTuple):
    """A number with its posterior interval."""

    estimate: float
    lower: float
    upper: float


class Contrast(NamedTuple):
    """The effect of one history less that of another, with its standard error and interval."""

    estimate: float
    se: float
    lower: float
    upper: float


class Attribution(NamedTuple):
    """The part of the response that is due to a history: its sum, its share, and each row's."""

    total: Estimate
    fraction: Estimate
    rows: Floats
