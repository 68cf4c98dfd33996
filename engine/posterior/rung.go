package posterior

import (
	"math"

	"lagcut/engine/internal/kernel"
)

// candidate is one model at one κ. With RᵀR = G + κV and z = R⁻ᵀc, its mean is
// R⁻¹(z₁…z_J + Σ fₑ·(fₑᵀz)) and its covariance σ²/n·R⁻¹(I_J + Σ fₑfₑᵀ)R⁻ᵀ, where
// e runs over its pieces and fₑ is zero outside the last d of the J rows.
type candidate struct {
	kept, pieces int
	cell         int     // of the cutoff: 1 … M, or M + 1 for none
	score        product // prior × evidence, relative to no effect
	residual     float64 // penalised
}

// rung holds the models that share a factor: those of one roughness, one κ and
// one first coefficient, whatever their ending.
type rung struct {
	problem    *Problem
	first      int // the coefficient that the factor starts at
	factor     *kernel.Factor
	z          []float64
	candidates []candidate

	// tails holds fₑ by J − 1, then by piece.
	tails         []float64
	pieces, width int // of each model: m, and the rows of an fₑ

	// The best log scores so far, to within logGap: of all models and of smooth
	// endings. Candidates more than negligible below them are not listed.
	best, bestSmooth, negligible float64
}

func (r *rung) smooth(c candidate) bool { return c.pieces == 0 && r.first+c.kept == c.cell }

// tail returns fₑ of model j, and the row at which it starts.
func (r *rung) tail(j, e int) (f []float64, first int) {
	first = max(j-r.width, 0)
	return r.tails[((j-1)*r.pieces+e)*r.width:][:j-first], first
}

// tally is the mixture within one rung, in units of exp(top).
type tally struct {
	top, total, noise float64
	cells, mean       []float64
	byPieces          [3]float64 // the total by the number of pieces; more than two count as two
	smooth            float64    // the log of the smooth endings' total
}

// tally sums the candidates. Padded with zeros, every candidate's mean is R⁻¹
// times a vector, so one back-substitution serves them all.
func (r *rung) tally(kept []float64) tally {
	t := tally{top: r.best, cells: make([]float64, r.problem.Basis.Intervals()+2), mean: make([]float64, len(r.problem.Cross))}
	mean := t.mean[r.first:]
	smoothTotal, smoothUnit := 0.0, math.Exp(r.best-r.bestSmooth)
	clear(kept)
	for _, c := range r.candidates {
		weight := c.score.over(t.top)
		if r.smooth(c) && smoothUnit < 1e100 {
			smoothTotal += weight * smoothUnit
		} else if r.smooth(c) {
			smoothTotal += c.score.over(r.bestSmooth)
		}
		t.total += weight
		t.byPieces[min(c.pieces, 2)] += weight
		t.noise += weight * r.problem.noise(c.residual)
		t.cells[c.cell] += weight
		kept[c.kept-1] += weight
		for e := range c.pieces {
			f, first := r.tail(c.kept, e)
			step := weight * shortDot(f, r.z[first:])
			for i, v := range f {
				mean[first+i] += step * v
			}
		}
	}
	t.smooth = r.bestSmooth + math.Log(smoothTotal)
	reaching := 0.0
	for k := r.factor.Order() - 1; k >= 0; k-- {
		reaching += kept[k]
		mean[k] += reaching * r.z[k]
	}
	r.factor.Backward(mean[:r.factor.Order()])
	return t
}

// shortDot is an inner product that inlines, for a handful of terms.
func shortDot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
