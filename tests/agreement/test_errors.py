"""Bad input gets the same message in Python, R and C."""

import json

import numpy as np
import pandas as pd
import pytest

import lagcut


def unchanged(data):
    return data


def with_cell(row, column, value):
    def change(data):
        data = data.astype({column: object})
        data.loc[row, column] = value
        return data

    return change


def r_value(value):
    return f"c({json.dumps(value)[1:-1]})" if isinstance(value, list) else json.dumps(value)


# How to spoil the data, the options, and a part of the message.
CASES = {
    "too few lags": (unchanged, {"lags": list(range(20))}, "lags has 20 values"),
    "repeated lag": (unchanged, {"lags": [0, *range(20)]}, "repeated"),
    "missing curve value": (with_cell(16, "0.25", np.nan), {}, "row 17"),
    "missing response": (with_cell(4, "y", np.nan), {}, "row 5"),
    "infinite value": (with_cell(2, "0.5", np.inf), {}, "infinite"),
    "text": (with_cell(2, "y", "unknown"), {}, "unknown"),
    "constant response": (lambda data: data.assign(y=1.5), {}, "y must vary"),
    "constant curves": (lambda data: (data * 0 + 1).assign(y=data["y"]), {}, "X must vary"),
    "too few rows": (lambda data: data[:2], {}, "rows"),
    "unknown option": (unchanged, {"metod": "spline"}, "method"),
    "unknown value": (unchanged, {"method": "lasso"}, "lasso"),
    "out of range": (unchanged, {"gamma": 1.1}, "1.1"),
    "wrong type": (unchanged, {"intervals": "many"}, "many"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_message_is_the_same(name, data_file, in_r, in_c, tmp_path):
    spoil, options, cause = CASES[name]
    path, model = tmp_path / "bad.csv", tmp_path / "model"
    spoil(pd.read_csv(data_file("curves.csv"))).to_csv(path, index=False)

    data = pd.read_csv(path)
    with pytest.raises(lagcut.InputError, match=cause) as raised:
        lagcut.fit(data.drop(columns="y"), data["y"], **options)
    expected = {"error": str(raised.value)}

    arguments = "".join(f", {key} = {r_value(value)}" for key, value in options.items())
    assert in_r("fit", path, f"lagcut(data[-1], data$y{arguments})", model) == expected
    assert in_c("fit", path, json.dumps(options), model) == expected


def test_columns_of_different_lengths_get_the_same_message(data_file, in_r, tmp_path):
    """An Arrow batch cannot hold such columns, so C has no such case."""
    path = data_file("curves.csv")
    data = pd.read_csv(path).to_numpy()
    with pytest.raises(lagcut.InputError, match="119") as raised:
        lagcut.fit(data[:, 1:], data[1:, 0])
    report = in_r("fit", path, "lagcut(data[-1], data$y[-1])", tmp_path / "model")
    assert report == {"error": str(raised.value)}
