package engine

import (
	"context"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
	"lagcut/engine/posterior"
)

// look is what a search found for one curve: its knots, and the shapes that matter.
// Iterations keep it once they are close, so that they can settle. It is part of
// the saved format.
type look struct {
	Knots []float64
	Prior profile.Prior
}

// mostKnots bounds the knots that a curve can be refined to.
const mostKnots = 300

// knotBudget returns how many knots each curve may have.
func (p *plan) knotBudget() int { return min(mostKnots, mostCoefficients/len(p.spaces)) }

// weigh finds each curve's posterior. Without looks to keep it searches for new ones,
// and splits the intervals that are too wide for what it finds.
func (s *solution) weigh(ctx context.Context, looks []look) error {
	const mostSplits = 6
	if !s.settings.shaped() {
		return s.weighCurves(ctx, nil)
	}
	search := looks == nil
	for i := 0; search && i < len(s.spaces); i++ {
		looks = append(looks, look{s.spaces[i].firstKnots, profile.Prior{Step: s.spaces[i].step}})
	}
	for round := 0; ; round++ {
		priors := make([]*profile.Prior, len(looks))
		for i := range looks {
			s.spaces[i].place(looks[i].Knots)
			priors[i] = &looks[i].Prior
		}
		if err := s.weighCurves(ctx, priors); err != nil || !search || round == mostSplits || !s.refine(looks) {
			return err
		}
	}
}

// looks returns the knots and shapes of the posteriors, or nil under one smoothness.
func (s *solution) looks() []look {
	var looks []look
	for _, c := range s.curves {
		if p := c.Reduction.Problem; p.Prior != nil {
			looks = append(looks, look{p.Basis.Knots, *p.Prior})
		}
	}
	return looks
}

// refine adds knots where the moments of each lag allow it, and reports whether it did.
func (s *solution) refine(looks []look) (changed bool) {
	const parts, atOnce = 4, 12
	var pull []float64
	start := 0
	for i, c := range s.curves {
		sp, first := &s.spaces[i], start
		if start += sp.features(); sp.mapping != nil || s.settings.Curves[i].Intervals > 0 || len(c.Knots) == len(sp.grid) {
			continue
		}
		if pull == nil {
			pull = s.regression.image(s.effectsOf(s.means()))
			kernel.Axpy(-1, s.regression.cross(), pull)
		}
		order, lags := basis.Ascending(sp.grid)
		needs := bends(c.Posterior)
		if c.Effect() >= 0.5 {
			needs.Edges(c.Probability)
			needs.Edges(c.Onsets)
		}
		needs.Misfits(c.Knots, lags, pick(pull[first:], order),
			func(a, b int) float64 { return s.regression.row(first + order[a])[first+order[b]] }, c.Noise)
		looks[i].Knots = profile.Split(c.Knots, lags, needs.Worst(c.Knots, lags, atOnce), parts, s.knotBudget())
		changed = changed || len(looks[i].Knots) > len(c.Knots)
	}
	return changed
}

func bends(post *posterior.Posterior) profile.Needs {
	size := len(post.Mean)
	needs, diagonal := make(profile.Needs, size-1), make([]float64, size)
	for k := range diagonal {
		diagonal[k] = post.Problem().Gram[k*(size+1)]
	}
	needs.Bends(post.Knots, post.Mean, diagonal, post.Noise)
	return needs
}

// tooCoarse returns the intervals of a curve that hide a sharp effect, if its moments
// hold no more than its knots show.
func (s *solution) tooCoarse(curve int) []int {
	const atOnce = 4
	c := s.curves[curve]
	if !s.settings.shaped() || s.spaces[curve].mapping == nil || s.settings.Curves[curve].Intervals > 0 {
		return nil
	}
	_, lags := basis.Ascending(s.layout.Curves[curve].Lags)
	return bends(c.Posterior).Worst(c.Knots, lags, atOnce)
}

// closer returns settings that read the rows at more knots where an effect is too
// sharp for these, and reports whether there are any.
func (s *solution) closer() (next settings, found bool) {
	const parts = 12
	next = s.settings
	next.Curves = slices.Clone(next.Curves)
	for i, c := range s.curves {
		_, lags := basis.Ascending(s.layout.Curves[i].Lags)
		if knots := profile.Split(c.Knots, lags, s.tooCoarse(i), parts, s.knotBudget()); len(knots) > len(c.Knots) {
			next.Curves[i].Knots, found = knots, true
		}
	}
	return next, found
}
