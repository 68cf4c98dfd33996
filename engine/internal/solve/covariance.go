package solve

import "lagcut/engine/internal/kernel"

// Covariance returns that of the intercept and every covariate column, given the effects
// and at unit noise variance. Links holds a row for each of them: how much it falls when
// a feature's effect rises.
func Covariance(s *Solution) (covariance []float64, links [][]float64) {
	r, mean := s.Regression, s.Regression.Moments.Mean
	size := len(mean) - r.Features
	covariance, links = make([]float64, size*size), zeros(size, r.Features)
	means := r.Gather(make([]float64, len(r.Kept)), r.byCovariate(mean))
	fill := func(row int, contrast func(column int) float64) {
		projection := r.Project(contrast)
		links[row] = r.withFeatures(projection)
		withKept := r.Coefficients(projection)
		covariance[row*size] = -kernel.Dot(means, withKept)
		for j, column := range r.Kept {
			covariance[row*size+1+column] = withKept[j]
		}
	}
	// The intercept is the response's mean, less the effects of the other variables' means.
	fill(0, func(column int) float64 { return -r.byCovariate(mean)(column) })
	kernel.Axpy(1, mean[:r.Features], links[0])
	covariance[0] += 1 / r.Moments.Weight
	for _, column := range r.Kept {
		fill(1+column, unit(column))
	}
	return covariance, links
}
