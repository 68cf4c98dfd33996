package truncate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/parallel"
)

const (
	// shortest is the least cutoff, as a share of the window. Below it a first
	// local minimum is mostly noise.
	shortest = 0.2
	// negligible is the share of variance below which a direction is taken to
	// be rounding error.
	negligible = 1e-10
)

// window is a problem with its candidate cutoffs.
type window struct {
	Problem
	quadratures [][]float64 // one for each candidate; the last covers every lag
}

func newWindow(p Problem) *window {
	w := &window{Problem: p}
	for l := 1; l < len(p.Lags); l++ {
		if w.share(l) < shortest-1e-9 {
			continue
		}
		// Components need an inner product, which Simpson's weights do not
		// define on very uneven lags.
		quadrature := p.Rule.Weights(p.Lags[:l+1])
		if floats.Min(quadrature) <= negligible*floats.Max(quadrature) {
			quadrature = basis.Trapezoid.Weights(p.Lags[:l+1])
		}
		w.quadratures = append(w.quadratures, quadrature)
	}
	return w
}

// quadrature returns the weights of the whole window.
func (w *window) quadrature() []float64 { return w.quadratures[len(w.quadratures)-1] }

func (w *window) span() float64 { return w.Lags[len(w.Lags)-1] - w.Lags[0] }

// share returns how far through the window a lag lies.
func (w *window) share(l int) float64 { return (w.Lags[l] - w.Lags[0]) / w.span() }

// penalty returns θ². A window that starts below zero counts from its start.
func (w *window) penalty(s *stage) float64 {
	theta := w.Lags[s.last()] - min(w.Lags[0], 0)
	return theta * theta
}

func (w *window) bic(residual float64, size int) float64 {
	return w.N*math.Log(residual) + math.Log(w.N)*float64(size)
}

// capacity limits the components so that half the degrees of freedom are left:
// near an exact fit, BIC falls without bound.
func (w *window) capacity(wanted int) int {
	return int(max(1, min(float64(wanted), w.Freedom/2)))
}

// cross returns Xᵀy/n for y = X·weights, on as many lags as weights has.
func (w *window) cross(weights []float64) []float64 {
	result := make([]float64, len(weights))
	kernel.MulVec(result, w.Covariance, len(w.Lags), weights)
	return result
}

// components returns the regression on the leading principal components of the
// curves, restricted to the lags that quadrature covers.
func (w *window) components(quadrature []float64, wanted int) (stage, error) {
	n := len(quadrature)
	root, operator := make([]float64, n), make([]float64, n*n)
	for i, v := range quadrature {
		root[i] = math.Sqrt(v)
	}
	for i := range n {
		for j, v := range w.Covariance[i*len(w.Lags):][:n] {
			operator[i*n+j] = root[i] * v * root[j]
		}
	}
	values, vectors, err := leadingEigen(operator, n, w.capacity(wanted))
	s := stage{quadrature: quadrature, shapes: vectors}
	for j, shape := range s.shapes {
		floats.Div(shape, root)
		floats.Scale(1/math.Sqrt(values[j]), shape)
		s.weights = append(s.weights, floats.MulTo(make([]float64, n), shape, quadrature))
	}
	s.loadings = s.weights
	return s, err
}

// restrictedComponents returns method A's stages.
func (w *window) restrictedComponents(ctx context.Context, threads int) ([]stage, error) {
	stages := make([]stage, len(w.quadratures))
	return stages, parallel.For(ctx, threads, len(stages), func(_, k int) (err error) {
		stages[k], err = w.components(w.quadratures[k], slices.Max(sizesA))
		return err
	})
}

// cuts returns a stage for each candidate, with the coefficients of whole and
// its shapes cut short.
func (w *window) cuts(ctx context.Context, whole stage, threads int) ([]stage, error) {
	stages := make([]stage, len(w.quadratures))
	return stages, parallel.For(ctx, threads, len(stages), func(_, k int) error {
		n := len(w.quadratures[k])
		s := stage{quadrature: w.quadratures[k], loadings: whole.loadings}
		for j, shape := range whole.shapes {
			s.shapes = append(s.shapes, shape[:n])
			s.weights = append(s.weights, floats.MulTo(make([]float64, n), shape[:n], s.quadrature))
			cross, row := w.cross(s.weights[j]), make([]float64, j+1)
			for i := range row {
				row[i] = kernel.Dot(s.weights[i], cross)
			}
			s.gram = append(s.gram, row)
		}
		stages[k] = s
		return nil
	})
}

// uncutFit regresses on as many components of the whole curves as BIC picks,
// and estimates σ².
func (w *window) uncutFit() (whole stage, noise float64, err error) {
	whole, err = w.components(w.quadrature(), slices.Max(sizesB))
	size, least := 0, 0.0
	for i, q := range sizesB {
		b := whole.coefficients(w.Cross, q)
		residual := whole.residual(b, w.Cross, w.Variance)
		if bic := w.bic(residual, len(b)); i == 0 || bic < least {
			size, noise, least = len(b), residual*w.N/max(w.Freedom-float64(len(b)), 1), bic
		}
	}
	whole.shapes, whole.weights, whole.loadings = whole.shapes[:size], whole.weights[:size], whole.loadings[:size]
	return whole, noise, err
}
