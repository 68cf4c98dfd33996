"""Estimators for scikit-learn. Each row of X is a curve, and each column a lag."""

import inspect
import numbers
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from lagcut._errors import InputError, UnavailableError
from lagcut._fitting import fit
from lagcut._input.columns import Floats
from lagcut._input.frames import as_frame
from lagcut._input.roles import LABEL_ROLES
from lagcut._input.vectors import is_missing
from lagcut._results.fit import Fit

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.utils import _safe_indexing, check_array, check_consistent_length, column_or_1d
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "lagcut.sklearn needs scikit-learn 1.6 or later; install it, or lagcut's extra [sklearn]"
    ) from error

__all__ = ["LagcutClassifier", "LagcutRegressor"]

_Self = TypeVar("_Self", bound="_Estimator")
_FEWEST_ROWS = 4  # that any fit needs
_BLOCK_VALUES = 1 << 20


class _Estimator(BaseEstimator):  # type: ignore[misc]
    """What the two estimators share. A parameter that is None takes the engine's default."""

    # For a subclass that leaves these parameters out.
    missing: str | None = None
    threads: int | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 knew only the even profile, so its estimators refit as they did then.
        later = dict.fromkeys((*LABEL_ROLES, "additive", "nonlinear", "robust", "checks"))
        if isinstance(self, LagcutRegressor):
            later["shape"] = None
        state = {"profile": "even"} | later | state
        if "_covariate_columns" in state:  # fitted by a release that kept each role apart
            state["_columns"] = {
                "covariates": state.pop("_covariate_columns"),
                "absorb": state.pop("_absorbed_columns", []),
            }
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing in ("drop", "interpolate")
        return tags

    def _fit(self: _Self, X: Any, y: Any, weights: Any, **fixed: Any) -> _Self:
        X = self._checked(X, reset=True)
        if isinstance(weights, numbers.Real):
            weights = np.full(len(y), weights)
        check_consistent_length(X, y, weights)
        self._columns = {role: self._find_columns(X, role) for role in ("covariates", *LABEL_ROLES)}
        curves, roles = self._split(X)
        options = self._options() | fixed | roles
        if weights is None:
            options["weighting"] = None
        else:
            counted = options["weighting"] == "frequency"
            options["weights"] = _as_counts(weights) if counted else np.asarray(weights)
        model = fit(curves, y, **options)
        self.fit_ = Fit(model._model)  # without the rows
        self._lone_levels = _lone_levels(model, roles["covariates"])
        self.cutoff_ = model.cutoff
        self.lags_ = model.lags
        self.slope_ = model.slope()
        self.intercept_ = model.intercept
        return self

    def _options(self) -> dict[str, Any]:
        """Return lagcut's own parameters, whichever a subclass adds or drops."""
        own = next(base for base in type(self).__mro__ if base.__module__ == __name__)
        parameters = inspect.signature(own).parameters
        return {name: getattr(self, name, p.default) for name, p in parameters.items()}

    def _coefficients(self) -> Floats:
        """Return what each column of X adds to the linear predictor when it rises by one."""
        check_is_fitted(self, "fit_")
        if self.fit_._model.bends(self.fit_.name):
            raise UnavailableError("the effect bends, so there is no coef_; see fit_.slope(at=)")
        table = self.fit_.table("covariates", kind="none")
        names = self.fit_._model.texts("covariate")
        coefficients, fixed = np.full(self.n_features_in_, np.nan), {}
        terms = list(zip(table["covariate"], table["level"], table["estimate"], strict=True))[1:]
        for column, name in zip(self._columns["covariates"], names, strict=True):
            lone = getattr(self, "_lone_levels", {}).get(name, ""), np.nan
            level, estimate = next(((lv, b) for c, lv, b in terms if c == name), lone)
            fixed[name] = level or 0.0
            coefficients[column] = np.nan if level else np.nan_to_num(estimate)
        # A lag's weight in the integral is the engine's to know, so it is asked for predictions.
        lags = self._lag_columns(self.n_features_in_)
        step = max(_BLOCK_VALUES // len(lags), 1)
        for start in range(0, len(lags), step):
            units = np.eye(min(step, len(lags) - start) + 1, len(lags), start)
            units[-1] = 0
            link = self.fit_.predict(
                units, fixed or None, type="link", new_levels="missing", threads=self.threads
            )
            coefficients[lags[start : start + step]] = link[:-1] - link[-1]
        return coefficients

    def _predict(self, X: Any, scale: Literal["response", "link"]) -> Floats:
        check_is_fitted(self, "fit_")
        curves, roles = self._split(self._checked(X, reset=False))
        return self.fit_.predict(curves, **roles, type=scale, threads=self.threads)

    def _checked(self, X: Any, reset: bool) -> Any:
        if hasattr(X, "columns"):  # a frame keeps its lags and its categories
            return validate_data(self, X, reset=reset, skip_check_array=True)
        least = 2 if reset else 1
        return validate_data(
            self,
            X,
            reset=reset,
            ensure_all_finite="allow-nan" if self.__sklearn_tags__().input_tags.allow_nan else True,
            ensure_min_samples=least,
            ensure_min_features=least,
        )

    def _find_columns(self, X: Any, role: str) -> list[int]:
        names, width = list(getattr(self, "feature_names_in_", ())), X.shape[1]
        given = getattr(self, role, None)
        listed: Any = [] if given is None else np.array(given, object, ndmin=1)
        if len(listed) and all(isinstance(column, bool | np.bool_) for column in listed):
            if len(listed) != width:
                raise InputError(f"{role} marks {len(listed)} columns but X has {width}")
            return [j for j in range(width) if listed[j]]
        for column in listed:
            if column not in (names if isinstance(column, str) else range(-width, width)):
                raise InputError(f"{role} lists {column!r}, which is not a column of X")
        return [names.index(c) if isinstance(c, str) else int(c) % width for c in listed]

    def _lag_columns(self, width: int) -> list[int]:
        others = {j for columns in self._columns.values() for j in columns}
        return [j for j in range(width) if j not in others]

    def _split(self, X: Any) -> tuple[Any, dict[str, Any]]:
        """Return the curves, and the columns of each other role or None."""
        roles = {r: _safe_indexing(X, c, axis=1) if c else None for r, c in self._columns.items()}
        if len(lags := self._lag_columns(X.shape[1])) == X.shape[1]:
            return X, roles
        curves = _safe_indexing(X, lags, axis=1)
        if (frame := as_frame(X)) is not None and not frame.named:
            curves = curves.set_axis(range(len(lags)), axis=1)  # still positions, and not lags
        return curves, roles

    def _target(self, y: Any, dtype: Any) -> NDArray[Any]:
        if y is None:
            raise InputError(
                f"{type(self).__name__} requires y to be passed, but the target y is None"
            )
        finite = "allow-nan" if self.missing == "drop" and dtype else True
        values = check_array(
            y, ensure_2d=False, dtype=dtype, ensure_all_finite=finite, input_name="y"
        )
        return np.asarray(column_or_1d(values, warn=True))


class LagcutRegressor(RegressorMixin, _Estimator):  # type: ignore[misc]
    """Regression on a curve whose effect ends at a cutoff.

    Args:
        lags: The lag of each column of the curve.
        covariates: Names, positions or a mask of the columns of X that are covariates, not lags.
        absorb: Likewise, the columns whose levels each get an intercept.
        random: Likewise, those whose levels each get a random intercept.
        by: Likewise, the one whose levels each get a curve. The attributes describe their average.
        family: "gaussian", "binomial", "poisson", "quasipoisson" or "negative_binomial".
        shape: That of the negative binomial. By default it is estimated; see `fit_.shape`.
        weighting: What `sample_weight` means. The default, "frequency", counts a row that many
            times, as scikit-learn does; "precision" is for weights of arbitrary scale. Fractions
            that sum to less than 4, too few rows to fit, are scaled to average 1.

    The other parameters are the options of `lagcut.fit`; None stands for the default.

    Attributes:
        fit_: The `lagcut.Fit`, with the interval, bands, tables and plots.
        cutoff_: The lag past which the curve has no effect.
        lags_: The lags.
        slope_: The slope at `lags_`; if the effect bends, at the default value of `Fit.slope`.
        coef_: The slope times each lag's weight in the integral, and the covariates' effects.
            An effect that bends has none.
        intercept_: The intercept.
    """

    def __init__(
        self,
        lags: Any = None,
        *,
        covariates: Any = None,
        absorb: Any = None,
        random: Any = None,
        by: Any = None,
        additive: bool | Literal["auto"] | None = None,
        family: str | None = None,
        shape: float | None = None,
        method: str | None = None,
        profile: str | None = None,
        tuning: str | None = None,
        smoothing: Any = None,
        shrinkage: Any = None,
        gamma: float | None = None,
        group_weights: str | None = None,
        intervals: int | None = None,
        degree: int | None = None,
        penalty_order: int | None = None,
        quadrature: str | None = None,
        ar: int | str | None = None,
        nonlinear: bool | None = None,
        robust: bool | Literal["auto"] | None = None,
        checks: bool | None = None,
        missing: str | None = None,
        weighting: str = "frequency",
        bootstrap: int | None = None,
        seed: int | None = None,
        unit: str | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> None:
        _keep_parameters(self, locals())

    @property
    def coef_(self) -> Floats:
        """The coefficient of each column of X in the linear predictor; NaN for a category."""
        return self._coefficients()

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "LagcutRegressor":
        """Fit the model, and return the estimator."""
        return self._fit(X, self._target(y, np.float64), sample_weight)

    def predict(self, X: Any) -> Floats:
        """Return the expected response for each row."""
        return self._predict(X, "response")


class LagcutClassifier(ClassifierMixin, _Estimator):  # type: ignore[misc]
    """Logistic regression of two classes on a curve whose effect ends at a cutoff.

    Parameters and attributes are as for `LagcutRegressor`. `slope_` is on the log odds of
    `classes_[1]`.
    """

    def __init__(
        self,
        lags: Any = None,
        *,
        covariates: Any = None,
        absorb: Any = None,
        random: Any = None,
        by: Any = None,
        additive: bool | Literal["auto"] | None = None,
        method: str | None = None,
        profile: str | None = None,
        tuning: str | None = None,
        smoothing: Any = None,
        shrinkage: Any = None,
        gamma: float | None = None,
        group_weights: str | None = None,
        intervals: int | None = None,
        degree: int | None = None,
        penalty_order: int | None = None,
        quadrature: str | None = None,
        nonlinear: bool | None = None,
        robust: bool | Literal["auto"] | None = None,
        checks: bool | None = None,
        missing: str | None = None,
        weighting: str = "frequency",
        bootstrap: int | None = None,
        seed: int | None = None,
        unit: str | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> None:
        _keep_parameters(self, locals())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    @property
    def coef_(self) -> Floats:
        """One row, with the coefficient of each column of X in the log odds; NaN for a category."""
        return self._coefficients()[None, :]

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "LagcutClassifier":
        """Fit the model, and return the estimator."""
        labels = self._target(y, None)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) > 2:
            raise InputError(
                f"Only binary classification is supported, but y has {len(classes)} classes"
            )
        if len(np.unique(codes if sample_weight is None else _used(codes, sample_weight))) == 1:
            raise InputError("y must have two classes, but has only one class")
        self._fit(X, codes, sample_weight, family="binomial")
        self.classes_ = classes
        return self

    def decision_function(self, X: Any) -> Floats:
        """Return the log odds of `classes_[1]` for each row."""
        return self._predict(X, "link")

    def predict_proba(self, X: Any) -> Floats:
        """Return the probability of each class, in the order of `classes_`, for each row."""
        second = self._predict(X, "response")
        return np.column_stack([1 - second, second])

    def predict(self, X: Any) -> NDArray[Any]:
        """Return the likelier class for each row."""
        odds = self.decision_function(X)
        if np.isnan(odds).any():
            row = np.flatnonzero(np.isnan(odds))[0] + 1
            raise InputError(f"X has a missing value in row {row}, so that row has no class")
        return np.asarray(self.classes_[(odds > 0).astype(int)])


def _keep_parameters(estimator: _Estimator, arguments: dict[str, Any]) -> None:
    for name, value in arguments.items():
        if name not in ("self", "__class__"):
            setattr(estimator, name, value)


def _lone_levels(model: Fit, covariates: Any) -> dict[str, str]:
    """Return the level of each categorical covariate that has only one, and so has no term."""
    if (frame := as_frame(covariates)) is None:
        return {}
    terms = set(model.table("covariates", kind="none")["covariate"])
    return {
        name: next(str(cell) for cell in frame.column(column).cells() if not is_missing(cell))
        for name, column in zip(model._model.texts("covariate"), frame.names, strict=True)
        if name not in terms
    }


def _as_counts(weights: Any) -> NDArray[Any]:
    """Scale shares of the rows, as boosting gives them, to average 1. Counts stay as they are."""
    values = np.asarray(weights)
    if values.dtype.kind != "f" or not (values >= 0).all() or (values == values.round()).all():
        return values
    total = values.sum(dtype=float)
    return values / total * np.count_nonzero(values) if total < _FEWEST_ROWS else values


def _used(codes: NDArray[Any], weights: Any) -> NDArray[Any]:
    """Return the rows that carry weight; misshapen weights are for the fit to refuse."""
    weights = np.asarray(weights)
    return codes[weights != 0] if weights.shape == codes.shape else codes
