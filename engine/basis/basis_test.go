package basis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func unevenPoints(r *rand.Rand, n int) []float64 {
	points := make([]float64, n)
	for i := 1; i < n; i++ {
		points[i] = points[i-1] + 0.3 + r.Float64()
	}
	for i := range points {
		points[i] /= points[n-1]
	}
	return points
}

func falling(power, order int) float64 {
	product := 1.0
	for i := range order {
		product *= float64(power - i)
	}
	return product
}

func TestSplinesReproducePolynomialsAndTheirDerivatives(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	at := []float64{0, 0.137, 0.5, 0.93, 1}
	for degree := range 7 {
		s := Spline{degree, unevenPoints(r, 8)}
		for power := 0; power <= degree; power++ {
			for order := 0; order <= power; order++ {
				for i, got := range s.Evaluate(s.Monomial(power), at, order) {
					near(t, "derivative", got, falling(power, order)*math.Pow(at[i], float64(power-order)), 1e-8)
				}
			}
		}
	}
}

func TestRoughnessOfAPolynomialIsExact(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for degree := range 6 {
		s := Spline{degree, unevenPoints(r, 6)}
		for order := 0; order <= min(degree, 3); order++ {
			for power := 0; power <= degree; power++ {
				want := 0.0
				if power >= order {
					want = math.Pow(falling(power, order), 2) / float64(2*(power-order)+1)
				}
				near(t, "roughness", s.Roughness(order).Quadratic(s.Monomial(power)), want, 1e-7)
			}
		}
	}
}

func TestRulesAreExactToTheirDegree(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 1))
	for n := 3; n < 12; n++ {
		points := unevenPoints(r, n)
		for rule, degree := range map[Rule]int{Trapezoid: 1, Simpson: 2} {
			for power := 0; power <= degree; power++ {
				sum := 0.0
				for i, w := range rule.Weights(points) {
					sum += w * math.Pow(points[i], float64(power))
				}
				near(t, string(rule), sum, 1/float64(power+1), 1e-13)
			}
		}
	}
}

func TestRulesOnEvenPoints(t *testing.T) {
	points := []float64{0, 3, 6, 9, 12}
	for rule, want := range map[Rule][]float64{Trapezoid: {1.5, 3, 3, 3, 1.5}, Simpson: {1, 4, 2, 4, 1}, Sum: {3, 3, 3, 3, 3}} {
		for i, w := range rule.Weights(points) {
			near(t, string(rule), w, want[i], 1e-15)
		}
	}
}

func TestDesignIntegratesInAnyOrderOfLags(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 1))
	lags, s := unevenPoints(r, 21), Uniform(0, 1, 30, 3)
	for range 3 {
		design, integrals := s.Design(lags, Simpson), make([]float64, s.Size())
		design.Apply(integrals, lags)
		direct, transposed := 0.0, 0.0
		for k, b := range s.Monomial(1) {
			direct += b * integrals[k]
		}
		for i, effect := range design.Effects(s.Monomial(1)) {
			transposed += effect * lags[i]
		}
		near(t, "∫t·t", direct, 1.0/3, 1e-13)
		near(t, "∫t·t by effects", transposed, 1.0/3, 1e-13)
		slices.Reverse(lags)
		lags[2], lags[9] = lags[9], lags[2]
	}
}
