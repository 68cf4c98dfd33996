package smoother

import (
	"cmp"
	"math"
	"slices"

	"lagcut/engine/basis"
)

// triangle is the banded factor R of a QR decomposition, built a row at a time
// by Givens rotations. Normal equations would lose the data under heavy
// smoothing, and the penalty inside a gap under light smoothing.
type triangle struct {
	width     int
	rows      []row
	rotations []rotation // width of them for each row added
}

type rotation struct{ cos, sin float64 }

func newTriangle(spline basis.Spline) triangle {
	t := triangle{width: spline.Degree + 1, rows: make([]row, spline.Size())}
	t.reset()
	return t
}

func (t *triangle) reset() {
	for k := range t.rows {
		t.rows[k] = row{first: k}
	}
	t.rotations = t.rotations[:0]
}

// add takes in scale·r. Rows must come in the order of their first columns.
func (t *triangle) add(r row, scale float64) {
	for k := range t.width {
		r.values[k] *= scale
	}
	for k := range t.width {
		turn := rotation{cos: 1}
		if math.Abs(r.values[k]) > 1e-150 {
			upper := &t.rows[r.first+k].values
			length := math.Sqrt(upper[0]*upper[0] + r.values[k]*r.values[k])
			turn = rotation{upper[0] / length, r.values[k] / length}
			for j, v := range r.values[k:t.width] {
				upper[j], r.values[k+j] = turn.cos*upper[j]+turn.sin*v, turn.cos*v-turn.sin*upper[j]
			}
		}
		t.rotations = append(t.rotations, turn)
	}
}

// solver fits curves that have values at the same lags.
type solver struct {
	triangle
	equations []equation // by first column
	observed  []float64
	rotated   []float64 // Qᵀy
}

// equation is a row of the design, or of the penalty if source is negative.
type equation struct {
	row
	source int // the index among a curve's observed values
}

func (sp *space) newSolver(lags []float64) *solver {
	s := &solver{triangle: newTriangle(sp.spline), rotated: make([]float64, sp.spline.Size())}
	s.equations = make([]equation, 0, len(lags)+len(sp.penalty))
	for i, r := range sp.rows(lags, 0) {
		s.equations = append(s.equations, equation{r, i})
	}
	for _, r := range sp.penalty {
		s.equations = append(s.equations, equation{r, -1})
	}
	slices.SortFunc(s.equations, func(a, b equation) int { return cmp.Or(a.first-b.first, a.source-b.source) })
	return s
}

// factor decomposes the problem at a λ.
func (s *solver) factor(smoothing float64) {
	s.reset()
	root := math.Sqrt(smoothing)
	for _, e := range s.equations {
		if e.source < 0 {
			s.add(e.row, root)
		} else {
			s.add(e.row, 1)
		}
	}
}

// determined reports whether an unpenalised factor has full rank.
func (s *solver) determined() bool {
	return !slices.ContainsFunc(s.rows, func(r row) bool { return r.values[0] < 1e-8 })
}

// logDeterminant returns log|BᵀB + λV|.
func (s *solver) logDeterminant() float64 {
	sum := 0.0
	for k := range s.rows {
		sum += 2 * math.Log(s.rows[k].values[0])
	}
	return sum
}

// project rotates a curve's standardised values as the design was, and returns
// the least value of the penalised sum of squares.
func (s *solver) project(m member) float64 {
	clear(s.rotated)
	if m.halfRange == 0 {
		return 0
	}
	s.observed = s.observed[:0]
	for _, v := range m.values {
		if !math.IsNaN(v) {
			s.observed = append(s.observed, (v-m.centre)/m.halfRange)
		}
	}
	sum := 0.0
	for i := range s.equations {
		e, y := &s.equations[i], 0.0
		if e.source >= 0 {
			y = s.observed[e.source]
		}
		upper := s.rotated[e.first:min(e.first+s.width, len(s.rotated))]
		for k, turn := range s.rotations[i*s.width:][:len(upper)] {
			upper[k], y = turn.cos*upper[k]+turn.sin*y, turn.cos*y-turn.sin*upper[k]
		}
		sum += y * y
	}
	return sum
}

// solve returns the coefficients of the curve last projected, in a slice that
// the next projection overwrites.
func (s *solver) solve() []float64 {
	b := s.rotated
	for k := len(b) - 1; k >= 0; k-- {
		y := b[k]
		b[k] = 0
		b[k] = (y - s.rows[k].dot(b)) / s.rows[k].values[0]
	}
	return b
}
