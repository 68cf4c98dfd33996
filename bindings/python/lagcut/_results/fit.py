"""A fitted model as a whole, as users see it."""

import math
import os
from collections.abc import Iterator
from typing import Any, Literal

from numpy.typing import ArrayLike

from lagcut._errors import InputError, UnavailableError
from lagcut._input import prediction
from lagcut._input.columns import Floats
from lagcut._input.request import Keys
from lagcut._input.roles import holds_dask
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._results.curve import CurveFit
from lagcut._results.estimates import Forecast
from lagcut._results.rows import Digest, Rows
from lagcut._results.wording import describe, pooling
from lagcut._table import escape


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

    def __init__(self, model: Model, rows: Rows | None = None) -> None:
        super().__init__(model, None, rows)

    def __repr__(self) -> str:
        if self.pending:
            return "<lagcut.Fit pending: compute the moments again with this fit as current>"
        curves = "; ".join(describe(self._model, curve) for curve in self.curves)
        return f"<lagcut.Fit {curves}{pooling(self._model)}{self._warned()}>"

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
    def levels(self) -> tuple[str, ...]:
        """The labels of the levels of `by`, as text, with times in UTC; empty without it."""
        return tuple(self._model.texts("level"))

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
    def shape(self) -> float:
        """The negative binomial's shape: its variance is mean + mean² / shape. Otherwise NaN."""
        return self._model.number("shape")

    @property
    def r_squared(self) -> float:
        """The share of the response's variation that the fit explains, as in the summary."""
        return self._model.number("r_squared")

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
        """Whether this fit of moments needs another pass; see `moments`."""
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
        digest = self._digest()
        return digest.observed() - digest.fitted

    @property
    def innovations(self) -> Floats:
        """The residuals after the error filter; Pearson's unless the family is Gaussian."""
        return self._digest().innovations().copy()

    def covariance(self, t: ArrayLike | None = None) -> Floats:
        """Return the covariance of the intercept, the covariates and each curve's coefficients.

        With t, each curve's slope at those lags stands in place of its coefficients.
        `table("covariance")` names the terms.
        """
        values = self._model.table("covariance", t=t)["covariance"]
        size = math.isqrt(len(values))
        return values.reshape(size, size)

    def predict(
        self,
        X: Any,
        covariates: Any = None,
        *,
        x: Any = None,
        offset: Any = None,
        time: Any = None,
        group: Any = None,
        absorb: Any = None,
        random: Any = None,
        by: Any = None,
        type: Literal["response", "link", "innovation"] = "response",
        **options: Any,
    ) -> Floats:
        """Predict the response for each row, in the order given.

        Args:
            X: Curves, one curve, or a table, in any form that `fit` takes. Columns are matched
                by name where both the fit and the new data have names. A Dask collection gives a
                Dask array.
            covariates: Values or column names, unless X holds them under the fit's names. In a
                dict, a single value stands for every row.
            x: Values or column names for the curve or the series; a dict of them for several.
            offset: Values, one number for every row, or a column's name.
            time: Values or a column's name.
            group: Likewise.
            absorb: Likewise, or several. A row of a group that the fit did not see gets the
                average group's intercept, with a warning.
            random: Likewise. A level that the fit saw adds its intercept. Another adds none, and
                nor does a column that X lacks.
            by: Likewise, one column. Each row gets its level's curve. A new level gets the
                average, with a warning. Where X lacks the column, all rows get the average.
            type: "response"; "link", for the linear predictor; or "innovation", which needs the
                response in X or as `y`.
            **options: `threads`, `progress`, and `new_levels="missing"` to get NaN in place of an
                error for a covariate's level that the fit did not see.

        Returns:
            One value a row; NaN where an input is missing or a series' window is incomplete.
        """
        if "interval" in options or "level" in options:
            raise InputError("predict gives one value a row; for intervals, call predict_interval")
        if str(type).startswith("attribution"):
            raise InputError(f'type must not be "{type}"; call attribution')
        roles = {"covariates": covariates, "offset": offset, "time": time, "group": group}
        labels = {"absorb": absorb, "random": random, "by": by}
        arguments = options | roles | labels | {"x": x, "type": type}
        return self._predict(X, arguments, "prediction")[0]

    def predict_interval(
        self,
        data: Any,
        level: float = 0.95,
        kind: Literal["mean", "observation"] = "mean",
        **arguments: Any,
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper end of an interval for each row.

        Args:
            data: Rows, as `predict` takes them. A Dask collection gives Dask arrays.
            level: The level of the intervals.
            kind: "mean", for the expected response, or "observation", for a new one.
            **arguments: Those of `predict`; and `weights`, of the new observations.
        """
        if kind not in ("mean", "observation"):
            raise InputError(f'kind must be "mean" or "observation", but is {kind!r}')
        keys = arguments | {"interval": kind, "level": level}
        lower, upper = self._predict(data, keys, "lower", "upper")
        return lower, upper

    def forecast(self, data: Any, level: float = 0.95, **arguments: Any) -> Forecast:
        """Forecast each row's response from its predictors and the responses before it.

        Unlike `predict`, this carries the autoregressive error forward, and feeds its own forecasts
        to the response's own history. A row after a known response is forecast one step ahead.

        Args:
            data: Rows as `predict` takes them, with the response. To look ahead, add rows that have
                the predictors and a missing response. A Dask collection gives Dask arrays.
            level: The level of the intervals, which are for the response itself.
            **arguments: Those of `predict`; `y`, unless `data` holds the response under the name it
                had in the fit; and `weights`.

        Returns:
            (estimate, lower, upper), each with a value a row; NaN where a predictor is unknown.
        """
        if fixed := {"type", "interval"} & set(arguments):
            raise InputError(f'forecast has no option "{min(fixed)}"')
        keys = arguments | {"type": "forecast", "interval": "observation", "level": level}
        return Forecast(*self._predict(data, keys, "prediction", "lower", "upper"))

    def summary(self) -> str:
        """Return the fit described in words and figures."""
        return Summary(engine.summary(self._model.content))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file that Python, R and C can load. The write is atomic."""
        engine.save(self._model.content, path)

    def _predict(self, data: Any, arguments: Keys, *names: str) -> list[Floats]:
        if holds_dask(data):
            from lagcut._dask import predicting

            return predicting.predict(self._model.complete(), data, arguments, *names)
        columns = prediction.predict(self._model.complete(), data, arguments)
        return [columns[name] for name in names]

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
    return Fit(Model(engine.load(path)))
