package posterior

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
)

// plainSignal is the size of a signal, ‖Ub‖/σ, from which models are not reweighted.
const plainSignal = 10

// GivenEffect returns the posterior for the question how large the effect is. It leaves out
// the model of no effect, and weights each other by its signal. A ladder of κ is flat in the
// logarithm of the signal, which piles up effects that amount to none. Weighting each draw by
// its signal would make that flat in the signal itself. A model's weight cannot tilt the draws
// within it, so it is the signal's mean square: the mean alone leaves sizes too small.
func (x *Mixture) GivenEffect(ctx context.Context) (*Mixture, error) {
	// A fixed κ can make every effect improbable. Its models are then faint only beside no effect.
	if effect := floats.Sum(x.of.rungs); effect < 0.01 && x.of.Onsets == nil {
		var err error
		if x, err = x.of.mixture(ctx, faint*effect); err != nil {
			return nil, err
		}
	}
	given := *x
	given.zero, given.total, given.weights = 0, 0, make([][]float64, len(x.weights))
	for i, r := range x.rungs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for k, square := range r.signals(x.noises[i]) {
			weight := x.weights[i][k] * min(square, plainSignal*plainSignal)
			given.weights[i], given.total = append(given.weights[i], weight), given.total+weight
		}
	}
	return &given, nil
}

// signals returns each candidate's mean square of ‖Ub‖/σ, or less where that is plain anyway.
func (r *rung) signals(noises []float64) []float64 {
	prior, b := r.priorBand(r.factor.Order()), make([]float64, r.factor.Order())
	// energy returns bᵀGb for b = R⁻¹v, which overwrites v.
	energy := func(v []float64) float64 {
		whole := kernel.Dot(v, v)
		r.factor.Backward(v)
		return max(whole-prior.Quadratic(v), 1e-12*whole)
	}
	signals, trace, reached := make([]float64, len(r.candidates)), 0.0, 0
	for k, c := range r.candidates {
		square := energy(r.centre(b, c)) / noises[k]
		if square < plainSignal*plainSignal {
			for ; reached < c.kept; reached++ {
				trace += energy(unit(b, reached))
			}
			square += trace
			for e := range c.pieces {
				square += energy(r.piece(b, c, e))
			}
		}
		signals[k] = square
	}
	return signals
}

// centre returns R times a candidate's mean, in the memory of dst.
func (r *rung) centre(dst []float64, c candidate) []float64 {
	dst = dst[:c.kept]
	copy(dst, r.z)
	r.addPieces(dst, &c, 1)
	return dst
}

// piece returns a candidate's fₑ in full, in the memory of dst.
func (r *rung) piece(dst []float64, c candidate, e int) []float64 {
	f, first := r.tail(c.kept, e)
	clear(dst[:first])
	return append(dst[:first], f...)
}

// unit returns the unit vector that ends at position k, in the memory of dst.
func unit(dst []float64, k int) []float64 {
	clear(dst[:k])
	return append(dst[:k], 1)
}
