package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/moments"
)

// products sums the weighted outer products of vectors about zero, many at a time.
type products struct {
	ctx           context.Context
	size, threads int

	count   int
	waiting []float64 // a padded row for each vector
	upper   []float64 // of the sum, with padded rows
	err     error
}

func (p *products) add(weight float64, vector []float64) {
	stride := kernel.Padded(p.size)
	mostRows := max(128, min(1<<17/stride, 1024)) &^ 127
	if p.count == 64 {
		p.waiting = slices.Grow(p.waiting, mostRows*stride-len(p.waiting))
	}
	p.waiting, p.count = append(p.waiting, make([]float64, stride)...), p.count+1
	if kernel.Scale(p.waiting[len(p.waiting)-stride:], math.Sqrt(weight), vector); len(p.waiting) >= mostRows*stride {
		p.flush()
	}
}

func (p *products) flush() {
	const band, depth = 96, 128
	stride := kernel.Padded(p.size)
	if p.upper == nil {
		p.upper = make([]float64, stride*stride)
	}
	bands := (stride + band - 1) / band
	p.err = cmp.Or(p.err, parallel.For(p.ctx, p.threads, bands, func(_, i int) error {
		from := (bands - 1 - i) * band // the tallest first
		to := min(from+band, stride)
		for rows := range slices.Chunk(p.waiting, depth*stride) {
			kernel.Cross(p.upper[from:], stride, rows, rows[from:], stride, len(rows)/stride, from, to-from, false)
			kernel.Cross(p.upper[from*(stride+1):], stride, rows[from:], rows[from:], stride, len(rows)/stride, to-from, to-from, true)
		}
		return nil
	}))
	p.waiting = p.waiting[:0]
}

// leading ends the sum, and returns its leading block of some size, in its own memory.
func (p *products) leading(size int) []float64 {
	const tile = 64
	stride, all := kernel.Padded(p.size), p.upper
	for i := range size {
		copy(all[i*(size+1):(i+1)*size], all[i*(stride+1):])
	}
	for top := 0; top < size; top += tile {
		for left := 0; left <= top; left += tile {
			for i := top; i < min(top+tile, size); i++ {
				for j := left; j < min(left+tile, i); j++ {
					all[i*size+j] = all[j*size+i]
				}
			}
		}
	}
	return all[:size*size]
}

// total ends the sum, and returns it.
func (p *products) total() []float64 {
	p.flush()
	return p.leading(p.size)
}

// centred ends a sum of rows that are taken about a shift and end with the intercept's column,
// and returns their moments.
func (p *products) centred(shift []float64) moments.Moments {
	p.flush()
	size, stride := len(shift), kernel.Padded(p.size)
	m, level := moments.Moments{Count: p.count, Weight: p.upper[size*(stride+1)]}, make([]float64, size)
	for i := range level {
		level[i] = p.upper[i*stride+size]
	}
	for i, own := range level {
		kernel.Axpy(-own/m.Weight, level[i:], p.upper[i*(stride+1):])
	}
	m.Mean, m.Cross = floats.AddScaledTo(make([]float64, size), shift, 1/m.Weight, level), p.leading(size)
	return m
}
