"""Every public Python name and parameter of a release stays.

Run as a program, this prints the present interface, as a new release's python.txt.
"""

import inspect
from inspect import Parameter
from pathlib import Path

import pytest

import lagcut
import lagcut.sklearn

RELEASED = sorted(
    {
        line
        for path in Path(__file__).parent.glob("interface/*/python.txt")
        for line in path.read_text().splitlines()
    }
)
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
PROTOCOLS = {
    f"__{name}__"
    for name in ("add", "arrow_c_stream", "bytes", "contains", "getitem", "iter", "len", "radd")
} | {"_repr_html_"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def is_own(value):
    return getattr(value, "__module__", "").partition(".")[0] == "lagcut"


def class_lines(name, kind):
    yield f"{name} class"
    for base in kind.__mro__[1:-1]:
        if base.__module__ == "builtins" or base.__name__ in lagcut.__all__:
            yield f"{name} subclass {base.__name__}"
    if hasattr(kind, "_fields"):
        yield f"{name} fields {', '.join(kind._fields)}"
    elif is_own(kind.__init__) and not issubclass(kind, lagcut.CurveFit):  # users never build a fit
        yield f"{name} function {signature(kind)}"
    for member, value in inspect.getmembers(kind):
        if member.startswith("_") and member not in PROTOCOLS:
            continue
        if isinstance(value, property) and is_own(value.fget):
            yield f"{name}.{member} attribute"
        elif inspect.isfunction(value) and is_own(value):
            yield f"{name}.{member} function {signature(value)}"


def lines():
    yield "lagcut.__version__ attribute"
    for module in (lagcut, lagcut.sklearn):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield f"{path} exported"
            if inspect.isclass(value):
                yield from class_lines(path, value)
            else:
                yield f"{path} function {signature(value)}"


def find(path):
    value = lagcut
    for name in path.split(".")[1:]:
        value = getattr(value, name)
    return value


def check_calls(was, now):
    """Assert that a call which suited one signature means the same to another."""
    old, new = list(was.parameters.values()), list(now.parameters.values())
    for position, before in enumerate(old):
        if before.kind in VARIADIC:
            assert before.kind in [p.kind for p in new], f"{before} is gone"
            continue
        assert before.name in now.parameters, f"{before.name} is gone"
        after = now.parameters[before.name]
        assert after.kind in (before.kind, Parameter.POSITIONAL_OR_KEYWORD), f"{after} changed kind"
        if before.kind in POSITIONAL:
            assert new.index(after) == position, f"{before.name} has moved"
        if before.default is not before.empty:
            assert after.default == before.default, f"{before.name} has another default"
    for added in new:
        if added.name not in was.parameters and added.kind not in VARIADIC:
            assert added.default is not added.empty, f"{added.name} is new and has no default"


def test_a_release_is_listed():
    assert RELEASED


@pytest.mark.parametrize("line", RELEASED)
def test_a_released_name_stays(line):
    path, kind, detail = f"{line} ".split(" ", 2)
    value, detail = find(path), detail.strip()
    match kind:
        case "exported":
            module, _, name = path.rpartition(".")
            assert name in find(module).__all__
        case "class":
            assert inspect.isclass(value)
        case "subclass":
            assert detail in [base.__name__ for base in value.__mro__]
        case "fields":  # programs unpack these tuples, so they cannot grow
            assert ", ".join(value._fields) == detail
        case "attribute":
            assert not callable(value)
        case "function":
            check_calls(signature(eval(f"lambda {detail[1:-1]}: None")), signature(value))
        case _:
            pytest.fail(f"{kind} is not a kind of line")


if __name__ == "__main__":
    print(*lines(), sep="\n")
