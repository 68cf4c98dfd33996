package solve

import (
	"context"

	"lagcut/engine/basis"
	"lagcut/engine/internal/lists"
	"lagcut/engine/posterior"
)

// BendProbability returns the probability that a curve has any bend. Two bends can stand in for
// a line, or for each other. So each is weighed alone, beside a line that is all but free at
// every knot. It must show in the plain sums, and in those that robust errors leave.
func (s *Solution) BendProbability(ctx context.Context, curve int) (float64, error) {
	kept, probability, sums := s.lineAlone(curve), 1.0, []*posterior.Joint{s.Joint}
	if discounted := s.discounted.beyondLine[curve]; discounted != nil {
		sums = append(sums, discounted)
	}
	for _, joint := range sums {
		straight := 1.0
		for _, term := range s.Layout.TermsOf(curve)[1:] {
			reduced, err := joint.Reduce(term.Index, kept)
			if err != nil {
				return 0, err
			}
			reduced.Problem.Prior = term.Prior(s.Spaces[term.Index].Step)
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

// discountBeyondLine discounts by the residuals of a fit without a curve's bends, as a score test
// does. A bend rests on a few extreme rows, and its own fit would hide their noise.
func (w *sandwich) discountBeyondLine(ctx context.Context, curve int) (_ *posterior.Joint, err error) {
	straight := *w
	if straight.system, straight.positions, err = w.Joint.System(w.lineAlone(curve)); err != nil {
		return nil, err
	}
	defer straight.system.Release()
	pilot := w.Split(straight.system.Solve(lists.Pick(w.Joint.Cross, straight.positions)), straight.positions)
	straight.effects = w.EffectsOf(pilot)
	extra, err := straight.measure(ctx)
	if err != nil {
		return nil, err
	}
	return w.discount(extra)
}

// lineAlone keeps a curve without its bends, as a line that is all but free at every knot, and
// the other curves as far as they may reach.
func (s *Solution) lineAlone(curve int) []posterior.Kept {
	kept := make([]posterior.Kept, len(s.Curves))
	for term, c := range s.Curves {
		if s.Spaces[term].Curve != curve {
			kept[term] = c.Kept(0.975)
		}
	}
	start, size, total := s.Joint.Start(curve), len(s.Curves[curve].Mean), len(s.Joint.Cross)
	kept[curve] = posterior.Kept{Size: size, Smoothing: 1 / s.Joint.N, Roughness: basis.Band{Width: 1, Upper: make([]float64, size)}}
	for k := range size {
		kept[curve].Roughness.Upper[k] = s.Joint.Gram[(start+k)*(total+1)]
	}
	return kept
}
