// Package model is the sixth stage of a fit: the state that outlives the rows, its saving
// and loading, and prediction.
package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/internal/checks"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
)

// Model is a fit: moments and results, never rows.
type Model struct {
	Settings plan.Settings
	Layout   layout.Layout
	solve.Pending
	// Next is set where a fit of parts needs another pass. Such a model holds no results.
	Next   *rows.Next
	Terms  []estimate.Term
	Joint  *Joint // nil in version 1
	Normal bool   // the terms' problem is their posterior, which needs no prior: that of a level of by
	Pool   *Pool  // of a fit with by, whose own terms are the average of its levels'

	// StandardErrors is for the intercept and then each key, at unit noise variance. Only
	// versions 1 and 2 hold them.
	StandardErrors []float64
	AR             []float64
	Gaps           int // across which the errors are correlated

	Observations float64
	Dropped      rows.Dropped
	DF           float64 // of the curves and the covariates, without the intercept
	Sigma        float64
	Deviance     float64
	LogLik, BIC  float64
	DesignEffect float64 // of a robust fit, and otherwise 0
	RSquared     float64
	Converged    bool
	FromMoments  bool
	Checked      int // the first rows, which were all that the checks could see of a long stream; otherwise 0
	Warnings     []checks.Warning
	Leads        []checks.Leads // for each history, where the rows were checked
}

// ResidualFreedom returns the rows less the degrees of freedom of the fit.
func (s *Model) ResidualFreedom() float64 { return max(s.Observations-1-s.DF, 1) }

// Of assembles the results of a Gaussian or working problem.
func Of(f *estimate.Estimate) *Model {
	r := f.Regression
	residual := r.Residual(f.Effects)
	s := &Model{
		Settings: f.Settings, Layout: *f.Layout, Pending: solve.Pending{Predictor: f.Predictor(f.Effects)}, Terms: f.Terms,
		AR: f.Errors.Coefficients(), Gaps: f.Errors.Gaps(), Observations: r.N, Dropped: f.Sums.Dropped,
		DF: f.DF + float64(len(r.Kept)+r.Intercepts-1), Deviance: r.N * residual, Converged: f.Converged,
	}
	s.Sigma = math.Sqrt(s.Deviance / s.ResidualFreedom())
	s.BIC = r.N*math.Log(residual) + math.Log(r.N)*s.DF
	s.RSquared = 1 - s.Deviance/r.Moments.Cross[r.Features*(len(r.Moments.Mean)+1)]
	s.LogLik = -r.N/2*(math.Log(2*math.Pi*residual)+1) + f.Errors.LogDet() - f.RandomLogDet()/2
	if !f.Settings.Frequency() {
		s.LogLik += f.Sums.LogWeights / 2
	}
	if f.Settings.Robust {
		s.DesignEffect = f.DesignEffect
	}
	if s.Joint = jointOf(f); s.earlier() {
		s.StandardErrors = f.RoughErrors()
	}
	return s
}

// Finish replaces the working problem's measures of fit by the family's own.
func (s Model) Finish(t family.Tally) *Model {
	dispersion := t.Pearson / s.ResidualFreedom()
	if s.Predictor.Random != nil { // they have taken a part of the noise from the residuals
		dispersion = s.Sigma * s.Sigma
	}
	s.Round, s.Deviance, s.RSquared, s.Sigma = nil, t.Deviance, math.NaN(), 1
	s.LogLik, s.BIC = t.Saturated-t.Deviance/2, t.Deviance+math.Log(s.Observations)*s.DF
	if s.Settings.Family == family.QuasiPoisson {
		s.Sigma, s.LogLik, s.BIC = math.Sqrt(dispersion), math.NaN(), t.Deviance/dispersion+math.Log(s.Observations)*s.DF
	}
	return &s
}

// Check runs the checks that a subject allows, and adds their warnings.
func (s *Model) Check(ctx context.Context, subject checks.Subject) (err error) {
	subject.Settings, subject.Layout, subject.Warnings = &s.Settings, &s.Layout, slices.Clip(s.Warnings)
	if e := subject.Estimate; e != nil && e.Known != nil {
		return nil
	} else if e != nil {
		inference := Infer(s)
		for term, c := range e.Curves {
			inference.terms[term].Posterior = c.Posterior
		}
		subject.Total = func(curve int) (estimate, lower, upper float64, err error) {
			z, err := inference.Total(ctx, curve)
			return z.Estimate, z.Lower, z.Upper, err
		}
	}
	s.Warnings, err = subject.Run(ctx)
	s.Leads = subject.Leads
	return err
}

// Complete refuses a model that is pending.
func (s *Model) Complete() error {
	if s.Round != nil || s.Next != nil {
		return fault.Input("the model is pending: compute the moments again with it, and fit those")
	}
	return nil
}

type distribution interface {
	CDF(x float64) float64
	Quantile(p float64) float64
}

// Distribution returns that of the response.
func (s *Model) Distribution() family.Distribution { return s.Predictor.Distribution(&s.Settings) }

// Reference is the distribution of an estimate over its standard error.
func (s *Model) Reference() distribution {
	if s.Settings.Family.Dispersion() > 0 {
		return distuv.UnitNormal
	}
	return distuv.StudentsT{Sigma: 1, Nu: s.ResidualFreedom()}
}
