package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
)

// deviate turns the F statistic of a fall in the residuals' square into a standard
// normal deviate, by Paulson's approximation.
func deviate(gain, added, noise, freedom float64) float64 {
	if added < 1 || freedom < leastFreedom/2 || !(gain > 0) {
		return math.Inf(-1)
	}
	a, b, root := 2/(9*added), 2/(9*freedom), math.Cbrt(gain/added/noise)
	return ((1-b)*root - (1 - a)) / math.Sqrt(a+b*root*root)
}

// over returns the evidence for a fit against a smaller one, as a normal deviate.
func (f *fit) over(smaller *fit) float64 { return f.discounted(smaller, 1) }

func (f *fit) discounted(smaller *fit, inflation float64) float64 {
	return deviate((smaller.square-f.square)/inflation, smaller.freedom-f.freedom, f.noise(), f.freedom)
}

// beats reports whether that evidence passes a limit, even if the noise has unequal
// variances or a correlation that the fit ignores.
func (f *fit) beats(smaller *fit, limit float64) bool {
	if !(f.over(smaller) > limit) {
		return false
	}
	before, after := smaller.residuals(), f.residuals()
	added := slices.Clone(before)
	kernel.Axpy(-1, after, added)
	inflation := max(f.of.unevenness(added, before), 1)
	if f.of.serial {
		inflation *= max(persistence(added, after), 1)
	}
	return f.discounted(smaller, inflation) > limit
}

// unevenness returns the factor by which unequal variances raise that of a column's
// product with the residuals.
func (r *regression) unevenness(values, residuals []float64) float64 {
	sum, rows := 0.0, 0.0
	for row, v := range values {
		count := 1.0
		if r.counts != nil {
			count = r.counts[row]
		}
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
