package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/posterior"
)

// discounted is the evidence that robust errors and random intercepts leave. Plain errors leave it empty.
type discounted struct {
	joint      *posterior.Joint
	logOdds    []float64                // of each term's effect
	doubts     []float64                // to take from those, for the uncertain variances of random intercepts
	beyondLine map[int]*posterior.Joint // for each curve of several terms, the sums that say whether its line suffices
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
	for term, prior := range s.Joint.Priors { // other shapes may matter now
		joint.Priors = append(joint.Priors, s.Spaces[term].Prior(prior.Step))
	}
	return &joint, nil
}

// discountedOdds weighs the terms again under the discounted sums.
func (w *sandwich) discountedOdds(ctx context.Context, extra extraNoise) (joint *posterior.Joint, logOdds []float64, err error) {
	joint, err = w.discount(extra)
	again := *w.Solution
	if err == nil {
		err = again.weighJoint(ctx, joint)
	}
	for i := 0; err == nil && i < len(again.Curves); i++ {
		logOdds = append(logOdds, again.Curves[i].LogOdds)
	}
	return joint, logOdds, err
}

// Distribution returns that of a term's cutoff. Where the discounted odds of an effect are the
// lower, it has those, and is otherwise unchanged.
func (s *Solution) Distribution(term int) posterior.Distribution {
	d := s.Curves[term].Distribution
	logOdds, effect := s.Curves[term].LogOdds, floats.Sum(d.Probability[1:])
	if s.discounted.logOdds != nil {
		logOdds = min(logOdds, s.discounted.logOdds[term])
	}
	if s.discounted.doubts != nil {
		logOdds -= s.discounted.doubts[term]
	}
	if logOdds >= s.Curves[term].LogOdds || effect == 0 {
		return d
	}
	d.Probability = slices.Clone(d.Probability)
	floats.Scale(1/(1+math.Exp(-logOdds))/effect, d.Probability)
	d.Probability[0] = 1 / (1 + math.Exp(logOdds))
	return d
}
