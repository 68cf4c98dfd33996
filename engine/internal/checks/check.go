// Package checks is the fifth stage of a fit. It looks for trouble, with a file for each
// warning and one list of them all. The packages below it hold their machinery.
// Its name is plural because R CMD build leaves out any folder called check.
package checks

import (
	"context"
	"fmt"
	"slices"

	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

// Warning is a trouble that a check found, with its remedy.
type Warning struct {
	Code, Message string
	Curve         string `saved:"-"` // the name of the history that it is about, if any
}

// Subject is what the checks look at. A fit is checked as each of the last three parts
// comes to exist, with that part alone.
type Subject struct {
	Settings *plan.Settings
	Layout   *layout.Layout
	Warnings []Warning // so far

	Estimate *estimate.Estimate
	// Total comes with an estimate. It returns a linear curve's total, given that it has an effect.
	Total    func(curve int) (estimate, lower, upper float64, err error)
	Outcomes *Outcomes // where the response is not Gaussian
	Levels   *Levels   // where the estimate is their average
	Rows     *Rows     // where they can be read again

	Leads []Leads // for each history, once the rows have been checked
}

// Outcomes says how the estimate meets a response that is not Gaussian.
type Outcomes struct {
	family.Tally
	Freedom   float64 // of the residuals
	Separated bool    // the rounds stopped short of separation
}

// Rows is a complete fit with its rows.
type Rows struct {
	*estimate.Estimate
	Data     rows.Data
	Final    *rows.Predictor
	Streamed bool
	Unshared []layout.Covariate // errors that rows seem to share, for which the fit has no intercepts
	// Refit makes the estimate of other rows, unchecked.
	Refit func(context.Context, rows.Data) (*estimate.Estimate, error)

	picked  *rows.Sample
	standIn *sample.Model
}

// sample returns the rows that the checks share.
func (r *Rows) sample(ctx context.Context) (_ *rows.Sample, err error) {
	if r.picked == nil {
		r.picked, err = sample.Draw(ctx, r.Data, r.Sums.Lagged.Count())
	}
	return r.picked, err
}

// model returns the fit's stand-in on that sample, or nil if the rows are too few to show anything.
func (r *Rows) model(ctx context.Context) (*sample.Model, error) {
	picked, err := r.sample(ctx)
	if err == nil && r.standIn == nil {
		r.standIn = sample.New(ctx, r.Estimate, r.Final, picked)
	}
	return r.standIn, err
}

type check func(context.Context, *Subject) error

// every lists the checks, in the order of their warnings.
var every = []check{
	optional(ofCurves(names)),
	ofCurves(noEffect, sameSum, window, shortestCutoff, gridEdge),
	ofEstimate(plain(convergence)),
	ofCurves(leftover),
	ofEstimate(autocorrelatedMoments),
	ofOutcomes(plain(separation, overdispersion, fractional, autocorrelatedOutcomes)),
	ofRows(autocorrelatedRows),
	ofRows(unshared),
	optional(ofRows(order)),
	optional(ofRows(outlier)),
	optional(ofEstimate(plain(smallLevels))),
	optional(ofRows(plain(stackedSeries, strayLabels))),
	ofLevels,
	// Each of these allows for the trouble that the ones before it have found.
	optional(ofSample(sameSumOfRows, groups, confounding, leads, unlike, nonlinear, variance)),
}

// Run returns the warnings, with those that the subject's part calls for.
func (s *Subject) Run(ctx context.Context) ([]Warning, error) {
	for _, check := range every {
		if err := check(ctx, s); err != nil {
			return nil, err
		}
	}
	return s.Warnings, nil
}

func (s *Subject) warn(code, format string, args ...any) {
	s.Warnings = append(s.Warnings, Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

// warnOf warns about one history.
func (s *Subject) warnOf(c *layout.Curve, code, format string, args ...any) {
	s.Warnings = append(s.Warnings, Warning{code, fmt.Sprintf(format, args...), c.Name})
}

// withdraw removes a history's warnings of some codes, where they are only symptoms.
func (s *Subject) withdraw(c *layout.Curve, codes ...string) {
	s.Warnings = slices.DeleteFunc(slices.Clone(s.Warnings), func(w Warning) bool { return w.Curve == c.Name && slices.Contains(codes, w.Code) })
}

func (s *Subject) warned(code string) bool {
	return slices.ContainsFunc(s.Warnings, func(w Warning) bool { return w.Code == code })
}

// when runs a check only on the subjects that suit it.
func when(suits func(*Subject) bool, run check) check {
	return func(ctx context.Context, s *Subject) error {
		if !suits(s) {
			return nil
		}
		return run(ctx, s)
	}
}

// optional marks a check that checks=false skips.
func optional(run check) check {
	return when(func(s *Subject) bool { return !s.Settings.Unchecked }, run)
}

func ofEstimate(run check) check {
	return when(func(s *Subject) bool { return s.Estimate != nil }, run)
}
func ofOutcomes(run check) check {
	return when(func(s *Subject) bool { return s.Outcomes != nil }, run)
}
func ofRows(run check) check { return when(func(s *Subject) bool { return s.Rows != nil }, run) }

// plain makes one check of some that cannot fail.
func plain(checks ...func(*Subject)) check {
	return func(_ context.Context, s *Subject) error {
		for _, run := range checks {
			run(s)
		}
		return nil
	}
}

func ofCurves(checks ...func(s *Subject, curve int)) check {
	return ofEstimate(plain(func(s *Subject) {
		for curve := range s.Layout.Curves {
			for _, run := range checks {
				run(s, curve)
			}
		}
	}))
}

// ofSample runs checks on a sample of the rows, if there are enough to show anything.
func ofSample(checks ...func(*Subject, *sample.Model)) check {
	return ofRows(func(ctx context.Context, s *Subject) error {
		// Rows out of order look like leads, and a wild value like curvature.
		if s.warned("order") || s.warned("outlier") {
			return nil
		}
		m, err := s.Rows.model(ctx)
		if err != nil {
			return err
		}
		for _, run := range checks {
			if m != nil && ctx.Err() == nil {
				run(s, m)
			}
		}
		return ctx.Err()
	})
}
