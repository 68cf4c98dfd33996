package text

import (
	"math"
	"testing"
)

func TestWithinKeepsTwoDigitsOfTheUncertainty(t *testing.T) {
	for _, c := range []struct {
		x, uncertainty float64
		want           string
	}{
		{0.08454, 0.03453, "0.085"}, {0.03453, 0.03453, "0.035"}, {16.94, 0.247, "16.94"}, {3, 0.25, "3.00"},
		{18.528, 11, "19"}, {56789, 1234, "56800"}, {-0.004712, 0.0011, "-0.0047"},
		{1.23456, 0.1, "1.23"}, {1.23456, 0.09999999999999999, "1.23"}, {1.23456, 0.099, "1.235"},
		{0, 0.25, "0"}, {-0.001, 0.25, "0.00"}, {-3, 1234, "0"},
		{1.23456e-9, 2e-11, "1.235e-09"}, {1.23456789e20, 3e18, "1.235e+20"},
		{1.23456789, 1e-12, "1.234568"}, {1e20, 1e-299, "1e+20"},
		{1.23456, 0, "1.235"}, {1.23456, math.NaN(), "1.235"}, {1.23456, math.Inf(1), "1.235"},
		{math.NaN(), 0.1, "NaN"}, {math.Inf(1), 0.1, "Inf"},
	} {
		if got := Within(c.x, c.uncertainty); got != c.want {
			t.Errorf("%v within %v is %q, want %q", c.x, c.uncertainty, got, c.want)
		}
	}
}

func TestRoundingMovesAValueByATwentiethOfItsUncertaintyAtMost(t *testing.T) {
	for uncertainty := 1e-30; uncertainty < 1e30; uncertainty *= 1.7 {
		for _, ratio := range []float64{-1234.567, -0.31, 0.007, 1, 98.76} {
			if x := ratio * uncertainty; !(math.Abs(Round(x, uncertainty)-x) <= uncertainty/20) {
				t.Fatalf("%v within %v rounds to %v", x, uncertainty, Round(x, uncertainty))
			}
		}
	}
}
