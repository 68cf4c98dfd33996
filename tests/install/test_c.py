"""Each way to install the C library, with a program built through pkg-config."""

import shlex

import pytest


@pytest.mark.parametrize("source", ["archive", "make install"])
def test_installs_and_fits(user, source):
    prefix = user.home / "my prefix"
    if source == "archive":
        prefix.mkdir()
        user.run("tar", "-xzf", user.archive("lagcut-c-*"), "-C", prefix, "--strip-components=1")
    else:
        user.run("make", "-C", user.root, "install", f"PREFIX={prefix}")
    user.environment["PKG_CONFIG_PATH"] = str(prefix / "lib" / "pkgconfig")

    version = user.run("pkg-config", "--modversion", "lagcut").strip()
    assert user.archive("*.whl").name.startswith(f"lagcut-{version}-")
    flags = shlex.split(user.run("pkg-config", "--cflags", "--libs", "lagcut"))
    user.run("cc", user.root / "examples" / "truck.c", *flags, "-o", "truck")
    user.fit_truck("./truck", LD_LIBRARY_PATH=prefix / "lib")
    user.check_exports(prefix / "lib" / "liblagcut.so")
