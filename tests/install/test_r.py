"""Each way to install the R package."""

import os

import pytest

TARBALL = "lagcut_*.tar.gz"
FROM_GIT = """remotes::install_git(
  commandArgs(TRUE), subdir = "bindings/r", git = "external", upgrade = "never"
)"""


@pytest.fixture
def library(user):
    """An empty R library, first on the user's search path."""
    folder = user.home / "library"
    folder.mkdir()
    user.environment["R_LIBS"] = os.pathsep.join([str(folder), user.environment["R_LIBS"]])
    return folder


@pytest.mark.parametrize("source", ["tarball", "git"])
def test_installs_and_fits(user, library, source):
    if source == "git":
        user.run("Rscript", "-e", " ".join(FROM_GIT.split()), user.root.as_uri())
    else:
        user.run("R", "CMD", "INSTALL", user.archive(TARBALL))
    (engine,) = library.glob("lagcut/**/lagcut-engine.so")
    user.check_exports(engine)
    user.fit_truck("Rscript", user.root / "examples" / "truck.R")


@pytest.mark.parametrize("found", ["none", "go1.19.8"])
def test_says_in_one_line_that_go_is_missing_or_old(user, library, found):
    path = user.path_without_go()
    if found != "none":
        old = user.home / "old" / "go"
        old.parent.mkdir()
        old.write_text(f"#!/bin/sh\necho go version {found} linux/amd64\n")
        old.chmod(0o755)
        path = os.pathsep.join([str(old.parent), path])
    result = user.attempt("R", "CMD", "INSTALL", user.archive(TARBALL), PATH=path)
    assert result.returncode != 0
    (line,) = (line for line in result.stdout.splitlines() if not line.startswith(("*", "ERROR")))
    assert "needs Go 1.24" in line
    assert found in line
    assert not (library / "lagcut").exists()


def test_check_finds_no_error_or_warning(user):
    # An empty repository keeps the check from asking CRAN about dependencies.
    (user.home / "src" / "contrib").mkdir(parents=True)
    (user.home / "src" / "contrib" / "PACKAGES").touch()
    profile = user.home / "profile.R"
    profile.write_text(f'options(repos = c(CRAN = "{user.home.as_uri()}"))\n')
    output = user.run(
        # `make test-r` runs the tests.
        *("R", "CMD", "check", "--no-manual", "--no-tests", user.archive(TARBALL)),
        R_PROFILE_USER=profile,
    )
    (status,) = (line for line in output.splitlines() if line.startswith("Status:"))
    assert "ERROR" not in status, output
    assert "WARNING" not in status, output
