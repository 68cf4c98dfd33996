"""Python and R, each from its own fit of the same rows, draw the same marks."""

import numpy as np
import pandas as pd
import pytest

import lagcut
from lagcut._results import plots

EVERY_FIT = ["slope", "cutoff", "cumulative", "curves", "residuals", "diagnostics"]
CASES = {
    "curves": (
        "curves.csv",
        "lagcut(data[-1], data$y)",
        lambda data: lagcut.fit(data, y="y"),
        [*EVERY_FIT, "tuning"],
    ),
    "a shuffled panel with gaps": (
        "panel.csv",
        'lagcut(flow ~ past(rain, 8) + crew, data, time = date, group = site, missing = "drop")',
        lambda data: lagcut.fit_series(
            data, "flow", "rain", 8, covariates=["crew"], time="date", group="site", missing="drop"
        ),
        [*EVERY_FIT, "forecast"],
    ),
    "counts that bend": (
        "chicago.csv",
        "lagcut(death ~ past(temp, 5, nonlinear = TRUE), data, time = date, family = quasipoisson)",
        lambda data: lagcut.fit_series(
            data, "death", "temp", 5, nonlinear=True, time="date", family="quasipoisson"
        ),
        [*EVERY_FIT, "exposure", "surface"],
    ),
}


@pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")
@pytest.mark.parametrize("case", CASES)
def test_both_hosts_draw_the_same_marks(case, data_file, in_r, tmp_path, monkeypatch):
    name, code, fit_of, kinds = CASES[case]
    assert in_r("figures", data_file(name), code, tmp_path, *kinds) == {}
    data = pd.read_csv(data_file(name))
    fit = fit_of(data)
    monkeypatch.setattr(plots, "draw", lambda marks, ax: marks)
    for kind in kinds:
        marks = fit.plot(kind, data=data if kind == "forecast" else None)
        words = [column for column, values in marks.items() if values.dtype == object]
        theirs = pd.read_csv(tmp_path / f"{kind}.csv", dtype=dict.fromkeys(words, str))
        assert list(theirs) == list(marks)
        for column, values in marks.items():
            where = f"{column} of {kind}"
            if column in words:
                assert theirs[column].fillna("").tolist() == values.tolist(), where
            else:
                np.testing.assert_allclose(theirs[column], values, 1e-6, 1e-9, err_msg=where)
