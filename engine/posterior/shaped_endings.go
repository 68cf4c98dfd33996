package posterior

import (
	"math"
)

// tailRows is the rows of an fₑ: no difference reaches further back.
const tailRows = 2

// addEndings lists the models of each cutoff, given those that end smoothly.
//
// An abrupt ending adds pieces w to the smooth one, each under its unit-information prior.
// With m = 1 the piece is a constant, which makes a jump. With m = 2 it is a line that reaches
// zero at the next knot, which makes a kink, and then a constant too. A piece borders the factor
// with the column f = R⁻ᵀVw, which is zero but for two rows, since V annihilates w elsewhere.
func (r *rung) addEndings(smooth []fit, cutoffs cutoffPrior, order int, energies []energy) {
	for k, model := range smooth {
		kept, cell := k+1, r.first+k+1
		model = model.times(cutoffs.at(k))
		r.add(kept, 0, cell, model)

		e := &energies[k]
		precision, root := e.constant, e.rootConstant
		if order == 2 {
			precision, root = e.line, e.rootLine
		}
		first, found := r.firstPiece(k, precision)
		if !found {
			continue
		}
		model = model.with(first, root)
		if r.add(kept, 1, cell, model); order == 1 {
			continue
		}
		if jump, found := r.jumpAfter(first, k, e.constant); found {
			r.add(kept, 2, cell, model.with(jump, e.rootConstant))
		}
	}
}

// border is what a piece adds to the factor.
type border struct {
	reciprocal float64 // of its pivot
	last       float64 // the last entry of its fₑ
	z          float64 // fₑᵀz
}

// with returns the fit with one more piece, given the root of its prior precision.
func (f fit) with(b border, root float64) fit {
	return fit{product{f.occam.value * (root * b.reciprocal), f.occam.logged}, f.residual - b.z*b.z}
}

// firstPiece borders the factor up to row k with a piece whose differences are 1 in that
// row and 0 before, and stores its fₑ. It fails if the curves do not see the piece.
func (r *rung) firstPiece(k int, precision float64) (border, bool) {
	roughness := r.rows.Precision[k] // wᵀVw
	f := roughness * r.rows.Taps[k][0] * r.factor.Reciprocal(k)
	pivot := positive(roughness-f*f) + precision
	if !seen(precision, pivot, roughness) {
		return border{}, false
	}
	inverse := 1 / math.Sqrt(pivot)
	f *= inverse
	tail := (*[tailRows]float64)(r.tails[2*k*tailRows:])
	tail[0], tail[min(k, 1)] = 0, f
	return border{inverse, f, f * r.z[k]}, true
}

// jumpAfter is firstPiece for the constant that follows a kink. Its second differences are
// −tap in row k − 1, and tap in row k.
func (r *rung) jumpAfter(kink border, k int, precision float64) (border, bool) {
	tap := r.rows.Taps[k][0]
	// pull is each row's precision times the constant's difference there, and (h0, h1) is R⁻ᵀVw.
	pull, pullBefore := r.rows.Precision[k]*tap, 0.0
	h0, h1, zBefore := 0.0, pull*tap, 0.0
	if k > 0 {
		before := &r.rows.Taps[k-1]
		pullBefore, zBefore = -r.rows.Precision[k-1]*tap, r.z[k-1]
		h0 = pullBefore * before[0] * r.factor.Reciprocal(k-1)
		h1 = h1 + pullBefore*before[1] - r.factor.At(k-1, k)*h0
	}
	h1 *= r.factor.Reciprocal(k)
	roughness := (pull - pullBefore) * tap      // wᵀVw
	link := pull*kink.reciprocal - kink.last*h1 // the entry in the kink's row
	pivot := positive(roughness-h0*h0-h1*h1-link*link) + precision
	if !seen(precision, pivot, roughness) {
		return border{}, false
	}
	inverse := 1 / math.Sqrt(pivot)
	h0, h1 = h0*inverse, (h1-link*kink.last)*inverse
	tail := (*[tailRows]float64)(r.tails[(2*k+1)*tailRows:])
	tail[0], tail[min(k, 1)] = h0, h1
	return border{inverse, h1, h0*zBefore + h1*r.z[k]}, true
}

// positive is max(x, 0), without the care for signed zeros that makes that slow.
func positive(x float64) float64 {
	if x < 0 {
		return 0
	}
	return x
}

// pinning is the prior covariance of a start's two pins, were they free.
type pinning struct{ first, both, other float64 }

// with gives the slope a further piece, which the pins see as u and v.
func (p pinning) with(u, v, variance float64) pinning {
	return pinning{p.first + u*u*variance, p.both + u*v*variance, p.other + v*v*variance}
}

// pin divides each candidate's score by the evidence of a gentle start's pins alone, since
// they are in the factor as if they were data.
func (s *shapedPrior) pin(r *rung, order int) {
	pins, a, b := &r.rows.Pins, r.rows.PinPrecision[0], r.rows.PinPrecision[1]
	energies, start, second := s.energiesFrom(r.first), s.axis.At(r.first), s.axis.At(r.first+1)
	// piece returns what the pins see of a line or a constant on the first j coefficients.
	piece := func(j int, line bool) (u, v float64) {
		x, y := 1.0, 1.0
		if line {
			x, y = s.axis.At(r.first+j)-start, s.axis.At(r.first+j)-second
		} else if j == 1 {
			y = 0
		}
		return pins[0][0]*x + pins[0][1]*y, pins[1][0] * x
	}
	var smooth, p pinning
	rows := 0
	for i := range r.candidates {
		c := &r.candidates[i]
		for ; rows < c.kept; rows++ {
			u, v := piece(rows+1, order == 2 && rows+1 < len(energies))
			smooth = smooth.with(u, v, 1/r.rows.Precision[rows])
		}
		if c.pieces == 0 {
			p = smooth
		} else {
			precision := energies[rows-1].constant
			if c.pieces < order {
				precision = energies[rows-1].line
			}
			u, v := piece(rows, c.pieces < order)
			p = p.with(u, v, 1/precision)
		}
		c.score.value *= math.Sqrt(1 + a*p.first + b*p.other + a*b*positive(p.first*p.other-p.both*p.both))
	}
}
