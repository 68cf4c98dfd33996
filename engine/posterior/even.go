package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
)

// search returns the ladder, on which κ is uniform. It is weighed from the middle outwards,
// since a good model found early rules out others.
func (s *evenPrior) search(e *evidence) []profile.Shape {
	shapes := make([]profile.Shape, len(s.ladder))
	for turn := range shapes {
		i := (len(shapes)-1)/2 + (turn+1)/2*(turn%2*2-1)
		shapes[i] = profile.Shape{Smoothing: s.ladder[i], LogPrior: -math.Log(float64(len(shapes)))}
		e.of(shapes[i])
	}
	return shapes
}

// newRung lists every model that, summed over all candidates, could change ten digits.
func (s *evenPrior) newRung() *rung {
	return newRung(s.Problem, endings{pieces: s.Order, width: s.Basis.Degree, negligible: -32})
}

func (s *evenPrior) weigh(r *rung, shape profile.Shape) {
	smoothing := shape.Smoothing
	reach := min(r.decompose(0, smoothing, s.roughness), len(s.pivots))
	r.spline = s.spline(r, smoothing)
	floats.ScaleTo(r.work[:reach], math.Sqrt(smoothing), s.pivots[:reach])
	model := fit{product{value: 1}, s.Square}
	for k, smooth := range r.nest(r.work[:reach]) {
		j := k + 1
		if model = smooth; j <= s.Basis.Intervals() {
			r.add(j, 0, j, model.times(s.eachPrior))
		}
		switch {
		case !s.hasEndings(j):
		case s.cubic && j >= 3:
			s.weighCubicEndings(r, smoothing, j, model.times(s.eachPrior))
		default:
			s.weighEndings(r, smoothing, j, model.times(s.eachPrior))
		}
	}
	if reach == s.proper {
		s.weighBeyond(r, smoothing, model)
	}
	r.score()
}

// spline describes the smoothing spline of a rung. It must come before weighBeyond,
// which changes the end of the factor.
func (s *evenPrior) spline(r *rung, smoothing float64) Spline {
	if r.factor.Order() < len(r.z) {
		return Spline{smoothing, math.NaN(), math.NaN()}
	}
	copy(r.work, r.z)
	r.factor.Backward(r.work)
	determinant := product{value: 1}
	for k := range r.z {
		determinant = determinant.times(r.factor.At(k, k))
	}
	residual := s.Square - kernel.Dot(r.z, r.z) - smoothing*s.roughness.Quadratic(r.work)
	return Spline{smoothing, residual, 2 * determinant.log()}
}

// weighBeyond lists the model without a cutoff. It takes the fit of all but the last m
// coefficients, and factors those again under that model's prior.
func (s *evenPrior) weighBeyond(r *rung, smoothing float64, rest fit) {
	size, logOccam := len(r.z), rest.occam.log()
	r.factor.Truncate(s.proper)
	for k := s.proper; k < size; k++ {
		column := r.work[:k+1]
		for i := range column {
			column[i] = s.Gram[k*size+i] + smoothing*s.roughness.At(i, k)
			if i >= s.proper {
				column[i] += s.corner[(k-s.proper)*s.Order+i-s.proper]
			}
		}
		if !r.factor.Append(column[:k], column[k], 1e-15) {
			break
		}
		logOccam -= math.Log(r.factor.At(k, k))
	}
	copy(r.z, s.Cross)
	r.factor.Forward(r.z[:r.factor.Order()])
	if r.factor.Order() == size {
		last := r.z[s.proper:]
		r.add(size, 0, s.Basis.Intervals()+1, fit{product{beyondPrior, logOccam + s.cornerLogDet}, rest.residual - shortDot(last, last)})
	}
}

func (s *evenPrior) describe(p *Posterior, tallies []tally) {
	var smoothing geometricMean
	for i, t := range tallies {
		smoothing.add(s.ladder[i], t.smooth)
		p.Splines = append(p.Splines, t.spline)
	}
	p.Smoothing, p.typical = smoothing.value(), Kept{Size: len(s.Cross), Roughness: s.roughness}
}
