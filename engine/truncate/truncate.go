// Package truncate implements Hall and Hooker's two estimators for truncated
// functional linear models. Both expand the slope in principal components of
// the curves and choose the cutoff θ by RSS/n + λθ².
package truncate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
)

// The numbers of components, q, among which BIC chooses.
var (
	sizesA = []int{1, 3, 5, 7, 9, 11, 13, 15}
	sizesB = []int{2, 3, 4, 5, 6, 7, 8, 9}
)

// Problem holds the moments of curves and a response, from which the intercept
// and any covariates have been removed.
type Problem struct {
	Lags       []float64 // two or more, increasing; method A's time grows as the fourth power of their number
	Covariance []float64 // XᵀX/n, row-major, both triangles
	Cross      []float64 // Xᵀy/n
	Variance   float64   // yᵀy/n
	N          float64
	Freedom    float64 // ν: n less the number of columns removed
	Rule       basis.Rule
	Shrinkage  []float64 // the values of λ to choose from; empty for a wide grid
}

// Candidate is one cutoff that was tried.
type Candidate struct {
	Cutoff float64
	Score  float64 // RSS/n + λθ²
	DF     float64
	BIC    float64
}

// Result is a fitted slope. Its cutoff is one of the lags, and at least a fifth
// of the way through the window.
type Result struct {
	Cutoff    float64
	Slope     []float64 // at the lags; zero past the cutoff
	Weights   []float64 // a fitted value is Σ Weights[l]·x[l]
	Shrinkage float64   // λ
	DF        float64   // the number of components
	Path      []Candidate

	estimator estimator
	bic       float64
}

// MethodA regresses, for each θ, on the components of the curves restricted to
// lags up to θ, and takes the θ with the least score.
func MethodA(ctx context.Context, p Problem, threads int) (*Result, error) {
	w := newWindow(p)
	_, truth, err := w.pilot(ctx, threads)
	if err != nil {
		return nil, err
	}
	restricted, err := w.restrictedComponents(ctx, threads)
	if err != nil {
		return nil, err
	}
	var best *Result
	for _, size := range sizesA {
		e := estimator{window: w, stages: restricted, size: size, choose: floats.MinIdx}
		e.shrinkage = e.tune(truth)
		if fit := e.fit(p.Cross, p.Variance); best == nil || fit.bic < best.bic {
			best = fit
		}
	}
	return best, ctx.Err()
}

// MethodB regresses once on the components of the whole curves, cuts that slope
// off at θ without refitting, and takes the score's first local minimum.
func MethodB(ctx context.Context, p Problem, threads int) (*Result, error) {
	w := newWindow(p)
	whole, truth, err := w.pilot(ctx, threads)
	if err != nil {
		return nil, err
	}
	stages, err := w.cuts(ctx, whole, threads)
	if err != nil {
		return nil, err
	}
	e := estimator{window: w, stages: stages, size: len(whole.shapes), choose: firstMinimum}
	e.shrinkage = e.tune(truth)
	return e.fit(p.Cross, p.Variance), ctx.Err()
}

// Refit fits another response to the same curves, at the same λ and number of
// components; the cutoff is chosen anew. It is safe for concurrent use.
func (r *Result) Refit(cross []float64, variance float64) *Result {
	return r.estimator.fit(cross, variance)
}

// estimator is a method at fixed tuning values.
type estimator struct {
	window    *window
	stages    []stage // one for each candidate cutoff
	size      int     // q
	shrinkage float64
	choose    func(scores []float64) int
}

func (e estimator) fit(cross []float64, variance float64) *Result {
	path, scores := make([]Candidate, len(e.stages)), make([]float64, len(e.stages))
	for k := range e.stages {
		s := &e.stages[k]
		b := s.coefficients(cross, e.size)
		residual := s.residual(b, cross, variance)
		scores[k] = residual + e.shrinkage*e.window.penalty(s)
		path[k] = Candidate{e.window.Lags[s.last()], scores[k], float64(len(b)), e.window.bic(residual, len(b))}
	}
	k := e.choose(scores)
	slope, weights := e.stages[k].expand(e.stages[k].coefficients(cross, e.size), len(cross))
	return &Result{
		Cutoff: path[k].Cutoff, Slope: slope, Weights: weights, Shrinkage: e.shrinkage, DF: path[k].DF, Path: path,
		estimator: e, bic: path[k].BIC,
	}
}

// firstMinimum returns the first index after which the scores rise. Rounding is
// no rise, so a flat stretch is passed whatever the units.
func firstMinimum(scores []float64) int {
	k := 0
	for k+1 < len(scores) && scores[k+1] <= scores[k]+1e-12*math.Abs(scores[k]) {
		k++
	}
	return k
}
