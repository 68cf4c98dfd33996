"""Simulated data."""

import importlib.util
from typing import Any

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._library import engine
from lagcut._table import Table


def example(name: str) -> Any:
    """Return a simulated table with known effects, the same as in R and C.

    The manual's recipes analyse each table, and state its true effects.

    Args:
        name: "river", daily rain and flow; "city", daily temperature and deaths; "shops", weekly
            advertising and sales; "chicks", masses that depend on the river's temperatures; or
            "cohort", patients' daily doses and events.

    Returns:
        A pandas data frame. Without pandas it is a `Table`, which lagcut takes as data too.
    """
    if not isinstance(name, str):
        raise InputError(f'name must be a string, such as "river", not {name!r}')
    table = Table(engine.example(name))
    return table.to_pandas() if importlib.util.find_spec("pandas") else table


def simulate(
    scenario: int = 2, n: int = 100, seed: int = 0, **options: Any
) -> tuple[Floats, Floats, Floats]:
    """Draw curves and responses from the paper's study, in which the true cutoff is 0.5.

    The same seed gives the same data in Python, R and C.

    Args:
        scenario: How the slope ends: 1 in a jump, 2 in a kink, 3 smoothly.
        n: The number of curves.
        seed: The seed of the random numbers.
        **options: `points` (101 lags), `snr` (2) and `quadrature` ("exact", or a rule).

    Returns:
        The curves X, one a row; the responses y; and the lags, from 0 to 1.
    """
    columns = engine.simulate({"scenario": scenario, "n": n, "seed": seed} | options)
    return columns["x"], columns["y"], columns["x.lags"]
