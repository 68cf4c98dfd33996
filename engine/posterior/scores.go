package posterior

import (
	"math"

	"lagcut/engine/internal/kernel"
)

// add lists a candidate, whose score still lacks the gain of its residual.
func (r *rung) add(kept, pieces, cell int, f fit) {
	n := len(r.candidates)
	r.candidates = r.candidates[:n+1]
	c := &r.candidates[n]
	c.kept, c.pieces, c.cell, c.score, c.residual = kept, pieces, cell, f.occam, f.residual
}

// scoreAlone is score, without regard to the rungs before.
func (r *rung) scoreAlone() {
	r.best, r.bestSmooth = math.Inf(-1), math.Inf(-1)
	r.score()
}

// score completes the candidates' scores, and drops those that are negligible beside the
// best of this rung and the ones before.
func (r *rung) score() {
	all, gains := r.candidates, r.gains()
	best, bestSmooth := r.best, r.bestSmooth
	for i := range all {
		c := &all[i]
		c.score.logged += gains[i]
		if gains[i] = c.score.logged + logBelow(c.score.value); gains[i] > best {
			best = gains[i]
		}
		if gains[i] > bestSmooth && r.smooth(c) {
			bestSmooth = gains[i]
		}
	}
	r.best, r.bestSmooth = best, bestSmooth
	least, leastSmooth, n := best+r.negligible-logGap, bestSmooth+r.negligible-logGap, 0
	for i, roughly := range gains {
		if roughly > least || roughly > leastSmooth && r.smooth(&all[i]) {
			if n < i {
				all[n] = all[i]
			}
			n++
		}
	}
	r.candidates = all[:n]
}

// gains floors each candidate's penalised residual, and returns the part of its log
// evidence that depends on it, relative to the model of no effect.
func (r *rung) gains() []float64 {
	p, gains := r.problem, r.each[:len(r.candidates)]
	floor, inverse := p.Floor(0), 1/p.Square
	for i := range gains {
		c := &r.candidates[i]
		if c.residual < floor {
			c.residual = floor
		}
		gains[i] = c.residual * inverse
	}
	if p.Dispersion > 0 {
		for i := range gains {
			gains[i] = p.N * (p.Square - r.candidates[i].residual) / (2 * p.Dispersion)
		}
		return gains
	}
	kernel.Log(gains)
	kernel.Scale(gains, -p.Freedom/2, gains)
	return gains
}

// weights returns the candidates' scores in units of exp(logUnit), until the next call.
func (r *rung) weights(logUnit float64) []float64 {
	weights := r.each[:len(r.candidates)]
	for i := range weights {
		weights[i] = r.candidates[i].score.logged - logUnit
	}
	kernel.Exp(weights)
	for i := range weights {
		weights[i] *= r.candidates[i].score.value
	}
	return weights
}

// logBelow reads a positive number's bits as a line between the logarithms of
// two powers of two. That falls short of its own by less than logGap.
func logBelow(x float64) float64 {
	return float64(int64(math.Float64bits(x))-1023<<52) * (math.Ln2 / (1 << 52))
}

const logGap = 0.06

// product is value·exp(logged). It multiplies many positive numbers without
// leaving the range of a float64.
type product struct{ value, logged float64 }

func (p product) times(x float64) product {
	if p.value *= x; p.extreme() {
		return product{1, p.log()}
	}
	return p
}

func (p product) extreme() bool { return p.value < 1e-100 || p.value > 1e100 }

func (p product) log() float64 { return p.logged + math.Log(p.value) }

// over returns the product in units of exp(logUnit).
func (p product) over(logUnit float64) float64 { return p.value * math.Exp(p.logged-logUnit) }
