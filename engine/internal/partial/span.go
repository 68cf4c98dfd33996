// Package partial is least squares by partialling out. It sees columns only through their
// products, so it serves moments and rows alike.
package partial

import (
	"slices"

	"lagcut/engine/internal/kernel"
)

// Span is the space of some linearly independent columns Z, with ZᵀZ = RᵀR. A C names a column.
type Span[C any] struct {
	Kept   []C
	factor *kernel.Factor
	work   []float64
}

// WithRoom returns a copy that can take more columns. The zero Span has none, and no room.
func (s Span[C]) WithRoom(more int) Span[C] {
	room := len(s.Kept) + more + 1
	wider := Span[C]{slices.Clip(s.Kept), kernel.NewFactor(room), make([]float64, room)}
	if len(s.Kept) > 0 {
		wider.factor.CopyFrom(s.factor, len(s.Kept))
	}
	return wider
}

// Add keeps a column, given its product with any column, unless it is aliased: those before it
// leave no more than a share of its square.
func (s *Span[C]) Add(column C, product func(C) float64, share float64) {
	if s.factor.Append(s.Gather(s.work, product), product(column), share) {
		s.Kept = append(s.Kept, column)
	}
}

// LogDet returns log |ZᵀZ|.
func (s *Span[C]) LogDet() float64 {
	if len(s.Kept) == 0 {
		return 0
	}
	return s.factor.LogDet()
}

// Gather fills the start of dst with a value for each kept column, and returns that part.
func (s *Span[C]) Gather(dst []float64, value func(C) float64) []float64 {
	for i, column := range s.Kept {
		dst[i] = value(column)
	}
	return dst[:len(s.Kept)]
}

// Project returns R⁻ᵀZᵀv, the coordinates of a variable's projection on an orthonormal basis
// of the span. Partialling the span out of u and v lowers uᵀv by the product of these.
func (s *Span[C]) Project(product func(C) float64) []float64 {
	projection := s.Gather(make([]float64, len(s.Kept)), product)
	s.factor.Forward(projection)
	return projection
}

// Coefficients turns a projection into the columns' coefficients, in place. The start of a
// projection gives those of a fit to the leading columns.
func (s *Span[C]) Coefficients(projection []float64) []float64 {
	s.factor.Backward(projection)
	return projection
}
