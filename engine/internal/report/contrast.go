package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/posterior"
)

// contrastRow gives the effect of one history less that of another, on the scale of the link.
func contrastRow(ctx context.Context, s *model.Model, t *table, curve int, o *option.TableOptions) error {
	c := &s.Layout.Curves[curve]
	baseline := firstOf(o.Baseline, []float64{c.Reference(nil)})
	var weights [2][]float64
	var effects [2]float64
	for i, values := range [...][]float64{o.History, baseline} {
		if len(values) != 1 && len(values) != len(c.Lags) {
			return fault.Input("%s must be one number or one for each of the %d lags of %s, not %d", [...]string{"history", "baseline"}[i], len(c.Lags), c.Label(), len(values))
		}
		t.warning = cmp.Or(t.warning, model.Extrapolation(c, slices.Min(values)), model.Extrapolation(c, slices.Max(values)))
		if values = slices.Repeat(values, len(c.Lags)/len(values)); c.Series {
			slices.Reverse(values)
		}
		weights[i], effects[i] = model.History(s, curve, values)
	}
	kernel.Axpy(-1, weights[1], weights[0])
	v, effect := newView(s, curve, false), effects[0]-effects[1]
	fixed := func(float64) []float64 { return slices.Clone(weights[0]) }
	var own spread
	var err error
	switch {
	case s.Layout.Bending(curve):
		if v.draws, err = model.Draws(ctx, s, curve, timingDraws, uint64(s.Settings.Seed)); err == nil {
			own, err = v.spread(ctx, fixed, o)
		}
	case s.Settings.Method == plan.Spline:
		own, err = v.splineSpread(fixed, o.Level)
	default:
		var mixture *posterior.Mixture
		mixture, err = v.mixture(ctx)
		own = func(_, _ float64) (se, lower, upper float64) { return mixture.Band(weights[0], o.Level) }
	}
	if err != nil {
		return err
	}
	se, lower, upper := own(0, effect)
	t.text(c.Name).numbers(effect, se, lower, upper)
	return nil
}

// mostCells bounds the rows of a table that a request multiplies up.
const mostCells = 5_000_000

func drawRows(ctx context.Context, s *model.Model, t *table, curve int, o *option.TableOptions) error {
	c, count := &s.Layout.Curves[curve], cmp.Or(o.Count, 1000)
	lags := firstOf(o.T, c.Lags)
	if most := mostCells / max(len(lags), model.Start(s, len(s.Terms))/4); count > most {
		return fault.Input("count must be at most %d here, not %d; pass fewer draws or fewer values of t", most, count)
	}
	quick := *o
	quick.Kind = "none"
	f, err := newSurface(ctx, s, t, curve, &quick)
	if err != nil {
		return err
	}
	x, err := f.value(o)
	if err != nil {
		return err
	}
	draws, err := model.Draws(ctx, s, curve, count, uint64(o.Seed))
	if err != nil {
		return err
	}
	spline, collapse := s.Terms[curve].Problem.Basis, f.collapse(x)
	for i, b := range draws {
		for j, slope := range spline.Evaluate(collapse(b), lags, 0) {
			if !(lags[j] >= spline.Knots[0] && lags[j] <= spline.Knots[len(spline.Knots)-1]) {
				slope = math.NaN()
			}
			t.text(c.Name).numbers(float64(i+1), lags[j], slope)
		}
	}
	return nil
}
