import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from matplotlib import pyplot
from scipy import stats

import lagcut

KINDS = ["slope", "cutoff", "cumulative", "tuning", "curves", "residuals"]
AWKWARD = r"<b>$\nosuch{$ & 5%"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def drawn(ax, role):
    return [artist for artist in ax.get_children() if artist.get_gid() == role]


def heights(boxes):
    return np.array([path.vertices[:, 1].max() for path in boxes.get_paths()])


def test_the_slope_plot_shows_the_fit(fitted):
    ax = fitted.plot(level=0.8)
    lines = {line.get_label(): line for line in ax.lines}
    t, slope = max((line.get_data() for line in ax.lines), key=lambda xy: len(xy[0]))
    np.testing.assert_allclose(slope, fitted.slope(t))
    assert lines[f"cutoff {fitted.cutoff:.4g}"].get_xdata()[0] == fitted.cutoff
    (span,) = ax.patches
    assert (span.get_x(), span.get_x() + span.get_width()) == pytest.approx(
        fitted.cutoff_interval(0.8)
    )
    edges = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert edges.max() == pytest.approx(fitted.band(t, 0.8)[1].max())


def test_a_series_slope_is_drawn_through_its_lags():
    x, noise = np.random.default_rng(1).normal(size=(2, 300))
    fit = lagcut.fit_series({"x": x, "y": 5 * np.roll(x, 2) + noise}, "y", "x", max_lag=10)
    t, _ = max((line.get_data() for line in fit.plot().lines), key=lambda xy: len(xy[0]))
    np.testing.assert_array_equal(t, np.arange(11))


@pytest.mark.parametrize("kind", KINDS)
def test_users_names_stay_plain_text(curves, kind):
    X, y, lags = curves
    fit = lagcut.fit({AWKWARD: X}, pd.Series(y, name=f"y {AWKWARD}"), lags, unit=AWKWARD)
    figure, ax = pyplot.subplots(figsize=(3, 2), dpi=40)
    assert fit.plot(kind, ax) is ax
    figure.canvas.draw()  # as mathematics, the names would not parse
    assert AWKWARD in ax.get_xlabel() + ax.get_ylabel() + ax.get_title()


@pytest.mark.parametrize("method", ["average", "spline", "truncate_a", "truncate_b"])
def test_other_methods_plot_their_slope(curves, method):
    fit = lagcut.fit(*curves, method=method)
    t, slope = max((line.get_data() for line in fit.plot().lines), key=lambda xy: len(xy[0]))
    np.testing.assert_allclose(slope, fit.slope(t))


def test_a_model_without_rows_takes_them_as_arguments(curves, fitted):
    X, y, _ = curves
    bare = pickle.loads(pickle.dumps(fitted))
    with pytest.raises(lagcut.InputError, match="pass data"):
        bare.plot("curves")
    with pytest.raises(lagcut.InputError, match="pass y"):
        bare.plot("residuals", data=X)
    assert not pyplot.get_fignums()
    points = bare.plot("residuals", data=X, y=y).collections[0].get_offsets()
    np.testing.assert_allclose(points, np.c_[fitted.fitted_values, fitted.residuals])
    shown = bare.plot("curves", data=X).lines[0].get_ydata().reshape(100, -1)
    np.testing.assert_array_equal(shown[:, :-1], X[:100])


def test_several_series_get_a_panel_each(series):
    fit = lagcut.fit_series(series, "flow", ["rain", "temp"], 12, time="date")
    rain, temp = fit.plot()
    assert "rain on flow" in rain.get_ylabel()
    assert "temp on flow" in temp.get_ylabel()
    assert "day" in temp.get_xlabel()
    np.testing.assert_array_equal(fit["temp"].plot("curves").lines[0].get_ydata(), series["temp"])
    with pytest.raises(lagcut.InputError, match="one axes for each"):
        fit.plot(ax=rain)


def test_ratios_are_the_exponential(curves):
    X, y, lags = curves
    fit = lagcut.fit(X, np.random.default_rng(0).poisson(np.exp(2 + 3 * y)), lags, family="poisson")
    ax = fit.plot("cumulative", ratio=True)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), np.exp(fit.cumulative().estimate))
    assert "rate ratio" in ax.get_ylabel()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "slop"}, '"slope", "cutoff"'),
        ({"ratio": True}, "gaussian"),
        ({"color": "r"}, "color"),
    ],
)
def test_bad_options_are_refused(fitted, options, message):
    with pytest.raises(lagcut.InputError, match=message):
        fitted.plot(**options)


def test_a_notebook_gets_escaped_text(curves):
    X, y, lags = curves
    fit = lagcut.fit({AWKWARD: X}, y, lags)
    for shown in (fit, fit.summary(), fit.table("slope")):
        page = shown._repr_html_()
        assert "&lt;b&gt;" in page
        assert "<b>" not in page


def test_a_series_named_like_another_column_shows_its_own_values(series):
    fit = lagcut.fit_series(series, "flow", {"temp": "rain"}, 12, covariates=["temp"])
    np.testing.assert_array_equal(fit.plot("curves").lines[0].get_ydata(), series["rain"])


@pytest.mark.parametrize("named", [True, False])
def test_new_curves_are_drawn_at_their_own_lags(curves, named):
    X, y, lags = curves
    frame = pd.DataFrame(X, columns=lags)
    fit = lagcut.fit({"a": frame if named else X}, y, lags)
    line = fit.plot("curves", data={"a": frame.iloc[:, ::-1]}).lines[0]
    np.testing.assert_array_equal(line.get_xydata()[: len(lags)], np.c_[lags, X[0]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "cutoff", "band": "bootstrap"}, "band applies"),
        ({"kind": "residuals", "level": 0.5}, "level applies"),
        ({"ax": "left"}, "matplotlib axes"),
        ({"kind": "residuals", "data": np.ones((2, 21)), "y": ["a", "b"]}, "y must hold numbers"),
    ],
)
def test_arguments_that_cannot_be_used_are_refused(fitted, options, message):
    with pytest.raises(lagcut.InputError, match=message):
        fitted.plot(**options)


def test_curves_that_are_all_missing_leave_an_empty_plot(curves):
    X, y, lags = curves
    rows = pa.array([None] * 100 + X.tolist())
    fit = lagcut.fit(rows, np.r_[np.zeros(100), y], lags, missing="drop")
    assert np.isnan(drawn(fit.plot("curves"), "data")[0].get_ydata()).all()


def test_a_window_that_is_too_short_is_shown_as_such(series):
    fit = lagcut.fit_series(series, "flow", "rain", 3)
    assert fit.warnings
    for shown in (repr(fit), repr(fit["rain"])):
        assert "interval beyond 3" in shown
        assert all(message in shown for message in fit.warnings)
    ax = fit.plot("cutoff")
    assert "95% interval beyond 3" in ax.get_legend_handles_labels()[1]
    assert drawn(ax, "no_cutoff")[0].get_paths()[0].vertices[:, 0].min() > 3
    assert f"no\ncutoff\n{fit.p_beyond:.2f}" in [text.get_text() for text in ax.texts]


def test_the_odets_cutoff_and_its_bar_for_no_cutoff_can_both_be_read(shared):
    fit = lagcut.fit_series(shared("odet.csv"), "flow", "rain", 150, time="date")
    ax = fit.plot("cutoff")
    cells, bar = (heights(drawn(ax, role)[0]) for role in ("estimate", "no_cutoff"))
    assert cells.sum() == pytest.approx(fit.p_effect - fit.p_beyond)
    assert fit.p_beyond > 10 * cells.max()
    assert 0.3 * ax.get_ylim()[1] < cells.max() < bar[0] < ax.get_ylim()[1]
    assert f"no\ncutoff\n{fit.p_beyond:.2f}" in [text.get_text() for text in ax.texts]


def test_the_plot_of_chicagos_temperature_shows_its_extremes(shared):
    data = shared("chicago.csv")
    options = {"time": "date", "family": "quasipoisson", "nonlinear": True, "trend": 98}
    fit = lagcut.fit_series(data, "death", "temp", 10, **options)
    lines = drawn(fit.plot("cumulative"), "estimate")
    shown = [float(line.get_label().split()[1]) for line in lines]
    np.testing.assert_allclose(shown, np.percentile(data["temp"], [1, 10, 90, 99]), atol=0.3)
    assert lines[3].get_ydata()[-1] > lines[2].get_ydata()[-1]  # warmth protects, and heat does not
    assert fit.total_effect().estimate == pytest.approx(lines[2].get_ydata()[-1])


def test_a_second_fit_widens_the_axes_of_the_first(curves, fitted):
    X, y, lags = curves
    ax = lagcut.fit(X, 10 * y, lags).plot()
    top = ax.get_ylim()[1]
    assert fitted.plot(ax=ax).get_ylim()[1] >= top


def test_zoned_times_are_drawn_in_their_zone():
    x, y = np.random.default_rng(0).normal(size=(2, 96))
    hours = pd.date_range("2024-06-01 06:00", periods=96, freq="5min", tz="Asia/Tokyo")
    for time in (hours, [at.isoformat() for at in hours]):
        frame = pd.DataFrame({"at": time, "x": x, "y": x + y})
        ax = lagcut.fit_series(frame, "y", "x", 3, time="at").plot("curves")
        labels = [label.get_text() for label in ax.get_xticklabels()]
        assert (labels[0], labels[-1]) == ("06:00", "14:00")


@pytest.mark.parametrize(
    "hold",
    [
        lambda d: d,
        lambda d: d.assign(day=d["day"].astype(str)),
        lambda d: d.assign(day=d["day"].astype(str).astype("category")),
        lambda d: pa.table(d).cast(pa.table(d).schema.set(0, pa.field("day", pa.date32()))),
    ],
)
def test_a_series_is_drawn_whole_and_by_date(hold):
    x, y = np.random.default_rng(0).normal(size=(2, 6000))
    days = pd.date_range("2000", periods=6000)
    frame = pd.DataFrame({"day": days, "x": x, "y": x + y})[::-1].reset_index(drop=True)
    ax = lagcut.fit_series(hold(frame), "y", "x", 3, time="day").plot("curves")
    assert ax.get_xlabel() == "day"
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), days)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), x)


def test_a_long_panel_keeps_its_extremes_and_its_breaks():
    x, y = np.random.default_rng(0).normal(size=(2, 100_001))
    fit = lagcut.fit_series({"x": x, "y": x + y}, "y", "x", 3, group=np.arange(len(x)) % 3)
    steps, drawn = fit.plot("curves").lines[0].get_data()
    assert (np.nanmin(drawn), np.nanmax(drawn), np.isnan(drawn).sum()) == (x.min(), x.max(), 2)
    assert steps.max() == pytest.approx(len(x) / 3, abs=10)


@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_counts_show_deviance_residuals(curves, family):
    X, y, lags = curves
    rng, trials = np.random.default_rng(0), np.arange(120) % 3 + 2
    if family == "poisson":
        counts = rng.poisson(np.exp(3 * y))
        fit = lagcut.fit(X, counts, lags, family=family)
        full, own = (stats.poisson.logpmf(counts, mean) for mean in (counts, fit.fitted_values))
    else:
        counts = rng.binomial(trials, 1 / (1 + np.exp(-9 * y)))
        fit = lagcut.fit(X, counts / trials, lags, family=family, weights=trials)
        shares = (counts / trials, fit.fitted_values)
        full, own = (stats.binom.logpmf(counts, trials, share) for share in shares)
    ax = fit.plot("residuals")
    assert ax.get_ylabel() == "deviance residual"
    expected = np.sign(fit.residuals) * np.sqrt(2 * (full - own))
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 1], expected, atol=1e-7)
    assert "on log " in fit.plot().get_ylabel()
