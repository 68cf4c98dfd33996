package truncate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
)

// truth is a rough fit that stands in for the true model while λ is chosen.
type truth struct {
	slope    []float64
	cross    []float64 // Xᵀy/n without noise
	variance float64   // yᵀy/n without noise
	noise    float64   // σ²/n
}

// pilot fits three Fourier terms, cut off at the first local minimum of their
// RSS. It takes the noise from the uncut fit, which it returns too.
func (w *window) pilot(ctx context.Context, threads int) (stage, truth, error) {
	uncut, noise, err := w.uncutFit()
	if err != nil {
		return stage{}, truth{}, err
	}
	terms := make([][]float64, 3)
	for l := range w.Lags {
		sin, cos := math.Sincos(2 * math.Pi * w.share(l))
		for j, v := range []float64{1, sin, cos} {
			terms[j] = append(terms[j], v)
		}
	}
	stages, err := w.cuts(ctx, w.regression(terms), threads)
	if err != nil {
		return stage{}, truth{}, err
	}
	fit := estimator{window: w, stages: stages, size: w.capacity(len(terms)), choose: firstMinimum}.fit(w.Cross, w.Variance)
	cross := w.cross(fit.Weights)
	return uncut, truth{fit.Slope, cross, kernel.Dot(fit.Weights, cross), noise / w.N}, nil
}

// regression returns the least-squares stage for terms of order one, by
// Gram–Schmidt on their scores. It drops a term whose score adds nothing.
func (w *window) regression(terms [][]float64) stage {
	quadrature := w.quadrature()
	n := len(quadrature)
	s, scale := stage{quadrature: quadrature}, 0.0
	for l, v := range quadrature {
		scale += v * v * w.Covariance[l*len(w.Lags)+l]
	}
	for _, term := range terms {
		shape := slices.Clone(term)
		weights := floats.MulTo(make([]float64, n), shape, quadrature)
		cross := w.cross(weights)
		for j, earlier := range s.weights {
			overlap := kernel.Dot(earlier, cross)
			kernel.Axpy(-overlap, s.shapes[j], shape)
			kernel.Axpy(-overlap, earlier, weights)
		}
		if variance := kernel.Dot(weights, w.cross(weights)); variance > negligible*scale {
			floats.Scale(1/math.Sqrt(variance), shape)
			floats.Scale(1/math.Sqrt(variance), weights)
			s.shapes, s.weights = append(s.shapes, shape), append(s.weights, weights)
		}
	}
	s.loadings = s.weights
	return s
}

// expectedErrors returns, for each cutoff, the squared bias plus the variance
// of the fitted values and of the slope.
func (e estimator) expectedErrors(t truth) (response, slope []float64) {
	quadrature := e.window.quadrature()
	response, slope = make([]float64, len(e.stages)), make([]float64, len(e.stages))
	for k := range e.stages {
		s := &e.stages[k]
		b := s.coefficients(t.cross, e.size)
		responseVariance, slopeVariance := s.variances(len(b))
		response[k] = s.residual(b, t.cross, t.variance) + t.noise*responseVariance
		slope[k] = t.noise * slopeVariance
		mean, _ := s.expand(b, len(quadrature))
		for l, v := range mean {
			slope[k] += quadrature[l] * (v - t.slope[l]) * (v - t.slope[l])
		}
	}
	return response, slope
}

// tune returns the λ whose cutoffs give the least expected error in the slope.
// A λ's cutoffs are taken as Gaussian, around the one that minimises the
// expected score.
func (e estimator) tune(t truth) float64 {
	w := e.window
	response, slope := e.expectedErrors(t)
	step := w.span() / float64(len(w.Lags)-1)
	steps, scores := make([]float64, len(e.stages)), make([]float64, len(e.stages))
	for k := range steps {
		steps[k] = w.Lags[e.stages[k].last()] / step
	}
	best, least := 0.0, 0.0
	for i, shrinkage := range e.grid() {
		for k := range scores {
			scores[k] = response[k] + shrinkage*w.penalty(&e.stages[k])
		}
		centre := floats.MinIdx(scores)
		curvature := secondDifference(steps, response, centre)
		penalised := curvature + shrinkage*step*step
		variance := t.noise * curvature / (penalised * penalised)
		if risk := gaussianMean(steps, slope, centre, variance); i == 0 || risk < least*(1-1e-9) {
			best, least = shrinkage, risk
		}
	}
	return best
}

// grid returns the values of λ, increasing. The default runs from a penalty far
// below the noise in RSS/n to one that forces the shortest cutoff.
func (e estimator) grid() []float64 {
	w := e.window
	if len(w.Shrinkage) > 0 {
		return slices.Sorted(slices.Values(w.Shrinkage))
	}
	unit := w.Variance / w.penalty(&e.stages[len(e.stages)-1])
	return floats.LogSpan(make([]float64, 81), 1e-6*unit, 1e2*unit)
}

// secondDifference estimates f″ at x[k], or at the nearest inner point.
func secondDifference(x, f []float64, k int) float64 {
	if len(x) < 3 {
		return 0
	}
	k = max(1, min(k, len(x)-2))
	return 2 * ((f[k+1]-f[k])/(x[k+1]-x[k]) - (f[k]-f[k-1])/(x[k]-x[k-1])) / (x[k+1] - x[k-1])
}

// gaussianMean averages f under a Gaussian around x[centre], which is a point
// mass unless the variance is positive.
func gaussianMean(x, f []float64, centre int, variance float64) float64 {
	if !(variance > 0) {
		return f[centre]
	}
	sum, mass := 0.0, 0.0
	for k, v := range f {
		if z := (x[k] - x[centre]) * (x[k] - x[centre]) / variance; z < 80 {
			density := math.Exp(-z / 2)
			sum, mass = sum+density*v, mass+density
		}
	}
	return sum / mass
}
