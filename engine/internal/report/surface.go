package report

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
)

// surface is a curve's effect as a function of the predictor's value, against a reference.
type surface struct {
	state     *model.Inference
	curve     int
	reference float64
}

func newSurface(s *model.Inference, t *table, curve int, o *option.TableOptions) *surface {
	c := &s.Layout.Curves[curve]
	f := &surface{state: s, curve: curve, reference: c.Reference(o.Reference)}
	for _, x := range append([]float64{f.reference}, o.At...) {
		t.warning = cmp.Or(t.warning, model.Extrapolation(c, x))
	}
	return f
}

// slice cuts a surface at one value. For each term it holds how far each of its transforms
// rises from the reference to there.
type slice struct {
	size  int // of the slope's basis
	rises [][]float64
}

func (f *surface) slice(x float64) *slice {
	s := &slice{size: len(f.state.Terms[f.curve].Problem.Cross)}
	for _, term := range f.state.Layout.TermsOf(f.curve) {
		own := term.Values([]float64{x})
		floats.Sub(own, term.Values([]float64{f.reference}))
		s.rises = append(s.rises, own)
	}
	return s
}

// slope returns the coefficients of the slope, given those of the terms. No slice leaves them be.
func (s *slice) slope(terms []float64) []float64 {
	if s == nil {
		return terms
	}
	slope := make([]float64, s.size)
	for _, own := range s.rises {
		for k := range slope {
			for which, rise := range own {
				slope[k] += rise * terms[k*len(own)+which]
			}
		}
		terms = terms[s.size*len(own):]
	}
	return slope
}

// weights takes weights on the slope's coefficients to those on the terms'.
func (s *slice) weights(onSlope []float64) (onTerms []float64) {
	if s == nil {
		return onSlope
	}
	for _, own := range s.rises {
		for _, weight := range onSlope {
			for _, rise := range own {
				onTerms = append(onTerms, weight*rise)
			}
		}
	}
	return onTerms
}

// at returns the view of the effect at one value.
func (f *surface) at(x float64, cumulative bool) *curveView {
	v := newView(f.state, f.curve, cumulative)
	if !f.state.Layout.Bending(f.curve) {
		v.scale = x - f.reference
		return v
	}
	own := *v.Term
	own.Coefficients, v.slice = nil, f.slice(x)
	for _, term := range f.state.Layout.TermsOf(f.curve) {
		own.Coefficients = append(own.Coefficients, f.state.Terms[term.Index].Coefficients...)
	}
	v.Term, own.Coefficients = &own, v.slice.slope(own.Coefficients)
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

func viewAt(s *model.Inference, t *table, curve int, cumulative bool, o *option.TableOptions) (*curveView, error) {
	if o.At == nil && !s.Layout.Bending(curve) {
		return newView(s, curve, cumulative), nil
	}
	f := newSurface(s, t, curve, o)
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

// totals returns the effect summed over the lags at each value, with its weights on the terms.
func (f *surface) totals(values []float64) (estimates []float64, weights [][]float64) {
	rise := model.Rises(f.state.Model, f.curve)
	base, level := rise(f.reference)
	for _, x := range values {
		own, effect := rise(x)
		kernel.Axpy(-1, base, own)
		estimates, weights = append(estimates, effect-level), append(weights, own)
	}
	return estimates, weights
}

func exposureRows(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	f := newSurface(s, t, curve, o)
	values, err := f.values(o, 101)
	if err != nil {
		return err
	}
	sizer, err := sizerFor(ctx, s, curve, o)
	if err != nil {
		return err
	}
	name := s.Layout.Curves[curve].Name
	if !s.Layout.Bending(curve) {
		total, err := newView(s, curve, true).total(ctx, o)
		for _, x := range values {
			t.text(name).numbers(x).size(total.Times(x - f.reference))
		}
		return err
	}
	estimates, weights := f.totals(values)
	for i := 0; i < len(values) && ctx.Err() == nil; i++ {
		t.text(name).numbers(values[i]).size(sizer(weights[i], estimates[i]))
	}
	return ctx.Err()
}

func surfaceRows(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	f := newSurface(s, t, curve, o)
	c, reach := &s.Layout.Curves[curve], unknown()
	values, err := f.values(o, 41)
	lags := lists.FirstGiven(o.T, c.Lags)
	if len(values)*len(lags) > mostCells {
		return fault.Input("a surface may have at most %d points, not %d; pass fewer values of at or t", mostCells, len(values)*len(lags))
	}
	for i := 0; err == nil && i < len(values); i++ {
		v, b := f.at(values[i], false), []model.Size(nil)
		if i == 0 || v.slice != nil {
			reach, _, err = v.reachAndPeak(ctx, defaultShare, o.Level)
		}
		if err == nil {
			b, err = v.band(ctx, lags, &option.TableOptions{Run: o.Run, Kind: "none"})
		}
		for j, slope := range b {
			t.text(c.Name).numbers(values[i], lags[j], slope.Estimate, reach.estimate)
		}
	}
	return err
}

// minimum returns the value in the range with the least summed effect.
func (f *surface) minimum(ctx context.Context, level float64) (estimated, error) {
	values, err := f.values(&option.TableOptions{}, 401)
	if err != nil || f.state.Terms[f.curve].Distribution.Effect() < 0.5 {
		return unknown(), err
	}
	draws, err := f.state.TimingDraws(ctx, f.curve, false)
	if err != nil {
		return unknown(), err
	}
	estimates, weights := f.totals(values)
	all, totals, lowest := slices.Concat(weights...), make([]float64, len(values)), make([]float64, len(draws))
	for d, b := range draws {
		kernel.MulVec(totals, all, len(b), b)
		lowest[d] = values[floats.MinIdx(totals)]
	}
	e := ranked(lowest, level)
	e.estimate = values[floats.MinIdx(estimates)]
	return e, nil
}

func minimumRow(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	c := &s.Layout.Curves[curve]
	if c.Range == nil {
		return fault.Input("the effect of %s is linear, so it has no minimum; fit with nonlinear", c.Label())
	}
	e, err := (&surface{state: s, curve: curve, reference: c.Range.Median}).minimum(ctx, o.Level)
	t.text(c.Name).numbers(e.estimate, e.lower, e.upper)
	return err
}
