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
	each       []float64 // room for a number a candidate

	// tails holds fₑ by J − 1, then by piece.
	tails         []float64
	pieces, width int // of each model: m, and the rows of an fₑ

	// The best log scores so far, to within logGap: of all models and of smooth
	// endings. Candidates more than negligible below them are not listed.
	best, bestSmooth, negligible float64
}

func (r *rung) smooth(c *candidate) bool { return c.pieces == 0 && r.first+c.kept == c.cell }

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
	size := len(r.problem.Cross)
	room := make([]float64, size+r.problem.Basis.Intervals()+2)
	t := tally{top: r.best, cells: room[size:], mean: room[:size:size]}
	mean := t.mean[r.first:]
	smoothTotal, smoothUnit := 0.0, math.Exp(r.best-r.bestSmooth)
	clear(kept)
	total, residual := 0.0, 0.0
	for i, weight := range r.weights(t.top) {
		c := &r.candidates[i]
		total, residual = total+weight, residual+weight*c.residual
		t.byPieces[min(c.pieces, 2)] += weight
		t.cells[c.cell] += weight
		kept[c.kept-1] += weight
		switch {
		case !r.smooth(c):
			r.addPieces(mean, c, weight)
		case smoothUnit < 1e100:
			smoothTotal += weight * smoothUnit
		default:
			smoothTotal += c.score.over(r.bestSmooth)
		}
	}
	if t.total = total; total > 0 {
		t.noise = total * r.problem.noise(residual/total)
	}
	t.smooth = r.bestSmooth + math.Log(smoothTotal)
	reaching, end := 0.0, 0
	if n := len(r.candidates); n > 0 {
		end = r.candidates[n-1].kept
	}
	for k := end - 1; k >= 0; k-- {
		reaching += kept[k]
		mean[k] += reaching * r.z[k]
	}
	r.factor.Backward(mean[:end])
	return t
}

// addPieces adds to a mean the weighted Σ fₑ·(fₑᵀz) of a candidate.
func (r *rung) addPieces(mean []float64, c *candidate, weight float64) {
	if r.width == 2 && c.kept >= 2 && c.pieces > 0 { // every shape's, unrolled
		z, mean, tails := (*[2]float64)(r.z[c.kept-2:]), (*[2]float64)(mean[c.kept-2:]), r.tails[(c.kept-1)*r.pieces*2:][:2*c.pieces]
		for e := 1; e < len(tails); e += 2 {
			step := weight * (tails[e-1]*z[0] + tails[e]*z[1])
			mean[0], mean[1] = mean[0]+step*tails[e-1], mean[1]+step*tails[e]
		}
		return
	}
	for e := range c.pieces {
		f, first := r.tail(c.kept, e)
		step := weight * shortDot(f, r.z[first:])
		for i, v := range f {
			mean[first+i] += step * v
		}
	}
}

// shortDot is an inner product that inlines, for a handful of terms.
func shortDot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
