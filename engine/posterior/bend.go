package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
)

// bendPrior is the prior of several slopes that share a shape and a cutoff: those of the pieces
// of a bend. Their precision is κV ⊗ I, and with the coefficients in order of lag the leading
// blocks of one factor again give every cutoff.
type bendPrior struct {
	*Problem
	slopes int
	summed *shapedPrior
}

func newBendPrior(p *Problem) *bendPrior {
	return &bendPrior{p, p.Prior.Channels, newShapedPrior(summed(p))}
}

// summed returns a problem of one slope whose Gram matrix is the sum of the slopes' own.
// It sets the scale of their priors.
func summed(p *Problem) *Problem {
	q, size := p.Prior.Channels, len(p.Cross)/p.Prior.Channels
	one := *p
	one.Basis.Knots, one.Cross, one.Gram = make([]float64, size), make([]float64, size), make([]float64, size*size)
	for k := range size {
		one.Basis.Knots[k] = p.Basis.Knots[k*q]
		for j := range size * q {
			one.Gram[k*size+j/q] += p.Gram[(k*q+j%q)*size*q+j]
		}
	}
	return &one
}

func (s *bendPrior) search(e *evidence) []profile.Shape {
	return e.material(profile.SearchBend(s.summed.axis, searched{s.summed, e}))
}

func (s *bendPrior) newRung() *rung { return newRung(s.Problem, endings{negligible: shapedNegligible}) }

// penalty returns κV ⊗ I, and leaves V's rows in rows.
func (s *bendPrior) penalty(rows *profile.Rows, shape profile.Shape) basis.Band {
	s.summed.fill(rows, shape)
	q, one := s.slopes, rows.Band(nil)
	all := basis.Band{Width: (one.Width-1)*q + 1}
	all.Upper = make([]float64, len(s.Cross)*all.Width)
	for i := range s.Cross {
		for d := range one.Width {
			all.Upper[i*all.Width+d*q] = one.Upper[i/q*one.Width+d]
		}
	}
	return all
}

// weigh lists the smooth endings of a shape, and the model without a cutoff.
func (s *bendPrior) weigh(r *rung, shape profile.Shape) {
	size, q := len(s.Cross), s.slopes
	reach := r.decompose(0, 1, s.penalty(&r.rows, shape))
	pivots := r.rows.Pivots(r.each[:size/q])
	for i := range reach {
		r.work[i] = pivots[i/q]
	}
	nested, cutoffs := r.nest(r.work[:reach]), s.summed.cutoffPrior(shape, 1)
	for k := range min(reach/q, cutoffs.count) {
		kept := (k + 1) * q
		r.add(kept, 0, kept, nested[kept-1].times(cutoffs.at(k)))
	}
	if reach == size {
		r.add(size, 0, size, nested[size-1].times(shape.Beyond()))
	}
	r.scoreAlone()
}

// describe takes the profile of the most probable shape, at its mean κ.
func (s *bendPrior) describe(p *Posterior, tallies []tally) {
	best := p.shapes[0].Profile
	for i, top := 0, math.Inf(-1); i < len(tallies); i++ {
		if tallies[i].log() > top {
			best, top = p.shapes[i].Profile, tallies[i].log()
		}
	}
	var smoothing geometricMean
	for i, shape := range p.shapes {
		if shape.Profile == best {
			smoothing.add(shape.Smoothing, max(tallies[i].log(), -math.MaxFloat64))
		}
	}
	p.Smoothing, p.Onsets = profile.Rounded(smoothing.value()), onsets(p.shapes, tallies, len(s.Cross))
	p.typical = Kept{Size: len(s.Cross), Roughness: s.penalty(&profile.Rows{}, profile.Shape{Profile: best, Smoothing: p.Smoothing})}
	floats.Scale(1/p.Smoothing, p.typical.Roughness.Upper)
}
