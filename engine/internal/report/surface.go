package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
)

// surface is a curve's effect as a function of the predictor's value, against a reference.
type surface struct {
	state     *model.Model
	curve     int
	reference float64
	draws     [][]float64 // of its terms, if it bends and they are needed
}

func newSurface(ctx context.Context, s *model.Model, t *table, curve int, o *option.TableOptions) (f *surface, err error) {
	c := &s.Layout.Curves[curve]
	f = &surface{state: s, curve: curve, reference: c.Reference(o.Reference)}
	for _, x := range append([]float64{f.reference}, o.At...) {
		t.warning = cmp.Or(t.warning, model.Extrapolation(c, x))
	}
	if s.Layout.Bending(curve) && o.Kind != "none" {
		f.draws, err = model.Draws(ctx, s, curve, timingDraws, uint64(s.Settings.Seed))
	}
	return f, err
}

// collapse returns the coefficients of the slope at one value, given those of the terms.
func (f *surface) collapse(x float64) func(terms []float64) []float64 {
	l, size := &f.state.Layout, len(f.state.Terms[f.curve].Problem.Cross)
	var rises [][]float64
	for _, term := range l.TermsOf(f.curve)[1:] {
		side := l.Bends[term-len(l.Curves)].Side
		own := make([]float64, side.Pieces())
		for piece := range own {
			own[piece] = side.At(piece, x) - side.At(piece, f.reference)
		}
		rises = append(rises, own)
	}
	return func(terms []float64) []float64 {
		slope := floats.ScaleTo(make([]float64, size), x-f.reference, terms[:size])
		terms = terms[size:]
		for _, own := range rises {
			for k := range slope {
				for piece, rise := range own {
					slope[k] += rise * terms[k*len(own)+piece]
				}
			}
			terms = terms[size*len(own):]
		}
		return slope
	}
}

// at returns the view of the effect at one value.
func (f *surface) at(x float64, cumulative bool) *curveView {
	v := newView(f.state, f.curve, cumulative)
	if !f.state.Layout.Bending(f.curve) {
		v.scale = x - f.reference
		return v
	}
	own, collapse := *v.Term, f.collapse(x)
	own.Coefficients = nil
	for _, term := range f.state.Layout.TermsOf(f.curve) {
		own.Coefficients = append(own.Coefficients, f.state.Terms[term].Coefficients...)
	}
	v.Term, own.Coefficients = &own, collapse(own.Coefficients)
	for _, b := range f.draws {
		v.draws = append(v.draws, collapse(b))
	}
	return v
}

// value returns the one value that a table is at. Without any, a line is given per unit.
func (f *surface) value(o *option.TableOptions) (float64, error) {
	switch r := f.state.Layout.Curves[f.curve].Range; {
	case len(o.At) > 1:
		return 0, fault.Input(`at must be one value here, not %d; the tables "exposure" and "surface" take several`, len(o.At))
	case len(o.At) == 1:
		return o.At[0], nil
	case f.state.Layout.Bending(f.curve):
		return r.Default(), nil
	}
	return f.reference + 1, nil
}

func viewAt(ctx context.Context, s *model.Model, t *table, curve int, cumulative bool, o *option.TableOptions) (*curveView, error) {
	if o.At == nil && !s.Layout.Bending(curve) {
		return newView(s, curve, cumulative), nil
	}
	f, err := newSurface(ctx, s, t, curve, o)
	if err != nil {
		return nil, err
	}
	x, err := f.value(o)
	return f.at(x, cumulative), err
}

// values returns the values asked for, or some over the range.
func (f *surface) values(o *option.TableOptions, count int) ([]float64, error) {
	c := &f.state.Layout.Curves[f.curve]
	switch {
	case o.At != nil:
		return o.At, nil
	case c.Range == nil:
		return nil, fault.Input("the fit does not hold the range of %s, whose effect is linear; pass at, or fit with nonlinear", c.Label())
	}
	return floats.Span(make([]float64, count), c.Range.Low, c.Range.High), nil
}

// totals returns the effect summed over the lags at each value, with its draws where it bends.
func (f *surface) totals(values []float64) (estimates []float64, draws [][]float64) {
	lags := len(f.state.Layout.Curves[f.curve].Lags)
	base, level := model.History(f.state, f.curve, slices.Repeat([]float64{f.reference}, lags))
	for _, x := range values {
		weights, effect := model.History(f.state, f.curve, slices.Repeat([]float64{x}, lags))
		kernel.Axpy(-1, base, weights)
		estimates, draws = append(estimates, effect-level), append(draws, applied(weights, f.draws))
	}
	return estimates, draws
}

func applied(weights []float64, draws [][]float64) []float64 {
	values := make([]float64, len(draws))
	for i, b := range draws {
		values[i] = kernel.Dot(weights, b)
	}
	return values
}

func exposureRows(ctx context.Context, s *model.Model, t *table, curve int, o *option.TableOptions) error {
	f, err := newSurface(ctx, s, t, curve, o)
	if err != nil {
		return err
	}
	values, err := f.values(o, 101)
	if err != nil {
		return err
	}
	name := s.Layout.Curves[curve].Name
	if !s.Layout.Bending(curve) {
		b, err := newView(s, curve, true).total(ctx, o)
		for _, x := range values {
			by := x - f.reference
			t.text(name).numbers(x, by*b.estimate[0], math.Abs(by)*b.se[0], min(by*b.lower[0], by*b.upper[0]), max(by*b.lower[0], by*b.upper[0]))
		}
		return err
	}
	estimates, draws := f.totals(values)
	for i, x := range values {
		se, lower, upper := model.Spread(draws[i], o.Level)
		t.text(name).numbers(x, estimates[i], se, lower, upper)
	}
	return nil
}

func surfaceRows(ctx context.Context, s *model.Model, t *table, curve int, o *option.TableOptions) error {
	f, err := newSurface(ctx, s, t, curve, o)
	if err != nil {
		return err
	}
	c, reach := &s.Layout.Curves[curve], unknown()
	values, err := f.values(o, 41)
	lags := firstOf(o.T, c.Lags)
	if len(values)*len(lags) > mostCells {
		return fault.Input("a surface may have at most %d points, not %d; pass fewer values of at or t", mostCells, len(values)*len(lags))
	}
	for i := 0; err == nil && i < len(values); i++ {
		v, b := f.at(values[i], false), band{}
		if i == 0 || v.draws != nil {
			reach, _, err = v.reachAndPeak(ctx, defaultShare, o.Level)
		}
		if err == nil {
			b, err = v.band(ctx, lags, &option.TableOptions{Run: o.Run, Kind: "none"})
		}
		for j, slope := range b.estimate {
			t.text(c.Name).numbers(values[i], lags[j], slope, reach.estimate)
		}
	}
	return err
}

// minimum returns the value in the range with the least summed effect.
func (f *surface) minimum(ctx context.Context, level float64) (estimated, error) {
	values, err := f.values(&option.TableOptions{}, 401)
	if err == nil && f.draws == nil {
		f.draws, err = model.Draws(ctx, f.state, f.curve, timingDraws, uint64(f.state.Settings.Seed))
	}
	if err != nil || f.state.Terms[f.curve].Distribution.Effect() < 0.5 {
		return unknown(), err
	}
	estimates, draws := f.totals(values)
	lowest := make([]float64, len(f.draws))
	for d := range lowest {
		best := 0
		for i := range values {
			if draws[i][d] < draws[best][d] {
				best = i
			}
		}
		lowest[d] = values[best]
	}
	e := ranked(lowest, level)
	e.estimate = values[floats.MinIdx(estimates)]
	return e, nil
}

func minimumRow(ctx context.Context, s *model.Model, t *table, curve int, o *option.TableOptions) error {
	c := &s.Layout.Curves[curve]
	if c.Range == nil {
		return fault.Input("the effect of %s is linear, so it has no minimum; fit with nonlinear", c.Label())
	}
	e, err := (&surface{state: s, curve: curve, reference: c.Range.Median}).minimum(ctx, o.Level)
	t.text(c.Name).numbers(e.estimate, e.lower, e.upper)
	return err
}
