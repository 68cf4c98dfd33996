package posterior

import (
	"math"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/scratch"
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

// endings is what all rungs of a prior have in common.
type endings struct {
	pieces, width int     // the most pieces of a model, m, and the rows of an fₑ
	negligible    float64 // how far below the best log score a candidate is still listed
}

// rung holds the models that share a factor: those of one shape, whatever their ending.
type rung struct {
	problem *Problem
	endings

	first      int // the coefficient that the factor starts at
	factor     *kernel.Factor
	z          []float64
	candidates []candidate
	tails      []float64 // fₑ by J − 1, then by piece
	spline     Spline    // under one smoothness

	// The best log scores so far, to within logGap: of all models and of smooth endings.
	best, bestSmooth float64

	workspace
}

// workspace is memory that serves one shape after another.
type workspace struct {
	each    []float64 // a number a candidate
	work    []float64 // a number a coefficient
	nested  []fit
	schur   []float64   // m × m
	borders [][2]border // by J − 1, then by piece
	rows    profile.Rows
	band    []float64
}

func newRung(problem *Problem, e endings) *rung {
	size := len(problem.Cross)
	most := size*(e.pieces+1) + 1
	return &rung{
		problem: problem, endings: e, factor: scratch.Factor(size), z: make([]float64, size),
		candidates: make([]candidate, 0, most), tails: make([]float64, size*e.pieces*e.width),
		best: math.Inf(-1), bestSmooth: math.Inf(-1),
		workspace: workspace{
			each: make([]float64, most), work: make([]float64, size), nested: make([]fit, size),
			schur: make([]float64, e.pieces*e.pieces),
		},
	}
}

// decompose starts a rung: it factors G + κV from a coefficient on, as far as that is
// definite, and returns the order reached.
func (r *rung) decompose(first int, smoothing float64, roughness basis.Band) int {
	p, size := r.problem, len(r.problem.Cross)
	reach := r.factor.Decompose(p.Gram[first*size+first:], size, size-first, smoothing, roughness.Upper, roughness.Width)
	copy(r.z, p.Cross[first:])
	r.factor.Forward(r.z[:reach])
	r.first, r.candidates = first, r.candidates[:0]
	return reach
}

// fit is the two parts of a model's evidence.
type fit struct {
	occam    product // √(|κV| / |G + κV|), times any prior
	residual float64 // penalised
}

// times returns the fit with a prior probability.
func (f fit) times(prior float64) fit {
	f.occam.value *= prior
	return f
}

// nest returns the fits of the models that keep the first 1, 2, … coefficients and end
// smoothly, given the diagonal of the Cholesky factor of κV. Both factors' leading blocks
// are those of the smaller models, so each fit follows from the one before.
func (r *rung) nest(pivots []float64) []fit {
	nested, z := r.nested[:len(pivots)], r.z[:len(pivots)]
	occam, residual := product{value: 1}, r.problem.Square
	for k, pivot := range pivots {
		// This is occam.times, which is too long to inline.
		if occam.value *= pivot * r.factor.Reciprocal(k); occam.extreme() {
			occam = product{1, occam.log()}
		}
		residual -= z[k] * z[k]
		nested[k] = fit{occam, residual}
	}
	return nested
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
	spline            Spline
}

func (t *tally) log() float64 { return t.top + math.Log(t.total) }

// tally sums the candidates. Padded with zeros, every candidate's mean is R⁻¹
// times a vector, so one back-substitution serves them all.
func (r *rung) tally() tally {
	if len(r.candidates) == 0 {
		return tally{top: math.Inf(-1), smooth: math.Inf(-1), spline: r.spline}
	}
	size, kept := len(r.problem.Cross), r.work
	room := make([]float64, size+r.problem.Basis.Intervals()+2)
	t := tally{top: r.best, cells: room[size:], mean: room[:size:size], spline: r.spline}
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
	reaching, end := 0.0, r.candidates[len(r.candidates)-1].kept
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
