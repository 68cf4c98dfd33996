package engine

import (
	"context"
	"slices"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
)

// begin makes the first estimate. A round of weights costs far more with bends, so those start
// from the fit without, and end at once if a glance from there shows none.
func begin(ctx context.Context, data rows.Data) (*result, error) {
	const unlikely = 0.25
	l := data.Layout
	if l.Bends == nil || data.Settings.Family == family.Gaussian || data.Settings.OfLevel {
		return converge(ctx, data)
	}
	straight := *l
	straight.Bends = nil
	p, err := plan.New(data.Settings, &straight, data.Run)
	if err != nil {
		return nil, err
	}
	line, err := converge(ctx, data.Under(p))
	if err != nil {
		return nil, err
	}
	start := line.state.Predictor
	for _, term := range l.Terms()[len(l.Curves):] {
		start.Effects = slices.Concat(start.Effects, make([]float64, term.Transforms()*len(l.Curves[term.Curve].Lags)))
	}
	data.Working, data.Filter = &start, line.data.Filter
	totals, err := data.Sum(ctx, false)
	if err != nil {
		return nil, err
	}
	s, next, err := solve.Glance(ctx, data, &totals.Sums)
	bends := false
	for curve := 0; err == nil && curve < len(l.Curves); curve++ {
		if l.Bending(curve) {
			l.Curves[curve].Range.Probability, err = s.BendProbability(ctx, curve)
			bends = bends || l.Curves[curve].Range.Probability > unlikely
		}
	}
	if err != nil || !bends {
		limitBends(line.estimate)
		return line, err
	}
	data.Working, data.Filter = &next, nil
	return converge(ctx, data)
}

// straightenAgain judges the bends under errors that have become robust.
func straightenAgain(ctx context.Context, r *result) (*result, error) {
	if !r.data.Settings.Robust {
		return r, nil
	}
	return straighten(ctx, r)
}

// straighten fits again without the bends of any curve that probably has none.
func straighten(ctx context.Context, r *result) (*result, error) {
	dropped, err := dropIdleBends(ctx, r.estimate)
	if err != nil || !dropped {
		return r, err
	}
	p, err := plan.New(r.data.Settings, r.estimate.Layout, r.data.Run)
	if err != nil {
		return nil, err
	}
	straight, err := converge(ctx, r.data.Under(p))
	if err == nil {
		straight.unshared = r.unshared
		limitBends(straight.estimate)
	}
	return straight, err
}

// dropIdleBends takes those from an estimate's layout, and reports whether it had any.
func dropIdleBends(ctx context.Context, e *estimate.Estimate) (dropped bool, err error) {
	l, bends := e.Layout, len(e.Layout.Bends)
	for curve, c := range l.Curves {
		if l.Bending(curve) {
			if c.Range.Probability, err = e.BendProbability(ctx, curve); err != nil {
				return false, err
			}
		}
	}
	limitBends(e)
	l.Bends = slices.DeleteFunc(slices.Clone(l.Bends), func(b layout.Bend) bool { return l.Curves[b.Curve].Range.Probability < 0.5 })
	return len(l.Bends) < bends, nil
}

// limitBends keeps a bend from being more probable than an effect, which it is too.
func limitBends(e *estimate.Estimate) {
	for curve, c := range e.Layout.Curves {
		if c.Range != nil {
			c.Range.Probability = min(c.Range.Probability, e.Terms[curve].Distribution.Effect())
		}
	}
}
