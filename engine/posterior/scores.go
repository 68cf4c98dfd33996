package posterior

import "math"

// add lists a candidate, unless a bound that needs no logarithm rules it out.
func (r *rung) add(kept, pieces, cell int, occam product, residual float64) {
	c := candidate{kept: kept, pieces: pieces, cell: cell, residual: r.problem.Floor(residual)}
	best := &r.best
	if r.smooth(c) {
		best = &r.bestSmooth
	}
	roughly := occam.logged + logBelow(occam.value)
	if roughly+logGap+r.problem.gainAbove(c.residual) < *best+r.negligible {
		return
	}
	gain := r.problem.gain(c.residual)
	if roughly += gain; roughly+logGap > *best+r.negligible {
		if roughly > *best {
			*best, r.best = roughly, max(r.best, roughly)
		}
		c.score = product{occam.value, occam.logged + gain}
		r.candidates = append(r.candidates, c)
	}
}

// gainAbove returns a cheap upper bound on gain.
func (p *Problem) gainAbove(residual float64) float64 {
	if p.Dispersion > 0 {
		return p.gain(residual)
	}
	return -p.Freedom / 2 * logBelow(residual/p.Square)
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

func (p *product) times(x float64) {
	if p.value *= x; p.value < 1e-100 || p.value > 1e100 {
		p.value, p.logged = 1, p.log()
	}
}

func (p *product) log() float64 { return p.logged + math.Log(p.value) }

// over returns the product in units of exp(logUnit).
func (p *product) over(logUnit float64) float64 { return p.value * math.Exp(p.logged-logUnit) }

// fromMiddle orders a ladder outwards, since a good model found early rules out others.
func fromMiddle(turn, rungs int) int { return (rungs-1)/2 + (turn+1)/2*(turn%2*2-1) }
