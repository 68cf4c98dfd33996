package moments

import (
	"math"
	"sync"

	"lagcut/engine/internal/kernel"
)

const (
	// slabColumns and cachedRows size the operands of one kernel call so that
	// two fit a core's second-level cache. Every kernel's tile divides slabColumns.
	slabColumns = 120
	cachedRows  = 128
)

// block holds consecutive rows, less a shift and followed by a 1, as float64
// in row-major slabs of at most slabColumns columns.
type block struct {
	strips                        []Strip
	columns, slabs, stride, depth int
	values                        []float64
}

var blockPool = sync.Pool{New: func() any { return new(block) }}

func borrowBlock(p *pass, rows int) *block {
	b := blockPool.Get().(*block)
	b.strips, b.columns = p.Strips, p.columns
	b.slabs = p.columns/slabColumns + 1
	// An odd number of cache lines spreads a column over all the cache's sets.
	b.stride = kernel.Padded(b.slabWidth(0)) | kernel.Tile
	b.depth = cachedRows
	if p.columns >= wideColumns {
		b.depth *= 4 // enough work to repay waking the threads
	}
	b.depth = min(b.depth, rows)
	b.values = resized(b.values, b.slabs*b.depth*b.stride)
	return b
}

func (b *block) release() {
	b.strips = nil // the caller's memory may be freed
	blockPool.Put(b)
}

func (b *block) slab(i int) []float64 { return b.values[i*b.depth*b.stride:][:b.depth*b.stride] }

func (b *block) slabWidth(i int) int { return min(slabColumns, b.columns+1-i*slabColumns) }

// pack fills one slab from rows from … to−1.
func (b *block) pack(slab, from, to int, shift []float64) {
	values, left := b.slab(slab), slab*slabColumns
	right := left + b.slabWidth(slab)
	for i, column := 0, 0; i < len(b.strips) && column < right; {
		if column >= left && column+4 <= right && b.packFour(values[column-left:], b.strips[i:], from, to, shift[column:]) {
			i, column = i+4, column+4
			continue
		}
		strip := &b.strips[i]
		if first, last := max(column, left), min(column+strip.Width, right); first < last {
			dst, start := values[first-left:], from*strip.Stride+first-column
			if strip.Float32 != nil {
				kernel.CentreRows(dst, b.stride, strip.Float32[start:], strip.Stride, to-from, shift[first:last])
			} else {
				kernel.CentreRows(dst, b.stride, strip.Float64[start:], strip.Stride, to-from, shift[first:last])
			}
		}
		i, column = i+1, column+strip.Width
	}
	if right > b.columns {
		for k := range to - from {
			values[k*b.stride+b.columns-left] = 1
		}
	}
}

// packFour packs the first four strips together if they are plain columns of one type.
func (b *block) packFour(dst []float64, strips []Strip, from, to int, shift []float64) bool {
	if len(strips) < 4 {
		return false
	}
	var (
		doubles [4][]float64
		singles [4][]float32
	)
	single := strips[0].Float32 != nil
	for j := range 4 {
		switch strip := &strips[j]; {
		case strip.Width != 1 || strip.Stride != 1 || (strip.Float32 != nil) != single:
			return false
		case single:
			singles[j] = strip.Float32[from:]
		default:
			doubles[j] = strip.Float64[from:]
		}
	}
	if single {
		kernel.CentreColumns(dst, b.stride, &singles, to-from, shift)
	} else {
		kernel.CentreColumns(dst, b.stride, &doubles, to-from, shift)
	}
	return true
}

// weigh closes up the skipped rows of a packed slab, and multiplies the others
// by the roots of their weights.
func (b *block) weigh(slab, from, to int, rows span, weights []float64) {
	values, width := b.slab(slab), b.slabWidth(slab)
	kept := 0
	for i := from; i < to; i++ {
		if rows.skips(i) {
			continue
		}
		dst, src := values[kept*b.stride:], values[(i-from)*b.stride:][:width]
		if weights != nil {
			kernel.Scale(dst, math.Sqrt(weights[i]), src)
		} else if kept != i-from {
			copy(dst, src)
		}
		kept++
	}
}

// multiply adds the products of two slabs' first rows to s.
func (b *block) multiply(left, right, rows int, s *sums) {
	products := s.products[left*slabColumns*s.stride+right*slabColumns:]
	for k := 0; k < rows; k += cachedRows {
		kernel.Cross(products, s.stride, b.slab(left)[k*b.stride:], b.slab(right)[k*b.stride:], b.stride,
			min(cachedRows, rows-k), b.slabWidth(left), b.slabWidth(right), left == right)
	}
}
