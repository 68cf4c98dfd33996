package posterior

// Distribution is the distribution of the cutoff over M + 2 cells: no effect,
// then (t_{j−1}, t_j] for j = 1 … M, then no cutoff within the window.
type Distribution struct {
	Knots       []float64
	Probability []float64
}

// Effect returns the probability of any effect.
func (d Distribution) Effect() float64 { return 1 - d.Probability[0] }

// Beyond returns the probability that the effect outlasts the window.
func (d Distribution) Beyond() float64 { return d.Probability[len(d.Knots)] }

// Cell returns the cell that holds a quantile.
func (d Distribution) Cell(probability float64) int {
	for cell, mass := range d.Probability {
		if probability -= mass; probability <= 0 && mass > 0 {
			return cell
		}
	}
	return len(d.Knots)
}

// Cutoff returns the right edge of a cell: where there is no effect, 0 or the farthest lead.
func (d Distribution) Cutoff(cell int) float64 {
	if cell == 0 {
		return min(0, d.Knots[0])
	}
	return d.Knots[min(cell, len(d.Knots)-1)]
}

// Median returns the median cutoff.
func (d Distribution) Median() float64 { return d.Cutoff(d.Cell(0.5)) }

// Interval runs from the left edge of the lower quantile's cell to the right
// edge of the upper quantile's.
func (d Distribution) Interval(level float64) (lower, upper float64) {
	lower = d.Cutoff(0)
	if cell := d.Cell((1 - level) / 2); cell > 0 {
		lower = d.Knots[cell-1]
	}
	return lower, d.Cutoff(d.Cell((1 + level) / 2))
}
