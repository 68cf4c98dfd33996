package solve

import (
	"context"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/profile"
	"lagcut/engine/posterior"
)

// Look is what a search found for one curve: its knots, and the shapes that matter.
// Iterations keep it once they are close, so that they can settle.
type Look struct {
	Knots []float64
	Prior profile.Prior
}

// weigh finds each curve's posterior. Without looks to keep it searches for new ones,
// and splits the intervals that are too wide for what it finds.
func (s *Solution) weigh(ctx context.Context, looks []Look) error {
	const mostSplits = 6
	if !s.Settings.Shaped() {
		return s.weighCurves(ctx, nil)
	}
	search := looks == nil
	for i := 0; search && i < len(s.Spaces); i++ {
		looks = append(looks, Look{s.Spaces[i].FirstKnots, profile.Prior{Step: s.Spaces[i].Step, Channels: s.Spaces[i].Channels}})
	}
	for round := 0; ; round++ {
		priors := make([]*profile.Prior, len(looks))
		for i := range looks {
			s.Spaces[i].Place(looks[i].Knots)
			priors[i] = &looks[i].Prior
		}
		if err := s.weighCurves(ctx, priors); err != nil || !search || round == mostSplits || !s.refine(looks) {
			return err
		}
	}
}

// Looks returns the knots and shapes of the posteriors, or nil under one smoothness.
func (s *Solution) Looks() []Look {
	var looks []Look
	for _, c := range s.Curves {
		if p := c.Reduction.Problem; p.Prior != nil {
			looks = append(looks, Look{p.Basis.Knots, *p.Prior})
		}
	}
	return looks
}

// refine adds knots where the moments of each lag allow it, and reports whether it did.
func (s *Solution) refine(looks []Look) (changed bool) {
	const parts, atOnce = 4, 12
	var pull []float64
	start := 0
	for i, c := range s.Curves {
		sp, first := &s.Spaces[i], start
		if start += sp.Features(); sp.Mapping != nil || s.Layout.Bending(s.Layout.CurveOf(i)) || s.Settings.Curves[i].Intervals > 0 || len(c.Knots) == len(sp.Grid) {
			continue
		}
		if pull == nil {
			pull = s.Regression.Image(s.MeanEffects())
			kernel.Axpy(-1, s.Regression.Cross(), pull)
		}
		order, lags := basis.Ascending(sp.Grid)
		needs := bends(c.Posterior)
		if c.Effect() >= 0.5 {
			needs.Edges(c.Probability)
			needs.Edges(c.Onsets)
		}
		needs.Misfits(c.Knots, lags, lists.Pick(pull[first:], order),
			func(a, b int) float64 { return s.Regression.Row(first + order[a])[first+order[b]] }, c.Noise)
		looks[i].Knots = profile.Split(c.Knots, lags, needs.Worst(c.Knots, lags, atOnce), parts, s.KnotBudget())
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

// TooCoarse returns the intervals of a curve that hide a sharp effect, if its moments
// hold no more than its knots show.
func (s *Solution) TooCoarse(curve int) []int {
	const atOnce = 4
	c := s.Curves[curve]
	if !s.Settings.Shaped() || s.Layout.Bending(curve) || s.Spaces[curve].Mapping == nil || s.Settings.Curves[curve].Intervals > 0 {
		return nil
	}
	_, lags := basis.Ascending(s.Layout.Curves[curve].Lags)
	return bends(c.Posterior).Worst(c.Knots, lags, atOnce)
}

// Closer returns settings that read the rows at more knots where an effect is too
// sharp for these, and reports whether there are any.
func (s *Solution) Closer() (next plan.Settings, found bool) {
	const parts = 12
	next = s.Settings
	next.Curves = slices.Clone(next.Curves)
	for i, c := range s.Curves[:len(s.Layout.Curves)] {
		_, lags := basis.Ascending(s.Layout.Curves[i].Lags)
		if knots := profile.Split(c.Knots, lags, s.TooCoarse(i), parts, s.KnotBudget()); len(knots) > len(c.Knots) {
			next.Curves[i].Knots, found = knots, true
		}
	}
	return next, found
}

// suits reports whether looks from an earlier round can serve a plan.
func suits(p *plan.Plan, looks []Look) bool {
	if len(looks) != len(p.Spaces) || !p.Settings.Shaped() {
		return false
	}
	total := 0
	for i, l := range looks {
		if total += len(l.Knots); !plan.ValidBasis(basis.Spline{Knots: l.Knots}) || !l.Prior.Valid(len(l.Knots)) ||
			p.Spaces[i].Mapping != nil && !slices.Equal(l.Knots, p.Spaces[i].FirstKnots) {
			return false
		}
	}
	return total <= 2*plan.MostCoefficients
}
