package solve

import (
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/moments"
)

// steadyFreedom is the least that a level's noise is estimated from. One with less makes up the
// rest with rows of the noise that is expected of it.
const steadyFreedom = 10

// regression removes some intercepts and the covariates from moments. Where the shared
// covariates' effects are known, it takes those from the response instead.
func (s *Solution) regression(ctx context.Context, m *moments.Moments, n float64, intercepts int) (*regression, error) {
	rest, known, added := m, []float64(nil), 0.0
	if s.Known != nil {
		size, shared := len(m.Mean), SharedKeys(s.Layout, s.Sums.Keys)
		y, weights := size-len(s.Sums.Keys)-1, make([]float64, size)
		known, weights[y] = make([]float64, len(s.Sums.Keys)), 1
		for i, key := range shared {
			known[key], weights[y+1+key] = s.Known.Shared[i], -s.Known.Shared[i]
		}
		rest = &moments.Moments{Count: m.Count, Weight: m.Weight, Mean: m.Mean, Cross: slices.Clone(m.Cross)}
		products := make([]float64, size)
		kernel.MulVec(products, m.Cross, size, weights)
		added = max(float64(steadyFreedom+intercepts+len(known)-len(shared))+s.Known.DF-n, 0)
		products[y] = kernel.Dot(weights, products) + added*s.Known.Noise
		for j, v := range products {
			rest.Cross[y*size+j], rest.Cross[j*size+y] = v, v
		}
		for _, key := range shared {
			rest.Cross[(y+1+key)*(size+1)] = 0 // as if it did not vary
		}
	}
	r, err := newRegression(ctx, rest, s.Layout, s.Sums.Keys, n+added)
	if err == nil {
		r.Moments, r.Rows, r.known, r.Intercepts = m, n, known, intercepts
	}
	return r, err
}

// SharedMeans returns the means of the shared keys' columns.
func (s *Solution) SharedMeans() []float64 {
	return lists.Pick(s.Regression.Moments.Mean[s.Regression.Features+1:], SharedKeys(s.Layout, s.Sums.Keys))
}
