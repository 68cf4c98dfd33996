import numpy as np
import pandas as pd
import pytest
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
