"""The onset, peak and reach of effects whose shape is known."""

import pickle

import numpy as np
import pytest
from matplotlib import pyplot

import lagcut
from lagcut.sklearn import LagcutClassifier, LagcutRegressor

DELAYED = [0, 0, 0, 0, 0, 2, 4, 3, 1.5]  # its running shares are 0.19, 0.57, 0.86 and 1
FADING = 0.9 ** np.arange(200)


def respond(slope, n=2000):
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    return {"x": x, "y": np.convolve(x, slope)[:n] + noise}


def fit_of(slope, max_lag, n=2000, **options):
    return lagcut.fit_series(respond(slope, n), "y", "x", max_lag, **options)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_delayed_effect(sign):
    fit = fit_of(sign * np.array(DELAYED), 30)
    lower, upper = fit.onset_interval()
    assert lower <= fit.onset == 5 <= upper
    assert fit.peak() == (6, 6, 6)
    assert (fit.reach().estimate, fit.reach(0.7).estimate, fit.reach(0.4).estimate) == (8, 7, 6)


def test_the_table_holds_the_same_lags_as_the_methods(fitted):
    table = fitted.table("timing", level=0.6, share=0.5).to_pandas().set_index("quantity")
    rows = {name: tuple(row) for name, row in table[["estimate", "lower", "upper"]].iterrows()}
    assert rows == {
        "onset": (fitted.onset, *fitted.onset_interval(0.6)),
        "peak": fitted.peak(0.6),
        "reach": fitted.reach(0.5, 0.6),
        "cutoff": (fitted.cutoff, *fitted.cutoff_interval(0.6)),
    }
    narrow, wide = fitted.reach(level=0.5), fitted.reach(level=0.99)
    assert wide.lower < narrow.lower < narrow.upper < wide.upper


def test_each_of_several_series_has_its_own_timing():
    data = respond(DELAYED)
    data["z"] = np.random.default_rng(1).normal(size=2000)
    data["y"] += np.convolve(data["z"], [3, 1])[:2000]
    fit = pickle.loads(pickle.dumps(lagcut.fit_series(data, "y", ["x", "z"], 20)))
    assert [(fit[name].onset, fit[name].peak().estimate) for name in fit] == [(5, 6), (0, 0)]
    assert list(fit["z"].table("timing")["curve"]) == ["z"] * 4
    assert not hasattr(fit, "onset")
    for method in (fit.onset_interval, fit.reach, fit.peak):
        with pytest.raises(lagcut.InputError, match="several curves"):
            method()


def test_no_effect_has_no_timing():
    fit = fit_of([0], 20)
    assert np.isnan([fit.onset, *fit.onset_interval(), *fit.reach(), *fit.peak()]).all()


def test_one_smoothness_assumes_its_onset():
    fit = fit_of(DELAYED, 30, min_lag=2, profile="even")
    assert fit.onset == 2
    assert np.isnan(fit.onset_interval()).all()


@pytest.mark.parametrize("share", [0, -1, 90, np.nan])
def test_a_bad_share_is_refused(fitted, share):
    with pytest.raises(lagcut.InputError, match="share"):
        fitted.reach(share)


@pytest.mark.parametrize("estimator", [LagcutRegressor, LagcutClassifier])
@pytest.mark.parametrize(("profile", "assumed"), [(None, False), ("even", True)])
def test_an_estimator_keeps_its_profile(curves, estimator, profile, assumed):
    X, y, lags = curves
    model = pickle.loads(pickle.dumps(estimator(lags, profile=profile))).fit(X, y > 0)
    assert np.isnan(model.fit_.onset_interval()[0]) == assumed


def test_a_short_effect_in_a_years_window():
    fit = fit_of([0, 2, 3, 1], 365, n=5000)
    assert fit.slope(2) == pytest.approx(3, abs=0.05)
    assert len(fit.ar) == 0
    assert np.flatnonzero(fit.slope())[-1] == 3
    assert fit.cutoff == 4  # the first lag from which the effect is zero


def test_a_short_effect_in_a_window_of_thousands():
    fit = fit_of([0.5, 0.3, 0.1], 2000, n=20_000)
    assert np.flatnonzero(fit.slope())[-1] == 2
    assert fit.cutoff == 3


@pytest.mark.parametrize("steps", [2, 7, 15])
def test_unrelated_walks_with_sparse_responses_show_no_effect(steps):
    effects = 0
    for seed in range(20):
        x, y = np.random.default_rng(seed).normal(size=(2, 2000)).cumsum(axis=1)
        y[np.arange(2000) % steps > 0] = np.nan
        fit = lagcut.fit_series({"x": x, "y": y}, "y", "x", 30)
        assert len(fit.ar) > 0
        effects += fit.cutoff > 0
    assert effects <= 3  # at a rate of 5%, more come in under 2% of such trials


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_plot_marks_the_onset_peak_and_reach():
    ax = fit_of(DELAYED, 30).plot()
    points = [marks for marks in ax.collections if marks.get_gid() != "band"]
    marks = {point.get_label().split(" (")[0]: point.get_offsets()[0, 0] for point in points}
    assert {"onset 5": 5, "peak 6": 6, "90% reach 8": 8}.items() <= marks.items()
    assert legend(ax)[1].startswith("cutoff")


def test_the_plot_of_a_fading_effect_leads_with_its_reach():
    fit = fit_of(FADING, 25)
    ax = fit.plot()
    assert legend(ax)[1] == f"90% reach {fit.reach().estimate:g}"
    assert "no end" in ax.get_legend().get_title().get_text()
    (span,) = ax.patches
    assert (span.get_x(), span.get_x() + span.get_width()) == fit.reach()[1:]
