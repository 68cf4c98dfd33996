"""The program behind `make calibrate`. Needs Rscript with mgcv, and the public data."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MARKERS = "<!-- calibration -->", "<!-- /calibration -->"


def calibrate(*arguments):
    command = [sys.executable, "-m", "calibration", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture
def data():
    folder = Path(os.environ.get("LAGCUT_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no data sets in {folder}")
    return folder


def test_a_quick_run_replaces_the_table_and_keeps_the_page(data, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"before\n{MARKERS[0]}\nstale\n{MARKERS[1]}\nafter\n", encoding="utf-8")
    done = calibrate("--data", data, "--quick", "--page", page)
    assert done.returncode == 0, done.stderr
    expected = f"before\n{MARKERS[0]}\n\n{done.stdout}\n{MARKERS[1]}\nafter\n"
    assert page.read_text(encoding="utf-8") == expected

    rows = [line.strip("| ").split(" | ") for line in done.stdout.splitlines()]
    figures = {label: cells for label, _, *cells in rows}
    robust, plain, *_ = map(float, figures["Halves, root mean square z: lags 0 to 4"])
    assert robust < 2 < plain
    # Every method estimates the same total, in a run as in the whole record.
    ratios = [float(cell) for cell in figures["… 2 years' total ÷ whole record's"]]
    assert ratios == pytest.approx([1] * 4, abs=0.2)


def test_absent_data_are_named(tmp_path):
    (tmp_path / "odet.csv").touch()
    done = calibrate("--data", tmp_path)
    assert done.returncode == 2
    assert "lacks rivers.csv, chicago.csv" in done.stderr


def test_a_page_without_markers_is_refused_before_any_fit(data, tmp_path):
    (page := tmp_path / "page.md").write_text(MARKERS[0], encoding="utf-8")
    done = calibrate("--data", data, "--page", page)
    assert done.returncode == 2
    assert MARKERS[1] in done.stderr
    assert "Fitting" not in done.stderr


def test_the_results_page_has_the_markers():
    text = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    assert MARKERS[1] in text.partition(MARKERS[0])[2]
