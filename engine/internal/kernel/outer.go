package kernel

import "math"

// Outer sums the outer products of vectors with themselves, a block of them at a time.
type Outer struct {
	size, stride int
	sum, block   []float64
	held         int
}

const outerBlock = 64

// NewOuter returns an empty sum for vectors of a size.
func NewOuter(size int) *Outer {
	stride := Padded(size)
	return &Outer{size: size, stride: stride, sum: make([]float64, stride*stride), block: make([]float64, outerBlock*stride)}
}

// Add adds weight·vvᵀ, for a weight that is not negative and a v that is zero but for
// the given values from position first on.
func (o *Outer) Add(weight float64, first int, values []float64) {
	row := o.block[o.held*o.stride:][:o.stride]
	clear(row)
	Scale(row[first:], math.Sqrt(weight), values)
	if o.held++; o.held == outerBlock {
		o.flush()
	}
}

func (o *Outer) flush() {
	if o.held > 0 && o.size > 0 {
		Cross(o.sum, o.stride, o.block, o.block, o.stride, o.held, o.size, o.size, true)
	}
	o.held = 0
}

// Matrix returns the sum so far, row-major.
func (o *Outer) Matrix() []float64 {
	o.flush()
	matrix := make([]float64, o.size*o.size)
	for i := range o.size {
		for j := i; j < o.size; j++ {
			matrix[i*o.size+j], matrix[j*o.size+i] = o.sum[i*o.stride+j], o.sum[i*o.stride+j]
		}
	}
	return matrix
}
