package estimate

import (
	"context"
	"math"

	"lagcut/engine/basis"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/solve"
	"lagcut/engine/truncate"
)

func byTruncation(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	r, sp := s.Regression, &s.Spaces[0]
	order, lags := basis.Ascending(sp.Grid)
	problem := truncate.Problem{
		Lags: lags, Cross: lists.Pick(r.Cross(), order), Variance: r.Square(), N: s.Joint.N, Freedom: s.Joint.Freedom,
		Rule: sp.Rule, Shrinkage: s.Settings.Curves[0].Shrinkage,
	}
	for _, i := range order {
		problem.Covariance = append(problem.Covariance, lists.Pick(r.Row(i), order)...)
	}
	method := truncate.MethodA
	if s.Settings.Method == plan.TruncateB {
		method = truncate.MethodB
	}
	result, err := method(ctx, problem, s.Run.Threads)
	if err != nil {
		return nil, err
	}
	e := newEstimate(s)
	e.coefficients, e.DF, e.Effects = [][]float64{result.Slope}, result.DF, make([]float64, len(order))
	for i, at := range order {
		e.Effects[at] = result.Weights[i]
	}
	t := &e.Terms[0]
	t.Basis, t.Cutoff, t.Truncated = basis.Spline{Degree: 1, Knots: lags}, result.Cutoff, true
	t.Smoothing, t.Shrinkage, t.Path = math.NaN(), result.Shrinkage, result.Path
	e.prepare = shared(func(_ context.Context, cross []float64, square float64) (replicate, error) {
		again := result.Refit(lists.Pick(cross, order), square)
		return replicate{[][]float64{again.Slope}, again.Cutoff}, nil
	})
	return e, nil
}
