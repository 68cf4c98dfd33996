package posterior

import (
	"math"

	"lagcut/engine/internal/kernel"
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

// rung holds every model at one κ.
type rung struct {
	*models
	smoothing  float64
	factor     *kernel.Factor
	z          []float64
	tails      []float64 // fₑ, laid out as coupling is
	candidates []candidate
	schur      []float64
	cubic      bool // d = 3 and m = 2

	// The best log scores so far, to within logGap, at any κ: of all models and of
	// smooth endings. Candidates far below them are not listed.
	best, bestSmooth float64
}

func (c candidate) smooth() bool { return c.pieces == 0 && c.kept == c.cell }

// negligible is the log of a relative weight that, summed over all candidates,
// still leaves ten digits alone.
const negligible = -32

func (s *models) newRung() *rung {
	size := len(s.Cross)
	return &rung{
		models: s, factor: scratch.Factor(size), z: make([]float64, size),
		tails: make([]float64, len(s.coupling)), schur: make([]float64, s.Order*s.Order),
		candidates: make([]candidate, 0, size*(s.Order+1)), best: math.Inf(-1), bestSmooth: math.Inf(-1),
		cubic: s.Basis.Degree == 3 && s.Order == 2,
	}
}

// decompose factors G + κV as far as it is definite.
func (r *rung) decompose(smoothing float64) {
	size := len(r.Cross)
	r.smoothing = smoothing
	r.factor.Decompose(r.Gram, size, size, smoothing, r.roughness.Upper, r.roughness.Width)
	copy(r.z, r.Cross)
	r.factor.Forward(r.z[:r.factor.Order()])
}

// spline describes the smoothing spline at this κ. It must come before weigh,
// which changes the end of the factor.
func (r *rung) spline(work []float64) Spline {
	if r.factor.Order() < len(r.z) {
		return Spline{r.smoothing, math.NaN(), math.NaN()}
	}
	copy(work, r.z)
	r.factor.Backward(work)
	determinant := product{value: 1}
	for k := range r.z {
		determinant.times(r.factor.At(k, k))
	}
	residual := r.Square - kernel.Dot(r.z, r.z) - r.smoothing*r.roughness.Quadratic(work)
	return Spline{r.smoothing, residual, 2 * determinant.log()}
}

// weigh lists the candidates by running sums over J.
func (r *rung) weigh() {
	r.candidates = r.candidates[:0]
	reach := min(r.factor.Order(), len(r.pivots))
	root, residual := math.Sqrt(r.smoothing), r.Square
	occam := product{1, r.logPrior} // the prior times √(|κV_J| / |G_J + κV_J|)
	for j := 1; j <= reach; j++ {
		occam.times(root * r.pivots[j-1] * r.factor.Reciprocal(j-1))
		residual -= r.z[j-1] * r.z[j-1]
		if j <= r.Basis.Intervals() {
			r.add(j, 0, j, occam, residual)
		}
		switch {
		case !r.hasEndings(j):
		case r.cubic && j >= 3:
			r.weighCubicEndings(j, occam, residual)
		default:
			r.weighEndings(j, occam, residual)
		}
	}
	if reach == r.proper {
		r.weighBeyond(occam.log()-r.logPrior, residual)
	}
}

// add lists a candidate, unless a bound that needs no logarithm rules it out.
func (r *rung) add(kept, pieces, cell int, occam product, residual float64) {
	c := candidate{kept: kept, pieces: pieces, cell: cell, residual: r.Floor(residual)}
	best := &r.best
	if c.smooth() {
		best = &r.bestSmooth
	}
	roughly := occam.logged + logBelow(occam.value)
	if roughly+logGap+r.gainAbove(c.residual) < *best+negligible {
		return
	}
	gain := r.gain(c.residual)
	if roughly += gain; roughly+logGap > *best+negligible {
		if roughly > *best {
			*best, r.best = roughly, max(r.best, roughly)
		}
		c.score = product{occam.value, occam.logged + gain}
		r.candidates = append(r.candidates, c)
	}
}

// weighBeyond refactors the last m columns under the prior of the model
// without a cutoff.
func (r *rung) weighBeyond(occam, residual float64) {
	size := len(r.z)
	r.factor.Truncate(r.proper)
	for k := r.proper; k < size; k++ {
		column := r.z[:k+1]
		for i := range column {
			column[i] = r.Gram[k*size+i] + r.smoothing*r.roughness.At(i, k)
			if i >= r.proper {
				column[i] += r.corner[(k-r.proper)*r.Order+i-r.proper]
			}
		}
		if !r.factor.Append(column[:k], column[k], 1e-15) {
			break
		}
		occam -= math.Log(r.factor.At(k, k))
	}
	copy(r.z, r.Cross)
	r.factor.Forward(r.z[:r.factor.Order()])
	if r.factor.Order() == size {
		last := r.z[r.proper:]
		r.add(size, 0, r.Basis.Intervals()+1, product{beyondPrior, occam + r.cornerLogDet}, residual-shortDot(last, last))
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

// product is value·exp(logged). It multiplies many positive numbers without
// leaving the range of a float64.
type product struct{ value, logged float64 }

func (p *product) times(x float64) {
	if p.value *= x; p.value < 1e-100 || p.value > 1e100 {
		p.value, p.logged = 1, p.log()
	}
}

func (p *product) log() float64 { return p.logged + math.Log(p.value) }

// over returns the product in units of exp(logUnit).
func (p *product) over(logUnit float64) float64 { return p.value * math.Exp(p.logged-logUnit) }
