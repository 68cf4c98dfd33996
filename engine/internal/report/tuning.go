package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/bridge"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/solve"
)

// tuningRows repeats the search, since a model keeps only its winner.
func tuningRows(ctx context.Context, s *model.Inference, t *table, curve int, _ *option.TableOptions) error {
	name, own := s.Layout.Curves[curve].Name, &s.Terms[curve]
	for _, c := range own.Path {
		t.text(name).numbers(own.Smoothing, own.Shrinkage, c.Cutoff, c.DF, c.BIC, c.Score).logical(c.Cutoff == own.Cutoff)
	}
	fits, err := search(ctx, s, curve)
	slices.SortStableFunc(fits, func(a, b bridge.Fit) int {
		return cmp.Or(cmp.Compare(a.Smoothing, b.Smoothing), cmp.Compare(a.Shrinkage, b.Shrinkage))
	})
	// Another machine may round differently, so the winner is found by its values.
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }
	chosen := slices.IndexFunc(fits, func(f bridge.Fit) bool { return near(f.Smoothing, own.Smoothing) && near(f.Shrinkage, own.Shrinkage) })
	for i, fit := range fits {
		cutoff := own.Distribution.Cutoff(bridge.Cell(fit.Coefficients, own.Basis.Intervals()))
		t.text(name).numbers(fit.Smoothing, fit.Shrinkage, cutoff, fit.DF, fit.BIC, fit.Score).logical(i == chosen)
	}
	return err
}

func search(ctx context.Context, s *model.Inference, curve int) ([]bridge.Fit, error) {
	if !s.Layout.Terms()[curve].Alone || s.Settings.Method != plan.Bridge && s.Settings.Method != plan.Spline {
		return nil, nil
	}
	post, err := model.Posterior(ctx, s.Model, curve)
	if err != nil {
		return nil, err
	}
	if s.Settings.Method == plan.Spline {
		fits, _, err := solve.TuneSpline(ctx, post, s.Settings.Curves[curve].Smoothing)
		return fits, err
	}
	tuning, err := bridge.Tune(ctx, post, s.Settings.ForBridge(curve), true)
	if err != nil {
		return nil, err
	}
	return tuning.Fits, nil
}
