package posterior

import (
	"math"
	"testing"
)

func TestLogBelowBoundsTheLogarithm(t *testing.T) {
	for x := 1e-120; x < 1e120; x *= 1.01 {
		if gap := math.Log(x) - logBelow(x); gap < -1e-12 || gap > logGap {
			t.Fatalf("at %v the gap is %v", x, gap)
		}
	}
}

func TestIntervalSpansWholeCells(t *testing.T) {
	knots := []float64{2, 4, 6, 8}
	for _, c := range []struct {
		probability          []float64
		lower, median, upper float64
	}{
		{[]float64{0, 0, 1, 0, 0}, 4, 6, 6},
		{[]float64{0.99, 0.01, 0, 0, 0}, 0, 0, 0},
		{[]float64{0.1, 0.5, 0.39, 0.01, 0}, 0, 4, 6},
		{[]float64{0.01, 0.1, 0.1, 0.1, 0.69}, 2, 8, 8},
		{[]float64{0, 0, 0, 0, 1}, 8, 8, 8},
	} {
		d := Distribution{knots, c.probability}
		if lower, upper := d.Interval(0.95); lower != c.lower || upper != c.upper || d.Median() != c.median {
			t.Errorf("%v gives %v (%v to %v), want %v (%v to %v)", c.probability, d.Median(), lower, upper, c.median, c.lower, c.upper)
		}
	}
}
