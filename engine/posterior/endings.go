package posterior

import "math"

// weighEndings borders the factor of model j with one piece after another.
func (r *evenRung) weighEndings(j int, occam product, residual float64) {
	m, d := r.Order, r.Basis.Degree
	for e := range m {
		f, first := r.tail(j, e)
		coupling := r.coupling[((j-1)*m+e)*d:]
		for i := range f {
			sum := r.smoothing * coupling[i]
			for k, earlier := range f[:i] {
				sum -= r.factor.At(first+k, first+i) * earlier
			}
			f[i] = sum / r.factor.At(first+i, first+i)
		}
		for other := range e + 1 {
			h, _ := r.tail(j, other)
			r.schur[e*m+other] = r.smoothing*r.stiffness[(j-1)*m*m+e*m+other] - shortDot(f, h)
		}
	}
	for e := range m {
		f, first := r.tail(j, e)
		row := r.schur[e*m : e*m+e+1]
		for other := range e {
			row[other] = (row[other] - shortDot(row[:other], r.schur[other*m:])) / r.schur[other*m+other]
			earlier, _ := r.tail(j, other)
			for i := range f {
				f[i] -= row[other] * earlier[i]
			}
		}
		precision := r.precision[(j-1)*m+e]
		pivot := max(row[e]-shortDot(row[:e], row), 0) + precision
		if !seen(precision, pivot, r.smoothing*r.stiffness[(j-1)*m*m+e*m+e]) {
			return
		}
		row[e] = math.Sqrt(pivot)
		inverse := 1 / row[e]
		for i := range f {
			f[i] *= inverse
		}
		z := shortDot(f, r.z[first:])
		occam.times(math.Sqrt(precision) * inverse)
		residual -= z * z
		r.add(j, e+1, j-r.shift, occam, residual)
	}
}

// seen reports whether the curves see a piece, above the rounding of its roughness.
func seen(precision, pivot, stiffness float64) bool { return precision > 0 && pivot > 1e-13*stiffness }
