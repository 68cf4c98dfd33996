package estimate

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/bridge"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

// bridges is the joint problem of the curves that are not zeroed.
type bridges struct {
	*solve.Solution
	active    []int
	groups    []bridge.Groups
	system    *posterior.System
	positions []int
}

// byBridge tunes each curve on its own reduced problem, and then settles them
// together on the joint objective.
func byBridge(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	e, kept := newEstimate(s), make([]posterior.Kept, len(s.Curves))
	all := &bridges{Solution: s}
	e.prepare = all.prepare
	var b []float64
	for i, c := range s.Curves {
		if s.Layout.Bending(s.Layout.CurveOf(i)) || s.Settings.Zeroed(i, c.Distribution) {
			e.Terms[i].Cutoff = c.Cutoff(0)
			continue
		}
		tuning, err := bridge.Tune(ctx, c.Posterior, s.Settings.ForBridge(i), false)
		if err != nil {
			return nil, err
		}
		fit := tuning.Fits[tuning.Chosen]
		kept[i] = c.Whole(fit.Smoothing)
		tuning.Groups.Start, b = len(b), append(b, fit.Coefficients[kept[i].First:]...)
		all.active, all.groups = append(all.active, i), append(all.groups, tuning.Groups)
		e.Terms[i].Smoothing, e.Terms[i].Shrinkage, e.Converged = fit.Smoothing, fit.Shrinkage, fit.Converged
	}
	var err error
	if all.system, all.positions, err = s.Joint.System(kept); err != nil || b == nil {
		return e, err
	}
	if len(s.Curves) > 1 {
		solver := bridge.NewSolver(len(b))
		solver.Reset(all.system, lists.Pick(s.Joint.Cross, all.positions), b)
		e.Converged, err = solver.Settle(ctx, bridge.Exact, all.groups...)
		b = solver.Coefficients()
	}
	e.coefficients, e.DF = s.Split(b, all.positions), all.system.DF(b)
	if s.Settings.Bootstrap == 0 {
		all.system.Release()
	}
	for i, c := range s.Curves {
		e.Terms[i].Cutoff = c.Cutoff(bridge.Cell(e.coefficients[i], len(c.Knots)-1))
	}
	return e, err
}

// prepare factors the splines from which every replicate takes its own b⁰ and
// group weights.
func (all *bridges) prepare(ctx context.Context) (func() refit, error) {
	// Far below the Monte Carlo error of any band.
	const tolerance = 1e-4
	scales := make([][]float64, len(all.active))
	splines := make([]*bridge.Splines, len(all.active))
	for i, curve := range all.active {
		c := all.Curves[curve]
		whole := c.Whole(c.Smoothing)
		p, ladder := c.Reduction.Problem.From(whole.First), []float64{c.Smoothing}
		if p.Prior == nil {
			ladder = p.Ladder(whole.Roughness)
		}
		var err error
		if splines[i], err = bridge.NewSplines(ctx, p, whole.Roughness, ladder); err != nil {
			return nil, err
		}
		// The fit's weights need not be its spline's, so a replicate's move in proportion.
		if scales[i] = slices.Repeat([]float64{1}, len(all.groups[i].Weights)); p.Prior != nil {
			floats.DivTo(scales[i], all.groups[i].Weights, all.weights(i, splines[i].Best(p.Cross, p.Square).Coefficients))
		}
	}
	return func() refit {
		solver, groups := bridge.NewSolver(len(all.positions)), slices.Clone(all.groups)
		return func(ctx context.Context, cross []float64, square float64) (replicate, error) {
			cross = all.Integrals(cross)
			var (
				b   []float64
				err error
			)
			for i, curve := range all.active {
				own, left := all.Curves[curve].Response(cross, square)
				initial := splines[i].Best(own[len(own)-groups[i].Size:], left).Coefficients
				groups[i].Weights = all.weights(i, initial)
				floats.Mul(groups[i].Weights, scales[i])
				b = append(b, initial...)
			}
			if b != nil {
				solver.Reset(all.system, lists.Pick(cross, all.positions), b)
				_, err = solver.Settle(ctx, tolerance, groups...)
			}
			return replicate{coefficients: all.Split(solver.Coefficients(), all.positions)}, err
		}
	}, nil
}

// weights returns those of an active curve's groups, given its b⁰.
func (all *bridges) weights(i int, initial []float64) []float64 {
	settings := all.Settings.ForBridge(all.active[i])
	return bridge.NewGroups(initial, len(all.groups[i].Weights), settings.Gamma, settings.Adaptive).Weights
}
