"""The line that a repr gives to a curve."""

from lagcut._library.model import Model

_TAIL = 0.025


def describe(model: Model, curve: str) -> str:
    """Describe a curve. Its interval's ends stop at the window even where the effect may not."""
    cutoff, lower, upper = (model.number(name, curve) for name in ("cutoff", "lower", "upper"))
    unit, beyond = f" {model.text('unit', curve)}".rstrip(), model.number("p_beyond", curve)
    start = "" if beyond > 1 - _TAIL else f"{lower:.4g} to "
    interval = f"{start}{'beyond ' if beyond > _TAIL else ''}{upper:.4g}"
    shape = "nonlinear, " if model.bends(curve) else ""
    return f"{curve}: {shape}cutoff {cutoff:.4g}{unit} (95% interval {interval})"


def pooling(model: Model) -> str:
    """Say that the figures are those of an average, if they are."""
    count = len(model.texts("level"))
    return f", averaged over {count} level{'s' * (count > 1)} of {model.text('by')}" * (count > 0)
