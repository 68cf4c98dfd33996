"""Estimate how far back a predictor's history affects a response.

>>> import lagcut
>>> X, y, lags = lagcut.simulate(scenario=2, n=100, seed=1)
>>> fit = lagcut.fit(X, y, lags=lags)
>>> lower, upper = fit.cutoff_interval()

`fit_series` does the same for a time series in a data frame.
"""

import importlib as _importlib
import typing as _typing

from lagcut import _pickled as _pickled
from lagcut._errors import FormatError, InputError, LagcutWarning
from lagcut._fitting import Moments, fit, fit_series, moments
from lagcut._histories import histories
from lagcut._library import engine as _engine
from lagcut._results.curve import CurveFit
from lagcut._results.estimates import CumulativeEffect, Timing, TotalEffect
from lagcut._results.fit import Fit, load
from lagcut._simulation import example, simulate
from lagcut._smoothing import SmoothedCurves, smooth_curves
from lagcut._table import Table

__all__ = [
    "CumulativeEffect",
    "CurveFit",
    "Fit",
    "FormatError",
    "InputError",
    "LagcutWarning",
    "Moments",
    "SmoothedCurves",
    "Table",
    "Timing",
    "TotalEffect",
    "example",
    "fit",
    "fit_series",
    "histories",
    "load",
    "moments",
    "simulate",
    "smooth_curves",
]

# Pickles and tracebacks name a public class by the package, wherever its code lives.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__

if _typing.TYPE_CHECKING:
    from lagcut import sklearn as sklearn

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "sklearn":  # scikit-learn is optional, and slow to import
            return _importlib.import_module("lagcut.sklearn")
        if name == "__version__":
            return _engine.version()
        raise AttributeError(f"module 'lagcut' has no attribute {name!r}")
