package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/ensemble"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model/variance"
	"lagcut/engine/internal/plan"
	"lagcut/engine/posterior"
)

// Inference is a model with the posteriors that it does not store. It works each out when
// first needed and keeps it, so it serves one call, on one goroutine.
type Inference struct {
	*Model
	terms    []ensemble.Term
	variance *variance.Variance
	draws    map[int][][]float64 // for each curve's timing
}

// Infer starts a call's inference.
func Infer(s *Model) *Inference {
	return &Inference{Model: s, terms: make([]ensemble.Term, len(s.Terms)), draws: map[int][][]float64{}}
}

// Posterior computes a term's posterior again.
func Posterior(ctx context.Context, s *Model, term int) (*posterior.Posterior, error) {
	return posterior.Of(ctx, &s.Terms[term].Problem, s.Settings.Ladder(s.Layout.Terms()[term].Curve))
}

// posteriors returns those of the terms from one up to another.
func (s *Inference) posteriors(ctx context.Context, from, to int) ([]ensemble.Term, error) {
	for term := from; term < to; term++ {
		t := &s.terms[term]
		var err error
		if t.Posterior == nil {
			t.Posterior, err = Posterior(ctx, s.Model, term)
		}
		if err == nil && t.Models == nil {
			t.Models, err = t.Mixture(ctx)
		}
		if err != nil {
			return nil, err
		}
	}
	return s.terms[from:to], nil
}

// varianceOf returns that of one term, given the others, or of all.
func (s *Inference) varianceOf(ctx context.Context, from, to int) (*variance.Variance, error) {
	terms := s.Terms[from:to]
	if s.Settings.Method == plan.Spline || s.Normal {
		return variance.OfSpline(s.problem(terms), penalties(terms))
	}
	each, err := s.posteriors(ctx, from, to)
	if err != nil {
		return nil, err
	}
	return variance.Of(ctx, s.problem(terms), each)
}

// whole returns the variance of all terms.
func (s *Inference) whole(ctx context.Context) (*variance.Variance, error) {
	if s.variance == nil {
		v, err := s.varianceOf(ctx, 0, len(s.Terms))
		if err != nil {
			return nil, err
		}
		s.variance, v.Excess = v, slices.Collect(slices.Chunk(s.Joint.Excess, Start(s.Model, len(s.Terms))+1+len(s.Predictor.Keys)))
	}
	return s.variance, nil
}

// Size is a linear function of a curve's coefficients, with its standard error and interval.
type Size struct{ Estimate, SE, Lower, Upper float64 }

// Times returns the size of a multiple.
func (z Size) Times(by float64) Size {
	return Size{by * z.Estimate, math.Abs(by) * z.SE, min(by*z.Lower, by*z.Upper), max(by*z.Lower, by*z.Upper)}
}

// Sizer takes weights on the coefficients of a curve's terms, and what the estimate makes
// of them. It is safe for concurrent use.
type Sizer func(weights []float64, estimate float64) Size

// Sizer describes a curve's sizes at a level. Given an effect, the posterior's mean replaces
// the estimate. Otherwise the interval is stretched to hold the estimate, which may be zero.
func (s *Inference) Sizer(ctx context.Context, curve int, level float64, givenEffect bool) (Sizer, error) {
	if s.earlier() && (!givenEffect || s.Joint == nil) {
		return s.earlierSizer(ctx, curve, level, givenEffect)
	}
	v, err := s.whole(ctx)
	if err != nil {
		return nil, err
	}
	own, err := s.sizerOf(ctx, v, level, givenEffect)
	return func(weights []float64, estimate float64) Size { return own(s.amongAll(curve, weights), estimate) }, err
}

func (s *Inference) sizerOf(ctx context.Context, v *variance.Variance, level float64, givenEffect bool) (Sizer, error) {
	sizes, err := v.Sizes(ctx)
	reach := s.Reference().Quantile((1 + level) / 2)
	return func(weights []float64, estimate float64) Size {
		switch z := sizes(weights, level); {
		case s.Settings.Method == plan.Spline: // it is never shrunk to zero, and its noise is estimated as lm's is
			return Size{estimate, z.SD, estimate - reach*z.SD, estimate + reach*z.SD}
		case givenEffect:
			return Size{z.Mean, z.SD, z.Lower, z.Upper}
		default:
			return Size{estimate, z.SD, min(z.Lower, estimate), max(z.Upper, estimate)}
		}
	}, err
}

// Covariance is that of all terms' coefficients, the intercept and the covariates' columns,
// in that order and row-major.
type Covariance struct {
	Size   int
	Matrix []float64
	Shift  []float64 // from the estimate to the posterior's mean
}

// Covariance returns the model's. What names the result in an error.
func (s *Inference) Covariance(ctx context.Context, what string) (c Covariance, err error) {
	if !s.earlier() {
		return s.covarianceGivenEffect(ctx, what)
	}
	c = s.emptyCovariance()
	c.Matrix, err = s.earlierCovariance(ctx, what)
	return c, err
}

func (s *Inference) emptyCovariance() Covariance {
	size := Start(s.Model, len(s.Terms)) + 1 + len(s.Predictor.Keys)
	return Covariance{Size: size, Shift: make([]float64, size)}
}

func (s *Inference) covarianceGivenEffect(ctx context.Context, what string) (Covariance, error) {
	c := s.emptyCovariance()
	if err := s.needJoint(what); err != nil {
		return c, err
	}
	v, err := s.whole(ctx)
	if err != nil {
		return c, err
	}
	var mean []float64
	// A spline is its posterior's mean, and a truncation is in another basis.
	if mean, c.Matrix, err = v.Moments(ctx, s.covariates()); err == nil && !s.Terms[0].Truncated && s.Settings.Method != plan.Spline {
		change := slices.Clone(mean)
		for term, t := range s.Terms {
			kernel.Axpy(-1, t.Coefficients, change[Start(s.Model, term):])
		}
		c.Shift = s.covariates().Follow(change)
	}
	return c, err
}

// Covariates returns the coefficients of the intercept and then of each key, and their
// standard errors. Given an effect they are the posterior's means, and so give back what
// they took over from a slope that was shrunk.
func (s *Inference) Covariates(ctx context.Context, givenEffect bool) (estimates, errors []float64, err error) {
	estimates = s.CovariateEstimates()
	errors = make([]float64, len(estimates))
	if s.earlier() && !givenEffect {
		return estimates, floats.ScaleTo(errors, s.Sigma, s.StandardErrors), nil
	}
	c, err := s.covarianceGivenEffect(ctx, "a covariate given an effect")
	if err != nil {
		return nil, nil, err
	}
	first := c.Size - len(estimates)
	if givenEffect {
		floats.Add(estimates, c.Shift[first:])
	}
	for i := range errors {
		if errors[i] = math.Sqrt(c.Matrix[(first+i)*(c.Size+1)]); s.aliased(i) {
			errors[i] = math.NaN()
		}
	}
	return estimates, errors, nil
}

// CovariateEstimates returns the estimates alone, which take no posterior. Those of aliased
// columns are NaN.
func (s *Inference) CovariateEstimates() []float64 {
	estimates := append([]float64{s.Predictor.Intercept}, s.Predictor.Coefficients...)
	for i := 1; i < len(estimates); i++ {
		if s.aliased(i) {
			estimates[i] = math.NaN()
		}
	}
	return estimates
}

// aliased reports whether a column is not estimated. The intercept is 0, and the keys follow.
func (s *Inference) aliased(i int) bool {
	if s.earlier() {
		return math.IsNaN(s.Sigma * s.StandardErrors[i])
	}
	return s.Joint.Covariance[i*(len(s.Predictor.Keys)+2)] == 0
}

// Draws returns draws of the coefficients of a curve's terms, side by side. Those of several
// curves with the same count and seed are joint draws.
func (s *Inference) Draws(ctx context.Context, curve, count int, seed uint64) ([][]float64, error) {
	if s.earlier() {
		return s.drawsOrNone(ctx, curve, count, seed)
	}
	v, err := s.whole(ctx)
	if err != nil {
		return nil, err
	}
	draws, err := v.Draws(ctx, count, seed)
	for i := 0; err == nil && i < count; i++ {
		draws[i] = s.ofCurve(curve, draws[i])
	}
	return draws, err
}

// Total returns the effect of a unit rise at every lag of a linear curve, given that there is one.
func (s *Inference) Total(ctx context.Context, curve int) (Size, error) {
	sizer, err := s.Sizer(ctx, curve, 0.95, true)
	if err != nil {
		return Size{}, err
	}
	return sizer(Rises(s.Model, curve)(1)), nil
}
