package estimate

import (
	"context"

	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

func byAverage(_ context.Context, s *solve.Solution) (*Estimate, error) {
	e, kept := newEstimate(s), make([]posterior.Kept, len(s.Curves))
	e.coefficients = means(s.Curves)
	for i, c := range s.Curves {
		e.Terms[i].Cutoff, kept[i] = c.Cutoff(c.End()), c.Kept(0.5)
		if c.Effect() >= 0.5 && e.Terms[i].Distribution.Effect() < 0.5 { // robust errors explain it away
			e.coefficients[i], e.Terms[i].Cutoff, kept[i].Size = make([]float64, len(c.Mean)), c.Cutoff(0), 0
		}
	}
	system, _, err := s.Joint.System(kept)
	if err != nil {
		return nil, err
	}
	e.DF = system.DF(nil)
	e.prepare = shared(func(ctx context.Context, cross []float64, square float64) (replicate, error) {
		joint := *s.Joint
		joint.Cross, joint.Square = s.Integrals(cross), square
		for i, selected := range s.Selections() {
			joint.Priors = append(joint.Priors[:i:i], &selected.Prior)
		}
		curves, err := joint.Curves(ctx, s.Ladders())
		if err != nil {
			return replicate{}, err
		}
		return replicate{coefficients: means(curves)}, nil
	})
	return e, nil
}

// means returns the posterior means. Among several curves, one that probably
// has no effect is left out of the model altogether.
func means(curves []posterior.Curve) [][]float64 {
	all := make([][]float64, len(curves))
	for i, c := range curves {
		if all[i] = c.Mean; len(curves) > 1 && c.Effect() < 0.5 {
			all[i] = make([]float64, len(c.Mean))
		}
	}
	return all
}
