package estimate

import (
	"context"
	"slices"

	"lagcut/engine/internal/solve"
)

func bySpline(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	all, err := s.FitSplines(ctx)
	if err != nil {
		return nil, err
	}
	e := newEstimate(s)
	for i, c := range s.Curves {
		e.Terms[i].Smoothing, e.Terms[i].Cutoff = all.Kept[i].Smoothing, slices.Max(c.Knots)
	}
	e.coefficients, e.DF = s.Split(all.System.Solve(s.Joint.Cross), all.Positions), all.System.DF(nil)
	e.prepare = shared(func(_ context.Context, cross []float64, _ float64) (replicate, error) {
		return replicate{coefficients: s.Split(all.System.Solve(s.Integrals(cross)), all.Positions)}, nil
	})
	return e, nil
}
