"""The size of a weak effect, from both packages and from R's glm."""

import numpy as np
import pandas as pd
import pytest

import lagcut

# glm takes the errors for independent, so these fits have ar = 0.
SEVEN_RUNS = """{
  runs <- split(data[1:(7 * 730), ], rep(1:7, each = 730))
  list(
    given = sapply(runs, function(run) {
      model <- death ~ past(o3, 3) + temp
      fit <- lagcut(model, run, family = quasipoisson, trend = 14, season = 7, ar = 0)
      total_effect(fit, kind = "given_effect")$effect
    }),
    glm = sapply(runs, function(run) {
      lags <- embed(run$o3, 4)
      model <- death ~ lags + temp + dow + splines::bs(seq_along(death), 14)
      sum(coef(glm(model, quasipoisson, run[-(1:3), ]))[2:5])
    })
  )
}"""


@pytest.fixture(scope="module")
def sizes_in_r(data_file, in_r):
    return in_r("evaluate", data_file("chicago.csv"), SEVEN_RUNS)


@pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")
def test_seven_runs_of_chicago_give_the_same_sizes_in_both_packages(data_file, sizes_in_r):
    data = pd.read_csv(data_file("chicago.csv"))
    options = {"covariates": ["temp"], "family": "quasipoisson", "trend": 14, "season": 7}
    runs = (data[730 * i : 730 * (i + 1)] for i in range(7))
    fits = (lagcut.fit_series(run, "death", "o3", 3, ar=0, **options) for run in runs)
    given = [fit.total_effect(kind="given_effect").estimate for fit in fits]
    np.testing.assert_allclose(sizes_in_r["given"], given, rtol=1e-8)


def test_seven_runs_of_chicago_pool_to_the_size_that_glm_finds(sizes_in_r):
    assert sizes_in_r["given"].mean() == pytest.approx(sizes_in_r["glm"].mean(), rel=0.2)
