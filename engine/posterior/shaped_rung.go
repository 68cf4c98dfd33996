package posterior

import (
	"math"

	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/scratch"
)

// shapedRung holds every ending of one shape.
//
// A model that keeps J coefficients from the onset on has the first J rows of the
// penalty. A kink adds to it a line that reaches zero at the next knot, and a jump
// a constant too. The pins of a gentle start are in the factor, as if they were
// data, so the evidence is divided by their own.
type shapedRung struct {
	rung
	*shapedPrior
	rows profile.Rows
	band []float64
}

// tailRows is the rows of an fₑ: no difference reaches further back.
const tailRows = 2

func (s *shapedPrior) newRung() *shapedRung {
	size := len(s.Cross)
	return &shapedRung{shapedPrior: s, rung: rung{
		problem: s.Problem, factor: scratch.Factor(size), z: make([]float64, size), candidates: make([]candidate, 0, 3*size),
		each: make([]float64, 3*size), tails: make([]float64, size*2*tailRows), pieces: 2, width: tailRows, negligible: -18,
	}}
}

// weigh factors G plus a shape's penalty, and lists the candidates by running sums over J.
func (r *shapedRung) weigh(shape profile.Shape) {
	total := len(r.Cross)
	size, first := total-shape.Onset, shape.Onset
	r.fill(&r.rows, shape)
	r.first, r.band = first, r.rows.Band(r.band).Upper
	reach := r.factor.Decompose(r.Gram[first*total+first:], total, size, 1, r.band, profile.Width)
	copy(r.z, r.Cross[first:])
	r.factor.Forward(r.z[:reach])
	r.candidates, r.best, r.bestSmooth = r.candidates[:0], math.Inf(-1), math.Inf(-1)

	lengths, ends := r.lengthsFrom(first), size-shape.Order
	each := (1 - shape.Beyond()) / float64(shape.Order+1) / lengths[ends]
	occam, residual := product{value: 1}, r.Square // √(|V_J| / |G_J + V_J|)
	energies, taps, precisions := r.energies[first][:reach], r.rows.Taps[:reach], r.rows.Precision[:reach]
	// Of the row before, with zeros for the first.
	var zBefore, reciprocalBefore, stiffnessBefore float64
	before := &profile.Taps{}
	for k, z := range r.z[:reach] {
		stiffness, tap, reciprocal := precisions[k], taps[k][0], r.factor.Reciprocal(k)
		if occam.value *= math.Sqrt(stiffness) * tap * reciprocal; occam.value < 1e-100 || occam.value > 1e100 {
			occam = product{1, occam.log()}
		}
		if residual -= z * z; k >= ends {
			continue
		}
		score := product{occam.value * each * (lengths[k+1] - lengths[k]), occam.logged}
		r.add(k+1, 0, first+k+1, score, residual)

		// The factor is bordered with one piece after another. The first changes the last
		// row of the penalty alone, and a jump after a kink the one before too.
		e, tails, last := &energies[k], (*[2 * tailRows]float64)(r.tails[k*2*tailRows:]), min(k, 1)
		precision, root := e.constant, e.rootConstant
		if shape.Order == 2 {
			precision, root = e.line, e.rootLine
		}
		pull := -stiffnessBefore * tap // the constant's second differences are ∓tap in the last two rows
		h0, z0, across := pull*before[0]*reciprocalBefore, zBefore, pull*before[1]
		zBefore, reciprocalBefore, stiffnessBefore, before = z, reciprocal, stiffness, &taps[k]

		f := stiffness * tap * reciprocal
		pivot := positive(stiffness-f*f) + precision
		if !seen(precision, pivot, stiffness) {
			continue
		}
		inverse := 1 / math.Sqrt(pivot)
		f *= inverse
		tails[0], tails[last] = 0, f
		score.value *= root * inverse
		left := residual - f*z*f*z
		if r.add(k+1, 1, first+k+1, score, left); shape.Order == 1 {
			continue
		}

		h1, own := stiffness*tap*tap+across, (stiffness*tap-pull)*tap
		if k > 0 {
			h1 -= r.factor.At(k-1, k) * h0
		}
		h1 *= reciprocal
		link := stiffness*tap*inverse - f*h1
		if pivot = positive(own-h0*h0-h1*h1-link*link) + e.constant; !seen(e.constant, pivot, own) {
			continue
		}
		inverse = 1 / math.Sqrt(pivot)
		h0, h1 = h0*inverse, (h1-link*f)*inverse
		tails[tailRows], tails[tailRows+last] = h0, h1
		score.value *= e.rootConstant * inverse
		gained := h0*z0 + h1*z
		r.add(k+1, 2, first+k+1, score, left-gained*gained)
	}
	if reach == size {
		if ends > 0 {
			occam.times(shape.Beyond())
		}
		r.add(size, 0, total, occam, residual)
	}
	if shape.Pins > 0 {
		r.pin(shape.Order)
	}
	r.score()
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

// pin divides each candidate's score by the evidence of the pins alone.
func (r *shapedRung) pin(order int) {
	pins, a, b := &r.rows.Pins, r.rows.PinPrecision[0], r.rows.PinPrecision[1]
	energies, start, second := r.energies[r.first], r.axis.At(r.first), r.axis.At(r.first+1)
	// piece returns what the pins see of a line or a constant on the first j coefficients.
	piece := func(j int, line bool) (u, v float64) {
		x, y := 1.0, 1.0
		if line {
			x, y = r.axis.At(r.first+j)-start, r.axis.At(r.first+j)-second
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
