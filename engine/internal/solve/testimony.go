package solve

import (
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
	"lagcut/engine/posterior"
)

// Testimony is what one level's own rows say, for the others to borrow.
type Testimony struct {
	Precision, Score []float64 // on the terms' coefficients and then the shared keys', at unit noise
	Curves           []float64 // the posterior mean of the former
	Means            []float64 // of the features and the shared keys
	Rows             float64
	Noise, Freedom   float64 // that the evidence is scaled by, and what that rests on
}

// evidence returns a view of it.
func (t *Testimony) evidence() evidence {
	return evidence{slices.Collect(slices.Chunk(t.Precision, max(len(t.Score), 1))), t.Score}
}

// SharedKeys returns the positions of the keys whose effects all levels share.
func SharedKeys(l *layout.Layout, keys []rows.Key) (shared []int) {
	for i, key := range keys {
		if l.Covariates[key.Covariate].Pattern == nil && !IsReference(l, keys, i) {
			shared = append(shared, i)
		}
	}
	return shared
}

// Testify returns the solution's testimony, given its noise.
func (s *Solution) Testify(ctx context.Context, noise, freedom float64) (Testimony, error) {
	m, keys, features := s.Regression.Moments, s.Sums.Keys, s.Regression.Features
	whole := evidence{slices.Collect(slices.Chunk(m.Cross, len(m.Mean))), m.Cross[features*len(m.Mean):][:len(m.Mean)]}
	kept, patterns := between(0, features), []int(nil)
	for _, key := range SharedKeys(s.Layout, keys) {
		kept = append(kept, features+1+key)
	}
	for i, key := range keys {
		if at := features + 1 + i; s.Layout.Covariates[key.Covariate].Pattern != nil && varies(m, at) {
			patterns = append(patterns, at)
		}
	}
	e := whole.marginal(kept, patterns)
	for i, at := range kept {
		if !varies(m, at) {
			e.forget(i)
		}
	}
	e = e.mapped(func(v []float64) []float64 { return append(s.Integrals(v), v[features:]...) })
	if s.discounted.joint != nil {
		e = s.discountEvidence(e, noise)
	}
	e.scale(1 / noise)
	pilot, err := pilotCoefficients(ctx, s)
	return Testimony{e.precision.flat(), e.score, slices.Concat(pilot...), lists.Pick(m.Mean, kept), s.Regression.Rows, noise, freedom}, err
}

// discountEvidence gives it the sums that robust errors leave for the curves. What it says of the
// covariates, given those, loses as much as the worst of them does.
func (s *Solution) discountEvidence(e evidence, noise float64) evidence {
	size, plain, left := len(s.Joint.Cross), s.Joint, s.discounted.joint
	covariance, _ := Covariance(s)
	width, factor := 1+len(s.Sums.Keys), 1.0
	for _, key := range SharedKeys(s.Layout, s.Sums.Keys) {
		added := 0.0
		for row := range slices.Chunk(s.Excess, size+width) {
			added += row[size+1+key] * row[size+1+key]
		}
		if variance := noise * covariance[(1+key)*(width+1)]; variance > 0 {
			factor = max(factor, 1+added/variance)
		}
	}
	e.scale(1 / factor)
	for _, part := range []struct {
		*posterior.Joint
		by float64
	}{{plain, -plain.N / factor}, {left, plain.N}} {
		for k := range size {
			kernel.Axpy(part.by, part.Gram[k*size:][:size], e.precision[k])
		}
		kernel.Axpy(part.by, part.Cross, e.score)
	}
	return e
}
