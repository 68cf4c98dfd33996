package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/plan"
)

// Draws returns posterior draws of the coefficients of a curve's terms, side by side.
func Draws(ctx context.Context, s *Model, curve, count int, seed uint64) ([][]float64, error) {
	term := curve
	if s.Layout.Bending(curve) {
		term = -1
	} else if s.Settings.Method != plan.Spline {
		return mixtureDraws(ctx, s, curve, count, seed)
	}
	e, err := ensembleOf(ctx, s, term)
	if err != nil {
		return nil, err
	}
	draws, err := e.Draws(ctx, count, seed)
	for i := 0; err == nil && term < 0 && i < count; i++ {
		var own []float64
		for _, t := range s.Layout.TermsOf(curve) {
			own = append(own, draws[i][Start(s, t):Start(s, t+1)]...)
		}
		draws[i] = own
	}
	return draws, err
}

func mixtureDraws(ctx context.Context, s *Model, curve, count int, seed uint64) ([][]float64, error) {
	p, err := Posterior(ctx, s, curve)
	if err != nil {
		return nil, err
	}
	mixture, err := p.Mixture(ctx)
	if err != nil {
		return nil, err
	}
	random, draws := rand.New(rand.NewPCG(seed, 0x6472617773)), make([][]float64, 0, count)
	mixture.Draw(int(math.Round(p.Effect()*float64(count))), random, func(b []float64) { draws = append(draws, slices.Clone(b)) })
	for len(draws) < count {
		draws = append(draws, make([]float64, len(p.Mean)))
	}
	random.Shuffle(count, func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	return draws, nil
}

// Quantile interpolates between order statistics, as R and NumPy do by default.
func Quantile(sorted []float64, p float64) float64 {
	position := p * float64(len(sorted)-1)
	below := min(int(position), len(sorted)-2)
	return sorted[below] + (position-float64(below))*(sorted[below+1]-sorted[below])
}

// Spread returns the standard deviation of some draws, which it sorts, and their interval.
func Spread(values []float64, level float64) (sd, lower, upper float64) {
	slices.Sort(values)
	return stat.StdDev(values, nil), Quantile(values, (1-level)/2), Quantile(values, (1+level)/2)
}
