package estimate

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/ensemble"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

// jointly estimates the curves of several terms by their joint posterior mean, since those
// overlap too much to be cut off one by one. The other curves get their usual estimate from
// what is left.
func jointly(ctx context.Context, s *solve.Solution) (*Estimate, error) {
	const members = 48
	posteriors := make([]*posterior.Posterior, len(s.Curves))
	for i, c := range s.Curves {
		posteriors[i] = c.Posterior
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
	means := s.ByTerm(slices.Clone(mean))
	for term := range means {
		if !s.Spaces[term].Alone {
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
			if e.Converged = bridges.Converged; s.Spaces[curve].Alone {
				e.coefficients[curve], e.Terms[curve] = bridges.coefficients[curve], bridges.Terms[curve]
			}
		}
	}
	for curve := range s.Layout.Curves {
		if t := &e.Terms[curve]; !s.Spaces[curve].Alone {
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
			upTo *= floats.Sum(s.Distribution(term.Index).Probability[:cell*term.Transforms()+1])
		}
		d.Probability[cell], before = max(upTo-before, 0), upTo
	}
	return d
}
