package posterior

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
)

// evenPrior is the prior with one smoothness from the first lag on. It holds what the
// models share at every κ of its ladder.
//
// Model J keeps the first J coefficients. Its endings add, one at a time, the
// polynomials (ξ_{J+1} − t)ᵖ for p = m−1 … 0, cut off after coefficient J: for
// m = 2 a kink, then a jump. With W their coefficients, b = a + Wθ. V annihilates
// polynomials, so VW is zero except in the last d rows, and an ending costs O(d²).
type evenPrior struct {
	*Problem
	ladder    []float64
	roughness basis.Band
	proper    int  // K − m: the largest leading block of V that is definite
	shift     int  // an ending's cutoff is knot J − shift
	cubic     bool // d = 3 and m = 2

	pivots []float64 // of V's Cholesky factor

	// Indexed by J − 1, then by piece.
	coupling  []float64 // the last d rows of VW
	stiffness []float64 // WᵀVW, m × m
	precision []float64 // of each θ: wᵀGw/n

	// The model without a cutoff has the prior precision κV + corner, where
	// corner touches only the last m × m block.
	corner       []float64
	cornerLogDet float64

	eachPrior float64 // of one model with a cutoff, given an effect
}

// beyondPrior is the probability, given an effect, that it has no cutoff.
const beyondPrior = 0.1

func newEvenPrior(p *Problem, ladder []float64) *evenPrior {
	size, m := len(p.Cross), p.Order
	s := &evenPrior{
		Problem: p, ladder: ladder, roughness: p.Basis.Roughness(m), proper: size - m, shift: p.shift(),
		cubic: p.Basis.Degree == 3 && m == 2,
	}
	if ladder == nil {
		s.ladder = p.Ladder(s.roughness)
	}
	s.pivots = bandPivots(s.roughness, s.proper)
	count := 0
	for j := 1; j <= s.proper; j++ {
		if j <= p.Basis.Intervals() {
			count++
		}
		if s.hasEndings(j) {
			count += m
		}
	}
	s.eachPrior = (1 - beyondPrior) / float64(count)
	if m > 0 {
		s.prepareEndings()
	}
	return s
}

func (s *evenPrior) hasEndings(j int) bool { return j > s.shift && j-s.shift <= s.Basis.Intervals() }

// bandPivots returns the diagonal of the Cholesky factor of a leading block.
// It is short if rounding makes the block indefinite.
func bandPivots(v basis.Band, n int) []float64 {
	rows := append([]float64(nil), v.Upper...)
	pivots := make([]float64, 0, n)
	for i := range n {
		row := rows[i*v.Width : (i+1)*v.Width]
		if !(row[0] > 0) {
			break
		}
		pivots = append(pivots, math.Sqrt(row[0]))
		for k := 1; k < min(v.Width, n-i); k++ {
			for j := k; j < v.Width; j++ {
				rows[(i+k)*v.Width+j-k] -= row[k] * row[j] / row[0]
			}
		}
	}
	return pivots
}

// pieces holds the polynomials of one ending in terms of the monomials.
type pieces struct {
	monomials [][]float64
	weights   []float64 // m × m: piece, then power
}

// endAt sets the pieces to (end − t)ᵖ, for p = m−1 … 0.
func (w pieces) endAt(end float64) {
	m := len(w.monomials)
	clear(w.weights)
	w.weights[(m-1)*m] = 1
	for e := m - 2; e >= 0; e-- {
		for i, lower := range w.weights[(e+1)*m : (e+2)*m-1] {
			w.weights[e*m+i] += end * lower
			w.weights[e*m+i+1] -= lower
		}
	}
}

// at returns coefficient k of piece e.
func (w pieces) at(e, k int) float64 {
	sum := 0.0
	for i, monomial := range w.monomials {
		sum += w.weights[e*len(w.monomials)+i] * monomial[k]
	}
	return sum
}

// energy returns wᵀGw for piece e, given the same for pairs of monomials.
func (w pieces) energy(e int, pairs []float64) float64 {
	m, sum := len(w.monomials), 0.0
	for i := range m {
		for j := range m {
			sum += w.weights[e*m+i] * pairs[i*m+j] * w.weights[e*m+j]
		}
	}
	return sum
}

func (s *evenPrior) prepareEndings() {
	size, m, d := len(s.Cross), s.Order, s.Basis.Degree
	w := pieces{make([][]float64, m), make([]float64, m*m)}
	for power := range m {
		w.monomials[power] = s.Basis.Monomial(power)
	}
	greville := s.Basis.Monomial(1)
	s.coupling, s.stiffness = make([]float64, s.proper*m*d), make([]float64, s.proper*m*m)
	s.precision = make([]float64, s.proper*m)
	pairs := make([]float64, m*m)
	for k := range size {
		row := s.Gram[k*size : k*size+k+1]
		for a, left := range w.monomials {
			half := kernel.Dot(row, left) - row[k]*left[k]/2
			for b, right := range w.monomials {
				pairs[a*m+b] += half * right[k]
				pairs[b*m+a] += half * right[k]
			}
		}
		if k < s.proper {
			w.endAt(greville[k+1])
			s.prepareEnding(k+1, w, pairs)
		}
	}
	w.endAt(1)
	s.prepareCorner(w, pairs)
}

func (s *evenPrior) prepareEnding(j int, w pieces, pairs []float64) {
	m, d := s.Order, s.Basis.Degree
	first := max(j-d, 0)
	for e := range m {
		s.precision[(j-1)*m+e] = w.energy(e, pairs) / s.N
		coupling := s.coupling[((j-1)*m+e)*d:]
		for row := first; row < j; row++ {
			// V annihilates the whole polynomial, so the part that is kept
			// gives minus the part that is cut off.
			for k := j; k < min(row+d+1, len(s.Cross)); k++ {
				coupling[row-first] -= s.roughness.At(row, k) * w.at(e, k)
			}
			for other := range m {
				s.stiffness[(j-1)*m*m+e*m+other] += coupling[row-first] * w.at(other, row)
			}
		}
	}
}

// prepareCorner moves the prior of the whole-window polynomials' θ onto the
// last m coefficients, which determine θ.
func (s *evenPrior) prepareCorner(w pieces, pairs []float64) {
	m := s.Order
	last := mat.NewDense(m, m, nil)
	for k := range m {
		for e := range m {
			last.Set(k, e, w.at(e, s.proper+k))
		}
	}
	var theta mat.Dense
	_ = theta.Inverse(last) // only ever a warning about the condition number
	logDet, _ := mat.LogDet(last)
	s.corner, s.cornerLogDet = make([]float64, m*m), -logDet
	for e := range m {
		// A polynomial that no curve sees keeps a vague, but proper, prior.
		precision := max(w.energy(e, pairs), 1e-6*s.meanDiagonal()) / s.N
		s.cornerLogDet += math.Log(precision) / 2
		for a := range m {
			for b := range m {
				s.corner[a*m+b] += theta.At(e, a) * precision * theta.At(e, b)
			}
		}
	}
}
