package posterior

import "math"

// weighEndings borders the factor of model j with one piece after another, and lists each.
func (s *evenPrior) weighEndings(r *rung, smoothing float64, j int, model fit) {
	m, d := s.Order, s.Basis.Degree
	for e := range m {
		f, first := r.tail(j, e)
		coupling := s.coupling[((j-1)*m+e)*d:]
		for i := range f {
			sum := smoothing * coupling[i]
			for k, earlier := range f[:i] {
				sum -= r.factor.At(first+k, first+i) * earlier
			}
			f[i] = sum / r.factor.At(first+i, first+i)
		}
		for other := range e + 1 {
			h, _ := r.tail(j, other)
			r.schur[e*m+other] = smoothing*s.stiffness[(j-1)*m*m+e*m+other] - shortDot(f, h)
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
		precision := s.precision[(j-1)*m+e]
		pivot := max(row[e]-shortDot(row[:e], row), 0) + precision
		if !seen(precision, pivot, smoothing*s.stiffness[(j-1)*m*m+e*m+e]) {
			return
		}
		row[e] = math.Sqrt(pivot)
		inverse := 1 / row[e]
		for i := range f {
			f[i] *= inverse
		}
		z := shortDot(f, r.z[first:])
		model.occam = model.occam.times(math.Sqrt(precision) * inverse)
		model.residual -= z * z
		r.add(j, e+1, j-s.shift, model)
	}
}

// seen reports whether the curves see a piece, above the rounding of its roughness.
func seen(precision, pivot, stiffness float64) bool { return precision > 0 && pivot > 1e-13*stiffness }
