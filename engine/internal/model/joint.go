package model

import (
	"cmp"
	"math"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/model/variance"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

// Joint ties the terms of a model to each other and to the covariates.
type Joint struct {
	// The joint problem, where there are several terms.
	Gram, Cross []float64
	Square      float64

	// The intercept and the covariates' columns have this Covariance given the terms'
	// coefficients, at unit noise variance, and fall by Links times a rise of those.
	Links, Covariance []float64

	Excess []float64 // as in solve.Solution
}

func jointOf(e *estimate.Estimate) *Joint {
	covariance, links := solve.Covariance(e.Solution)
	j := &Joint{Covariance: covariance, Excess: e.Excess}
	if len(e.Terms) > 1 {
		j.Gram, j.Cross, j.Square = e.Joint.Gram, e.Joint.Cross, e.Joint.Square
	}
	for _, row := range links {
		j.Links = append(j.Links, e.Integrals(row)...)
	}
	return j
}

// Start returns the position of a term's first coefficient among all.
func Start(s *Model, term int) (start int) {
	for _, t := range s.Terms[:term] {
		start += len(t.Problem.Cross)
	}
	return start
}

// problem returns that of one term, given the others, or of all.
func (s *Model) problem(terms []estimate.Term) *posterior.Problem {
	joint := terms[0].Problem
	if len(terms) > 1 {
		joint.Gram, joint.Cross, joint.Square = s.Joint.Gram, s.Joint.Cross, s.Joint.Square
	}
	if s.Settings.Method == plan.Spline && !s.Normal {
		joint.Dispersion = cmp.Or(s.Settings.Family.Dispersion(), max(s.Sigma*s.Sigma, math.SmallestNonzeroFloat64))
	}
	return &joint
}

// penalties returns those of some terms' smoothing splines.
func penalties(terms []estimate.Term) (all []posterior.Penalty) {
	start := 0
	for _, t := range terms {
		size := len(t.Problem.Cross)
		all, start = append(all, posterior.Penalty{Start: start, Size: size, Smoothing: t.Smoothing, Roughness: t.Problem.Basis.Roughness(min(t.Problem.Order, t.Problem.Basis.Degree))}), start+size
	}
	return all
}

func (s *Model) covariates() variance.Covariates {
	return variance.Covariates{Count: 1 + len(s.Predictor.Keys), Noise: s.Sigma * s.Sigma, Links: s.Joint.Links, Covariance: s.Joint.Covariance}
}

// ofCurve returns the coefficients of a curve's terms, side by side, among those of all terms.
func (s *Model) ofCurve(curve int, all []float64) (own []float64) {
	for _, term := range s.Layout.TermsOf(curve) {
		own = append(own, all[Start(s, term.Index):Start(s, term.Index+1)]...)
	}
	return own
}

// amongAll is the reverse, with zeros for the other curves.
func (s *Model) amongAll(curve int, own []float64) []float64 {
	all := make([]float64, Start(s, len(s.Terms)))
	for _, term := range s.Layout.TermsOf(curve) {
		own = own[copy(all[Start(s, term.Index):Start(s, term.Index+1)], own):]
	}
	return all
}
