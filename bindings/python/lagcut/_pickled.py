"""The lasting name of the private classes that pickles hold, and the modules of older pickles."""

import sys

from lagcut._library.model import Model
from lagcut._results.fit import CumulativeEffect, Summary, TotalEffect, load

__all__ = ["CumulativeEffect", "Model", "Summary", "TotalEffect", "load"]

Model.__module__ = Summary.__module__ = __name__

# The pickles of release 0.1.0 look for these names in the modules that it had.
sys.modules.update({f"lagcut.{old}": sys.modules[__name__] for old in ("_curve", "_fit", "_model")})
