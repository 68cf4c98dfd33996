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
	active      []int
	winners     penalties            // under which the cutoffs were placed
	relaxations []*bridge.Relaxation // nil where the winner stands
}

// penalties holds the roughness of every curve, and the groups of the active ones.
type penalties struct {
	kept   []posterior.Kept
	groups []bridge.Groups
}

// byBridge tunes each curve on its own reduced problem, and then settles them
// together on the joint objective.
func byBridge(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	e, all := newEstimate(s), &bridges{Solution: s, winners: penalties{kept: make([]posterior.Kept, len(s.Curves))}}
	e.prepare = all.prepare
	var b []float64
	for i, c := range s.Curves {
		if !s.Spaces[i].Alone || s.Settings.Zeroed(i, e.Terms[i].Distribution) {
			e.Terms[i].Cutoff = c.Cutoff(0)
			continue
		}
		tuning, err := bridge.Tune(ctx, c.Posterior, s.Settings.ForBridge(i), false)
		if err != nil {
			return nil, err
		}
		fit, whole := tuning.Fits[tuning.Chosen], c.Whole(tuning.Fits[tuning.Winner].Smoothing)
		tuning.Groups.Start, b = len(b), append(b, fit.Coefficients[whole.First:]...)
		all.active, all.relaxations = append(all.active, i), append(all.relaxations, tuning.Relaxation)
		all.winners.kept[i], all.winners.groups = whole, append(all.winners.groups, tuning.Groups)
		e.Terms[i].Smoothing, e.Terms[i].Shrinkage, e.Converged = fit.Smoothing, fit.Shrinkage, fit.Converged
	}
	final, b := all.relax(all.winners.groups, b)
	system, positions, err := s.Joint.System(final.kept)
	if err != nil || b == nil {
		return e, err
	}
	defer system.Release()
	if len(s.Curves) > 1 {
		solver := bridge.NewSolver(len(b))
		solver.Reset(system, lists.Pick(s.Joint.Cross, positions), b)
		e.Converged, err = solver.Settle(ctx, bridge.Exact, final.groups...)
		b = solver.Coefficients()
	}
	e.coefficients, e.DF = s.Split(b, positions), system.DF(b)
	for i, c := range s.Curves {
		e.Terms[i].Cutoff = c.Cutoff(bridge.Cell(e.coefficients[i], len(c.Knots)-1))
	}
	return e, err
}

// relax returns the final penalties of the coefficients b, and what those keep of them: a
// curve that is relaxed ends at its cutoff.
func (all *bridges) relax(groups []bridge.Groups, b []float64) (final penalties, kept []float64) {
	final.kept = slices.Clone(all.winners.kept)
	for i, g := range groups {
		own := b[g.Start:][:g.Size]
		if r := all.relaxations[i]; r != nil {
			final.kept[all.active[i]], g = r.Penalties(own, g)
		}
		if g.Start = len(kept); g.Size > 0 {
			final.groups, kept = append(final.groups, g), append(kept, own[:g.Size]...)
		}
	}
	return final, kept
}

// replicateTolerance is far below the Monte Carlo error of any band.
const replicateTolerance = 1e-4

// prepare factors the splines from which every replicate takes its own b⁰ and
// group weights.
func (all *bridges) prepare(ctx context.Context) (func() refit, error) {
	system, positions, err := all.Joint.System(all.winners.kept)
	if err != nil {
		return nil, err
	}
	relaxed := slices.ContainsFunc(all.relaxations, func(r *bridge.Relaxation) bool { return r != nil })
	scales := make([][]float64, len(all.active))
	splines := make([]*bridge.Splines, len(all.active))
	for i, curve := range all.active {
		c := all.Curves[curve]
		whole := c.Whole(c.Smoothing)
		p, ladder := c.Reduction.Problem.From(whole.First), []float64{c.Smoothing}
		if p.Prior == nil {
			ladder = p.Ladder(whole.Roughness)
		}
		if splines[i], err = bridge.NewSplines(ctx, p, whole.Roughness, ladder); err != nil {
			return nil, err
		}
		// The fit's weights need not be its spline's, so a replicate's move in proportion.
		if scales[i] = slices.Repeat([]float64{1}, len(all.winners.groups[i].Weights)); p.Prior != nil {
			floats.DivTo(scales[i], all.winners.groups[i].Weights, all.weights(i, splines[i].Best(p.Cross, p.Square).Coefficients))
		}
	}
	return func() refit {
		solver, groups := bridge.NewSolver(len(positions)), slices.Clone(all.winners.groups)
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
				solver.Reset(system, lists.Pick(cross, positions), b)
				_, err = solver.Settle(ctx, replicateTolerance, groups...)
			}
			if relaxed && err == nil {
				return all.relaxReplicate(ctx, cross, groups, solver.Coefficients())
			}
			return replicate{coefficients: all.Split(solver.Coefficients(), positions)}, err
		}
	}, nil
}

// relaxReplicate fits a replicate again up to its own cutoffs.
func (all *bridges) relaxReplicate(ctx context.Context, cross []float64, groups []bridge.Groups, b []float64) (replicate, error) {
	final, b := all.relax(groups, b)
	system, positions, err := all.Joint.System(final.kept)
	if err != nil || b == nil {
		return replicate{coefficients: all.Split(nil, nil)}, err
	}
	defer system.Release()
	solver := bridge.NewSolver(len(b))
	defer solver.Release()
	solver.Reset(system, lists.Pick(cross, positions), b)
	_, err = solver.Settle(ctx, replicateTolerance, final.groups...)
	return replicate{coefficients: all.Split(solver.Coefficients(), positions)}, err
}

// weights returns those of an active curve's groups, given its b⁰.
func (all *bridges) weights(i int, initial []float64) []float64 {
	settings := all.Settings.ForBridge(all.active[i])
	return bridge.NewGroups(initial, len(all.winners.groups[i].Weights), settings.Gamma, settings.Adaptive).Weights
}
