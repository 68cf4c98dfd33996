package solve

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
)

// temper weighs the curves again, with as many rows as theirs are worth.
func temper(ctx context.Context, s *Solution) (err error) {
	if s.DesignEffect, err = designEffect(ctx, s); err != nil || s.DesignEffect == 1 {
		return err
	}
	return s.weigh(ctx, nil)
}

// Spreads returns the variance of a combination of the scores, given its weights on the
// variables and the intercept's column: as the rows show it, and as the model assumes it.
type Spreads func(weights []float64) (shown, assumed float64)

// SpreadsOf measures the scores under the features' effects. The fit must be robust.
func SpreadsOf(ctx context.Context, s *Solution, effects []float64) (Spreads, error) {
	m := s.Regression.Moments
	coefficients, _ := s.Residual(effects)
	system, positions, err := wholeSystem(s)
	if err != nil {
		return nil, err
	}
	defer system.Release()
	// Among many rows none has a leverage that matters.
	const manyRows, mostLeverage = 20_000, 0.5
	covariance, square, err := s.Errors.Scores(ctx, m.Mean, coefficients, func(line []float64) float64 {
		r := s.Regression
		if r.N > manyRows {
			return 0
		}
		features, rest := r.Respond(line, 0)
		u := lists.Pick(s.Integrals(features), positions)
		system.Factor().Forward(u)
		return min(r.N*(kernel.Dot(u, u)-rest), mostLeverage)
	})
	size, noise := len(m.Mean), cmp.Or(s.Settings.Family.Dispersion(), square*s.Regression.N/s.Regression.Freedom())
	image := make([]float64, size+1)
	return func(weights []float64) (shown, assumed float64) {
		kernel.MulVec(image, covariance, size+1, weights)
		shown = kernel.Dot(weights, image)
		kernel.MulVec(image[:size], m.Cross, size, weights[:size])
		return shown, noise * (kernel.Dot(weights[:size], image) + m.Weight*weights[size]*weights[size])
	}, err
}

// designEffect returns tr(CΩ) / (σ² tr(CUᵀU)), with C the posterior covariance and Ω that
// of the scores. That is a mean over the directions of the slope, and slow errors weigh
// most on a total effect, so it is raised to any total's own, and to 1.
func designEffect(ctx context.Context, s *Solution) (float64, error) {
	effects, err := s.pilot(ctx)
	if err != nil {
		return 0, err
	}
	spreads, err := SpreadsOf(ctx, s, effects)
	if err != nil {
		return 0, err
	}
	system, positions, err := wholeSystem(s)
	if err != nil {
		return 0, err
	}
	defer system.Release()
	level, _ := s.Regression.complete(make([]float64, len(effects)))
	along := func(direction []float64) (shown, assumed float64) {
		own := s.EffectsOf(s.Split(direction, positions))
		covariates, _ := s.Regression.complete(own)
		kernel.Axpy(-1, level, covariates)
		return spreads(slices.Concat(own, []float64{0}, covariates, []float64{0}))
	}
	var shown, assumed float64
	for k := 0; k < len(positions) && ctx.Err() == nil; k++ {
		direction := make([]float64, len(positions))
		direction[k] = 1
		system.Factor().Backward(direction)
		a, b := along(direction)
		shown, assumed = shown+a, assumed+b
	}
	effect, start := max(1, shown/assumed), 0
	for i := range s.Layout.Curves {
		rise := make([]float64, len(effects))
		start += copy(rise[start:], s.Spaces[i].Rise())
		if a, b := along(system.Solve(lists.Pick(s.Integrals(rise), positions))); b > 0 {
			effect = max(effect, a/b)
		}
	}
	return effect, ctx.Err()
}
