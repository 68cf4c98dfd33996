package bridge

import (
	"math"

	"lagcut/engine/posterior"
)

// contenders returns the κ of the problem's own ladder at which the spline's
// BIC could be least.
func contenders(p *posterior.Problem, ladder []posterior.Spline) []float64 {
	low, ceiling := make([]float64, len(ladder)), math.Inf(1)
	for i, s := range ladder {
		var high float64
		if low[i], high = dfBounds(float64(len(p.Cross)), ladder, i); high <= mostDF(p) && p.BIC(s.Residual, high) < ceiling {
			ceiling = p.BIC(s.Residual, high)
		}
	}
	var open []float64
	for i, s := range ladder {
		if low[i] <= mostDF(p) && !(p.BIC(s.Residual, low[i]) > ceiling) {
			open = append(open, s.Smoothing)
		}
	}
	if open == nil {
		return []float64{ladder[len(ladder)-1].Smoothing}
	}
	return open
}

// dfBounds brackets the spline's df at rung i of the ladder. log|G + κV| is convex
// in log κ with slope K − df, so its secants, which the posterior has for free,
// bound df on both sides.
func dfBounds(size float64, ladder []posterior.Spline, i int) (low, high float64) {
	secant := func(i int) float64 {
		if i < 0 || i+1 >= len(ladder) {
			return math.NaN()
		}
		return size - (ladder[i+1].LogDet-ladder[i].LogDet)/math.Log(ladder[i+1].Smoothing/ladder[i].Smoothing)
	}
	low, high = secant(i), secant(i-1)
	if centre := (7*(low+high) - secant(i-2) - secant(i+1)) / 12; !math.IsNaN(centre) {
		// The determinant is a product over eigenvalues. For any one of them, with rungs
		// half a decade apart, this five-point slope errs by under 6% of the secants' gap.
		margin := 0.06 * math.Abs(high-low)
		low, high = centre-margin, centre+margin
	}
	if math.IsNaN(low) {
		low = 0
	}
	if math.IsNaN(high) {
		high = size
	}
	const slack = 1e-3 // for rounding in the determinants
	return low - slack, high + slack
}
