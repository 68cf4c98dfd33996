import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.ensemble import AdaBoostClassifier
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import lagcut
from lagcut.sklearn import LagcutClassifier, LagcutRegressor


@parametrize_with_checks([LagcutRegressor(), LagcutClassifier()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_the_regressor_is_the_fit(curves, fitted, same):
    X, y, lags = curves
    model = make_pipeline(StandardScaler(with_std=False), LagcutRegressor(lags)).fit(X, y)
    np.testing.assert_allclose(model.predict(X), fitted.fitted_values, atol=1e-8)
    assert model[-1].cutoff_ == fitted.cutoff
    same(LagcutRegressor().fit(pd.DataFrame(X, columns=lags), y).fit_, fitted)


def test_cross_validation_runs_in_other_processes(curves):
    X, y, lags = curves
    expected = []
    for train, test in KFold(3).split(X):
        errors = y[test] - lagcut.fit(X[train], y[train], lags).predict(X[test])
        expected.append(1 - np.mean(errors**2) / y[test].var())
    np.testing.assert_allclose(
        cross_val_score(LagcutRegressor(lags), X, y, cv=3, n_jobs=2), expected
    )


def test_a_grid_search_rejects_too_much_smoothing(curves):
    X, y, lags = curves
    search = GridSearchCV(LagcutRegressor(lags, method="spline"), {"smoothing": [10, 1e-7]}, cv=3)
    assert search.fit(X, y).best_params_ == {"smoothing": 1e-7}


def test_some_columns_may_be_covariates(curves, same):
    X, y, lags = curves
    site = np.repeat(list("abc"), 40)
    frame = pd.DataFrame(X, columns=lags.astype(str)).assign(site=site)
    expected = lagcut.fit(X, y, lags, covariates=site)
    for covariates in (["site"], [-1]):
        model = LagcutRegressor(covariates=covariates).fit(frame, y)
        same(model.fit_, expected)
        np.testing.assert_allclose(model.predict(frame), expected.fitted_values)
    with pytest.raises(lagcut.InputError, match="sight"):
        LagcutRegressor(covariates="sight").fit(frame, y)


def test_the_classifier_is_the_binomial_fit(curves):
    X, y, lags = curves
    ill = y + np.random.default_rng(0).normal(0, y.std() / 2, len(y)) > 0
    model = LagcutClassifier(lags).fit(X, np.where(ill, "ill", "fine"))
    risk = lagcut.fit(X, ill, lags, family="binomial").fitted_values
    np.testing.assert_allclose(model.predict_proba(X)[:, 1], risk, atol=1e-8)
    np.testing.assert_array_equal(model.predict(X) == "ill", risk > 0.5)


@pytest.mark.parametrize(
    ("table", "covariates"), [(np.asarray, np.arange(22) == 0), (pd.DataFrame, [0])]
)
def test_the_other_columns_are_lags_from_zero(curves, table, covariates):
    X, y, _ = curves
    model = LagcutRegressor(covariates=covariates).fit(table(np.c_[X[:, 0] ** 2, X]), y)
    np.testing.assert_array_equal(model.lags_, np.arange(21))


@pytest.mark.parametrize("estimator", [LagcutRegressor, LagcutClassifier])
def test_the_lags_may_have_a_unit(curves, estimator):
    X, y, lags = curves
    assert estimator(lags, unit="s").fit(X, y > 0).fit_.unit == "s"


def test_weights_that_sum_to_one_are_shares_of_the_rows(curves, same):
    X, y, lags = curves
    counts = np.tile([0.5, 1.5], 60)
    shares = LagcutRegressor(lags).fit(X, y, counts / 120)
    same(shares.fit_, lagcut.fit(X, y, lags, weights=counts, weighting="frequency"))
    assert LagcutRegressor(lags).fit(X, y, counts / 2).fit_.nobs == 60
    ill = y + np.random.default_rng(0).normal(0, y.std() / 2, len(y)) > 0
    boosted = AdaBoostClassifier(LagcutClassifier(lags), n_estimators=2).fit(X, ill)
    same(boosted.estimators_[0].fit_, LagcutClassifier(lags).fit(X, ill).fit_, 1e-4)


@pytest.mark.parametrize("base", [LagcutRegressor, LagcutClassifier])
def test_a_subclass_may_add_and_drop_parameters(curves, same, base):
    class Delegating(base):
        def __init__(self, lags=None, label="mine"):
            super().__init__(lags, method="spline")
            self.label = label

    class Standalone(base):
        def __init__(self, lags=None, method="spline", label="mine"):
            self.lags, self.method, self.label = lags, method, label

    X, y, lags = curves
    expected = base(lags, method="spline").fit(X, y > 0)
    for subclass in (Delegating, Standalone):
        model = clone(subclass(lags, label="other")).fit(X, y > 0)
        same(model.fit_, expected.fit_)
        np.testing.assert_allclose(model.predict(X), expected.predict(X))


def test_the_coefficients_give_the_linear_predictor(curves):
    X, y, lags = curves
    wide = np.c_[X[:, :3], X[:, 0] ** 2, X[:, 3:]]
    regressor = LagcutRegressor(lags, covariates=[3]).fit(wide, y)
    linear = wide @ regressor.coef_ + regressor.intercept_
    np.testing.assert_allclose(linear, regressor.predict(wide), atol=1e-10)
    classifier = LagcutClassifier(lags).fit(X, y > 0)
    linear = X @ classifier.coef_.T + classifier.intercept_
    np.testing.assert_allclose(linear[:, 0], classifier.decision_function(X), atol=1e-8)
    assert not hasattr(LagcutRegressor(), "coef_")


@pytest.mark.parametrize("levels", ["abc", "aaa"])
def test_a_category_has_no_single_coefficient(curves, levels):
    X, y, lags = curves
    frame = pd.DataFrame(X, columns=lags.astype(str)).assign(site=np.repeat(list(levels), 40))
    model = LagcutRegressor(covariates=["site"], quadrature="trapezoid").fit(frame, y)
    assert np.isnan(model.coef_[-1])
    np.testing.assert_allclose(model.coef_[1:-2], model.slope_[1:-1] * 0.05, atol=1e-10)


def test_additive_columns_predict_as_their_dummies_do(curves):
    X, y, lags = curves
    rows, labels = np.arange(len(y)), ["unit", "period"]
    data = pd.DataFrame(X).rename(columns=str).assign(unit=rows % 7, period=rows % 3)
    data, y = data.astype(dict.fromkeys(labels, "category")), y + rows % 7 - rows % 3
    plain = {"method": "spline", "smoothing": 1e-4, "weighting": "precision", "checks": False}
    additive = LagcutRegressor(lags, absorb=labels, additive=True, **plain).fit(data, y)
    dummies = LagcutRegressor(lags, covariates=labels, **plain).fit(data, y)
    np.testing.assert_allclose(additive.predict(data), dummies.predict(data), atol=1e-8)
