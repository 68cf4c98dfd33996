package regress

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
)

// LeastFreedom is what a fit needs to show anything.
const LeastFreedom = 12

// Deviate turns the F statistic of a fall in the residuals' square into a standard
// normal deviate, by Paulson's approximation.
func Deviate(gain, added, noise, freedom float64) float64 {
	if added < 1 || freedom < LeastFreedom/2 || !(gain > 0) {
		return math.Inf(-1)
	}
	a, b, root := 2/(9*added), 2/(9*freedom), math.Cbrt(gain/added/noise)
	return ((1-b)*root - (1 - a)) / math.Sqrt(a+b*root*root)
}

// Over returns the evidence for a fit against a smaller one, as a normal deviate.
func (f *Fit) Over(smaller *Fit) float64 { return f.Discounted(smaller, 1) }

// Discounted is Over, where the true variance of the gain is some times the assumed one.
func (f *Fit) Discounted(smaller *Fit, inflation float64) float64 {
	return Deviate((smaller.Square-f.Square)/inflation, smaller.Freedom-f.Freedom, f.Noise(), f.Freedom)
}

// Beats reports whether that evidence passes a limit, even if the noise has unequal
// variances or a correlation that the fit ignores.
func (f *Fit) Beats(smaller *Fit, limit float64) bool {
	if !(f.Over(smaller) > limit) {
		return false
	}
	before, after := smaller.Residuals(), f.Residuals()
	added := slices.Clone(before)
	kernel.Axpy(-1, after, added)
	inflation := max(f.of.Unevenness(added, before), 1)
	if f.of.Serial {
		inflation *= max(persistence(added, after), 1)
	}
	return f.Discounted(smaller, inflation) > limit
}

// Unevenness returns the factor by which unequal variances raise that of a column's
// product with the residuals.
func (r *Regression) Unevenness(values, residuals []float64) float64 {
	sum, rows := 0.0, 0.0
	for row, v := range values {
		count := r.count(row)
		sum, rows = sum+v*v*residuals[row]*residuals[row]/count, rows+count
	}
	return rows * sum / (kernel.Dot(values, values) * kernel.Dot(residuals, residuals))
}

// persistence returns the factor by which their autocorrelations raise it, by Bartlett's
// formula, as far as those of the residuals are positive.
func persistence(values, residuals []float64) float64 {
	const farthest = 50
	n, factor := len(values), 1.0
	scale := kernel.Dot(values, values) * kernel.Dot(residuals, residuals)
	for h := 1; h <= min(farthest, n/4); h++ {
		own := kernel.Dot(residuals[h:], residuals)
		if own <= 0 {
			break
		}
		factor += 2 * own * kernel.Dot(values[h:], values) / scale
	}
	return factor
}
