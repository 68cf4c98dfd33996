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
	"lagcut/engine/truncate"
)

// tried is a fit of a search, and why the search took it, if it did.
type tried struct {
	bridge.Fit
	reason string
}

// tuningRows repeats the search, since a model keeps only its winner.
func tuningRows(ctx context.Context, s *model.Inference, t *table, curve int, _ *option.TableOptions) error {
	name, own := s.Layout.Curves[curve].Name, &s.Terms[curve]
	row := func(fit tried, cutoff float64, chosen bool) {
		t.text(name).numbers(fit.Smoothing, fit.Shrinkage, cutoff, fit.DF, fit.BIC, fit.Score).logical(chosen)
		t.text(fit.reason)
	}
	var path []bridge.Fit
	for _, c := range own.Path {
		path = append(path, bridge.Fit{Smoothing: own.Smoothing, Shrinkage: own.Shrinkage, DF: c.DF, BIC: c.BIC, Score: c.Score})
	}
	cut := slices.IndexFunc(own.Path, func(c truncate.Candidate) bool { return c.Cutoff == own.Cutoff })
	for i, fit := range explained(path, cut, "first minimum") {
		row(fit, own.Path[i].Cutoff, i == cut)
	}

	fits, err := search(ctx, s, curve)
	slices.SortStableFunc(fits, func(a, b tried) int {
		return cmp.Or(cmp.Compare(a.Smoothing, b.Smoothing), cmp.Compare(a.Shrinkage, b.Shrinkage))
	})
	// Another machine may round differently, so the winner is found by its values.
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }
	chosen := slices.IndexFunc(fits, func(f tried) bool { return near(f.Smoothing, own.Smoothing) && near(f.Shrinkage, own.Shrinkage) })
	for i, fit := range fits {
		if chosen < 0 { // without evidence of an effect, the fit is zero and took none of these
			fit.reason = ""
		}
		row(fit, own.Distribution.Cutoff(bridge.Cell(fit.Coefficients, own.Basis.Intervals())), i == chosen)
	}
	return err
}

// explained gives the winner its reason: the least score, or else the rule that overrode that.
func explained(fits []bridge.Fit, winner int, rule string) []tried {
	all := make([]tried, len(fits))
	for i, fit := range fits {
		if all[i].Fit = fit; i != winner {
			continue
		}
		if all[i].reason = "least score"; slices.ContainsFunc(fits, func(other bridge.Fit) bool { return other.Score < fit.Score }) {
			all[i].reason = rule
		}
	}
	return all
}

func search(ctx context.Context, s *model.Inference, curve int) ([]tried, error) {
	const fewDF, nearMedian = "df limit", "nearest cutoff"
	if s.Normal || !s.Layout.Terms()[curve].Alone || s.Settings.Method != plan.Bridge && s.Settings.Method != plan.Spline {
		return nil, nil
	}
	post, err := model.Posterior(ctx, s.Model, curve)
	if err != nil {
		return nil, err
	}
	if s.Settings.Method == plan.Spline {
		fits, best, err := solve.TuneSpline(ctx, post, s.Settings.Curves[curve].Smoothing)
		return explained(fits, best, fewDF), err
	}
	settings := s.Settings.ForBridge(curve)
	tuning, err := bridge.Tune(ctx, post, settings, true)
	switch {
	case err != nil:
		return nil, err
	case settings.ByBIC:
		return explained(tuning.Fits, tuning.Winner, fewDF), nil
	case tuning.Relaxation == nil:
		return explained(tuning.Fits, tuning.Winner, nearMedian), nil
	}
	// The relaxed fit comes last, and took no part in the choice of the winner.
	return append(explained(tuning.Fits[:tuning.Chosen], tuning.Winner, nearMedian), tried{tuning.Fits[tuning.Chosen], "relaxed"}), nil
}
