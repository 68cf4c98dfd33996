"""A fitted model, as users see it."""

import os
from collections.abc import Iterator
from typing import Any, Literal

from lagcut import _engine, _prediction
from lagcut._columns import Floats
from lagcut._curve import CurveFit
from lagcut._errors import UnavailableError
from lagcut._markup import escape
from lagcut._model import Model
from lagcut._roles import is_dask
from lagcut._rows import Digest, Rows


class Summary(str):
    """Text that a prompt or a notebook shows as it would be printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self)}</pre>"


class Fit(CurveFit):
    """A fitted model, from `fit`, `fit_series` or `load`. It cannot change, and it pickles.

    With several curves, `fit["name"]` gives the results of each, and `fit.curves` their names.
    """

    __module__ = "lagcut"

    def __init__(self, model: Model, rows: Rows | None = None) -> None:
        super().__init__(model, None, rows)

    def __repr__(self) -> str:
        return f"<lagcut.Fit {'; '.join(map(self._describe, self._model.curves))}>"

    def __str__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary())}</pre>"

    def __getitem__(self, name: str) -> CurveFit:
        if str(name) not in self._model.curves:
            raise KeyError(f"the model has no curve {name!r}; it has {', '.join(self.curves)}")
        return CurveFit(self._model, str(name), self._rows)

    def __iter__(self) -> Iterator[str]:
        return iter(self.curves)

    @property
    def curves(self) -> tuple[str, ...]:
        """The names of the curves or series."""
        return tuple(self._model.curves)

    @property
    def method(self) -> str:
        """The estimator."""
        return self._model.text("method")

    @property
    def family(self) -> str:
        """The family of the response."""
        return self._model.text("family")

    @property
    def intercept(self) -> float:
        """The intercept, on the scale of the link."""
        return self._model.number("intercept")

    @property
    def df(self) -> float:
        """The effective degrees of freedom."""
        return self._model.number("df")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self._model.number("bic")

    @property
    def sigma(self) -> float:
        """The standard deviation of the errors."""
        return self._model.number("sigma")

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return round(self._model.number("nobs"))

    @property
    def dropped(self) -> int:
        """The number of rows left out."""
        return round(self._model.number("dropped"))

    @property
    def ar(self) -> Floats:
        """The coefficients of the errors' autoregression; empty for independent errors."""
        return self._model.numbers("ar")

    @property
    def converged(self) -> bool:
        """Whether the iterations settled."""
        return bool(self._model.number("converged"))

    @property
    def pending(self) -> bool:
        """Whether this fit of moments needs another round; see `moments`."""
        return bool(self._model.number("pending"))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that the fit gave."""
        return tuple(self._model.texts("warning"))

    @property
    def fitted_values(self) -> Floats:
        """The prediction for each row given to the fit; NaN where its inputs are incomplete."""
        return self._digest().fitted.copy()

    @property
    def residuals(self) -> Floats:
        """The response less the fitted value, for each row given to the fit."""
        return self._digest().residuals()

    def predict(
        self,
        X: Any,
        covariates: Any = None,
        *,
        x: Any = None,
        offset: Any = None,
        time: Any = None,
        group: Any = None,
        type: Literal["response", "link"] = "response",
        **options: Any,
    ) -> Floats:
        """Predict the response for each row, in the order given.

        Args:
            X: Curves, one curve, or a table, in any form that `fit` takes. Columns are matched
                by name where both the fit and the new data have names. A Dask array gives a
                Dask array.
            covariates: Values or column names, unless X holds them under the fit's names. In a
                dict, a single value stands for every row.
            x: Values or column names for the curve or the series; a dict of them for several.
            offset: Values, one number for every row, or a column's name.
            time: Values or a column's name.
            group: Likewise.
            type: "response", or "link" for the linear predictor.
            **options: `threads` and `progress`.

        Returns:
            One value a row; NaN where an input is missing or a series' window is incomplete.
        """
        roles = {"covariates": covariates, "offset": offset, "time": time, "group": group}
        arguments = options | roles | {"x": x, "type": type}
        if any(map(is_dask, X.values() if isinstance(X, dict) else [X])):
            from lagcut import _dask

            lazy: Floats = _dask.predict(self._model, X, arguments)
            return lazy
        return _prediction.predict(self._model, X, arguments)

    def summary(self) -> str:
        """Return the fit described in words and figures."""
        return Summary(_engine.summary(self._model.content))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file that Python, R and C can load. The write is atomic."""
        _engine.save(self._model.content, path)

    def _digest(self) -> Digest:
        if self._rows is None:
            raise UnavailableError(
                "this fit holds no rows, as it was loaded, unpickled, or made from a stream, "
                "moments or Dask; call predict with the data"
            )
        return self._rows.get()


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a model that was saved from Python, R or C.

    Raises:
        FormatError: The file is truncated, corrupted or from a newer version.
        OSError: The file cannot be read.
    """
    return Fit(Model(_engine.load(path)))
