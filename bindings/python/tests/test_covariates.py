import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.interpolate import BSpline

import lagcut


@pytest.fixture(scope="module")
def problem(curves):
    X, y, lags = curves
    rng = np.random.default_rng(2)
    Z = pd.DataFrame({"load": rng.normal(size=len(y)), "site": rng.choice(list("cab"), len(y))})
    return X, y + 2 * Z["load"].to_numpy() + (Z["site"] == "b").to_numpy(), lags, Z


def test_weighted_estimates_match_a_direct_solve(problem):
    X, y, lags, Z = problem
    rng = np.random.default_rng(3)
    w, offset, kappa = rng.uniform(0.5, 2, len(y)), rng.normal(size=len(y)), 1e-5
    w /= w.mean()
    fit = lagcut.fit(
        X, y, lags, covariates=Z, weights=w, offset=offset, method="spline", smoothing=kappa
    )

    size = len(lags) + 2
    basis = BSpline(np.pad(lags, 3, mode="edge"), np.eye(size), 3)
    rule = np.r_[0.5, np.ones(len(lags) - 2), 0.5] / 20
    nodes = (lags[:-1, None] + (0.5 + np.array([-1, 1]) / np.sqrt(12)) / 20).ravel()
    bends = basis(nodes, 2) / np.sqrt(40)
    plain = np.c_[np.ones(len(y)), Z["load"], Z["site"] == "b", Z["site"] == "c"]
    design = np.c_[plain, (X * rule) @ basis(lags)] * np.sqrt(w)[:, None]
    penalty = np.c_[np.zeros((len(nodes), 4)), np.sqrt(len(y) * kappa) * bends]
    target = np.r_[(y - offset) * np.sqrt(w), np.zeros(len(nodes))]
    expected = np.linalg.lstsq(np.r_[design, penalty], target, rcond=None)[0]

    table = fit.table("covariates")
    assert table["term"].tolist() == ["(Intercept)", "load", "site[b]", "site[c]"]
    np.testing.assert_allclose(table["estimate"], expected[:4], atol=1e-8)
    predicted = fit.predict(X, Z, offset=offset)
    np.testing.assert_allclose(predicted, design @ expected / np.sqrt(w) + offset, atol=1e-8)


@pytest.mark.parametrize(
    "form",
    [
        lambda Z: Z.astype({"site": object}),
        lambda Z: Z.astype({"site": "category"}),
        lambda Z: Z.astype({"site": "string[python]"}),
        lambda Z: Z.to_dict("list"),
        lambda Z: Z.to_numpy(),
        lambda Z: Z.to_numpy().tolist(),
        lambda Z: Z.to_records(index=False),
        pl.from_pandas,
        lambda Z: pl.from_pandas(Z).cast({"site": pl.Categorical}),
        lambda Z: pl.from_pandas(Z).cast({"site": pl.Enum(list("abc"))}),
        pa.Table.from_pandas,
    ],
)
def test_every_form_of_covariates_gives_one_fit(problem, same, form):
    X, y, lags, Z = problem
    fit, expected = (lagcut.fit(X, y, lags, covariates=z) for z in (form(Z), Z))
    same(fit, expected)
    np.testing.assert_allclose(fit.predict(X, Z), expected.predict(X, form(Z)), atol=1e-9)


def test_a_categorys_first_level_is_the_reference(problem):
    X, y, lags, Z = problem
    site = pd.Series(pd.Categorical(Z["site"], list("zcba")), name="site")
    terms = lagcut.fit(X, y, lags, covariates=site).table("covariates")["term"]
    assert terms.tolist() == ["(Intercept)", "site[b]", "site[a]"]


def test_prediction_matches_covariates_by_name(problem):
    X, y, lags, Z = problem
    fit = lagcut.fit(X, y, lags, covariates=Z)
    np.testing.assert_allclose(fit.predict(X, Z[["site", "load"]].assign(n=1)), fit.fitted_values)
    for row in (Z.iloc[4], Z.iloc[4].to_dict(), Z.iloc[4].tolist(), Z.iloc[[4]]):
        np.testing.assert_allclose(fit.predict(X[4], row), fit.fitted_values[[4]])
    for lacking in (Z[["site"]], None):
        with pytest.raises(lagcut.InputError, match="load"):
            fit.predict(X, lacking)
    with pytest.raises(lagcut.InputError, match="moon"):
        fit.predict(X, Z.assign(site="moon"))


def test_one_table_can_hold_every_role(problem, same):
    X, y, lags, Z = problem
    w, offset = np.arange(len(y)) % 3 + 1, np.sin(np.arange(len(y)))
    frame = pd.DataFrame(X, columns=lags).join(Z).assign(pm=y, w=w, o=offset)
    fit = lagcut.fit(frame, "pm", covariates=["load", "site"], weights="w", offset="o")
    same(fit, lagcut.fit(X, y, lags, covariates=Z, weights=w, offset=offset))
    np.testing.assert_allclose(fit.predict(frame), fit.fitted_values)


def test_covariates_may_share_a_name_with_a_role(problem, same):
    X, y, lags, Z = problem
    clashing = Z.set_axis(["y", "x"], axis=1)
    fit = lagcut.fit(X, y, lags, covariates=clashing)
    same(fit, lagcut.fit(X, y, lags, covariates=Z))
    assert fit.table("covariates")["term"].tolist() == ["(Intercept)", "y", "x[b]", "x[c]"]
    np.testing.assert_allclose(fit.predict(X, clashing), fit.fitted_values)


def test_whole_levels_are_the_same_as_floats_and_as_integers(curves):
    X, y, lags = curves
    codes = np.arange(len(y)) % 2
    halves = [(slice(60), codes), (slice(60, None), codes.astype(float))]
    parts = [lagcut.moments(X[r], y[r], lags, covariates=pd.Categorical(c[r])) for r, c in halves]
    assert list(lagcut.fit(sum(parts)).table("covariates")["term"]) == ["(Intercept)", "z1[1]"]
