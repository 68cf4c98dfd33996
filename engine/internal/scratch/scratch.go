// Package scratch lends out working memory. A small fit needs a dozen square
// matrices, and clearing and collecting fresh ones would take a fifth of its time.
// Returning what was borrowed is optional.
package scratch

import (
	"context"
	"sync"

	"lagcut/engine/internal/kernel"
)

var factors, floats sync.Pool

// mostKept is the numbers in the largest buffer that is kept. A larger one costs little to
// clear beside the work done in it, and the collector lets the heap grow by twice what is kept.
const mostKept = 1 << 18

// Factor returns an empty factor that can reach the given order.
func Factor(capacity int) *kernel.Factor {
	if held, ok := factors.Get().(*kernel.Factor); ok && held.Capacity() >= capacity && held.Capacity() <= 8*capacity {
		held.Truncate(0)
		return held
	}
	return kernel.NewFactor(capacity)
}

// PutFactor returns a factor, which may be nil.
func PutFactor(factor *kernel.Factor) {
	if factor != nil && factor.Capacity()*factor.Capacity() <= mostKept {
		factors.Put(factor)
	}
}

// Floats returns n numbers of any value.
func Floats(n int) []float64 {
	if held, ok := floats.Get().(*[]float64); ok && cap(*held) >= n {
		return (*held)[:n]
	}
	return make([]float64, n)
}

// PutFloats returns numbers.
func PutFloats(values []float64) {
	if cap(values) <= mostKept {
		floats.Put(&values)
	}
}

// Zeros returns n zeros to keep. Clearing a gigabyte takes seconds, which a
// cancellation does not wait for.
func Zeros(ctx context.Context, n int) ([]float64, error) {
	if n < 1<<20 {
		return make([]float64, n), ctx.Err()
	}
	made := make(chan []float64, 1)
	go func() { made <- make([]float64, n) }()
	select {
	case zeros := <-made:
		return zeros, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
