"""Random intercepts: those that are asked for, and those that shared errors get by default."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import lagcut
from lagcut.sklearn import LagcutClassifier, LagcutRegressor

pytestmark = pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")

LAGS = [f"lag{j}" for j in range(8)]
FACTORS = ["year", "nest"]


@pytest.fixture(scope="module")
def broods():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(300, 8)), columns=LAGS)
    year, nest = rng.integers(12, size=300), rng.integers(20, size=300)
    luck = 2 * rng.normal(size=12)[year] + rng.normal(size=20)[nest]
    y = frame[LAGS[:3]].sum(axis=1) + luck + rng.normal(size=300)
    return frame.assign(y=y, year=2000 + year, nest=[f"n{k}" for k in nest])


@pytest.fixture(scope="module")
def mixed(broods):
    return lagcut.fit(broods, "y", random=FACTORS)


def intercepts(fit, factor, labels):
    table = fit.table("intercepts")
    known = dict(
        zip(zip(table["factor"], table["level"], strict=True), table["estimate"], strict=True)
    )
    return np.array([known[factor, str(label)] for label in labels])


def test_every_form_of_the_labels_gives_one_fit(broods, mixed, same):
    assert list(mixed["x"].table("random")["levels"]) == [12, 20]
    X, y = broods[LAGS], broods["y"]
    for labels in (broods[FACTORS], dict(broods[FACTORS]), [broods[f].to_numpy() for f in FACTORS]):
        fit = lagcut.fit(X, y, random=labels)
        same(fit, mixed, 1e-6)
        np.testing.assert_allclose(fit.predict(X, random=labels), mixed.fitted_values, atol=1e-6)
    with pytest.raises(lagcut.InputError, match="not absorbed"):
        lagcut.fit(broods, "y", x=LAGS, absorb="year", random=broods["year"])


def test_a_known_level_adds_its_intercept_and_a_new_or_absent_one_none(broods, mixed):
    bare = mixed.predict(broods[LAGS])
    year, nest = (intercepts(mixed, name, broods[name]) for name in FACTORS)
    np.testing.assert_allclose(mixed.predict(broods), bare + year + nest, atol=1e-10)
    np.testing.assert_allclose(mixed.predict(broods.assign(year=1)), bare + nest, atol=1e-10)
    np.testing.assert_allclose(mixed.predict(broods.drop(columns="nest")), bare + year, atol=1e-10)
    known, new = (mixed.predict_interval(d, kind="observation") for d in (broods, broods[LAGS]))
    assert np.all(np.diff(new, axis=0) > 1.5 * np.diff(known, axis=0))


def test_plots_and_attributions_take_the_labels(broods, mixed):
    X, y, labels = broods[LAGS], broods["y"], broods[FACTORS]
    loaded = pickle.loads(pickle.dumps(mixed))
    assert loaded.attribution(X, y=y, random=labels).total == mixed.attribution(broods).total
    points = loaded.plot("residuals", data=X, y=y, random=labels).collections[0].get_offsets()
    np.testing.assert_allclose(np.sort(points[:, 1]), np.sort(mixed.residuals), atol=1e-10)


def test_dask_and_moments_give_the_fit_in_memory(broods, mixed, same):
    lazy = dd.from_pandas(broods, npartitions=2)
    fit = lagcut.fit(lazy, "y", random=FACTORS)
    same(fit, mixed, 1e-6)
    np.testing.assert_allclose(fit.predict(lazy).compute(), mixed.fitted_values, atol=1e-6)
    fit = None
    while fit is None or fit.pending:
        parts = enumerate((broods[:100], broods[100:]), 1)
        fit = lagcut.fit(
            sum(lagcut.moments(p, "y", random=FACTORS, part=i, current=fit) for i, p in parts)
        )
    same(fit, mixed, 1e-6)


def test_the_estimators_take_columns_of_labels(broods, mixed):
    X, y = broods.drop(columns="y"), broods["y"]
    regressor = LagcutRegressor(random=FACTORS, robust="auto").fit(X, y)
    regressor = pickle.loads(pickle.dumps(regressor))
    np.testing.assert_allclose(regressor.predict(X), mixed.fitted_values, atol=1e-8)
    assert list(np.isnan(regressor.coef_)) == [False] * 8 + [True] * 2
    classifier = LagcutClassifier(absorb="year", random="nest").fit(X, y > y.median())
    assert list(classifier.fit_.table("random")["factor"]) == ["nest"]


def chicks(rng, **options):
    """Thirty years' weather, without effect, for each of the years' chicks."""
    year = rng.permutation(750) % 30
    mass = 0.5 * rng.normal(size=30)[year] + rng.normal(size=750)
    return lagcut.fit(rng.normal(size=(30, 40))[year], mass, **options)


def towns(rng, hold=dict, **options):
    """Twenty towns that share their weather, without effect, and each day's shock."""
    x = rng.normal(size=200) + 0.3 * rng.normal(size=(20, 200))
    y = 0.6 * rng.normal(size=200) + rng.normal(size=(20, 200))
    data = {"x": x.ravel(), "y": y.ravel(), "town": np.repeat(np.arange(20), 200)}
    return lagcut.fit_series(hold(data), "y", "x", 20, group="town", absorb="town", **options)


@pytest.mark.parametrize(
    ("design", "options", "shared"),
    [(chicks, {}, "history"), (towns, {}, "time"), (towns, {"robust": True}, "time")],
)
def test_shared_errors_are_not_taken_for_an_effect(design, options, shared):
    fits = [design(np.random.default_rng(seed), **options) for seed in range(10)]
    assert all(list(fit.table("random")["shared"]) == [shared] for fit in fits)
    # At a rate of 5%, three or more in ten have a chance of about 1%.
    assert sum(fit.p_effect > 0.5 for fit in fits) <= 2
    plain = [design(np.random.default_rng(seed), robust=False) for seed in range(3)]
    assert sum(fit.p_effect > 0.5 for fit in plain) >= 2


def test_dask_finds_the_shared_times_that_memory_does(same):
    def lazily(data):
        return dd.from_pandas(pd.DataFrame(data), npartitions=3)

    fit, expected = (
        towns(np.random.default_rng(0), hold, method="average") for hold in (lazily, dict)
    )
    assert list(fit.table("random")["shared"]) == ["time"]
    same(fit, expected, 1e-6)
