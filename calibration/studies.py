"""The three checks. Each gives a method's figures, under the labels of the table's rows."""

from collections.abc import Sequence

import numpy as np

from calibration.methods import Method
from calibration.records import JANUARY, OCTOBER, Record

Figures = dict[tuple[str, str], str]  # by what is measured and its ideal value


def halves(method: Method, rivers: Sequence[Record]) -> Figures:
    """Count the standard errors between each river's odd and even water years."""
    max_lag = 100
    bands = {
        "total": (0, max_lag),
        "lags 0 to 4": (0, 4),
        "lags 5 to 14": (5, 14),
        "lags 15 on": (15, max_lag),
    }
    records = [half for river in rivers for half in river.halves()]
    sums = method.sums(records, max_lag, list(bands.values()))
    even, odd = sums[::2], sums[1::2]
    z = (even[..., 0] - odd[..., 0]) / np.hypot(even[..., 1], odd[..., 1])
    return {
        (f"Halves, root mean square z: {name}", "1"): f"{spread:.2f}"
        for name, spread in zip(bands, np.sqrt(np.mean(z**2, axis=0)), strict=True)
    }


def short_records(method: Method, rivers: Sequence[Record], lengths: Sequence[int]) -> Figures:
    """Hold the total of each run of a few years to that of its whole record."""
    max_lag = 60
    runs = [
        (length, month, river, run)
        for length in lengths
        for month in (JANUARY, OCTOBER)
        for river, record in enumerate(rivers)
        for run in record.runs(length, month)
    ]
    totals = method.sums([*rivers, *(run[-1] for run in runs)], max_lag, [(0, max_lag)])[:, 0]
    length_of, month_of, river_of = np.array([run[:-1] for run in runs]).T
    whole, (estimate, _, lower, upper) = totals[river_of, 0], totals[len(rivers) :].T
    holds, ratio = (lower <= whole) & (whole <= upper), estimate / whole
    figures: Figures = {}
    for length in lengths:
        own = length_of == length
        label = f"{own.sum()} runs of {length} years: interval holds the whole record's total"
        figures[label, "95%"] = f"{holds[own].mean():.0%}"
        for month, name in ((JANUARY, "January"), (OCTOBER, "October")):
            some = own & (month_of == month)
            figures[f"… the {some.sum()} that start in {name}", "95%"] = f"{holds[some].mean():.0%}"
        figures[f"… {length} years' total ÷ whole record's", "1"] = f"{ratio[own].mean():.2f}"
    return figures


def placebos(method: Method, city: Record, rolls: int) -> Figures:
    """Count the effects of the temperature of other years, beside that of the right one."""
    trend = round(7 * len(city.days) / 365.25)  # the usual seven degrees of freedom a year
    real, *false = method.finds([city.rolled(years) for years in range(rolls + 1)], trend)
    return {
        (f"Placebos with an effect, of {rolls}", "0"): str(sum(false)),
        ("The real temperature has an effect", "yes"): "yes" if real else "no",
    }
