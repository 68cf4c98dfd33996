package posterior

import "math"

// weighCubicEndings is weighEndings unrolled for the default spline, on which
// short loops would spend a seventh of a small fit.
func (s *evenPrior) weighCubicEndings(r *rung, smoothing float64, j int, model fit) {
	top := j - 3
	coupling, tails := (*[6]float64)(s.coupling[(j-1)*6:]), (*[6]float64)(r.tails[(j-1)*6:])
	stiffness, precision := (*[4]float64)(s.stiffness[(j-1)*4:]), (*[2]float64)(s.precision[(j-1)*2:])
	z := (*[3]float64)(r.z[top:])
	r01, r02, r12 := r.factor.At(top, top+1), r.factor.At(top, top+2), r.factor.At(top+1, top+2)
	i0, i1, i2 := r.factor.Reciprocal(top), r.factor.Reciprocal(top+1), r.factor.Reciprocal(top+2)

	// The kink's column is f and the jump's h.
	f0, h0 := smoothing*coupling[0]*i0, smoothing*coupling[3]*i0
	f1, h1 := (smoothing*coupling[1]-r01*f0)*i1, (smoothing*coupling[4]-r01*h0)*i1
	f2, h2 := (smoothing*coupling[2]-r02*f0-r12*f1)*i2, (smoothing*coupling[5]-r02*h0-r12*h1)*i2
	link := smoothing*stiffness[2] - (f0*h0 + f1*h1 + f2*h2)
	left := smoothing*stiffness[3] - (h0*h0 + h1*h1 + h2*h2)
	pivot := max(smoothing*stiffness[0]-(f0*f0+f1*f1+f2*f2), 0) + precision[0]
	for e := range 2 {
		if !seen(precision[e], pivot, smoothing*stiffness[3*e]) {
			return
		}
		inverse := 1 / math.Sqrt(pivot)
		f0, f1, f2, link = f0*inverse, f1*inverse, f2*inverse, link*inverse
		tails[3*e], tails[3*e+1], tails[3*e+2] = f0, f1, f2
		gained := f0*z[0] + f1*z[1] + f2*z[2]
		model.occam = model.occam.times(math.Sqrt(precision[e]) * inverse)
		model.residual -= gained * gained
		r.add(j, e+1, j-s.shift, model)
		f0, f1, f2, pivot = h0-link*f0, h1-link*f1, h2-link*f2, max(left-link*link, 0)+precision[1]
	}
}
