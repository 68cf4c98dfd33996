package solve

import (
	"context"
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// round is the state of iteratively reweighted least squares between two passes
// over the rows. It travels in a pending model, so that the passes can run
// anywhere.
type round struct {
	Number int
	// Final marks a model that is complete but for its deviance.
	Final bool

	Effects []float64 // of the features, in the pending predictor
	Step    float64   // the squared length of the last full step, in standard errors
	Damping float64   // the share of a step that is taken

	// Where the last step came from, to go back to if it overshot.
	Origin         rows.Predictor
	OriginEffects  []float64
	OriginDeviance float64

	Separated bool

	Selections []Selection `saved:"Looks"` // once the steps are short

	DesignEffect float64 // never set, but part of the saved format
}

const (
	mostRounds       = 60
	mostSearchRounds = 8
)

// Pending is a fit between two passes over the rows.
type Pending struct {
	Predictor rows.Predictor
	Round     *round // nil unless the fit needs another pass
}

// Advance solves the problem that the sums hold. For a Gaussian response that is the
// whole fit. For the others it is one round, which moves to the pilot estimate of the
// working problem, and gives a solution only once that stays put.
func Advance(ctx context.Context, p rows.Data, sums *rows.Sums, tally family.Tally, current *Pending) (*Solution, Pending, error) {
	s, next, err := advance(ctx, p, sums, tally, current)
	if err == nil && s != nil && p.Settings.Robust {
		err = widen(ctx, s)
	}
	return s, next, err
}

func advance(ctx context.Context, p rows.Data, sums *rows.Sums, tally family.Tally, current *Pending) (*Solution, Pending, error) {
	if p.Settings.Family == family.Gaussian {
		s, err := solve(ctx, p, sums, nil)
		return s, Pending{}, err
	}
	if tally.Rows > 1 && tally.Least == tally.Most {
		return nil, Pending{}, fault.Input("%s must vary, but is %s in every row", layout.Label("y", p.Layout.Response), text.Number(tally.Least))
	}
	next := round{Number: 1, Damping: 1, Step: math.Inf(1), OriginDeviance: math.Inf(1)}
	if current != nil {
		next = *current.Round
		next.Number++
		if tally.Deviance > 2*next.OriginDeviance+10 && next.Number < mostRounds {
			next.Effects = blend(next.OriginEffects, next.Effects, 0.5)
			return nil, Pending{blendPredictors(next.Origin, current.Predictor, 0.5), &next}, nil
		}
	}
	plan.Progress(p.Run, "rounds", next.Number, 0)
	if !suits(p.Plan, next.Selections) {
		next.Selections = nil
	}
	s, err := solve(ctx, p, sums, next.Selections)
	if err != nil {
		return nil, Pending{}, err
	}
	effects, err := s.pilot(ctx)
	if err != nil {
		return nil, Pending{}, err
	}
	predictor := s.Predictor(effects)
	if current == nil {
		next.Effects = effects
		return nil, Pending{predictor, &next}, nil
	}
	if len(predictor.Keys) != len(current.Predictor.Keys) || len(effects) != len(next.Effects) {
		return nil, Pending{}, fault.Input("these moments cover other rows or options than the round before")
	}
	if next.Separated = s.losesEvidence(next.Effects, effects, tally); next.Separated {
		return s.conclude(next, true)
	}
	step := s.distance(effects, predictor, next.Effects, current.Predictor)
	if p.Settings.Family == family.QuasiPoisson {
		step /= max(tally.Pearson/s.Regression.N, 1e-12)
	}
	if next.Selections == nil && (step < 10 || next.Number > mostSearchRounds) {
		next.Selections = s.Selections()
	}
	if step > 0.9*next.Step && next.Number > 3 {
		next.Damping /= 2 // the evidence moves with the weights, so steps can circle
	}
	if step*next.Damping*next.Damping < 1e-10 || next.Number >= mostRounds {
		return s.conclude(next, step < 1e-2)
	}
	next.Origin, next.OriginEffects, next.OriginDeviance = current.Predictor, next.Effects, tally.Deviance
	next.Effects, next.Step = blend(next.Effects, effects, next.Damping), step
	return nil, Pending{blendPredictors(current.Predictor, predictor, next.Damping), &next}, nil
}

func blend(from, to []float64, share float64) []float64 {
	mixed := make([]float64, len(from))
	kernel.Axpy(1-share, from, mixed)
	kernel.Axpy(share, to, mixed)
	return mixed
}

func blendPredictors(from, to rows.Predictor, share float64) rows.Predictor {
	to.Intercept = (1-share)*from.Intercept + share*to.Intercept
	to.Effects, to.Coefficients = blend(from.Effects, to.Effects, share), blend(from.Coefficients, to.Coefficients, share)
	return to
}
