"""The lasting name of the private classes that pickles hold, and the modules of older pickles."""

import sys

from lagcut._library.model import Model
from lagcut._results.estimates import Attribution, Contrast, CumulativeEffect, Estimate, TotalEffect
from lagcut._results.fit import Summary, load

__all__ = [
    "Attribution",
    "Contrast",
    "CumulativeEffect",
    "Estimate",
    "Model",
    "Summary",
    "TotalEffect",
    "load",
]

for _private in (Attribution, Contrast, Estimate, Model, Summary):
    _private.__module__ = __name__

# The pickles of release 0.1.0 look for these names in the modules that it had.
sys.modules.update({f"lagcut.{old}": sys.modules[__name__] for old in ("_curve", "_fit", "_model")})
