"""The methods that are compared. Each fits the same two models, of flow and of deaths."""

import io
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

import lagcut
from calibration.records import Floats, Record

Band = tuple[int, int]  # its first and last lag
DEATHS_MAX_LAG = 21


class Method(Protocol):
    """A way to fit a distributed lag."""

    def sums(self, records: Sequence[Record], max_lag: int, bands: Sequence[Band]) -> Floats:
        """Fit flow on rain and an annual season, and sum the slope over each band.

        The axes are the records, the bands, and then the estimate, its standard error and the
        ends of its 95% interval.
        """

    def finds(self, records: Sequence[Record], trend: int) -> list[bool]:
        """Fit deaths on a surface of temperature, weekday and trend: is there an effect?"""


@dataclass(frozen=True)
class Lagcut:
    """lagcut, with its defaults or with plain errors."""

    plain: bool = False

    def sums(self, records: Sequence[Record], max_lag: int, bands: Sequence[Band]) -> Floats:
        """See `Method`."""
        lags = np.arange(max_lag + 1)
        rises = [((lags >= first) & (lags <= last)).astype(float) for first, last in bands]
        fits = (self._fit(record, max_lag, season=365.25) for record in records)
        return np.array([[fit.contrast(rise, 0 * rise) for rise in rises] for fit in fits])

    def finds(self, records: Sequence[Record], trend: int) -> list[bool]:
        """See `Method`."""
        options = {"family": "quasipoisson", "nonlinear": True, "season": 7, "trend": trend}
        if self.plain:
            options["ar"] = 0
        return [self._fit(record, DEATHS_MAX_LAG, **options).p_effect >= 0.5 for record in records]

    def _fit(self, record: Record, max_lag: int, **options: Any) -> lagcut.Fit:
        if self.plain:
            options["robust"] = False
        data = {"x": record.x, "y": record.y}
        return lagcut.fit_series(data, "y", "x", max_lag, checks=False, progress=False, **options)


@dataclass(frozen=True)
class Mgcv:
    """mgcv, with independent errors or with AR(1) errors."""

    autoregressive: bool = False

    def sums(self, records: Sequence[Record], max_lag: int, bands: Sequence[Band]) -> Floats:
        """See `Method`."""
        edges = [lag for band in bands for lag in band]
        return self._run(records, "flow", max_lag, *edges).reshape(len(records), len(bands), 4)

    def finds(self, records: Sequence[Record], trend: int) -> list[bool]:
        """See `Method`."""
        return [bool(p < 0.05) for p in self._run(records, "deaths", DEATHS_MAX_LAG, trend)]

    def _run(self, records: Sequence[Record], model: str, *numbers: int) -> Floats:
        rows = io.StringIO()
        for number, record in enumerate(records):
            np.savetxt(rows, np.c_[np.full(len(record.x), number), record.x, record.y], "%.12g")
        errors = "ar1" if self.autoregressive else "independent"
        finished = subprocess.run(
            ["Rscript", Path(__file__).with_name("peer.R"), model, errors, *map(str, numbers)],
            input=rows.getvalue(),
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
        return np.array(finished.stdout.split(), dtype=np.float64)


METHODS: dict[str, Method] = {
    "lagcut": Lagcut(),
    "Plain errors": Lagcut(plain=True),
    "`mgcv::gam`": Mgcv(),
    "`bam`, AR(1)": Mgcv(autoregressive=True),
}
