"""Python and R, each from its own fit, give the same forecasts and long run."""

import numpy as np
import pandas as pd
import pytest

import lagcut

IN_R = """{
  model <- LRM ~ past(LRM, min_lag = 1, name = "money") + past(LRY) + past(IBO);
  fit <- suppressWarnings(lagcut(model, data, max_lag = 4));
  data$LRM[48:nrow(data)] <- NA;
  c(
    as.data.frame(predict(fit, data, "forecast", interval = "prediction", level = 0.9)),
    list(long_run = unlist(long_run(fit, 0.9, "LRY")[c("estimate", "se", "lower", "upper")]))
  )
}"""


@pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")
def test_forecasts_and_the_long_run_agree(data_file, in_r):
    path = data_file("denmark.csv")
    theirs, data = in_r("evaluate", path, " ".join(IN_R.split())), pd.read_csv(path)
    x = {"money": data["LRM"], "LRY": "LRY", "IBO": "IBO"}
    fit = lagcut.fit_series(data, "LRM", x, 4, min_lag={"money": 1})
    data.loc[47:, "LRM"] = np.nan
    ours = fit.forecast(data, 0.9)
    assert np.isfinite(ours.estimate[47:]).all()
    np.testing.assert_allclose([theirs[name] for name in ("fit", "lwr", "upr")], ours, 1e-7)
    np.testing.assert_allclose(theirs["long_run"], fit["LRY"].long_run(0.9), 1e-6)
