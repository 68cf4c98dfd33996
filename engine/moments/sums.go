package moments

import (
	"context"
	"sync"

	"lagcut/engine/internal/kernel"
)

// sums holds Σ w z zᵀ over some rows, where z is a row less shift, followed by
// a 1. So the last column holds Σ w (a − shift).
type sums struct {
	count  int
	weight float64
	shift  []float64
	// products has the given stride; only its upper triangle is defined.
	products    []float64
	stride      int
	offset, gap []float64
}

var sumsPool = sync.Pool{New: func() any { return new(sums) }}

func borrowSums(width int) *sums {
	s := sumsPool.Get().(*sums)
	s.stride = kernel.Padded(width + 1)
	s.products = resized(s.products, s.stride*s.stride)
	s.shift, s.offset, s.gap = resized(s.shift, width), resized(s.offset, width), resized(s.gap, width)
	return s
}

func (s *sums) release() { sumsPool.Put(s) }

// resized returns a slice of n undefined values, in buffer if it has room.
func resized[T any](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, n)
	}
	return buffer[:n]
}

// reset empties the sums and keeps the shift.
func (s *sums) reset(ctx context.Context, threads int) error {
	s.count, s.weight = 0, 0
	return inBands(ctx, threads, s.stride, func(from, to int) {
		for i := from; i < to; i++ {
			clear(s.products[i*s.stride+from : (i+1)*s.stride])
		}
	})
}

// sum returns Σ w (a − shift) for column j.
func (s *sums) sum(j int) float64 { return s.products[j*s.stride+len(s.shift)] }

// meanOffset returns column j's mean less its shift.
func (s *sums) meanOffset(j int) float64 {
	if s.weight == 0 {
		return s.sum(j) // 0, or the NaN that Finite must see
	}
	return s.sum(j) / s.weight
}

// cancels reports whether a shift is so far from its column's mean that
// centring would lose more than six bits.
func (s *sums) cancels() bool {
	for j := range s.shift {
		if s.sum(j)*s.meanOffset(j) > (1-1.0/64)*s.products[j*s.stride+j] {
			return true
		}
	}
	return false
}

// addTo merges the sums into the upper triangle of m.
func (s *sums) addTo(ctx context.Context, m *Moments, threads int) error {
	if s.count == 0 {
		return nil
	}
	width, first := len(s.shift), m.Count == 0
	for j := range width {
		s.offset[j] = s.meanOffset(j)
	}
	between := m.join(s.count, s.weight, s.shift, s.offset, s.gap)
	return inBands(ctx, threads, width, func(from, to int) {
		for i := from; i < to; i++ {
			own, total := s.products[i*s.stride+i:i*s.stride+width], m.Cross[i*width+i:]
			kernel.Axpy(-s.sum(i), s.offset[i:], own)
			if first {
				copy(total, own)
				continue
			}
			kernel.Axpy(between*s.gap[i], s.gap[i:], own)
			kernel.Axpy(1, own, total)
		}
	})
}
