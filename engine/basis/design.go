package basis

import (
	"sort"

	"lagcut/engine/internal/kernel"
)

// Design takes a curve's values at its lags to its integrals against each
// basis function: a row of the paper's U. Integral k is the inner product of
// Weights[k] with the values from position From[k] on.
type Design struct {
	Lags    int
	From    []int
	Weights [][]float64
}

// Ascending returns the positions of lags in increasing order, and the lags
// in that order.
func Ascending(lags []float64) (order []int, sorted []float64) {
	order, sorted = make([]int, len(lags)), make([]float64, len(lags))
	for i := range order {
		order[i] = i
	}
	if !sort.Float64sAreSorted(lags) {
		sort.SliceStable(order, func(a, b int) bool { return lags[order[a]] < lags[order[b]] })
	}
	for i, at := range order {
		sorted[i] = lags[at]
	}
	return order, sorted
}

// Design returns the integrals by a rule over distinct lags in any order.
func (s Spline) Design(lags []float64, rule Rule) *Design {
	order, sorted := Ascending(lags)
	size, width := s.Size(), s.Degree+1
	d := &Design{Lags: len(lags), From: make([]int, size), Weights: make([][]float64, size)}
	end := make([]int, size)
	first, values := make([]int, len(lags)), make([]float64, len(lags)*width)
	for i, weight := range rule.Weights(sorted) {
		at := order[i]
		row := values[at*width : (at+1)*width]
		first[at] = s.At(sorted[i], 0, row)
		for j := range row {
			row[j] *= weight
			k := first[at] + j
			if end[k] == 0 || at < d.From[k] {
				d.From[k] = at
			}
			end[k] = max(end[k], at+1)
		}
	}
	for k := range size {
		d.Weights[k] = make([]float64, end[k]-d.From[k])
	}
	for at := range lags {
		for j := range width {
			k := first[at] + j
			d.Weights[k][at-d.From[k]] = values[at*width+j]
		}
	}
	return d
}

// Size returns the number of integrals.
func (d *Design) Size() int { return len(d.From) }

// Apply sets the start of dst to the integrals of a curve.
func (d *Design) Apply(dst, curve []float64) {
	for k, weights := range d.Weights {
		dst[k] = kernel.Dot(weights, curve[d.From[k]:])
	}
}

// Effects is the transpose of Apply. It returns what a unit rise at each lag
// adds to the response under the given coefficients.
func (d *Design) Effects(coefficients []float64) []float64 {
	effects := make([]float64, d.Lags)
	for k, weights := range d.Weights {
		kernel.Axpy(coefficients[k], weights, effects[d.From[k]:])
	}
	return effects
}
