package model

import (
	"context"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/plan"
)

// A model of format version 1 or 2, or a fit of such moments, keeps the intervals that it
// gave. Those counted the model of no effect in, and took each linear curve on its own.

// earlier reports whether the model is such a one.
func (s *Model) earlier() bool { return !s.Settings.GivenEffect }

func (s *Inference) earlierSizer(ctx context.Context, curve int, level float64, givenEffect bool) (Sizer, error) {
	switch {
	case s.Layout.Bending(curve):
		draws, err := s.TimingDraws(ctx, curve, false)
		return func(weights []float64, estimate float64) Size {
			se, lower, upper := Spread(Applied(weights, draws), level)
			return Size{estimate, se, lower, upper}
		}, err
	case givenEffect || s.Settings.Method == plan.Spline:
		v, err := s.varianceOf(ctx, curve, curve+1)
		if err != nil {
			return nil, err
		}
		return s.sizerOf(ctx, v, level, givenEffect)
	}
	own, err := s.posteriors(ctx, curve, curve+1)
	return func(weights []float64, estimate float64) Size {
		se, lower, upper := own[0].Models.Band(weights, level)
		return Size{estimate, se, lower, upper}
	}, err
}

// needJoint refuses a model of version 1. What names the result that it cannot give.
func (s *Model) needJoint(what string) error {
	if s.Joint == nil {
		return fault.Input("%s needs more than a model from release 0.1.0 holds; fit it again", what)
	}
	return nil
}

func (s *Inference) earlierCovariance(ctx context.Context, what string) ([]float64, error) {
	if err := s.needJoint(what); err != nil {
		return nil, err
	}
	e, err := s.ensembleOrNone(ctx, 0, len(s.Terms))
	if err != nil {
		return nil, err
	}
	_, inner, err := e.Moments(ctx, 1)
	return s.covariates().Join(inner), err
}
