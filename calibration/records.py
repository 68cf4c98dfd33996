"""The public series, and the ways to cut and shift them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FILES = ("rivers.csv", "odet.csv", "chicago.csv")
JANUARY, OCTOBER = 1, 10


@dataclass(frozen=True)
class Record:
    """A predictor and a response on consecutive days."""

    days: NDArray[np.datetime64]
    x: Floats
    y: Floats

    def years(self, month: int) -> NDArray[np.int64]:
        """Return the year of each day, where a year starts on the first of a month."""
        return (self.days.astype("datetime64[M]").astype(np.int64) - (month - 1)) // 12

    def halves(self) -> list["Record"]:
        """Return the even and the odd water years, each with all the predictor's values."""
        parity = self.years(OCTOBER) % 2
        return [replace(self, y=np.where(parity == half, self.y, np.nan)) for half in (0, 1)]

    def runs(self, length: int, month: int) -> list["Record"]:
        """Cut the whole years into runs of a length."""
        years = self.years(month)
        labels, counts = np.unique(years, return_counts=True)
        whole = labels[counts >= 365]
        firsts = whole[: max(len(whole) - length + 1, 0) : length]
        kept = [(years >= first) & (years < first + length) for first in firsts]
        return [Record(self.days[rows], self.x[rows], self.y[rows]) for rows in kept]

    def rolled(self, years: int) -> "Record":
        """Delay the predictor by whole years, and bring its end to the start."""
        return replace(self, x=np.roll(self.x, round(365.25 * years)))


def rivers(folder: Path) -> list[Record]:
    """Return the rain and the flow of each river."""
    several = _read(folder / "rivers.csv")
    tables = [several[several["river"] == name] for name in np.unique(several["river"])]
    return [_record(table, "rain", "flow") for table in [*tables, _read(folder / "odet.csv")]]


def chicago(folder: Path) -> Record:
    """Return the temperature and the deaths."""
    return _record(_read(folder / "chicago.csv"), "temp", "death")


def _read(path: Path) -> NDArray[np.void]:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def _record(table: NDArray[np.void], x: str, y: str) -> Record:
    days = table["date"].astype("datetime64[D]")
    return Record(days, table[x].astype(np.float64), table[y].astype(np.float64))
