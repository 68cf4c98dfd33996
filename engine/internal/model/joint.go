package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/ensemble"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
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
}

func jointOf(e *estimate.Estimate) *Joint {
	covariance, links := solve.Covariance(e.Solution)
	j := &Joint{Covariance: covariance}
	if len(e.Terms) > 1 {
		j.Gram, j.Cross, j.Square = e.Joint.Gram, e.Joint.Cross, e.Joint.Square
	}
	for _, row := range links {
		j.Links = append(j.Links, e.Integrals(row)...)
	}
	if e.Settings.Robust {
		floats.Scale(e.DesignEffect, j.Covariance)
	}
	return j
}

// Posterior computes a term's posterior again.
func Posterior(ctx context.Context, s *Model, term int) (*posterior.Posterior, error) {
	return posterior.Of(ctx, &s.Terms[term].Problem, s.Settings.Ladders()[s.Layout.CurveOf(term)])
}

// ensembleOf returns the joint posterior of one term, or of all if term is negative.
func ensembleOf(ctx context.Context, s *Model, term int) (*ensemble.Ensemble, error) {
	const members = 128
	terms, first := s.Terms, 0
	if term >= 0 {
		terms, first = terms[term:term+1], term
	}
	joint := terms[0].Problem
	if len(terms) > 1 {
		joint.Gram, joint.Cross, joint.Square = s.Joint.Gram, s.Joint.Cross, s.Joint.Square
	}
	if s.Settings.Method == plan.Spline {
		joint.Dispersion = max(s.Sigma*s.Sigma, math.SmallestNonzeroFloat64)
		return &ensemble.Ensemble{Problem: &joint, Members: [][]ensemble.Piece{splines(terms)}}, nil
	}
	posteriors := make([]*posterior.Posterior, len(terms))
	for i := range terms {
		var err error
		if posteriors[i], err = Posterior(ctx, s, first+i); err != nil {
			return nil, err
		}
	}
	return ensemble.Of(ctx, &joint, posteriors, members)
}

// splines returns the one model of which the smoothing spline is the mean.
func splines(terms []estimate.Term) (pieces []ensemble.Piece) {
	start := 0
	for _, t := range terms {
		size, roughness := len(t.Problem.Cross), t.Problem.Basis.Roughness(t.Problem.Order)
		pieces, start = append(pieces, ensemble.Piece{First: start, Size: size, AddPrior: func(into []float64, stride int) {
			for i := range size {
				for j := max(i-roughness.Width+1, 0); j < min(i+roughness.Width, size); j++ {
					into[i*stride+j] += t.Smoothing * roughness.At(i, j)
				}
			}
		}}), start+size
	}
	return pieces
}

// Start returns the position of a term's first coefficient among all.
func Start(s *Model, term int) (start int) {
	for _, t := range s.Terms[:term] {
		start += len(t.Problem.Cross)
	}
	return start
}

// Covariance returns that of all terms' coefficients, the intercept and the covariates'
// columns, in that order and row-major, with its size. What names the result in an error.
func Covariance(ctx context.Context, s *Model, what string) ([]float64, int, error) {
	if s.Joint == nil {
		return nil, 0, fault.Input("%s needs more than a model from release 0.1.0 holds; fit it again", what)
	}
	e, err := ensembleOf(ctx, s, -1)
	if err != nil {
		return nil, 0, err
	}
	inner, err := e.Covariance(ctx)
	k, q := len(e.Problem.Cross), 1+len(s.Predictor.Keys)
	size := k + q
	all, image := make([]float64, size*size), make([]float64, k)
	for i := range k {
		copy(all[i*size:], inner[i*k:(i+1)*k])
	}
	for i := range q {
		kernel.MulVec(image, inner, k, s.Joint.Links[i*k:(i+1)*k])
		for j, v := range image {
			all[(k+i)*size+j], all[j*size+k+i] = -v, -v
		}
		for j := range q {
			all[(k+i)*size+k+j] = s.Sigma*s.Sigma*s.Joint.Covariance[i*q+j] + kernel.Dot(image, s.Joint.Links[j*k:])
		}
	}
	return all, size, err
}
