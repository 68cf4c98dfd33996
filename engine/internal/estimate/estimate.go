// Package estimate is the fourth stage of a fit. From the posteriors it makes the bridge,
// the average, the spline or a truncation, and their bootstrap.
package estimate

import (
	"context"

	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/solve"
)

// Estimate is what a method makes of a solution.
type Estimate struct {
	*solve.Solution

	coefficients [][]float64
	Terms        []Term
	Effects      []float64 // of the features; from the coefficients if nil
	DF           float64
	Converged    bool

	// prepare returns a maker of functions that fit another response at the
	// same tuning values. Each such function serves one goroutine.
	prepare func(context.Context) (func() refit, error)
}

// refit takes the features' products with a response, and its mean square.
type refit func(ctx context.Context, cross []float64, square float64) (replicate, error)

type replicate struct {
	coefficients [][]float64
	cutoff       float64 // for the truncation methods
}

// Of applies the method of the settings.
func Of(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	if s.Known != nil {
		return &Estimate{Solution: s, Effects: s.EffectsOf(s.Known.Terms), DF: s.Known.DF, Converged: s.Settled}, nil
	}
	method := map[string]func(context.Context, *solve.Solution) (*Estimate, error){
		plan.Bridge: byBridge, plan.Average: byAverage, plan.Spline: bySpline, plan.TruncateA: byTruncation, plan.TruncateB: byTruncation,
	}[s.Settings.Method]
	if s.Overlaps() {
		method = jointly
	}
	e, err := method(ctx, s)
	if err != nil {
		return nil, err
	}
	if e.Effects == nil {
		e.Effects = s.EffectsOf(e.coefficients)
	}
	for i := range e.Terms {
		e.Terms[i].Coefficients = e.coefficients[i]
	}
	e.Converged = e.Converged && s.Settled
	return e, nil
}

func newEstimate(s *solve.Solution) *Estimate {
	e := &Estimate{Solution: s, Converged: true}
	for i, c := range s.Curves {
		e.coefficients = append(e.coefficients, make([]float64, len(c.Mean)))
		e.Terms = append(e.Terms, Term{Basis: c.Reduction.Problem.Basis, Smoothing: c.Smoothing, Problem: *c.Reduction.Problem, Distribution: s.Distribution(i), Onsets: c.Onsets})
	}
	return e
}

// shared prepares a refit that is safe for concurrent use.
func shared(r refit) func(context.Context) (func() refit, error) {
	return func(context.Context) (func() refit, error) { return func() refit { return r }, nil }
}
