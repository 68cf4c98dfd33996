"""Each way to install the Python package."""

import re
import sys
import venv

import pytest


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """One virtual environment for all, so that NumPy is installed once."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    return folder


@pytest.mark.parametrize(
    ("source", "has_go"),
    [("*.whl", False), ("lagcut-[0-9]*.tar.gz", True), ("git", True), ("git", False)],
    ids=["wheel without Go", "source archive", "git", "git without Go"],
)
def test_installs_and_fits(user, environment, source, has_go):
    python = environment / "bin" / "python"
    if not has_go:
        user.environment["PATH"] = user.path_without_go()
        user.environment.pop("GOROOT", None)
        assert user.attempt("sh", "-c", "command -v go").returncode != 0
    target = f"git+{user.root.as_uri()}" if source == "git" else user.archive(source)

    user.run(python, "-m", "pip", "uninstall", "--yes", "lagcut")
    assert user.attempt(python, "-c", "import lagcut").returncode != 0
    # pip's cache would answer with a wheel built earlier from the same commit.
    user.run(python, "-m", "pip", "install", "--no-cache-dir", target)

    user.fit_truck(python, user.root / "examples" / "truck.py")
    (library,) = environment.glob("lib/*/site-packages/lagcut/liblagcut.so")
    user.check_exports(library)


def test_auditwheel_confirms_the_tag(user):
    wheel = user.archive("*.whl")
    tag = re.fullmatch(r"lagcut-[^-]+-py3-none-(manylinux_2_17_\w+)\.whl", wheel.name)
    assert tag, wheel.name
    report = " ".join(user.run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    assert f'consistent with the following platform tag: "{tag[1]}"' in report
