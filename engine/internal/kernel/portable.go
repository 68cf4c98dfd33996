package kernel

import "math"

func dot(x, y []float64) float64 {
	y = y[:len(x)]
	var even, odd float64
	for i := 1; i < len(x); i += 2 {
		even += x[i-1] * y[i-1]
		odd += x[i] * y[i]
	}
	if last := len(x) - 1; last%2 == 0 {
		even += x[last] * y[last]
	}
	return even + odd
}

func axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}

func scale(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] = a * v
	}
}

func overRoot(x, numerators []float64) {
	numerators = numerators[:len(x)]
	for i, v := range x {
		x[i] = numerators[i] / math.Sqrt(v)
	}
}

func logEach(x []float64) {
	for i, v := range x {
		x[i] = math.Log(v)
	}
}

func expEach(x []float64) {
	for i, v := range x {
		x[i] = math.Exp(v)
	}
}

// mulVecByRows is MulVec. Other implementations may assume four rows or more.
func mulVecByRows(dst, a []float64, stride int, x []float64) {
	for i := range dst {
		dst[i] = Dot(x, a[i*stride:])
	}
}

// rotate moves lower, which is longer by one, a place to the left, and applies
// a plane rotation to the two rows.
func rotate(upper, lower []float64, cos, sin float64) {
	for j, u := range upper {
		upper[j], lower[j] = cos*u+sin*lower[j+1], cos*lower[j+1]-sin*u
	}
}

// move copies a matrix of one row or more. It may overlap dst if dst starts first.
func move(dst []float64, dstStride int, src []float64, srcStride, rows, columns int) {
	for i := range rows {
		copy(dst[i*dstStride:][:columns], src[i*srcStride:])
	}
}

// forward replaces x by R⁻ᵀx, given the reciprocals of R's diagonal. Other
// implementations may read R's rows up to a multiple of 4 columns.
func forward(r []float64, stride int, reciprocal, x []float64) {
	for i := range x {
		x[i] *= reciprocal[i]
		Axpy(-x[i], r[i*stride+i+1:i*stride+len(x)], x[i+1:])
	}
}

// backward replaces x by R⁻¹x, on the same terms as forward.
func backward(r []float64, stride int, reciprocal, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = (x[i] - Dot(x[i+1:], r[i*stride+i+1:])) * reciprocal[i]
	}
}

// solvePanel applies forward, for the 4 × 4 block at the start of r, to the
// columns right of that block. Their number is a positive multiple of 4.
func solvePanel(r []float64, stride int, reciprocal []float64, columns int) {
	for i := range panel {
		row := r[i*stride+panel:][:columns]
		for k := range i {
			Axpy(-r[k*stride+i], r[k*stride+panel:][:columns], row)
		}
		Scale(row, reciprocal[i], row)
	}
}

// multiply carries out a product in tiles of 2 × 4, whose sums fit in registers.
func multiply(p product) {
	for j := 0; j < p.n; j += 4 {
		for i := 0; i < p.m; i += 2 {
			var u0, u1, u2, u3, v0, v1, v2, v3 float64
			for k, ia, ib := 0, i*p.aRow, j; k < p.depth; k, ia, ib = k+1, ia+p.aStep, ib+p.bStride {
				u, v, b := p.a[ia], p.a[ia+p.aRow], p.b[ib:ib+4:ib+4]
				u0, v0 = u0+u*b[0], v0+v*b[0]
				u1, v1 = u1+u*b[1], v1+v*b[1]
				u2, v2 = u2+u*b[2], v2+v*b[2]
				u3, v3 = u3+u*b[3], v3+v*b[3]
			}
			axpy(p.sign, []float64{u0, u1, u2, u3}, p.c[i*p.cStride+j:])
			axpy(p.sign, []float64{v0, v1, v2, v3}, p.c[(i+1)*p.cStride+j:])
		}
	}
}

// centreRows is CentreRows. Other implementations may assume one row or more,
// and four columns or more.
func centreRows[T Float](dst []float64, dstStride int, src []T, srcStride, rows int, shift []float64) {
	for i := range rows {
		to, from := dst[i*dstStride:][:len(shift)], src[i*srcStride:][:len(shift)]
		for j, s := range shift {
			to[j] = float64(from[j]) - s
		}
	}
}

// centreColumns is CentreColumns. Other implementations may assume four rows or more.
func centreColumns[T Float](dst []float64, dstStride int, src [4][]T, rows int, shift []float64) {
	for j, column := range src {
		centreColumn(dst[j:], dstStride, column, 1, rows, shift[j])
	}
}

func centreColumn[T Float](dst []float64, dstStride int, src []T, srcStride, rows int, shift float64) {
	for i := range rows {
		dst[i*dstStride] = float64(src[i*srcStride]) - shift
	}
}
