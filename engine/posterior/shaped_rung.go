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
	pins := pinning{rows: &r.rows, used: shape.Pins > 0}
	for j := 1; j <= reach; j++ {
		precision := r.rows.Precision[j-1]
		occam.times(math.Sqrt(precision) * r.rows.Taps[j-1][0] * r.factor.Reciprocal(j-1))
		residual -= r.z[j-1] * r.z[j-1]
		pins.add(r.piece(j, shape.Order == 2 && j < size), precision)
		if j <= ends {
			prior := product{occam.value * each * (lengths[j] - lengths[j-1]), occam.logged}
			r.add(j, 0, first+j, pins.apply(prior), residual)
			r.weighEndings(j, shape.Order, prior, residual, pins)
		}
	}
	if reach == size {
		if ends > 0 {
			occam.times(shape.Beyond())
		}
		r.add(size, 0, total, pins.apply(occam), residual)
	}
	r.score()
}

// piece returns the first two coefficients of a line or a constant on the first j.
func (r *shapedRung) piece(j int, line bool) [2]float64 {
	switch {
	case line:
		end := r.axis.At(r.first + j)
		return [2]float64{end - r.axis.At(r.first), end - r.axis.At(r.first+1)}
	case j == 1:
		return [2]float64{1, 0}
	}
	return [2]float64{1, 1}
}

// weighEndings borders the factor of model j with one piece after another. The first
// changes the last row of the penalty alone, and a jump after a kink the one before too.
func (r *shapedRung) weighEndings(j, order int, occam product, residual float64, pins pinning) {
	e, taps, stiffness := r.energies[r.first][j-1], r.rows.Taps[j-1], r.rows.Precision[j-1]
	tails := (*[2 * tailRows]float64)(r.tails[(j-1)*2*tailRows:])
	last, precision := min(j, tailRows)-1, e.constant
	if order == 2 {
		precision = e.line
	}
	f := stiffness * taps[0] * r.factor.Reciprocal(j-1)
	pivot := max(stiffness-f*f, 0) + precision
	if !seen(precision, pivot, stiffness) {
		return
	}
	inverse := 1 / math.Sqrt(pivot)
	f *= inverse
	tails[0], tails[last] = 0, f
	occam.times(math.Sqrt(precision) * inverse)
	residual -= f * r.z[j-1] * f * r.z[j-1]
	pins.add(r.piece(j, order == 2), precision)
	r.add(j, 1, r.first+j, pins.apply(occam), residual)
	if order == 1 {
		return
	}

	// The constant's second differences are ∓taps[0] in the last two rows.
	var h0, z0 float64
	h1, own := stiffness*taps[0]*taps[0], stiffness*taps[0]*taps[0]
	if j > 1 {
		before, pull := r.rows.Taps[j-2], -r.rows.Precision[j-2]*taps[0]
		h0, z0 = pull*before[0]*r.factor.Reciprocal(j-2), r.z[j-2]
		h1, own = h1+pull*before[1]-r.factor.At(j-2, j-1)*h0, own-pull*taps[0]
	}
	h1 *= r.factor.Reciprocal(j - 1)
	link := stiffness*taps[0]*inverse - f*h1
	pivot = max(own-h0*h0-h1*h1-link*link, 0) + e.constant
	if !seen(e.constant, pivot, own) {
		return
	}
	inverse = 1 / math.Sqrt(pivot)
	h0, h1 = h0*inverse, (h1-link*f)*inverse
	tails[tailRows], tails[tailRows+last] = h0, h1
	gained := h0*z0 + h1*r.z[j-1]
	occam.times(math.Sqrt(e.constant) * inverse)
	pins.add(r.piece(j, false), e.constant)
	r.add(j, 2, r.first+j, pins.apply(occam), residual-gained*gained)
}

// pinning holds the prior covariance of a start's two pins, were they free.
type pinning struct {
	rows               *profile.Rows
	used               bool
	first, both, other float64
}

// add gives the slope a further piece, with an amplitude of some precision.
func (p *pinning) add(piece [2]float64, precision float64) {
	if !p.used {
		return
	}
	pins, variance := &p.rows.Pins, 1/precision
	u, v := pins[0][0]*piece[0]+pins[0][1]*piece[1], pins[1][0]*piece[0]
	p.first, p.both, p.other = p.first+u*u*variance, p.both+u*v*variance, p.other+v*v*variance
}

// apply divides a score by the evidence of the pins alone.
func (p *pinning) apply(score product) product {
	if p.used {
		a, b := p.rows.PinPrecision[0], p.rows.PinPrecision[1]
		score.value *= math.Sqrt(1 + a*p.first + b*p.other + a*b*max(p.first*p.other-p.both*p.both, 0))
	}
	return score
}
