package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/internal/kernel"
)

// Leftover looks for an effect that the posterior misses: an echo, or under one
// smoothness also a pure delay or a faint tail, can cost a model more than it earns.
// It tests the residuals against runs of coefficients, and returns the lags of the
// most significant. Under one smoothness it looks only past the interval of a probable
// effect. It finds a run by chance about once in a thousand fits.
func (p *Posterior) Leftover() (from, to float64, found bool) {
	s, size, first := p.problem, len(p.Mean), 0
	if p.Effect() >= 0.5 && s.Prior == nil {
		first = min(p.Cell(upperEnd)+1, size)
	}
	n := size - first
	pull := make([]float64, n)
	kernel.MulVec(pull, s.Gram[first*size:], size, p.Mean)
	kernel.Axpy(-1, s.Cross[first:], pull)

	best, start, end, tests := s.strongestRun(first, pull)
	if best == 0 || float64(tests)*2*(distuv.StudentsT{Sigma: 1, Nu: s.Freedom}).CDF(-math.Sqrt(best/p.Noise)) > 0.002 {
		return 0, 0, false
	}
	knot := func(k int) float64 { return p.Knots[max(0, min(k-s.shift(), len(p.Knots)-1))] }
	return knot(start), knot(end), true
}

// strongestRun tries every run of 1, 2, 4, … coefficients from first on, given their
// products with some residuals. It returns the most that a constant slope on a run
// explains of their mean square, that run's ends, and the number of runs.
func (p *Problem) strongestRun(first int, pull []float64) (best float64, start, end, tests int) {
	size, n := len(p.Cross), len(pull)
	// energy[i] is the sum of G over the run from i to k, built up as k grows.
	energy := make([]float64, n)
	for k := range n {
		row, border, sum := p.Gram[(first+k)*size+first:], 0.0, 0.0
		for i := k; i >= 0; i-- {
			border, sum = border+2*row[i], sum+pull[i]
			energy[i] += border - row[k]
			if length := k - i + 1; length&(length-1) == 0 && energy[i] > 1e-9*row[k] {
				if tests++; sum*sum > best*energy[i] {
					best, start, end = sum*sum/energy[i], first+i, first+k
				}
			}
		}
	}
	return best, start, end, tests
}
