"""The build of the C library does not depend on what lies around the checkout."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.mark.skipif(not shutil.which("go"), reason="needs Go")
def test_it_builds_under_a_workspace_and_a_repository_that_git_refuses(tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("scripts/library", "capi/lagcut.h"):
        (checkout / name).parent.mkdir(parents=True)
        shutil.copy(ROOT / name, checkout / name)
    (checkout / "capi/exports.map").write_text("{ local: *; };\n")
    (checkout / "capi/main.go").write_text('package main\n\nimport "C"\n\nfunc main() {}\n')
    (checkout / "go.mod").write_text("module small\n\ngo 1.24\n")
    (tmp_path / "go.work").write_text("go 1.24\n")
    (checkout / ".git").mkdir()  # git fails here, as it does in another user's checkout
    environment = {k: v for k, v in os.environ.items() if k not in ("GOFLAGS", "GOWORK")}
    command = [checkout / "scripts/library", "build", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
