"""Every public C name of a release stays, with its type, value and layout.

Run as a program, this prints the present interface, as a new release's c.txt.
"""

import ctypes
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

HEADERS = Path(__file__).parents[2] / "capi"
LISTS = sorted(Path(__file__).parent.glob("interface/*/c.txt"))


def lines():
    """Names that end in an underscore are private, as is all of lagcut_node.h."""
    for header in sorted(set(HEADERS.glob("lagcut*.h")) - {HEADERS / "lagcut_node.h"}):
        yield f"header {header.name}"
        text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.S)
        for name, value in re.findall(r"^#define (\w+) *(.*)", text, re.M):
            yield f"constant {name} {value.strip()}" if value.strip() else f"macro {name}"
        for name, value in re.findall(r"^ +(LAGCUT_\w+) = (\d+)", text, re.M):
            yield f"constant {name} {value}"
        for name, body in re.findall(r"^struct (\w+) (\{.*?\});", text, re.M | re.S):
            yield f"struct {name} {' '.join(body.split())}"
        functions = r"^(LAGCUT_API|static inline) ([^(]*?(\w+)\([^;{]*\))"
        for kind, declaration, name in re.findall(functions, text, re.M):
            if not name.endswith("_"):
                kind = "symbol" if kind == "LAGCUT_API" else "inline"
                yield f"{kind} {name} {' '.join(declaration.split())}"


def entries(path):
    return [f"{line} ".split(" ", 2) for line in path.read_text().splitlines()]


def demand(condition, message):
    return f'_Static_assert({condition}, "{message}");'


def same_type(a, b):
    return f"__builtin_types_compatible_p(__typeof__({a}), __typeof__({b}))"


def struct_demands(name, body):
    """Callers allocate these structs, so one that grows breaks compiled programs."""
    now, was = f"struct {name}", f"struct Released{name}"
    yield f"{was} {body};"
    yield demand(f"sizeof({now}) == sizeof({was})", f"{name} has another size")
    for declaration in body.split(";")[:-1]:
        field = re.search(r"(\w+)(\)\(|\[|$)", declaration)[1]
        place = f"offsetof({now}, {field}) == offsetof({was}, {field})"
        yield demand(place, f"{name}.{field} has moved")
        typed = same_type(f"&(({now} *)0)->{field}", f"&(({was} *)0)->{field}")
        yield demand(typed, f"{name}.{field} has another type")


def demands(kind, name, detail):
    match kind:
        case "header":
            yield f"#include <{name}>"
        case "macro":
            yield f"#ifndef {name}\n#error {name} is gone\n#endif"
        case "constant":
            yield demand(f"{name} == {detail}", f"{name} has another value")
        case "struct":
            yield from struct_demands(name, detail)
        case "symbol" | "inline":
            yield detail.replace(f"{name}(", f"released_{name}(") + ";"
            yield demand(same_type(name, f"released_{name}"), f"{name} has another signature")
        case _:
            pytest.fail(f"{kind} is not a kind of line")


def test_a_release_is_listed():
    assert LISTS


@pytest.mark.parametrize("path", LISTS, ids=lambda path: path.parent.name)
def test_the_headers_declare_what_they_did(path):
    # The other headers come last, since lagcut.h alone has to declare everything.
    ordered = sorted(entries(path), key=lambda entry: entry[0] == "header")
    source = ["#include <lagcut.h>", *(line for entry in ordered for line in demands(*entry))]
    compiler = shlex.split(os.environ.get("CC", "cc"))
    command = [*compiler, "-std=c11", "-fsyntax-only", f"-I{HEADERS}", "-x", "c", "-"]
    done = subprocess.run(command, input="\n".join(source), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("path", LISTS, ids=lambda path: path.parent.name)
def test_the_library_exports_what_it_did(path):
    library = ctypes.CDLL(os.environ["LAGCUT_LIBRARY"])
    symbols = [name for kind, name, _ in entries(path) if kind == "symbol"]
    assert symbols
    assert [name for name in symbols if not hasattr(library, name)] == []


if __name__ == "__main__":
    print(*lines(), sep="\n")
