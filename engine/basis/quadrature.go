package basis

// Rule is a way of integrating a function known at increasing points.
type Rule string

// The quadrature rules.
const (
	// Trapezoid is exact for straight lines.
	Trapezoid Rule = "trapezoid"
	// Simpson is exact for parabolas, on any three or more points.
	Simpson Rule = "simpson"
	// Sum gives each point a whole step: the mean of the steps on its two
	// sides, or the one step beside an end.
	Sum Rule = "sum"
)

// Weights returns w with ∫f ≈ Σ w[i]·f(t[i]). A single point has no weight.
func (r Rule) Weights(t []float64) []float64 {
	n := len(t)
	w := make([]float64, n)
	if r == Simpson && n > 2 {
		simpson(t, w)
		return w
	}
	for i := 1; i < n; i++ {
		w[i-1] += (t[i] - t[i-1]) / 2
		w[i] += (t[i] - t[i-1]) / 2
	}
	if r == Sum && n > 1 {
		w[0] *= 2
		w[n-1] *= 2
	}
	return w
}

// simpson integrates the parabola through each pair of intervals. An odd last
// interval takes its part of the parabola through the last three points.
func simpson(t, w []float64) {
	n := len(t)
	for i := 0; i+2 < n; i += 2 {
		a, b := t[i+1]-t[i], t[i+2]-t[i+1]
		sixth := (a + b) / 6
		w[i] += sixth * (2 - b/a)
		w[i+1] += sixth * (a + b) / a * (a + b) / b
		w[i+2] += sixth * (2 - a/b)
	}
	if n%2 == 0 {
		a, b := t[n-2]-t[n-3], t[n-1]-t[n-2]
		w[n-3] -= b / 6 * b / a * b / (a + b)
		w[n-2] += b / 6 * (b + 3*a) / a
		w[n-1] += b / 6 * (2*b + 3*a) / (a + b)
	}
}
