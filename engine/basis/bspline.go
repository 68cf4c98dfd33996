// Package basis holds B-splines, their roughness matrix and the quadrature
// rules that turn a sampled curve into integrals against them.
package basis

import (
	"sort"

	"gonum.org/v1/gonum/integrate/quad"
)

// Spline is the clamped B-spline basis of a degree (the paper's d) on
// increasing knots t₀ … t_M. It has M + d functions.
type Spline struct {
	Degree int
	Knots  []float64
}

// Uniform returns the basis on equal intervals from first to last.
func Uniform(first, last float64, intervals, degree int) Spline {
	knots := make([]float64, intervals+1)
	for j := range knots {
		knots[j] = first + (last-first)*float64(j)/float64(intervals)
	}
	knots[intervals] = last
	return Spline{degree, knots}
}

// Intervals returns M.
func (s Spline) Intervals() int { return len(s.Knots) - 1 }

// Size returns the number of basis functions.
func (s Spline) Size() int { return s.Intervals() + s.Degree }

// knot returns t_j, repeating the end knots.
func (s Spline) knot(j int) float64 { return s.Knots[max(0, min(j, s.Intervals()))] }

// interval returns j with t_j ≤ t < t_{j+1}. A t within rounding below a knot
// counts as on it, so that steps do not depend on the unit of t.
func (s Spline) interval(t float64) int {
	t += 1e-12 * (s.Knots[s.Intervals()] - s.Knots[0])
	j := sort.Search(len(s.Knots), func(i int) bool { return s.Knots[i] > t }) - 1
	return max(0, min(j, s.Intervals()-1))
}

// At fills values, of length Degree + 1, with a derivative at t of the basis
// functions that are not zero there, and returns the index of the first.
func (s Spline) At(t float64, derivative int, values []float64) int {
	j := s.interval(t)
	clear(values)
	if derivative > s.Degree {
		return j
	}
	values[0] = 1
	for degree := 1; degree <= s.Degree; degree++ {
		carry := 0.0
		for i := range degree {
			left, right := s.knot(j+i+1-degree), s.knot(j+i+1)
			share := values[i] / (right - left)
			down, up := right-t, t-left
			if degree > s.Degree-derivative {
				down, up = -float64(degree), float64(degree)
			}
			values[i], carry = carry+down*share, up*share
		}
		values[degree] = carry
	}
	return j
}

// Evaluate returns a derivative of Σ coefficients[k]·B_k at each t.
func (s Spline) Evaluate(coefficients, t []float64, derivative int) []float64 {
	result := make([]float64, len(t))
	values := make([]float64, s.Degree+1)
	for i, at := range t {
		first := s.At(at, derivative, values)
		for k, v := range values {
			result[i] += v * coefficients[first+k]
		}
	}
	return result
}

// integrate calls visit at the nodes of a Gauss rule on [t₀, upTo] that is
// exact for products of two basis functions.
func (s Spline) integrate(upTo float64, derivative int, visit func(weight float64, first int, values []float64)) {
	width := s.Degree + 1
	nodes, weights, values := make([]float64, width), make([]float64, width), make([]float64, width)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	for j := 0; j < s.Intervals() && s.Knots[j] < upTo; j++ {
		length := min(upTo, s.Knots[j+1]) - s.Knots[j]
		for i, node := range nodes {
			visit(length*weights[i], s.At(s.Knots[j]+length*node, derivative, values), values)
		}
	}
}

// Integrals returns ∫B_k from t₀ to upTo, for every k.
func (s Spline) Integrals(upTo float64) []float64 {
	result := make([]float64, s.Size())
	s.integrate(upTo, 0, func(weight float64, first int, values []float64) {
		for k, v := range values {
			result[first+k] += weight * v
		}
	})
	return result
}

// Roughness returns the exact V[i, j] = ∫B_i⁽ᵐ⁾B_j⁽ᵐ⁾, with m the order.
func (s Spline) Roughness(order int) Band {
	v := Band{Width: s.Degree + 1, Upper: make([]float64, s.Size()*(s.Degree+1))}
	s.integrate(s.Knots[s.Intervals()], order, func(weight float64, first int, values []float64) {
		for i, left := range values {
			for k, right := range values[i:] {
				v.Upper[(first+i)*v.Width+k] += weight * left * right
			}
		}
	})
	return v
}

// Monomial returns the coefficients of ((t − t₀)/(t_M − t₀))ᵖ, for p ≤ Degree,
// by Marsden's identity. Those of p = 1 are the Greville abscissae on [0, 1].
func (s Spline) Monomial(power int) []float64 {
	result := make([]float64, s.Size())
	symmetric := make([]float64, power+1)
	choose := 1.0
	for i := range power {
		choose *= float64(s.Degree-i) / float64(i+1)
	}
	for k := range result {
		clear(symmetric)
		symmetric[0] = 1
		for j := k - s.Degree + 1; j <= k; j++ {
			t := (s.knot(j) - s.Knots[0]) / (s.Knots[s.Intervals()] - s.Knots[0])
			for p := power; p > 0; p-- {
				symmetric[p] += t * symmetric[p-1]
			}
		}
		result[k] = symmetric[power] / choose
	}
	return result
}
