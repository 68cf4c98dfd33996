"""A user's machine: a folder outside the checkout, and none of the checkout's settings."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class User:
    """Runs commands in an empty folder."""

    root = ROOT

    def __init__(self, home, truck):
        self.home, self.truck = home, truck
        self.environment = dict(os.environ)
        for name in ("LAGCUT_LIBRARY", "PYTHONPATH", "MAKEFLAGS", "MAKELEVEL", "GOFLAGS"):
            self.environment.pop(name, None)
        for name in ("PATH", "R_LIBS"):
            folders = self.environment.get(name, "").split(os.pathsep)
            outside = (folder for folder in folders if ROOT not in Path(folder).parents)
            self.environment[name] = os.pathsep.join(outside)

    def attempt(self, *command, **variables):
        return subprocess.run(
            list(map(str, command)),
            cwd=self.home,
            env=self.environment | {name: str(value) for name, value in variables.items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )

    def run(self, *command, **variables):
        result = self.attempt(*command, **variables)
        assert result.returncode == 0, result.stdout
        return result.stdout

    def archive(self, pattern):
        found = list((ROOT / "dist").glob(pattern))
        assert len(found) == 1, f"dist/{pattern} matches {found}; run `make dist`"
        return found[0]

    def path_without_go(self):
        """Return a PATH with every program but Go's."""
        folder = self.home / "without-go"
        folder.mkdir(exist_ok=True)
        folders = []
        for entry in map(Path, self.environment["PATH"].split(os.pathsep)):
            if not (entry / "go").exists():
                folders.append(entry)
                continue
            folders.append(folder)
            for program in entry.iterdir():
                if program.name != "go" and not (folder / program.name).is_symlink():
                    (folder / program.name).symlink_to(program)
        return os.pathsep.join(map(str, folders))

    def fit_truck(self, *command, **variables):
        """Check a truck example against the published cutoff of 20 s."""
        output = self.run(*command, self.truck, **variables)
        line = re.search(r"cutoff ([\d.]+) s, 95% interval ([\d.]+) to ([\d.]+) s", output)
        assert line, output
        cutoff, lower, upper = map(float, line.groups())
        assert 15 <= cutoff <= 30
        assert lower <= 20 <= upper

    def check_exports(self, library):
        lines = self.run("nm", "-D", "--defined-only", library).splitlines()
        symbols = [line.split()[-1] for line in lines]
        assert "lagcut_fit" in symbols
        assert [symbol for symbol in symbols if not symbol.startswith("lagcut_")] == []


@pytest.fixture
def user(tmp_path, shared_file):
    return User(tmp_path, shared_file("truck.csv"))
