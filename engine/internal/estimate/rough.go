package estimate

import (
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

// RoughVariances returns those of some combinations of all coefficients, over σ²/n, from one
// model in which each effect reaches the upper end of its interval. That is quick, and
// enough for a check. They are 0 where they cannot be found.
func (f *Estimate) RoughVariances(combinations ...[]float64) []float64 {
	kept, variances := make([]posterior.Kept, len(f.Curves)), make([]float64, len(combinations))
	for i, c := range f.Curves {
		if kept[i] = c.Kept(0.975); f.Settings.Method == plan.Spline {
			kept[i].Size, kept[i].Smoothing = len(c.Mean), f.Terms[i].Smoothing
		}
	}
	system, positions, err := f.Joint.System(kept)
	if err != nil || len(positions) == 0 {
		return variances
	}
	defer system.Release()
	for i, weights := range combinations {
		u := lists.Pick(weights, positions)
		system.Factor().Forward(u)
		variances[i] = kernel.Dot(u, u)
	}
	return variances
}

// RoughErrors returns the standard errors of the intercept and each key in that model, at
// unit noise variance. They are NaN where a key is not estimated.
func (f *Estimate) RoughErrors() []float64 {
	covariance, links := solve.Covariance(f.Solution)
	for i, row := range links {
		links[i] = f.Integrals(row)
	}
	errors := f.RoughVariances(links...)
	for i, fromCurves := range errors {
		given := covariance[i*(len(errors)+1)]
		if errors[i] = math.Sqrt(given + fromCurves/f.Joint.N); given == 0 {
			errors[i] = math.NaN()
		}
	}
	return errors
}
