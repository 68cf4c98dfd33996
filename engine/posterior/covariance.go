package posterior

import (
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
)

// Moments returns the mean of the coefficients and their covariance, row-major.
func (x *Mixture) Moments(ctx context.Context) (mean, covariance []float64, err error) {
	size := len(x.rungs[0].problem.Cross)
	mean, b := make([]float64, size), make([]float64, size)
	// meanOf returns a candidate's mean, until the next call.
	meanOf := func(r *rung, c candidate) []float64 {
		clear(b)
		r.factor.Backward(r.centre(b[r.first:], c))
		return b
	}
	for i, r := range x.rungs {
		for k, c := range r.candidates {
			kernel.Axpy(x.weights[i][k]/x.total, meanOf(r, c), mean)
		}
	}
	sum := kernel.NewOuter(size)
	sum.Add(x.zero/x.total, 0, mean)
	for i, r := range x.rungs {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		add := func(weight float64, v []float64) {
			r.factor.Backward(v)
			sum.Add(weight, r.first, v)
		}
		ending := make([]float64, r.factor.Order()) // the weighted noise of the models that end at each coefficient
		for k, c := range r.candidates {
			share := x.weights[i][k] / x.total
			kernel.Axpy(-1, mean, meanOf(r, c))
			sum.Add(share, 0, b)
			noise := share * x.noises[i][k] / (1 - 2/x.freedom)
			for e := range c.pieces {
				add(noise, r.piece(b, c, e))
			}
			ending[c.kept-1] += noise
		}
		reaching := 0.0
		for k, noise := range slices.Backward(ending) {
			reaching += noise
			add(reaching, unit(b, k))
		}
	}
	return mean, sum.Matrix(), nil
}
