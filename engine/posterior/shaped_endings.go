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
	borders := r.borders[:len(smooth)]
	if r.firstPieces(borders, order, energies); order == 2 {
		r.jumpsAfterKinks(borders, energies)
	}
	for k, model := range smooth {
		kept, cell := k+1, r.first+k+1
		model = model.times(cutoffs.at(k))
		r.add(kept, 0, cell, model)
		if first := &borders[k][0]; first.seen() {
			model = model.with(first)
			r.add(kept, 1, cell, model)
		}
		if second := &borders[k][1]; second.seen() {
			r.add(kept, 2, cell, model.with(second))
		}
	}
}

// border is what a piece adds to the factor. It is zero if the curves do not see the piece.
type border struct {
	reciprocal float64 // of its pivot
	occam      float64 // that times the root of its prior precision
	z          float64 // fₑᵀz
}

func (b *border) seen() bool { return b.reciprocal > 0 }

// with returns the fit with one more piece.
func (f fit) with(b *border) fit {
	return fit{product{f.occam.value * b.occam, f.occam.logged}, f.residual - b.z*b.z}
}

// firstPieces borders the factor up to each row k with the piece whose differences are 1 in
// that row and 0 before, and stores its fₑ.
func (r *rung) firstPieces(borders [][2]border, order int, energies []energy) {
	clear(borders)
	n := len(borders)
	precisions, taps, z := r.rows.Precision[:n], r.rows.Taps[:n], r.z[:n]
	for k := range energies[:n] {
		prior := energies[k][order-1]
		roughness := precisions[k] // wᵀVw
		f := roughness * taps[k][0] * r.factor.Reciprocal(k)
		pivot := positive(roughness-f*f) + prior.precision
		if !seen(prior.precision, pivot, roughness) {
			continue
		}
		inverse := 1 / math.Sqrt(pivot)
		f *= inverse
		tail := (*[tailRows]float64)(r.tails[2*k*tailRows:])
		tail[0], tail[min(k, 1)] = 0, f
		borders[k][0] = border{inverse, prior.root * inverse, f * z[k]}
	}
}

// jumpsAfterKinks borders each kink with the constant, whose second differences are −tap in
// row k − 1 and tap in row k.
func (r *rung) jumpsAfterKinks(borders [][2]border, energies []energy) {
	n := len(borders)
	precisions, taps, z := r.rows.Precision[:n], r.rows.Taps[:n], r.z[:n]
	for k := range energies[:n] {
		kink, prior, tap := &borders[k][0], energies[k][constant], taps[k][0]
		if !kink.seen() {
			continue
		}
		// A pull is a row's precision times the constant's difference there, and h is R⁻ᵀVw.
		pull, pullBefore := precisions[k]*tap, 0.0
		h0, h1, zBefore := 0.0, pull*tap, 0.0
		if k > 0 {
			pullBefore, zBefore = -precisions[k-1]*tap, z[k-1]
			h0 = pullBefore * taps[k-1][0] * r.factor.Reciprocal(k-1)
			h1 = h1 + pullBefore*taps[k-1][1] - r.factor.At(k-1, k)*h0
		}
		h1 *= r.factor.Reciprocal(k)

		tails, last := (*[2 * tailRows]float64)(r.tails[2*k*tailRows:]), min(k, 1)
		f := tails[last]                       // the kink's
		link := pull*kink.reciprocal - f*h1    // the new column's entry in the kink's row
		roughness := (pull - pullBefore) * tap // wᵀVw
		pivot := positive(roughness-h0*h0-h1*h1-link*link) + prior.precision
		if !seen(prior.precision, pivot, roughness) {
			continue
		}
		inverse := 1 / math.Sqrt(pivot)
		h0, h1 = h0*inverse, (h1-link*f)*inverse
		tails[tailRows], tails[tailRows+last] = h0, h1
		borders[k][1] = border{inverse, prior.root * inverse, h0*zBefore + h1*z[k]}
	}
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
	piece := func(j int, sloping bool) (u, v float64) {
		x, y := 1.0, 1.0
		if sloping {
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
			precision := energies[rows-1][constant].precision
			if c.pieces < order {
				precision = energies[rows-1][line].precision
			}
			u, v := piece(rows, c.pieces < order)
			p = p.with(u, v, 1/precision)
		}
		c.score.value *= math.Sqrt(1 + a*p.first + b*p.other + a*b*positive(p.first*p.other-p.both*p.both))
	}
}
