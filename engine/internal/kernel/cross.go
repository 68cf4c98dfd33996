package kernel

// Tile is the granularity of Cross.
const Tile = 8

// Padded rounds n up to a multiple of Tile.
func Padded(n int) int { return roundUp(n, Tile) }

// roundUp rounds n up to a multiple of unit, a power of two.
func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

// Cross adds AᵀB to the m × n matrix C, where A is depth × m and B is depth × n
// and both have the given stride. With upper, m = n and entries below C's
// diagonal are left undefined. All three must have room for m and n to be
// Padded; the padding of C is left undefined, and that of A and B affects
// nothing else. It is fastest when A and B fit the second-level cache.
func Cross(c []float64, cStride int, a, b []float64, stride, depth, m, n int, upper bool) {
	if depth <= 0 || m <= 0 || n <= 0 {
		return
	}
	multiply, unit := tiled()
	m, n = roundUp(m, unit), roundUp(n, unit)
	c, a, b = matrix(c, cStride, m, n), matrix(a, stride, depth, m), matrix(b, stride, depth, n)
	update := func(top, bottom, left, right int) {
		multiply(product{
			c: c[top*cStride+left:], a: a[top:], b: b[left:], cStride: cStride, aRow: 1, aStep: stride, bStride: stride,
			m: bottom - top, n: right - left, depth: depth, sign: 1,
		})
	}
	if !upper || m != n {
		update(0, m, 0, n)
		return
	}
	// Kernels work three units of columns at a time. The first strip takes the
	// odd columns, since it has the fewest rows.
	for left, right := 0, (n-1)%(3*unit)+1; left < n; left, right = right, right+3*unit {
		update(0, left+unit, left, right)
		for step := left + unit; step < right; step += unit {
			update(step, step+unit, step, right)
		}
	}
}

// Times sets the m × n matrix C to AB, where A is m × depth and B is depth × n, each with its own
// stride. All three must have room for m and n to be Padded, and C's padding is left undefined.
func Times(c []float64, cStride int, a []float64, aStride int, b []float64, bStride, m, depth, n int) {
	const slab = 256 // of B's rows, which then stay in the cache
	m, n = roundUp(m, panel), roundUp(n, panel)
	if clear(c[:m*cStride]); m == 0 || n == 0 {
		return
	}
	for from := 0; from < depth; from += slab {
		rows := min(slab, depth-from)
		active.multiply(product{
			c: matrix(c, cStride, m, n), a: matrix(a[from:], aStride, m, rows), b: matrix(b[from*bStride:], bStride, rows, n),
			cStride: cStride, aRow: aStride, aStep: 1, bStride: bStride, m: m, n: n, depth: rows, sign: 1,
		})
	}
}
