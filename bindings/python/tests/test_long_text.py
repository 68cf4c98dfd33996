"""Text of over 12 bytes, which polars and pyarrow's views keep in extra buffers."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcut

LEVELS = {"dry": "dry for a week or more", "mild": "mild", "wet": "wet, à la façon bretonne"}
ROLES = {"time": "date", "group": "site", "covariates": ["kind"]}


def views(frame):
    table = pa.table(frame)
    text = ("date", "site", "kind")
    return table.cast(
        pa.schema(f.with_type(pa.string_view()) if f.name in text else f for f in table.schema)
    )


def enum(frame):
    return pl.from_pandas(frame).cast({"kind": pl.Enum(list(LEVELS.values()))})


FORMS = {
    "polars": pl.from_pandas,
    "polars slice": lambda d: pl.from_pandas(pd.concat([d.tail(7), d]))[7:],
    "polars enum": enum,
    "polars lazy": lambda d: enum(d).lazy(),
    "polars lazy categories": lambda d: pl.from_pandas(d).cast({"kind": pl.Categorical}).lazy(),
    "pyarrow": views,
    "pyarrow from polars": lambda d: pa.RecordBatchReader.from_stream(enum(d)).read_all(),
    "pyarrow batches": lambda d: iter(views(d).to_batches(170)),
    "pyarrow reader": lambda d: views(d).to_reader(170),
    "pandas": lambda d: views(d).to_pandas(types_mapper=pd.ArrowDtype),
}


@pytest.mark.parametrize("form", FORMS)
def test_long_text_gives_the_fit_of_short_text(series, same, form):
    series["site"] = np.repeat(["a", "b"], 300)
    series.loc[40, "kind"] = None
    long = series.assign(
        date=series["date"].dt.strftime("%Y-%m-%dT%H:%M:%S"),
        site="the station by the river " + series["site"],
        kind=series["kind"].map(LEVELS),
    )
    fit = lagcut.fit_series(FORMS[form](long), "flow", "rain", 12, **ROLES)
    same(fit, lagcut.fit_series(series, "flow", "rain", 12, **ROLES))
    assert list(fit.table("covariates")["level"][1:]) == [LEVELS["mild"], LEVELS["wet"]]


@pytest.mark.parametrize(
    "column",
    [
        pl.Series([[LEVELS["dry"]]] * 120),
        pa.array([[LEVELS["dry"]]] * 120, pa.list_(pa.string_view())),
        pl.Series(range(120), dtype=pl.Int128),
    ],
)
def test_types_that_cannot_be_passed_on_are_refused(curves, column):
    with pytest.raises(lagcut.InputError, match="has type"):
        lagcut.fit(*curves, covariates=column)


def test_an_unused_column_of_such_a_type_does_not_stop_a_prediction(series):
    fit = lagcut.fit_series(series, "flow", "rain", 12)
    lazy = pl.from_pandas(series).with_columns(tags=pl.lit([LEVELS["dry"]])).lazy()
    expected = fit.intercept + np.convolve(series["rain"], fit.slope(), "valid")
    np.testing.assert_allclose(fit.predict(lazy)[12:], expected)
