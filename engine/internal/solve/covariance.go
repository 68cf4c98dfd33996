package solve

import "lagcut/engine/internal/kernel"

// Covariance returns that of the intercept and every covariate column, given the effects
// and at unit noise variance. Links holds a row for each of them: how much it falls when
// a feature's effect rises.
func Covariance(s *Solution) (covariance []float64, links [][]float64) {
	r := s.Regression
	q, mean := len(r.Kept), r.Moments.Mean
	size, at := len(mean)-r.Features, []int{0}
	covariance, links = make([]float64, size*size), make([][]float64, size)
	for i := range links {
		links[i] = make([]float64, r.Features)
	}
	for _, k := range r.Kept {
		at = append(at, 1+k)
	}
	means := r.covariatesOf(make([]float64, q), mean)
	for i, own := range at {
		direction := make([]float64, q)
		if i == 0 {
			kernel.Axpy(-1, means, direction)
		} else {
			direction[i-1] = 1
		}
		r.factor.Forward(direction)
		kernel.MulVec(links[own], r.links, q, direction)
		r.factor.Backward(direction)
		covariance[own*size] = -kernel.Dot(means, direction)
		for j, other := range at[1:] {
			covariance[own*size+other] = direction[j]
		}
	}
	kernel.Axpy(1, mean[:r.Features], links[0])
	covariance[0] += 1 / r.Moments.Weight
	return covariance, links
}
