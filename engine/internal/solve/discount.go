package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/profile"
	"lagcut/engine/posterior"
)

// discounted is the evidence that robust errors leave. Plain ones leave it empty.
type discounted struct {
	logOdds []float64          // of each term's effect
	bends   []*posterior.Joint // for each curve that may bend, the sums that say whether it does
}

// discount divides each direction of G and c by the factor by which its noise exceeds the
// assumed one. The extra noise of c is XᵀX, where X = WG, so by Woodbury's identity G loses
// Xᵀ(I + WXᵀ)⁻¹X. The pilot's residual stays as it is.
func (w *sandwich) discount(extra extraNoise) (*posterior.Joint, error) {
	s, pilot, weights, images := w.Solution, w.coefficients, w.slopes.weights(extra.slopes), w.slopes.images(extra.slopes)
	if len(weights) == 0 {
		return s.Joint, nil
	}
	count, size := len(weights), len(s.Joint.Cross)
	factor := kernel.NewFactor(count)
	if factor.Decompose(slices.Concat(weights.dots(images)...), count, count, 1, slices.Repeat([]float64{1}, count), 1) < count {
		return nil, posterior.ErrSingular
	}
	lost := zeros(size, count) // a row of XᵀR⁻¹ for each coefficient
	for k, row := range lost {
		for i := range row {
			row[i] = images[i][k]
		}
		factor.Forward(row)
	}
	response := matrix{s.Joint.Cross}.dots(weights)
	factor.Forward(response[0])

	joint, lostCross := *s.Joint, response.dots(lost)[0]
	joint.Gram = floats.SubTo(make([]float64, size*size), joint.Gram, slices.Concat(lost.dots(lost)...))
	for k := range size { // where G is singular, what is left is rounding error of either sign
		joint.Gram[k*(size+1)] *= 1 + 1e-10
	}
	joint.Cross = floats.SubTo(make([]float64, size), joint.Cross, lostCross)
	fitted := matrix{pilot}.times(lost, count)[0]
	joint.Square = max(joint.Square-2*kernel.Dot(pilot, lostCross)+kernel.Dot(fitted, fitted), 1e-14*joint.Square)
	joint.Priors = nil
	for _, prior := range s.Joint.Priors { // other shapes may matter now
		joint.Priors = append(joint.Priors, &profile.Prior{Step: prior.Step, Channels: prior.Channels})
	}
	return &joint, nil
}

// discountedOdds weighs the terms again under the discounted sums.
func (w *sandwich) discountedOdds(ctx context.Context, extra extraNoise) (logOdds []float64, err error) {
	joint, err := w.discount(extra)
	again := *w.Solution
	if err == nil {
		err = again.weighJoint(ctx, joint)
	}
	for i := 0; err == nil && i < len(again.Curves); i++ {
		logOdds = append(logOdds, again.Curves[i].LogOdds)
	}
	return logOdds, err
}

// discountedBends discounts by the residuals of a fit without a curve's bends, as a score test
// does. A bend rests on a few extreme rows, and its own fit would hide their noise.
func (w *sandwich) discountedBends(ctx context.Context, curve int) (_ *posterior.Joint, err error) {
	straight := *w
	if straight.system, straight.positions, err = w.Joint.System(w.Straight(curve)); err != nil {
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

// Straight keeps a curve without its bends, as a line that is all but free at every knot, and
// the other curves as far as they may reach.
func (s *Solution) Straight(curve int) []posterior.Kept {
	kept := make([]posterior.Kept, len(s.Curves))
	for term, c := range s.Curves {
		if s.Layout.CurveOf(term) != curve {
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

// BendSums returns the sums that must all show a curve's bends: the plain ones, and those that
// robust errors leave.
func (s *Solution) BendSums(curve int) []*posterior.Joint {
	if s.discounted.bends == nil {
		return []*posterior.Joint{s.Joint}
	}
	return []*posterior.Joint{s.Joint, s.discounted.bends[curve]}
}

// Distribution returns that of a term's cutoff. Where the discounted odds of an effect are the
// lower, it has those, and is otherwise unchanged.
func (s *Solution) Distribution(term int) posterior.Distribution {
	d := s.Curves[term].Distribution
	if s.discounted.logOdds == nil {
		return d
	}
	logOdds, effect := s.discounted.logOdds[term], floats.Sum(d.Probability[1:])
	if logOdds >= s.Curves[term].LogOdds || effect == 0 {
		return d
	}
	d.Probability = slices.Clone(d.Probability)
	floats.Scale(1/(1+math.Exp(-logOdds))/effect, d.Probability)
	d.Probability[0] = 1 / (1 + math.Exp(logOdds))
	return d
}
