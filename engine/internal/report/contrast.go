package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
)

// contrastRow gives the effect of one history less that of another, on the scale of the link.
func contrastRow(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	c := &s.Layout.Curves[curve]
	baseline := lists.FirstGiven(o.Baseline, []float64{c.Reference(nil)})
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
		weights[i], effects[i] = model.History(s.Model, curve)(values)
	}
	kernel.Axpy(-1, weights[1], weights[0])
	sizer, err := sizerFor(ctx, s, curve, o)
	if err != nil {
		return err
	}
	t.text(c.Name).size(sizer(weights[0], effects[0]-effects[1]))
	return nil
}

// mostCells bounds the rows of a table that a request multiplies up.
const mostCells = 5_000_000

func drawRows(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	c, count := &s.Layout.Curves[curve], cmp.Or(o.Count, 1000)
	lags := lists.FirstGiven(o.T, c.Lags)
	if most := mostCells / max(len(lags), model.Start(s.Model, len(s.Terms))/4); count > most {
		return fault.Input("count must be at most %d here, not %d; pass fewer draws or fewer values of t", most, count)
	}
	f := newSurface(s, t, curve, o)
	x, err := f.value(o)
	if err != nil {
		return err
	}
	draws, err := s.Draws(ctx, curve, count, uint64(o.Seed))
	if err != nil {
		return err
	}
	spline, slice := s.Terms[curve].Problem.Basis, f.slice(x)
	for i, b := range draws {
		for j, slope := range spline.Evaluate(slice.slope(b), lags, 0) {
			if !(lags[j] >= spline.Knots[0] && lags[j] <= spline.Knots[len(spline.Knots)-1]) {
				slope = math.NaN()
			}
			t.text(c.Name).numbers(float64(i+1), lags[j], slope)
		}
	}
	return nil
}
