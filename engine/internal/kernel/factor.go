package kernel

import "math"

// panel is the number of rows of R that are worked on together.
const panel = 4

// Factor is the Cholesky factor R of a positive definite matrix A = RᵀR, upper
// triangular, with room to grow. Its leading block is the factor of A's
// leading block, so every solve takes its order from the vector it is given.
// Methods that do not change it may run concurrently.
type Factor struct {
	n, stride int
	// r is padded to whole tiles both ways. Entries outside R are undefined.
	r []float64
	// reciprocal holds 1/R[i, i].
	reciprocal []float64
	band       bandTile
}

// NewFactor returns an empty factor that can reach the given order.
func NewFactor(capacity int) *Factor {
	// An odd number of cache lines spreads a column over all the cache's sets.
	stride := Padded(capacity) | Tile
	return &Factor{
		stride:     stride,
		r:          make([]float64, Padded(capacity)*stride),
		reciprocal: make([]float64, capacity),
	}
}

// Order returns the number of rows of R.
func (f *Factor) Order() int { return f.n }

// Capacity returns the order that f can reach.
func (f *Factor) Capacity() int { return len(f.reciprocal) }

// Reciprocal returns 1/R[i, i].
func (f *Factor) Reciprocal(i int) float64 { return f.reciprocal[i] }

// At returns R[i, j], for i ≤ j.
func (f *Factor) At(i, j int) float64 { return f.r[i*f.stride+j] }

// row returns R[i, from:to].
func (f *Factor) row(i, from, to int) []float64 { return f.r[i*f.stride+from : i*f.stride+to] }

// LogDet returns the log determinant of the matrix that is factored.
func (f *Factor) LogDet() (sum float64) {
	for _, reciprocal := range f.reciprocal[:f.n] {
		sum -= 2 * math.Log(reciprocal)
	}
	return sum
}

// Truncate keeps the leading block of order n.
func (f *Factor) Truncate(n int) { f.n = min(f.n, n) }

// CopyFrom makes f the leading block of order n of from.
func (f *Factor) CopyFrom(from *Factor, n int) {
	f.n = n
	copy(f.reciprocal[:n], from.reciprocal[:n])
	for top := 0; top < n; top += panel {
		active.move(f.r[top*f.stride+top:], f.stride, from.r[top*from.stride+top:], from.stride, panel, roundUp(n, panel)-top)
	}
}

// Decompose factors the leading n × n block of a + scale·B, using upper
// triangles only. B is symmetric and banded, B[i, i+k] = band[i*width+k] for
// k < width; width may be 0. It stops at the first pivot that is not positive
// and returns the order reached.
func (f *Factor) Decompose(a []float64, stride, n int, scale float64, band []float64, width int) int {
	_ = f.reciprocal[:n]
	multiply, height := tiled()
	padded, start := roundUp(n, height), 0
	if height == panel && active.factorPanel != nil && width+panel-1 <= len(f.band[0]) {
		start = f.factorPanels(a, stride, n, scale, band, width)
	}
	for first := start; first < n; first += height {
		last := min(first+height, n)
		for i := first; i < last; i++ {
			// Left stale, the padding could decay to subnormals, which are slow.
			*(*[Tile]float64)(f.r[i*f.stride+Padded(n)-Tile:]) = [Tile]float64{}
		}
		for top := first; top < last; top += panel {
			rows := min(panel, n-top)
			active.move(f.r[top*f.stride+top:], f.stride, matrix(a[top*stride+top:], stride, rows, n-top), stride, rows, n-top)
		}
		for i := first; i < last && width > 0; i++ {
			row := f.row(i, i, min(i+width, n))
			axpy(scale, band[i*width:][:len(row)], row)
		}
		f.eliminate(multiply, 0, first, height, padded)
		for top := first; top < last; top += panel {
			bottom := min(top+panel, n)
			f.eliminate(active.multiply, first, top, panel, padded)
			if f.n = f.factorCorner(top, bottom); f.n < bottom {
				return f.n
			}
			if bottom < n {
				active.solvePanel(f.r[top*f.stride+top:], f.stride, f.reciprocal[top:], padded-bottom)
			}
		}
	}
	f.n = n
	return n
}

// factorPanels is Decompose as far as whole panels take it, and returns the row reached.
// The padding of a panel's rows is read from the rows after them, so the last is left out.
func (f *Factor) factorPanels(a []float64, stride, n int, scale float64, band []float64, width int) int {
	if n <= panel {
		return 0
	}
	a, f.band = matrix(a, stride, n, n), bandTile{}
	top, padded := 0, roundUp(n, panel)
	for ; top+panel < n; top += panel {
		for i := range panel {
			row := f.band[i][i : i+width]
			for k, v := range band[(top+i)*width:][:len(row)] {
				row[k] = scale * v
			}
		}
		if !active.factorPanel(f.r[top:], f.stride, top, a[top*stride+top:], stride, &f.band, (*[panel]float64)(f.reciprocal[top:]), padded-top) {
			break
		}
	}
	return top
}

// eliminate subtracts the finished rows from … top−1 from the next rows, up to
// the column end.
func (f *Factor) eliminate(multiply func(product), from, top, rows, end int) {
	if from == top {
		return
	}
	finished := f.r[from*f.stride+top:]
	multiply(product{
		c: f.r[top*f.stride+top:], a: finished, b: finished, cStride: f.stride, aRow: 1, aStep: f.stride, bStride: f.stride,
		m: rows, n: end - top, depth: top - from, sign: -1,
	})
}

// factorCorner factors the diagonal block of rows top … bottom−1 in place, and
// returns the row at which it stopped.
func (f *Factor) factorCorner(top, bottom int) int {
	for i := top; i < bottom; i++ {
		row := f.row(i, i, bottom)
		pivot := row[0]
		if !(pivot > 0) {
			return i
		}
		// The next pivot waits for the division alone, not for the root too.
		inverse, root := 1/pivot, math.Sqrt(pivot)
		for k := 1; k < len(row); k++ {
			axpy(-row[k]*inverse, row[k:], f.row(i+k, i+k, bottom))
		}
		f.reciprocal[i] = 1 / root
		scale(row, f.reciprocal[i], row)
	}
	return bottom
}

// Forward replaces x by R⁻ᵀx.
func (f *Factor) Forward(x []float64) { active.forward(f.r, f.stride, f.reciprocal[:len(x)], x) }

// ForwardFrom is Forward for an x that is zero before its element first.
func (f *Factor) ForwardFrom(first int, x []float64) {
	if first &^= panel - 1; first < len(x) {
		active.forward(f.r[first*f.stride+first:], f.stride, f.reciprocal[first:len(x)], x[first:])
	}
}

// Backward replaces x by R⁻¹x.
func (f *Factor) Backward(x []float64) { active.backward(f.r, f.stride, f.reciprocal[:len(x)], x) }

// Solve replaces x by A⁻¹x.
func (f *Factor) Solve(x []float64) {
	f.Forward(x)
	f.Backward(x)
}

// Explain adds BᵀA⁻¹B to the upper triangle of dst, and overwrites B, which has Order
// rows and some columns. Both have the given stride, and room to be Padded both ways.
func (f *Factor) Explain(dst, b []float64, stride, columns int) {
	const block, depth = 8 * panel, 128
	width := Padded(columns)
	b = matrix(b, stride, Padded(f.n), width)
	eliminate := func(from, to, top, rows int) {
		if from < to {
			active.multiply(product{
				c: b[top*stride:], a: f.r[from*f.stride+top:], b: b[from*stride:], cStride: stride, aRow: 1, aStep: f.stride, bStride: stride,
				m: roundUp(rows, panel), n: width, depth: to - from, sign: -1,
			})
		}
	}
	for first := 0; first < f.n; first += block {
		last := min(first+block, f.n)
		for from := 0; from < first; from += depth {
			eliminate(from, min(from+depth, first), first, last-first)
		}
		for top := first; top < last; top += panel {
			eliminate(first, top, top, panel)
			for i := top; i < min(top+panel, last); i++ {
				row := b[i*stride:][:columns]
				for k := top; k < i; k++ {
					Axpy(-f.At(k, i), b[k*stride:][:columns], row)
				}
				Scale(row, f.reciprocal[i], row)
			}
		}
	}
	for from := 0; from < f.n; from += depth {
		Cross(dst, stride, b[from*stride:], b[from*stride:], stride, min(depth, f.n-from), columns, columns, true)
	}
}

// Append borders A with a last column, which it overwrites, and a diagonal
// entry. It reports false, and leaves f as it was, if the new squared pivot
// would not exceed tolerance·diagonal.
func (f *Factor) Append(column []float64, diagonal, tolerance float64) bool {
	f.Forward(column)
	pivot := diagonal - Dot(column, column)
	if !(pivot > tolerance*diagonal) {
		return false
	}
	root := math.Sqrt(pivot)
	f.reciprocal[f.n] = 1 / root
	r, stride := f.r[f.n:], f.stride
	for i, v := range column {
		r[i*stride] = v
	}
	r[f.n*stride] = root
	f.n++
	return true
}

// Delete removes row and column k from A.
func (f *Factor) Delete(k int) {
	_ = f.reciprocal[:f.n][k]
	if f.n--; k == f.n {
		return
	}
	active.move(f.r[k:], f.stride, f.r[k+1:], f.stride, k+1, f.n-k)
	for i := k; i < f.n; i++ {
		upper, lower := f.row(i, i, f.n), f.row(i+1, i, f.n+1)
		u, v := upper[0], lower[1]
		inverse := 1 / math.Sqrt(u*u+v*v)
		f.reciprocal[i] = inverse
		active.rotate(upper, lower, u*inverse, v*inverse)
	}
}

// Invert sets the leading Order × Order block of dst to R⁻¹, zeros included.
// The inner product of its rows i and j is A⁻¹[i, j].
func (f *Factor) Invert(dst []float64, stride int) {
	const strip = 3 * panel
	n := f.n
	// Panels count from the bottom, so that columns to their right need no padding.
	for bottom := n; bottom > 0; bottom -= panel {
		top, known := max(bottom-panel, 0), n
		for i := top; i < bottom; i++ {
			clear(dst[i*stride : i*stride+n])
		}
		if bottom-top == panel {
			known = bottom
			for left := bottom; left < n; left += strip {
				right := min(left+strip, n)
				active.multiply(product{
					c: dst[top*stride+left:], a: f.r[top*f.stride+bottom:], b: dst[bottom*stride+left:],
					cStride: stride, aRow: f.stride, aStep: 1, bStride: stride,
					m: panel, n: right - left, depth: right - bottom, sign: -1,
				})
			}
		}
		for i := bottom - 1; i >= top; i-- {
			row := dst[i*stride : i*stride+n]
			row[i] = 1
			for k := i + 1; k < known; k++ {
				Axpy(-f.At(i, k), dst[k*stride+k:k*stride+n], row[k:])
			}
			Scale(row[i:], f.reciprocal[i], row[i:])
		}
	}
}
