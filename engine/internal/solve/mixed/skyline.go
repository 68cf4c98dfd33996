package mixed

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
)

// skyline is the lower triangle of a symmetric matrix, each row from its first entry that is
// not zero. A Cholesky factor has the same outline, so a diagonal or a band with a dense border
// costs no more than it must.
type skyline struct {
	first []int
	rows  [][]float64
	// least has for each row the squared pivot up to which it is aliased, or 0; nil for none.
	// Such a row gets an infinite pivot, so that every solution is zero there.
	least []float64
}

func newSkyline(first []int) *skyline {
	cells := 0
	for i, from := range first {
		cells += i + 1 - from
	}
	s, room := &skyline{first: first, rows: make([][]float64, len(first))}, make([]float64, cells)
	for i, from := range first {
		s.rows[i], room = room[:i+1-from], room[i+1-from:]
	}
	return s
}

// effort returns the cells of a skyline, and the multiplications that factor it.
func effort(first []int) (cells, work float64) {
	widths := make([]float64, len(first)+1) // of the rows before each
	for i, from := range first {
		widths[i+1] = widths[i] + float64(i+1-from)
		work += min(widths[i]-widths[from], float64(i-from)*float64(i-from)/2)
	}
	return widths[len(first)], work
}

func (s *skyline) diagonal(i int) *float64 { return &s.rows[i][i-s.first[i]] }

// factor replaces the matrix by its Cholesky factor, and returns the log of its determinant.
func (s *skyline) factor() (logDet float64) {
	for i, row := range s.rows {
		own := s.first[i]
		for j := own; j < i; j++ {
			from := max(own, s.first[j])
			row[j-own] = (row[j-own] - kernel.Dot(row[from-own:j-own], s.rows[j][from-s.first[j]:])) / *s.diagonal(j)
		}
		pivot := max(row[i-own]-kernel.Dot(row[:i-own], row), 1e-13*row[i-own])
		if s.least != nil && s.least[i] > 0 && pivot <= s.least[i] {
			row[i-own] = math.Inf(1)
			continue
		}
		row[i-own], logDet = math.Sqrt(pivot), logDet+math.Log(pivot)
	}
	return logDet
}

func (s *skyline) aliased(i int) bool { return math.IsInf(*s.diagonal(i), 1) }

// eachOfNull visits the entries of the null vector that an aliased row gives, but for its zeros.
func (s *skyline) eachOfNull(last int, visit func(at int, value float64)) {
	const rounding = 1e-8
	rest, start := make([]float64, last+1), last
	for i, value := last, 1.0; i >= start; i-- {
		if i < last {
			value = rest[i] / *s.diagonal(i)
		}
		if row := s.rows[i]; math.Abs(value) > rounding {
			visit(i, value)
			kernel.Axpy(-value, row[:len(row)-1], rest[s.first[i]:])
			start = min(start, s.first[i])
		}
	}
}

// forward replaces a row-major matrix B with some columns by L⁻¹B.
func (s *skyline) forward(b []float64, columns int) {
	for i, row := range s.rows {
		own := b[i*columns:][:columns]
		for k, v := range row[:len(row)-1] {
			kernel.Axpy(-v, b[(s.first[i]+k)*columns:][:columns], own)
		}
		kernel.Scale(own, 1/row[len(row)-1], own)
	}
}

// backward replaces it by L⁻ᵀB.
func (s *skyline) backward(b []float64, columns int) {
	for i, row := range slices.Backward(s.rows) {
		own := b[i*columns:][:columns]
		kernel.Scale(own, 1/row[len(row)-1], own)
		for k, v := range row[:len(row)-1] {
			kernel.Axpy(-v, own, b[(s.first[i]+k)*columns:])
		}
	}
}
