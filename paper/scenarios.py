"""The paper's simulation design."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import lagcut
from paper.replication import QUIET, Floats, Measures, cutoff_measures, replicate

CUTOFF = 0.5
NUMERALS = {1: "I", 2: "II", 3: "III"}
ENDINGS = {1: "a jump", 2: "a kink", 3: "a smooth ending"}
MIDPOINTS = (np.arange(500, dtype=np.float64) + 0.5) / 500


@dataclass(frozen=True)
class Cell:
    """A scenario at a sample size."""

    scenario: int
    n: int

    def __str__(self) -> str:
        """Name the cell as the paper's tables do."""
        return f"{NUMERALS[self.scenario]}, {self.n}"

    @property
    def title(self) -> str:
        """The scenario, for a plot."""
        return f"Scenario {NUMERALS[self.scenario]}: {ENDINGS[self.scenario]}"

    def slope(self, t: Floats) -> Floats:
        """Return the true slope."""
        shapes = {1: np.ones_like(t), 2: np.sin(2 * np.pi * t), 3: np.cos(2 * np.pi * t) + 1}
        return np.where(t < CUTOFF, shapes[self.scenario], 0.0)

    def fit(self, seed: int, options: dict[str, Any]) -> lagcut.Fit:
        """Draw and fit one replicate. A `quadrature` among the options also makes the signal."""
        rule = options.get("quadrature", "exact")
        x, y, lags = lagcut.simulate(self.scenario, self.n, seed, quadrature=rule, **QUIET)
        return lagcut.fit(x, y, lags, **options, **QUIET)

    def study(self, replicates: int, options: dict[str, Any]) -> Measures:
        """Return each replicate's cutoff measures, slope and integrated squared error."""

        def measure(seed: int) -> dict[str, Any]:
            fit = self.fit(seed, options)
            slope = fit.slope(MIDPOINTS)
            error = np.mean((slope - self.slope(MIDPOINTS)) ** 2)
            return {**cutoff_measures(fit, CUTOFF), "slope": slope, "ise": error}

        return replicate(f"{self}, {options.get('method', 'bridge')}", replicates, measure)

    def grids(self) -> dict[str, Any]:
        """Return the values of kappa and lambda that the authors chose for this cell."""
        smoothing = [1e-8, 1e-7] if self == Cell(1, 100) else [1e-9, 1e-8, 1e-7]
        ends = {Cell(1, 100): (-35, -28), Cell(3, 100): (-38, -30)}.get(self, (-38, -28))
        tau = np.exp(np.linspace(*ends, 20))
        return {"smoothing": smoothing, "shrinkage": 2 * np.sqrt(tau) * (self.n + 103) / self.n}


CELLS = [Cell(scenario, n) for scenario in NUMERALS for n in (100, 500)]
