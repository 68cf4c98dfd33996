package variance

import (
	"slices"

	"lagcut/engine/internal/kernel"
)

// Covariates ties the intercept and the covariates' columns to the terms. Given the terms'
// coefficients they have the covariance Noise·Covariance, and they fall by Links times a
// rise of those.
type Covariates struct {
	Count             int
	Noise             float64
	Links, Covariance []float64
}

// Follow returns a change of the terms' coefficients, and after it what that does to the covariates'.
func (c Covariates) Follow(change []float64) []float64 {
	fall := make([]float64, c.Count)
	kernel.MulVec(fall, c.Links, len(change), change)
	kernel.Scale(fall, -1, fall)
	return slices.Concat(change, fall)
}

// Join extends the covariance of the terms' coefficients to the covariates'.
func (c Covariates) Join(inner []float64) []float64 {
	k := len(c.Links) / c.Count
	size := k + c.Count
	all, image := make([]float64, size*size), make([]float64, k)
	for i := range k {
		copy(all[i*size:], inner[i*k:(i+1)*k])
	}
	for i := range c.Count {
		kernel.MulVec(image, inner, k, c.Links[i*k:(i+1)*k])
		for j, v := range image {
			all[(k+i)*size+j], all[j*size+k+i] = -v, -v
		}
		for j := range c.Count {
			all[(k+i)*size+k+j] = c.Noise*c.Covariance[i*c.Count+j] + kernel.Dot(image, c.Links[j*k:])
		}
	}
	return all
}
