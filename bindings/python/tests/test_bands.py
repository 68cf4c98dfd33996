import io
import sys

import numpy as np
import pytest

import lagcut
from lagcut._library import progress as _progress


@pytest.fixture(scope="module")
def resampled(curves):
    return lagcut.fit(*curves, bootstrap=100, seed=4)


@pytest.mark.parametrize("kind", ["posterior", "bootstrap"])
def test_bands_widen_with_the_level(resampled, kind):
    t = [0.1, 0.25, 0.4]
    (a, b), (c, d) = (resampled.band(t, level, kind) for level in (0.5, 0.99))
    assert np.all((c < a) & (a < b) & (b < d))


@pytest.mark.parametrize("kind", ["posterior", "bootstrap"])
def test_the_total_effect_is_the_end_of_the_running_sum(resampled, kind):
    total, running = resampled.total_effect(0.9, kind), resampled.cumulative(None, 0.9, kind)
    assert total == pytest.approx([values[-1] for values in running], rel=1e-6)
    assert total.lower < 1 / np.pi < total.upper  # the integral of sin(2 pi t) up to 0.5


def test_the_seed_fixes_the_bootstrap_at_any_thread_count(curves, resampled):
    def band(**options):
        return lagcut.fit(*curves, bootstrap=100, **options).band(kind="bootstrap")

    np.testing.assert_array_equal(band(seed=4, threads=1), resampled.band(kind="bootstrap"))
    assert not np.array_equal(band(seed=5), resampled.band(kind="bootstrap"))


def test_a_bootstrap_band_needs_replicates(fitted):
    with pytest.raises(lagcut.InputError, match="bootstrap"):
        fitted.band(kind="bootstrap")
    with pytest.raises(lagcut.InputError, match=r"level.*95"):
        fitted.band(level=95)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("screen", "progress", "patience", "shown"),
    [
        (io.StringIO, True, 60, True),
        (io.StringIO, None, 0, False),
        (Terminal, None, 0, True),
        (Terminal, None, 60, False),
        (Terminal, False, 0, False),
    ],
)
def test_the_bar_shows_when_asked_or_watched(
    curves, monkeypatch, screen, progress, patience, shown
):
    monkeypatch.setattr(sys, "stderr", screen())
    monkeypatch.setattr(_progress, "_PATIENCE_SECONDS", patience)
    lagcut.fit(*curves, bootstrap=20, progress=progress)
    assert ("lagcut" in sys.stderr.getvalue()) == shown
