package estimate

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/ensemble"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

// BendProbability returns the probability that a curve has any bend. Two bends can stand
// in for a line, or for each other. So each is weighed alone, beside a line that is all but
// free at every knot.
func BendProbability(ctx context.Context, s *solve.Solution, curve int) (float64, error) {
	kept, probability := s.Straight(curve), 1.0
	for _, joint := range s.BendSums(curve) {
		straight := 1.0
		for _, term := range s.Layout.TermsOf(curve)[1:] {
			reduced, err := joint.Reduce(term, kept)
			if err != nil {
				return 0, err
			}
			reduced.Problem.Prior = &profile.Prior{Step: s.Spaces[term].Step, Channels: s.Spaces[term].Channels}
			own, err := posterior.Of(ctx, reduced.Problem, nil)
			if err != nil {
				return 0, err
			}
			straight *= 1 - own.Effect()
		}
		probability = min(probability, 1-straight)
	}
	return probability, nil
}

// withBends estimates the curves that bend by their joint posterior mean: a line and its
// bends overlap too much to be cut off one by one. The other curves get their usual
// estimate from what is left.
func withBends(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	const members = 48
	posteriors, positions := make([]*posterior.Posterior, len(s.Curves)), make([]int, len(s.Joint.Cross))
	for i, c := range s.Curves {
		posteriors[i] = c.Posterior
	}
	for k := range positions {
		positions[k] = k
	}
	j := *s.Joint
	terms, err := ensemble.Terms(ctx, posteriors...)
	if err != nil {
		return nil, err
	}
	all := ensemble.Of(&posterior.Problem{Gram: j.Gram, Cross: j.Cross, Square: j.Square, N: j.N, Freedom: j.Freedom, Dispersion: j.Dispersion}, terms, members)
	mean, err := all.Mean(ctx)
	if err != nil {
		return nil, err
	}
	e, err := byAverage(ctx, s)
	if err != nil {
		return nil, err
	}
	means := s.Split(mean, positions)
	for term := range means {
		if s.Layout.Bending(s.Layout.CurveOf(term)) {
			e.coefficients[term] = means[term]
		} else {
			means[term] = make([]float64, len(means[term]))
		}
	}
	if s.Settings.Method == plan.Bridge {
		rest := *s
		rest.Joint, j.Cross = &j, make([]float64, len(mean))
		kernel.MulVec(j.Cross, j.Gram, len(mean), slices.Concat(means...))
		floats.SubTo(j.Cross, s.Joint.Cross, j.Cross)
		bridges, err := byBridge(ctx, &rest)
		if err != nil {
			return nil, err
		}
		for curve := range s.Layout.Curves {
			if e.Converged = bridges.Converged; !s.Layout.Bending(curve) {
				e.coefficients[curve], e.Terms[curve] = bridges.coefficients[curve], bridges.Terms[curve]
			}
		}
	}
	for curve := range s.Layout.Curves {
		if t := &e.Terms[curve]; s.Layout.Bending(curve) {
			t.Distribution, t.Onsets = latestCutoff(s, curve), make([]float64, len(t.Onsets))
			t.Cutoff, t.Onsets[0] = t.Distribution.Median(), 1
		}
	}
	return e, nil
}

// latestCutoff returns the distribution of the latest cutoff among a curve's terms.
func latestCutoff(s *solve.Solution, curve int) posterior.Distribution {
	d := posterior.Distribution{Knots: s.Curves[curve].Knots, Probability: make([]float64, len(s.Curves[curve].Probability))}
	before := 0.0
	for cell := range d.Probability {
		upTo := 1.0
		for _, term := range s.Layout.TermsOf(curve) {
			upTo *= floats.Sum(s.Distribution(term).Probability[:cell*max(s.Spaces[term].Channels, 1)+1])
		}
		d.Probability[cell], before = max(upTo-before, 0), upTo
	}
	return d
}
