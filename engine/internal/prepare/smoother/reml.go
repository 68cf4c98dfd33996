package smoother

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/parallel"
)

// halving returns the λ at which a fit halves waves of an angular frequency.
func (sp *space) halving(frequency float64) float64 {
	return float64(sp.longest) * math.Pow(frequency, -2*float64(sp.order))
}

// smoothing returns λ for lags on [0, 1]. A given value is kept between those
// at which the fit has reached its limits, interpolation and a polynomial.
func (sp *space) smoothing(ctx context.Context, groups []group, s Settings) (float64, error) {
	gap := 1.0
	for j, knot := range sp.spline.Knots[1:] {
		gap = min(gap, knot-sp.spline.Knots[j])
	}
	finest, coarsest := sp.halving(math.Pi/gap), sp.halving(2.2*float64(sp.order))
	switch {
	case s.Smoothing == nil:
		return sp.restrictedLikelihood(ctx, sp.sample(groups), 1e-5*finest, 1e3*coarsest, s.Threads)
	case *s.Smoothing == 0 && s.Intervals > 0:
		return 0, nil
	}
	scaled := math.Exp(math.Log(*s.Smoothing) - float64(2*sp.order-1)*math.Log(sp.span))
	return max(1e-12*finest, min(scaled, 1e8*coarsest)), nil
}

// restrictedLikelihood returns the λ between low and high that maximises the
// curves' joint restricted likelihood. Each curve has its own noise variance,
// so that the largest curves do not decide for all.
func (sp *space) restrictedLikelihood(ctx context.Context, groups []group, low, high float64, threads int) (float64, error) {
	// The likelihood may have several peaks: scan the range, then ever closer
	// around the best value.
	grid := floats.LogSpan(make([]float64, 25), low, high)
	for round := 0; ; round++ {
		parts := make([][]float64, len(groups))
		err := parallel.For(ctx, threads, len(groups), func(_, g int) (err error) {
			parts[g], err = sp.deviances(ctx, groups[g], grid)
			return err
		})
		if err != nil {
			return 0, err
		}
		for _, part := range parts[1:] {
			floats.Add(parts[0], part)
		}
		best := floats.MinIdx(parts[0])
		if round == 2 {
			return grid[best], nil
		}
		grid = floats.LogSpan(make([]float64, 9), grid[max(best-1, 0)], grid[min(best+1, len(grid)-1)])
	}
}

// deviances returns −2 log restricted likelihood of a group at each λ, up to a
// constant.
func (sp *space) deviances(ctx context.Context, g group, grid []float64) ([]float64, error) {
	solver, result := sp.newSolver(g.lags), make([]float64, len(grid))
	freedom, rank := float64(len(g.lags)-sp.order), float64(sp.spline.Size()-sp.order)
	// A polynomial of degree below m is fitted exactly at any λ, and says
	// nothing about it.
	solver.factor(sp.halving(2 * float64(sp.order)))
	members := slices.DeleteFunc(slices.Clone(g.members), func(m member) bool { return solver.project(m) < 1e-14 })
	for i, smoothing := range grid {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		solver.factor(smoothing)
		complexity := solver.logDeterminant() - rank*math.Log(smoothing)
		for _, m := range members {
			result[i] += freedom*math.Log(max(solver.project(m), 1e-30)) + complexity
		}
	}
	return result, nil
}
