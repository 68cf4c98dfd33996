"""Phrases that a fit's repr and its plots share."""

from lagcut._library.model import Model


def describe(model: Model, curve: str) -> str:
    """Describe a curve in one line."""
    cutoff, lower, upper = (model.number(name, curve) for name in ("cutoff", "lower", "upper"))
    unit = f" {model.text('unit', curve)}".rstrip()
    interval = cutoff_range(model, curve, lower, upper, 0.95)
    shape = "nonlinear, " if model.bends(curve) else ""
    return f"{curve}: {shape}cutoff {cutoff:.4g}{unit} (95% interval {interval})"


def cutoff_range(model: Model, curve: str, lower: float, upper: float, level: float) -> str:
    """Describe a cutoff's interval, whose ends stop at the window even where the effect may not."""
    beyond, tail = model.number("p_beyond", curve), (1 - level) / 2
    if beyond > 1 - tail:
        return f"beyond {upper:.4g}"
    if beyond > tail:
        return f"{lower:.4g} to beyond {upper:.4g}"
    return f"{lower:.4g} to {upper:.4g}"
