"""The public data sets, which are not part of the project."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_file():
    """Return the path of a data set. Without it a test skips, or in CI fails."""
    folder = Path(os.environ.get("LAGCUT_DATA", Path(__file__).parents[2] / "shared" / "data"))

    def find(name):
        path = folder / name
        if not path.exists():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"{path} is absent; set LAGCUT_DATA to its folder")
        return path.resolve()

    return find
