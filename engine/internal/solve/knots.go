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

// Selection is what a search found for one term: its knots, and the shapes that matter.
// Iterations keep it once they are close, so that they can settle.
type Selection struct {
	Knots []float64
	Prior profile.Prior
}

// weigh finds each curve's posterior. Without selections to keep it searches for new ones,
// and splits the intervals that are too wide for what it finds.
func (s *Solution) weigh(ctx context.Context, selections []Selection) error {
	const mostSplits = 6
	if !s.Settings.Shaped() {
		return s.weighCurves(ctx, nil)
	}
	search := selections == nil
	for i := 0; search && i < len(s.Spaces); i++ {
		selections = append(selections, Selection{s.Spaces[i].FirstKnots, *s.Spaces[i].Prior(s.Spaces[i].Step)})
	}
	for round := 0; ; round++ {
		priors := make([]*profile.Prior, len(selections))
		for i := range selections {
			s.Spaces[i].Place(selections[i].Knots)
			priors[i] = &selections[i].Prior
		}
		if err := s.weighCurves(ctx, priors); err != nil || !search || round == mostSplits || s.Settings.OfLevel || !s.refine(selections) {
			return err
		}
	}
}

// Selections returns the knots and shapes of the posteriors, or nil under one smoothness.
func (s *Solution) Selections() []Selection {
	var selections []Selection
	for _, c := range s.Curves {
		if p := c.Reduction.Problem; p.Prior != nil {
			selections = append(selections, Selection{p.Basis.Knots, *p.Prior})
		}
	}
	return selections
}

// refine adds knots where the moments of each lag allow it, and reports whether it did.
func (s *Solution) refine(selections []Selection) (changed bool) {
	const parts, atOnce = 4, 12
	var pull []float64
	for i, c := range s.Curves {
		sp, first := &s.Spaces[i], s.FirstFeature(i)
		if !sp.FreeKnots || sp.Mapping != nil || len(c.Knots) == len(sp.Grid) {
			continue
		}
		if pull == nil {
			pull = s.Regression.Image(s.MeanEffects())
			kernel.Axpy(-1, s.Regression.Cross(), pull)
		}
		order, lags := basis.Ascending(sp.Grid)
		needs := kinks(c.Posterior)
		if c.Effect() >= 0.5 {
			needs.Edges(c.Probability)
			needs.Edges(c.Onsets)
		}
		needs.Misfits(c.Knots, lags, lists.Pick(pull[first:], order),
			func(a, b int) float64 { return s.Regression.Row(first + order[a])[first+order[b]] }, c.Noise)
		selections[i].Knots = profile.Split(c.Knots, lags, needs.Worst(c.Knots, lags, atOnce), parts, s.KnotBudget())
		changed = changed || len(selections[i].Knots) > len(c.Knots)
	}
	return changed
}

// kinks marks the intervals beside a knot at which the slope turns sharply.
func kinks(post *posterior.Posterior) profile.Needs {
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
	if sp := &s.Spaces[curve]; !sp.FreeKnots || sp.Mapping == nil {
		return nil
	}
	_, lags := basis.Ascending(s.Layout.Curves[curve].Lags)
	return kinks(c.Posterior).Worst(c.Knots, lags, atOnce)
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

// suits reports whether selections from an earlier round can serve a plan.
func suits(p *plan.Plan, selections []Selection) bool {
	if len(selections) != len(p.Spaces) || !p.Settings.Shaped() {
		return false
	}
	total := 0
	for i, own := range selections {
		if total += len(own.Knots); !plan.ValidBasis(basis.Spline{Knots: own.Knots}) || !own.Prior.Valid(len(own.Knots)) ||
			p.Spaces[i].Mapping != nil && !slices.Equal(own.Knots, p.Spaces[i].FirstKnots) {
			return false
		}
	}
	return total <= 2*plan.MostCoefficients
}
